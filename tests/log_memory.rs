//! A log is written, opened and read in memory that does not grow with it. This is a program of its
//! own with one test, so that no other thread uses the heap.

use std::collections::BTreeMap;
use std::fs::File;

use xylon::shoe::{Log, Reader};

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

const RECORDS: u64 = 30_000;
const ZEROS: u64 = 16 << 20;

#[test]
fn memory_does_not_grow_with_the_log() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("large.sho");
    let before = HEAP.current_usage();
    HEAP.reset_peak_usage();

    // No key occurs twice, so a table of all names would be as large as the file.
    let mut log = Log::open(&path).unwrap();
    for number in 0..RECORDS {
        log.append(&BTreeMap::from([(format!("{number:0200}"), "x".repeat(400))])).unwrap();
    }
    let end = log.offset();
    drop(log);
    File::options().write(true).open(&path).unwrap().set_len(end + ZEROS).unwrap();

    let log = Log::open(&path).unwrap();
    assert_eq!((log.records(), log.torn()), (RECORDS, Some(end..end + ZEROS)));
    log.close().unwrap();
    let mut reader = Reader::new(File::open(&path).unwrap()).unwrap();
    let mut count = 0;
    while reader.deserialize::<BTreeMap<&str, &str>>().unwrap().is_some() {
        count += 1;
    }
    assert!(count == RECORDS && end > 16 << 20);
    assert!(HEAP.peak_usage() - before < 4 << 20, "{}", HEAP.peak_usage() - before);
}
