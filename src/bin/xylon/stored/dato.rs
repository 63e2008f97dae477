//! The keys of DATO's maps.

use xylon::Value;
use xylon::dato::{Options, Type, View};

use super::probe;
use crate::problem::Problem;

/// The name under which a string map has a key.
pub fn name(key: &Value) -> Result<String, Problem> {
    let bytes = Options::new().sorted(false).to_bytes(&probe(key))?;
    let first = View::from_bytes(&bytes)?.entries()?.next().transpose()?;
    Ok(first.map(|(name, _)| name.to_string()).unwrap_or_default())
}

/// The value under a key of either kind of map.
pub fn entry<'a>(map: View<'a>, key: &Value) -> Result<Option<View<'a>>, Problem> {
    Ok(match (map.stored_type(), key.as_u64().map(u32::try_from)) {
        (Type::IntMap, Some(Ok(number))) => map.get_int(number)?,
        (Type::StringMap, _) => map.get(name(key)?)?,
        _ => None,
    })
}
