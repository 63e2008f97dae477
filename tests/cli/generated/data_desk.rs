use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct Root {
    #[serde(rename = "$type")]
    pub r#type: i64,
    pub name: String,
    pub wind_rect: Vec<i16>,
    pub arg0: Vec<Arg0Item>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "$type")]
pub enum Arg0Item {
    #[serde(rename = "2")]
    Relation {
        #[serde(rename = "$id")]
        id: i64,
        #[serde(rename = "Name")]
        name: String,
    },
    #[serde(rename = "3", rename_all = "PascalCase")]
    Variable {
        #[serde(rename = "$id")]
        id: i64,
        arg0: xylon::shoe::Ref,
        arg1: Arg1,
        name: String,
    },
    #[serde(rename = "6", rename_all = "PascalCase")]
    Datatable {
        arg0: Vec<xylon::shoe::Ref>,
        name: String,
        locked: u8,
    },
    #[serde(rename = "7")]
    Histogram {
        #[serde(rename = "Arg0")]
        arg0: xylon::shoe::Ref,
    },
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct Arg1 {
    #[serde(rename = "$type")]
    pub r#type: i64,
    pub arg0: String,
    pub arg1: Vec<u8>,
}
