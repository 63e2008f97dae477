//! The serde side of reading. It settles options, enums, keys, runs and conversions once, and asks
//! a format's [`Source`] for the rest.
//!
//! Whatever is generic over a visitor is compiled again for each type that a program reads. So that
//! code is kept thin: it calls functions that are compiled once a format, which are marked
//! `#[inline(never)]` and have the format's [`Shortcuts`] inlined into them.

mod element;
mod entries;
mod fields;
mod growth;
mod items;
mod key;
mod keyed;
mod numbering;
mod rows;
mod run;
mod seen;
#[allow(missing_debug_implementations, reason = "nothing here is exported")]
mod shortcuts;
#[allow(missing_debug_implementations, reason = "nothing here is exported")]
mod source;
mod variant;
mod visit;

use alloc::string::String;
use core::marker::PhantomData;

pub(crate) use growth::next_capacity;
pub(crate) use numbering::Numbering;
pub(crate) use run::{Grouping, Run, Typing};
use serde::de::Deserialize;
pub(crate) use shortcuts::{Listing, Shortcuts, Text, Usual, WithoutShortcuts, seldom};
pub(crate) use source::{Handle, Item, Name, Presence, Source, Want};

use super::Settings;
use crate::error::Result;
use crate::limits::Depth;

/// The state of one deserializer.
pub struct Reader<'de, S: Source<'de>> {
    pub(crate) source: S,
    root: S::Node,
    context: Context,
    /// The name of the current field or variant, when it had to be unescaped or spelled out.
    name: String,
    input: PhantomData<&'de [u8]>,
}

/// The `serde::Deserializer` of one node. Its methods are in `visit.rs`.
pub struct Visit<'a, 'de, S: Source<'de>> {
    reader: &'a mut Reader<'de, S>,
    /// By reference, so that a `Visit` is two words and nothing copies a node that was just written.
    node: &'a S::Node,
}

/// What a read carries along, whatever the source.
#[derive(Clone, Copy)]
struct Context {
    depth: Depth,
    settings: Settings,
}

impl<'de, S: Shortcuts<'de>> Reader<'de, S> {
    #[inline]
    pub(crate) fn new(source: S, root: S::Node, settings: Settings) -> Self {
        let context = Context { depth: Depth::new(settings.limits), settings };
        Reader { source, root, context, name: String::new(), input: PhantomData }
    }

    pub(crate) fn is_human_readable(&self) -> bool {
        self.context.settings.human_readable
    }

    /// Makes another node the root.
    pub(crate) fn start_at(&mut self, root: S::Node) {
        self.root = root;
    }

    /// Calls `read` with the deserializer of the root value.
    #[inline]
    pub(crate) fn with_root<T>(
        &mut self,
        read: impl FnOnce(Visit<'_, 'de, S>) -> Result<T>,
    ) -> Result<T> {
        let node = self.root;
        read(Visit { reader: self, node: &node }).map_err(|error| self.source.locate(node, error))
    }

    #[inline]
    pub(crate) fn read<T: Deserialize<'de>>(&mut self) -> Result<T> {
        let outcome = self.with_root(|root| T::deserialize(root));
        self.source.reconsider(self.root, self.context.settings, outcome)
    }
}

/// Fills an `impl Deserializer<'de>` by passing every call to the root of a [`Reader`].
macro_rules! forward_deserializer {
    (|$this:ident| $reader:expr) => {
        type Error = $crate::Error;

        $crate::shared::de::forward_deserializer! { |$this| $reader;
            deserialize_any() deserialize_ignored_any() deserialize_identifier()
            deserialize_bool() deserialize_char() deserialize_f32() deserialize_f64()
            deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
            deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
            deserialize_str() deserialize_string() deserialize_bytes() deserialize_byte_buf()
            deserialize_option() deserialize_unit() deserialize_seq() deserialize_map()
            deserialize_unit_struct(name: &'static str)
            deserialize_newtype_struct(name: &'static str)
            deserialize_tuple(length: usize)
            deserialize_tuple_struct(name: &'static str, length: usize)
            deserialize_struct(name: &'static str, fields: &'static [&'static str])
            deserialize_enum(name: &'static str, variants: &'static [&'static str])
        }
    };
    (|$this:ident| $reader:expr; $($method:ident($($argument:ident: $kind:ty),*))*) => {$(
        fn $method<V>(self, $($argument: $kind,)* visitor: V) -> $crate::Result<V::Value>
        where
            V: serde::de::Visitor<'de>,
        {
            let $this = self;
            $reader.with_root(|root| serde::Deserializer::$method(root, $($argument,)* visitor))
        }
    )*};
}

pub(crate) use forward_deserializer;
