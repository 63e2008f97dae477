use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename = "album")]
pub struct Album {
    #[serde(default, with = "xylon::dendros::repeated")]
    pub track: Vec<Track>,
    pub year: u16,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Track {
    pub title: String,
    #[serde(default, with = "xylon::dendros::repeated")]
    pub tag: Vec<String>,
}
