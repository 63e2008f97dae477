//! That a diff is short, and says what changed.

use serde::Serialize;
use xylon::tree::{Change, Comparison};
use xylon::{ErrorKind, Tree, Value, dato, shoe, value};

use crate::common::Codec;
use crate::support::open;

/// The patch between two values as JSON, which must be the same in every form.
fn diff(old: &impl Serialize, new: &impl Serialize) -> String {
    let mut found = Codec::forms().map(|codec| {
        let (old, new) = (codec.write(old).unwrap(), codec.write(new).unwrap());
        serde_json::to_string(&open(&codec, &old).diff(&open(&codec, &new)).unwrap()).unwrap()
    });
    found.sort();
    assert_eq!(found[0], found[5]);
    found[0].replace('"', "'")
}

#[test]
fn one_change_in_a_long_list_is_one_operation() {
    let records: Vec<Value> = (0..2000).map(|id| value!({ "id": id, "tag": id % 3 })).collect();
    let numbers: Vec<Value> = (0..2000).map(|n| (n % 7).into()).collect();
    for old in [records, numbers] {
        let mut new = old.clone();
        new.remove(700);
        assert_eq!(diff(&old, &new), "[{'op':'remove','path':'/700'}]");
        assert!(diff(&new, &old).starts_with("[{'op':'add','path':'/700',"));
    }
    let mut zeros = vec![0u16; 1000];
    (zeros[10], zeros[900]) = (1, 1);
    let expected =
        "[{'op':'replace','path':'/10','value':1},{'op':'replace','path':'/900','value':1}]";
    assert_eq!(diff(&vec![0u16; 1000], &zeros), expected);
}

#[test]
fn a_changed_item_is_paired_with_the_one_that_it_is_like() {
    let host = |name: &str, port: u16| value!({ "name": name, "port": port, "user": name });
    let expected = "[{'op':'remove','path':'/0'},{'op':'replace','path':'/0/port','value':3}]";
    assert_eq!(diff(&[host("a", 1), host("b", 2)], &[host("b", 3)]), expected);
    assert_eq!(diff(&[1, 2, 3], &[4, 5, 6]), "[{'op':'replace','path':'','value':[4,5,6]}]");
}

#[test]
fn only_a_value_that_stored_types_would_bend_is_marked_exact() {
    assert_eq!(
        diff(&value!({ "x": 1.5 }), &value!({ "x": 2.5 })),
        "[{'op':'replace','path':'/x','value':2.5}]"
    );
    let exact = "[{'op':'replace','path':'/x','value':2,'exact':true}]";
    assert_eq!(diff(&value!({ "x": 1.5 }), &value!({ "x": 2 })), exact);
}

#[test]
fn comparisons_differ_in_what_they_count() {
    let old = dato::to_bytes(&value!({ "n": 1u32, "x": 2.0, "list": ["a", "b", "c"] })).unwrap();
    let new = shoe::to_bytes(&value!({ "n": 1u8, "x": 2, "list": ["c", "d"] })).unwrap();
    let (old, new) = (Tree::from_bytes(&old).unwrap(), Tree::from_bytes(&new).unwrap());
    let changes = |comparison| {
        let line = |change| match change {
            Change::Removed(old) => format!("-{}", old.pointer()),
            Change::Added(new) => format!("+{}", new.pointer()),
            Change::Changed(_, new) => format!("~{}", new.pointer()),
        };
        let mut lines: Vec<_> =
            old.changes(&new, comparison).unwrap().into_iter().map(line).collect();
        lines.sort();
        lines.join(" ")
    };
    assert_eq!(changes(Comparison::Loose), "+/list/1 -/list/0 -/list/1");
    assert_eq!(changes(Comparison::Data), "+/list/1 -/list/0 -/list/1 ~/x");
    assert_eq!(changes(Comparison::Types), "+/list/1 -/list/0 -/list/1 ~/n ~/x");
}

#[test]
fn a_repeated_name_can_be_shown_but_not_patched() {
    let text = |second: u8| {
        format!("treestructinfo \"2.0\"\nattr a \"1\"\nattr a \"{second}\"\nend tree\n")
    };
    let (old, new) = (text(2), text(3));
    let (old, new) =
        (Tree::from_bytes(old.as_bytes()).unwrap(), Tree::from_bytes(new.as_bytes()).unwrap());
    assert_eq!(old.changes(&new, Comparison::Data).unwrap().len(), 1);
    assert_eq!(old.diff(&new).unwrap_err().kind(), ErrorKind::DuplicateKey);
}
