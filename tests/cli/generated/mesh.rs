use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Mesh {
    pub name: String,
    #[serde(with = "xylon::packed")]
    pub positions: Vec<[f32; 3]>,
    #[serde(with = "xylon::packed")]
    pub normals: Vec<[f32; 3]>,
    #[serde(with = "xylon::packed")]
    pub uvs: Vec<[f32; 2]>,
    #[serde(with = "xylon::packed")]
    pub indices: Vec<[i32; 3]>,
}
