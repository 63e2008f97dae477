//! Writes a first config. Then loads one that a person has edited, changes it, and saves it with
//! their edits intact.

use serde::{Deserialize, Serialize};
use xylon::tsi::{Document, Point};

const FILE: &str = r#":: Close the player before editing this file.

treestructinfo "2.0" name "Player"
    attr Accent "0xF2A541"
    attr Position "120,80"
    :: from 0 to 1
    attr Volume "0,95"
    attr Shuffle "no"
    attr Theme "added by a plug-in"
    ref attr Folders
end tree

:: one per line
ref attr Folders "Music\Albums"
"#;

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Settings {
    accent: u32,
    position: Point,
    volume: f32,
    shuffle: bool,
    #[serde(default)]
    crossfade: u8,
    folders: Vec<String>,
}

/// `set` writes every field, where `update` would leave out those that have a default.
fn first_file() -> xylon::Result<String> {
    let mut document = Document::new();
    document.set("", &Settings::default())?;
    if let Some(volume) = document.get_mut("Volume") {
        volume.set_comment("from 0 to 1")?;
    }
    document.to_text()
}

fn main() -> xylon::Result<()> {
    println!("{}", first_file()?);

    let mut document: Document = FILE.parse()?;
    let mut settings: Settings = document.deserialize()?;

    settings.accent = 0x1E2430;
    settings.volume = 0.5;
    settings.shuffle = true;
    settings.crossfade = 3;
    settings.folders.push(r"Music\Podcasts".into());

    document.update(&settings)?;
    let saved = document.to_text()?;
    assert_eq!(xylon::tsi::from_str::<Settings>(&saved)?, settings);
    print!("{saved}");
    Ok(())
}
