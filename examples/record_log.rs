//! A service keeps a log, crashes in the middle of a record, starts again and carries on.

use std::fs::{self, File};
use std::path::Path;

use serde::{Deserialize, Serialize};
use xylon::shoe::{self, Log, Reader};

#[derive(Debug, Serialize, Deserialize)]
struct Reading {
    minute: u64,
    sensor: String,
    celsius: f32,
}

/// Opens the log, and adds the readings from where it stops up to minute `until`.
fn run_service(path: &Path, until: u64) -> xylon::Result<Log> {
    let mut log = Log::open(path)?;
    println!("the service starts, and finds {} readings", log.records());
    if let Some(torn) = log.torn() {
        println!("  a torn record was dropped: bytes {torn:?}");
    }
    for minute in log.records()..until {
        let celsius = 18.0 + minute as f32 / 200.0;
        log.append(&Reading { minute, sensor: "attic".into(), celsius })?;
    }
    log.sync()?;
    Ok(log)
}

/// Takes the readings that have come since the last call.
fn watch(reader: &mut Reader<File>) -> xylon::Result<()> {
    let mut count = 0;
    while reader.follow::<Reading>()?.is_some() {
        count += 1;
    }
    println!("a reader sees {count} new readings");
    Ok(())
}

fn main() -> xylon::Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("readings.sho");

    // A crash never closes the log, and may leave only a part of its last record.
    let end = run_service(&path, 600)?.offset();
    File::options().write(true).open(&path)?.set_len(end - 5)?;
    let mut reader = Reader::new(File::open(&path)?)?;
    watch(&mut reader)?;

    run_service(&path, 1000)?.close()?;
    watch(&mut reader)?;

    let bytes = fs::read(&path)?;
    let readings: Vec<Reading> = shoe::from_bytes(&bytes)?;
    assert!(readings.iter().map(|reading| reading.minute).eq(0..1000));
    println!("the closed log has all {} readings, in {} bytes", readings.len(), bytes.len());
    Ok(())
}
