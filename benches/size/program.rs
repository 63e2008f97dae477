//! The program that `run` builds: it reads and writes some 25 types in one format.
//!
//! `run` puts the macros `read` and `write` in front of this text.

use std::hint::black_box;

use serde::Serialize;
use serde::de::DeserializeOwned;

fn round_trip<T: Serialize + DeserializeOwned>() {
    let input = std::fs::read(std::env::args().nth(1).unwrap()).unwrap();
    let value: T = read!(&input);
    let output: Vec<u8> = write!(&value);
    black_box(output);
}

fn main() {
    round_trip::<workloads::twitter::Twitter>();
    round_trip::<workloads::citm::Citm>();
    round_trip::<workloads::shapes::Order>();
    round_trip::<Vec<workloads::shapes::Input>>();
    round_trip::<Vec<workloads::shapes::Body>>();
    round_trip::<Vec<workloads::shapes::Request>>();
}
