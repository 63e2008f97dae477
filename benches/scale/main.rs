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

/// The time that `work` takes, and the most heap that it uses beyond what was in use before.
fn measure<T>(work: impl FnOnce() -> T) -> [f64; 2] {
    let (before, start) = (HEAP.current_usage(), Instant::now());
    HEAP.reset_peak_usage();
    drop(black_box(work()));
    [start.elapsed().as_secs_f64(), (HEAP.peak_usage() - before) as f64]
}

/// The best time and the mean peak heap, per byte, to write and to read.
fn costs<T: Serialize + DeserializeOwned>(format: Format, values: &[T]) -> [[f64; 2]; 2] {
    let mut costs = [[f64::INFINITY, 0.0]; 2];
    for value in values {
        let bytes = format.to_bytes(value).unwrap();
        let measured = [
            measure(|| format.to_bytes(value).unwrap()),
            measure(|| format.from_bytes::<T>(&bytes).unwrap()),
        ];
        for ([best, mean], [time, heap]) in costs.iter_mut().zip(measured) {
            *best = best.min(time / bytes.len() as f64);
            *mean += heap / (bytes.len() * values.len()) as f64;
        }
    }
    costs
}

/// A buffer that doubles may be up to half empty, so each size is three that span one doubling.
fn growth<T: Serialize + DeserializeOwned>(name: &str, size: usize, make: impl Fn(usize) -> T) {
    let values =
        [size, 10 * size].map(|size| [80, 100, 126].map(|percent| make(size * percent / 100)));
    let cells = Format::ALL.iter().map(|&format| {
        let [small, large] = values.each_ref().map(|values| costs(format, values));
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
    let [seconds, peak] = measure(|| {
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
    growth("mesh of 12,500", 12_500, workloads::mesh);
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
