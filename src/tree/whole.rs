//! [`Tree`]: what can be done with a whole file.
//!
//! Each method sets the file's work budget and hands over to the module that does the job. The
//! steps of a patch are put together here: make a draft, let the format write it, and read the
//! result back to compare it with the draft.

use alloc::vec::Vec;
use core::fmt;

use super::apply::Editor;
use super::compare::{Likeness, same};
use super::cursor::Allowance;
use super::data::{Data, Draft};
use super::diff::{self, Change, Comparison};
use super::formats::AnyFile;
use super::node::Node;
use super::patch::Patch;
use super::walk::measure;
use crate::error::{Error, ErrorKind, Result};
use crate::format::Format;
use crate::limits::Depth;

/// A file of any format, to look into, patch, compare and convert without declaring its types.
///
/// It borrows the file's bytes and builds no copy of the data. Opening DATO takes constant time,
/// and a look-up touches only the way to its value. Any other format is checked or indexed whole.
/// Each format's `Options::tree` opens a file with other limits, or with an encoding or a prefix.
///
/// ```
/// use xylon::{Format, Patch, Tree, shoe, value};
///
/// let bytes = shoe::to_bytes(&value!({ "player": "Ola", "scores": [10u16, 20u16] }))?;
/// let tree = Tree::from_bytes(&bytes)?;
/// assert_eq!(tree.require("/scores/1")?.deserialize::<u32>()?, 20);
/// assert!(tree.get("/level")?.is_none());
///
/// let changed = tree.patch(Patch::new().set("/scores/-", 30)?)?;
/// let changed = Tree::from_bytes(&changed)?;
/// assert_eq!(changed.require("/scores")?.stored_type().to_string(), "u16 array");
/// assert_eq!(tree.diff(&changed)?.len(), 1);
/// assert_eq!(Format::detect(&changed.convert(Format::Bnl)?), Some(Format::Bnl));
/// # Ok::<(), xylon::Error>(())
/// ```
pub struct Tree<'a>(AnyFile<'a>);

/// Gives each format's `Options` its `tree`.
macro_rules! options_tree {
    ($($feature:literal $module:ident)*) => {$(
        #[cfg(feature = $feature)]
        impl crate::$module::Options {
            /// [`Tree::from_bytes`] with these options, for a file of this format.
            ///
            /// # Errors
            ///
            /// If the input is of another format, or is damaged in a part that is read up front.
            pub fn tree<'a>(&self, input: &'a [u8]) -> Result<Tree<'a>> {
                Ok(Tree(self.file(input)?.into()))
            }
        }
    )*};
}

options_tree!("dato" dato "dendros" dendros "shoe" shoe "bnl" bnl "tsi" tsi);

impl<'a> Tree<'a> {
    /// Opens a file, and tells its format from its first bytes.
    ///
    /// # Errors
    ///
    /// If the input is of no format in this build, or is damaged in a part that is read up front.
    pub fn from_bytes(input: &'a [u8]) -> Result<Self> {
        match Format::detect(input) {
            #[cfg(feature = "dato")]
            Some(Format::Dato) => crate::dato::Options::new().tree(input),
            #[cfg(feature = "dendros")]
            Some(Format::Dendros) => crate::dendros::Options::new().tree(input),
            #[cfg(feature = "shoe")]
            Some(Format::Shoe) => crate::shoe::Options::new().tree(input),
            #[cfg(feature = "bnl")]
            Some(Format::Bnl) => crate::bnl::Options::new().tree(input),
            #[cfg(feature = "tsi")]
            Some(Format::Tsi | Format::TsiBinary) => crate::tsi::Options::new().tree(input),
            None => {
                const SHOWN_BYTES: usize = 8;
                let start = input.get(..SHOWN_BYTES).unwrap_or(input).escape_ascii();
                let message = format_args!("cannot tell the format of what starts with `{start}`");
                Err(Error::new(ErrorKind::WrongFormat, message).at(0))
            }
        }
    }

    /// The file's format.
    pub fn format(&self) -> Format {
        self.0.format()
    }

    /// The value that is the whole file.
    ///
    /// # Errors
    ///
    /// If it is damaged.
    pub fn root(&self) -> Result<Node<'_, 'a>> {
        Node::root(&self.0)
    }

    /// The node at a pointer, which is text or a [`Pointer`](crate::Pointer).
    ///
    /// # Errors
    ///
    /// If the text is no pointer, or something on the way is damaged.
    pub fn get(&self, pointer: impl AsRef<str>) -> Result<Option<Node<'_, 'a>>> {
        self.root()?.get(pointer)
    }

    /// As [`get`](Self::get), for a node that must be there.
    ///
    /// # Errors
    ///
    /// As `get`, or if there is no such node. That error has the kind [`ErrorKind::NotFound`], and
    /// says what the parent has instead.
    pub fn require(&self, pointer: impl AsRef<str>) -> Result<Node<'_, 'a>> {
        self.root()?.require(pointer)
    }

    /// Reads every value once. Each call on a tree has the work limit to itself, so do this before
    /// you walk over all the nodes of a file that you do not trust: shared references can make a
    /// small file stand for any number of them.
    ///
    /// # Errors
    ///
    /// If the file is damaged anywhere, or passes a limit.
    pub fn validate(&self) -> Result<()> {
        let cursor = self.0.cursor();
        cursor.check_end()?;
        cursor.allow(Allowance::Passes(1));
        measure(self.data(), self.depth()).map(drop)
    }

    fn data(&self) -> Data<'_> {
        Data::Stored(self.0.cursor(), self.0.cursor().root())
    }

    fn depth(&self) -> Depth {
        Depth::new(self.0.cursor().limits())
    }

    /// The same file with a patch's changes, and no others: every other value keeps its stored
    /// type, name, order, sharing and comment. A new value takes the stored types of what it
    /// replaces, or of its neighbours in a list. The [module's page](crate::tree#patches) has the
    /// rules.
    ///
    /// # Errors
    ///
    /// If a pointer leads nowhere, a test fails, the file is damaged, or the format cannot hold the
    /// result. The new file is read back first, and it is an error too if that gives other data.
    pub fn patch(&self, patch: &Patch) -> Result<Vec<u8>> {
        let Some(draft) = self.draft(patch)? else { return Ok(self.0.input().into()) };
        let output = self.patch_log(patch).unwrap_or_else(|| self.0.edit(draft.data()))?;
        self.verify(draft.data(), &output).map(|()| output)
    }

    /// Patches a SHOE log by way of an ordinary file, since its records depend on each other and on
    /// their offsets. `None` for any other file.
    #[cfg_attr(not(feature = "shoe"), allow(unused_variables))]
    fn patch_log(&self, patch: &Patch) -> Option<Result<Vec<u8>>> {
        #[cfg(feature = "shoe")]
        #[allow(irrefutable_let_patterns, reason = "SHOE may be the only format")]
        if let AnyFile::Shoe(file) = &self.0 {
            let options = &file.options;
            return options.change_log(file.input, |plain| options.tree(plain)?.patch(patch));
        }
        None
    }

    /// As [`patch`](Self::patch), to a writer. DATO and BNL stream what the patch does not touch, so
    /// the new file is never in memory.
    ///
    /// The result still has to be checked. `read_back` is given the flushed writer, and gives the
    /// bytes that were written, which are then returned. For a large file it makes a memory map.
    ///
    /// ```
    /// use std::io::Cursor;
    /// use xylon::{Patch, Tree, bnl, value};
    ///
    /// let old = bnl::to_bytes(&value!({ "name": "cave", "heights": [1.0, 2.0] }))?;
    /// let (tree, writer) = (Tree::from_bytes(&old)?, Cursor::new(Vec::new()));
    /// let new = tree.patch_to(Patch::new().remove("/name")?, writer, |new| Ok(new.into_inner()))?;
    /// assert_eq!(new, bnl::to_bytes(&value!({ "heights": [1.0, 2.0] }))?);
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As `patch`, or if the writer or `read_back` fails. What has been written must then be thrown
    /// away, so never write to the file that this tree reads: use a
    /// [`Replacement`](crate::Replacement).
    #[cfg(feature = "std")]
    pub fn patch_to<W: std::io::Write + std::io::Seek, B: AsRef<[u8]>>(
        &self,
        patch: &Patch,
        mut writer: W,
        read_back: impl FnOnce(W) -> std::io::Result<B>,
    ) -> Result<B> {
        let draft = self.draft(patch)?;
        match &draft {
            Some(draft) => match self.patch_log(patch) {
                Some(log) => crate::shared::io::write_all(&mut writer, &log?)?,
                None => self.0.stream(draft.data(), &mut writer)?,
            },
            None => crate::shared::io::write_all(&mut writer, self.0.input())?,
        }
        let output = read_back(writer)?;
        self.verify(draft.as_ref().map_or(self.data(), Draft::data), output.as_ref())?;
        Ok(output)
    }

    /// The tree that a patch makes of this one, unless it changes nothing.
    fn draft<'t>(&'t self, patch: &'t Patch) -> Result<Option<Draft<'t>>> {
        let cursor = self.0.cursor();
        cursor.check_end()?;
        let draft = Editor::new(self.data(), cursor.limits(), self.0.input().len()).run(patch)?;
        cursor.allow(Allowance::WHOLE_FILE);
        Ok(Some(draft).filter(|draft| draft.data().kept() != Some(cursor.root())))
    }

    /// Checks that what a format has written reads as the draft that it was given.
    fn verify(&self, draft: Data<'_>, output: &[u8]) -> Result<()> {
        let is_right = self.0.open_like(output).map(Tree).and_then(|new| {
            self.0.cursor().allow(Allowance::WHOLE_FILE);
            new.0.cursor().allow(Allowance::WHOLE_FILE);
            same(draft, new.data(), Likeness::Stored, self.depth())
        });
        match is_right {
            Ok(true) => Ok(()),
            Err(error) if error.kind() == ErrorKind::Limit => Err(error.without_position()),
            // If the old file is the one that cannot be read, its error says more.
            _ => self.validate().and(Err(Error::unrepresentable(format_args!(
                "this {} file cannot take that change with no other",
                self.format()
            )))),
        }
    }

    /// A short patch that makes this file read as `other`, which may be of another format.
    ///
    /// Lists are aligned, so an item that was removed or inserted is one operation. An operation
    /// whose value must not be fitted to the stored types has the member `"exact": true`.
    ///
    /// ```
    /// use xylon::{Tree, Value, bnl, shoe, value};
    ///
    /// let old = shoe::to_bytes(&value!({ "tags": ["dark", "wet", "cold"] }))?;
    /// let new = bnl::to_bytes(&value!({ "tags": ["dark", "cold"] }))?;
    /// let (old, new) = (Tree::from_bytes(&old)?, Tree::from_bytes(&new)?);
    /// let patch = old.diff(&new)?;
    /// assert_eq!(patch.len(), 1);
    /// let patched: Value = shoe::from_bytes(&old.patch(&patch)?)?;
    /// assert_eq!(patched, value!({ "tags": ["dark", "cold"] }));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If either file is damaged or passes a limit, or if a change is to something that serde
    /// cannot read: an opaque value, or a map with a repeated key.
    pub fn diff(&self, other: &Tree<'_>) -> Result<Patch> {
        diff::patch(self.validated_root()?, other.validated_root()?)
    }

    /// The differences from this file to `other`, for showing them. Unlike [`diff`](Self::diff) it
    /// gives the old values too, and takes files that are not plain data.
    ///
    /// ```
    /// use xylon::tree::{Change, Comparison};
    /// use xylon::{Tree, dato, value};
    ///
    /// let old = dato::to_bytes(&value!({ "name": "cave" }))?;
    /// let new = dato::to_bytes(&value!({ "name": "grotto" }))?;
    /// let (old, new) = (Tree::from_bytes(&old)?, Tree::from_bytes(&new)?);
    /// let changes = old.changes(&new, Comparison::Data)?;
    /// let [Change::Changed(before, after)] = &changes[..] else { panic!("{changes:?}") };
    /// assert_eq!(before.pointer(), "/name");
    /// assert_eq!((before.as_str(), after.as_str()), (Some("cave"), Some("grotto")));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If either file is damaged or passes a limit.
    pub fn changes<'t, 'b>(
        &'t self,
        other: &'t Tree<'b>,
        comparison: Comparison,
    ) -> Result<Vec<Change<'t, 'a, 'b>>> {
        diff::changes(self.validated_root()?, other.validated_root()?, comparison)
    }

    /// The root, for a diff. A diff reads values many times over, so the limits are checked once
    /// beforehand and the work is then not counted.
    fn validated_root(&self) -> Result<Node<'_, 'a>> {
        self.validate()?;
        self.root().inspect(|_| self.0.cursor().allow(Allowance::Unbounded))
    }

    /// The same data in another format, with every stored type that the format has a form for.
    /// Between the two forms of TreeStructInfo, comments and references stay too.
    ///
    /// ```
    /// use xylon::{Format, Tree, dato, value};
    ///
    /// let bytes = dato::to_bytes(&value!({ "heights": [1.5f32, 2.5f32] }))?;
    /// let converted = Tree::from_bytes(&bytes)?.convert(Format::Bnl)?;
    /// let tree = Tree::from_bytes(&converted)?;
    /// assert_eq!(tree.format(), Format::Bnl);
    /// assert_eq!(tree.require("/heights")?.stored_type().to_string(), "f32 array");
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the file is damaged or is not plain data, or if the format cannot hold the data.
    pub fn convert(&self, format: Format) -> Result<Vec<u8>> {
        let cursor = self.0.cursor();
        cursor.check_end()?;
        if let Some(converted) = self.0.convert_within_format(format) {
            return self.validate().and(converted);
        }
        cursor.allow(Allowance::WHOLE_FILE);
        format.limits(cursor.limits().for_output_of(self.0.input().len())).copy(self.data())
    }
}

impl fmt::Debug for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tree").field("format", &self.format()).finish_non_exhaustive()
    }
}
