//! Which items of an old list became which items of a new one.
//!
//! Each item gets a hash, and a diff of the hashes finds those that stayed. Between them, the items
//! that share the most children are paired. A hash only guides the pairing: the caller still
//! compares each pair, so a collision can cost an operation but cannot give a wrong result.

use alloc::vec;
use alloc::vec::Vec;
use core::hash::BuildHasher;

use foldhash::quality::FixedState;
use similar::{Algorithm, DiffTag};

use super::cursor::{Content, Leaf};
use super::data::{Children, Data};
use super::walk::inside;
use crate::error::Result;
use crate::limits::Depth;
use crate::packed::Numbers;
use crate::value::Number;

/// What happens to the next items of the two lists.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum AlignOp {
    /// This many items of each list have the same bytes, and need no comparing.
    Identical(usize),
    /// This many items of each list have the same hashes.
    Alike(usize),
    /// An old item has become a new one.
    Changed,
    Removed,
    Inserted,
}

impl AlignOp {
    pub(super) fn is_change(self) -> bool {
        !matches!(self, AlignOp::Identical(_) | AlignOp::Alike(_))
    }
}

/// A summary of one item.
#[derive(Clone, Copy)]
struct Fingerprint {
    hash: u64,
    /// Each child sets one bit, so two items that share children share bits.
    children: u64,
}

/// The seed is fixed, so that the same two files always give the same patch.
fn hash(value: impl core::hash::Hash) -> u64 {
    FixedState::default().hash_one(value)
}

/// A hash that ignores a number's type, so that an integer and a float that are equal can be
/// paired. Large integers are hashed exactly, since many of them round to one `f32`.
fn hash_number(number: Number) -> u64 {
    /// Below this, an `f32` holds every integer.
    const EXACT_IN_F32: u64 = 1 << f32::MANTISSA_DIGITS;
    match number.as_i128() {
        Some(integer) if integer.unsigned_abs() >= EXACT_IN_F32.into() => hash(integer),
        _ => hash((number.to_f64() as f32).to_bits()),
    }
}

fn fingerprint(data: Data<'_>, depth: Depth) -> Result<Fingerprint> {
    let content = data.content()?;
    if let Content::Leaf(leaf) = &content {
        let hash = match leaf {
            Leaf::Null(somes) => hash(somes),
            Leaf::Bool(value) => hash((value, "bool")),
            Leaf::Number(number) => hash_number(*number),
            Leaf::Text(text) => hash(text),
            Leaf::Opaque(opaque) => hash(&opaque.bytes),
        };
        return Ok(Fingerprint { hash, children: 0 });
    }
    // The children's hashes are summed, since the order of a map does not count.
    let (mut sum, is_map) =
        (Fingerprint { hash: 0, children: 0 }, matches!(content, Content::Map(_)));
    for (position, child) in Children::of(content).enumerate() {
        let (key, child) = child?;
        let child = fingerprint(child, inside(depth)?)?.hash;
        let entry = if is_map { hash((key.step(), child)) } else { hash((position, child)) };
        sum.hash = sum.hash.wrapping_add(entry);
        sum.children |= 1 << (entry % u64::from(u64::BITS));
    }
    Ok(Fingerprint { hash: hash((is_map, sum.hash)), ..sum })
}

fn fingerprints(items: Children<'_>, depth: Depth) -> Result<Vec<Fingerprint>> {
    items.map(|item| fingerprint(item?.1, depth)).collect()
}

/// What happens to each item on the way from one list to another. `depth` is what is left inside
/// them.
pub(super) fn align(old: Data<'_>, new: Data<'_>, depth: Depth) -> Result<Vec<AlignOp>> {
    let (old, new) = (old.content()?, new.content()?);
    if let (Some(old), Some(new)) = (old.numbers(), new.numbers())
        && (old.primitive, old.width) == (new.primitive, new.width)
    {
        return align_arrays(old, new, depth);
    }
    Ok(align_fingerprints(
        &fingerprints(Children::of(old), depth)?,
        &fingerprints(Children::of(new), depth)?,
    ))
}

/// A typed array can be very long, so its unchanged ends are cut off before anything is hashed.
fn align_arrays(old: Numbers<'_>, new: Numbers<'_>, depth: Depth) -> Result<Vec<AlignOp>> {
    let size = old.row_size();
    let start =
        old.bytes.chunks(size).zip(new.bytes.chunks(size)).take_while(|(a, b)| a == b).count();
    let (old_rest, new_rest) = (&old.bytes[start * size..], &new.bytes[start * size..]);
    let end =
        old_rest.rchunks(size).zip(new_rest.rchunks(size)).take_while(|(a, b)| a == b).count();
    let middle = |rest: &[u8]| {
        fingerprints(
            Children::Run(Numbers { bytes: &rest[..rest.len() - end * size], ..old }, 0),
            depth,
        )
    };
    let ops = align_fingerprints(&middle(old_rest)?, &middle(new_rest)?);
    Ok([AlignOp::Identical(start)]
        .into_iter()
        .chain(ops)
        .chain([AlignOp::Identical(end)])
        .collect())
}

fn align_fingerprints(old: &[Fingerprint], new: &[Fingerprint]) -> Vec<AlignOp> {
    let hashes = |fingerprints: &[Fingerprint]| {
        fingerprints.iter().map(|fingerprint| fingerprint.hash).collect::<Vec<_>>()
    };
    let mut ops = Vec::new();
    for part in similar::capture_diff_slices(Algorithm::Myers, &hashes(old), &hashes(new)) {
        match part.as_tag_tuple() {
            (DiffTag::Equal, range, _) => ops.push(AlignOp::Alike(range.len())),
            (_, from, to) => pair_up(&old[from], &new[to], &mut ops),
        }
    }
    // Among repeated values, a diff may shift items where changing them in place is shorter.
    let differs = |(old, new): (&Fingerprint, &Fingerprint)| old.hash != new.hash;
    let in_place = old.iter().zip(new).map(differs);
    let changes = ops.iter().filter(|op| op.is_change()).count();
    let are_leaves = old.iter().all(|fingerprint| fingerprint.children == 0);
    let in_place_changes = in_place.clone().filter(|&differs| differs).count();
    // A tie goes to changing in place only if the items are leaves.
    if old.len() == new.len() && in_place_changes + usize::from(!are_leaves) <= changes {
        return in_place
            .map(|differs| if differs { AlignOp::Changed } else { AlignOp::Alike(1) })
            .collect();
    }
    ops
}

/// Pairs the items of two stretches that have no item in common, in order, so that the pairs share
/// as many children as they can.
fn pair_up(old: &[Fingerprint], new: &[Fingerprint], ops: &mut Vec<AlignOp>) {
    /// The table below has a cell for each possible pair, and this bound keeps its size linear.
    /// Longer stretches are paired by position.
    const MAX_SHORTER_SIDE: usize = 32;
    let shorter = old.len().min(new.len());
    if shorter == 0 || shorter > MAX_SHORTER_SIDE {
        ops.extend((0..shorter).map(|_| AlignOp::Changed));
        ops.extend(old[shorter..].iter().map(|_| AlignOp::Removed));
        ops.extend(new[shorter..].iter().map(|_| AlignOp::Inserted));
        return;
    }
    // Any pair is better than none, and one shared child is worth more than all such pairs.
    let worth = |from: usize, to: usize| {
        1 + (old[from].children & new[to].children).count_ones() * (MAX_SHORTER_SIDE as u32 + 1)
    };
    // `best[cell(from, to)]` is the most that the items from these two on can be worth.
    let cell = |from: usize, to: usize| from * (new.len() + 1) + to;
    let mut best = vec![0; cell(old.len(), new.len()) + 1];
    for (from, to) in (0..old.len()).flat_map(|a| (0..new.len()).map(move |b| (a, b))).rev() {
        let paired = worth(from, to) + best[cell(from + 1, to + 1)];
        best[cell(from, to)] = paired.max(best[cell(from + 1, to)]).max(best[cell(from, to + 1)]);
    }
    // Follow the choices that gave the best total.
    let (mut from, mut to) = (0, 0);
    while from < old.len() || to < new.len() {
        let here = best[cell(from, to)];
        let op = match (from < old.len(), to < new.len()) {
            (true, true) if here == worth(from, to) + best[cell(from + 1, to + 1)] => {
                AlignOp::Changed
            }
            (true, _) if here == best[cell(from + 1, to)] => AlignOp::Removed,
            _ => AlignOp::Inserted,
        };
        from += usize::from(op != AlignOp::Inserted);
        to += usize::from(op != AlignOp::Removed);
        ops.push(op);
    }
}

/// One difference between two lists, at its position once the earlier ones have been made.
pub(super) enum Difference<'o, 'n> {
    Changed(usize, Data<'o>, Data<'n>),
    Removed(usize, Data<'o>),
    Inserted(usize, Data<'n>),
}

/// Walks two lists as `ops` aligns them, and reports each item that is not `same` in both.
pub(super) fn differences<'o, 'n>(
    (old, new): (Data<'o>, Data<'n>),
    ops: &[AlignOp],
    mut same: impl FnMut(Data<'o>, Data<'n>) -> Result<bool>,
) -> Result<Vec<Difference<'o, 'n>>> {
    let (mut old, mut new, mut position) = (old.children()?, new.children()?, 0);
    let mut found = Vec::new();
    for &op in ops {
        let count = match op {
            AlignOp::Identical(0) => 0,
            AlignOp::Identical(count) => {
                old.nth(count - 1).transpose()?;
                new.nth(count - 1).transpose()?;
                position += count;
                0
            }
            AlignOp::Alike(count) => count,
            _ => 1,
        };
        for _ in 0..count {
            let from = if op == AlignOp::Inserted { None } else { old.next().transpose()? };
            let to = if op == AlignOp::Removed { None } else { new.next().transpose()? };
            found.extend(match (from, to) {
                (Some((key, from)), Some((_, to))) => {
                    let is_same = same(from, to).map_err(|error| key.around(error))?;
                    (!is_same).then_some(Difference::Changed(position, from, to))
                }
                (Some((_, from)), None) => Some(Difference::Removed(position, from)),
                (None, to) => to.map(|(_, to)| Difference::Inserted(position, to)),
            });
            position += usize::from(op != AlignOp::Removed);
        }
    }
    Ok(found)
}
