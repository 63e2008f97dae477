//! Ordinary data comes out as a user of the format would have written it.

use serde::Serialize;
use xylon::packed::Primitive;
use xylon::{bnl, dato, dendros, shoe, tsi};

#[derive(Serialize)]
struct Mesh {
    positions: Vec<[f32; 3]>,
    uvs: Vec<[f32; 2]>,
    indices: Vec<u32>,
}

fn mesh() -> Mesh {
    Mesh { positions: vec![[0.0, 1.0, 2.0]; 3], uvs: vec![[0.5, 1.0]; 3], indices: vec![0, 1, 2] }
}

#[test]
fn a_mesh_is_typed_arrays() {
    let bytes = dato::to_bytes(&mesh()).unwrap();
    for (key, primitive, width) in [
        ("positions", Primitive::F32, 3),
        ("uvs", Primitive::F32, 2),
        ("indices", Primitive::U32, 1),
    ] {
        let field = dato::View::from_bytes(&bytes).unwrap().get(key).unwrap().unwrap();
        let numbers = field.as_numbers().unwrap();
        assert_eq!(
            (field.stored_type(), numbers.primitive(), numbers.width(), numbers.len()),
            (dato::Type::VectorArray, primitive, width, 3)
        );
    }

    let bytes = bnl::to_bytes(&mesh()).unwrap();
    let nodes: Vec<_> = bnl::Document::from_bytes(&bytes)
        .unwrap()
        .nodes()
        .iter()
        .map(|node| format!("{} {}", node.key, node.kind))
        .collect();
    assert_eq!(nodes, ["positions VEC3F", "uvs VEC2F", "indices VEC1I"]);

    let document = shoe::Document::from_bytes(&shoe::to_bytes(&mesh()).unwrap()).unwrap();
    let counts = [0, 2, 4].map(|id| match document.objects[0].get(id) {
        Some(shoe::Content::Block(block)) => (block.elsz, block.count),
        other => panic!("{other:?}"),
    });
    assert_eq!((counts, document.objects[0].properties.len()), ([(5, 9), (5, 6), (5, 3)], 6));
}

#[derive(Serialize)]
enum Mode {
    Windowed,
}

#[derive(Serialize)]
struct Player {
    name: &'static str,
    level: i32,
}

#[derive(Serialize)]
struct Settings {
    title: &'static str,
    gain: f32,
    shown: bool,
    mode: Mode,
    tags: [&'static str; 2],
    players: Vec<Player>,
}

const ORDINARY: &str = r#"treestructinfo "2.0"
  attr title "Wren"
  attr gain "0.1"
  attr shown "True"
  attr mode "Windowed"
  node tags
    attr 0 "a"
    attr 1 "b"
  end node
  node players
    node 0
      attr name "Ola"
      attr level "-3"
    end node
  end node
end tree
"#;

#[test]
fn an_ordinary_struct_has_no_hint_or_escape() {
    let players = vec![Player { name: "Ola", level: -3 }];
    let settings = Settings {
        title: "Wren",
        gain: 0.1,
        shown: true,
        mode: Mode::Windowed,
        tags: ["a", "b"],
        players,
    };
    assert_eq!(tsi::to_string(&settings).unwrap(), ORDINARY);
    assert_eq!(
        tsi::to_binary(&settings).unwrap(),
        ORDINARY.parse::<tsi::Document>().unwrap().to_binary().unwrap()
    );
    assert!(!dato::to_bytes(&settings).unwrap().windows(2).any(|pair| pair == b"$$"));

    use dendros::{Data, Element};
    let text = |name: &str, text| Element::with_values(name, [Data::text(text)]);
    let player = Element::with_children(
        "_",
        [text("name", "Ola"), Element::with_values("level", [Data::numbers(&[-3])])],
    );
    let children = [
        text("title", "Wren"),
        Element::with_values("gain", [Data::numbers(&[0.1f32])]),
        Element::with_values("shown", [Data::bools(&[true])]),
        text("mode", "Windowed"),
        Element::with_values("tags", [Data::text("a"), Data::text("b")]),
        Element::with_children("players", [player]),
    ];
    let written = dendros::Document::from_bytes(&dendros::to_bytes(&settings).unwrap()).unwrap();
    assert_eq!(written.root, Element::with_children("Settings", children));
}
