//! The layout of SHOE.

use std::collections::HashMap;

use xylon::packed::Numbers;
use xylon::shoe::{Family, Integer};

use super::{Id, Layout, ROOT, Role, Tape, preview};
use crate::input::Input;
use crate::problem::Problem;
use crate::stored::shoe::{self as family, BlockType};
use crate::text::count;

const END_OF_FILE: u8 = 0x01;
const END_OF_VARIATIONS: u8 = 0x03;
const END_OF_OBJECT: u8 = 0x07;
const END_OF_LIST: u8 = 0x2D;
/// The references of a list that are shown.
const SHOWN: usize = 8;

pub fn scan(input: Input<'_>, layout: &mut Layout) -> Result<(), Problem> {
    let mut scanner = Scanner {
        tape: Tape::new(input.bytes, layout),
        family: Family::GENERIC,
        names: HashMap::new(),
        max_depth: input.flags.bounds.stored_depth(),
    };
    scanner.file()
}

struct Scanner<'a, 'l> {
    tape: Tape<'a, 'l>,
    family: Family,
    /// In our family, the name that each even property id has been given so far.
    names: HashMap<i64, &'a [u8]>,
    max_depth: usize,
}

/// An integer in few characters, however large it is.
fn brief(integer: &Integer) -> String {
    match integer.to_le_bytes() {
        Some(bytes) if bytes.len() > 32 => format!("an integer of {} bytes", bytes.len()),
        _ => integer.to_string(),
    }
}

impl Scanner<'_, '_> {
    fn integer(&mut self) -> Result<Integer, Problem> {
        let (mut recursions, mut first) = (0, self.tape.byte()?);
        while first == 0xFD {
            (recursions, first) = (recursions + 1, self.tape.byte()?);
        }
        let mut integer = match first {
            ..0xF0 => Integer::new(first.into()),
            0xF0..0xF8 => Integer::new(i64::from(self.tape.byte()?) * 8 + i64::from(first - 0xF0)),
            0xFE => Integer::INFINITY,
            0xFF => Integer::NAN,
            _ => Integer::from_le_bytes(self.tape.take(2 << (first - 0xF8))?),
        };
        for _ in 0..recursions {
            let size = family::data_size(&integer, 1);
            let size = size.ok_or_else(|| self.tape.broken("an integer has an impossible size"))?;
            integer = Integer::from_le_bytes(self.tape.take(size)?);
        }
        Ok(integer)
    }

    /// The integer that follows if this bit of the flags is set.
    fn optional(&mut self, flags: u8, bit: u8) -> Result<Option<Integer>, Problem> {
        (flags >> bit & 1 == 1).then(|| self.integer()).transpose()
    }

    fn size(&self, integer: &Integer) -> Result<usize, Problem> {
        let size = integer.as_i64().and_then(|size| size.try_into().ok());
        size.ok_or_else(|| self.tape.broken("a size is impossible"))
    }

    /// Passes the next byte if it is this terminator.
    fn ends(&mut self, terminator: u8, id: Id, what: &str) -> bool {
        let ends = self.tape.bytes.get(self.tape.at) == Some(&terminator);
        if ends {
            self.tape.at += 1;
            self.tape.mark(id, Role::Structure, || format!("end of {what}"));
        }
        ends
    }

    fn file(&mut self) -> Result<(), Problem> {
        self.tape.signature(b"Shoe")?;
        let flags = self.tape.byte()?;
        let version = self.optional(flags, 0)?.unwrap_or_default();
        self.family = Family(self.optional(flags, 1)?.unwrap_or_default());
        let (family, has_checksum) = (brief(&self.family.0), flags & 8 != 0);
        let checksum = if has_checksum { ", checksum" } else { "" };
        self.tape.layout.describe(
            ROOT,
            format_args!("SHOE, family {family}{checksum}"),
            String::new,
        );
        self.tape.mark(ROOT, Role::Structure, || {
            format!("version {}, family {family}{checksum}", brief(&version))
        });
        while flags & 4 != 0 && !self.ends(END_OF_VARIATIONS, ROOT, "variations") {
            let flags = self.tape.byte()?;
            let id = self.optional(flags, 1)?.unwrap_or_default();
            let value = self.optional(flags, 2)?.unwrap_or(Integer::new(1));
            self.tape.mark(ROOT, Role::Structure, || {
                format!("variation {} is {}", brief(&id), brief(&value))
            });
        }
        let mut index = 0;
        while !self.ends(END_OF_FILE, ROOT, "objects") {
            self.names = HashMap::new();
            let id = self.tape.layout.add_item(ROOT, index);
            self.object(id, 0)?;
            index += 1;
        }
        if has_checksum {
            let checksum = self.integer()?;
            self.tape.mark(ROOT, Role::Structure, || format!("checksum {}", brief(&checksum)));
        }
        Ok(())
    }

    fn object(&mut self, id: Id, nesting: usize) -> Result<(), Problem> {
        let (flags, check) = (self.tape.byte()?, (nesting as u8) << 4);
        if flags & 0xF3 != check | 0x02 || nesting > self.max_depth {
            return Err(self.tape.broken("expected an object"));
        }
        let kind = self.optional(flags, 2)?.unwrap_or_default();
        let mut description = format!("object {}", brief(&kind));
        if let Some(name) = family::type_name(&self.family, &kind) {
            description += &format!(" ({name})");
        }
        if let Some(label) = self.optional(flags, 3)? {
            description += &format!(", id {}", brief(&label));
        }
        self.tape.layout.describe(id, &description, String::new);
        self.tape.mark(id, Role::Structure, || description);
        while !self.ends(END_OF_OBJECT | check, id, "object") {
            self.property(id, &kind, nesting)?;
        }
        Ok(())
    }

    fn property(
        &mut self,
        object: Id,
        object_kind: &Integer,
        nesting: usize,
    ) -> Result<(), Problem> {
        let flags = self.tape.byte()?;
        if flags & 0x03 != 0 || (flags & 0x08 != 0 && flags >= 0x40) {
            return Err(self.tape.broken("expected a property"));
        }
        let number = self.optional(flags, 2)?.unwrap_or_default();
        let own = number.as_i64().filter(|_| self.family == Family::XYLON);
        if let (Some(odd), 0) = (own.filter(|number| number & 1 == 1), flags & 0x08) {
            let id = Id { depth: object.depth + 1, ..object };
            let (_, text) =
                self.block(flags, id, &format!("property {odd}, the name of {}", odd - 1))?;
            self.tape.mark(id, Role::Name, || preview::utf8(text));
            self.names.insert(odd - 1, text);
            return Ok(());
        }
        // An object that only wraps a list's item, or the root, shares its line with its content.
        let is_wrapped = own == Some(0) && family::is_wrapper(object_kind);
        let named = own.and_then(|number| self.names.get(&number));
        let name = match (named, self.family.property_name(&number)) {
            (Some(text), _) => String::from_utf8_lossy(&text[..text.len().min(256)]).into_owned(),
            (_, Some(name)) => name.into(),
            _ => format!("#{}", brief(&number)),
        };
        let id = if is_wrapped {
            Id { depth: object.depth + 1, ..object }
        } else {
            self.tape.layout.add(object, &name)
        };
        let mut label = format!("property {}", brief(&number));
        if !is_wrapped && !name.starts_with('#') {
            label += &format!(" {}", preview::text(&name));
        }
        match flags & 0x38 {
            0x08 => {
                self.tape.mark(id, Role::Structure, || label + ": one object");
                self.object(id, nesting + 1)
            }
            0x28 => self.objects(id, label, nesting),
            0x18 => {
                let target = format!("→ id {}", brief(&self.integer()?));
                self.tape.mark(id, Role::Data, || format!("{label}: reference {target}"));
                self.tape.layout.describe(id, "reference", || target);
                Ok(())
            }
            0x38 => self.references(id, label),
            _ => {
                let ((kind, name), data) = self.block(flags, id, &label)?;
                let is_name = self.family == Family::DATA_DESK && number == Integer::new(8);
                let shown = || match kind {
                    BlockType::Text => preview::utf8(data),
                    BlockType::Numbers(primitive, _) if is_name && primitive.size() == 1 => {
                        preview::utf8(data)
                    }
                    BlockType::Numbers(primitive, width) => {
                        Numbers::from_le_bytes(primitive, width, data)
                            .map_or_else(|| preview::bytes(data), preview::numbers)
                    }
                    _ => preview::bytes(data),
                };
                self.tape.mark(id, Role::Data, shown);
                self.tape.layout.describe(id, name, shown);
                Ok(())
            }
        }
    }

    fn objects(&mut self, id: Id, label: String, nesting: usize) -> Result<(), Problem> {
        self.tape.mark(id, Role::Structure, || label + ": a list of objects");
        self.tape.layout.describe(id, "list", String::new);
        let mut length = 0;
        while !self.ends(END_OF_LIST, id, "list") {
            let item = self.tape.layout.add_item(id, length);
            self.object(item, nesting + 1)?;
            length += 1;
        }
        self.tape.layout.describe(
            id,
            format_args!("list, {}", count(length, "object")),
            String::new,
        );
        Ok(())
    }

    fn references(&mut self, id: Id, label: String) -> Result<(), Problem> {
        let (mut shown, mut length) = (Vec::new(), 0);
        while let target = self.integer()?
            && target != Integer::NAN
        {
            shown.extend((length < SHOWN).then(|| brief(&target)));
            length += 1;
        }
        shown.extend((length > SHOWN).then(|| "…".into()));
        let (kind, targets) = (count(length, "reference"), format!("→ ids {}", shown.join(", ")));
        self.tape.mark(id, Role::Data, || format!("{label}: {kind} {targets}"));
        self.tape.layout.describe(id, kind, || targets);
        Ok(())
    }
}

impl<'a> Scanner<'a, '_> {
    /// A block's type with its name, and its data, which is left for the caller to mark.
    fn block(
        &mut self,
        flags: u8,
        id: Id,
        label: &str,
    ) -> Result<((BlockType, String), &'a [u8]), Problem> {
        let format = self.optional(flags, 4)?.unwrap_or_default();
        let elsz = self.optional(flags, 5)?.unwrap_or(Integer::new(3));
        let length = self.optional(flags, 6)?.map_or(Ok(1), |length| self.size(&length))?;
        let padding = self.optional(flags, 7)?.map_or(Ok(0), |padding| self.size(&padding))?;
        let size = family::data_size(&elsz, length)
            .ok_or_else(|| self.tape.broken("a size is impossible"))?;
        let kind = BlockType::of(&self.family, &format, elsz.as_i64().unwrap_or(-1));
        let name = match (kind, length) {
            (BlockType::Numbers(primitive, 1), 1) => primitive.to_string(),
            (BlockType::Numbers(primitive, 1), _) => format!("{primitive}[{length}]"),
            (BlockType::Numbers(primitive, width), _) => {
                format!("{primitive}×{width}[{}]", length / width)
            }
            (BlockType::Null, _) => "null".into(),
            (BlockType::Text, _) => "text".into(),
            (BlockType::Bytes, _) => "bytes".into(),
            (BlockType::Other, _) => {
                format!("format {}, 2^{} bits[{length}]", brief(&format), brief(&elsz))
            }
        };
        self.tape.mark(id, Role::Structure, || format!("{label}: {name}"));
        self.tape.take(padding)?;
        self.tape.mark(id, Role::Padding, || "padding".into());
        Ok(((kind, name), self.tape.take(size)?))
    }
}
