//! The memory that it takes to save one change into a large TreeStructInfo file. This is a program
//! of its own because it counts every allocation.

use std::collections::BTreeMap;

use peak_alloc::PeakAlloc;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use xylon::tsi::{Document, Form, Options};

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

#[derive(Serialize, Deserialize)]
struct Host {
    name: String,
    port: u16,
    on: bool,
}

/// The peak from loading the document to writing it, as a multiple of the file.
fn peak<T: Serialize + DeserializeOwned>(mut value: T, form: Form, change: fn(&mut T)) -> f64 {
    let bytes = Options::new().form(form).to_bytes(&value).unwrap();
    change(&mut value);
    let start = HEAP.current_usage();
    HEAP.reset_peak_usage();
    let mut document = Document::from_bytes(&bytes).unwrap();
    document.update(&value).unwrap();
    assert_ne!(document.to_bytes().unwrap(), bytes);
    (HEAP.peak_usage() - start) as f64 / bytes.len() as f64
}

#[test]
fn one_change_takes_at_most_thirty_times_the_file() {
    for form in [Form::Text, Form::Binary] {
        let hosts = (0..5000).map(|port| Host { name: format!("h{port}"), port, on: true });
        let map: BTreeMap<_, _> = (0..20_000).map(|at| (format!("key{at}"), at)).collect();
        let peaks = [
            peak(hosts.collect(), form, |hosts: &mut Vec<Host>| hosts[2500].port = 1),
            peak(map, form, |map| map.extend([("new".into(), 1)])),
            peak((0..20_000).collect(), form, |numbers: &mut Vec<u32>| numbers.insert(0, 7)),
        ];
        println!("{form:?}: {peaks:.1?}");
        assert!(peaks.iter().all(|&peak| peak <= 30.0), "{form:?}: {peaks:?}");
    }
}
