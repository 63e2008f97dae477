//! A configuration on disk: create it or open it, read it, save it.
//!
//! Nothing is held open or locked between calls. A save locks the file, reads it again, makes the
//! program's changes to what it holds by then, and replaces it in one step.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Document, Options};
use crate::error::{Error, Result};
use crate::replace::Replacement;
use crate::shared::io::read_all;

/// How often a save starts over because a program that takes no lock has just written the file.
const RESTARTS: usize = 8;

/// A program's settings in a file that people edit too.
///
/// [`save`](Self::save) writes only what the program has changed since it read the file. So whatever
/// a person or another process has changed meanwhile stays, as do comments, spellings and unknown
/// keys. A save is atomic and locked, as by [`Replacement`], and a file that does not read is never
/// overwritten. The crate's `docs/guide/config.md` tells the whole cycle, with layers and `flatten`.
///
/// ```
/// #[derive(Default, serde::Serialize, serde::Deserialize)]
/// struct Settings { volume: u8, shuffle: bool }
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("player/settings.tsinfo");
/// let mut file = xylon::tsi::File::new(&path);
/// let mut settings = file.read_or_create(&Settings::default())?;
///
/// // Someone edits the file while the program runs.
/// std::fs::write(&path, std::fs::read_to_string(&path)?.replace("False", "Yes"))?;
///
/// settings.volume = 80;
/// file.save(&settings)?;
/// assert!(std::fs::read_to_string(&path)?.contains("volume \"80\"\n  attr shuffle \"Yes\""));
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct File {
    path: PathBuf,
    options: Options,
    document: Document,
    /// The value that the program last read or saved, as the serializer writes it. A save compares
    /// with this to find what the program has changed.
    last: Option<String>,
}

/// Whether a change found a file at the path.
#[derive(Clone, Copy, PartialEq)]
enum Found {
    File,
    /// There is none, so the change is made to the document as it was last seen, or to an empty
    /// one.
    NoFile,
}

impl File {
    /// The settings at a path. Nothing is opened yet.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        File::with_options(path, Options::new())
    }

    /// As [`new`](Self::new), with options. Their form and tree name are those of a file that is
    /// created.
    pub fn with_options(path: impl Into<PathBuf>, options: Options) -> Self {
        File { path: path.into(), document: options.new_document(), options, last: None }
    }

    /// Makes the type's doc comments those of a new file, and of any field that is added later. See
    /// [`Document::describe`].
    #[cfg(feature = "schemars")]
    #[must_use]
    pub fn describe<T: schemars::JsonSchema + ?Sized>(mut self) -> Self {
        self.document.describe::<T>();
        self
    }

    /// The path.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The file as it was last read or saved, for its [`warnings`](Document::warnings), its
    /// [`unknown_keys`](Document::unknown_keys) or its [`layer`](Document::layer).
    pub fn document(&self) -> &Document {
        &self.document
    }

    /// Reads the file, for the first time or again.
    ///
    /// # Errors
    ///
    /// If there is no file, or it does not read as the type.
    pub fn read<T: Serialize + DeserializeOwned>(&mut self) -> Result<T> {
        self.load()?;
        self.remember(self.document.deserialize()?)
    }

    /// Reads the file. If there is none, it is first written from `defaults`, with any folders that
    /// it needs. A required field that an older file lacks is taken from `defaults` too, and is
    /// written by the next [`save`](Self::save).
    ///
    /// # Errors
    ///
    /// If the file cannot be created, or does not read as the type.
    pub fn read_or_create<T: Serialize + DeserializeOwned>(&mut self, defaults: &T) -> Result<T> {
        match self.load() {
            Err(error) if io_kind(&error) == Some(io::ErrorKind::NotFound) => {
                self.change(|document, found| match found {
                    Found::NoFile => document.set("", defaults),
                    Found::File => Ok(()),
                })?;
            }
            loaded => loaded?,
        }
        self.remember(self.document.completed(&self.document.written(defaults)?)?.0)
    }

    /// Saves what has changed in the value since it was last read or saved. If nothing has been, the
    /// whole value is saved. A file that needs no change is not written, and one that has been
    /// deleted comes back.
    ///
    /// The value does not take up what others have changed in the file. [`read`](Self::read) does.
    ///
    /// # Errors
    ///
    /// If the file does not read as the type any more, or cannot be replaced. It is then as it was,
    /// and a later save will include this one's changes.
    pub fn save<T: Serialize + DeserializeOwned>(&mut self, value: &T) -> Result<()> {
        let (text, last) = (self.document.written(value)?, self.last.clone());
        self.change(|document, found| {
            if found == Found::NoFile && last.is_none() {
                return document.set("", value);
            }
            // An older file may lack required fields, and has to read before it can be updated.
            if let (_, Some(completed)) = document.completed::<T>(last.as_ref().unwrap_or(&text))? {
                *document = completed;
            }
            match &last {
                Some(last) => document.update_since(last, value),
                None => document.update(value),
            }
        })?;
        self.last = Some(text);
        Ok(())
    }

    /// Saves only what differs between two values. This is the way to save settings that other
    /// layers have had a part in. See [`Document::update_changed`].
    ///
    /// # Errors
    ///
    /// As [`save`](Self::save).
    pub fn save_changed<T: Serialize + DeserializeOwned>(
        &mut self,
        before: &T,
        after: &T,
    ) -> Result<()> {
        self.change(|document, _| document.update_changed(before, after))?;
        // A later `save` must not take these changes for new ones. If the file was last read as
        // another type, there is nothing to compare with any more.
        let last = self.last.take();
        self.last = last.and_then(|last| self.document.with_changes(&last, before, after).ok());
        Ok(())
    }

    /// Changes the file as a document, under the lock: to rename a key, or to
    /// [`add_missing`](Document::add_missing) fields. If there is no file, nothing is done. `edit`
    /// is called again if a program that takes no lock writes the file meanwhile.
    ///
    /// # Errors
    ///
    /// If `edit` fails, or as [`save`](Self::save).
    pub fn edit(&mut self, mut edit: impl FnMut(&mut Document) -> Result<()>) -> Result<()> {
        match self.path.try_exists().map_err(|error| self.named(error.into()))? {
            true => self.change(|document, _| edit(document)),
            false => Ok(()),
        }
    }

    fn load(&mut self) -> Result<()> {
        let opened = std::fs::File::open(&self.path).map_err(Error::from);
        let bytes = opened.and_then(|file| self.bytes_of(&file)).map_err(|it| self.named(it))?;
        self.document = self.document.read_like(&bytes)?;
        Ok(())
    }

    fn bytes_of(&self, file: &std::fs::File) -> Result<Vec<u8>> {
        read_all(file, self.options.settings.limits)
    }

    fn remember<T: Serialize>(&mut self, value: T) -> Result<T> {
        self.last = Some(self.document.written(&value)?);
        Ok(value)
    }

    /// Changes the file under its lock, and starts over if another program writes it meanwhile.
    fn change(&mut self, mut change: impl FnMut(&mut Document, Found) -> Result<()>) -> Result<()> {
        let mut restarts = 0..RESTARTS;
        loop {
            match self.try_change(&mut change) {
                Err(error)
                    if io_kind(&error) == Some(io::ErrorKind::AlreadyExists)
                        && restarts.next().is_some() => {}
                outcome => return outcome.map_err(|error| self.named(error)),
            }
        }
    }

    fn try_change(
        &mut self,
        change: impl FnOnce(&mut Document, Found) -> Result<()>,
    ) -> Result<()> {
        self.path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
        let mut replacement = Replacement::open(&self.path)?;
        let old = replacement.old().map(|file| self.bytes_of(file)).transpose()?;
        let (mut document, found) = match &old {
            Some(bytes) => (self.document.read_like(bytes)?, Found::File),
            None => (self.document.clone(), Found::NoFile),
        };
        change(&mut document, found)?;
        let new = document.to_bytes()?;
        if old.as_ref() != Some(&new) {
            replacement.write_all(&new)?;
            replacement.commit()?;
        }
        self.document = document;
        Ok(())
    }

    /// Puts the path into the message of an I/O error, which the system leaves out.
    fn named(&self, error: Error) -> Error {
        match io_kind(&error) {
            Some(kind) => io::Error::new(kind, format!("{}: {error}", self.path.display())).into(),
            None => error,
        }
    }
}

fn io_kind(error: &Error) -> Option<io::ErrorKind> {
    error.io_error().map(io::Error::kind)
}
