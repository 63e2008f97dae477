//! From a `Document` to ordinary XML, the reverse of `read`.
//!
//! Each element is first seen as serde would see it: as text, a list or a map. A map's `@` entries
//! become attributes, and its lists become repeated elements. Elements are indented only where a
//! reader would not take the whitespace for content.

use alloc::collections::{BTreeMap, BTreeSet, VecDeque};
use alloc::format;
use alloc::rc::Rc;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use super::names::{
    ATTRIBUTE, ORDER, PRESERVE, ROOT, SPACE, TEXT, is_name, is_outside_xml, is_space,
};
use crate::dendros::document::{Data, Document, Element};
use crate::dendros::mapping::{EMPTY_MAP, ITEM, ListHint, NAMES};
use crate::error::{Error, Result};
use crate::limits::Work;
use crate::shared::name::INT;

const INDENT: &str = "  ";

/// Writes a document as ordinary XML, in UTF-8.
///
/// ```
/// use xylon::dendros::{self, Document, xml};
///
/// let bytes = dendros::to_bytes(&xylon::value!({ "@id": 7, "tag": ["a", "b"] }))?;
/// let text = xml::to_string(&Document::from_bytes(&bytes)?)?;
/// assert!(text.ends_with("<root id=\"7\">\n  <tag>a</tag>\n  <tag>b</tag>\n</root>\n"));
/// # Ok::<(), xylon::Error>(())
/// ```
///
/// # Errors
///
/// With the path of what XML cannot hold: a key that is no XML name, most control characters, an
/// attribute that is repeated or is not one value, or an empty list. Also as
/// [`Document::to_bytes`].
pub fn to_string(document: &Document) -> Result<String> {
    let work = Work::new(document.limits, document.to_bytes()?.len());
    let xml = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".into();
    let mut writer = XmlWriter { xml, work };
    let name = match document.root.child(ROOT) {
        Some(note) => SerdeForm::of(note).into_text().map_err(|error| error.in_key(ROOT))?.into(),
        None => NAMES.unescape(&document.root.name),
    };
    writer.element(&name, SerdeForm::of(&document.root), Surroundings::default())?;
    Ok(writer.xml + "\n")
}

/// What an element holds, as serde would see it.
enum SerdeForm<'a> {
    /// Null is empty text.
    Text(String),
    List(Vec<SerdeForm<'a>>),
    Map(&'a [Element]),
}

impl<'a> SerdeForm<'a> {
    fn of(element: &'a Element) -> Self {
        match (element.children(), element.values()) {
            ([], []) => SerdeForm::Text(String::new()),
            ([], [only]) => SerdeForm::of_value(only),
            ([], [items @ .., last]) => {
                let is_hint = last.as_numbers().is_some_and(|numbers| numbers.is_empty())
                    && items.iter().all(|item| item.kind() == items[0].kind())
                    && ListHint::of(last.kind(), items[0].kind()).is_some();
                let values = if is_hint { items } else { element.values() };
                SerdeForm::List(values.iter().map(SerdeForm::of_value).collect())
            }
            ([only], _) if only.name == INT => SerdeForm::of(only),
            (items, _) if items.iter().all(|item| item.name == ITEM) => {
                SerdeForm::List(items.iter().map(SerdeForm::of).collect())
            }
            (children, _) => SerdeForm::Map(children),
        }
    }

    fn of_value(data: &Data) -> Self {
        let Some(numbers) = data.as_numbers() else {
            return SerdeForm::Text(data.to_text().unwrap_or_default());
        };
        let mut items: Vec<_> =
            numbers.values().map(|it| SerdeForm::Text(it.to_string())).collect();
        items.pop_if(|_| numbers.len() == 1).unwrap_or(SerdeForm::List(items))
    }

    fn into_text(self) -> Result<String> {
        match self {
            SerdeForm::Text(text) => Ok(text),
            _ => Err(Error::unrepresentable("XML needs one text or number here")),
        }
    }
}

/// An element or a piece of text that is to be written.
struct XmlChild<'a> {
    name: Rc<str>,
    form: SerdeForm<'a>,
    /// Its place in the list that it comes from.
    index: Option<usize>,
}

#[derive(Clone, Copy, Default)]
struct Surroundings {
    depth: usize,
    /// Either of these means that whitespace would be read as content, so nothing is indented.
    is_preserved: bool,
    is_in_text: bool,
}

struct XmlWriter {
    xml: String,
    /// A list repeats its name for each item, which can make a small file huge.
    work: Work,
}

impl XmlWriter {
    fn element(&mut self, name: &str, form: SerdeForm<'_>, mut around: Surroundings) -> Result<()> {
        self.xml.push('<');
        self.name(name)?;
        let children = match form {
            SerdeForm::Text(text) if text.is_empty() => Vec::new(),
            SerdeForm::Text(_) => [XmlChild { name: TEXT.into(), form, index: None }].into(),
            SerdeForm::List(items) => items_of(ITEM.into(), items)?,
            SerdeForm::Map(entries) => self.entries(entries, &mut around)?,
        };
        if children.is_empty() {
            self.xml.push_str("/>");
            return Ok(());
        }
        self.xml.push('>');
        self.children(children, around)?;
        self.xml.extend(["</", name, ">"]);
        Ok(())
    }

    fn name(&mut self, name: &str) -> Result<()> {
        if !is_name(name) {
            return Err(Error::unrepresentable(format_args!("`{name}` is not an XML name")));
        }
        self.xml.push_str(name);
        self.work.charge(name.len() as u64)
    }

    /// Writes the attributes, and gives the other entries in the order in which they go.
    fn entries<'a>(
        &mut self,
        entries: &'a [Element],
        around: &mut Surroundings,
    ) -> Result<Vec<XmlChild<'a>>> {
        let (mut seen, mut repeated) = (BTreeSet::new(), BTreeSet::new());
        repeated.extend(entries.iter().map(|entry| &entry.name).filter(|name| !seen.insert(*name)));
        let (mut children, mut order) = (Vec::new(), None);
        for entry in entries {
            let (name, form) = (Rc::<str>::from(NAMES.unescape(&entry.name)), SerdeForm::of(entry));
            let is_repeated = repeated.contains(&entry.name);
            let done = match (&*name, name.strip_prefix(ATTRIBUTE), form) {
                _ if entry.name == EMPTY_MAP => Ok(()),
                (ROOT, ..) if around.depth == 0 => Ok(()),
                _ if entry.name.starts_with("$$") => return Err(unspellable(&entry.name)),
                (ORDER, _, form) => form.into_text().map(|names| order = Some(names)),
                (_, Some(_), _) if is_repeated => Err(Error::duplicate(&name)),
                (_, Some(attribute), form) => self.attribute(attribute, form, around),
                (.., SerdeForm::List(items)) if !is_repeated => {
                    items_of(name.clone(), items).map(|items| children.extend(items))
                }
                (.., form) => {
                    children.push(XmlChild { name: name.clone(), form, index: None });
                    Ok(())
                }
            };
            done.map_err(|error| error.in_key(&name))?;
        }
        Ok(match order {
            Some(order) => reorder(children, &order),
            None => children,
        })
    }

    fn attribute(
        &mut self,
        name: &str,
        form: SerdeForm<'_>,
        around: &mut Surroundings,
    ) -> Result<()> {
        let value = form.into_text()?;
        if name == SPACE {
            around.is_preserved = value == PRESERVE;
        }
        self.xml.push(' ');
        self.name(name)?;
        self.xml.push_str("=\"");
        self.text(&value, "\"\t\n")?;
        self.xml.push('"');
        Ok(())
    }

    fn children(&mut self, children: Vec<XmlChild<'_>>, mut around: Surroundings) -> Result<()> {
        let texts = || children.iter().filter(|child| &*child.name == TEXT);
        // A reader could take whitespace among elements for layout, but not a reference.
        let looks_like_layout = !(around.is_preserved || around.is_in_text)
            && texts().count() < children.len()
            && texts().all(|child| matches!(&child.form, SerdeForm::Text(text) if is_space(text)));
        around.is_in_text |= texts().next().is_some();
        let inside = Surroundings { depth: around.depth + 1, ..around };
        for XmlChild { name, form, index } in children {
            self.new_line(inside);
            let written = match &*name {
                TEXT => form.into_text().and_then(|text| {
                    self.text(&text, if looks_like_layout { " \t\n" } else { "" })
                }),
                _ => self.element(&name, form, inside),
            };
            written.map_err(|error| match (index, &*name) {
                (Some(index), ITEM) => error.in_item(index),
                (Some(index), _) => error.in_item(index).in_key(&name),
                (None, TEXT) => error,
                (None, _) => error.in_key(&name),
            })?;
        }
        self.new_line(around);
        Ok(())
    }

    fn new_line(&mut self, around: Surroundings) {
        if !around.is_preserved && !around.is_in_text {
            self.xml.push('\n');
            self.xml.extend(core::iter::repeat_n(INDENT, around.depth));
        }
    }

    /// Escapes markup, a carriage return and the characters in `also`.
    fn text(&mut self, text: &str, also: &str) -> Result<()> {
        for character in text.chars() {
            match character {
                '&' => self.xml.push_str("&amp;"),
                '<' => self.xml.push_str("&lt;"),
                '>' => self.xml.push_str("&gt;"),
                _ if is_outside_xml(character) => return Err(outside_xml(character)),
                '"' if also.contains('"') => self.xml.push_str("&quot;"),
                _ if character == '\r' || also.contains(character) => {
                    self.xml.push_str(&format!("&#{};", u32::from(character)));
                }
                _ => self.xml.push(character),
            }
        }
        Ok(())
    }
}

fn outside_xml(character: char) -> Error {
    Error::unrepresentable(format_args!("XML cannot hold U+{:04X}", u32::from(character)))
}

/// The error for one of the mapping's escapes, or for a key that is not text.
fn unspellable(name: &str) -> Error {
    match name {
        crate::dendros::mapping::TEXT => outside_xml('\0'),
        crate::shared::name::SOME => Error::unrepresentable("XML cannot hold `Some(null)`"),
        _ => Error::unrepresentable("XML cannot hold a key that is not text"),
    }
}

fn items_of<'a>(name: Rc<str>, items: Vec<SerdeForm<'a>>) -> Result<Vec<XmlChild<'a>>> {
    if items.is_empty() {
        return Err(Error::unrepresentable("XML cannot hold an empty list"));
    }
    let child = |(index, form)| XmlChild { name: name.clone(), form, index: Some(index) };
    Ok(items.into_iter().enumerate().map(child).collect())
}

/// Puts children in the order of an `$order` note. The data may have been edited since, so a name
/// with no child left is passed over, and children that are not named come last.
fn reorder<'a>(children: Vec<XmlChild<'a>>, order: &str) -> Vec<XmlChild<'a>> {
    let mut places = BTreeMap::<&str, VecDeque<usize>>::new();
    for (place, name) in order.split_ascii_whitespace().enumerate() {
        places.entry(name).or_default().push_back(place);
    }
    let mut placed: Vec<_> = (children.into_iter())
        .map(|child| (places.get_mut(&*child.name).and_then(VecDeque::pop_front), child))
        .collect();
    placed.sort_by_key(|(place, _)| place.unwrap_or(usize::MAX));
    placed.into_iter().map(|(_, child)| child).collect()
}
