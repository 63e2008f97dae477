//! Looking into a log and patching it.

use xylon::{ErrorKind, Patch, Tree, Value, value};

use crate::{PAGE, event, events, log_of, mixture};

#[test]
fn a_tree_reads_records_in_any_order() {
    // The pages number their texts differently, and one record lies across two pages.
    let pair = |first: &str, second: &str| value!({ first: first, second: second });
    let mut records = vec![pair("early", "late"); 6];
    records.push(value!({ "filler": ("x".repeat(PAGE)), "early": "early" }));
    records.extend(vec![pair("late", "early"); 6]);
    let bytes = log_of(&records).bytes;
    let tree = Tree::from_bytes(&bytes).unwrap();
    let places = ["/12/late", "/5/early", "/6/early", "/12/early", "/0/late"];
    let nodes = places.map(|place| tree.require(place).unwrap());
    for (node, place) in nodes.iter().zip(places).rev() {
        assert_eq!(node.deserialize::<&str>().ok(), place.rsplit('/').next());
    }
    assert!(tree.root().unwrap().deserialize::<Vec<Value>>().unwrap() == records);
}

#[test]
fn a_patched_log_is_the_log_of_the_patched_records() {
    let mut many: Vec<Value> =
        events(4000).iter().map(|event| xylon::to_value(event).unwrap()).collect();
    many.splice(..0, mixture());
    let edits: [fn(&mut Patch) -> xylon::Result<&mut Patch>; 6] = [
        |patch| patch.set("/2/message", "a longer message than it had"),
        |patch| patch.set("/7/tags/new", value!({ "level": ["Info", null] })),
        // These are the records that define the names.
        |patch| patch.remove("/1")?.remove("/1")?.remove("/1")?.remove("/1"),
        |patch| patch.insert("/0", event(77))?.insert("/-", "last"),
        |patch| patch.move_to("/6", "/0")?.copy_to("/7/level", "/3/level"),
        |patch| patch.set("/5", 5),
    ];
    for (records, edits) in [(mixture(), &edits[..]), (many, &edits[2..3])] {
        let bytes = log_of(&records).bytes;
        for edit in edits {
            let (mut patch, mut expected) = (Patch::default(), Value::from(records.clone()));
            edit(&mut patch).unwrap().apply(&mut expected).unwrap();
            let patched = Tree::from_bytes(&bytes).unwrap().patch(&patch).unwrap();
            let expected: Vec<Value> = xylon::from_value(expected).unwrap();
            assert!(patched == log_of(&expected).bytes, "{patch:?}");
        }
    }
}

#[test]
fn a_log_stays_a_list_of_records() {
    let bytes = log_of(&events(3)).bytes;
    let with_root = |root: Value| {
        Tree::from_bytes(&bytes).unwrap().patch(Patch::default().set("", root).unwrap())
    };
    assert_eq!(with_root(value!([])).unwrap(), log_of::<u8>(&[]).bytes);
    assert_eq!(with_root(value!([1, 2])).unwrap(), log_of(&[1, 2]).bytes);
    assert_eq!(with_root(value!({ "a": 1 })).unwrap_err().kind(), ErrorKind::Unrepresentable);
}
