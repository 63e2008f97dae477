//! Writes a scene of meshes as DATO, maps the file, and reads one mesh without copying it.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use xylon::dato;

#[derive(Serialize, Deserialize)]
struct Mesh<'a> {
    material: &'a str,
    #[serde(borrow, with = "xylon::packed")]
    positions: Cow<'a, [[f32; 3]]>,
    #[serde(borrow, with = "xylon::packed")]
    indices: Cow<'a, [u32]>,
}

#[derive(Serialize)]
struct Scene<'a> {
    meshes: BTreeMap<String, Mesh<'a>>,
}

fn strip(height: u32) -> Mesh<'static> {
    let positions =
        (0..10_000).map(|at| [(at / 2) as f32, height as f32, (at % 2) as f32]).collect();
    Mesh {
        material: "stone",
        positions,
        indices: (0..9_998).flat_map(|at| [at, at + 1, at + 2]).collect(),
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let file = tempfile::tempfile()?;
    dato::to_writer(
        &file,
        &Scene { meshes: (0..50).map(|at| (format!("floor-{at}"), strip(at))).collect() },
    )?;

    // SAFETY: the file has no name, so nothing else can change it while it is mapped.
    let map = unsafe { memmap2::Mmap::map(&file)? };
    let found = dato::View::from_bytes(&map)?.pointer("/meshes/floor-37")?;
    let mesh: Mesh = found.ok_or("no such mesh")?.deserialize()?;

    assert!(map.as_ptr_range().contains(&mesh.positions.as_ptr().cast()));
    println!(
        "{} vertices of {}, in place in a file of {} bytes",
        mesh.positions.len(),
        mesh.material,
        map.len()
    );
    println!("the last is at {:?}", mesh.positions[mesh.positions.len() - 1]);
    Ok(())
}
