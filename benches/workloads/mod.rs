//! The typed data that the benchmarks and the corpus tests share.
#![allow(dead_code)]

pub mod citm;
pub mod shapes;
pub mod twitter;

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// The folder of public files that `XYLON_CORPUS` names, if it is set.
pub fn corpus() -> Option<PathBuf> {
    let folder = PathBuf::from(std::env::var_os("XYLON_CORPUS")?);
    Some(if folder.join("public").is_dir() { folder.join("public") } else { folder })
}

pub fn corpus_json<T: serde::de::DeserializeOwned>(name: &str) -> Option<T> {
    Some(
        serde_json::from_slice(&std::fs::read(corpus()?.join("json").join(name)).unwrap()).unwrap(),
    )
}

/// The shape of `canada.json`: pairs of floats.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Canada {
    r#type: String,
    features: Vec<Feature>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Feature {
    r#type: String,
    properties: BTreeMap<String, String>,
    geometry: Geometry,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Geometry {
    r#type: String,
    coordinates: Vec<Vec<(f64, f64)>>,
}

fn noise(seed: usize) -> f32 {
    (seed as u32).wrapping_mul(2_654_435_761) as f32 / u32::MAX as f32
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Mesh {
    pub positions: Vec<[f32; 3]>,
    pub normals: Vec<[f32; 3]>,
    pub uvs: Vec<[f32; 2]>,
    pub indices: Vec<u32>,
}

pub fn mesh(vertices: usize) -> Mesh {
    let rows = |seed: usize| {
        (0..vertices).map(move |at| [0, 1, 2].map(|axis| noise(seed + 3 * at + axis)))
    };
    Mesh {
        positions: rows(0).collect(),
        normals: rows(1).collect(),
        uvs: rows(2).map(|[u, v, _]| [u, v]).collect(),
        indices: (0..6 * vertices).map(|at| (noise(at) * vertices as f32) as u32).collect(),
    }
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct SceneNode {
    pub local_position: [f32; 3],
    pub local_rotation: [f32; 4],
    pub local_scale: [f32; 3],
    pub parent: i32,
    pub name: String,
}

pub fn nodes(count: usize) -> Vec<SceneNode> {
    let node = |at: usize| SceneNode {
        local_position: [0, 1, 2].map(|axis| noise(7 * at + axis)),
        local_rotation: [3, 4, 5, 6].map(|axis| noise(7 * at + axis)),
        local_scale: [1.0; 3],
        parent: -1,
        name: "object".into(),
    };
    (0..count).map(node).collect()
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Config {
    title: String,
    services: BTreeMap<String, Service>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Service {
    host: String,
    port: u16,
    enabled: bool,
    weight: f64,
    description: String,
    tags: Vec<String>,
    limits: Quota,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Quota {
    connections: u32,
    timeout_ms: u64,
    retry: bool,
}

/// 400 services make about 100 KB of TOML.
pub fn config(services: usize) -> Config {
    let service = |at: usize| Service {
        host: format!("host-{at}.example.org"),
        port: 1024 + (at % 60_000) as u16,
        enabled: !at.is_multiple_of(3),
        weight: (at % 100) as f64 / 8.0,
        description: format!("Answers the requests of tenant {at}"),
        tags: ["edge", "blue", "audited"][..1 + at % 3].iter().map(|&tag| tag.into()).collect(),
        limits: Quota {
            connections: 10 * at as u32,
            timeout_ms: 2500,
            retry: at.is_multiple_of(2),
        },
    };
    Config {
        title: "Fleet".into(),
        services: (0..services).map(|at| (format!("service-{at}"), service(at))).collect(),
    }
}
