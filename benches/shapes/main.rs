//! Times xylon beside its peers on ordinary shapes of data: `cargo bench --bench shapes`.

#[path = "../harness/mod.rs"]
mod harness;
#[path = "../workloads/mod.rs"]
mod workloads;

mod records;

use std::hint::black_box;

use harness::Timer;
use serde::Serialize;
use serde::de::DeserializeOwned;
use workloads::shapes;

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
            // cbor4ii writes a unit as an empty list, so it changes the nulls of untyped data.
            let is_same = contender.read::<T>(&bytes) == *value;
            assert!(is_same || contender == Contender::Cbor4ii, "{contender} changes {name}");
            timer.time(&format!("{name}/read"), column, || contender.read::<T>(black_box(&bytes)));
        }
    }
}

fn main() {
    let (order, inputs, bodies) = (shapes::order(), shapes::inputs(2000), shapes::bodies(1000));
    let (requests, metrics, rows) =
        (shapes::requests(1000), shapes::metrics(1000), shapes::rows(1000));
    let many_requests = shapes::requests(20_000);
    let untyped = workloads::corpus_json::<serde_json::Value>("twitter.json");
    let times = Timer::run(8, |timer| {
        workload(timer, "message", &order, Postcard::Both);
        workload(timer, "enums", &inputs, Postcard::Writes);
        workload(timer, "vectors", &bodies, Postcard::Both);
        workload(timer, "requests", &requests, Postcard::Both);
        workload(timer, "flattened", &metrics, Postcard::Neither);
        workload(timer, "maps", &rows, Postcard::Both);
        untyped.iter().for_each(|value| workload(timer, "untyped", value, Postcard::Writes));
        records::time(timer, &many_requests);
    });

    let names = ["message", "enums", "vectors", "requests", "flattened", "maps", "untyped"];
    times.print_relative(&names, &Contender::ALL.map(Contender::name));
    records::print(&times, &many_requests);
}
