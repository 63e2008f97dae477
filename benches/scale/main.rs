//! How time and memory grow with size, and the memory of a 1 GB stream: `cargo bench --bench scale`.
//! With `--features cli -- command` it measures the command on a million records instead, and with
//! `-- pack` it writes and patches a pack of 1 GB in the temporary folder.

#[cfg(all(unix, feature = "cli"))]
mod command;
mod pack;
#[path = "../workloads/mod.rs"]
mod workloads;

use std::collections::{BTreeMap, HashMap};
use std::hint::black_box;
use std::io::{self, Write};
use std::process::Command;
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

/// One of our formats, or rmp-serde to show what any format pays.
#[derive(Clone, Copy)]
enum Column {
    Ours(Format),
    Peer,
}

impl Column {
    fn all() -> impl Iterator<Item = Column> {
        Format::ALL.iter().copied().map(Column::Ours).chain([Column::Peer])
    }

    fn name(self) -> &'static str {
        match self {
            Column::Ours(format) => format.name(),
            Column::Peer => "rmp-serde",
        }
    }

    fn write(self, value: &impl Serialize) -> Vec<u8> {
        match self {
            Column::Ours(format) => format.to_bytes(value).unwrap(),
            Column::Peer => rmp_serde::to_vec_named(value).unwrap(),
        }
    }

    fn read<T: DeserializeOwned>(self, bytes: &[u8]) -> T {
        match self {
            Column::Ours(format) => format.from_bytes(bytes).unwrap(),
            Column::Peer => rmp_serde::from_slice(bytes).unwrap(),
        }
    }
}

/// The best time and the mean peak heap, per byte, to write and to read.
fn costs<T: Serialize + DeserializeOwned>(column: Column, values: &[T]) -> [[f64; 2]; 2] {
    let mut costs = [[f64::INFINITY, 0.0]; 2];
    for value in values {
        let bytes = column.write(value);
        let measured = [measure(|| column.write(value)), measure(|| column.read::<T>(&bytes))];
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
    let cells = Column::all().map(|column| {
        let [mut small, mut large] = values.each_ref().map(|values| costs(column, values));
        // A shared machine is slow for moments at a time, so the times are taken twice.
        for (first, values) in [&mut small, &mut large].into_iter().zip(&values) {
            for (first, again) in first.iter_mut().zip(costs(column, values)) {
                first[0] = first[0].min(again[0]);
            }
        }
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
    if std::env::args().any(|argument| argument == "command") {
        #[cfg(all(unix, feature = "cli"))]
        return command::report();
        #[cfg(not(all(unix, feature = "cli")))]
        return eprintln!("measuring the command needs Unix and `--features cli`");
    }
    if std::env::args().any(|argument| argument == "pack") {
        return pack::report();
    }
    // Glibc reuses small blocks but takes those past 32 MiB fresh from the kernel, so only the larger
    // size would pay for page faults. With these settings neither does.
    if std::env::var_os("MALLOC_MMAP_MAX_").is_none() {
        let settings = [("MALLOC_MMAP_MAX_", "0"), ("MALLOC_TRIM_THRESHOLD_", "4000000000")];
        let again = Command::new(std::env::current_exe().unwrap()).envs(settings).status();
        return assert!(again.unwrap().success());
    }
    let names: Vec<_> = Column::all().map(Column::name).collect();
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
    growth("100,000 unsorted keys", 100_000, |keys| {
        (0..keys).map(|key| (format!("key-{key:07}"), key as u32)).collect::<HashMap<_, _>>()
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
