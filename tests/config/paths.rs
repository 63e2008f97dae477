//! A document's two sorts of path, and the cost and limits of `set`.

use std::collections::BTreeMap;
use std::rc::Rc;

use serde::Deserialize;
use xylon::tsi::{self, Document, Element, Options};
use xylon::{ErrorKind, Limits, Pointer, Value, value};

use crate::document;

#[test]
fn an_errors_pointer_finds_its_element() {
    #[derive(Debug, Default, Deserialize)]
    #[serde(default)]
    struct Config {
        servers: Vec<BTreeMap<String, u16>>,
        levels: Vec<u16>,
        size: (u8, u8),
        by_pair: BTreeMap<(u8, String), u8>,
    }
    for body in [
        "node servers\nnode 0\nattr a/b%7E \"bad\"\nend node\nend node",
        "node servers\nnode 1\nattr a \"1\"\nend node\nnode 2\nattr a \"bad\"\nend node\nend node",
        "attr levels \"1\"\n\"bad\"",
        "attr size \"1,bad\"",
        "node by_pair\nattr $$[1,'a'] \"bad\"\nend node",
    ] {
        let document = document(body);
        let error = document.deserialize::<Config>().unwrap_err();
        let found = document.get(&error.pointer()).and_then(Element::value);
        assert!(found.is_some_and(|text| text.ends_with("bad")), "{error}: {found:?}");
    }
}

#[test]
fn every_function_takes_a_pointer() {
    let pointer = |text: &str| text.parse::<Pointer>().unwrap();
    let mut document = document("node a\nattr b \"0x01\"\nattr c \"2\"\nend node");
    document.set(&pointer("/a/b"), &16).unwrap();
    document.set(&pointer("/a/x~0y/z"), &true).unwrap();
    document.set_at(&pointer("/new"), &1).unwrap();
    document.rename(&pointer("/a/c"), "d").unwrap();
    document.insert(&pointer("/a"), Element::attr("e", "3")).unwrap();
    assert_eq!(document.remove(&pointer("/a/d")).unwrap().value(), Some("2"));
    assert_eq!(document.deserialize_at::<u8>(&pointer("/a/b")).unwrap(), 16);
    let expected = value!({ "a": { "b": "0x10", "x~y": { "z": true }, "e": 3 }, "new": 1 });
    assert_eq!(document.deserialize_at::<Value>(&Pointer::root()).unwrap(), expected);
    assert!(document.get("/a/nothing").is_none() && document.get("/new/1").is_none());
    assert!(document.remove("/new/0").is_none());
    assert_eq!(document.set("/new/0", &1).unwrap_err().kind(), ErrorKind::NotFound);
}

#[test]
fn the_formats_own_paths_come_first_and_take_any_text() {
    let mut document = document("attr /a \"own\"\nattr a \"pointer\"");
    assert_eq!(document.get(&Rc::new(String::from("/a"))).unwrap().value(), Some("own"));
    document.set(&String::from("/mnt/data"), &1).unwrap();
    assert_eq!(document.root().children()[2].name(), "/mnt/data");
}

#[test]
fn many_keys_are_set_in_linear_time_and_found_after_any_rename() {
    // With a search from the start for each, this would take minutes.
    const COUNT: usize = 30_000;
    let mut document = Document::new();
    for at in 0..COUNT {
        document.set(&format!("map\\key{at}"), &at).unwrap();
        document.get_mut(&format!("/map/key{}", at / 2)).unwrap().set_comment("seen").unwrap();
    }
    assert_eq!(document.get("map").unwrap().children().len(), COUNT);

    let value = |document: &Document, name: &str| {
        document.get(&format!("map\\{name}")).map(|it| it.value().unwrap().to_owned())
    };
    document.get_mut("map\\key5").unwrap().set_name("key9").unwrap();
    assert_eq!((value(&document, "key5"), value(&document, "key9")), (None, Some("5".into())));
    document.rename("map\\key9", "other").unwrap();
    document.set("map\\key1", &0).unwrap();
    assert_eq!(
        [value(&document, "other"), value(&document, "key9")],
        [Some("5".into()), Some("9".into())]
    );
    document.get_mut("map").unwrap().children_mut().last().unwrap().set_name("end").unwrap();
    document.remove("map\\key0").unwrap();
    assert_eq!(value(&document, "end"), Some((COUNT - 1).to_string()));
}

#[test]
fn set_counts_the_path_and_the_value_against_the_callers_depth() {
    let shallow = Options::new().limits(Limits::new().max_depth(3));
    let mut document = shallow.new_document();
    document.set("a\\b\\c", &1).unwrap();
    document.set("d\\e", &[1]).unwrap();
    let before = document.clone();
    for error in
        [document.set("a\\b\\c", &[1]), document.set("f\\g\\h\\i", &1)].map(Result::unwrap_err)
    {
        assert!(error.message().contains("the limit of 3"), "{error}");
    }
    assert_eq!(document, before);
    assert_eq!(
        document.deserialize::<Value>().unwrap(),
        value!({ "a": { "b": { "c": 1 } }, "d": { "e": [1] } })
    );

    let deep = (0..140).fold(value!(1), |inner, _| Value::Array(vec![inner].into()));
    assert_eq!(Document::new().set("a", &deep).unwrap_err().kind(), ErrorKind::Limit);
    let roomy = Options::new().limits(Limits::new().max_depth(150));
    let mut document = roomy.new_document();
    document.set("a", &deep).unwrap();
    document
        .update(&BTreeMap::from([("a".to_owned(), deep.clone()), ("b".to_owned(), value!(1))]))
        .unwrap();
    let bytes = document.to_bytes().unwrap();
    assert_eq!(roomy.document(&bytes).unwrap().deserialize_at::<Value>("a").unwrap(), deep);
    assert_eq!(tsi::Document::from_bytes(&bytes).unwrap_err().kind(), ErrorKind::Limit);
}
