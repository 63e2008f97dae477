//! What promises to allocate nothing. This is a program of its own with one test, so that no other
//! thread uses the heap.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use xylon::{bnl, dato};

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
