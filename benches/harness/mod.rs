//! What the timed benchmarks share: the timer, the list of contenders, and Markdown tables.
//!
//! An argument after `--` picks rows by a regular expression, as criterion's filter does.
//! `XYLON_PASSES=1` makes a short run.

use std::collections::HashMap;
use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::Criterion;

/// The best time of each cell of the tables, in seconds.
#[derive(Default)]
pub struct Times(HashMap<(String, String), f64>);

impl Times {
    pub fn get(&self, row: &str, column: &str) -> Option<f64> {
        self.0.get(&(row.into(), column.into())).copied()
    }

    /// The time of the faster of rmp-serde and cbor4ii.
    pub fn best_peer(&self, row: &str) -> Option<f64> {
        Some(self.get(row, "rmp-serde")?.min(self.get(row, "cbor4ii")?))
    }

    /// A column's time over that of the faster of rmp-serde and cbor4ii.
    pub fn relative(&self, row: &str, column: &str) -> Option<f64> {
        Some(self.get(row, column)? / self.best_peer(row)?)
    }

    /// Prints each column's relative time to write and to read each workload.
    pub fn print_relative(&self, workloads: &[&str], columns: &[&str]) {
        let rows =
            workloads.iter().flat_map(|name| [format!("{name}/write"), format!("{name}/read")]);
        let rows = rows.map(|row| {
            let mut cells: Vec<_> =
                columns.iter().map(|column| shown(self.relative(&row, column))).collect();
            cells.push(self.best_peer(&row).map(|seconds| match seconds < 1e-5 {
                true => format!("{:.0} ns", seconds * 1e9),
                false => format!("{:.0} µs", seconds * 1e6),
            }));
            (row, cells)
        });
        let title = "Time ÷ the faster of rmp-serde and cbor4ii";
        table(title, &[columns, &["1.00 is"]].concat(), rows);
    }
}

/// Times cells in several passes. A shared machine is slow for seconds at a time, so each cell is
/// timed at several moments, and its best sample counts.
pub struct Timer {
    criterion: Criterion,
    pub times: Times,
    passes_done: usize,
}

impl Timer {
    /// Calls `pass` as often as `XYLON_PASSES` says, or else `passes` times.
    pub fn run(passes: usize, mut pass: impl FnMut(&mut Timer)) -> Times {
        // Freeing a large block raises glibc's thresholds for handing memory back to the kernel.
        // Without that, a row's time would be mostly page faults, and would depend on the rows
        // before it.
        drop(black_box(vec![0u8; 31 << 20]));
        let passes = std::env::var("XYLON_PASSES")
            .map_or(passes, |count| count.parse().expect("XYLON_PASSES must be a number"));
        let criterion = Criterion::default()
            .warm_up_time(Duration::from_millis(10))
            .measurement_time(Duration::from_millis(60))
            .sample_size(10)
            .nresamples(1001)
            .configure_from_args();
        let mut timer = Timer { criterion, times: Times::default(), passes_done: 0 };
        while timer.passes_done < passes {
            pass(&mut timer);
            timer.passes_done += 1;
        }
        timer.times
    }

    /// Lets criterion run `work`, dropping its result included.
    pub fn time<T>(&mut self, row: &str, column: &str, mut work: impl FnMut() -> T) {
        let (times, key) = (&mut self.times.0, (row.to_owned(), column.to_owned()));
        self.criterion.bench_function(&format!("{row}/{column}/{}", self.passes_done), |bencher| {
            bencher.iter_custom(|rounds| {
                let start = Instant::now();
                (0..rounds).for_each(|_| drop(black_box(work())));
                let elapsed = start.elapsed();
                let best = times.entry(key.clone()).or_insert(f64::INFINITY);
                *best = best.min(elapsed.as_secs_f64() / rounds as f64);
                elapsed
            });
        });
    }
}

/// Prints a Markdown table, without the rows that have no figure.
pub fn table(
    title: &str,
    columns: &[&str],
    rows: impl IntoIterator<Item = (String, Vec<Option<String>>)>,
) {
    println!("\n{title}\n\n| | {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len()));
    for (name, cells) in rows.into_iter().filter(|(_, cells)| cells.iter().any(Option::is_some)) {
        let cells: Vec<_> = cells.into_iter().map(Option::unwrap_or_default).collect();
        println!("| {name} | {} |", cells.join(" | "));
    }
}

pub fn shown(ratio: Option<f64>) -> Option<String> {
    ratio.map(|ratio| format!("{ratio:.2}"))
}

/// Defines `Contender`, with the binary formats, the two peers and postcard, and any that are listed.
/// Each benchmark lists its own, because every contender is compiled for every workload.
macro_rules! contenders {
    (@all $($variant:ident $name:literal: |$value:ident| $write:expr, |$bytes:ident| $read:expr;)*) => {
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        pub(crate) enum Contender { $($variant),* }

        impl Contender {
            pub(crate) const ALL: [Contender; [$($name),*].len()] = [$(Contender::$variant),*];

            pub(crate) fn name(self) -> &'static str {
                match self { $(Contender::$variant => $name),* }
            }

            pub(crate) fn write<T: serde::Serialize>(self, value: &T) -> Vec<u8> {
                match (self, value) { $((Contender::$variant, $value) => $write.unwrap()),* }
            }

            pub(crate) fn read<T: serde::de::DeserializeOwned>(self, bytes: &[u8]) -> T {
                match (self, bytes) { $((Contender::$variant, $bytes) => $read.unwrap()),* }
            }
        }

        impl std::fmt::Display for Contender {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(self.name())
            }
        }
    };
    ($($more:tt)*) => {
        $crate::harness::contenders! { @all
            Shoe "SHOE": |value| xylon::shoe::to_bytes(value), |bytes| xylon::shoe::from_bytes(bytes);
            Dato "DATO": |value| xylon::dato::to_bytes(value), |bytes| xylon::dato::from_bytes(bytes);
            Dendros "Dendros": |value| xylon::dendros::to_bytes(value), |bytes| xylon::dendros::from_bytes(bytes);
            Bnl "BNL": |value| xylon::bnl::to_bytes(value), |bytes| xylon::bnl::from_bytes(bytes);
            Rmp "rmp-serde": |value| rmp_serde::to_vec_named(value), |bytes| rmp_serde::from_slice(bytes);
            Cbor4ii "cbor4ii": |value| cbor4ii::serde::to_vec(Vec::new(), value), |bytes| cbor4ii::serde::from_slice(bytes);
            $($more)*
            Postcard "postcard": |value| postcard::to_stdvec(value), |bytes| postcard::from_bytes(bytes);
        }
    };
}

pub(crate) use contenders;
