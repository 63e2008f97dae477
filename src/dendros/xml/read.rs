//! From ordinary XML to a `Document`.
//!
//! The text is first parsed into `XmlElement`s, because whether whitespace is layout or content
//! depends on text that may come later, in the element or in one around it.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::encoding::decode;
use super::names::{
    ATTRIBUTE, DEFAULT_ROOT, ORDER, PRESERVE, ROOT, SPACE, TEXT, is_name, is_outside_xml,
};
use super::scan::{Piece, Scanner, Tag, malformed};
use crate::dendros::document::{Content, Data, Document, Element};
use crate::dendros::mapping::{ITEM, NAMES};
use crate::error::Result;
use crate::limits::Limits;

/// Reads ordinary XML, in any encoding that [`decode`] knows.
///
/// ```
/// let document = xylon::dendros::xml::from_bytes(b"<dim unit='px'><w>2</w></dim>")?;
/// assert_eq!(document.root.name, "dim");
/// let data: xylon::Value = xylon::dendros::from_bytes(&document.to_bytes()?)?;
/// assert_eq!(data, xylon::value!({ "@unit": "px", "w": "2" }));
/// # Ok::<(), xylon::Error>(())
/// ```
///
/// # Errors
///
/// If the text is not well-formed, uses an entity that XML does not define, or passes a limit.
pub fn from_bytes(xml: &[u8]) -> Result<Document> {
    Options::new().from_bytes(xml)
}

/// Which children are added to a document, so that its XML can be rebuilt from its serde data.
///
/// That data has no root name, and has the siblings of one name as one list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notes {
    /// None. The document itself has the root's name and the order.
    #[default]
    None,
    /// `$root`, and `$order` where siblings of one name are apart. This is enough for a format
    /// that keeps a map's order.
    KeysInOrder,
    /// Also `$order` where a format such as TOML would move a nested value behind a plain one.
    NestedLast,
}

/// How ordinary XML is read.
///
/// ```
/// use xylon::dendros::{self, xml};
///
/// let options = xml::Options::new().numbers(true).notes(xml::Notes::KeysInOrder);
/// let bytes = options.from_bytes(b"<p>about <b>2</b> m</p>")?.to_bytes()?;
/// assert_eq!(
///     dendros::from_bytes::<xylon::Value>(&bytes)?,
///     xylon::value!({ "$root": "p", "$text": ["about ", " m"], "b": 2, "$order": "$text b $text" })
/// );
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    limits: Limits,
    numbers: bool,
    notes: Notes,
}

impl Default for Options {
    fn default() -> Self {
        Options::new()
    }
}

/// A parsed element, with all its whitespace.
struct XmlElement {
    tag: Tag,
    parts: Vec<XmlPart>,
}

enum XmlPart {
    Child(XmlElement),
    /// Whitespace alone, which may be only layout.
    Space(String),
    Text(String),
}

/// Why whitespace inside an element is content, whatever it looks like.
#[derive(Clone, Copy, Default)]
struct Surroundings {
    /// `xml:space="preserve"` applies.
    is_preserved: bool,
    /// An element around this one mixes text with its children.
    is_in_text: bool,
}

impl Options {
    /// The default options.
    pub const fn new() -> Self {
        Options { limits: Limits::new(), numbers: false, notes: Notes::None }
    }

    /// Sets the limits.
    #[must_use]
    pub const fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Reads text that is a number, as JSON would spell it, as a `u64`, `i64` or `f64`. Text that
    /// would lose digits, such as `007` or a 30-digit id, stays text. The default is off.
    #[must_use]
    pub const fn numbers(mut self, numbers: bool) -> Self {
        self.numbers = numbers;
        self
    }

    /// Sets the notes that are added. The default is none.
    #[must_use]
    pub const fn notes(mut self, notes: Notes) -> Self {
        self.notes = notes;
        self
    }

    /// [`from_bytes`] with these options.
    ///
    /// # Errors
    ///
    /// As [`from_bytes`].
    pub fn from_bytes(&self, xml: &[u8]) -> Result<Document> {
        let xml = decode(xml)?;
        let mut root =
            Scanner::scan(&xml, self.limits, |scanner, tag| self.parse(scanner, tag, 1))?;
        let is_named = self.notes != Notes::None && root.tag.name != DEFAULT_ROOT;
        let note = is_named.then(|| text_element(ROOT, &root.tag.name));
        let name = NAMES.escape(&core::mem::take(&mut root.tag.name)).into_owned();
        let content = self.content(root, note, Surroundings::default());
        let mut document = Document::new(Element { name, content });
        name_items(&mut document.root);
        document.set_limits(self.limits);
        Ok(document)
    }

    fn parse(&self, scanner: &mut Scanner<'_>, tag: Tag, depth: usize) -> Result<XmlElement> {
        // An attribute is one level further down.
        self.limits.check_wire_depth(depth + 1)?;
        check_name(&tag.name)?;
        for (name, value) in &tag.attributes {
            check_name(name).and_then(|()| check_text(value))?;
        }
        let mut parts = Vec::new();
        loop {
            match (scanner.next(&tag.name)?, parts.last_mut()) {
                (Piece::Close, _) => return Ok(XmlElement { tag, parts }),
                (Piece::Open(child), _) => {
                    parts.push(XmlPart::Child(self.parse(scanner, child, depth + 1)?));
                }
                (Piece::Space(more), Some(XmlPart::Space(text) | XmlPart::Text(text))) => {
                    *text += &more
                }
                (Piece::Space(space), _) => parts.push(XmlPart::Space(space.into())),
                (Piece::Text(more), _) if more.is_empty() => {}
                (Piece::Text(more), last) => {
                    check_text(&more)?;
                    let before = match last {
                        Some(XmlPart::Space(text) | XmlPart::Text(text)) => {
                            Some(core::mem::take(text))
                        }
                        _ => None,
                    };
                    parts.truncate(parts.len() - usize::from(before.is_some()));
                    parts.push(XmlPart::Text(before.unwrap_or_default() + &more));
                }
            }
        }
    }

    /// Converts an element's attributes and parts. `note` is a child to put before them.
    fn content(
        &self,
        node: XmlElement,
        note: Option<Element>,
        mut around: Surroundings,
    ) -> Content {
        let XmlElement { tag, mut parts } = node;
        let mut children = Vec::from_iter(note);
        children.extend(tag.attributes.iter().map(|(name, value)| {
            Element::with_values(NAMES.escape(&format!("{ATTRIBUTE}{name}")), [self.value(value)])
        }));
        if let [XmlPart::Space(text) | XmlPart::Text(text)] = &parts[..] {
            if children.is_empty() {
                return Content::Values([self.value(text)].into());
            }
            children.push(Element::with_values(TEXT, [self.value(text)]));
            return Content::Children(children);
        }
        around.is_preserved = tag.attribute(SPACE).map_or(around.is_preserved, |it| it == PRESERVE);
        if around.is_preserved || around.is_in_text || !is_layout(&parts) {
            around.is_in_text |= parts.iter().any(|part| !matches!(part, XmlPart::Child(_)));
        } else {
            parts.retain(|part| matches!(part, XmlPart::Child(_)));
        }
        let first = children.len();
        children.extend(parts.into_iter().map(|part| match part {
            XmlPart::Space(text) | XmlPart::Text(text) => text_element(TEXT, &text),
            XmlPart::Child(child) => Element {
                name: NAMES.escape(&child.tag.name).into(),
                content: self.content(child, None, around),
            },
        }));
        self.finish_siblings(&mut children, first);
        Content::Children(children)
    }

    /// Looks at which names repeat among the children from `first` on. It adds `$order` if the
    /// notes need it, and lets each repeated child be a list of `<_>` items.
    fn finish_siblings(&self, children: &mut Vec<Element>, first: usize) {
        let siblings = &children[first..];
        let mut counts = BTreeMap::<&str, usize>::new();
        siblings.iter().for_each(|child| *counts.entry(&child.name).or_default() += 1);
        let groups: Vec<_> = siblings.chunk_by(|a, b| a.name == b.name).collect();
        let is_nested = |group: &&[Element]| group.len() > 1 || group[0].values().is_empty();
        let needs_order = match self.notes {
            Notes::None => false,
            _ if groups.len() > counts.len() => true,
            notes => notes == Notes::NestedLast && groups.iter().rev().skip(1).any(is_nested),
        };
        let order = needs_order.then(|| {
            let names: Vec<_> = siblings.iter().map(|child| NAMES.unescape(&child.name)).collect();
            text_element(ORDER, &names.join(" "))
        });
        let repeats: Vec<_> = siblings.iter().map(|child| counts[&*child.name] > 1).collect();
        let repeated = children[first..].iter_mut().zip(repeats).filter(|(_, repeats)| *repeats);
        repeated.for_each(|(child, _)| name_items(child));
        children.extend(order);
    }

    fn value(&self, text: &str) -> Data {
        self.numbers
            .then(|| number(text.trim_ascii()))
            .flatten()
            .unwrap_or_else(|| Data::text(text))
    }
}

fn text_element(name: &str, text: &str) -> Element {
    Element::with_values(name, [Data::text(text)])
}

fn check_name(name: &str) -> Result<()> {
    if is_name(name) { Ok(()) } else { Err(malformed(format_args!("`{name}` is not an XML name"))) }
}

fn check_text(text: &str) -> Result<()> {
    text.chars().find(|&character| is_outside_xml(character)).map_or(Ok(()), |character| {
        Err(malformed(format_args!("XML does not allow U+{:04X}", u32::from(character))))
    })
}

/// Whether all the text among these elements only indents them. A space between two elements on
/// one line does not, as in `<p><b>a</b> <i>b</i></p>`. The exception is an element that is all on
/// one line and has a space at each end, which is what becomes of indentation when lines are joined.
fn is_layout(parts: &[XmlPart]) -> bool {
    let is_in_line =
        |part: &XmlPart| matches!(part, XmlPart::Space(space) if !space.contains('\n'));
    let is_joined = parts.first().is_some_and(is_in_line) && parts.last().is_some_and(is_in_line);
    parts.iter().enumerate().all(|(index, part)| match part {
        XmlPart::Child(_) => true,
        XmlPart::Space(_) => {
            is_joined || !is_in_line(part) || index == 0 || index + 1 == parts.len()
        }
        XmlPart::Text(_) => false,
    })
}

/// Makes an element a list if all its children are `<_>`. Call it only where the writer would have
/// to spell a list that way: for the root, and for an element that is itself an item.
fn name_items(element: &mut Element) {
    let escaped = NAMES.escape(ITEM);
    if let Content::Children(children) = &mut element.content
        && children.iter().all(|child| child.name == escaped)
    {
        for child in children {
            child.name = ITEM.into();
            name_items(child);
        }
    }
}

/// The number that this text spells in JSON's grammar, if a `u64`, `i64` or `f64` holds all its
/// digits.
fn number(text: &str) -> Option<Data> {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let mantissa = unsigned.split(['e', 'E']).next()?;
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, "0"));
    let is_digits = |digits: &str| !digits.is_empty() && digits.bytes().all(|b| b.is_ascii_digit());
    if !is_digits(whole) || !is_digits(fraction) || (whole.starts_with('0') && whole != "0") {
        return None;
    }
    if whole == unsigned && text != "-0" {
        let signed = || text.parse().ok().map(|integer: i64| Data::numbers(&[integer]));
        return text.parse().ok().map(|integer: u64| Data::numbers(&[integer])).or_else(signed);
    }
    // The float must have the text's digits when it is printed to the same precision.
    let float = text.parse().ok().filter(|float: &f64| float.is_finite())?;
    let digits = format!("{whole}{fraction}");
    let digits = digits.trim_matches('0');
    let precision = digits.len().saturating_sub(1).min(f64::MANTISSA_DIGITS as usize);
    let printed = format!("{:.precision$e}", float.abs()).replace('.', "");
    printed.starts_with(digits).then(|| Data::numbers(&[float]))
}
