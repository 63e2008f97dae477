//! Patching the forms that the library does not edit, while keeping every byte that the patch does
//! not touch.
//!
//! JSON, JSON Lines, CBOR and MessagePack share one editor. A value stays raw bytes until a pointer
//! leads into it. Then `syntax` cuts it into its children and the bytes between them (`node`), and
//! `editor` rearranges those. Dendros XML is patched as Dendros, and `dendros_xml` carries the
//! changes back into the text.

pub mod dendros_xml;
mod editor;
mod node;
mod syntax;
#[cfg(test)]
mod tests;

use xylon::Patch;

use crate::encoding::{self, Encoding};
use crate::flags::Loss;
use crate::form::Form;
use crate::input::Input;
use crate::problem::Problem;
use crate::transcode::Feed;

/// The input with a patch applied, if its form is not one that `Tree` reads.
pub fn patch(input: Input<'_>, patch: &Patch) -> Result<Vec<u8>, Problem> {
    let edited = match input.form {
        Form::DendrosXml => {
            let options = input.flags.dendros();
            let patched = options.tree(&input.dendros_bytes()?)?.patch(patch);
            let patched = patched.map_err(|error| Problem::from(error).without_position())?;
            return dendros_xml::rewrite(input, &options.document(&patched)?);
        }
        _ => {
            // What other formats have no equal of is no obstacle, since its bytes are kept.
            Feed::File(input).read_through(Loss::Allowed)?;
            match input.form {
                Form::Json | Form::Jsonl => {
                    let (encoding, mark) = Encoding::of(input.bytes);
                    let text = encoding::decode(input.bytes)?;
                    let edited = editor::apply(Input { bytes: text.as_bytes(), ..input }, patch)?;
                    [&input.bytes[..mark], &encoding.encode(edited)].concat()
                }
                _ => editor::apply(input, patch)?,
            }
        }
    };
    // Read the result back, so that an invalid file or one past the limits is never written.
    let read = Feed::File(Input { bytes: &edited, ..input }).read_through(Loss::Allowed);
    read.map(|()| edited).map_err(Problem::without_position)
}
