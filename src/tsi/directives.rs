//! Directives: the comment lines that carry hints and escapes, such as `@xylon text: zip`.
//!
//! A directive is a word and the name of the element that it is about. Being a comment, it survives
//! the binary form and other programs. Because it names its element, one that strays to another
//! does nothing. The word of an escape starts with `!`. An unknown escape is an error, and an
//! unknown hint is ignored. `docs/tsi.md` lists the words.

use alloc::string::String;
use core::fmt::Display;

use crate::error::Result;
use crate::shared::key::unknown_escape;
use crate::shared::name::parse_digits;

const PREFIX: &str = "@xylon ";

/// What an element's content is, where its text alone would be read as something else.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum ContentKind {
    /// Text that is spelled like a bool or a number.
    Text,
    /// Hex digits, or a node of attributes that hold them.
    Bytes,
    /// A float whose digits give another `f32` if they are read as an `f64` first.
    F32,
    /// An empty node that is a sequence.
    List,
    /// Null inside this many `Some`s.
    Null(u32),
    /// Text with CR as `%0D` and `%` as `%25`.
    Percent,
}

/// What kind of key an element's name stands for, where the name alone does not tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Naming {
    /// A key, though it looks like the first position of a list.
    Text,
    /// An integer or a bool.
    Typed,
}

/// What a save needs to know of a Rust value beyond its data. It is a hint in the texts that a save
/// compares, and never reaches a file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Makeup {
    /// A tuple or an array, whose items go by their positions.
    Tuple,
    /// The attribute that says which variant of an enum its node is.
    Tag,
    /// A struct whose fields are one quantity: a `Duration` or a `SystemTime`.
    Quantity,
}

impl Makeup {
    pub(super) fn word(self) -> &'static str {
        match self {
            Makeup::Tuple => "tuple",
            Makeup::Tag => "tag",
            Makeup::Quantity => "quantity",
        }
    }

    /// The makeup that the comment of the element `name` gives it.
    pub(super) fn parse(comment: &str, name: &str) -> Option<Makeup> {
        let word = word_for(comment.lines().next()?, name)?;
        [Makeup::Tuple, Makeup::Tag, Makeup::Quantity].into_iter().find(|it| it.word() == word)
    }
}

/// What all the directives of one element say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Directives {
    pub(super) content: Option<ContentKind>,
    pub(super) naming: Option<Naming>,
}

/// The word of a comment line, if the line is a directive for the element `name`.
pub(super) fn word_for<'a>(line: &'a str, name: &str) -> Option<&'a str> {
    let (word, named) = line.trim_ascii().strip_prefix(PREFIX)?.split_once(':')?;
    Some(word.trim_ascii()).filter(|_| named.trim_ascii() == name)
}

/// The directive with this word for the element `name`.
pub(super) fn line_for(word: impl Display, name: &str) -> String {
    alloc::format!("{PREFIX}{word}: {name}")
}

impl Directives {
    /// Reads the directives in the comments of the element `name`. Fails on an unknown escape.
    pub(super) fn parse<'a>(
        comments: impl IntoIterator<Item = &'a str>,
        name: &str,
    ) -> Result<Directives> {
        let mut directives = Directives::default();
        for word in
            comments.into_iter().flat_map(str::lines).filter_map(|line| word_for(line, name))
        {
            let somes = word
                .strip_prefix("!some")
                .and_then(parse_digits)
                .and_then(|depth| depth.try_into().ok());
            match (word, somes) {
                ("text", _) => directives.hint(ContentKind::Text),
                ("bytes", _) => directives.hint(ContentKind::Bytes),
                ("f32", _) => directives.hint(ContentKind::F32),
                ("list", _) => directives.hint(ContentKind::List),
                ("key", _) => directives.naming = directives.naming.or(Some(Naming::Text)),
                ("!key", _) => directives.naming = Some(Naming::Typed),
                ("!null", _) => directives.content = Some(ContentKind::Null(0)),
                ("!percent", _) => directives.content = Some(ContentKind::Percent),
                (_, Some(depth)) => directives.content = Some(ContentKind::Null(depth)),
                _ if word.starts_with('!') => return Err(unknown_escape(word)),
                _ => {}
            }
        }
        Ok(directives)
    }

    /// Takes a hint, unless an escape or an earlier hint has said what the content is.
    fn hint(&mut self, content: ContentKind) {
        self.content.get_or_insert(content);
    }

    /// Appends the comment lines, with no line end after the last.
    pub(super) fn write(self, name: &str, out: &mut String) {
        let mut line = |word: core::fmt::Arguments<'_>| {
            out.extend((!out.is_empty()).then_some('\n'));
            out.push_str(&line_for(word, name));
        };
        match self.naming {
            Some(Naming::Text) => line(format_args!("key")),
            Some(Naming::Typed) => line(format_args!("!key")),
            None => {}
        }
        match self.content {
            Some(ContentKind::Text) => line(format_args!("text")),
            Some(ContentKind::Bytes) => line(format_args!("bytes")),
            Some(ContentKind::F32) => line(format_args!("f32")),
            Some(ContentKind::List) => line(format_args!("list")),
            Some(ContentKind::Null(0)) => line(format_args!("!null")),
            Some(ContentKind::Null(depth)) => line(format_args!("!some{depth}")),
            Some(ContentKind::Percent) => line(format_args!("!percent")),
            None => {}
        }
    }
}

/// Hides each CR, which the text form would read as a line end. See [`ContentKind::Percent`].
pub(super) fn percent_encode(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D")
}

pub(super) fn percent_decode(text: &str) -> String {
    text.replace("%0D", "\r").replace("%25", "%")
}
