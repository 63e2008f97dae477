//! What must hold for any input. The fuzz targets and the test suite share this file.
#![allow(dead_code)]

#[path = "guess.rs"]
pub mod guess;
#[path = "log.rs"]
pub mod log;
#[path = "tree.rs"]
pub mod tree;
#[path = "types.rs"]
pub mod types;

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::marker::PhantomData;

use guess::{Random, guess, unrelated};
pub use log::log;
use serde::de::DeserializeSeed;
use serde::{Deserialize, Serialize};
pub use tree::tree;
use types::Type;
use xylon::layout::Event;
use xylon::{Error, Format, Limits, Reason, Value, bnl, dato, dendros, shoe, tsi};

pub type Check = fn(&[u8]);

pub const TARGETS: &[(&str, Check)] = &[
    ("dato", dato),
    ("dendros", dendros),
    ("shoe", shoe),
    ("log", log),
    ("bnl", bnl),
    ("tsi", tsi),
    #[cfg(feature = "xml")]
    ("xml", xml),
    #[cfg(feature = "xml")]
    ("plain_xml", plain_xml),
    ("round_trip", round_trip),
    ("tree", tree),
];

/// Keeps files that expand through references quick to refuse.
const LIMITS: Limits = Limits::new().min_work(1 << 18);

/// Runs the checks of the format that the file claims to be.
pub fn file(bytes: &[u8]) {
    tree(bytes);
    match Format::detect(bytes) {
        Some(Format::Dato) => dato(bytes),
        Some(Format::Dendros) => dendros(bytes),
        Some(Format::Shoe) => shoe(bytes),
        Some(Format::Bnl) => bnl(bytes),
        _ => tsi(bytes),
    }
}

/// Asks for each kind of type, which takes other paths than a read without one.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
struct Typed {
    #[serde(alias = "0", alias = "Arg0", alias = "array", alias = "track")]
    a: Vec<Typed>,
    #[serde(alias = "1", alias = "Name", alias = "name")]
    b: Option<Option<String>>,
    #[serde(alias = "positions", with = "xylon::packed")]
    c: Vec<[f32; 3]>,
    #[serde(alias = "Window", alias = "int_map")]
    d: BTreeMap<i32, Choice>,
    #[serde(alias = "a/b", alias = "Arg1", alias = "vector")]
    e: Option<Box<Typed>>,
    #[serde(with = "dendros::repeated")]
    f: Vec<(u8, i128)>,
    g: Vec<u8>,
    h: (bool, f64),
    i: tsi::Currency,
}

#[derive(Debug, Serialize, Deserialize)]
enum Choice {
    A,
    B(serde_bytes::ByteBuf),
    C { a: Vec<Vec<u16>> },
}

/// The value with bytes as arrays of numbers, which Dendros and JSON cannot tell from them.
pub fn without_bytes(value: &Value) -> Value {
    match value {
        Value::Bytes(bytes) => bytes.iter().copied().collect(),
        Value::Array(items) => items.iter().map(without_bytes).collect(),
        Value::Map(map) => {
            map.iter().map(|(key, value)| (key.clone(), without_bytes(value))).collect()
        }
        other => other.clone(),
    }
}

/// What reads is written and read again to the same value.
fn rewrite(format: Format, value: &Value) {
    let bytes = format.to_bytes(value).unwrap();
    let read: Value = format.from_bytes(&bytes).unwrap();
    match format {
        Format::Dendros => assert_eq!(without_bytes(&read), without_bytes(value)),
        _ => assert_eq!(&read, value, "{format}"),
    }
}

/// Reads with the fast paths and without them, and gives what both agree on: the same value, or the
/// same kind of error. They may count work differently, so a read that runs out of it is excused.
pub fn both_ways<'de, S>(format: Format, bytes: &'de [u8], seed: S) -> xylon::Result<S::Value>
where
    S: DeserializeSeed<'de, Value: Debug> + Copy + Debug,
{
    macro_rules! read {
        ($module:ident) => {{
            let options = $module::Options::new().limits(LIMITS);
            [
                options.from_bytes_seed(bytes, seed),
                options.from_bytes_without_shortcuts(bytes, seed),
            ]
        }};
    }
    let results = match format {
        Format::Dato => read!(dato),
        Format::Dendros => read!(dendros),
        Format::Shoe => read!(shoe),
        Format::Bnl => read!(bnl),
        _ => read!(tsi),
    };
    let errors = || results.iter().filter_map(|result| result.as_ref().err());
    errors().for_each(|error| assert!(error.position().is_some(), "{format}: {error:#}"));
    if !errors().any(|error| matches!(error.reason(), Some(Reason::TooMuchWork { .. }))) {
        // `Debug` tells apart what `==` would not, such as two widths, and takes NaN as equal.
        let [fast, slow] =
            results.each_ref().map(|result| format!("{:?}", result.as_ref().map_err(Error::kind)));
        assert!(fast == slow, "{format} as {seed:?}: {results:?} from {bytes:02X?}");
    }
    let [fast, _] = results;
    fast
}

/// Reads without a type, as [`Typed`] and as types made up for the data. Gives the untyped result.
fn read(format: Format, bytes: &[u8]) -> Option<Value> {
    if let Ok(typed) = both_ways(format, bytes, PhantomData::<Typed>)
        && let Ok(written) = format.to_bytes(&typed)
    {
        let again: Typed = format.from_bytes(&written).unwrap();
        assert_eq!(xylon::to_value(&again).unwrap(), xylon::to_value(&typed).unwrap());
    }
    let value = both_ways(format, bytes, &Type::Any).ok();
    let mut random =
        Random(bytes.iter().fold(0, |seed, &byte| seed.rotate_left(5) ^ u64::from(byte)));
    for _ in 0..3 {
        let made_up = match &value {
            Some(value) => guess(value, &mut random),
            None => unrelated(&mut random),
        };
        if let Ok(typed) = both_ways(format, bytes, &made_up) {
            rewrite(format, &typed);
        }
    }
    value.inspect(|value| rewrite(format, value))
}

/// Walks a file's layout, and gives its warnings. Places must nest, and fields lie inside the file.
/// If `is_dense`, a valid file has each of its bytes in exactly one field.
fn layout<W>(
    bytes: &[u8],
    is_dense: bool,
    inspect: impl FnOnce(&mut dyn FnMut(Event<'_>)) -> xylon::Result<Vec<W>>,
) -> Option<Vec<W>> {
    let (mut depth, mut uses) = (0u32, vec![0u32; bytes.len()]);
    let walked = inspect(&mut |event| match event {
        Event::Enter(_) => depth += 1,
        Event::Leave => depth = depth.checked_sub(1).unwrap(),
        Event::Value { kind, content } => drop(format!("{kind}{content}")),
        Event::Field { range, meaning, .. } => {
            let meaning = meaning.to_string();
            assert!(!range.is_empty(), "{meaning}");
            uses[range].iter_mut().for_each(|count| *count += 1);
        }
        _ => {}
    });
    assert_eq!(depth, 0);
    match &walked {
        Ok(_) => assert!(!is_dense || uses.iter().all(|&count| count == 1), "{uses:?}"),
        Err(error) => assert!(error.position().is_some(), "{error}"),
    }
    walked.ok()
}

/// Whether a view shows what the deserializer read, wherever no escape is in the way.
fn view_agrees(view: dato::View<'_>, value: &Value) -> bool {
    let Ok(entries) = view.entries() else { return view.deserialize::<Value>().unwrap() == *value };
    entries.map(Result::unwrap).all(|(key, child)| match (key, value) {
        (dato::Key::Index(at), Value::Bytes(bytes)) => {
            child.as_number().unwrap() == bytes[at].into()
        }
        (dato::Key::Index(at), _) => view_agrees(child, &value[at]),
        (dato::Key::Int(key), _) => view_agrees(child, &value[key as usize]),
        (dato::Key::Text(key), _) if key.contains(['%', '$']) => true,
        (dato::Key::Text(key), _) => {
            view_agrees(child, &value[key])
                && (view.is_sorted() || view.get(key).unwrap().is_some())
        }
        _ => false,
    })
}

pub fn dato(bytes: &[u8]) {
    let options = dato::Options::new().limits(LIMITS);
    let value = read(Format::Dato, bytes);
    let warnings = layout(bytes, false, |visit| options.inspect(bytes, visit));
    assert!(warnings.is_some() || value.is_none());
    let Ok(view) = options.view(bytes) else { return assert!(value.is_none()) };
    let _ = (view.pointer("/array/0/1"), view.span(), view.to_text());
    let mut builder = dato::Builder::new();
    let copy = builder.copy(view).and_then(|root| builder.finish(root));
    if let Some(value) = value {
        assert!(view_agrees(view, &value));
        assert_eq!(dato::from_bytes::<Value>(&copy.unwrap()).unwrap(), value);
    }
}

pub fn dendros(bytes: &[u8]) {
    let value = read(Format::Dendros, bytes);
    let streamed = dendros::Reader::new(bytes).and_then(|mut reader| {
        while reader.next_event()?.is_some() {}
        Ok(())
    });
    let document = dendros::Document::from_bytes(bytes);
    assert_eq!(streamed.is_ok(), document.is_ok());
    let warnings = layout(bytes, true, |visit| dendros::Options::new().inspect(bytes, visit));
    assert_eq!(warnings.is_some(), document.is_ok());
    let Ok(document) = document else { return };
    let written = document.to_bytes().unwrap();
    assert_eq!(dendros::Document::from_bytes(&written).unwrap().root, document.root);
    assert_eq!(dendros::from_bytes::<Value>(&written).ok(), value);
    assert_eq!(dendros::Reader::new(bytes).unwrap().deserialize::<Value>().ok().flatten(), value);
    #[cfg(feature = "xml")]
    assert_eq!(
        dendros::Document::from_xml(&document.to_xml().unwrap()).unwrap().root,
        document.root
    );
}

#[cfg(feature = "xml")]
pub fn xml(bytes: &[u8]) {
    let Ok(document) = dendros::Document::from_xml(&String::from_utf8_lossy(bytes)) else { return };
    assert_eq!(dendros::Document::from_xml(&document.to_xml().unwrap()).unwrap(), document);
    assert_eq!(dendros::Document::from_bytes(&document.to_bytes().unwrap()).unwrap(), document);
}

/// Whatever reads as ordinary XML is written, and comes back the same, also through its data.
#[cfg(feature = "xml")]
pub fn plain_xml(bytes: &[u8]) {
    use dendros::xml::{Notes, Options, from_bytes, to_string};

    let Ok(document) = Options::new().limits(LIMITS).from_bytes(bytes) else { return };
    let text = to_string(&document).unwrap();
    assert_eq!(from_bytes(text.as_bytes()).unwrap(), document);

    let noted = Options::new().notes(Notes::KeysInOrder).from_bytes(bytes).unwrap();
    let roomy = dendros::Options::new().limits(Limits::new().max_depth(300));
    let data: Value = roomy.from_bytes(&noted.to_bytes().unwrap()).unwrap();
    let rebuilt = roomy.document(&roomy.to_bytes(&data).unwrap()).unwrap();
    assert_eq!(to_string(&rebuilt).unwrap(), text);

    let numbers = Options::new().numbers(true).from_bytes(bytes).unwrap();
    to_string(&numbers).unwrap();
}

pub fn shoe(bytes: &[u8]) {
    let options = shoe::Options::new().limits(LIMITS);
    let value = read(Format::Shoe, bytes);
    let streamed = shoe::Reader::new(bytes)
        .and_then(|mut reader| std::iter::from_fn(|| reader.next_object().transpose()).collect());
    let (document, found) = (shoe::Document::from_bytes(bytes).ok(), shoe::salvage(bytes).unwrap());
    assert_eq!(streamed.ok().as_ref(), document.as_ref().map(|document| &document.objects));
    assert!(found.lost.is_sorted_by(|a, b| a.end <= b.start));
    shoe::Document::from_bytes(&found.document.to_bytes().unwrap()).unwrap();
    let warnings = layout(bytes, true, |visit| options.inspect(bytes, visit));
    let Some(document) = document else { return assert!(warnings.is_none()) };
    if let Some(warnings) = warnings {
        let listed = document.warnings();
        assert!(warnings.iter().all(|warning| listed.contains(warning)));
        assert!(listed.iter().all(|warning| warnings.contains(warning)));
    }
    let written = document.to_bytes().unwrap();
    assert_eq!(shoe::Document::from_bytes(&written).unwrap(), document);
    assert!(value.is_none() || shoe::from_bytes::<Value>(&written).ok() == value);
    assert_eq!((found.document, found.lost), (document, vec![]));
}

pub fn bnl(bytes: &[u8]) {
    read(Format::Bnl, bytes);
    let warnings = layout(bytes, true, |visit| bnl::Options::new().inspect(bytes, visit));
    let Ok(mut document) = bnl::Document::from_bytes(bytes) else {
        return assert!(warnings.is_none());
    };
    assert_eq!(document.to_bytes().unwrap(), bytes);
    assert!(document.nodes().iter().all(|node| document.get(&node.key, node.index).is_some()));
    if document.set("a/b", &true).is_ok() {
        assert_eq!(*document.get("a/b", 0).unwrap().content, [1]);
    }
}

pub fn tsi(bytes: &[u8]) {
    let value = read(Format::Tsi, bytes);
    let warnings = layout(bytes, true, |visit| tsi::Options::new().inspect(bytes, visit));
    let Ok(mut document) = tsi::Document::from_bytes(bytes) else {
        return assert!(warnings.is_none());
    };
    assert_eq!(warnings.as_deref(), Some(document.warnings()));
    // Binary has many bytes for "referenced", and we write one of them.
    assert!(document.form() == tsi::Form::Binary || document.to_bytes().unwrap() == bytes);
    let binary = document.to_binary().unwrap();
    assert_eq!(tsi::Document::from_bytes(&binary).unwrap().to_binary().unwrap(), binary);
    if let Some(value) = value {
        let before = document.to_bytes().unwrap();
        document.update(&value).unwrap();
        assert_eq!(document.to_bytes().unwrap(), before);
        let changed = xylon::value!({ "a": [1, "2"], "0": null });
        document.update(&changed).unwrap();
        assert_eq!(tsi::from_bytes::<Value>(&document.to_bytes().unwrap()).unwrap(), changed);
    }
}

/// Takes the input as instructions for building a value, and sends that through every form.
pub fn round_trip(mut bytes: &[u8]) {
    let value = build(&mut bytes, 6);
    for &format in Format::ALL {
        rewrite(format, &value);
        read(format, &format.to_bytes(&value).unwrap());
    }
    let mut document: tsi::Document = tsi::to_string(&value).unwrap().parse().unwrap();
    let other = build(&mut bytes, 4);
    document.update(&other).unwrap();
    assert_eq!(tsi::from_str::<Value>(&document.to_text().unwrap()).unwrap(), other);
}

fn build(bytes: &mut &[u8], depth: u32) -> Value {
    let code = bytes.split_off_first().copied().unwrap_or(0);
    let (kind, count) = (code % 20, usize::from(code / 20));
    let mut take = |count: usize| bytes.split_off(..count.min(bytes.len())).unwrap();
    macro_rules! number {
        ($plain:ty) => {{
            let (given, mut all) = (take(size_of::<$plain>()), [0; size_of::<$plain>()]);
            all[..given.len()].copy_from_slice(given);
            <$plain>::from_le_bytes(all).into()
        }};
    }
    match kind {
        0 => (0..count % 3).fold(Value::Null, |inner, _| Some(inner).into()),
        1 => (count % 2 == 0).into(),
        2 => number!(u8),
        3 => number!(i8),
        4 => number!(u16),
        5 => number!(i32),
        6 => number!(u32),
        7 => number!(u64),
        8 => number!(i64),
        9 => number!(i128),
        10 => number!(f32),
        11 => number!(f64),
        12 => Value::Bytes(take(count).into()),
        16 | 17 if depth > 0 => (0..count).map(|_| build(bytes, depth - 1)).collect(),
        18 | 19 if depth > 0 => {
            (0..count).map(|_| (build(bytes, depth - 1), build(bytes, depth - 1))).collect()
        }
        _ => String::from_utf8_lossy(take(count)).into(),
    }
}
