//! The `value!` macro. Its `@items` and `@entries` rules take one element at a time off the front
//! of an array or a map.

/// Builds a [`Value`](crate::Value) from JSON-like syntax.
///
/// Any expression that is `Serialize` can stand as a value. A key is a literal, a name, an array
/// or an expression in parentheses, and need not be text.
///
/// ```
/// let port = 443u16;
/// let value = xylon::value!({ "ports": [80, port + 1], "proxy": null, 7: { "on": true } });
/// assert_eq!(value["ports"][1], 444);
/// assert_eq!(value[7]["on"], true);
/// ```
///
/// # Panics
///
/// If serializing an expression fails.
#[macro_export]
macro_rules! value {
    (null) => { $crate::Value::Null };
    ([]) => { $crate::Value::Array($crate::value::Array::new()) };
    ({}) => { $crate::Value::Map($crate::value::Map::new()) };
    ([ $($items:tt)+ ]) => {{
        let mut array = $crate::value::Array::new();
        $crate::value!(@items array $($items)+);
        $crate::Value::Array(array)
    }};
    ({ $($entries:tt)+ }) => {{
        let mut map = $crate::value::Map::new();
        $crate::value!(@entries map $($entries)+);
        $crate::Value::Map(map)
    }};

    // An element is first tried as one token tree, which covers `null`, `[…]` and `{…}`.
    (@items $array:ident) => {};
    (@items $array:ident $item:tt $(, $($rest:tt)*)?) => {
        $array.push($crate::value!($item));
        $crate::value!(@items $array $($($rest)*)?);
    };
    (@items $array:ident $item:expr $(, $($rest:tt)*)?) => {
        $crate::value!(@items $array $item $(, $($rest)*)?);
    };
    (@entries $map:ident) => {};
    (@entries $map:ident - $key:literal : $($rest:tt)+) => {
        $crate::value!(@entries $map (-$key) : $($rest)+);
    };
    (@entries $map:ident $key:tt : $value:tt $(, $($rest:tt)*)?) => {
        $map.insert($crate::value!($key), $crate::value!($value));
        $crate::value!(@entries $map $($($rest)*)?);
    };
    (@entries $map:ident $key:tt : $value:expr $(, $($rest:tt)*)?) => {
        $crate::value!(@entries $map $key : $value $(, $($rest)*)?);
    };

    ($other:expr) => {
        $crate::to_value(&$other).expect("an expression in `value!` failed to serialize")
    };
}
