//! The two forms of a Dendros document.

use xylon::dendros::Document;

use crate::form::Form;
use crate::problem::Problem;

pub fn write(document: &Document, form: Form) -> Result<Vec<u8>, Problem> {
    Ok(match form {
        Form::DendrosXml => document.to_xml()?.into(),
        _ => document.to_bytes()?,
    })
}
