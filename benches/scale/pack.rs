//! A pack of 1 GB on disk: writing it, and changing it, beside a copy of the file.

use std::fs::{self, File};
use std::path::Path;

use glam::{Vec3, vec3};
use memmap2::Mmap;
use serde::{Serialize, Serializer};
use xylon::{Format, Patch, Tree, bnl, dato};

use crate::measure;

const MESHES: usize = 1000;
/// With their indices, this many make a mesh of 1 MB.
const VERTICES: u32 = 27_800;
const PASSES: usize = 3;
const MIB: f64 = (1 << 20) as f64;

#[derive(Serialize)]
struct Mesh {
    name: &'static str,
    #[serde(with = "xylon::packed::As::<[f32; 3]>")]
    positions: Vec<Vec3>,
    #[serde(with = "xylon::packed::As::<[f32; 3]>")]
    normals: Vec<Vec3>,
    #[serde(with = "xylon::packed")]
    indices: Vec<u32>,
}

fn mesh(vertices: u32, height: f32) -> Mesh {
    Mesh {
        name: "strip",
        positions: (0..vertices).map(|at| vec3(at as f32, height, 0.5)).collect(),
        normals: (0..vertices).map(|at| vec3(height, 1.0, at as f32).normalize()).collect(),
        indices: (0..vertices).flat_map(|at| [at, at + 1, at + 2]).collect(),
    }
}

/// One mesh under many names, so that the data takes no memory of its own.
struct Pack(Mesh);

impl Serialize for Pack {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map((0..MESHES).map(|at| (format!("mesh-{at}"), &self.0)))
    }
}

fn map(file: &File) -> std::io::Result<Mmap> {
    // SAFETY: the files are in a folder of this program's own, and it changes none that is mapped.
    unsafe { Mmap::map(file) }
}

fn create(path: &Path) -> File {
    File::options().read(true).write(true).create_new(true).open(path).unwrap()
}

/// Prints the best time of each job over that of a copy, and its peak heap. Every job makes the
/// file `new`, and they take turns so that a slow moment costs them all.
fn compare(format: Format, old: &Path, new: &Path, jobs: &[(&str, &dyn Fn())]) {
    let once = |job: &dyn Fn()| {
        let cost = measure(job);
        fs::remove_file(new).unwrap();
        cost
    };
    let (mut copy, mut costs) = (f64::INFINITY, vec![[f64::INFINITY, 0.0]; jobs.len()]);
    for _ in 0..PASSES {
        copy = copy.min(once(&|| assert!(fs::copy(old, new).unwrap() >= 1_000_000_000))[0]);
        for ([best, most], (_, job)) in costs.iter_mut().zip(jobs) {
            let [time, heap] = once(job);
            (*best, *most) = (best.min(time), most.max(heap));
        }
    }
    for ([time, heap], (name, _)) in costs.into_iter().zip(jobs) {
        println!(
            "| {format} | {name} | {:.2} | {:.1} MiB | {copy:.2} s |",
            time / copy,
            heap / MIB
        );
    }
}

pub fn report() {
    println!("A pack of 1 GB\n\n| | job | time ÷ copy | peak heap | copy |\n|---|---|--:|--:|--:|");
    let folder = tempfile::tempdir().unwrap();
    let (old, new) = (folder.path().join("old"), folder.path().join("new"));
    let (pack, other) = (Pack(mesh(VERTICES, 0.0)), mesh(VERTICES + 1000, 2.0));
    for format in [Format::Dato, Format::Bnl] {
        let write = |path: &Path| match format {
            Format::Dato => dato::to_seekable(create(path), &pack).unwrap(),
            _ => bnl::to_seekable(create(path), &pack).unwrap(),
        };
        let patch = |patch: &Patch| {
            let input = map(&File::open(&old).unwrap()).unwrap();
            Tree::from_bytes(&input).unwrap().patch_to(patch, &create(&new), map).unwrap();
        };
        write(&old);
        let jobs: [(&str, &dyn Fn()); 5] = [
            ("write", &|| write(&new)),
            ("set one float", &|| patch(Patch::new().set("/mesh-500/positions/9/1", 7).unwrap())),
            ("set a longer name", &|| patch(Patch::new().set("/mesh-5/name", "a ramp").unwrap())),
            ("remove a mesh", &|| patch(Patch::new().remove("/mesh-5").unwrap())),
            ("replace a mesh", &|| patch(Patch::new().set("/mesh-5", &other).unwrap())),
        ];
        compare(format, &old, &new, &jobs);
        fs::remove_file(&old).unwrap();
    }
}
