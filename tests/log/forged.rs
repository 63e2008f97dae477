//! Records with valid checksums and any content, through the fuzzer's checks.

use xylon::{ErrorKind, Value, shoe};

use crate::common::{Random, checks, hex};
use crate::{log_of, mixture, read};

#[test]
fn changed_records_with_valid_checksums_pass_the_fuzzers_checks() {
    let log = log_of(&mixture()[1..8]);
    let records = log.starts.windows(2).map(|ends| &log.bytes[ends[0]..ends[1]]);
    let input = |record: &[u8]| {
        [&[record[6], record.len() as u8 - 11], &record[10..record.len() - 1]].concat()
    };
    let (intact, mut random) = (records.flat_map(input).collect::<Vec<u8>>(), Random(9));
    assert_eq!(checks::log::forge(&intact), log.bytes);
    for _ in 0..100 {
        let mut bytes = intact.clone();
        bytes[random.below(intact.len())] ^= 1 << random.below(8);
        checks::log(&bytes);
    }
}

#[test]
fn a_record_that_breaks_the_rules_of_sharing_is_refused() {
    for (rule, records) in [
        ("a shared name is defined", "01 02 0009"),
        ("a local name is defined", "01 03 040209"),
        ("a shared text is defined", "02 03 100700"),
        ("a name has one meaning", "05 06 14010561 0009  05 06 14010562 0009"),
        ("a text has one meaning", "06 03 101561  06 03 101562"),
        ("a name's number is bounded", "05 08 14F9010004000561"),
        ("a record is one object", "02 01 00"),
    ] {
        let log = checks::log::forge(&hex(records));
        assert_eq!(
            read::<Value>(&log).1.map(|error| error.kind()),
            Some(ErrorKind::Malformed),
            "{rule}"
        );
        assert_eq!(
            shoe::from_bytes::<Value>(&log).unwrap_err().kind(),
            ErrorKind::Malformed,
            "{rule}"
        );
    }
}
