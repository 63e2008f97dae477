//! Input that is made to exhaust a reader, or is damaged at random.

use xylon::dato::{Builder, Ref};

use crate::harness::*;

const LEVELS: usize = 100_000;

fn is_refused(form: &str, bytes: &[u8], commands: &[&str]) {
    for command in commands {
        let run = feed(&format!("{command} --from {form}"), bytes);
        assert_eq!(run.status, Some(1), "{form}, {command}: {}", run.stderr);
        assert!(run.stderr.len() < 2000, "{form}, {command}: {}", run.stderr);
    }
}

const ALL: [&str; 6] =
    ["convert", "convert -t bnl", "convert -t flat", "check -", "inspect -", "set - /- 1"];

fn nested_dato(levels: usize, copies: usize) -> Vec<u8> {
    let mut builder = Builder::new();
    let root = (0..levels).fold(Ref::NULL, |inner, _| builder.array(vec![inner; copies]).unwrap());
    builder.finish(root).unwrap()
}

#[test]
fn deep_nesting_is_an_error() {
    let dendros = [&sample("image.dendros")[..16], &b"\x7B\x02a\0".repeat(LEVELS)].concat();
    let shoe = (0..LEVELS).flat_map(|level| [(level as u8) << 4 | 2, 0x08]);
    let inputs: [(&str, Vec<u8>); 13] = [
        ("json", b"[".repeat(LEVELS)),
        ("json", b"{\"a\":".repeat(LEVELS)),
        ("yaml", b"[".repeat(LEVELS)),
        ("yaml", b"- ".repeat(LEVELS)),
        ("toml", [b"a=".to_vec(), b"[".repeat(LEVELS)].concat()),
        ("toml", [b"a.".repeat(LEVELS), b"a=1".to_vec()].concat()),
        ("cbor", b"\x81".repeat(LEVELS)),
        ("cbor", b"\xA1".repeat(LEVELS)),
        ("msgpack", b"\x91".repeat(LEVELS)),
        ("dato", nested_dato(LEVELS, 1)),
        ("dendros", dendros),
        ("shoe", b"Shoe\0".iter().copied().chain(shoe).collect()),
        ("tsi", format!("treestructinfo \"2.0\"\n{}", "node a\n".repeat(LEVELS)).into()),
    ];
    for (form, bytes) in inputs {
        is_refused(form, &bytes, if matches!(form, "yaml" | "toml") { &ALL[..4] } else { &ALL });
    }
}

#[test]
fn the_depth_limit_is_the_same_everywhere_and_can_be_raised() {
    let nested = |levels| format!("{}\"x\"{}\n", "[".repeat(levels), "]".repeat(levels));
    feed("convert", nested(129)).fails(1, &["128", "--max-depth"]);
    for form in OURS.into_iter().chain(["yaml", "cbor", "msgpack"]) {
        assert_eq!(
            feed(&format!("convert -c -f {form}"), encode(&nested(128), form)).text(),
            nested(128)
        );
    }
    for form in ["dato", "shoe", "cbor"] {
        let bytes = feed(&format!("convert -t {form} --max-depth 2000"), nested(2000)).bytes();
        assert_eq!(
            feed(&format!("convert -c -f {form} --max-depth 2000"), bytes).text(),
            nested(2000)
        );
    }
}

#[test]
fn sharing_cannot_multiply_the_work() {
    let doubling = nested_dato(60, 2);
    is_refused("dato", &doubling, &["convert", "check -", "get - /0", "set - /0 1"]);
    assert!(feed("inspect -", &doubling).text().lines().count() < 130);
    assert_eq!(feed("convert -t dato", &doubling).bytes(), doubling);

    let lines = (1..60).map(|n| format!("a{n}: &a{n} [*a{0}, *a{0}]\n", n - 1));
    is_refused(
        "yaml",
        format!("a0: &a0 x\n{}", lines.collect::<String>()).as_bytes(),
        &["convert"],
    );

    let holds_itself = b"DATO\0\x03\x08\0\x0C\0\0\0\x01\0\0\0\x04\0\0\0\x08";
    is_refused("dato", holds_itself, &[&ALL[..], &["convert -t dato", "inspect - -x"]].concat());
}

#[test]
fn huge_claims_are_errors() {
    is_refused("cbor", b"\x9B\x7F\xFF\xFF\xFF\xFF\xFF\xFF\xFF", &ALL);
    is_refused("cbor", b"\x5B\x7F\xFF\xFF\xFF\xFF\xFF\xFF\xFF", &ALL);
    is_refused("msgpack", b"\xC6\xFF\xFF\xFF\xFF", &ALL);
    is_refused("bnl", b"%bnl\0\0\0\x01\xFF\xFF\xFF\x7F\0\0\0\0", &ALL);
    is_refused("shoe", &[&b"Shoe\x02"[..], &[0xFD; LEVELS]].concat(), &ALL);
    let mut slashes = xylon::bnl::Document::new();
    slashes.insert(xylon::bnl::Node::text("a/".repeat(LEVELS), 0, "x"));
    is_refused("bnl", &slashes.to_bytes().unwrap(), &["convert", "check -", "set - /a 1"]);
    assert!(feed("inspect -", slashes.to_bytes().unwrap()).text().lines().count() < 140);
}

#[test]
fn random_damage_never_crashes() {
    let mut state = 0x9E37_79B9_7F4A_7C15_u64;
    let mut random = |below: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % below
    };
    for form in OURS.into_iter().chain(["cbor", "msgpack"]) {
        let whole = encode(DATA, form);
        for _ in 0..25 {
            let mut bytes = whole.clone();
            (0..=random(3)).for_each(|_| bytes[random(whole.len())] = random(256) as u8);
            for command in ["check -", "inspect - -x -s", "set - /records/1/id 3"] {
                let run = feed(&format!("{command} --from {form}"), &bytes);
                assert!(matches!(run.status, Some(0..=2)), "{command}: {}\n{bytes:?}", run.stderr);
            }
        }
    }
}
