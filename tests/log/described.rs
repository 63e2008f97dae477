//! A reader of logs that follows the description in `docs/shoe.md`, and uses nothing of the crate.
//! It panics at any departure from that description.

use std::collections::{BTreeSet, HashMap};

use serde_json::{Value, json};

use crate::common::hex;
use crate::{HEADER, PAGE};

fn crc32(bytes: &[u8]) -> u32 {
    let step = |crc: u32, _| crc >> 1 ^ if crc & 1 == 1 { 0xEDB8_8320 } else { 0 };
    !bytes.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), step))
}

fn little_endian(bytes: &[u8]) -> usize {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | usize::from(byte))
}

fn head_length(record: &[u8]) -> Option<usize> {
    match record {
        [0x06, 0xFA, ..] => Some(10),
        [0x06, 0xFB, ..] => Some(18),
        _ => None,
    }
}

pub fn record_length(record: &[u8]) -> Option<usize> {
    Some(little_endian(&record[8..head_length(record)?]))
}

/// A shared name or text, and the offsets of the records that have defined it.
type Definitions = HashMap<usize, (String, BTreeSet<usize>)>;

#[derive(Default)]
struct Parser<'a> {
    bytes: &'a [u8],
    at: usize,
    record: usize,
    local: HashMap<usize, String>,
    names: Definitions,
    texts: Definitions,
    has_shared: bool,
}

/// The records of a closed log. Blocks other than text, null and unsigned numbers are given as
/// their format and their size.
pub fn records(bytes: &[u8]) -> Vec<Value> {
    assert_eq!(bytes[..HEADER], hex("53686F65 06 F87978 02 F84C47 03"));
    let (mut parser, mut records) = (Parser { bytes, at: HEADER, ..Parser::default() }, Vec::new());
    while bytes[parser.at..] != [0x01] {
        let start = parser.at;
        let (head, length) =
            (head_length(&bytes[start..]).unwrap(), record_length(&bytes[start..]).unwrap());
        let (record, flags) = (&bytes[start..start + length], bytes[start + 6]);
        assert_eq!(record[6..head].iter().map(|&byte| usize::from(byte)).sum::<usize>() % 256, 255);
        assert_eq!(
            little_endian(&record[2..6]) as u32,
            crc32(&record[6..]).wrapping_add(start as u32)
        );
        assert_eq!((flags & 0xF8, head), if length < 65536 { (0, 10) } else { (8, 18) });

        if start / PAGE != parser.record / PAGE {
            (parser.names, parser.texts) = Default::default();
        }
        (parser.record, parser.at, parser.has_shared) = (start, start + head, false);
        parser.local.clear();
        records.push(parser.properties((flags & 3).into(), 0));
        assert_eq!((parser.at, parser.has_shared), (start + length, flags & 4 != 0));
    }
    records
}

fn define(known: &mut Definitions, number: usize, text: &str, record: usize) {
    let (first, records) = known.entry(number).or_insert((text.into(), BTreeSet::new()));
    assert_eq!(first, text);
    records.insert(record);
}

fn look_up(known: &Definitions, number: usize, record: usize) -> String {
    let (text, records) = &known[&number];
    assert!(records.contains(&record) || records.len() >= 3, "`{text}` is defined too seldom");
    assert_eq!(records.last().unwrap() >> 14, record >> 14, "`{text}` is defined too far back");
    text.clone()
}

impl<'a> Parser<'a> {
    fn take(&mut self, count: usize) -> &'a [u8] {
        self.at += count;
        &self.bytes[self.at - count..self.at]
    }

    fn ends(&mut self, terminator: u8) -> bool {
        self.bytes[self.at] == terminator && !self.take(1).is_empty()
    }

    /// An integer if its flag is set, and otherwise its default.
    fn integer(&mut self, flag: u8, default: usize) -> usize {
        if flag == 0 {
            return default;
        }
        match usize::from(self.take(1)[0]) {
            small @ ..0xF0 => small,
            low @ 0xF0..0xF8 => little_endian(self.take(1)) * 8 + low - 0xF0,
            size => little_endian(self.take(2 << (size - 0xF8))),
        }
    }

    fn object(&mut self, nesting: u8) -> Value {
        let flags = self.take(1)[0];
        assert_eq!(flags & !0x04, 0x02 | nesting << 4);
        let kind = self.integer(flags & 0x04, 0);
        self.properties(kind, nesting)
    }

    fn properties(&mut self, kind: usize, nesting: u8) -> Value {
        let mut value = json!({});
        while !self.ends(0x07 | nesting << 4) {
            let flags = self.take(1)[0];
            let id = self.integer(flags & 0x04, 0);
            let content = match flags & !0x04 {
                0x08 => self.object(nesting + 1),
                0x28 => std::iter::from_fn(|| (!self.ends(0x2D)).then(|| self.object(nesting + 1)))
                    .collect(),
                _ => self.block(flags),
            };
            match id % 4 {
                _ if kind >= 2 => value = content,
                0 => value[look_up(&self.names, id / 4, self.record)] = content,
                2 => value[&self.local[&(id / 4)]] = content,
                1 => {
                    define(&mut self.names, id / 4, content.as_str().unwrap(), self.record);
                    self.has_shared = true;
                }
                _ => assert!(self.local.insert(id / 4, content.as_str().unwrap().into()).is_none()),
            }
        }
        value
    }

    fn block(&mut self, flags: u8) -> Value {
        assert_eq!(flags & 0x0B, 0);
        let (format, elsz) = (self.integer(flags & 0x10, 0), self.integer(flags & 0x20, 3));
        let (count, padding) = (self.integer(flags & 0x40, 1), self.integer(flags & 0x80, 0));
        self.take(padding);
        assert!(flags & 0x80 == 0 || self.at.is_multiple_of(1 << (elsz - 3)));
        let data = self.take(count << (elsz - 3));
        match format {
            0 if count == 1 => little_endian(data).into(),
            4 => Value::Null,
            7 => look_up(&self.texts, data[0].into(), self.record).into(),
            _ if format % 16 == 5 => {
                let text = str::from_utf8(data).unwrap();
                if format > 5 {
                    define(&mut self.texts, format / 16 - 1, text, self.record);
                    self.has_shared = true;
                }
                text.into()
            }
            _ => json!({ "format": format, "size": data.len() }),
        }
    }
}
