//! Data that starts out in the usual way, so that a shortcut is taken, and then turns.

use std::collections::BTreeMap;

use serde::ser::{SerializeSeq, SerializeTuple};
use serde::{Serialize, Serializer};
use xylon::{ErrorKind, Limits, Value};

use crate::common::{Change, Codec, Random};

/// Any nesting of tuples and sequences, which no one Rust type has.
#[derive(Clone, Debug)]
enum Part {
    Byte(u8),
    Float(f32),
    Signed(i64),
    Unsigned(u64),
    Bool(bool),
    Text,
    Newtype(Box<Part>),
    Tuple(Vec<Part>),
    Collected(Vec<Part>),
    Unsized(Vec<Part>),
}

impl Serialize for Part {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Part::Byte(number) => number.serialize(serializer),
            Part::Float(number) => number.serialize(serializer),
            Part::Signed(number) => number.serialize(serializer),
            Part::Unsigned(number) => number.serialize(serializer),
            Part::Bool(value) => value.serialize(serializer),
            Part::Text => "text".serialize(serializer),
            Part::Newtype(inner) => serializer.serialize_newtype_struct("Newtype", inner),
            Part::Collected(items) => serializer.collect_seq(items),
            Part::Tuple(members) => {
                let mut tuple = serializer.serialize_tuple(members.len())?;
                members.iter().try_for_each(|member| tuple.serialize_element(member))?;
                tuple.end()
            }
            Part::Unsized(items) => {
                let mut seq = serializer.serialize_seq(None)?;
                items.iter().try_for_each(|item| seq.serialize_element(item))?;
                seq.end()
            }
        }
    }
}

impl Part {
    /// Most items of a sequence are like the one before.
    fn random(random: &mut Random, depth: usize) -> Part {
        let number = random.below(100) as u8;
        let items = |random: &mut Random| {
            let mut last = Part::random(random, depth - 1);
            let next = |_| {
                if random.below(5) == 0 {
                    last = Part::random(random, depth - 1);
                }
                last.clone()
            };
            (0..number % 7).map(next).collect()
        };
        match random.below(if depth == 0 { 6 } else { 24 }) {
            0 => Part::Byte(number),
            1 => Part::Float(f32::from(number) + 0.5),
            2 => Part::Signed(-i64::from(number)),
            3 => Part::Unsigned(number.into()),
            4 => Part::Bool(number < 50),
            5 => Part::Text,
            6 => Part::Newtype(Box::new(Part::random(random, depth))),
            7..16 => Part::Tuple(items(random)),
            16..21 => Part::Collected(items(random)),
            _ => Part::Unsized(items(random)),
        }
    }

    fn depth(&self) -> u32 {
        match self {
            Part::Newtype(inner) => inner.depth(),
            Part::Tuple(items) | Part::Collected(items) | Part::Unsized(items) => {
                1 + items.iter().map(Part::depth).max().unwrap_or(0)
            }
            _ => 0,
        }
    }
}

#[test]
fn tuples_and_sequences_of_any_mix_come_back_and_count_their_depth() {
    let mut random = Random(7);
    for round in 0..1500 {
        let part = Part::random(&mut random, 1 + round % 3);
        let (expected, depth) = (serde_json::to_value(&part).unwrap(), part.depth().max(1));
        for codec in Codec::forms() {
            let nested =
                |depth| codec.clone().change(Change::Limits(Limits::new().max_depth(depth)));
            let bytes = nested(depth).write(&part).unwrap();
            assert_eq!(nested(depth).decode_json(&bytes), expected, "{codec:?} {part:?}");
            if depth > 1 {
                assert_eq!(nested(depth - 1).write(&part).unwrap_err().kind(), ErrorKind::Limit);
            }
        }
    }
}

#[test]
fn an_empty_list_counts_as_a_level_when_it_is_read() {
    let lists = vec![vec![], vec![], Vec::<String>::new()];
    for codec in Codec::forms() {
        let (bytes, limits) = (codec.write(&lists).unwrap(), Limits::new().max_depth(1));
        let read = codec.change(Change::Limits(limits)).read::<Vec<Vec<String>>>(&bytes);
        assert_eq!(read.unwrap_err().kind(), ErrorKind::Limit);
    }
}

struct Pairs<'a>(&'a [String]);

impl Serialize for Pairs<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|key| (key, 1)))
    }
}

/// Puts `new` for `old`, in UTF-8 or in UTF-16.
fn renamed(mut bytes: Vec<u8>, old: &str, new: &str) -> Vec<u8> {
    let wide = |text: &str| text.bytes().flat_map(|byte| [byte, 0]).collect::<Vec<_>>();
    for (old, new) in [(old.into(), new.into()), (wide(old), wide(new))] {
        if let Some(at) = bytes.windows(old.len()).position(|window| window == old) {
            bytes[at..][..new.len()].copy_from_slice(&new);
        }
    }
    bytes
}

#[test]
fn a_key_is_found_twice_however_many_came_between_and_in_whatever_order() {
    let orders: [fn(usize) -> usize; 3] = [|at| at, |at| 99 - at, |at| at * 37 % 100];
    for order in orders {
        let keys: Vec<_> = (0..100).map(|at| format!("key{:02}", order(at))).collect();
        for (again, codec) in [0, 11, 12, 13, 48, 49, 50, 99]
            .into_iter()
            .flat_map(|at| Codec::forms().map(|codec| (&keys[at], codec)))
        {
            let with = |last: &str| codec.write(&Pairs(&[&keys[..], &[last.into()]].concat()));
            assert_eq!(with(again).unwrap_err().kind(), ErrorKind::DuplicateKey);
            let bytes = with("zzzzz").unwrap();
            assert_eq!(codec.read::<Value>(&bytes).unwrap().as_map().unwrap().len(), 101);
            let read = codec.read::<BTreeMap<String, u8>>(&renamed(bytes, "zzzzz", again));
            assert_eq!(read.unwrap_err().kind(), ErrorKind::DuplicateKey, "{codec:?} {again}");
        }
    }
}

#[test]
fn an_empty_dato_array_costs_the_same_work_with_a_type_and_without() {
    let bytes = xylon::dato::to_bytes(&vec![Vec::<String>::new(); 1000]).unwrap();
    // A table costs as much as its values and three more, at 64 each.
    let cost = 64 * (1003 + 1000 * 3);
    for (work, refusal) in [(cost, None), (cost - 1, Some(ErrorKind::Limit))] {
        let options =
            xylon::dato::Options::new().limits(Limits::new().work_factor(0).min_work(work));
        assert_eq!(options.from_bytes::<Value>(&bytes).err().map(|error| error.kind()), refusal);
        let typed = options.from_bytes::<Vec<Vec<String>>>(&bytes);
        assert_eq!(typed.err().map(|error| error.kind()), refusal);
    }
}
