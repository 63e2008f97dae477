//! Comments from a type's documentation.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use xylon::tsi::{Document, File};

use crate::tree;

#[derive(Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Theme {
    #[default]
    Light,
    /// For the night.
    Dark,
    Image(String),
}

#[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "type")]
enum Source {
    /// A stream.
    Radio {
        /// Where it is sent from.
        at: String,
    },
    Folder {
        /// Where it is on disk.
        at: String,
    },
}

/// The window.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Window {
    /// In pixels.
    ///
    /// At least 100.
    width: u16,
}

/// The player's settings.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Settings {
    /// The colours.
    theme: Theme,
    /// A proxy, if any.
    #[serde(rename = "Proxy")]
    proxy: Option<String>,
    #[serde(flatten)]
    main: Window,
    mini: Window,
    sources: Vec<Source>,
}

const FIRST: &str = r#":: The player's settings.

treestructinfo "2.0"
  :: The colours.
  :: One of: light, dark, image
  ::   dark: For the night.
  attr theme "light"
  :: A proxy, if any.
  :: @xylon !null: Proxy
  attr Proxy ""
  :: In pixels.
  ::
  :: At least 100.
  attr width "0"
  :: The window.
  node mini
    :: In pixels.
    ::
    :: At least 100.
    attr width "0"
  end node
  node sources
    node 0
      :: One of: Radio, Folder
      ::   Radio: A stream.
      attr type "Folder"
      :: Where it is on disk.
      attr at "Music"
    end node
    node 1
      attr type "Radio"
      attr at "x"
    end node
  end node
end tree
"#;

#[test]
fn a_first_file_explains_itself() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("settings.tsinfo");
    let sources = vec![Source::Folder { at: "Music".into() }, Source::Radio { at: "x".into() }];
    let defaults = Settings { sources, ..Settings::default() };
    assert_eq!(
        File::new(&path).describe::<Settings>().read_or_create(&defaults).unwrap(),
        defaults
    );
    assert_eq!(std::fs::read_to_string(&path).unwrap(), FIRST);
}

#[test]
fn a_later_field_arrives_with_its_comment_and_a_deleted_comment_stays_away() {
    let old = tree("  attr theme \"dark\"");
    let mut document: Document = old.parse().unwrap();
    document.describe::<Settings>();
    assert_eq!(document.to_text().unwrap(), old);

    let settings = Settings { proxy: Some("gate".into()), ..Settings::default() };
    document.update(&settings).unwrap();
    let body = "  attr theme \"light\"\n  :: A proxy, if any.\n  attr Proxy \"gate\"";
    assert_eq!(document.to_text().unwrap(), tree(body));

    document.add_missing::<Settings>().unwrap();
    assert_eq!(document.get("mini\\width").unwrap().comment(), "In pixels.\n\nAt least 100.");
    assert_eq!(
        (document.get("theme").unwrap().comment(), document.deserialize().unwrap()),
        ("", settings)
    );
}
