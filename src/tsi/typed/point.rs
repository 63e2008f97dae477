//! Points: two coordinates in one attribute, with a comma between them.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::tsi::with;

/// The specification's point, written as `"640,480"`. Other formats see a pair.
///
/// A tuple or a struct of two fields reads a point too, and [`with::point`] writes one.
///
/// ```
/// use xylon::tsi::{self, Point};
///
/// let text = tsi::to_string(&[Point { x: 640, y: 480 }])?;
/// assert!(text.contains("attr 0 \"640,480\""));
/// assert_eq!(tsi::from_str::<Vec<(u16, u16)>>(&text)?, [(640, 480)]);
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point {
    /// The first coordinate.
    pub x: i32,
    /// The second coordinate.
    pub y: i32,
}

impl Serialize for Point {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        with::point::serialize(&(self.x, self.y), serializer)
    }
}

impl<'de> Deserialize<'de> for Point {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        with::point::deserialize(deserializer).map(|(x, y)| Point { x, y })
    }
}

/// The two coordinates, if the text is one line with one comma.
pub(crate) fn split_point(text: &str) -> Option<[&str; 2]> {
    text.split_once(',')
        .filter(|(_, y)| !y.contains(',') && !text.contains('\n'))
        .map(<[_; 2]>::from)
}

/// Whether a struct with these fields takes a point. `Duration` and `SystemTime` have two fields
/// too, but whoever writes `1,5` for one of them does not mean a second and five nanoseconds.
pub(crate) fn takes_point(fields: &[&str]) -> bool {
    fields.len() == 2
        && !matches!(fields, ["secs", "nanos"] | ["secs_since_epoch", "nanos_since_epoch"])
}
