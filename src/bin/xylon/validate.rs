//! The warnings about a file.

use std::fmt::Display;

/// The warnings of one file that are listed.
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

    pub fn of(all: impl IntoIterator<Item: Display>) -> Warnings {
        let mut warnings = Warnings::default();
        all.into_iter().for_each(|warning| warnings.push(warning));
        warnings
    }
}
