//! How time and memory grow with size, and the memory of a 1 GB stream: `cargo bench --bench scale`.

#[path = "../workloads/mod.rs"]
mod workloads;

use std::collections::BTreeMap;
use std::hint::black_box;
use std::io::{self, Write};
use std::time::Instant;

use serde::Serialize;
use serde::de::DeserializeOwned;
use workloads::SceneNode;
use xylon::{Format, dendros, shoe};

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

/// The best time of a few rounds, and the most heap that one took beyond what was in use before.
fn measure<T>(rounds: usize, mut work: impl FnMut() -> T) -> [f64; 2] {
    let before = HEAP.current_usage();
    HEAP.reset_peak_usage();
    let times = (0..rounds).map(|_| {
        let start = Instant::now();
        drop(black_box(work()));
        start.elapsed().as_secs_f64()
    });
    [times.fold(f64::INFINITY, f64::min), (HEAP.peak_usage() - before) as f64]
}

fn growth<T: Serialize + DeserializeOwned>(name: &str, size: usize, make: impl Fn(usize) -> T) {
    let values = [make(size), make(10 * size)];
    let cells = Format::ALL.iter().map(|format| {
        let [small, large] = values.each_ref().map(|value| {
            let bytes = format.to_bytes(value).unwrap();
            let costs = [
                measure(3, || format.to_bytes(value).unwrap()),
                measure(3, || format.from_bytes::<T>(&bytes).unwrap()),
            ];
            costs.map(|cost| cost.map(|amount| amount / bytes.len() as f64))
        });
        let ratio = |direction: usize, cost: usize| large[direction][cost] / small[direction][cost];
        format!("{:.1} / {:.1} ({:.1} / {:.1})", ratio(0, 0), ratio(1, 0), ratio(0, 1), ratio(1, 1))
    });
    println!("| {name} | {} |", cells.collect::<Vec<_>>().join(" | "));
}

struct Counted<'a>(io::PipeWriter, &'a std::cell::Cell<usize>);

impl Write for Counted<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|count| self.1.set(self.1.get() + count))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Writes records into a pipe until 1 GB has passed, while another thread reads them.
fn stream(
    name: &str,
    write: fn(Counted<'_>, &mut dyn Iterator<Item = &SceneNode>) -> xylon::Result<()>,
    read: fn(io::PipeReader) -> xylon::Result<usize>,
) {
    let (nodes, mut written) = (workloads::nodes(100), 0);
    let [seconds, peak] = measure(1, || {
        let ((reader, writer), bytes) = (io::pipe().unwrap(), std::cell::Cell::new(0));
        let reading = std::thread::spawn(move || read(reader).unwrap());
        let mut records = nodes
            .iter()
            .cycle()
            .take_while(|_| bytes.get() < 1_000_000_000)
            .inspect(|_| written += 1);
        write(Counted(writer, &bytes), &mut records).unwrap();
        assert_eq!(reading.join().unwrap(), written);
    });
    println!("| {name} | {written} | {seconds:.1} s | {:.2} MiB |", peak / f64::from(1 << 20));
    assert!(peak < f64::from(32 << 20));
}

fn main() {
    // As in `compare`: keeps glibc from handing memory back between rounds.
    drop(black_box(vec![0u8; 31 << 20]));
    let names: Vec<_> = Format::ALL.iter().map(|format| format.name()).collect();
    println!(
        "Cost per byte at ten times the size ÷ at the size: time to write / read (peak heap)\n"
    );
    println!("| | {} |\n|---|{}", names.join(" | "), "---|".repeat(names.len()));
    growth("1,000 nodes", 1000, workloads::nodes);
    growth("config", 400, workloads::config);
    growth("mesh", 125_000, workloads::mesh);
    growth("100,000 keys", 100_000, |keys| {
        (0..keys).map(|key| (format!("key-{key:07}"), key as u32)).collect::<BTreeMap<_, _>>()
    });
    growth("100,000 strings", 100_000, |items| vec![String::from("item"); items]);

    println!(
        "\n1 GB through a pipe, written and read at once\n\n| | records | time | peak heap |\n|---|--:|--:|--:|"
    );
    stream(
        "SHOE",
        |pipe, records| {
            let mut writer = shoe::Writer::new(pipe);
            for record in records {
                writer.serialize(record)?;
            }
            writer.finish().map(drop)
        },
        |pipe| {
            let mut reader = shoe::Reader::new(pipe)?;
            std::iter::from_fn(|| reader.deserialize::<SceneNode>().transpose())
                .map(|record| record.map(|_| 1))
                .sum()
        },
    );
    stream(
        "Dendros",
        |pipe, records| {
            let mut writer = dendros::Writer::new(pipe);
            writer.write(dendros::Event::Open("scene"))?;
            for record in records {
                writer.serialize("node", record)?;
            }
            writer.finish().map(drop)
        },
        |pipe| {
            let mut reader = dendros::Reader::new(pipe)?;
            reader.next_event()?;
            std::iter::from_fn(|| reader.deserialize::<SceneNode>().transpose())
                .map(|record| record.map(|_| 1))
                .sum()
        },
    );
}
