//! SHOE's half of the tree layer.
//!
//! It packs a node into a `Place` and back, finds the bytes that a node covers, and tells the
//! editor what a node is in level 1.

use core::ops::Range;

use super::{Decoder, Kind, Node};
use crate::error::Result;
use crate::limits::{Limits, Work};
use crate::shared::de::{Item, Source, Want};
use crate::shoe::Options;
use crate::shoe::wire::data_size;
use crate::tree::cursor::Place;
use crate::tree::file::{File, Stored};

impl Options {
    pub(crate) fn file<'a>(&self, input: &'a [u8]) -> Result<File<'a, Decoder<'a>>> {
        File::new(input, self.source(input)?, self.clone(), self.settings)
    }
}

/// Where an object, or the first object of a list, lies in the file.
#[derive(Clone, Copy)]
pub(in crate::shoe) struct ObjectLocation {
    pub(in crate::shoe) at: usize,
    pub(in crate::shoe) nesting: u8,
    /// The offset of the top-level object that it is in.
    pub(in crate::shoe) top_level: usize,
}

/// What a node is in level 1, for a patch to copy it.
#[derive(Clone, Copy)]
pub(in crate::shoe) enum WirePart {
    /// `size` bytes of data at `at`. A format or an element size that is too large is the maximum.
    Block {
        at: usize,
        size: usize,
        format: u32,
        elsz: u8,
        count: u64,
    },
    /// An object that is a property's content.
    Object(ObjectLocation),
    /// An object in a list or at the top level.
    Item(ObjectLocation),
    Objects(ObjectLocation),
    Ref,
    /// A list of references, with the offset of the first.
    Refs(usize),
    /// An object's type or a dictionary id, with its offset.
    Integer(usize),
    /// The list of the top-level objects.
    TopLevel,
    /// Something that has no bytes to itself.
    Other,
}

impl Decoder<'_> {
    pub(in crate::shoe) fn part(&mut self, node: Node) -> Result<WirePart> {
        let Node { at, nesting, format, elsz, count, .. } = node;
        let location = ObjectLocation { at, nesting, top_level: node.top_level() };
        Ok(match node.kind {
            Kind::Block | Kind::Characters => {
                let size =
                    data_size(elsz.into(), count as u64).map_or(0, |(size, _)| size as usize);
                WirePart::Block { at, size, format, elsz, count: count as u64 }
            }
            Kind::Object => WirePart::Object(location),
            Kind::Item => WirePart::Item(location),
            Kind::Objects => WirePart::Objects(location),
            Kind::Ref => WirePart::Ref,
            Kind::Refs => WirePart::Refs(at),
            // The type 0 may be left out.
            Kind::Type | Kind::Id if count == 1 => WirePart::Integer(at),
            Kind::Type | Kind::Id | Kind::Element | Kind::OpaqueNumber | Kind::OpaqueData => {
                WirePart::Other
            }
            Kind::Root if self.is_stream()? => WirePart::TopLevel,
            Kind::Root => self.only_object().and_then(|only| self.part(only))?,
        })
    }

    /// Whether the file reads as the list of its top-level objects.
    fn is_stream(&mut self) -> Result<bool> {
        self.root_is_object = false;
        let root = self.read(self.root(), Want::Value)?;
        Ok(matches!(root, Item::Seq(_)) && !self.root_is_object)
    }

    fn extent(&mut self, node: Node) -> Result<Range<usize>> {
        let (at, mut scanner) = (node.at, self.scanner(node.at));
        Ok(match self.part(node)? {
            _ if node.kind == Kind::Root => at..self.end_of(node)? - 1,
            WirePart::Block { size, .. } => at..at + size,
            WirePart::Object(_) | WirePart::Item(_) | WirePart::Objects(_) | WirePart::Refs(_) => {
                at..self.end_of(node)?
            }
            WirePart::Ref | WirePart::Integer(_) => scanner.int().map(|_| at..scanner.at)?,
            _ if node.kind == Kind::Element => {
                let (first_bit, bits) = (node.count << node.elsz, 1 << node.elsz);
                at + first_bit / 8..at + (first_bit + bits).div_ceil(8)
            }
            _ => at..at,
        })
    }
}

impl<'a> Stored<'a> for Decoder<'a> {
    type Options = Options;

    fn pack(Node { kind, nesting, elsz, format, at, count }: Node) -> Place {
        let small = u32::from_le_bytes([kind as u8, nesting, elsz, 0]);
        Place([u64::from(format) << 32 | u64::from(small), at as u64, count as u64])
    }

    fn unpack(Place([first, at, count]): Place) -> Node {
        use Kind::*;
        /// In the order of their declaration.
        const KINDS: [Kind; 13] = [
            Block,
            Characters,
            Element,
            Object,
            Item,
            Objects,
            Ref,
            Refs,
            Type,
            Id,
            OpaqueNumber,
            OpaqueData,
            Root,
        ];
        let [kind, nesting, elsz, ..] = first.to_le_bytes();
        let (kind, format) = (KINDS[usize::from(kind)], (first >> 32) as u32);
        Node { kind, nesting, elsz, format, at: at as usize, count: count as usize }
    }

    fn span(file: &File<'a, Self>, place: Place) -> Result<Range<usize>> {
        file.with(place, |decoder, node| decoder.extent(node))
    }

    fn set_work(&mut self, work: Work) {
        self.work = work;
    }

    fn restore(&mut self, _: Limits) -> Result<()> {
        self.root_is_object = false;
        Ok(())
    }
}
