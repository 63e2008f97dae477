//! Which bytes of a Dendros file mean what, for `inspect` and `check`.
//!
//! Each element is reported as a child of its parent under its name, and each value under its
//! index. The walk decodes every name and text, and so checks all of the file.

use alloc::string::String;
use alloc::vec::Vec;

use super::{
    GUARD, MAJOR_VERSION, OPEN, Parser, SIGNATURE, Token, Type, Utf16, Warning, check_data,
};
use crate::error::Result;
use crate::layout::{Content, Count, Name, Recorder, Role};
use crate::limits::Limits;
use crate::packed::Numbers;
use crate::shared::cursor::Cursor;

pub(crate) fn walk(input: &[u8], limits: Limits, out: &mut Recorder<'_>) -> Result<Vec<Warning>> {
    let parser = Parser::open(Cursor::new(input, 0), limits)?;
    let (minor, guard) = (parser.minor_version, parser.input.at - GUARD.len());
    let version = format_args!("version {MAJOR_VERSION}.{minor}");
    out.value(version, Content::None);
    out.structure(0..SIGNATURE.len(), format_args!("signature"));
    out.structure(SIGNATURE.len()..guard, version);
    out.structure(guard..parser.input.at, format_args!("guard against transfer as text"));

    let mut walker = Walker { parser, utf16: Utf16::default() };
    walker.content(out)?;
    walker.parser.finish()?;
    let skipped = walker.parser.skipped;
    Ok((skipped > 0).then_some(Warning::Skipped(skipped)).into_iter().collect())
}

struct Walker<'a> {
    parser: Parser<Cursor<'a>>,
    utf16: Utf16,
}

impl Walker<'_> {
    /// The components up to the end of the open element, or of the document.
    fn content(&mut self, out: &mut Recorder<'_>) -> Result<()> {
        let mut values = 0;
        loop {
            let (after_last, skipped) = (self.parser.input.at, self.parser.skipped);
            let Some(token) = self.parser.next()? else { return Ok(()) };
            let start = match self.parser.skipped > skipped {
                true => self.start_of(token),
                false => after_last,
            };
            out.field(after_last..start, Role::Data, format_args!("of a later version; skipped"));
            match token {
                Token::Open(size) => self.element(start, size, out)?,
                Token::Value(kind, size) => {
                    out.child(Name::Index(values), |out| self.value(start, kind, size, out))?;
                    values += 1;
                }
                Token::Close | Token::Discard => {
                    out.structure(start..self.parser.input.at, format_args!("end of element"));
                    return Ok(());
                }
            }
        }
    }

    /// Where the token that was just read starts, when the parser has skipped elements before it.
    /// It cannot be a value, since none may follow an element. For an open marker, this searches
    /// back over the size: every byte of that but the last has its top bit set, and so is not
    /// `OPEN`.
    fn start_of(&self, token: Token) -> usize {
        let Cursor { input, at } = self.parser.input;
        match token {
            Token::Open(_) => input[..at - 1].iter().rposition(|&byte| byte == OPEN).unwrap_or(0),
            _ => at - 1,
        }
    }

    fn element(&mut self, start: usize, size: usize, out: &mut Recorder<'_>) -> Result<()> {
        let (at, is_root) = (self.parser.input.at, self.parser.grammar.depth == 1);
        let encoded = self.parser.input.take(size as u64, "an element's name")?;
        let name = self.utf16.decode_name(encoded).map_err(|error| error.at(at));
        let name = String::from(name?);
        let walk = |out: &mut Recorder<'_>| {
            out.structure(start..at, format_args!("element"));
            let shown = Content::Text(name.as_bytes());
            out.field(at..at + size, Role::Name, format_args!("name {shown}"));
            self.content(out)
        };
        if is_root { out.root(Name::Key(&name), walk) } else { out.child(Name::Key(&name), walk) }
    }

    fn value(&mut self, start: usize, kind: Type, size: u64, out: &mut Recorder<'_>) -> Result<()> {
        let (at, bytes) = (self.parser.input.at, Count(size as usize, "byte"));
        let name: &dyn core::fmt::Display = match &kind {
            Type::Primitive(primitive) => primitive,
            Type::Text => &"text",
        };
        out.structure(start..at, format_args!("{name}, {bytes}"));
        out.value(format_args!("{name}"), Content::None);
        let data = self.parser.input.take(size, "a value's data")?;
        check_data(kind, data).map_err(|error| error.at(at))?;
        let range = at..at + data.len();
        match kind {
            Type::Primitive(primitive) => {
                let numbers = Numbers::flat(primitive, data);
                out.data(
                    range,
                    format_args!("{}", numbers.brief_type()),
                    Content::Numbers(numbers),
                );
            }
            Type::Text => {
                let text = self.utf16.decode(data).map_err(|error| error.at(at))?;
                out.data(range, format_args!("{name}"), Content::Text(text.as_bytes()));
            }
        }
        Ok(())
    }
}
