//! Checking how a file is stored.

use xylon::bnl;

use crate::form::Form;
use crate::input::Input;
use crate::layout::{Layout, Scope};
use crate::problem::Problem;
use crate::text::{abridge, count};

/// Checks how a file of one of our formats is stored, whatever it means, and gives the warnings.
pub fn structure(input: Input<'_>) -> Result<Vec<String>, Problem> {
    let Input { bytes, form, flags } = input;
    Ok(match form.family() {
        Form::Dato => {
            let layout = Layout::of(input, Scope::NOTHING);
            layout.damage.map_or(Ok(layout.warnings), Err)?
        }
        Form::Dendros => match input.dendros()?.skipped {
            0 => Vec::new(),
            skipped => vec![format!("skipped {} of a later version", count(skipped, "element"))],
        },
        Form::Shoe => {
            flags.shoe().document(bytes)?.warnings().iter().map(ToString::to_string).collect()
        }
        Form::Bnl => bnl_warnings(&flags.bnl().document(bytes)?),
        Form::Tsi => {
            flags.tsi().document(bytes)?.warnings().iter().map(ToString::to_string).collect()
        }
        _ => Vec::new(),
    })
}

fn bnl_warnings(document: &bnl::Document<'_>) -> Vec<String> {
    let mut warnings = Vec::new();
    if document.is_ambiguous() {
        warnings
            .push("both paddings fit, with different contents; --input-padding picks one".into());
    }
    for node in document.nodes() {
        let is_first =
            document.get(&node.key, node.index).is_some_and(|first| std::ptr::eq(first, node));
        let doubt = match node.kind {
            _ if !is_first => "occurs twice".into(),
            kind if !kind.is_known() => format!("has the unknown type {kind}"),
            kind if kind.as_vector().is_some() && node.as_numbers().is_none() => {
                format!("is not a whole number of {kind} rows")
            }
            _ => continue,
        };
        warnings.push(format!(
            "node `{}` with index {} {doubt}",
            abridge(&node.key, 60),
            node.index
        ));
    }
    warnings
}
