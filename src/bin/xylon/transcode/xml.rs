//! Both XML forms, which are read and written through a Dendros document.
//!
//! The library maps XML to Dendros and back. This file adjusts the document for what the other side
//! can hold, and applies `--lossy` and `--xml-root`.

use xylon::dendros::xml::{self, Notes};
use xylon::dendros::{Content, Data, Document, Element};

use crate::flags::{Loss, WriteFlags};
use crate::form::Form;
use crate::input::Input;
use crate::problem::Problem;

/// The name of a Dendros element that is an item of a list.
pub const ITEM: &str = "_";
/// The note that holds the root's name in a form that has no place for it.
const ROOT: &str = "$root";

/// Ordinary XML as binary Dendros, whose data is ready to be written in the form `to`.
pub fn as_data(input: Input<'_>, to: Form, loss: Loss) -> Result<Vec<u8>, Problem> {
    let notes = match to {
        _ if loss == Loss::Allowed || to == Form::Jsonl => Notes::None,
        Form::Toml | Form::TsiBinary => Notes::NestedLast,
        _ => Notes::KeysInOrder,
    };
    let mut document = input.flags.xml().notes(notes).from_bytes(input.bytes)?;
    match (to, &mut document.root.content) {
        (Form::Toml, Content::Children(children)) => children.iter_mut().for_each(fill_empty),
        // Siblings of one name are a list, as they are when a Dendros file is streamed.
        (Form::Jsonl, Content::Children(children))
            if children.len() > 1 && children.iter().all(|it| it.name == children[0].name) =>
        {
            children.iter_mut().for_each(|child| child.name = ITEM.into());
        }
        _ => {}
    }
    Ok(document.to_bytes()?)
}

/// Gives each empty element empty text, which is the same to XML. It would otherwise read as null,
/// which TOML lacks.
fn fill_empty(element: &mut Element) {
    match &mut element.content {
        Content::Children(children) if children.is_empty() => {
            element.content = Content::Values(vec![Data::text("")]);
        }
        Content::Children(children) => children.iter_mut().for_each(fill_empty),
        Content::Values(_) => {}
    }
}

/// Writes a document as binary Dendros, or in one of the XML forms.
pub fn write(mut document: Document, to: Form, flags: &WriteFlags) -> Result<Vec<u8>, Problem> {
    if document.skipped > 0 && flags.loss != Loss::Allowed {
        let message = "elements of a later Dendros version cannot be kept; --lossy drops them";
        return Err(Problem::unrepresentable(message));
    }
    if let Some(name) = &flags.dendros_root {
        document.root.name.clone_from(name);
        if to == Form::Xml {
            // A Dendros name holds a prefix's colon as this escape.
            document.root.name = name.replace(':', "%3A");
            if let Content::Children(children) = &mut document.root.content {
                children.retain(|child| child.name != ROOT);
            }
        }
    }
    Ok(match to {
        Form::Xml => ordinary(document, flags.loss)?.into(),
        Form::DendrosXml => document.to_xml()?.into(),
        _ => document.to_bytes()?,
    })
}

/// Writes ordinary XML. It has no form for an empty list of numbers, which `--lossy` leaves out.
fn ordinary(mut document: Document, loss: Loss) -> Result<String, Problem> {
    let strict = xml::to_string(&document).map_err(Problem::from);
    let text = match strict {
        Err(problem) if drop_empty_lists(&mut document.root) => {
            let lossy = xml::to_string(&document)?;
            if loss != Loss::Allowed {
                return Err(problem.advising("--lossy leaves it out"));
            }
            lossy
        }
        other => other?,
    };
    if Form::of_xml(text.as_bytes()) == Form::DendrosXml {
        let message = "a root named `dendros` would read as Dendros XML; --xml-root renames it";
        return Err(Problem::unrepresentable(message));
    }
    Ok(text)
}

/// Removes the empty lists of numbers, and says whether there were any.
fn drop_empty_lists(element: &mut Element) -> bool {
    let is_empty_list = |element: &Element| matches!(element.values(), [only] if only.as_numbers().is_some_and(|it| it.is_empty()));
    if is_empty_list(element) {
        element.content = Content::Children(Vec::new());
        return true;
    }
    let Content::Children(children) = &mut element.content else { return false };
    let count = children.len();
    children.retain(|child| !is_empty_list(child));
    let dropped = children.len() < count;
    children.iter_mut().fold(dropped, |dropped, child| drop_empty_lists(child) | dropped)
}
