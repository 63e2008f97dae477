//! What several commands must know of how a format stores data.

pub mod dato;
pub mod dendros;
pub mod shoe;

use xylon::Value;

/// A map that starts with this key, for asking a format how it stores the name. A key that is not
/// text is given company, or some formats would store it as a number.
pub fn probe(key: &Value) -> Value {
    let company = key.as_str().is_none().then(|| Value::from("x"));
    [key.clone()].into_iter().chain(company).map(|key| (key, "x")).collect()
}
