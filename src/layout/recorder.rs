//! The [`Recorder`] that each format's `wire/layout.rs` reports to, and the macro that defines
//! `Options::inspect` and `Options::check` on top of it.
//!
//! A format's walk uses the same low-level functions as its deserializer, but the deserializer has
//! no hooks for it, so ordinary reading pays nothing. Meanings are `fmt::Arguments`, which cost
//! nothing until someone prints them.

use core::fmt::Arguments;
use core::ops::Range;

use super::{Content, Event, Name, Role};
use crate::error::{Error, Result};

/// Passes a walk's findings to the caller.
pub(crate) struct Recorder<'v> {
    visit: &'v mut dyn FnMut(Event<'_>),
    /// The first error that did not stop the walk.
    deferred: Option<Error>,
}

impl Recorder<'_> {
    /// Runs a walk, and gives its first error.
    pub(crate) fn run<T>(
        visit: &mut dyn FnMut(Event<'_>),
        walk: impl FnOnce(&mut Recorder<'_>) -> Result<T>,
    ) -> Result<T> {
        let mut recorder = Recorder { visit, deferred: None };
        let walked = walk(&mut recorder);
        recorder.deferred.map_or(walked, Err)
    }

    /// Walks a child of the current place. An error inside it gets the name in its path.
    pub(crate) fn child<T>(
        &mut self,
        name: Name<'_>,
        walk: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let add_name = |error: Error| match name {
            Name::Key(key) => error.in_key(key),
            Name::Index(index) => match usize::try_from(index) {
                Ok(index) => error.in_item(index),
                Err(_) => error.in_key(index),
            },
        };
        // An error that was deferred before this child must not get the child's name.
        let earlier = self.deferred.take();
        let walked = self.root(name, walk).map_err(add_name);
        self.deferred = earlier.or(self.deferred.take().map(add_name));
        walked
    }

    /// As [`child`](Self::child), for the place that holds all the data and so is in no path.
    pub(crate) fn root<T>(&mut self, name: Name<'_>, walk: impl FnOnce(&mut Self) -> T) -> T {
        (self.visit)(Event::Enter(name));
        let walked = walk(self);
        (self.visit)(Event::Leave);
        walked
    }

    /// Lets the walk go on after an error that leaves the structure readable, such as invalid text.
    /// The first such error is returned when the walk ends.
    pub(crate) fn defer<T>(&mut self, checked: Result<T>) -> Option<T> {
        checked.map_err(|error| _ = self.deferred.get_or_insert(error)).ok()
    }

    /// Reports the current place's stored type and data.
    pub(crate) fn value(&mut self, kind: Arguments<'_>, content: Content<'_>) {
        (self.visit)(Event::Value { kind, content });
    }

    /// Reports what some bytes mean, unless there are none.
    pub(crate) fn field(&mut self, range: Range<usize>, role: Role, meaning: Arguments<'_>) {
        if !range.is_empty() {
            (self.visit)(Event::Field { range, role, meaning });
        }
    }

    pub(crate) fn structure(&mut self, range: Range<usize>, meaning: Arguments<'_>) {
        self.field(range, Role::Structure, meaning);
    }

    pub(crate) fn padding(&mut self, range: Range<usize>) {
        self.field(range, Role::Padding, format_args!("padding"));
    }

    /// Reports the bytes that hold the current place's data, and then its type and that data.
    pub(crate) fn data(&mut self, range: Range<usize>, kind: Arguments<'_>, content: Content<'_>) {
        self.field(range, Role::Data, format_args!("{content}"));
        self.value(kind, content);
    }

    /// Reports an [`Event::Share`], unless it is empty.
    pub(crate) fn share(&mut self, size: usize, role: Role) {
        if size > 0 {
            (self.visit)(Event::Share { size, role });
        }
    }
}

/// Defines `Options::inspect` and `Options::check`. The calling module supplies `Warning`, and
/// `Options::layout(&self, input, &mut Recorder) -> Result<Vec<Warning>>`.
macro_rules! layout_api {
    ($module:literal) => {
        impl Options {
            /// Verifies every rule of the format in a whole file, and gives a warning for each
            /// thing that is irregular but can be read. The data is not interpreted, so a file may
            /// pass that no type can read.
            ///
            /// ```
            #[doc = concat!("use xylon::", $module, "::{Options, to_bytes};")]
            ///
            /// let bytes = to_bytes(&xylon::value!({ "port": 80 }))?;
            /// assert_eq!(Options::new().check(&bytes)?, []);
            /// assert!(Options::new().check(&bytes[..bytes.len() - 3]).is_err());
            /// # Ok::<(), xylon::Error>(())
            /// ```
            ///
            /// # Errors
            ///
            /// If the input is not one valid file, or passes a limit. The error's path is made of
            /// the stored names.
            pub fn check(&self, input: &[u8]) -> $crate::Result<alloc::vec::Vec<Warning>> {
                self.inspect(input, |_| {})
            }

            /// As [`check`](Self::check), and tells `visit` the file's [layout](crate::layout).
            ///
            /// # Errors
            ///
            /// As [`check`](Self::check). By then `visit` has seen all that could be read.
            pub fn inspect(
                &self,
                input: &[u8],
                mut visit: impl FnMut($crate::layout::Event<'_>),
            ) -> $crate::Result<alloc::vec::Vec<Warning>> {
                $crate::layout::Recorder::run(&mut visit, |recorder| self.layout(input, recorder))
            }
        }
    };
}

pub(crate) use layout_api;
