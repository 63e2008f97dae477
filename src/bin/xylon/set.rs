//! `xylon set`.
//!
//! It builds a patch of one operation, which `edit` applies. With `--parents` that operation sets
//! the first missing place on the way, to the value wrapped in the maps and lists below it.

use std::path::PathBuf;

use clap::Args;
use xylon::tree::Kind;
use xylon::{Patch, Pointer, Tree, Value};

use crate::edit::Target;
use crate::encoding;
use crate::failure::Outcome;
use crate::flags::Loss;
use crate::form::Form;
use crate::input::{Contents, Input, name_of};
use crate::transcode::Feed;

const EXAMPLES: &str = "\
Examples:
  xylon set app.tsinfo /window/width 1280
  xylon set app.tsinfo /window/title 'My editor'     Not JSON, so text
  xylon set app.tsinfo /version --text 1.10          Text, though it could be JSON
  xylon set app.tsinfo /recent/- notes.txt           One more item
  xylon set app.tsinfo /net/proxy/port 3128 -p       Also `net` and `proxy`, if need be
  xylon set scene.dato /camera/position '[0, 1, 5]'  Still a vector of f32
  xylon set scene.dato /draft true -o copy.dato      A new key, in a new file
  xylon convert f.sho | jq '.hp += 1' | xylon set f.sho '' --value-file -";

/// Change one value in a file, and keep the rest
///
/// TreeStructInfo text keeps every other byte, and the other formats every other type and name. A
/// number keeps the stored width if it fits. Of a list or a map, only what differs is changed. The
/// pointer's last step may name a new key, or be `-` for the end of a list.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Set {
    /// A JSON Pointer, such as /servers/0/port
    #[arg(index = 2)]
    pointer: Pointer,
    /// The new value: JSON, or else plain text
    #[arg(index = 3, allow_negative_numbers = true, required_unless_present = "value_file")]
    value: Option<String>,
    /// Take the value from a file of any form; `-` is standard input
    #[arg(long, value_name = "FILE", conflicts_with = "value")]
    value_file: Option<PathBuf>,
    /// Take the value as plain text even if it is JSON
    #[arg(long)]
    text: bool,
    /// Create the maps on the way that are missing, and a list for each `-`
    #[arg(short, long)]
    parents: bool,
    #[command(flatten)]
    target: Target,
}

impl Set {
    pub fn run(self) -> Outcome {
        let value = self.value()?;
        self.target.change(|input| {
            let (pointer, value) = match self.parents {
                true => input.with_tree(Loss::Allowed, |tree| self.with_parents(tree, value))?,
                false => (self.pointer.clone(), value),
            };
            let (pointer, value) = as_first_item(input, pointer, value)?;
            let mut patch = Patch::new();
            patch.set(pointer, value)?;
            Ok(patch)
        })
    }

    fn value(&self) -> Outcome<Value> {
        let given = match (&self.value_file, &self.value) {
            (Some(path), _) if self.text => {
                self.target.allow_second(path)?;
                let contents = Contents::load(path, None)?;
                let text = encoding::decode(&contents).map_err(|it| it.in_file(&name_of(path)))?;
                return Ok(text.into_owned().into());
            }
            (Some(path), _) => return self.target.second(path),
            (None, given) => given.as_deref().unwrap_or_default(),
        };
        if self.text || serde_json::from_str::<serde::de::IgnoredAny>(given).is_err() {
            return Ok(given.into());
        }
        let input = Input { bytes: given.as_bytes(), form: Form::Json, flags: &self.target.read };
        Ok(Feed::File(input).to_value(Loss::Forbidden).map_err(|it| it.in_file("VALUE"))?)
    }

    /// The first place on the way that is missing, and what it must hold for `value` to be there.
    fn with_parents(&self, tree: &Tree<'_>, mut value: Value) -> Outcome<(Pointer, Value)> {
        let mut place = self.pointer.clone();
        loop {
            let mut parent = place.clone();
            let Some(step) = parent.pop() else { return Ok((place, value)) };
            if tree.get(&parent)?.is_some() {
                return Ok((place, value));
            }
            value = match &*step {
                "-" => Value::from_iter([value]),
                _ => Value::from_iter([(step, value)]),
            };
            place = parent;
        }
    }
}

/// Makes `-` in an empty TreeStructInfo node start a list. A person writes an empty list that way,
/// though without a type it reads as a map, of which `-` would be a key.
fn as_first_item(input: Input<'_>, pointer: Pointer, value: Value) -> Outcome<(Pointer, Value)> {
    let mut parent = pointer.clone();
    if input.form.main_form() != Form::Tsi || parent.pop().is_none_or(|last| last != "-") {
        return Ok((pointer, value));
    }
    let is_empty_node = input.with_tree(Loss::Allowed, |tree| {
        Ok(tree
            .get(&parent)?
            .is_some_and(|it| it.kind() == Kind::Map && it.children().next().is_none()))
    })?;
    Ok(if is_empty_node { (parent, Value::from_iter([value])) } else { (pointer, value) })
}
