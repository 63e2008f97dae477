//! Builds a pack of glam meshes straight into a file, maps it, borrows one mesh and replaces another.

use std::borrow::Cow;
use std::error::Error;
use std::fs::File;

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec3, vec3};
use memmap2::Mmap;
use serde::{Deserialize, Serialize};
use xylon::packed::As;
use xylon::{Patch, Replacement, Tree, dato};

#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
struct Vertex {
    position: Vec3,
    normal: Vec3,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Mesh<'a> {
    material: &'a str,
    #[serde(borrow, with = "As::<[f32; 6]>")]
    vertices: Cow<'a, [Vertex]>,
    #[serde(borrow, with = "xylon::packed")]
    indices: Cow<'a, [u32]>,
    /// Where the mesh is placed. A `Mat4` must lie at a multiple of 16, and so it is stored.
    #[serde(borrow, with = "As::<[f32; 4]>")]
    instances: Cow<'a, [Mat4]>,
}

fn strip(material: &'static str, height: f32, count: u32) -> Mesh<'static> {
    let position = |at: u32| vec3((at / 2) as f32, height, (at % 2) as f32);
    Mesh {
        material,
        vertices: (0..count).map(|at| Vertex { position: position(at), normal: Vec3::Y }).collect(),
        indices: (0..count - 2).flat_map(|at| [at, at + 1, at + 2]).collect(),
        instances: vec![Mat4::IDENTITY, Mat4::from_translation(Vec3::Z)].into(),
    }
}

fn map(file: &File) -> std::io::Result<Mmap> {
    // SAFETY: the files are in a folder of this program's own, and it changes none that is mapped.
    unsafe { Mmap::map(file) }
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("level.dato");

    // Each mesh is made, written and dropped in turn, so the pack is never in memory.
    let mut builder = dato::StreamBuilder::new(File::create(&path)?);
    let mut meshes = Vec::new();
    for floor in 0..50 {
        let mesh = builder.serialize(&strip("stone", floor as f32, 10_000))?;
        meshes.push((format!("floor-{floor}"), mesh));
    }
    let root = builder.string_map(meshes)?;
    builder.finish(root)?;

    // Only the pages on the way to one mesh are read, and its slices point into the map.
    let pack = map(&File::open(&path)?)?;
    let tree = Tree::from_bytes(&pack)?;
    let mesh: Mesh = tree.require("/floor-37")?.deserialize()?;
    assert!(pack.as_ptr_range().contains(&mesh.vertices.as_ptr().cast()));
    assert!(pack.as_ptr_range().contains(&mesh.instances.as_ptr().cast()));
    println!(
        "{} vertices of {}, in place in {} bytes",
        mesh.vertices.len(),
        mesh.material,
        pack.len()
    );

    // The other meshes stream from the map into a new file, which then takes the old one's place.
    let ramp = strip("wood", 0.5, 500);
    let mut new = Replacement::create(&path)?;
    tree.patch_to(Patch::new().replace("/floor-3", &ramp)?, &mut new, |new| map(new.written()?))?;
    drop(tree);
    drop(pack);
    new.commit()?;

    let pack = map(&File::open(&path)?)?;
    let tree = Tree::from_bytes(&pack)?;
    assert_eq!(tree.require("/floor-3")?.deserialize::<Mesh>()?, ramp);
    assert_eq!(tree.require("/floor-4")?.deserialize::<Mesh>()?, strip("stone", 4.0, 10_000));
    println!("floor-3 is now {}, and the pack has {} bytes", ramp.material, pack.len());
    Ok(())
}
