//! The contenders of this benchmark.

use serde::Serialize;

crate::harness::contenders! {
    Tsi "TSI": |value| xylon::tsi::to_bytes(value), |bytes| xylon::tsi::from_bytes(bytes);
    TsiBinary "TSI-binary": |value| xylon::tsi::to_binary(value), |bytes| xylon::tsi::from_bytes(bytes);
    Ciborium "ciborium": |value| ciborium_bytes(value), |bytes| ciborium::from_reader(bytes);
    Flexbuffers "flexbuffers": |value| flexbuffers::to_vec(value), |bytes| flexbuffers::from_slice(bytes);
    Json "serde_json": |value| serde_json::to_vec(value), |bytes| serde_json::from_slice(bytes);
    Toml "toml": |value| toml::to_string(value).map(String::into_bytes), |bytes| toml::from_slice(bytes);
}

fn ciborium_bytes<T: Serialize>(value: &T) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    ciborium::into_writer(value, &mut bytes).ok().map(|()| bytes)
}

impl Contender {
    /// The config formats run on the config only.
    pub fn takes(self, workload: &str) -> bool {
        workload == "config"
            || !matches!(self, Contender::Tsi | Contender::TsiBinary | Contender::Toml)
    }
}
