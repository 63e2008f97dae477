//! The whole cycle on disk.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use xylon::tsi::{self, Encoding, File, Options};
use xylon::{ErrorKind, Limits};

use crate::tree;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Settings {
    volume: u8,
    theme: String,
}

fn place() -> (tempfile::TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("app/settings.tsinfo");
    (folder, path)
}

fn with_file(body: &str) -> (tempfile::TempDir, PathBuf) {
    let (folder, path) = place();
    fs::create_dir(path.parent().unwrap()).unwrap();
    fs::write(&path, tree(body)).unwrap();
    (folder, path)
}

#[test]
fn a_file_is_created_from_the_defaults_once_and_comes_back_if_deleted() {
    let (_folder, path) = place();
    let mut file = File::new(&path);
    let error = file.read::<Settings>().unwrap_err();
    assert_eq!(error.io_error().unwrap().kind(), std::io::ErrorKind::NotFound);
    assert!(error.to_string().contains("settings.tsinfo"), "{error}");
    file.edit(|document| document.set("a", &1)).unwrap();
    assert!(!path.exists());

    let first = Settings { volume: 3, theme: "dark".into() };
    assert_eq!(file.read_or_create(&first).unwrap(), first);
    assert_eq!(fs::read_to_string(&path).unwrap(), tsi::to_string(&first).unwrap());
    assert_eq!(File::new(&path).read_or_create(&Settings::default()).unwrap(), first);

    fs::remove_file(&path).unwrap();
    let second = Settings { volume: 4, ..first };
    file.save(&second).unwrap();
    assert_eq!(file.read::<Settings>().unwrap(), second);
}

#[test]
fn what_a_person_changes_meanwhile_outlasts_every_save() {
    let (_folder, path) = with_file("attr volume \"1\"\nattr theme \"light\"");
    let mut file = File::new(&path);
    let mut settings: Settings = file.read().unwrap();
    let edited = |volume| {
        tree(&format!(":: mine\nattr volume \"{volume}\"\nattr theme \"pink\"\nattr x \"1\""))
    };
    fs::write(&path, edited("0x01")).unwrap();
    for (volume, spelled) in [(1, "0x01"), (2, "0x02"), (255, "0xFF")] {
        settings.volume = volume;
        file.save(&settings).unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), edited(spelled));
    }
    assert_eq!(file.read::<Settings>().unwrap().theme, "pink");
}

#[test]
fn a_file_that_does_not_read_is_never_overwritten() {
    let good = "attr volume \"1\"\nattr theme \"light\"";
    let (_folder, path) = with_file(good);
    let mut file = File::new(&path);
    let before: Settings = file.read().unwrap();
    let after = Settings { theme: "dark".into(), ..before.clone() };
    for broken in [tree("attr volume \"1"), tree(&good.replace('1', "loud")), String::new()] {
        fs::write(&path, &broken).unwrap();
        assert!(file.save(&after).is_err() && file.save_changed(&before, &after).is_err());
        assert!(File::new(&path).save(&after).is_err());
        assert!(File::new(&path).read_or_create(&after).is_err());
        assert_eq!(fs::read_to_string(&path).unwrap(), broken);
    }
    // Once it is mended, the change that failed is still saved.
    fs::write(&path, tree(good)).unwrap();
    file.save(&after).unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), tree(&good.replace("light", "dark")));
    assert_eq!(fs::read_dir(path.parent().unwrap()).unwrap().count(), 1);
}

#[test]
fn saves_at_once_lose_nothing() {
    type Counts = BTreeMap<String, u8>;
    let (_folder, path) = place();
    std::thread::scope(|scope| {
        for name in ["a", "b", "c", "d"] {
            let mut file = File::new(&path);
            scope.spawn(move || {
                let mut counts = file.read_or_create(&Counts::new()).unwrap();
                for count in 1..=5 {
                    counts.insert(name.into(), count);
                    file.save(&counts).unwrap();
                }
            });
        }
    });
    let counts: Counts = File::new(&path).read().unwrap();
    assert_eq!(counts, ["a", "b", "c", "d"].map(|name| (name.into(), 5)).into());
}

#[test]
fn an_older_file_is_renamed_and_completed() {
    let (_folder, path) = with_file(":: mine\nattr gain \"7\"");
    let mut file = File::new(&path);
    file.edit(|document| document.rename("gain", "volume")).unwrap();
    let defaults = Settings { volume: 1, theme: "light".into() };
    let settings = file.read_or_create(&defaults).unwrap();
    assert_eq!(settings, Settings { volume: 7, ..defaults });
    assert_eq!(fs::read_to_string(&path).unwrap(), tree(":: mine\nattr volume \"7\""));
    file.save(&settings).unwrap();
    assert_eq!(
        fs::read_to_string(&path).unwrap(),
        tree(":: mine\nattr volume \"7\"\nattr theme \"light\"")
    );
}

#[test]
fn the_encoding_and_the_limits_are_honoured() {
    let (_folder, path) = place();
    let wide = Options::new().encoding(Encoding::Utf16Le);
    let mut settings =
        File::with_options(&path, wide.clone()).read_or_create(&Settings::default()).unwrap();
    settings.theme = "żar".into();
    File::new(&path).save(&settings).unwrap();
    assert_eq!(fs::read(&path).unwrap(), wide.to_bytes(&settings).unwrap());

    let mut small = File::with_options(&path, Options::new().limits(Limits::new().max_input(10)));
    assert_eq!(small.read::<Settings>().unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(small.save(&settings).unwrap_err().kind(), ErrorKind::Limit);
}
