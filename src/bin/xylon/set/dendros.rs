//! Changing one value in Dendros.

use xylon::Value;
use xylon::dendros::{self, Content, Element};

use super::Change;
use crate::pointer::Step;
use crate::problem::Problem;
use crate::stored::{self, probe};

/// The name of each item of a sequence.
const ITEM: &str = "_";

pub fn edit(change: &Change<'_>) -> Result<Vec<u8>, Problem> {
    let mut document = change.input.dendros()?;
    if document.skipped > 0 {
        return Err(Problem::unrepresentable(
            "the file has elements of a later version, which would be lost",
        ));
    }
    within(&mut document.root, change, 0)?;
    stored::dendros::write(&document, change.input.form)
}

/// The root element that a value is written as.
fn element_of(value: &Value, options: &dendros::Options) -> Result<Element, Problem> {
    Ok(options.document(&options.to_bytes(value)?)?.root)
}

/// Changes an element that holds the data after `depth` steps.
fn within(element: &mut Element, change: &Change<'_>, depth: usize) -> Result<(), Problem> {
    let (options, here) = (change.input.flags.dendros(), change.at(depth));
    let is_new_map = here.as_map().is_some_and(|map| map.len() == 1)
        && element.children().iter().all(|child| child.name == "$$map");
    match (&mut element.content, change.steps.get(depth)) {
        (Content::Children(children), Some(Step::Key(key))) if !is_new_map => {
            let probe = element_of(&probe(key), &options)?;
            let name = &probe.children().first().ok_or_else(|| change.impossible())?.name;
            return entry(children, name, change, depth + 1);
        }
        (Content::Children(children), Some(Step::Index(index))) => {
            if let Some(item) = children.iter_mut().filter(|child| child.name == ITEM).nth(*index) {
                return within(item, change, depth + 1);
            }
        }
        // Each of several values is an item, and the others keep their types.
        (Content::Values(values), Some(Step::Index(index)))
            if values.len() > 1
                && here.as_array().is_some_and(|items| items.len() == values.len()) =>
        {
            // An empty last value would be taken for a hint.
            if let [value] = element_of(change.at(depth + 1), &options)?.values()
                && (value.kind() == dendros::Type::Text || !value.as_bytes().is_empty())
            {
                values[*index] = value.clone();
                return Ok(());
            }
        }
        _ => {}
    }
    element.content = element_of(here, &options)?.content;
    Ok(())
}

/// Changes the children of one name, which together hold the data after `depth` steps.
fn entry(
    children: &mut Vec<Element>,
    name: &str,
    change: &Change<'_>,
    depth: usize,
) -> Result<(), Problem> {
    let options = change.input.flags.dendros();
    let named =
        |value| element_of(value, &options).map(|root| Element { name: name.into(), ..root });
    let twins: Vec<_> = (0..children.len()).filter(|&at| children[at].name == name).collect();
    match (&twins[..], change.steps.get(depth), change.at(depth)) {
        ([], _, new) => children.push(named(new)?),
        ([only], ..) => within(&mut children[*only], change, depth)?,
        (_, Some(Step::Index(index)), _) => {
            let twin = twins.get(*index).ok_or_else(|| change.impossible())?;
            within(&mut children[*twin], change, depth + 1)?;
        }
        // A list of repeated siblings stays one if it can.
        ([first, ..], _, new) => {
            let items = new.as_array().filter(|items| items.len() > 1);
            let items = items.map_or(std::slice::from_ref(new), Vec::as_slice);
            let siblings = items.iter().map(named).collect::<Result<Vec<_>, _>>()?;
            children.retain(|child| child.name != name);
            children.splice(first..first, siblings);
        }
    }
    Ok(())
}
