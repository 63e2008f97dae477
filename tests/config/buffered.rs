//! Spellings and errors inside `flatten` and tagged enums, where serde buffers the data.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::net::IpAddr;
use std::num::NonZeroU16;
use std::path::PathBuf;
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};
use xylon::tsi::{self, Currency, Document, Encoding, Options, Point, Separators, with};
use xylon::{ErrorKind, Limits, Position, Value, value};

use crate::common::arbitrary::check;
use crate::tree;

#[derive(Debug, PartialEq, Deserialize)]
struct Flat<T> {
    #[serde(flatten)]
    inner: T,
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(tag = "type")]
enum Tagged<T> {
    It(T),
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(tag = "type", content = "content")]
enum Adjacent<T> {
    It(T),
}

/// Reads a struct's body plainly and through each sort of buffer, and demands one outcome: the same
/// value, or an error of the same kind on the same line.
#[track_caller]
fn read_alike<T: DeserializeOwned + Debug>(options: &Options, body: &str) -> xylon::Result<T> {
    // Each has two lines above the body, and its own steps before those of the struct.
    let plain = options.from_str::<T>(&tree(&format!("\n\n{body}")));
    let tagged = tree(&format!("\nattr type \"It\"\n{body}"));
    let adjacent = tree(&format!("attr type \"It\"\nnode content\n{body}\nend node"));
    let untag = |Tagged::It(inner)| inner;
    let buffered: [(&str, xylon::Result<T>); 4] = [
        ("", options.from_str(&tree(&format!("\n\n{body}"))).map(|it: Flat<T>| it.inner)),
        ("", options.from_str(&tagged).map(untag)),
        (
            "",
            options.from_str(&tagged).map(|it: Flat<Tagged<Flat<T>>>| {
                let Tagged::It(flat) = it.inner;
                flat.inner
            }),
        ),
        ("/content", options.from_str(&adjacent).map(|Flat { inner: Adjacent::It(inner) }| inner)),
    ];
    let shown = |prefix: &str, outcome: &xylon::Result<T>| match outcome {
        Ok(value) => format!("{value:?}"),
        Err(error) => format!("{:?} {}", error.position(), &error.pointer()[prefix.len()..]),
    };
    for (way, (prefix, outcome)) in buffered.iter().enumerate() {
        assert_eq!(shown(prefix, outcome), shown("", &plain), "way {way}: {outcome:?}\n{body}");
    }
    plain
}

#[derive(Debug, PartialEq, Deserialize)]
struct Size {
    width: u16,
    height: u16,
}

#[derive(Debug, PartialEq, Deserialize)]
enum Mode {
    True,
    #[serde(rename = "1080")]
    Full,
    Scaled(f32),
    Boxed {
        on: bool,
    },
}

#[derive(Debug, Default, PartialEq, Deserialize)]
#[serde(default)]
struct Fields {
    flag: bool,
    count: i32,
    port: Option<NonZeroU16>,
    ratio: f64,
    gain: f32,
    name: String,
    letter: Option<char>,
    folder: PathBuf,
    address: Option<IpAddr>,
    words: Vec<String>,
    levels: Vec<f32>,
    token: Vec<u8>,
    pair: (i8, i8),
    size: Option<Size>,
    point: Point,
    price: Currency,
    mode: Option<Mode>,
    unit: (),
    wait: Duration,
    ports: BTreeMap<u16, bool>,
    names: BTreeMap<String, String>,
    anything: Value,
}

/// Each field of [`Fields`], with values that it takes and, after a `||`, some that it does not.
/// `;` parts the lines of a value, and braces hold a node's attributes.
const SPELLINGS: [(&str, &str); 22] = [
    ("flag", "True|Yes|no|false|1|0|T|off||maybe|2"),
    ("count", "1|0x10|-0b11|+7|007| 3||1.5|True|9999999999"),
    ("port", "1|0x50||0|70000"),
    ("ratio", "1|0.5|0.50|0,5|1 000,5|1E3|-0|inf|007||0x10|x"),
    ("gain", "1|0,1|+2.5|1.10||1E300;|Yes"),
    ("name", "1|2024|True|0.5|Yes||{}"),
    ("letter", "1|x||12"),
    ("folder", "2024|a/b"),
    ("address", "10.0.0.1||10.0.0"),
    ("words", "{}|1|1;True;x|\t|{0=1 5=x}|{1=b 0=a}||{a=1}"),
    ("levels", "{}|1|0,5;1;2.50|{0=0,5 1=1}||1;x|{0=1 1=Yes}"),
    ("token", "{}|10|1234|0A0B|1;2;255|{0=0x10}||xyz"),
    ("pair", "1,2|0x10,-1|1;+2|{0=+1 1=1}||1,x|1,300"),
    ("size", "640,480|0x10,1|{width=0x10 height=1}||{width=1}|{width=1 height=No}"),
    ("point", "1,2|0x10,0o7"),
    ("price", "1|3,04 $|1.5"),
    ("mode", "True|1080|{Scaled=0,5}||Purple|720|{Scaled=x}"),
    ("unit", "||x"),
    ("wait", "{secs=0x10 nanos=1}||1,5"),
    ("ports", "{}|{80=On 443=1}|{0=Yes 1=No}||{80=x}"),
    ("names", "{}|{0=1 1=True}|{a=1 b=0,5}"),
    ("anything", "1|Yes|0,5|0x10|True|{}|{0=1 1=007}|{a=2024}"),
];

fn element(name: &str, value: &str) -> String {
    let Some(attrs) = value.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')) else {
        return format!("attr {name} \"{}\"\n", value.replace(';', "\"\n\""));
    };
    let attrs = attrs.split_whitespace().filter_map(|attr| attr.split_once('='));
    let attrs: String = attrs.map(|(name, value)| element(name, value)).collect();
    format!("node {name}\n{attrs}end node\n")
}

fn good_and_bad(values: &str) -> [Vec<&str>; 2] {
    let (good, bad) = values.split_once("||").unwrap_or((values, ""));
    [good.split('|').collect(), bad.split('|').filter(|bad| !bad.is_empty()).collect()]
}

#[test]
fn each_spelling_reads_and_each_mistake_is_found_as_in_a_plain_struct() {
    for (name, values) in SPELLINGS {
        let [good, bad] = good_and_bad(values);
        for value in good {
            read_alike::<Fields>(&Options::new(), &element(name, value)).unwrap();
        }
        for value in bad {
            read_alike::<Fields>(&Options::new(), &element(name, value)).unwrap_err();
        }
    }
}

#[test]
fn any_mix_of_spellings_reads_the_same_flattened_and_not() {
    fn property(picks: Vec<(u8, u8)>, mistake: Option<u8>) {
        let picks: BTreeMap<usize, u8> =
            picks.into_iter().map(|(field, pick)| (usize::from(field) % 22, pick)).collect();
        let mut picks: Vec<_> = picks.into_iter().collect();
        picks.sort_by_key(|&(_, pick)| pick);
        let wrong = mistake.map(|at| usize::from(at) % picks.len().max(1));
        let elements = picks.iter().enumerate().map(|(at, &(field, pick))| {
            let (name, values) = SPELLINGS[field];
            let [good, bad] = good_and_bad(values);
            let values = if wrong == Some(at) && !bad.is_empty() { bad } else { good };
            element(name, values[usize::from(pick) % values.len()])
        });
        let outcome = read_alike::<Fields>(&Options::new(), &elements.collect::<String>());
        assert!(outcome.is_ok() || wrong.is_some());
    }
    check(150, property as fn(_, _));
}

#[test]
fn an_error_in_a_buffer_has_the_plain_structs_message_and_caret() {
    let text = tree("attr count \"1\"\nattr flag \"maybe\"");
    let error = tsi::from_str::<Flat<Fields>>(&text).unwrap_err();
    assert_eq!(format!("{error:#}"), format!("{:#}", tsi::from_str::<Fields>(&text).unwrap_err()));
    assert_eq!(error.position(), Some(Position::Text { line: 3, column: 12 }));
}

#[test]
fn every_form_and_entry_point_reads_them() {
    let text = tree("attr flag \"Yes\"\nattr name \"2024\"\nattr words \"1\"\n\"2\"");
    let expected = || Flat { inner: tsi::from_str::<Fields>(&text).unwrap() };
    let mut document: Document = text.parse().unwrap();
    assert_eq!(document.deserialize::<Flat<Fields>>().unwrap(), expected());
    document.set_encoding(Encoding::Utf16Le);
    for bytes in [document.to_bytes().unwrap(), document.to_binary().unwrap()] {
        assert_eq!(tsi::from_bytes::<Flat<Fields>>(&bytes).unwrap(), expected());
        assert_eq!(tsi::from_reader::<Flat<Fields>>(&bytes[..]).unwrap(), expected());
    }

    #[derive(Deserialize)]
    struct Lent<'a> {
        year: &'a str,
    }
    assert_eq!(
        tsi::from_str::<Flat<Lent>>(&tree("attr year \"2024\"")).unwrap().inner.year,
        "2024"
    );
}

#[test]
fn the_separators_reach_a_with_module_in_a_buffer() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Bill {
        price: Currency,
        #[serde(with = "with::grouped")]
        totals: Vec<f64>,
        label: String,
    }
    let options = Options::new().separators(Separators::new('.', Some(',')).unwrap());
    let body = "attr price \"1,234\"\nattr totals \"1,234\"\n\"2\"\nattr label \"1,234\"";
    let price = Currency { ten_thousandths: 12_340_000, symbol: String::new() };
    let expected = Bill { price, totals: vec![1234.0, 2.0], label: "1,234".into() };
    assert_eq!(read_alike::<Bill>(&options, body).unwrap(), expected);
    read_alike::<Bill>(&options, &body.replacen("1,234", "1,23", 1)).unwrap_err();
}

thread_local!(static READS: Cell<usize> = const { Cell::new(0) });

/// Text that counts how often it is read.
#[derive(Debug, PartialEq)]
struct Counted(String);

impl<'de> Deserialize<'de> for Counted {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        READS.set(READS.get() + 1);
        String::deserialize(deserializer).map(Counted)
    }
}

/// One name with another type in each variant.
#[derive(Debug, PartialEq, Deserialize)]
#[serde(tag = "type")]
enum Setting {
    Text { value: Counted },
    Flag { value: bool },
    Ratio { value: f32 },
    Free { value: Value },
}

fn settings(count: usize, name: impl Fn(usize) -> String) -> (String, Vec<Setting>) {
    let one = |at: usize| match at % 5 {
        0 => ("Text", "1", Setting::Text { value: Counted("1".into()) }),
        1 => ("Flag", "1", Setting::Flag { value: true }),
        2 => ("Ratio", "0,5", Setting::Ratio { value: 0.5 }),
        3 => ("Free", "0,5", Setting::Free { value: value!("0,5") }),
        _ => ("Free", "1", Setting::Free { value: value!(1) }),
    };
    let items = (0..count).map(|at| {
        let (tag, value, setting) = one(at);
        (element(&name(at), &format!("{{value={value} type={tag}}}")), setting)
    });
    items.unzip()
}

#[test]
fn many_items_take_few_reads_and_each_variant_keeps_its_own_type() {
    #[derive(Deserialize)]
    struct List {
        all: Vec<Setting>,
    }
    const COUNT: usize = 5000;
    // Without the floor, the work limit alone would stop a read that is not linear.
    let options = Options::new().limits(Limits::new().min_work(0));
    let (items, expected) = settings(COUNT, |at| at.to_string());
    let list = tree(&format!("node all\n{items}end node"));
    let map = tree(&settings(COUNT, |at| format!("k{at:05}")).0);
    let values = |map: BTreeMap<String, Setting>| map.into_values().collect();
    let ways: [&dyn Fn() -> xylon::Result<Vec<Setting>>; 4] = [
        &|| options.from_str(&list).map(|list: List| list.all),
        &|| options.from_str(&list).map(|list: Flat<List>| list.inner.all),
        &|| options.from_str(&map).map(values),
        &|| options.from_str(&map).map(|map: Flat<_>| values(map.inner)),
    ];
    for (way, read) in ways.iter().enumerate() {
        READS.set(0);
        assert!(read().unwrap() == expected, "way {way}");
        assert!(READS.get() < COUNT, "way {way} read {} of {} texts", READS.get(), COUNT / 5);
    }

    let broken = list.replace("node 4321\nattr value \"1\"", "node 4321\nattr value \"2\"");
    let error = options.from_str::<Flat<List>>(&broken).err().unwrap();
    assert_eq!((error.kind(), error.path()), (ErrorKind::InvalidValue, "all[4321].value"));
    let strict = Options::new().limits(Limits::new().min_work(0).work_factor(2));
    assert_eq!(strict.from_str::<Flat<List>>(&list).err().unwrap().kind(), ErrorKind::Limit);
}

#[test]
fn a_flattened_map_takes_any_number_of_spelled_values() {
    let options = Options::new().limits(Limits::new().min_work(1 << 20));
    for count in [3, 100, 5000] {
        let attrs: String = (0..count).map(|at| format!("attr {at} \"{at},5\"\n")).collect();
        let read: Flat<BTreeMap<u32, f32>> = options.from_str(&tree(&attrs)).unwrap();
        assert_eq!(read.inner, (0..count).map(|at| (at, at as f32 + 0.5)).collect());
    }
}

#[test]
fn a_recursive_type_is_asked_once() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(tag = "type")]
    enum Rule {
        Both { left: Box<Rule>, right: Box<Rule> },
        Is { on: bool },
    }
    fn rule(depth: u32) -> (String, Rule) {
        if depth == 0 {
            return ("attr type \"Is\"\nattr on \"Yes\"\n".into(), Rule::Is { on: true });
        }
        let ((text, left), (_, right)) = (rule(depth - 1), rule(depth - 1));
        let text = format!("node left\n{text}end node\nnode right\n{text}end node\n");
        (text + "attr type \"Both\"\n", Rule::Both { left: left.into(), right: right.into() })
    }
    let (text, expected) = rule(11);
    let options = Options::new().limits(Limits::new().min_work(0));
    assert!(options.from_str::<Rule>(&tree(&text)).unwrap() == expected);
}

#[test]
fn an_untagged_enum_gets_the_untyped_reading_and_its_own_line() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(untagged)]
    enum Width {
        Pixels(u32),
        Auto(bool),
    }
    #[derive(Debug, PartialEq, Deserialize)]
    struct Column {
        shown: bool,
        width: Width,
        #[serde(default)]
        wrap: bool,
    }
    let body = "attr shown \"Yes\"\nattr width \"80\"\nattr wrap \"On\"";
    let expected = Column { shown: true, width: Width::Pixels(80), wrap: true };
    assert_eq!(read_alike::<Column>(&Options::new(), body).unwrap(), expected);
    let error = read_alike::<Column>(&Options::new(), &body.replace("80", "0x50")).unwrap_err();
    assert_eq!(error.path(), "width");
}

#[test]
fn flattened_enums_and_types_with_their_own_visitors() {
    #[derive(Debug, PartialEq)]
    struct Version(String);

    impl<'de> Deserialize<'de> for Version {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            struct Digits;
            impl serde::de::Visitor<'_> for Digits {
                type Value = Version;

                fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                    f.write_str("a version")
                }

                fn visit_str<E>(self, text: &str) -> Result<Version, E> {
                    Ok(Version(text.into()))
                }
            }
            deserializer.deserialize_str(Digits)
        }
    }
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(tag = "t", content = "c")]
    enum Pin {
        To(Version),
        Newest(bool),
    }
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(tag = "type")]
    enum Proxy {
        Manual {
            port: u16,
            host: String,
        },
        #[serde(other)]
        Unknown,
    }
    #[derive(Debug, PartialEq, Deserialize)]
    struct Updates {
        pins: Vec<Flat<Pin>>,
        proxy: Proxy,
    }
    let pins = ["{t=To c=1}", "{t=Newest c=1}", "{c=1.5 t=To}", "{t=Newest c=No}"];
    let pins: String = (0..).zip(pins).map(|(at, pin)| element(&format!("{at}"), pin)).collect();
    let body = format!(
        "node pins\n{pins}end node\n{}",
        element("proxy", "{type=Manual port=0x50 host=1}")
    );
    let to = |text: &str| Pin::To(Version(text.into()));
    let pins =
        [to("1"), Pin::Newest(true), to("1.5"), Pin::Newest(false)].map(|inner| Flat { inner });
    let expected =
        Updates { pins: pins.into(), proxy: Proxy::Manual { port: 80, host: "1".into() } };
    assert_eq!(read_alike::<Updates>(&Options::new(), &body).unwrap(), expected);
}

#[test]
fn a_list_that_is_sorted_by_variant_is_not_read_whole_for_each() {
    /// Twenty variants, whose first field counts the reads.
    macro_rules! variants {
        ($($name:ident)*) => {
            #[derive(Deserialize)]
            #[serde(tag = "type")]
            #[allow(dead_code, reason = "the fields are only read")]
            enum Many { $($name { first: Counted, on: bool },)* }
            const NAMES: &[&str] = &[$(stringify!($name)),*];
        };
    }
    variants!(A B C D E F G H I J K L M N O P Q R S T);
    const COUNT: usize = 2000;
    let item = |at: usize| {
        element(&at.to_string(), &format!("{{type={} first=x on=Y}}", NAMES[at * 20 / COUNT]))
    };
    let text = tree(&(0..COUNT).map(item).collect::<String>());
    READS.set(0);
    assert_eq!(tsi::from_str::<Vec<Many>>(&text).unwrap().len(), COUNT);
    // From the start for each variant, it would be more than ten times the list.
    assert!(READS.get() < 8 * COUNT, "{}", READS.get());
}

#[test]
fn a_with_module_takes_every_spelling_where_a_read_cannot_be_repeated() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Tls {
        #[serde(with = "with::yes_no")]
        verify: bool,
        #[serde(with = "with::buffer_8")]
        key: serde_bytes::ByteBuf,
    }
    let text = tree("attr verify \"On\"\nattr key \"0A0B\"");
    let mut deserializer = tsi::Deserializer::from_bytes(text.as_bytes()).unwrap();
    let read = Flat::<Option<Tls>>::deserialize(&mut deserializer).unwrap();
    assert_eq!(read.inner, Some(Tls { verify: true, key: vec![10, 11].into() }));
}
