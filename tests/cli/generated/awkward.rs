use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Root {
    #[serde(rename = "")]
    pub field: i64,
    #[serde(rename = "_")]
    pub field_2: i64,
    pub r#type: i64,
    #[serde(rename = "self")]
    pub self_field: i64,
    #[serde(rename = "Self")]
    pub self_field_2: i64,
    #[serde(rename = "crate")]
    pub crate_field: i64,
    #[serde(rename = "1st")]
    pub field_1st: i64,
    #[serde(rename = "fooBar")]
    pub foo_bar_2: i64,
    pub foo_bar: i64,
    #[serde(rename = "foo-bar")]
    pub foo_bar_3: i64,
    #[serde(rename = "\"] */ }\n//")]
    pub field_3: i64,
    #[serde(rename = "żółw")]
    pub zolw: i64,
    #[serde(rename = "語")]
    pub yu: i64,
    #[serde(rename = "\u{202e}")]
    pub field_4: i64,
    #[serde(rename = "a/b")]
    pub a_b: i64,
    #[serde(rename = "$$x")]
    pub x: i64,
    pub string: RootString,
    pub option: RootOption,
    pub root: RootRoot,
    pub r#gen: Gen,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RootString {
    pub a: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RootOption {
    pub b: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RootRoot {
    pub c: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Gen {
    #[serde(rename = "Self")]
    pub self_field: SelfField,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SelfField {
    pub d: bool,
}
