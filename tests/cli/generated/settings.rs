use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct Root {
    #[serde(with = "xylon::tsi::with::decimal_comma")]
    pub opacity: f64,
    pub position: xylon::tsi::Point,
    #[serde(with = "xylon::tsi::with::hex")]
    pub accent: u32,
    #[serde(with = "xylon::tsi::with::on_off")]
    pub gapless: bool,
    #[serde(with = "xylon::tsi::with::yes_no")]
    pub shuffle: bool,
    #[serde(with = "xylon::tsi::with::signed")]
    pub offset: i64,
    pub price: xylon::tsi::Currency,
    pub zip: String,
    pub address: String,
    #[serde(with = "xylon::tsi::with::lines")]
    pub folders: Vec<String>,
    #[serde(with = "xylon::tsi::with::buffer_8")]
    pub token: Vec<u8>,
}
