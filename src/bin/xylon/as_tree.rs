//! Any input as a [`Tree`], so that `get`, `diff` and others need only one code path.
//!
//! The library's formats are opened in place. Any other form is first converted in memory.

use xylon::Tree;

use crate::failure::{Failure, Outcome};
use crate::flags::{Loss, WriteFlags};
use crate::form::Form;
use crate::input::Input;
use crate::transcode::Feed;

impl<'a> Input<'a> {
    /// The input as a tree, if its form is one that the library reads in place.
    pub fn tree(self) -> Option<xylon::Result<Tree<'a>>> {
        let Input { bytes, form, flags } = self;
        Some(match form {
            Form::Dato => flags.dato().tree(bytes),
            Form::Dendros => flags.dendros().tree(bytes),
            Form::Shoe => flags.shoe().tree(bytes),
            Form::Bnl => flags.bnl().tree(bytes),
            Form::Tsi | Form::TsiBinary => flags.tsi().tree(bytes),
            _ => return None,
        })
    }

    /// Works on the input as a tree. A form that `tree` cannot open is copied first, and `loss`
    /// says what becomes of data that our formats have no equal of.
    pub fn with_tree<T>(
        self,
        loss: Loss,
        work: impl FnOnce(&Tree<'_>) -> Outcome<T>,
    ) -> Outcome<T> {
        match self.tree() {
            Some(tree) => work(&tree?),
            None => self.with_copy(loss, work),
        }
    }

    /// Works on a tree that has the input's data. XML is copied to Dendros, and all else to SHOE,
    /// which keeps the order of keys.
    pub fn with_copy<T>(
        self,
        loss: Loss,
        work: impl FnOnce(&Tree<'_>) -> Outcome<T>,
    ) -> Outcome<T> {
        let is_xml = matches!(self.form, Form::Xml | Form::DendrosXml);
        let copy = match is_xml {
            true => self.dendros_bytes()?,
            false => Feed::File(self).write(Form::Shoe, &WriteFlags::for_json(loss, false))?,
        };
        let tree = match is_xml {
            true => self.flags.dendros().tree(&copy),
            false => self.flags.shoe().tree(&copy),
        };
        // An offset in the copy would mean nothing in the user's file.
        tree.map_err(Failure::from).and_then(|tree| work(&tree)).map_err(|failure| match failure {
            Failure::Data(problem) => problem.without_position().into(),
            other => other,
        })
    }
}
