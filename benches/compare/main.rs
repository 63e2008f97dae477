//! Times xylon beside its peers with criterion, prints the ratios and sizes, and draws the chart.
//!
//! `cargo bench --bench compare`; a further argument picks rows by name, as criterion's filter does.

mod chart;
mod contenders;
mod report;
#[path = "../workloads/mod.rs"]
mod workloads;

use std::borrow::Cow;
use std::hint::black_box;
use std::time::{Duration, Instant};

use contenders::Contender;
use criterion::Criterion;
use report::Results;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

struct Bench {
    criterion: Criterion,
    results: Results,
    pass: usize,
}

/// A shared machine is slow for seconds at a time, so each row is timed at several moments.
const PASSES: usize = 12;

impl Bench {
    /// Lets criterion run `work`, and keeps its best sample of all passes for the tables.
    fn time<T>(&mut self, row: &str, column: &str, mut work: impl FnMut() -> T) {
        let (times, key) = (&mut self.results.times, (row.to_owned(), column.to_owned()));
        self.criterion.bench_function(&format!("{row}/{column}/{}", self.pass), |bencher| {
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

    fn workload<T: Serialize + DeserializeOwned + PartialEq>(
        &mut self,
        name: &'static str,
        value: &T,
    ) {
        self.results.workloads.extend((self.pass == 0).then_some(name));
        for contender in Contender::ALL.into_iter().filter(|contender| contender.takes(name)) {
            let bytes = contender.write(value);
            assert!(contender.read::<T>(&bytes) == *value, "{contender} changes {name}");
            self.results.sizes.insert((name, contender), bytes.len());
            self.time(&format!("{name}/write"), contender.name(), || {
                contender.write(black_box(value))
            });
            self.time(&format!("{name}/read"), contender.name(), || {
                contender.read::<T>(black_box(&bytes))
            });
        }
        let bytes = Contender::Postcard.write(value);
        self.time(&format!("{name}/write"), report::COPY, || black_box(&bytes).clone());
    }

    fn packed(&mut self, mesh: &workloads::Mesh) {
        let (large, small) = (PackedMesh::of(mesh), workloads::mesh(125));
        let bytes = Contender::Dato.write(&large);
        self.time("packed", report::COPY, || black_box(&bytes).clone());
        for format in [xylon::Format::Dato, xylon::Format::Shoe, xylon::Format::Bnl] {
            let (bytes, few) = (
                format.to_bytes(&large).unwrap(),
                format.to_bytes(&PackedMesh::of(&small)).unwrap(),
            );
            let read = |bytes| format.from_bytes::<PackedMesh>(black_box(bytes)).unwrap();
            self.time("packed/write", format.name(), || format.to_bytes(black_box(&large)));
            self.time("packed/own", format.name(), || read(&bytes).into_owned());
            self.time("packed/borrow", format.name(), || read(&bytes));
            self.time("packed/borrow-small", format.name(), || read(&few));
        }
    }

    fn look_up(&mut self, twitter: &workloads::twitter::Twitter) {
        let (dato, flex) = (Contender::Dato.write(twitter), Contender::Flexbuffers.write(twitter));
        let ours = || {
            let root = xylon::dato::View::from_bytes(black_box(&dato)).unwrap();
            root.pointer(black_box("/statuses/73/user/screen_name"))
                .unwrap()
                .unwrap()
                .as_str()
                .unwrap()
        };
        let theirs = || {
            let status = flexbuffers::Reader::get_root(black_box(&flex[..]))
                .unwrap()
                .as_map()
                .idx("statuses")
                .as_vector()
                .idx(73);
            status.as_map().idx("user").as_map().idx("screen_name").as_str()
        };
        assert_eq!(ours(), theirs());
        self.time("look-up", "dato", ours);
        self.time("look-up", "flexbuffers", theirs);
    }

    fn file(&mut self, mesh: &workloads::Mesh) {
        let file = tempfile::NamedTempFile::new().unwrap();
        for format in
            [xylon::Format::Dato, xylon::Format::Dendros, xylon::Format::Shoe, xylon::Format::Bnl]
        {
            std::fs::write(&file, format.to_bytes(mesh).unwrap()).unwrap();
            let open = || std::fs::File::open(&file).unwrap();
            self.time("file/whole", format.name(), || {
                format.from_bytes::<workloads::Mesh>(&std::fs::read(&file).unwrap()).unwrap()
            });
            self.time("file/reader", format.name(), || {
                format.from_reader::<workloads::Mesh>(open()).unwrap()
            });
        }
    }
}

#[derive(Serialize, Deserialize)]
struct PackedMesh<'a> {
    #[serde(borrow, with = "xylon::packed")]
    positions: Cow<'a, [[f32; 3]]>,
    #[serde(borrow, with = "xylon::packed")]
    normals: Cow<'a, [[f32; 3]]>,
    #[serde(borrow, with = "xylon::packed")]
    uvs: Cow<'a, [[f32; 2]]>,
    #[serde(borrow, with = "xylon::packed")]
    indices: Cow<'a, [u32]>,
}

impl<'a> PackedMesh<'a> {
    fn of(workloads::Mesh { positions, normals, uvs, indices }: &'a workloads::Mesh) -> Self {
        PackedMesh {
            positions: positions.into(),
            normals: normals.into(),
            uvs: uvs.into(),
            indices: indices.into(),
        }
    }

    fn into_owned(self) -> workloads::Mesh {
        let PackedMesh { positions, normals, uvs, indices } = self;
        workloads::Mesh {
            positions: positions.into(),
            normals: normals.into(),
            uvs: uvs.into(),
            indices: indices.into(),
        }
    }
}

fn main() {
    // Freeing a large block raises glibc's thresholds for handing memory back to the kernel. Without
    // that, a row's time would be mostly page faults, and would depend on the rows before it.
    drop(black_box(vec![0u8; 31 << 20]));
    let criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(10))
        .measurement_time(Duration::from_millis(60))
        .sample_size(10)
        .nresamples(1001)
        .configure_from_args();
    let mut bench = Bench { criterion, results: Results::default(), pass: 0 };
    let twitter = workloads::corpus_json("twitter.json");
    let citm = workloads::corpus_json::<workloads::citm::Citm>("citm_catalog.json");
    let canada = workloads::corpus_json::<workloads::Canada>("canada.json");
    let (nodes, mesh, config) =
        (workloads::nodes(1000), workloads::mesh(125_000), workloads::config(400));
    while bench.pass < PASSES {
        twitter.iter().for_each(|twitter| bench.workload("twitter", twitter));
        citm.iter().for_each(|citm| bench.workload("citm", citm));
        bench.workload("nodes", &nodes);
        canada.iter().for_each(|canada| bench.workload("canada", canada));
        bench.workload("mesh", &mesh);
        bench.workload("config", &config);
        twitter.iter().for_each(|twitter| bench.look_up(twitter));
        bench.packed(&mesh);
        bench.file(&mesh);
        bench.pass += 1;
    }

    bench.results.print();
    if let Some(svg) = chart::draw(&bench.results) {
        std::fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/performance.svg"), svg).unwrap();
    }
}
