//! [`Layer`], and the traits by which figment and the `config` crate take it.
//!
//! A layer is only a wrapped [`Value`]. The work of making one is in `document/layer.rs`.

use serde::{Serialize, Serializer};

use crate::value::Value;

/// What one file sets, with every value in the type of its field. It comes from
/// [`Document::layer`](super::Document::layer).
///
/// With the feature `figment` it is a `figment::Provider`, and with `config` a `config::Source`.
/// Any other crate can take it as a serde value.
///
/// ```
/// # #[cfg(all(feature = "figment", feature = "config"))] {
/// #[derive(Default, serde::Serialize, serde::Deserialize)]
/// #[serde(default)]
/// struct Settings { port: u16 }
///
/// let document: xylon::tsi::Document = "treestructinfo \"2.0\"\nattr port \"0x50\"\nend tree".parse()?;
/// let layer = document.layer(&Settings::default())?;
///
/// let figment = figment::Figment::from(&layer).merge(figment::providers::Env::prefixed("PLAYER_"));
/// assert_eq!(figment.extract::<Settings>()?.port, 80);
///
/// let config = config::Config::builder()
///     .add_source(layer)
///     .add_source(config::Environment::with_prefix("PLAYER"));
/// assert_eq!(config.build()?.try_deserialize::<Settings>()?.port, 80);
/// # }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Layer(pub(super) Value);

impl Layer {
    /// The keys and their values.
    pub fn value(&self) -> &Value {
        &self.0
    }
}

impl Serialize for Layer {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

#[cfg(feature = "figment")]
impl figment::Provider for Layer {
    fn metadata(&self) -> figment::Metadata {
        figment::Metadata::named("TreeStructInfo file")
    }

    fn data(&self) -> figment::Result<figment::value::Map<figment::Profile, figment::value::Dict>> {
        figment::providers::Serialized::defaults(self).data()
    }
}

#[cfg(feature = "config")]
impl config::Source for Layer {
    fn clone_into_box(&self) -> alloc::boxed::Box<dyn config::Source + Send + Sync> {
        alloc::boxed::Box::new(self.clone())
    }

    fn collect(
        &self,
    ) -> Result<config::Map<alloc::string::String, config::Value>, config::ConfigError> {
        // The serializer of `config` would parse each key as a path, and refuse one with a space.
        crate::value::from_value(self.0.clone())
            .map_err(|error| config::ConfigError::Foreign(alloc::boxed::Box::new(error)))
    }
}
