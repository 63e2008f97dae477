//! Writes one struct in every format, reads it back, and shows the sizes and the text form.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use xylon::Format;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Level {
    name: String,
    gravity: f32,
    music: Option<String>,
    difficulty: Difficulty,
    waypoints: Vec<[f32; 2]>,
    loot: BTreeMap<String, u16>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Difficulty {
    Relaxed,
    Timed { seconds: u32 },
}

fn main() -> xylon::Result<()> {
    let level = Level {
        name: "Flooded mine".into(),
        gravity: 9.81,
        music: None,
        difficulty: Difficulty::Timed { seconds: 300 },
        waypoints: vec![[0.0, 1.5], [12.0, -4.25]],
        loot: [("rope".into(), 2), ("lantern".into(), 1)].into(),
    };
    for format in Format::ALL {
        let bytes = format.to_bytes(&level)?;
        assert_eq!(format.from_bytes::<Level>(&bytes)?, level);
        println!("{format:<10} {:>4} bytes", bytes.len());
    }
    print!("\n{}", xylon::tsi::to_string(&level)?);
    Ok(())
}
