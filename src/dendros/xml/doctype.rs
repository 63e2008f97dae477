//! The attribute lists of a DOCTYPE.
//!
//! Even a parser that does not validate must apply their defaults, and quick-xml gives a DOCTYPE
//! only as text. So this splits it into tokens, reads each `<!ATTLIST`, and passes over the other
//! declarations.

use alloc::borrow::Cow;
use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;

use quick_xml::XmlVersion;
use quick_xml::events::attributes::Attribute;
use quick_xml::name::QName;

use crate::error::{Error, ErrorKind, Result};

/// The declaration of one attribute.
pub(super) struct Declared {
    pub(super) name: String,
    pub(super) default: Option<String>,
    /// Whether its type is not `CDATA`, so that extra spaces in its value mean nothing.
    pub(super) is_tokens: bool,
}

#[derive(Default)]
pub(super) struct Doctype {
    /// The attributes of each element, in the order of their declarations.
    pub(super) attributes: BTreeMap<String, Vec<Declared>>,
    /// Whether more declarations are in another file, which is never fetched.
    pub(super) is_partly_external: bool,
}

impl Doctype {
    /// `text` is what stands between `<!DOCTYPE` and the last `>`.
    pub(super) fn parse(text: &str) -> Result<Self> {
        let (mut doctype, mut tokens) = (Doctype::default(), Tokens(text));
        while let Some(token) = tokens.next() {
            match token {
                "SYSTEM" | "PUBLIC" => doctype.is_partly_external = true,
                "<!ATTLIST" => doctype.attribute_list(&mut tokens).ok_or_else(|| {
                    Error::new(ErrorKind::Malformed, "the DOCTYPE has a bad `<!ATTLIST`")
                })?,
                "<!ELEMENT" | "<!ENTITY" | "<!NOTATION" => drop(tokens.find(|next| *next == ">")),
                _ if token.starts_with('%') => {
                    let message = format_args!(
                        "the DOCTYPE uses the entity `{token}`, and entities are not expanded"
                    );
                    return Err(Error::new(ErrorKind::Unsupported, message));
                }
                _ => {}
            }
        }
        Ok(doctype)
    }

    fn attribute_list(&mut self, tokens: &mut Tokens<'_>) -> Option<()> {
        let list = self.attributes.entry(tokens.next()?.into()).or_default();
        loop {
            let name = match tokens.next()? {
                ">" => return Some(()),
                name => name,
            };
            let kind = tokens.find(|token| *token != "NOTATION")?;
            let default = match tokens.find(|token| *token != "#FIXED")? {
                "#REQUIRED" | "#IMPLIED" => None,
                quoted => {
                    let value = quoted.strip_prefix(['"', '\''])?.strip_suffix(['"', '\''])?;
                    let raw = Attribute { key: QName(name), value: Cow::Borrowed(value) };
                    Some(raw.normalized_value(XmlVersion::Explicit1_0).ok()?.into())
                }
            };
            list.push(Declared { name: name.into(), default, is_tokens: kind != "CDATA" });
        }
    }
}

/// Splits a DOCTYPE into words, brackets, quoted texts, comments and `(…)` lists.
struct Tokens<'a>(&'a str);

impl<'a> Iterator for Tokens<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        const PAIRS: [(&str, &str); 5] =
            [("<!--", "-->"), ("<?", "?>"), ("\"", "\""), ("'", "'"), ("(", ")")];
        let text = self.0.trim_ascii_start();
        let first = text.chars().next()?.len_utf8();
        let size = match PAIRS.iter().find(|(open, _)| text.starts_with(open)) {
            Some((open, close)) => {
                text[open.len()..].find(close).map(|inside| open.len() + inside + close.len())
            }
            None if text.starts_with(['[', ']', '>']) => Some(1),
            None => {
                let ends_word = |c: char| c.is_ascii_whitespace() || "\"'(<>[]".contains(c);
                text[first..].find(ends_word).map(|rest| first + rest)
            }
        };
        let (token, rest) = text.split_at(size.unwrap_or(text.len()));
        self.0 = rest;
        Some(token)
    }
}
