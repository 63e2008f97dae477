//! TreeStructInfo as an application's settings: reading what people write, and saving into it.

#[path = "../common/mod.rs"]
mod common;

mod buffered;
#[cfg(feature = "schemars")]
mod describe;
mod file;
#[cfg(all(feature = "config", feature = "figment"))]
mod layers;
mod merging;
mod paths;
mod saving;
mod unknown;

/// The text of a file whose tree has this body.
fn tree(body: &str) -> String {
    format!("treestructinfo \"2.0\"\n{body}\nend tree\n")
}

fn document(body: &str) -> xylon::tsi::Document {
    tree(body).parse().unwrap()
}
