use serde::de::DeserializeOwned;
use serde_bytes::ByteBuf;
use xylon::tsi::{self, Currency, Document, Element, Options, Point, Separators, with};
use xylon::{Value, value};

use crate::common::{data, hex, json};

fn read<T: DeserializeOwned>(text: &str) -> xylon::Result<T> {
    let mut document = Document::new();
    document.insert("", Element::attr("a", text))?;
    document.deserialize_at("a")
}

/// The text that a `with` module gives a value.
macro_rules! spelled {
    ($module:ident, $value:expr) => {
        spelled!($module, $value, Options::new())
    };
    ($module:ident, $value:expr, $options:expr) => {{
        let mut serializer = $options.serializer();
        with::$module::serialize(&$value, &mut serializer).unwrap();
        Document::from_bytes(&serializer.finish().unwrap()).unwrap().root().children()[0]
            .value()
            .unwrap()
            .to_owned()
    }};
}

#[test]
fn the_specifications_examples() {
    for (words, value) in
        [("True Yes On T Y 1 yes ON t", true), ("False No Off F N 0 FALSE n", false)]
    {
        words.split(' ').for_each(|word| assert_eq!(read::<bool>(word).unwrap(), value));
    }
    for (words, value) in [
        (
            "64206 +64206 0xFACE +0xFACE 0o175316 +0o175316 0b1111101011001110 +0b1111101011001110",
            64206,
        ),
        ("-2989 -0xBAD -0o5655 -0b101110101101", -2989),
        ("0 0x00 0o00 0b0000", 0),
    ] {
        words.split(' ').for_each(|word| assert_eq!(read::<i32>(word).unwrap(), value));
    }
    for (words, value) in [
        ("1009,1989 +1009,1989 1,0091989E3 +1,0091989E+03 1.009,1989 1,009.1989", 1009.1989),
        ("-1009,1989 -1,0091989E3 -1,0091989E+03", -1009.1989),
        ("0 0,0000 0E0 0,0E0 0,00E+00", 0.0),
        ("Inf +Inf INF", f64::INFINITY),
        ("-Inf", f64::NEG_INFINITY),
    ] {
        words.split(' ').for_each(|word| assert_eq!(read::<f64>(word).unwrap(), value));
    }
    assert!(read::<f32>("Nan").unwrap().is_nan());
    for (text, amount) in [
        ("4 zł", 40000),
        ("+4 zł", 40000),
        ("4,18 zł", 41800),
        ("+4,18 zł", 41800),
        ("4,1784 zł", 41784),
        ("+4,1784 zł", 41784),
        ("-3 $", -30000),
        ("-3,04 $", -30400),
        ("-3,0350 $", -30350),
        ("0 ¥", 0),
        ("0,00 ¥", 0),
        ("0,0000 ¥", 0),
    ] {
        assert_eq!(
            read::<Currency>(text).unwrap(),
            Currency { ten_thousandths: amount, symbol: text.split(' ').nth(1).unwrap().into() }
        );
    }
    for (words, x, y) in [
        (
            "163,141 +163,+141 0xA3,0x8D +0xA3,+0x8D 0o243,0o215 +0o243,+0o215 0b10100011,0b10001101 +0b10100011,+0b10001101",
            163,
            141,
        ),
        ("-94,-75 -0x5E,-0x4B -0o136,-0o113 -0b1011110,-0b1001011", -94, -75),
        ("0,0 0x00,0x00 0o00,0o00 0b0000,0b0000", 0, 0),
    ] {
        words.split(' ').for_each(|word| assert_eq!(read::<Point>(word).unwrap(), Point { x, y }));
    }
    let long = "5472656553747275\n6374496E666F202D\n20666F726D617420\n706C696BF377206B\n6F6E666967757261\n63796A6E796368";
    for (text, bytes) in [
        ("", &b""[..]),
        ("54726565537472756374496E666F202D", b"TreeStructInfo -"),
        (long, b"TreeStructInfo - format plik\xF3w konfiguracyjnych"),
        ("5472656\n5537472", b"TreeStr"),
    ] {
        assert_eq!(
            (read::<ByteBuf>(text).unwrap().into_vec(), read::<Vec<u8>>(text).unwrap()),
            (bytes.into(), bytes.into())
        );
    }
    assert_eq!(
        read::<String>(r#" "first" "second" "third" "#).unwrap(),
        r#" "first" "second" "third" "#
    );
    assert_eq!(
        read::<Vec<String>>("\nsecond line\n\nfourth line\n").unwrap(),
        ["", "second line", "", "fourth line", ""]
    );
}

#[test]
fn a_bad_value_is_never_a_guess() {
    assert!(
        ["2147483648", "0xFFFFFFFF", "1.0", "", "0x", "--1", "+-1", "1 000"]
            .iter()
            .all(|text| read::<i32>(text).is_err())
    );
    assert!(
        ["1,2,3", "1.2.3,4.5", "1e999", "", "12,34.5", "x"]
            .iter()
            .all(|text| read::<f64>(text).is_err())
    );
    assert!(
        ["4,17845 zł", "zł", "$1 $", ".5 $"].iter().all(|text| read::<Currency>(text).is_err())
    );
    assert!(["ABC", "0G"].iter().all(|text| read::<ByteBuf>(text).is_err()));
    assert!(read::<f32>("1e39").is_err() && read::<Point>("1,2,3").is_err());

    let english = Options::new().separators(Separators::new('.', Some(',')).unwrap());
    let text = "treestructinfo \"2.0\"\nattr 0 \"1,234\"\nend tree";
    assert_eq!(
        [tsi::from_str::<[f64; 1]>(text).unwrap(), english.from_str(text).unwrap()],
        [[1.234], [1234.0]]
    );
}

#[test]
fn only_plain_spellings_are_read_without_a_type() {
    for text in ["007", "Yes", "true", "1.10", "+1", "-0", "1,5", "0x10", "1E3", "1.", " 1", "inf"]
    {
        assert_eq!(read::<Value>(text).unwrap(), text);
    }
    assert_eq!(
        ["True", "-7", "1.5", "2.0"].map(|text| read::<Value>(text).unwrap()),
        [value!(true), value!(-7), value!(1.5), value!(2.0)]
    );
}

#[test]
fn floats_and_currency_are_written_with_the_chosen_marks() {
    let polish = Options::new().separators(Separators::new(',', Some(' ')).unwrap());
    assert_eq!(
        [spelled!(exponent, 1500.5), spelled!(grouped, -1234567.5), spelled!(signed, 2.5f32)],
        ["1.5005E3", "-1,234,567.5", "+2.5"]
    );
    assert_eq!(
        [spelled!(exponent, 1500.5, polish), spelled!(grouped, 1234.0, polish)],
        ["1,5005E3", "1 234,0"]
    );
    assert_eq!(spelled!(signed, "7.25 zł".parse::<Currency>().unwrap(), polish), "7,25 zł");
    assert!(with::lines::serialize(&["a\nb"], &mut tsi::Serializer::new()).is_err());
}

#[test]
fn the_authors_values_read_to_what_they_stand_for_and_are_spelled_alike() {
    let (cases, bytes) = (json("tsi/typed.json"), data("tsi/typed.tsinfo"));
    let document = Document::from_bytes(&bytes).unwrap();
    let cases_checked = cases["values"].as_array().unwrap().iter().map(|case| {
        let field = |name: &str| case[name].as_str().unwrap_or("");
        let (stands_for, text, format) = (&case["stands_for"], field("text"), field("format"));
        assert_eq!(
            document.get(&format!("{}\\{}", field("node"), field("name"))).unwrap().value(),
            Some(text)
        );
        macro_rules! integers {
            ($value:expr) => {
                match format {
                    "decimal" => spelled!(yes_no, $value),
                    "signed-decimal" => spelled!(signed, $value),
                    "hexadecimal" => spelled!(hex, $value),
                    "octal" => spelled!(octal, $value),
                    _ => spelled!(binary, $value),
                }
            };
        }
        match field("type") {
            "boolean" => {
                let value: bool = read(text).unwrap();
                let all = [
                    spelled!(hex, value),
                    spelled!(yes_no, value),
                    spelled!(on_off, value),
                    spelled!(t_f, value),
                    spelled!(y_n, value),
                    spelled!(digit, value),
                ];
                assert!(value == *stands_for && all.contains(&text.into()), "{case}");
            }
            "integer" => assert_eq!(
                (integers!(read::<i32>(text).unwrap()), &read::<i32>(text).unwrap().into()),
                (text.into(), stands_for)
            ),
            "point" => {
                let point: Point = read(text).unwrap();
                assert_eq!(
                    (integers!(point), &serde_json::json!(point)),
                    (text.into(), stands_for)
                );
            }
            "float" => {
                let (value, expected): (f64, f64) =
                    (read(text).unwrap(), field("stands_for").parse().unwrap());
                assert!(
                    value == expected
                        || (value / expected - 1.0).abs() < 1e-14
                        || (value.is_nan() && expected.is_nan()),
                    "{case}"
                );
            }
            "currency" => {
                let (value, expected) = (
                    read::<Currency>(text).unwrap(),
                    field("stands_for").parse::<Currency>().unwrap(),
                );
                assert!(
                    (value.ten_thousandths - expected.ten_thousandths).abs()
                        <= if format.ends_with("price") { 50 } else { 0 },
                    "{case}"
                );
                assert_eq!(value.symbol, cases["settings"][field("settings")]["currency_symbol"]);
            }
            "string" => assert_eq!(
                read::<String>(text).unwrap().to_lowercase(),
                field("stands_for").to_lowercase()
            ),
            "list" => {
                let lines: Vec<String> = read(text).unwrap();
                // The author's writer gives a list of one TAB the spelling of one blank line.
                assert!(serde_json::json!(lines) == *stands_for || stands_for[0] == "\t", "{case}");
                assert_eq!(spelled!(lines, lines), text);
            }
            "buffer" | "stream" => {
                let bytes: ByteBuf = read(text).unwrap();
                let all = [
                    spelled!(buffer_8, bytes),
                    spelled!(buffer_16, bytes),
                    spelled!(buffer_32, bytes),
                    spelled!(buffer_64, bytes.to_vec()),
                ];
                assert!(*bytes == hex(field("stands_for")) && all.contains(&text.into()), "{case}");
            }
            #[cfg(feature = "jiff")]
            "datetime" => dates::check(
                &cases["settings"][field("settings")],
                field("mask"),
                field("stands_for"),
                text,
            ),
            other => assert_eq!(other, "datetime"),
        }
    });
    assert_eq!(cases_checked.map(|()| 1).sum::<u32>(), 278);
}

#[cfg(feature = "jiff")]
mod dates {
    use jiff::civil::{DateTime, datetime};
    use xylon::tsi::{DateMask, DateNames};

    pub fn check(settings: &serde_json::Value, mask: &str, stands_for: &str, text: &str) {
        fn names<const N: usize>(list: &serde_json::Value) -> [&str; N] {
            std::array::from_fn(|at| list[at].as_str().unwrap())
        }
        let word = |name: &str| settings[name].as_str().unwrap();
        let names = DateNames {
            short_months: names(&settings["short_months"]),
            long_months: names(&settings["long_months"]),
            short_days: names(&settings["short_days"]),
            long_days: names(&settings["long_days"]),
            am_pm: [word("am"), word("pm")],
        };
        let has = |letter| mask.split('"').step_by(2).any(|part| part.contains(letter));
        let date_mask = DateMask::new(mask).names(&names).separators(
            word("date_separator").parse().unwrap(),
            word("time_separator").parse().unwrap(),
        );
        let (moment, read): (DateTime, _) =
            (stands_for.parse().unwrap(), date_mask.parse(text).unwrap());
        assert_eq!([date_mask.format(moment), date_mask.format(read)], [text; 2]);
        assert!(
            (!has('y') || read.date() == moment.date())
                && (!has('h') || read.hour() == moment.hour()),
            "{text}"
        );
    }

    #[test]
    fn either_quote_makes_text_literal() {
        let day = datetime(2011, 10, 24, 0, 0, 0, 0);
        for (mask, text) in [
            ("'today is' dd-mm-yyyy", "today is 24-10-2011"),
            ("'say \"' dd-mm-yyyy \"o'clock\"", "say \" 24-10-2011 o'clock"),
        ] {
            assert_eq!(DateMask::new(mask).format(day), text);
            assert_eq!(DateMask::new(mask).parse(text).unwrap(), day);
        }
    }

    #[test]
    fn the_specifications_examples() {
        let (day, time) = (datetime(2011, 10, 24, 0, 0, 0, 0), datetime(1970, 1, 1, 19, 20, 0, 0));
        let both = day.date().to_datetime(time.time());
        for (mask, text, expected) in [
            ("dd-mm-yy", "24-10-11", day),
            ("dd-mm-yyyy", "24-10-2011", day),
            ("dd mmm yyyy", "24 Oct 2011", day),
            ("dd mmmm yyyy", "24 October 2011", day),
            ("hh:nn", "19:20", time),
            ("hh:nn:ss", "19:20:04", datetime(1970, 1, 1, 19, 20, 4, 0)),
            ("hh:nn:ss:zzz", "19:20:04:127", datetime(1970, 1, 1, 19, 20, 4, 127_000_000)),
            ("hh:nn am/pm", "07:20 pm", time),
            ("dd.mm.yyyy hh:nn", "24.10.2011 19:20", both),
            ("dd mmmm yyyy, hh:nn", "24 October 2011, 19:20", both),
            ("dddd, dd.mm.yyyy (hh:nn)", "Monday, 24.10.2011 (19:20)", both),
            ("dddd, dd mmm yyyy (hh:nn AM/PM)", "Monday, 24 Oct 2011 (07:20 PM)", both),
            (
                "\"today is\" dddd, dd-mm-yyyy, \"time\" hh:nn",
                "today is Monday, 24-10-2011, time 19:20",
                both,
            ),
        ] {
            assert_eq!(DateMask::new(mask).parse(text).unwrap(), expected);
        }
        for wrong in [
            "Mon 31 Feb 2011",
            "Tue 24 Oct 2011",
            "Mon 24 Okt 2011",
            "Mon 24 Oct 11",
            "Mon 24 Oct 2011!",
        ] {
            assert!(DateMask::new("ddd d mmm yyyy").parse(wrong).is_err(), "{wrong}");
        }
    }
}

#[test]
fn separators_that_would_change_a_number_are_refused() {
    for mark in ['1', 'e', 'E', '+', '-', '\n'] {
        assert_eq!([Separators::new(mark, None), Separators::new('.', Some(mark))], [None; 2]);
    }
    let options = Options::new().separators(Separators::new('·', Some('\'')).unwrap());
    assert_eq!(options.from_str::<f64>(&options.to_string(&1.5).unwrap()).unwrap(), 1.5);
}

#[test]
fn a_currency_is_negative_wherever_its_sign_stands() {
    let amount = |text| read::<Currency>(text).map(|price| (price.ten_thousandths, price.symbol));
    // Free Pascal's sixteen negative formats, and the typographic minus.
    let negative = "($3.04)|-$3.04|$-3.04|$3.04-|(3,04$)|-3,04$|3,04-$|3,04$-|-3,04 $|-$ 3.04|\
                    3,04 $-|$ 3.04-|$ -3.04|3,04- $|($ 3.04)|(3,04 $)|\u{2212}3,04 $";
    for text in negative.split('|') {
        assert_eq!(amount(text).unwrap(), (-30_400, "$".into()), "{text}");
    }
    for (text, symbol) in [("+3 $", "$"), ("$3+", "$"), ("3,-", ",-"), ("3 (net)", "(net)")] {
        assert_eq!(amount(text).unwrap(), (30_000, symbol.into()), "{text}");
    }
    for text in ["-3,04 $-", "(-$3.04)", "--3 $", "+$-3"].map(amount) {
        assert!(text.is_err(), "{text:?}");
    }
    assert!(tsi::to_string(&Currency { ten_thousandths: 1, symbol: "$-".into() }).is_err());
}

#[test]
fn a_length_of_time_is_not_a_point() {
    use std::time::{Duration, SystemTime};
    assert_eq!(read::<Duration>("1,5").unwrap_err().kind(), xylon::ErrorKind::InvalidType);
    assert_eq!(read::<SystemTime>("1,5").unwrap_err().kind(), xylon::ErrorKind::InvalidType);
    assert_eq!(read::<std::ops::Range<u8>>("1,5").unwrap(), 1..5);
}

#[test]
fn a_long_comment_is_parsed_once_for_all_the_lines_below_it() {
    // Parsed for each line, this comment would take many minutes.
    let (comment, lines) = (":: @\n".repeat(100_000), "\"x\"\n".repeat(100_000));
    let text = format!("treestructinfo \"2.0\"\n{comment}attr $$value {lines}end tree");
    assert_eq!(tsi::from_str::<Vec<Option<&str>>>(&text).unwrap(), [Some("x"); 100_000]);
}

#[test]
fn a_field_can_have_a_decimal_comma() {
    #[derive(Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    struct Mixer {
        #[serde(with = "tsi::with::decimal_comma")]
        gain: f32,
    }
    let mixer = Mixer { gain: -1234.567 };
    let text = tsi::to_string(&mixer).unwrap();
    assert!(text.contains("attr gain \"-1234,567\"\n"), "{text}");
    assert_eq!(tsi::from_str::<Mixer>(&text).unwrap(), mixer);

    let english = tsi::Options::new().separators(tsi::Separators::new('.', Some(',')).unwrap());
    assert_eq!(english.from_str::<Mixer>(&english.to_string(&mixer).unwrap()).unwrap(), mixer);
}
