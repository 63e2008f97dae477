//! Writes a SHOE log a record at a time, cuts it short as a crash would, and salvages it.

use serde::{Deserialize, Serialize};
use xylon::shoe;

#[derive(Debug, Serialize, Deserialize)]
struct Reading {
    minute: u32,
    sensor: String,
    celsius: f32,
}

fn main() -> xylon::Result<()> {
    let mut writer = shoe::Options::new().checksum(true).writer(Vec::new());
    for minute in 0..1000 {
        writer.serialize(&Reading {
            minute,
            sensor: "attic".into(),
            celsius: 18.0 + minute as f32 / 200.0,
        })?;
    }
    let mut log = writer.finish()?;

    log.truncate(log.len() * 2 / 3);
    if let Err(error) = shoe::from_bytes::<Vec<Reading>>(&log) {
        println!("reading fails: {error}");
    }

    let found = shoe::salvage(&log)?;
    let readings: Vec<Reading> = shoe::from_bytes(&found.document.to_bytes()?)?;
    println!("salvaged {} readings, and lost bytes {:?}", readings.len(), found.lost);
    println!("the last is {:?}", readings.last());
    Ok(())
}
