//! Reading a `Document` from bytes, and writing it back.
//!
//! Both directions recurse over the objects, within the depth limit. A log is converted to an
//! ordinary file before it is parsed, and from one after it is written.

use alloc::vec::Vec;

use super::{Block, Content, Document, Object, Property};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::shoe::wire::{
    Body, END_OF_FILE, END_OF_LIST, END_OF_REFS, Header, RawBlock, Scanner, data_size,
    end_of_object, flags, write,
};
use crate::shoe::{Integer, Options, log};

impl Document {
    /// Reads a file of any family.
    ///
    /// # Errors
    ///
    /// If the input is not a valid file, fails our checksum or passes a limit.
    pub fn from_bytes(input: &[u8]) -> Result<Self> {
        Options::new().document(input)
    }

    /// Writes the file, with every integer in its shortest form.
    ///
    /// # Errors
    ///
    /// If a block's data is not what its sizes say, an id is nan, or the nesting passes the
    /// [limit](Self::set_limits). In a log, also if an object is not one that can be a record.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let header = self.header();
        if header.is_log() {
            let header = Header { has_checksum: false, ..header };
            return log::from_plain(&self.write(&Header::plain(), None)?, &header, self.limits);
        }
        self.write(&header, self.checksum.as_ref())
    }

    fn write(&self, header: &Header, checksum: Option<&Integer>) -> Result<Vec<u8>> {
        let mut out = Vec::new();
        header.write(&mut out);
        let body = out.len();
        for (index, object) in self.objects.iter().enumerate() {
            object.write(&mut out, 0, self.limits).map_err(|error| error.in_item(index))?;
        }
        out.push(END_OF_FILE);
        match checksum {
            _ if header.has_crc32() => Integer::from(crc32fast::hash(&out[body..])).write(&mut out),
            Some(checksum) => checksum.write(&mut out),
            None => {}
        }
        Ok(out)
    }

    pub(crate) fn header(&self) -> Header {
        let (family, variations) = (self.family.clone(), self.variations.clone());
        Header { family, variations, has_checksum: self.checksum.is_some() }
    }

    pub(crate) fn parse(input: &[u8], limits: Limits) -> Result<Self> {
        let (header, body) = Header::read(input)?;
        if header.is_log() {
            let plain = Document::parse(&log::to_plain(input, limits)?, limits)?;
            return Ok(Document { variations: header.variations, ..plain });
        }
        let mut parser = Parser::new(Scanner::new(input, body), limits);
        let objects = parser.objects(0, END_OF_FILE)?;
        let checksum = header
            .read_trailer(parser.scanner, || crc32fast::hash(&input[body..parser.scanner.at]))?;
        Ok(Document {
            family: header.family,
            variations: header.variations,
            objects,
            checksum,
            limits,
        })
    }
}

/// Builds owned [`Object`]s from bytes. Streams and salvage use it for one object at a time.
pub(crate) struct Parser<'a> {
    scanner: Scanner<'a>,
    limits: Limits,
    depth: usize,
}

impl From<RawBlock<'_>> for Block {
    fn from(RawBlock { format, elsz, count, padding, data }: RawBlock<'_>) -> Self {
        Block { format: format.into(), elsz, count, padding: padding.len(), data: data.into() }
    }
}

impl<'a> Parser<'a> {
    pub(crate) fn new(scanner: Scanner<'a>, limits: Limits) -> Self {
        Parser { scanner, limits, depth: 0 }
    }

    pub(crate) fn object(&mut self, nesting: u8) -> Result<Object> {
        self.depth += 1;
        self.limits.check_wire_depth(self.depth).map_err(|error| error.at(self.scanner.at))?;
        let head = self.scanner.object(nesting)?;
        let mut properties = Vec::new();
        while let Some((id, body)) = self.scanner.checked_property(nesting)? {
            let id = Integer::from(id);
            let content =
                self.content(body, nesting.wrapping_add(1)).map_err(|error| error.in_key(&id))?;
            properties.push(Property { id, content });
        }
        self.depth -= 1;
        properties.shrink_to_fit();
        Ok(Object { kind: head.kind.into(), id: head.id.map(Integer::from), properties })
    }

    fn content(&mut self, body: Body<'a>, nesting: u8) -> Result<Content> {
        Ok(match body {
            Body::Block(block) => Content::Block(block.into()),
            Body::Ref(id) => Content::Ref(id.into()),
            Body::Object => self.object(nesting)?.into(),
            Body::Objects => Content::Objects(self.objects(nesting, END_OF_LIST)?),
            Body::Refs => {
                let mut ids = Vec::new();
                while !self.scanner.ends(END_OF_REFS)? {
                    ids.push(self.scanner.id()?.into());
                }
                Content::Refs(ids)
            }
        })
    }

    fn objects(&mut self, nesting: u8, terminator: u8) -> Result<Vec<Object>> {
        let mut objects = Vec::new();
        while !self.scanner.ends(terminator)? {
            objects.push(self.object(nesting).map_err(|error| error.in_item(objects.len()))?);
        }
        Ok(objects)
    }
}

fn check_ids<'a>(ids: impl IntoIterator<Item = &'a Integer>) -> Result<()> {
    match ids.into_iter().any(|id| *id == Integer::NAN) {
        true => Err(Error::unrepresentable("a dictionary id cannot be nan")),
        false => Ok(()),
    }
}

impl Object {
    /// Appends an object that lies inside `depth` others.
    pub(crate) fn write(&self, out: &mut Vec<u8>, depth: usize, limits: Limits) -> Result<()> {
        limits.check_wire_depth(depth + 1)?;
        check_ids(&self.id)?;
        write::object(out, depth as u8, &self.kind, self.id.as_ref());
        for property in &self.properties {
            property.write(out, depth + 1, limits).map_err(|error| error.in_key(&property.id))?;
        }
        out.push(end_of_object(depth as u8));
        Ok(())
    }
}

impl Property {
    fn write(&self, out: &mut Vec<u8>, depth: usize, limits: Limits) -> Result<()> {
        let (kind, terminator) = match &self.content {
            Content::Block(block) => return block.write(out, &self.id),
            Content::Object(_) => (flags::OBJECT, None),
            Content::Objects(_) => (flags::OBJECTS, Some(END_OF_LIST)),
            Content::Ref(_) => (flags::REF, None),
            Content::Refs(_) => (flags::REFS, Some(END_OF_REFS)),
        };
        write::property(out, kind, &self.id);
        self.content.objects().iter().try_for_each(|object| object.write(out, depth, limits))?;
        check_ids(self.content.refs())?;
        self.content.refs().iter().for_each(|id| id.write(out));
        out.extend(terminator);
        Ok(())
    }
}

impl Block {
    fn write(&self, out: &mut Vec<u8>, id: &Integer) -> Result<()> {
        let fits = |(size, last_bits): (u64, u32)| {
            size == self.data.len() as u64
                && (last_bits == 0 || self.data.last().is_some_and(|last| last >> last_bits == 0))
        };
        if !data_size(self.elsz, self.count).is_some_and(fits) || i64::try_from(self.elsz).is_err()
        {
            return Err(Error::unrepresentable(
                "a block's data is not `count` elements of `2^elsz` bits",
            ));
        }
        write::block(out, id, &self.format, self.elsz, self.count, self.padding > 0);
        if self.padding > 0 {
            write::padding(out, self.padding);
        }
        out.extend_from_slice(&self.data);
        Ok(())
    }
}
