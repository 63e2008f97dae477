//! Times xylon beside its peers on ordinary shapes of data: `cargo bench --bench shapes`.

#[path = "../harness/mod.rs"]
mod harness;
#[path = "../workloads/mod.rs"]
mod workloads;

use std::hint::black_box;

use harness::{Timer, shown, table};
use serde::Serialize;
use serde::de::DeserializeOwned;
use workloads::shapes::{self, Request};
use xylon::shoe;

harness::contenders! {}

/// How much postcard, which does not describe itself, can do with a workload.
#[derive(Clone, Copy, PartialEq)]
enum Postcard {
    Both,
    /// It cannot read skipped fields or untyped data.
    Writes,
    /// It cannot write a map of unknown length.
    Neither,
}

fn workload<T>(timer: &mut Timer, name: &str, value: &T, postcard: Postcard)
where
    T: Serialize + DeserializeOwned + PartialEq,
{
    for contender in Contender::ALL {
        let can = if contender == Contender::Postcard { postcard } else { Postcard::Both };
        if can == Postcard::Neither {
            continue;
        }
        let column = contender.name();
        timer.time(&format!("{name}/write"), column, || contender.write(black_box(value)));
        if can == Postcard::Both {
            let bytes = contender.write(value);
            assert!(contender.read::<T>(&bytes) == *value, "{contender} changes {name}");
            timer.time(&format!("{name}/read"), column, || contender.read::<T>(black_box(&bytes)));
        }
    }
}

/// Writes and reads one record at a time, through `io::Write` and `io::Read`.
fn stream(timer: &mut Timer, records: &[Request]) {
    let write_shoe = || {
        let mut writer = shoe::Writer::new(Vec::new());
        black_box(records).iter().for_each(|record| writer.serialize(record).unwrap());
        writer.finish().unwrap()
    };
    let write_rmp = || {
        let mut bytes = Vec::new();
        for record in black_box(records) {
            rmp_serde::encode::write_named(&mut bytes, record).unwrap();
        }
        bytes
    };
    let (shoe_bytes, rmp_bytes) = (write_shoe(), write_rmp());
    let read_shoe = |take: &mut dyn FnMut(Request)| {
        let mut reader = shoe::Reader::new(black_box(&shoe_bytes[..])).unwrap();
        while let Some(record) = reader.deserialize().unwrap() {
            take(record);
        }
    };
    let read_rmp = |take: &mut dyn FnMut(Request)| {
        let mut reader = rmp_serde::Deserializer::new(black_box(&rmp_bytes[..]));
        records.iter().for_each(|_| take(serde::Deserialize::deserialize(&mut reader).unwrap()));
    };
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    read_shoe(&mut |record| ours.push(record));
    read_rmp(&mut |record| theirs.push(record));
    assert!(ours == records && theirs == records);

    timer.time("stream/write", "SHOE", write_shoe);
    timer.time("stream/write", "rmp-serde", write_rmp);
    timer.time("stream/read", "SHOE", || read_shoe(&mut |record| drop(black_box(record))));
    timer.time("stream/read", "rmp-serde", || read_rmp(&mut |record| drop(black_box(record))));
}

fn main() {
    let (order, inputs, bodies) = (shapes::order(), shapes::inputs(2000), shapes::bodies(1000));
    let (requests, metrics, rows) =
        (shapes::requests(1000), shapes::metrics(1000), shapes::rows(1000));
    let untyped = workloads::corpus_json::<serde_json::Value>("twitter.json");
    let times = Timer::run(8, |timer| {
        workload(timer, "message", &order, Postcard::Both);
        workload(timer, "enums", &inputs, Postcard::Writes);
        workload(timer, "vectors", &bodies, Postcard::Both);
        workload(timer, "requests", &requests, Postcard::Both);
        workload(timer, "flattened", &metrics, Postcard::Neither);
        workload(timer, "maps", &rows, Postcard::Both);
        untyped.iter().for_each(|value| workload(timer, "untyped", value, Postcard::Writes));
        stream(timer, &requests);
    });

    let names = ["message", "enums", "vectors", "requests", "flattened", "maps", "untyped"];
    times.print_relative(&names, &Contender::ALL.map(Contender::name));
    let rows = ["stream/write", "stream/read"].map(|row| {
        let ratio = times.get(row, "SHOE").zip(times.get(row, "rmp-serde"));
        (row.into(), vec![shown(ratio.map(|(ours, theirs)| ours / theirs))])
    });
    table("A record at a time: time ÷ rmp-serde", &["SHOE"], rows);
}
