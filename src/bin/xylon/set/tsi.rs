//! Changing one value in TreeStructInfo.

use xylon::Value;
use xylon::tsi::{self, Document, Element};

use super::Change;
use crate::pointer::Step;
use crate::problem::Problem;
use crate::stored::probe;

pub fn edit(change: &mut Change<'_>) -> Result<Vec<u8>, Problem> {
    let mut document = change.input.flags.tsi().document(change.input.bytes)?;
    let names = locate(document.root(), change)?;
    let (path, depth) = (names.join("\\"), names.len());
    document.set(&path, change.at(depth))?;

    // A value keeps its spelling: `false` over `Yes` is `No`. Without a type that reads as text.
    if let Ok(spelled @ Value::String(_)) = document.deserialize_at(&path)
        && reads_as(&document, &path, change.at(depth))
        && let Some(wanted) = change.steps[..depth]
            .iter()
            .try_fold(&mut change.wanted, |value, step| step.of_mut(value))
    {
        *wanted = spelled;
    }
    Ok(document.to_bytes()?)
}

/// Whether an attribute is this bool or number to a reader that expects one.
fn reads_as(document: &Document, path: &str, value: &Value) -> bool {
    let read = match value {
        Value::Bool(_) => document.deserialize_at::<bool>(path).map(Value::from),
        Value::Number(number) if number.is_float() => {
            document.deserialize_at::<f64>(path).map(Value::from)
        }
        Value::Number(_) => document.deserialize_at::<i128>(path).map(Value::from),
        _ => return false,
    };
    read.is_ok_and(|read| read == *value)
}

/// The names on the way to the element that covers the change.
fn locate(root: &Element, change: &Change<'_>) -> Result<Vec<String>, Problem> {
    let (mut element, mut names) = (root, Vec::new());
    for (depth, step) in change.steps.iter().enumerate() {
        if element.value().is_some() || change.at(depth).as_bytes().is_some() {
            break;
        }
        let name = match step {
            Step::Key(key) => {
                let probe = Document::from_bytes(&tsi::to_bytes(&probe(key))?)?;
                probe.root().children().first().map(|child| child.name().to_owned())
            }
            // Items go by the order of their numbers, which may have gaps.
            Step::Index(index) => {
                let mut items: Vec<_> = element.children().iter().map(Element::name).collect();
                items.sort_by_key(|name| (name.len(), *name));
                items.get(*index).map(|&name| name.to_owned())
            }
        };
        let Some(name) = name else { break };
        let child = element.children().iter().find(|child| child.name() == name);
        names.push(name);
        let Some(child) = child else { break };
        element = child;
    }
    Ok(names)
}
