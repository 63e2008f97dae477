//! The keys that a type passes over, and the fields that they were probably meant to be.
//!
//! A [`Review`] tells which keys are unknown. Each is compared with the fields of its struct by
//! edit distance, and a second walk over the document finds its line.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use foldhash::fast::RandomState;
use hashbrown::HashMap;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Document;
use super::path::step_for;
use super::review::{self, Review};
use crate::error::Result;
use crate::pointer::Pointer;
use crate::shared::de::Want;
use crate::tsi::wire::{IndexedTree, Input, split_lines};
use crate::value::Value;

/// Only this many letters of a name are compared, since comparing takes quadratic time.
const LONGEST_NAME: usize = 64;
/// The most keys that are considered as suggestions, where the type does not list its fields.
const MOST_CANDIDATES: usize = 1024;
/// A suggestion may differ from the name by one slip for every so many letters.
const LETTERS_PER_SLIP: usize = 3;

/// A key that a type has no field for. See [`Document::unknown_keys`].
///
/// It prints as ``line 3: unknown key `volme`; did you mean `volume`?``.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UnknownKey {
    /// Where it is in the tree. The last step is its name.
    pub pointer: Pointer,
    /// Its line, from 1. The binary form has none.
    pub line: Option<u64>,
    /// The field with the nearest name, if one is near.
    pub suggestion: Option<String>,
}

impl fmt::Display for UnknownKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.pointer.steps().next_back().unwrap_or_default();
        match self.line {
            Some(line) => write!(f, "line {line}: unknown key `{}`", name.escape_debug())?,
            None => write!(f, "unknown key `{}`", self.pointer.escape_debug())?,
        }
        self.suggestion.iter().try_for_each(|field| write!(f, "; did you mean `{field}`?"))
    }
}

/// The pointer of each unknown key, and the field to suggest for it.
type Suggestions = HashMap<Pointer, Option<String>, RandomState>;

impl Document {
    /// The keys that a type passes over, in the file's order. A misspelled key is one of them, and
    /// its field silently takes the default.
    ///
    /// `value` names the type, and stands in for any required field that the document lacks. So it
    /// can be what was read, or the defaults after a read has failed for a missing field. Keys
    /// inside `flatten` and tagged enums are checked too, but not those inside an untagged enum.
    ///
    /// ```
    /// #[derive(Default, serde::Serialize, serde::Deserialize)]
    /// #[serde(default)]
    /// struct Audio { volume: u8 }
    ///
    /// let document: xylon::tsi::Document = "treestructinfo \"2.0\"\nattr volme \"3\"\nend tree".parse()?;
    /// let unknown = document.unknown_keys(&Audio::default())?;
    /// assert_eq!(unknown[0].to_string(), "line 2: unknown key `volme`; did you mean `volume`?");
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the document has a value that the type cannot read.
    pub fn unknown_keys<T: Serialize + DeserializeOwned>(
        &self,
        value: &T,
    ) -> Result<Vec<UnknownKey>> {
        let (review, mut suggestions) = (Review::of(self, value)?, Suggestions::default());
        collect(&review, review.root, Some(&review.value), &mut Pointer::root(), &mut suggestions)?;
        drop(review);
        if suggestions.is_empty() {
            return Ok(Vec::new());
        }
        // The lines are those of this document, and not of the completed one.
        let (decoder, root) = self.decoder_at(&[])?;
        let mut found = Vec::new();
        place(&decoder.tree, root.id, &mut Pointer::root(), &suggestions, &mut found)?;
        found.sort_by_key(|&(offset, _)| offset);
        if let Input::Text(text) = &decoder.tree.input {
            let (mut lines, mut end, mut number) = (split_lines(text), 0, 0);
            for (offset, key) in &mut found {
                while let Some(line) = (end <= *offset as usize).then(|| lines.next()).flatten() {
                    (end, number) = (end + line.len(), number + 1);
                }
                key.line = Some(number);
            }
        }
        Ok(found.into_iter().map(|(_, key)| key).collect())
    }
}

/// Finds the unknown keys below a node, which has been read as `value`.
fn collect(
    review: &Review,
    id: u32,
    value: Option<&Value>,
    pointer: &mut Pointer,
    out: &mut Suggestions,
) -> Result<()> {
    let (children, mut fields) = (review.children(id, value)?, None);
    for child in &children {
        pointer.push(&child.step);
        if review.is_unknown(id, child) {
            let fields: &Vec<String> = fields.get_or_insert_with(|| match review.want(id) {
                Some(Want::Struct(fields)) => fields.iter().map(|&field| field.into()).collect(),
                _ => value
                    .into_iter()
                    .flat_map(review::entries)
                    .take(MOST_CANDIDATES)
                    .map(|it| it.0)
                    .collect(),
            });
            out.insert(pointer.clone(), nearest(&child.step, fields).cloned());
        } else {
            collect(review, child.id, child.value, pointer, out)?;
        }
        pointer.pop();
    }
    Ok(())
}

/// Lists the unknown keys below a node, each with the offset of its name.
fn place(
    tree: &IndexedTree<'_>,
    id: u32,
    pointer: &mut Pointer,
    suggestions: &Suggestions,
    out: &mut Vec<(u32, UnknownKey)>,
) -> Result<()> {
    for child in tree.children(id) {
        let name = tree.entry(child).name;
        pointer.push(step_for(tree.text(name)?));
        match suggestions.get(pointer).cloned() {
            Some(suggestion) => {
                out.push((
                    name.start,
                    UnknownKey { pointer: pointer.clone(), line: None, suggestion },
                ));
            }
            None => place(tree, child, pointer, suggestions, out)?,
        }
        pointer.pop();
    }
    Ok(())
}

/// The field that is the fewest slips from a name, if that is at most one for three letters. Case
/// and punctuation do not count, so `Font Size` finds `font_size`.
fn nearest<'a>(name: &str, fields: &'a [String]) -> Option<&'a String> {
    let letters = |name: &str| -> Vec<char> {
        let letters = name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase);
        letters.take(LONGEST_NAME).collect()
    };
    let name = letters(name);
    let scored = fields.iter().filter_map(|field| {
        let other = letters(field);
        let most = name.len().max(other.len()) / LETTERS_PER_SLIP;
        let slips = (name.len().abs_diff(other.len()) <= most).then(|| distance(&name, &other))?;
        (slips <= most).then_some((slips, field))
    });
    scored.min_by_key(|&(slips, _)| slips).map(|(_, field)| field)
}

/// How many letters must be added, dropped, changed or swapped with a neighbour to turn one name
/// into the other. The crates for this need `std`.
fn distance(a: &[char], b: &[char]) -> usize {
    // Only the last three rows of the usual table are needed, the oldest of them for swaps.
    let mut rows: [Vec<usize>; 3] = core::array::from_fn(|_| (0..=b.len()).collect());
    for i in 0..a.len() {
        rows.rotate_left(1);
        let [before_last, last, row] = &mut rows;
        row[0] = i + 1;
        for j in 0..b.len() {
            row[j + 1] = (last[j] + usize::from(a[i] != b[j])).min(last[j + 1] + 1).min(row[j] + 1);
            if i > 0 && j > 0 && (a[i], a[i - 1]) == (b[j - 1], b[j]) {
                row[j + 1] = row[j + 1].min(before_last[j - 1] + 1);
            }
        }
    }
    rows[2][b.len()]
}
