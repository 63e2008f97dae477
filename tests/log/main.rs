//! SHOE logs: their bytes, damage, restarts, crashes, and reading them as they grow.

#[path = "../common/mod.rs"]
mod common;

mod bytes;
#[cfg(feature = "tokio")]
mod codec;
mod crash;
mod damage;
mod described;
mod file;
mod forged;
mod growing;
mod sharing;
mod tree;

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use xylon::shoe::{Options, Reader};
use xylon::{Error, Value, value};

/// The length of a log's header, and of a page.
const HEADER: usize = 13;
const PAGE: usize = 256 << 10;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Event {
    number: u64,
    level: Level,
    message: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    user: Option<String>,
    tags: BTreeMap<String, u32>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Level {
    Info,
    Slow(u32),
    Failed { code: u32 },
}

fn event(number: u64) -> Event {
    let small = number as u32;
    Event {
        number,
        level: match number % 4 {
            1 => Level::Slow(small),
            3 => Level::Failed { code: 500 },
            _ => Level::Info,
        },
        message: format!("request {}", number % 5),
        user: (number % 3 == 2).then(|| format!("user{number}")),
        tags: [(format!("shard{}", number % 2), 1), (format!("job{number}"), small)].into(),
    }
}

fn events(count: u64) -> Vec<Event> {
    (0..count).map(event).collect()
}

/// A few records of every kind. Some hold other logs, whole and in pieces.
fn mixture() -> Vec<Value> {
    let other = log_of(&["another", "log's", "records"]).bytes;
    let mut values: Vec<Value> =
        events(7).iter().map(|event| xylon::to_value(event).unwrap()).collect();
    values.insert(0, Value::Bytes(other.clone()));
    values.extend([value!({}), value!(null), value!(["request 1", { "number": 0 }]), value!(0)]);
    values.push(value!({ "piece": (Value::Bytes(other[HEADER..].into())), "zeros": [0, 0, 0] }));
    values
}

/// A closed log, with the offset of each record and then that of the terminator.
struct Written {
    bytes: Vec<u8>,
    starts: Vec<usize>,
}

fn log_of<T: Serialize>(records: &[T]) -> Written {
    let mut writer = Options::new().log_writer(Vec::new());
    records.iter().for_each(|record| writer.serialize(record).unwrap());
    let bytes = writer.finish().unwrap();
    let mut starts = vec![HEADER];
    while let Some(length) = described::record_length(&bytes[starts[starts.len() - 1]..]) {
        starts.push(starts[starts.len() - 1] + length);
    }
    Written { bytes, starts }
}

impl Written {
    /// The number of records that lie wholly before `offset`.
    fn whole_before(&self, offset: usize) -> usize {
        self.starts[1..].partition_point(|&end| end <= offset)
    }
}

/// The records that a `Reader` gives, and the error that stops it.
fn read<T: DeserializeOwned>(bytes: &[u8]) -> (Vec<T>, Option<Error>) {
    let (mut reader, mut records) = (Options::new().lazy_reader(bytes), Vec::new());
    loop {
        match reader.deserialize() {
            Ok(Some(record)) => records.push(record),
            other => return (records, other.err()),
        }
    }
}

fn salvaged<T: DeserializeOwned>(bytes: &[u8]) -> Vec<T> {
    let found = xylon::shoe::salvage(bytes).unwrap();
    let repaired = found.document.to_bytes().unwrap();
    assert!(found.fragments.is_empty() && Reader::new(&repaired[..]).unwrap().is_log());
    xylon::shoe::from_bytes(&repaired).unwrap()
}
