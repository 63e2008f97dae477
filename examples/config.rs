//! The settings of a desktop music player, from its first start to a save.
//!
//! `cargo run --example config --features figment,schemars` plays a person who starts the player
//! three times and edits its file in between. With `-- FILE`, it is one start of the player.

use std::error::Error;
use std::fs;
use std::path::Path;
use std::process::{Command, ExitCode};

use figment::Figment;
use figment::providers::{Env, Serialized};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use xylon::tsi;

/// Settings of the player. It is safe to edit this file while the player runs.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Settings {
    /// The colours of the window.
    theme: Theme,
    /// From 0 to 1.
    #[serde(alias = "loudness")] // Its name in version 1.
    volume: f32,
    #[serde(flatten)]
    remote: Remote,
    /// Where music comes from.
    sources: Vec<Source>,
    /// How often the player has been started.
    starts: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
enum Theme {
    Light,
    Dark,
    /// Whichever the desktop has.
    System,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Remote {
    /// Whether a phone may control the player.
    remote_control: bool,
    /// The port that it connects to.
    port: Port,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "type")]
enum Source {
    Folder { path: String },
    Radio { url: String },
}

/// A value that checks itself while it is read gets its line in the error.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "u16")]
struct Port(u16);

impl TryFrom<u16> for Port {
    type Error = &'static str;

    fn try_from(port: u16) -> Result<Port, Self::Error> {
        if port < 1024 { Err("ports below 1024 are the system's") } else { Ok(Port(port)) }
    }
}

impl Default for Port {
    fn default() -> Self {
        Port(6600)
    }
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            theme: Theme::System,
            volume: 0.8,
            remote: Remote::default(),
            sources: vec![Source::Folder { path: "Music".into() }],
            starts: 0,
        }
    }
}

/// One start of the player.
fn play(path: &Path) -> Result<(), Box<dyn Error>> {
    let defaults = Settings::default();
    let mut file = tsi::File::new(path).describe::<Settings>();
    file.read_or_create(&defaults)?;
    for key in file.document().unknown_keys(&defaults)? {
        println!("warning: {key}");
    }

    let before: Settings = Figment::from(Serialized::defaults(&defaults))
        .merge(file.document().layer(&defaults)?)
        .merge(Env::prefixed("PLAYER_"))
        .extract()?;
    println!("playing at volume {} on port {}", before.volume, before.remote.port.0);

    // The listener turns it down. Only that and the count are saved, and not the variables.
    let after = Settings { volume: 0.25, starts: before.starts + 1, ..before.clone() };
    Ok(file.save_changed(&before, &after)?)
}

/// A person's first day with the player.
fn tour() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("player/settings.tsinfo");
    let start = |variables: &[(&str, &str)]| -> std::io::Result<bool> {
        let mut player = Command::new(std::env::current_exe()?);
        Ok(player.arg(&path).envs(variables.iter().copied()).status()?.success())
    };
    let edit =
        |from: &str, to: &str| fs::write(&path, fs::read_to_string(&path)?.replace(from, to));

    println!("# The first start writes a file that explains itself.");
    assert!(start(&[])?);
    println!("{}", fs::read_to_string(&path)?);

    println!("# A port that the player refuses is shown in its line.");
    edit("\"6600\"", "\"80\"")?;
    assert!(!start(&[])?);

    println!("\n# An old name, other spellings, a typo and a variable.");
    edit("\"80\"", "\"0x1A00\"")?;
    edit("volume \"0.25\"", "loudness \"0,9\"")?;
    edit("remote_control \"False\"", "remote_control \"Yes\"")?;
    edit("attr theme", "attr theem")?;
    assert!(start(&[("PLAYER_PORT", "9000")])?);
    let saved = fs::read_to_string(&path)?;
    assert!(saved.contains("loudness \"0,25\"") && saved.contains("port \"0x1A00\""));
    print!("{saved}");
    Ok(())
}

fn main() -> ExitCode {
    let outcome = std::env::args_os().nth(1).map_or_else(tour, |path| play(path.as_ref()));
    // `{:#}` adds the line and the caret.
    outcome
        .inspect_err(|error| eprintln!("error: {error:#}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
