//! A fast path changes nothing but the speed: every typed read gives the same value, or the same
//! kind of error, with the fast paths turned off.

use std::marker::PhantomData;

use quickcheck::{Arbitrary, Gen};
use xylon::{Format, Value};

use crate::common::arbitrary::{AnyValue, Everything};
use crate::common::checks::both_ways;
use crate::common::checks::guess::guess;
use crate::common::{Codec, Random, data, stems};

/// Reads a file as types made up for `value`, whole and with one byte changed. Gives how many of
/// the reads succeeded.
fn read_as_guessed(bytes: &[u8], value: &Value, rounds: usize, random: &mut Random) -> usize {
    let format = Format::detect(bytes).unwrap();
    let mut round = || {
        let (made_up, mut damaged) = (guess(value, random), bytes.to_vec());
        damaged[random.below(bytes.len())] ^= 1 << random.below(8);
        [bytes, &damaged].iter().filter(|bytes| both_ways(format, bytes, &made_up).is_ok()).count()
    };
    (0..rounds).map(|_| round()).sum()
}

#[test]
fn any_value_as_any_type() {
    let (mut generator, mut random, mut read) = (Gen::from_size_and_seed(6, 1), Random(1), 0);
    for _ in 0..700 {
        // The second copy meets names and shapes that are known already, as most fast paths need.
        let value: Value = vec![AnyValue::arbitrary(&mut generator).0; 1 + random.below(2)].into();
        let value = if random.below(4) == 0 { value[0].clone() } else { value };
        for format in Format::ALL {
            read += read_as_guessed(&format.to_bytes(&value).unwrap(), &value, 3, &mut random);
        }
    }
    assert!(read > 5000, "only {read} reads got to the end");
}

#[test]
fn derived_types_under_every_option() {
    let (mut generator, mut random) = (Gen::from_size_and_seed(4, 2), Random(2));
    let is_detected = |codec: &Codec| Format::detect(&codec.write(&0).unwrap()).is_some();
    for codec in Codec::all().into_iter().filter(is_detected) {
        let records = [(); 3].map(|()| Everything::arbitrary(&mut generator));
        let bytes = codec.write(&records).unwrap();
        let format = Format::detect(&bytes).unwrap();
        let read = both_ways(format, &bytes, PhantomData::<[Everything; 3]>);
        assert!(
            read.is_ok()
                || !Codec::forms().iter().any(|form| form.write(&records).unwrap() == bytes)
        );
        read_as_guessed(&bytes, &xylon::to_value(&records).unwrap(), 5, &mut random);
    }
}

#[test]
fn other_programs_files() {
    let mut random = Random(3);
    for (folder, suffix) in [
        ("dato", ".dato"),
        ("dendros", ".dendros"),
        ("shoe", ".sho"),
        ("bnl", ".bnl"),
        ("tsi", ".tsinfo"),
    ] {
        let mut read = 0;
        for bytes in stems(folder, suffix).into_iter().map(|stem| data(&(stem + suffix))) {
            if let Some(Ok(value)) = Format::detect(&bytes).map(|format| format.from_bytes(&bytes))
            {
                read += read_as_guessed(&bytes, &value, 40, &mut random);
            }
        }
        assert!(read > 40, "only {read} reads of {folder} got to the end");
    }
}
