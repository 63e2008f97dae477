use std::fmt;

use serde::Serialize;
use serde::de::DeserializeOwned;

macro_rules! contenders {
    ($($variant:ident $name:literal: |$value:ident| $write:expr, |$bytes:ident| $read:expr;)*) => {
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        pub enum Contender { $($variant),* }

        impl Contender {
            pub const ALL: [Contender; [$($name),*].len()] = [$(Contender::$variant),*];

            pub fn name(self) -> &'static str {
                match self { $(Contender::$variant => $name),* }
            }

            pub fn write<T: Serialize>(self, value: &T) -> Vec<u8> {
                match (self, value) { $((Contender::$variant, $value) => $write.unwrap()),* }
            }

            pub fn read<T: DeserializeOwned>(self, bytes: &[u8]) -> T {
                match (self, bytes) { $((Contender::$variant, $bytes) => $read.unwrap()),* }
            }
        }
    };
}

contenders! {
    Shoe "SHOE": |value| xylon::shoe::to_bytes(value), |bytes| xylon::shoe::from_bytes(bytes);
    Dato "DATO": |value| xylon::dato::to_bytes(value), |bytes| xylon::dato::from_bytes(bytes);
    Dendros "Dendros": |value| xylon::dendros::to_bytes(value), |bytes| xylon::dendros::from_bytes(bytes);
    Bnl "BNL": |value| xylon::bnl::to_bytes(value), |bytes| xylon::bnl::from_bytes(bytes);
    Tsi "TSI": |value| xylon::tsi::to_bytes(value), |bytes| xylon::tsi::from_bytes(bytes);
    TsiBinary "TSI-binary": |value| xylon::tsi::to_binary(value), |bytes| xylon::tsi::from_bytes(bytes);
    Rmp "rmp-serde": |value| rmp_serde::to_vec_named(value), |bytes| rmp_serde::from_slice(bytes);
    Cbor4ii "cbor4ii": |value| cbor4ii::serde::to_vec(Vec::new(), value), |bytes| cbor4ii::serde::from_slice(bytes);
    Ciborium "ciborium": |value| ciborium_bytes(value), |bytes| ciborium::from_reader(bytes);
    Flexbuffers "flexbuffers": |value| flexbuffers::to_vec(value), |bytes| flexbuffers::from_slice(bytes);
    Json "serde_json": |value| serde_json::to_vec(value), |bytes| serde_json::from_slice(bytes);
    Toml "toml": |value| toml::to_string(value).map(String::into_bytes), |bytes| toml::from_slice(bytes);
    Postcard "postcard": |value| postcard::to_stdvec(value), |bytes| postcard::from_bytes(bytes);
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

impl fmt::Display for Contender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
