//! Times xylon beside its peers with criterion, prints the ratios and sizes, and draws the chart.
//!
//! `cargo bench --bench compare`

mod chart;
mod contenders;
#[path = "../harness/mod.rs"]
mod harness;
mod report;
#[path = "../workloads/mod.rs"]
mod workloads;

use std::borrow::Cow;
use std::hint::black_box;

use contenders::Contender;
use harness::Timer;
use report::Results;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

struct Bench<'a> {
    timer: &'a mut Timer,
    results: &'a mut Results,
}

impl Bench<'_> {
    fn workload<T: Serialize + DeserializeOwned + PartialEq>(
        &mut self,
        name: &'static str,
        value: &T,
    ) {
        if !self.results.workloads.contains(&name) {
            self.results.workloads.push(name);
        }
        for contender in Contender::ALL.into_iter().filter(|contender| contender.takes(name)) {
            let bytes = contender.write(value);
            assert!(contender.read::<T>(&bytes) == *value, "{contender} changes {name}");
            self.results.sizes.insert((name, contender), bytes.len());
            self.timer.time(&format!("{name}/write"), contender.name(), || {
                contender.write(black_box(value))
            });
            self.timer.time(&format!("{name}/read"), contender.name(), || {
                contender.read::<T>(black_box(&bytes))
            });
        }
        let bytes = Contender::Postcard.write(value);
        self.timer.time(&format!("{name}/write"), report::COPY, || black_box(&bytes).clone());
    }

    fn packed(&mut self, mesh: &workloads::Mesh) {
        let (large, small) = (PackedMesh::of(mesh), workloads::mesh(125));
        let bytes = Contender::Dato.write(&large);
        self.timer.time("packed", report::COPY, || black_box(&bytes).clone());
        for format in [xylon::Format::Dato, xylon::Format::Shoe, xylon::Format::Bnl] {
            let (bytes, few) = (
                format.to_bytes(&large).unwrap(),
                format.to_bytes(&PackedMesh::of(&small)).unwrap(),
            );
            let read = |bytes| format.from_bytes::<PackedMesh>(black_box(bytes)).unwrap();
            self.timer.time("packed/write", format.name(), || format.to_bytes(black_box(&large)));
            self.timer.time("packed/own", format.name(), || read(&bytes).into_owned());
            self.timer.time("packed/borrow", format.name(), || read(&bytes));
            self.timer.time("packed/borrow-small", format.name(), || read(&few));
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
        self.timer.time("look-up", "dato", ours);
        self.timer.time("look-up", "flexbuffers", theirs);
    }

    fn file(&mut self, mesh: &workloads::Mesh) {
        let file = tempfile::NamedTempFile::new().unwrap();
        for format in
            [xylon::Format::Dato, xylon::Format::Dendros, xylon::Format::Shoe, xylon::Format::Bnl]
        {
            std::fs::write(&file, format.to_bytes(mesh).unwrap()).unwrap();
            let open = || std::fs::File::open(&file).unwrap();
            self.timer.time("file/whole", format.name(), || {
                format.from_bytes::<workloads::Mesh>(&std::fs::read(&file).unwrap()).unwrap()
            });
            self.timer.time("file/reader", format.name(), || {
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
    let mut results = Results::default();
    let twitter = workloads::corpus_json("twitter.json");
    let citm = workloads::corpus_json::<workloads::citm::Citm>("citm_catalog.json");
    let canada = workloads::corpus_json::<workloads::Canada>("canada.json");
    let (nodes, mesh, config) =
        (workloads::nodes(1000), workloads::mesh(125_000), workloads::config(400));
    results.times = Timer::run(12, |timer| {
        let mut bench = Bench { timer, results: &mut results };
        twitter.iter().for_each(|twitter| bench.workload("twitter", twitter));
        citm.iter().for_each(|citm| bench.workload("citm", citm));
        bench.workload("nodes", &nodes);
        canada.iter().for_each(|canada| bench.workload("canada", canada));
        bench.workload("mesh", &mesh);
        bench.workload("config", &config);
        twitter.iter().for_each(|twitter| bench.look_up(twitter));
        bench.packed(&mesh);
        bench.file(&mesh);
    });

    results.print();
    if let Some(svg) = chart::draw(&results) {
        std::fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/performance.svg"), svg).unwrap();
    }
}
