use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::json;
use xylon::dato::{self, Builder, Config, Key, Options, Ref, SizeEncoding, Sizes, Type, View};
use xylon::value::Number;
use xylon::{ErrorKind, Value, value};

use crate::common::{Codec, data, data_path, hex, json, stems};

fn at<'a>(view: View<'a>, pointer: &str) -> View<'a> {
    view.pointer(pointer).unwrap().unwrap_or_else(|| panic!("no {pointer}"))
}

/// The tree as a view shows it, with each stored type if `typed`.
fn shown(view: View<'_>, typed: bool) -> serde_json::Value {
    let children = || view.entries().unwrap().map(Result::unwrap);
    let content = match view.stored_type() {
        Type::Null => json!(null),
        Type::Bool => json!(view.as_bool().unwrap()),
        Type::String8 | Type::String16 | Type::String32 => json!(view.to_text().unwrap()),
        Type::StringMap | Type::IntMap => {
            children().map(|(key, child)| (key.to_string(), shown(child, typed))).collect()
        }
        Type::Array | Type::Bytes | Type::Vector | Type::VectorArray => {
            children().map(|(_, child)| shown(child, typed)).collect()
        }
        _ => json!(view.as_number().unwrap()),
    };
    let of = view.as_numbers().ok().map(|numbers| (numbers.primitive(), numbers.width()));
    if typed { json!([format!("{:?} {of:?}", view.stored_type()), content]) } else { content }
}

#[test]
fn the_authors_files_read_to_their_json() {
    for stem in stems("dato", ".dato") {
        let expected = if stem.starts_with("dato/every") {
            "dato/every.json".into()
        } else {
            format!("{stem}.json")
        };
        if data_path(&expected).exists() {
            let bytes = data(&format!("{stem}.dato"));
            assert_eq!(Codec::Dato(Options::new()).decode_json(&bytes), json(&expected), "{stem}");
            assert_eq!(shown(View::from_bytes(&bytes).unwrap(), false), json(&expected), "{stem}");
        }
    }
}

#[test]
fn roots_are_written_as_the_author_writes_them() {
    assert_eq!(dato::to_bytes(&()).unwrap(), data("dato/root_null.dato"));
    assert_eq!(dato::to_bytes(&-2.75).unwrap(), data("dato/root_f64.dato"));
    let unaligned = Options::new().aligned(false);
    assert_eq!(
        unaligned
            .to_bytes(&(json("dato/root_i32_unaligned.json").as_i64().unwrap() as i32))
            .unwrap(),
        data("dato/root_i32_unaligned.dato")
    );
    let text = json("dato/root_string8_c1_unaligned.json");
    assert_eq!(
        unaligned.config(Config::ONE).sorted(false).to_bytes(&text).unwrap(),
        data("dato/root_string8_c1_unaligned.dato")
    );
}

#[test]
fn a_map_is_laid_out_as_the_specification_says() {
    let expected = "4441544F 00 03 09 00 1C000000  01000000 62 00 0000  01000000 61 00 0000
                    02000000 14000000 0C000000 02000000 01000000 03 01";
    assert_eq!(dato::to_bytes(&value!({ "b": true, "a": 2u8 })).unwrap(), hex(expected));
}

fn every(b: &mut Builder) -> xylon::Result<Ref> {
    macro_rules! map {
        ($($key:literal: $value:expr),* $(,)?) => {{
            let entries = [$(($key, $value)),*];
            b.string_map(entries)?
        }};
    }
    let inner = [b.number(5u32)?, b.number(i64::MAX)?];
    let array = [
        b.number(-7)?,
        b.string8("two")?,
        Ref::NULL,
        b.number(0.25)?,
        b.array(inner)?,
        map!("f32": b.number(8f32)?),
    ];
    let int_map = [
        (300, b.string8("three hundred")?),
        (u32::MAX, b.bool(true)),
        (0, Ref::NULL),
        (1 << 31, b.number(-9i64)?),
        (7, b.number(0.5f32)?),
    ];
    let floats = [0.5, -1.75, 3.0, -4.25, 5.5, -6.75, 8.0, -9.25, 10.5, -11.75, 13.0, -14.25f64];
    macro_rules! pairs {
        ($plain:ty) => {
            b.vector_array(&[[<$plain>::MIN, <$plain>::MAX], [1, 0], [7, 14]])?
        };
    }
    Ok(map! {
        "null": Ref::NULL, "true": b.bool(true), "false": b.bool(false),
        "i32": b.number(i32::MIN)?, "u32": b.number(u32::MAX)?, "f32": b.number(-1.5f32)?,
        "i64": b.number(i64::MIN)?, "u64": b.number(u64::MAX)?, "f64": b.number(1024.125)?,
        "array": b.array(array)?,
        "string_map": map!("zebra": b.number(1)?, "apple": b.number(2)?, "mango": b.serialize(&value!({ "u64": 3u64 }))?),
        "int_map": b.int_map(int_map)?,
        "string8": b.string8("narrow")?, "string16": b.string16("wider")?, "string32": b.string32("widest")?,
        "bytes": b.bytes(&[0, 1, 127, 128, 255], 1)?,
        "vector": map! {
            "i8": b.vector(&[i8::MIN, 127, 1])?, "u8": b.vector(&[0u8, 255, 1, 0])?,
            "i16": b.vector(&[i16::MIN, i16::MAX])?, "u16": b.vector(&[0u16])?,
            "i32": b.vector(&[i32::MIN, i32::MAX, 1])?, "u32": b.vector(&[0, u32::MAX])?,
            "i64": b.vector(&[i64::MIN, i64::MAX])?, "u64": b.vector(&[0, u64::MAX, 1])?,
            "f32": b.vector(&[0.5f32, -1.75, 3.0, -4.25])?, "f64": b.vector(&floats[..3])?,
        },
        "vector_array": map! {
            "i8x2": pairs!(i8), "u8x4": b.vector_array(&[[0u8, 255, 1, 0], [7, 14, 21, 28], [35, 42, 49, 56]])?,
            "i16x3": b.vector_array(&[[i16::MIN, i16::MAX, 1], [0, 7, 14], [21, 28, 35]])?,
            "u16x2": pairs!(u16), "i32x2": pairs!(i32),
            "u32x3": b.vector_array(&[[0, u32::MAX, 1], [0, 7, 14], [21, 28, 35]])?,
            "i64x2": pairs!(i64), "u64x2": pairs!(u64),
            "f32x3": b.vector_array(floats.map(|x| x as f32)[..9].as_chunks::<3>().0)?,
            "f64x4": b.vector_array(floats.as_chunks::<4>().0)?,
            "u16x1": b.vector_array(&[0u16, 65535, 1])?, "f64x1": b.vector_array(&floats[..3])?,
        },
    })
}

/// Checks that every number and every size of more than a byte lies at a multiple of its size.
fn assert_aligned(view: View<'_>, file: &[u8]) {
    let offset = |part: &[u8]| part.as_ptr() as usize - file.as_ptr() as usize;
    let wide_size = |encoding| encoding == SizeEncoding::U32;
    let sizes = view.config().sizes();
    match view.stored_type() {
        Type::I64 | Type::U64 | Type::F64 => assert_eq!(view.offset() % 8, 0),
        Type::Array | Type::StringMap | Type::IntMap => {
            assert_eq!((view.offset() + usize::from(!wide_size(sizes.map))) % 4, 0);
            for (key, child) in view.entries().unwrap().map(Result::unwrap) {
                assert!(!matches!(key, Key::Text(key) if offset(key.as_bytes()) % 4 != 0));
                assert_aligned(child, file);
            }
        }
        kind => view.as_numbers().into_iter().for_each(|numbers| {
            let least = if kind != Type::Vector && wide_size(sizes.typed_array) { 4 } else { 1 };
            assert_eq!(
                offset(numbers.as_bytes()) % numbers.primitive().size().max(least),
                0,
                "{view:?}"
            );
        }),
    }
}

#[test]
fn the_builder_writes_every_type_in_all_twelve_encodings() {
    for stem in stems("dato", ".dato").iter().filter(|stem| stem.starts_with("dato/every")) {
        let theirs = data(&format!("{stem}.dato"));
        let theirs = View::from_bytes(&theirs).unwrap();
        let options = Options::new()
            .config(theirs.config())
            .aligned(theirs.is_aligned())
            .sorted(theirs.is_sorted());
        for write in
            [&every as &dyn Fn(&mut Builder) -> _, &|builder: &mut Builder| builder.copy(theirs)]
        {
            let mut builder = options.builder();
            let root = write(&mut builder).unwrap();
            let bytes = builder.finish(root).unwrap();
            let ours = View::from_bytes(&bytes).unwrap();
            assert_eq!(shown(ours, true).to_string(), shown(theirs, true).to_string(), "{stem}");
            if ours.is_aligned() {
                assert_aligned(ours, &bytes);
            }
        }
    }
}

#[test]
fn every_key_is_found() {
    for name in ["key_order", "unicode", "empty_key", "every_c2_unaligned_unsorted"] {
        let bytes = data(&format!("dato/{name}.dato"));
        let mut pending = vec![View::from_bytes(&bytes).unwrap()];
        while let Some(view) = pending.pop() {
            for (key, child) in view.entries().into_iter().flatten().map(Result::unwrap) {
                let found = match key {
                    Key::Text(text) => view.get(text),
                    Key::Int(number) => view.get_int(number),
                    _ => view.at(key.to_string().parse().unwrap()),
                };
                let step = key.to_string().replace('~', "~0").replace('/', "~1");
                assert_eq!(
                    [found.unwrap().unwrap().offset(), at(view, &format!("/{step}")).offset()],
                    [child.offset(); 2]
                );
                pending.push(child);
            }
            assert!(view.pointer("/no such key").unwrap().is_none());
        }
    }
}

#[test]
fn numbers_are_borrowed_when_aligned_and_copied_when_not() {
    let bytes = data("dato/every_c0_aligned_sorted.dato");
    let shifted = [&[0], &bytes[..]].concat();
    let rows =
        |file| at(View::from_bytes(file).unwrap(), "/vector_array/i32x2").as_numbers().unwrap();
    let expected = [[i32::MIN, i32::MAX], [1, 0], [7, 14]];
    // The file is little-endian, so a big-endian machine always copies.
    let borrowed = cfg!(target_endian = "little").then_some(&expected[..]);
    assert_eq!(rows(&bytes).as_slice::<[i32; 2]>(), borrowed);
    assert_eq!(rows(&shifted[1..]).as_slice::<i32>(), None);
    assert_eq!(*rows(&bytes).to_cow::<[i32; 2]>().unwrap(), expected);
    assert_eq!(*rows(&shifted[1..]).to_cow::<[i32; 2]>().unwrap(), expected);
    assert!(rows(&bytes).to_cow::<[i32; 3]>().is_err());

    let row = at(View::from_bytes(&bytes).unwrap(), "/vector_array/i32x2/2");
    assert_eq!(
        (<[u8; 2]>::deserialize(row).unwrap(), at(row, "/1").deserialize::<u8>().unwrap()),
        ([7, 14], 14)
    );
}

#[test]
fn an_applications_type_is_shown_skipped_and_copied() {
    #[derive(Deserialize)]
    struct Around {
        before: i32,
    }
    let bytes = data("dato/app_type.dato");
    let root = View::from_bytes(&bytes).unwrap();
    let custom = at(root, "/custom");
    assert_eq!(
        (custom.stored_type(), custom.raw_slot(), custom.offset()),
        (Type::Application(200), 32, 40)
    );
    assert_eq!(dato::from_bytes::<Around>(&bytes).unwrap().before, 1);
    let error = dato::from_bytes::<Value>(&bytes).unwrap_err();
    assert_eq!((error.kind(), error.path()), (ErrorKind::Unsupported, "custom"));

    let mut builder = Builder::new();
    let inline = builder.application_inline(130, 0xDEAD).unwrap();
    let copy = builder.copy_with(root, "/inline", inline).unwrap();
    let copy = builder.finish(copy).unwrap();
    let root = View::from_bytes(&copy).unwrap();
    assert_eq!(copy[at(root, "/custom").offset()..][..8], bytes[40..48]);
    assert_eq!(at(root, "/inline").raw_slot(), 0xDEAD);
}

#[test]
fn a_copy_keeps_sharing_and_changes_one_place() {
    let bytes = data("dato/shared.dato");
    let mut builder = Builder::new();
    let label = builder.string8("slate").unwrap();
    let root = builder.copy_with(View::from_bytes(&bytes).unwrap(), "/first/label", label).unwrap();
    let bytes = builder.finish(root).unwrap();
    let root = View::from_bytes(&bytes).unwrap();
    assert_eq!(
        (at(root, "/first/label").as_str().unwrap(), at(root, "/second/label").as_str().unwrap()),
        ("slate", "brick")
    );
    assert_eq!(at(root, "/second").offset(), at(root, "/list/2").offset());
    assert!(Builder::new().string_map([("k", Ref::NULL), ("k", Ref::NULL)]).is_err());
}

#[test]
fn a_view_is_a_field_to_decode_later() {
    #[derive(Serialize, Deserialize)]
    struct Lazy<'a> {
        #[serde(borrow)]
        int_map: View<'a>,
    }
    let bytes = data("dato/every_c2_unaligned_sorted.dato");
    let lazy: Lazy = dato::from_bytes(&bytes).unwrap();
    assert_eq!(lazy.int_map.deserialize::<BTreeMap<u32, Value>>().unwrap()[&300], "three hundred");
    assert_eq!(serde_json::to_value(&lazy).unwrap()["int_map"], json("dato/every.json")["int_map"]);
    assert!(xylon::shoe::from_bytes::<Lazy>(&xylon::shoe::to_bytes(&lazy).unwrap()).is_err());
}

#[test]
fn a_prefix_and_a_configuration_of_ones_own() {
    let bytes = data("dato/custom_prefix.dato");
    assert_eq!(
        Options::new().prefix(*b"MYGAME").from_bytes::<Value>(&bytes).unwrap(),
        value!({ "answer": 42, "half": 0.5 })
    );
    assert_eq!(dato::from_bytes::<Value>(&bytes).unwrap_err().kind(), ErrorKind::WrongFormat);

    let sizes = Sizes {
        key: SizeEncoding::U8,
        map: SizeEncoding::U8,
        array: SizeEncoding::U8,
        typed_array: SizeEncoding::U16,
    };
    let options = Options::new().config(Config::custom(128, sizes).unwrap()).aligned(false);
    let bytes = options.to_bytes(&["a"]).unwrap();
    assert_eq!(bytes, hex("4441544F 80 02 08 0F000000 0100 61 00 01 05000000 0B"));
    assert_eq!(dato::from_bytes::<Value>(&bytes).unwrap_err().kind(), ErrorKind::Unsupported);
    assert_eq!(options.to_bytes(&vec![(); 256]).unwrap_err().kind(), ErrorKind::Unrepresentable);
    assert_eq!(Config::custom(3, sizes), None);
}

#[test]
fn options_choose_the_stored_types() {
    #[derive(Serialize)]
    struct Numbered {
        #[serde(rename = "7")]
        small: u64,
        #[serde(rename = "2", with = "serde_bytes")]
        blob: &'static [u8],
    }
    let options = Options::new()
        .numeric_fields(true)
        .narrow_integers(true)
        .bytes_alignment(64)
        .aligned(false);
    let bytes = options.to_bytes(&Numbered { small: 1, blob: b"x" }).unwrap();
    let root = View::from_bytes(&bytes).unwrap();
    assert!(matches!(root.get_int(7).unwrap().unwrap().as_number(), Ok(Number::U32(1))));
    assert_eq!(at(root, "/2").span().unwrap(), 60..65);
}

#[test]
fn keys_may_follow_their_map_and_a_vector_fills_a_struct() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Point {
        x: u8,
        y: u8,
    }
    let bytes =
        hex("4441544F 00 00 09 0B000000 01000000 18000000 F1FFFFFF 0F 01000000 70 00 0102 0304");
    assert_eq!(
        dato::from_bytes::<BTreeMap<&str, Point>>(&bytes).unwrap()["p"],
        Point { x: 3, y: 4 }
    );
    assert_eq!(
        dato::from_bytes::<Value>(&[&bytes[..], &[0]].concat()).unwrap_err().kind(),
        ErrorKind::TrailingBytes
    );
}

#[test]
fn a_reserved_code_is_not_an_applications() {
    let mut builder = Builder::new();
    assert!(builder.application_inline(127, 0).is_err());
    let root = builder.application_inline(200, 0).unwrap();
    let mut bytes = builder.finish(root).unwrap();
    let place = bytes.iter().position(|&byte| byte == 200).unwrap();
    for (code, kind) in
        [(17, Type::Reserved(17)), (127, Type::Reserved(127)), (128, Type::Application(128))]
    {
        bytes[place] = code;
        assert_eq!(View::from_bytes(&bytes).unwrap().stored_type(), kind);
    }
}

#[test]
fn a_byte_array_shows_its_alignment_and_a_copy_keeps_it() {
    for (asked, shown) in [(32, 32), (256, 64)] {
        let mut builder = Builder::new();
        let root = builder.bytes(b"data", asked).unwrap();
        let bytes = builder.finish(root).unwrap();
        let mut builder = Builder::new();
        let root = builder.copy(View::from_bytes(&bytes).unwrap()).unwrap();
        for file in [&bytes, &builder.finish(root).unwrap()] {
            assert_eq!(View::from_bytes(file).unwrap().bytes_alignment().unwrap(), shown);
        }
    }
}
