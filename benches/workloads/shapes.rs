//! Ordinary shapes of data: one small message, lists of typed records, and data that serde passes as
//! maps.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::noise;

/// What a service might send in one packet.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Order {
    id: u64,
    customer: String,
    article: String,
    quantity: u32,
    price: f64,
    express: bool,
    coupon: Option<String>,
    warehouse: u16,
    labels: Vec<String>,
    placed_at: i64,
}

pub fn order() -> Order {
    Order {
        id: 9_000_417,
        customer: "north-depot".into(),
        article: "Hex bolt M8 x 40, zinc".into(),
        quantity: 250,
        price: 0.34,
        express: true,
        coupon: None,
        warehouse: 12,
        labels: vec!["bulk".into(), "repeat".into()],
        placed_at: 1_760_000_000,
    }
}

/// An enum with all four kinds of variant, tuples, and a field that is sometimes skipped.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub enum Input {
    Idle,
    Key(u32),
    Text(String),
    Scroll(i32, i32),
    Pinch(u8, f32),
    Click {
        at: (f32, f32),
        button: u8,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        target: Option<String>,
        double: bool,
    },
    Resize {
        width: u32,
        height: u32,
    },
}

pub fn inputs(count: usize) -> Vec<Input> {
    let input = |at: usize| match (noise(at * at) * 8.0) as u32 {
        0 => Input::Idle,
        1 => Input::Key(at as u32 % 200),
        2 => Input::Text(format!("word {at}")),
        3 => Input::Scroll(at as i32 % 7 - 3, -(at as i32)),
        4 => Input::Pinch(2, noise(at)),
        5 => Input::Resize { width: 640 + at as u32, height: 480 },
        _ => Input::Click {
            at: (noise(at), noise(at + 1)),
            button: at as u8 % 3,
            target: at.is_multiple_of(3).then(|| format!("button-{at}")),
            double: at.is_multiple_of(5),
        },
    };
    (0..count).map(input).collect()
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Vector {
    x: f32,
    y: f32,
    z: f32,
}

/// A struct of small structs.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Body {
    position: Vector,
    velocity: Vector,
    spin: Vector,
    mass: f32,
}

pub fn bodies(count: usize) -> Vec<Body> {
    let vector = |seed| Vector { x: noise(seed), y: noise(seed + 1), z: noise(seed + 2) };
    let body = |at: usize| Body {
        position: vector(10 * at),
        velocity: vector(10 * at + 3),
        spin: vector(10 * at + 6),
        mass: noise(10 * at + 9),
    };
    (0..count).map(body).collect()
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Method {
    Get,
    Post,
    Delete,
}

/// A line of a web server's log.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Request {
    time: u64,
    method: Method,
    path: String,
    status: u16,
    bytes: u32,
    seconds: f32,
    client: [u8; 4],
    user: Option<String>,
    agent: String,
    cached: bool,
}

pub fn requests(count: usize) -> Vec<Request> {
    let request = |at: usize| Request {
        time: 1_760_000_000_000 + 37 * at as u64,
        method: match at % 7 {
            0 | 3 => Method::Post,
            5 => Method::Delete,
            _ => Method::Get,
        },
        path: format!("/api/items/{}", at * 31 % 9973),
        status: if at.is_multiple_of(11) { 404 } else { 200 },
        bytes: (noise(at) * 90_000.0) as u32,
        seconds: noise(at + 1),
        client: [10, 0, (at / 256) as u8, at as u8],
        user: (!at.is_multiple_of(3)).then(|| format!("user{}", at % 50)),
        agent: "Mozilla/5.0 (X11; Linux x86_64)".into(),
        cached: at.is_multiple_of(4),
    };
    (0..count).map(request).collect()
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum Reading {
    Counter { total: u64 },
    Gauge { value: f64, unit: String },
    Reset,
}

/// A tagged enum beside a flattened map. Serde writes this as a map of unknown length, and buffers
/// it to read it.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Metric {
    name: String,
    reading: Reading,
    #[serde(flatten)]
    labels: BTreeMap<String, String>,
}

pub fn metrics(count: usize) -> Vec<Metric> {
    let metric = |at: usize| Metric {
        name: format!("queue.depth.{}", at % 40),
        reading: match at % 5 {
            0 => Reading::Reset,
            1 | 3 => Reading::Counter { total: 977 * at as u64 },
            _ => Reading::Gauge { value: noise(at).into(), unit: "ms".into() },
        },
        labels: ["host", "region", "service", "zone"]
            .into_iter()
            .enumerate()
            .filter(|(place, _)| !(at + place).is_multiple_of(6))
            .map(|(_, label)| (label.into(), format!("{label}-{}", at % 9)))
            .collect(),
    };
    (0..count).map(metric).collect()
}

/// Small maps that mostly have the same keys, as the rows of a table do.
pub fn rows(count: usize) -> Vec<BTreeMap<String, u32>> {
    let columns = ["accepted", "bounced", "clicked", "delivered", "opened", "queued", "spam score"];
    let row = |at: usize| {
        let cells = columns.iter().zip(at..).filter(|(_, seed)| !seed.is_multiple_of(13));
        cells.map(|(&column, seed)| (column.into(), (noise(seed) * 5000.0) as u32)).collect()
    };
    (0..count).map(row).collect()
}
