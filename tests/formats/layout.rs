//! `Options::inspect` and `Options::check`. What must hold for any input is in `fuzz/checks.rs`.

use xylon::layout::{Event, Name, Role};
use xylon::{ErrorKind, Position, Result, bnl, dato, dendros, shoe, tsi, value};

use crate::common::{data, hex};

/// A walk's tree as one line, and its fields as `start..end meaning`.
#[derive(Default)]
struct Transcript {
    tree: String,
    fields: Vec<String>,
    shares: Vec<(usize, Role)>,
}

impl Transcript {
    fn of<W>(walk: impl FnOnce(&mut dyn FnMut(Event<'_>)) -> Result<W>) -> (Self, Result<W>) {
        let mut this = Transcript::default();
        let walked = walk(&mut |event| match event {
            Event::Enter(Name::Key(key)) => this.tree += &format!("{key}("),
            Event::Enter(Name::Index(index)) => this.tree += &format!("[{index}]("),
            Event::Leave => this.tree += ")",
            Event::Value { content, .. } => this.tree += &content.to_string(),
            Event::Field { range, meaning, .. } => this.fields.push(format!("{range:?} {meaning}")),
            Event::Share { size, role } => this.shares.push((size, role)),
            other => panic!("{other:?}"),
        });
        (this, walked)
    }
}

/// The offsets are those of the example in Dendros's specification.
#[test]
fn a_damaged_file_is_reported_up_to_its_damage() {
    let bytes = data("dendros/image.dendros");
    let (cut, walked) =
        Transcript::of(|visit| dendros::Options::new().inspect(&bytes[..44], visit));
    assert_eq!(cut.tree, "image(dim(w([0](2))))");
    let last = ["36..38 element", "38..40 name \"w\"", "40..42 u16, 2 bytes", "42..44 2"];
    assert_eq!(cut.fields[cut.fields.len() - 4..], last);
    let error = walked.unwrap_err();
    assert_eq!((error.kind(), error.path()), (ErrorKind::Truncated, "dim.w"));
    assert_eq!(error.position(), Some(Position::Byte(44)));
}

#[test]
fn invalid_text_is_an_error_that_hides_nothing_after_it() {
    let mut bytes = dato::to_bytes(&value!({ "a": "text", "b": 7 })).unwrap();
    let at = bytes.windows(4).position(|word| word == b"text").unwrap();
    bytes[at] = 0xFF;
    let (all, walked) = Transcript::of(|visit| dato::Options::new().inspect(&bytes, visit));
    assert_eq!(all.tree, "root(a(\"\u{FFFD}ext\")b(7))");
    let error = walked.unwrap_err();
    assert_eq!((error.kind(), error.path()), (ErrorKind::Encoding, "a"));
}

fn bnl_file(nodes: &[(&str, i32, u32, &[u8])]) -> Vec<u8> {
    let mut bytes = hex("25626E6C 00000001");
    bytes.extend([nodes.len() as u32, 0].into_iter().flat_map(u32::to_le_bytes));
    for &(key, index, kind, content) in nodes {
        let head = [kind, index as u32, key.len() as u32, content.len() as u32];
        bytes.extend(head.into_iter().flat_map(u32::to_le_bytes));
        for part in [key.as_bytes(), content] {
            bytes.extend(part.iter().copied().chain(std::iter::repeat(0)).take(16));
        }
    }
    bytes
}

#[test]
fn bnl_nodes_are_grouped_by_their_paths() {
    let bytes = bnl_file(&[("a/x", 0, 1, b"1"), ("b", -2, 1, b"2"), ("a/y", 0, 1, b"3")]);
    let (all, walked) = Transcript::of(|visit| bnl::Options::new().inspect(&bytes, visit));
    assert_eq!(all.tree, r#"a(x([0]("1"))y([0]("3")))b([-2]("2"))"#);
    assert_eq!(walked.unwrap(), []);
}

#[test]
fn bnl_warnings() {
    use bnl::WarningKind::*;
    let bytes = bnl_file(&[
        ("twice", 1, 1, b"x"),
        ("odd", 0, 0x77, b"x"),
        ("twice", 1, 1, b"y"),
        ("short", 0, 0x41, b"abcde"),
        ("end\0", 0, 1, b"x"),
    ]);
    let found =
        bnl::Options::new().check(&bytes).unwrap().into_iter().map(|warning| match warning {
            bnl::Warning::Node { key, index, kind, .. } => (key, index, kind),
            other => panic!("{other}"),
        });
    let expected = [
        ("twice".into(), 1, Repeated),
        ("odd".into(), 0, UnknownType(bnl::Type(0x77))),
        ("short".into(), 0, PartialRow(bnl::Type(0x41))),
        ("end\0".into(), 0, NulInKey),
    ];
    assert_eq!(found.collect::<Vec<(String, _, _)>>(), expected);
}

#[test]
fn dato_warnings() {
    use dato::WarningKind::*;
    let check = |bytes: &[u8]| -> Vec<_> {
        let warnings = dato::Options::new().check(bytes).unwrap();
        warnings.iter().map(|warning| (warning.kind, warning.offset)).collect()
    };
    assert_eq!(check(&hex("4441544F 00 00 40 07000000")), [(ReservedType, 7)]);
    assert_eq!(check(&hex("4441544F 00 00 C8 07000000")), [(ApplicationType, 7)]);
    assert_eq!(check(&hex("4441544F 00 00 0B 0B000000 01000000 61 62")), [(Unterminated, 16)]);
    assert_eq!(check(&hex("4441544F 00 01 0700 0C000000 000000000000F03F")), [(Unaligned, 12)]);
    let unsorted = "4441544F 00 02 0A 0B000000 02000000 09000000 05000000 00000000 00000000 00 00";
    assert_eq!(check(&hex(unsorted)), [(Unsorted, 11)]);
}

#[test]
fn bytes_after_a_dato_file_are_an_error() {
    let mut bytes = data("dato/shared.dato");
    let end = bytes.len() as u64;
    bytes.push(1);
    let error = dato::Options::new().check(&bytes).unwrap_err();
    assert_eq!(
        (error.kind(), error.position()),
        (ErrorKind::TrailingBytes, Some(Position::Byte(end)))
    );
}

#[test]
fn shoe_warnings() {
    use shoe::Warning::*;
    // Object 7 refers forward to 8 and to nothing, and has property 1 twice. Then come 7 and 8.
    let bytes = hex("53686F65 00  0A07 3C01 08 09 FF 1C01 09 07  0A07 07  0A08 07  01");
    let expected = [RepeatedProperty(1.into()), RepeatedId(7.into()), DanglingReference(9.into())];
    assert_eq!(shoe::Options::new().check(&bytes).unwrap(), expected);
}

#[test]
fn dendros_warnings() {
    let bytes = data("dendros/minor_1.dendros");
    let skipped = dendros::Document::from_bytes(&bytes).unwrap().skipped;
    assert!(skipped > 0);
    assert_eq!(
        dendros::Options::new().check(&bytes).unwrap(),
        [dendros::Warning::Skipped(skipped)]
    );
}

#[test]
fn lines_of_text_have_their_offsets_in_the_file_s_own_encoding() {
    let text = "\u{FEFF}treestructinfo \"2.0\"\r\nattr é \"xy\"\rend tree";
    let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let (all, walked) = Transcript::of(|visit| tsi::Options::new().inspect(&bytes, visit));
    let lines = [
        "0..2 byte order mark",
        "2..46 treestructinfo \"2.0\"",
        "46..70 attr é \"xy\"",
        "70..86 end tree",
    ];
    assert_eq!(all.fields, lines);
    assert_eq!(all.shares, [(2, Role::Name), (4, Role::Data)]);
    assert_eq!(walked.unwrap(), []);
}
