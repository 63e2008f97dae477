//! A document as one layer among others, with the crates that merge them.

use std::collections::BTreeMap;

use figment::Figment;
use figment::providers::Serialized;
use serde::{Deserialize, Serialize};
use xylon::tsi::{Currency, Point, with};
use xylon::{Position, value};

use crate::document;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Window {
    position: Point,
    opacity: f32,
    #[serde(with = "with::hex")]
    colour: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
enum Theme {
    #[default]
    Light,
    Custom {
        contrast: f64,
    },
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Server {
    host: String,
    port: u16,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Settings {
    #[serde(alias = "label")]
    title: String,
    loud: bool,
    price: Currency,
    folders: Vec<String>,
    none: Vec<u8>,
    proxy: Option<String>,
    #[serde(default, skip_serializing)]
    pin: String,
    #[serde(flatten)]
    window: Window,
    theme: Theme,
    server: Server,
    #[serde(default)]
    shortcuts: BTreeMap<String, u8>,
}

const BODY: &str = r#"attr label "2024"
    attr loud "Y"
    attr price "3,04 $-"
    attr folders "1"
                 "two"
    node none
    end node
    :: @xylon !null: proxy
    attr proxy ""
    attr pin "1234"
    attr position "0x10,-2"
    attr opacity "0,5"
    attr colour "0xFF"
    attr unknown "1"
    node theme
        node Custom
            attr contrast "1,5"
        end node
    end node
    node server
        attr port "0x50"
    end node
    node shortcuts
        attr Ctrl+S.x "0b1"
    end node"#;

fn defaults() -> Settings {
    let server = Server { host: "localhost".into(), port: 1 };
    Settings { none: vec![1], proxy: Some("gate".into()), server, ..Settings::default() }
}

/// The file over the defaults, with the port of a higher layer.
fn expected() -> Settings {
    Settings {
        title: "2024".into(),
        loud: true,
        price: "-3.04 $".parse().unwrap(),
        folders: vec!["1".into(), "two".into()],
        none: Vec::new(),
        proxy: None,
        pin: "1234".into(),
        window: Window { position: Point { x: 16, y: -2 }, opacity: 0.5, colour: 255 },
        theme: Theme::Custom { contrast: 1.5 },
        server: Server { host: "localhost".into(), port: 9000 },
        shortcuts: [("Ctrl+S.x".into(), 1)].into(),
    }
}

#[test]
fn a_layer_has_the_files_keys_alone() {
    let layer =
        document("attr loud \"On\"\nnode server\nattr port \"0x50\"\nend node").layer(&defaults());
    assert_eq!(*layer.unwrap().value(), value!({ "loud": true, "server": { "port": 80 } }));
    assert_eq!(*document("").layer(&defaults()).unwrap().value(), value!({}));
    let error = document("attr opacity \"much\"").layer(&defaults()).unwrap_err();
    assert_eq!(error.position(), Some(Position::Text { line: 2, column: 15 }));
}

#[test]
fn figment_takes_every_spelling() {
    let layer = document(BODY).layer(&defaults()).unwrap();
    let settings: Settings = Figment::from(Serialized::defaults(defaults()))
        .merge(layer)
        .merge(("server.port", 9000))
        .extract()
        .unwrap();
    assert_eq!(settings, expected());
}

#[test]
fn the_config_crate_takes_every_spelling() {
    let layer = document(BODY).layer(&defaults()).unwrap();
    let variables = [("APP_SERVER__PORT".to_owned(), "9000".to_owned())].into_iter().collect();
    let environment = config::Environment::with_prefix("APP").prefix_separator("_").separator("__");
    let settings: Settings = config::Config::builder()
        .add_source(config::Config::try_from(&defaults()).unwrap())
        .add_source(layer)
        .add_source(environment.source(Some(variables)))
        .build()
        .unwrap()
        .try_deserialize()
        .unwrap();
    assert_eq!(settings, expected());
}
