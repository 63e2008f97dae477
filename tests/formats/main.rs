//! Each format against its specification and the files of its other programs.

#[path = "../common/mod.rs"]
mod common;

mod bnl;
mod bnl_document;
mod dato;
mod dato_copy;
mod dendros;
mod integer_keys;
mod layout;
mod native;
mod patch_bnl;
mod patch_dato;
mod pod;
mod shoe;
mod shoe_salvage;
mod streaming;
mod tsi_document;
mod tsi_typed;
mod tsi_update;
#[cfg(feature = "xml")]
mod xml;
