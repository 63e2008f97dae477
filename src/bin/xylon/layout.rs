//! Walking a file of any form as it is stored, for `inspect` and `check`.
//!
//! The library walks its own formats. Any other form gives the same events through `transcode`, so
//! the callers need not tell them apart.

use std::fmt::Display;

use xylon::layout::Event;

use crate::form::Form;
use crate::input::Input;
use crate::problem::Problem;
use crate::transcode::Feed;
use crate::{log, progress};

/// The most warnings of one file that are listed.
const LISTED: usize = 10;

/// How many warnings a file has, and the text of the first few.
#[derive(Default)]
pub struct Warnings {
    pub count: usize,
    pub first: Vec<String>,
}

impl Warnings {
    pub fn push(&mut self, warning: impl Display) {
        self.count += 1;
        self.first.extend((self.count <= LISTED).then(|| warning.to_string()));
    }

    fn of(all: impl IntoIterator<Item: Display>) -> Warnings {
        let mut warnings = Warnings::default();
        all.into_iter().for_each(|warning| warnings.push(warning));
        warnings
    }
}

/// Tells `visit` a file's layout. A form that is not ours has a tree, but no fields.
pub fn walk(input: Input<'_>, visit: &mut dyn FnMut(Event<'_>)) -> Result<Warnings, Problem> {
    let Input { bytes, flags, .. } = input;
    progress::restart();
    let visit = &mut |event: Event<'_>| {
        if let Event::Field { range, .. } = &event {
            progress::reach(range.end);
        }
        visit(event);
    };
    Ok(match input.form {
        Form::Dato => Warnings::of(flags.dato().inspect(bytes, visit)?),
        Form::Dendros => Warnings::of(flags.dendros().inspect(bytes, visit)?),
        Form::DendrosXml => Warnings::of(flags.dendros().inspect(&input.dendros_bytes()?, visit)?),
        Form::Shoe => match flags.shoe().inspect(bytes, visit) {
            // A log that is being written ends between two records. A torn record is an error.
            Err(error)
                if error.is_pending()
                    && log::unclosed(input).is_some_and(|it| it.end == bytes.len() as u64) =>
            {
                Warnings::of(["the log is not closed"])
            }
            walked => Warnings::of(walked?),
        },
        Form::Bnl => Warnings::of(flags.bnl().inspect(bytes, visit)?.iter().map(|warning| {
            let is_ambiguous = *warning == xylon::bnl::Warning::AmbiguousPadding;
            format!("{warning}{}", if is_ambiguous { "; --input-padding picks one" } else { "" })
        })),
        Form::Tsi | Form::TsiBinary => Warnings::of(flags.tsi().inspect(bytes, visit)?),
        _ => Feed::File(input).layout(visit).map(|()| Warnings::default())?,
    })
}
