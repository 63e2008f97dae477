//! The fuzzer's checks on damaged files, from a fixed seed.

use quickcheck::{Arbitrary, Gen};
use xylon::{Format, Value, bnl};

use crate::common::arbitrary::Everything;
use crate::common::{Random, checks, data, data_path, stems};

fn samples() -> Vec<Vec<u8>> {
    let kinds = [
        ("dato", ".dato"),
        ("dendros", ".dendros"),
        ("shoe", ".sho"),
        ("bnl", ".bnl"),
        ("tsi", ".tsinfo"),
    ];
    let theirs = kinds.into_iter().flat_map(|(folder, suffix)| {
        stems(folder, suffix).into_iter().map(move |stem| data(&(stem + suffix)))
    });
    let mut generator = Gen::from_size_and_seed(4, 1);
    let ours = Format::ALL
        .iter()
        .cycle()
        .take(18)
        .map(|format| format.to_bytes(&Everything::arbitrary(&mut generator)).unwrap());
    theirs.chain(ours).filter(|bytes| bytes.len() < 5000).collect()
}

#[test]
fn every_proper_prefix_of_a_binary_file_is_an_error() {
    for bytes in samples() {
        let Some(format) = Format::detect(&bytes).filter(|&format| format != Format::Tsi) else {
            continue;
        };
        for prefix in (0..bytes.len()).map(|length| &bytes[..length]) {
            if format.from_bytes::<Value>(prefix).is_ok()
                || format.from_bytes::<serde::de::IgnoredAny>(prefix).is_ok()
            {
                // BNL's other padding can make a prefix a valid file, but not one with short content.
                assert_eq!(format, Format::Bnl, "{} of {} bytes", prefix.len(), bytes.len());
                let lengths = |file| {
                    bnl::Document::from_bytes(file)
                        .unwrap()
                        .nodes()
                        .iter()
                        .map(|node| node.content.len())
                        .collect::<Vec<_>>()
                };
                assert_eq!(lengths(prefix), lengths(&bytes));
            }
        }
    }
}

#[test]
fn damaged_files_pass_the_fuzzers_checks() {
    let mut random = Random(7);
    for sample in samples() {
        checks::file(&sample);
        for _ in 0..25 {
            let mut bytes = sample.clone();
            let (at, other) = (random.below(bytes.len()), random.below(bytes.len()));
            match random.below(5) {
                0 => bytes[at] = random.below(256) as u8,
                1 => bytes[at] ^= 1 << random.below(8),
                2 => bytes[at] = bytes[other],
                3 => drop(bytes.drain(at..bytes.len().min(at + 4))),
                _ => drop(bytes.splice(at..at, sample[other..].iter().copied().take(16))),
            }
            checks::file(&bytes);
        }
    }
}

#[test]
fn what_the_fuzzer_once_found_stays_fixed() {
    for entry in std::fs::read_dir(data_path("fuzz")).unwrap() {
        let path = entry.unwrap().path();
        let (name, bytes) =
            (path.file_name().unwrap().to_str().unwrap(), std::fs::read(&path).unwrap());
        let (_, check) = checks::TARGETS
            .iter()
            .find(|(target, _)| name.starts_with(&format!("{target}-")))
            .unwrap();
        check(&bytes);
    }
}
