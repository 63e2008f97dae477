//! What promises to allocate nothing, or little. This is a program of its own with one test, so that no other
//! thread uses the heap.

use std::borrow::Cow;
use std::io::Cursor;

use serde::{Deserialize, Serialize};
use xylon::{Format, Patch, Tree, bnl, dato};

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

/// The most bytes that were in use at once during `work`, beyond those before it.
fn allocated(work: impl FnOnce()) -> usize {
    let before = HEAP.current_usage();
    HEAP.reset_peak_usage();
    work();
    HEAP.peak_usage().saturating_sub(before)
}

#[derive(Serialize, Deserialize)]
struct Mesh<'a> {
    name: &'a str,
    #[serde(borrow, with = "xylon::packed")]
    positions: Cow<'a, [[f32; 3]]>,
    #[serde(borrow, with = "xylon::packed", rename = "in~dices")]
    indices: Cow<'a, [u32]>,
}

#[test]
fn promises_about_memory_hold() {
    views_and_borrowed_packed_fields_allocate_nothing();
    a_pack_is_written_and_patched_in_a_small_part_of_its_size();
}

fn a_pack_is_written_and_patched_in_a_small_part_of_its_size() {
    const MIB: usize = 1 << 20;
    let mesh = Mesh {
        name: "hill",
        positions: vec![[1.0, 2.0, 3.0]; 250_000].into(),
        indices: vec![7; 250_000].into(),
    };
    // These stand for files, whose bytes are not on the heap.
    let (mut old, mut new) = (vec![0; 20 * MIB], vec![0; 20 * MIB]);
    for format in [Format::Dato, Format::Bnl] {
        let mut file = Cursor::new(&mut old[..]);
        let write = || match format {
            Format::Dato => dato::to_seekable(&mut file, &[&mesh; 4]).unwrap(),
            _ => bnl::to_seekable(&mut file, &[&mesh; 4]).unwrap(),
        };
        assert!(allocated(write) < MIB, "{format}");
        let length = file.position() as usize;
        for path in ["/2/positions/9/1", "/2/in~0dices/-", "/1/name"] {
            let patch = || {
                let (tree, file) =
                    (Tree::from_bytes(&old[..length]).unwrap(), Cursor::new(&mut new[..]));
                let written = tree.patch_to(Patch::new().set(path, 5).unwrap(), file, |file| {
                    let length = file.position() as usize;
                    Ok(&file.into_inner()[..length])
                });
                assert!(written.unwrap().len() > 15 * MIB);
            };
            assert!(allocated(patch) < MIB, "{format} {path}");
        }
    }
}

fn views_and_borrowed_packed_fields_allocate_nothing() {
    assert!(allocated(|| drop(std::hint::black_box(Box::new(1)))) > 0);
    let mesh = Mesh {
        name: "cube",
        positions: vec![[1.0, 2.0, 3.0]; 1000].into(),
        indices: vec![u32::MAX; 3000].into(),
    };
    let check =
        |read: Mesh| assert!(read.positions == mesh.positions && read.indices == mesh.indices);
    let (dato, bnl) = (dato::to_bytes(&[&mesh]).unwrap(), bnl::to_bytes(&mesh).unwrap());

    let look_up = || {
        let root = dato::View::from_bytes(&dato).unwrap();
        let positions = root.at(0).unwrap().unwrap().get("positions").unwrap().unwrap();
        assert_eq!(
            positions.as_numbers().unwrap().as_slice::<[f32; 3]>().unwrap()[999],
            [1.0, 2.0, 3.0]
        );
        assert!(
            root.pointer("/0/in~0dices/7").unwrap().is_some()
                && root.pointer("/0/absent").unwrap().is_none()
        );
        assert_eq!(root.at(0).unwrap().unwrap().entries().unwrap().flatten().count(), 3);
    };
    assert_eq!(allocated(look_up), 0);
    assert_eq!(allocated(|| check(dato::from_bytes::<(Mesh,)>(&dato).unwrap().0)), 0);
    assert_eq!(allocated(|| check(bnl::from_bytes(&bnl).unwrap())), 0);
}
