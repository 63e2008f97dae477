//! Writing another family than ours, from structs whose fields are named with property ids.
//!
//! Objects are built in memory before they are written, because `$type` and `$id` go in the head
//! wherever the struct declares them, and Data Desk wants its arguments in order. The methods
//! answer those of `Sink`.

use alloc::string::String;
use alloc::vec::Vec;

use foldhash::fast::RandomState;
use hashbrown::{HashMap, HashSet};

use super::own::Definition;
use crate::error::{Error, ErrorKind, Result};
use crate::packed::{Numbers, Primitive};
use crate::reason::Reason;
use crate::shared::scalar::Scalar;
use crate::shared::ser::{NameId, Names, Origin};
use crate::shoe::family::{DATA_DESK_PROPERTIES, DATA_DESK_TYPES};
use crate::shoe::mapping::{ID_KEY, REF_KEY, TYPE_KEY, WIDE_ELSZ, format};
use crate::shoe::{Block, Content, Family, Integer, Object, Property};
use crate::value::Number;

/// Where the next value of a map goes, as its key has said.
#[derive(Debug)]
enum Destination {
    Type,
    Id,
    Ref,
    Property(Integer),
}

/// An open map or sequence.
#[derive(Debug)]
enum Frame {
    Map { object: Object, reference: Option<Integer>, destination: Destination },
    List(Content),
}

#[derive(Debug)]
pub(super) struct Foreign {
    family: Family,
    frames: Vec<Frame>,
    /// The finished top-level objects.
    top: Vec<Object>,
}

fn refuse(rule: &str) -> Error {
    Error::because(ErrorKind::Unrepresentable, Reason::ShoeFamilyRule { rule: rule.into() })
}

// The methods are marked cold to keep them out of our own family's path.
impl Foreign {
    pub(super) fn new(family: Family) -> Self {
        Foreign { family, frames: Vec::new(), top: Vec::new() }
    }

    pub(super) fn finish(mut self) -> Result<Vec<Object>> {
        let mut seen = HashMap::default();
        if share(&mut self.top, &mut seen)?.is_some() {
            return Err(refuse("a top-level object cannot repeat an `$id`"));
        }
        Ok(self.top)
    }

    /// Puts a finished value where it belongs. `integer` is what it would be as a type or an id.
    fn place(&mut self, content: Content, integer: Option<Integer>) -> Result<()> {
        let integer = || integer.ok_or_else(|| refuse("`$type`, `$id` and `$ref` are integers"));
        match (self.frames.last_mut(), content) {
            (None, Content::Object(object)) => self.top.push(*object),
            (None, Content::Objects(objects)) => self.top = objects,
            (None, _) => return Err(refuse("a file is a struct or a sequence of structs")),
            (Some(Frame::Map { object, reference, destination }), content) => match destination {
                Destination::Type => object.kind = integer()?,
                Destination::Id => object.id = Some(integer()?),
                Destination::Ref => *reference = Some(integer()?),
                Destination::Property(id) => {
                    object.properties.push(Property { id: id.clone(), content })
                }
            },
            (Some(Frame::List(Content::Objects(objects))), Content::Object(object)) => {
                objects.push(*object)
            }
            (Some(Frame::List(Content::Refs(ids))), Content::Ref(id)) => ids.push(id),
            (Some(Frame::List(list)), Content::Ref(id)) if list.objects().is_empty() => {
                *list = Content::Refs(alloc::vec![id]);
            }
            _ => return Err(refuse("a sequence holds numbers of one type, structs or references")),
        }
        Ok(())
    }

    #[cold]
    pub(super) fn null(&mut self) -> Result<()> {
        match self.frames.last() {
            Some(Frame::Map { .. }) => Ok(()),
            _ => Err(refuse("null can only be a field, which is left out")),
        }
    }

    #[cold]
    pub(super) fn scalar(&mut self, scalar: Scalar) -> Result<()> {
        let bytes = scalar.bits.to_le_bytes();
        let block = Block::from(Numbers::flat(scalar.primitive, &bytes[..scalar.primitive.size()]));
        self.place(block.into(), scalar.number().as_i128().map(Integer::from))
    }

    #[cold]
    pub(super) fn wide(&mut self, number: Number) -> Result<()> {
        let (format, bytes, sign) = match number.as_u128() {
            Some(unsigned) => (format::UNSIGNED, unsigned.to_le_bytes(), 0),
            None => (format::SIGNED, number.as_i128().unwrap_or(0).to_le_bytes(), 0xFF),
        };
        let block = Block {
            format: format.into(),
            elsz: WIDE_ELSZ.into(),
            count: 1,
            padding: 0,
            data: bytes.into(),
        };
        self.place(block.into(), Some(Integer::from_le_bytes(&[&bytes[..], &[sign]].concat())))
    }

    #[cold]
    pub(super) fn text(&mut self, text: &str) -> Result<()> {
        self.place(
            Block::numbers(text.as_bytes()).into(),
            self.family.number_of(&DATA_DESK_TYPES, text),
        )
    }

    #[cold]
    pub(super) fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.run(Numbers::flat(Primitive::U8, bytes), Origin::Packed)
    }

    #[cold]
    pub(super) fn run(&mut self, run: Numbers<'_>, _: Origin) -> Result<()> {
        self.place(Block::from(run).into(), None)
    }

    #[cold]
    pub(super) fn some_null(&mut self, _: u32) -> Result<()> {
        Err(refuse("`Some` cannot hold null"))
    }

    #[cold]
    pub(super) fn begin_seq(&mut self) -> Result<()> {
        self.frames.push(Frame::List(Content::Objects(Vec::new())));
        Ok(())
    }

    #[cold]
    pub(super) fn end_seq(&mut self) -> Result<()> {
        let Some(Frame::List(list)) = self.frames.pop() else { return Ok(()) };
        self.place(list, None)
    }

    #[cold]
    pub(super) fn empty_seq(&mut self) -> Result<()> {
        self.place(Content::Objects(Vec::new()), None)
    }

    #[cold]
    pub(super) fn begin_map(&mut self) -> Result<()> {
        self.frames.push(Frame::Map {
            object: Object::default(),
            reference: None,
            destination: Destination::Type,
        });
        Ok(())
    }

    #[cold]
    pub(super) fn key(&mut self, names: &Names<Definition>, name: NameId) -> Result<()> {
        let name: String = names.label(name);
        let Some(Frame::Map { destination, .. }) = self.frames.last_mut() else { return Ok(()) };
        *destination = match name.as_str() {
            TYPE_KEY => Destination::Type,
            ID_KEY => Destination::Id,
            REF_KEY => Destination::Ref,
            name => Destination::Property(self.family.number_of(&DATA_DESK_PROPERTIES, name).ok_or_else(|| {
                refuse("a field is named with its property's number, or in family 1 its Data Desk name")
            })?),
        };
        Ok(())
    }

    #[cold]
    pub(super) fn end_map(&mut self) -> Result<()> {
        let Some(Frame::Map { mut object, reference, .. }) = self.frames.pop() else {
            return Ok(());
        };
        if let Some(id) = reference {
            let alone = object == Object::default();
            return if alone {
                self.place(Content::Ref(id), None)
            } else {
                Err(refuse("`$ref` stands alone"))
            };
        }
        let mut ids = HashSet::<_, RandomState>::default();
        if let Some(twice) = object.properties.iter().find(|property| !ids.insert(&property.id)) {
            return Err(Error::duplicate(&twice.id));
        }
        drop(ids);
        if self.family == Family::DATA_DESK {
            sort_arguments(&mut object.properties);
        }
        self.place(object.into(), None)
    }
}

/// Puts `Arg0` to `Arg7` in order, in the places that they have among the other properties.
fn sort_arguments(properties: &mut [Property]) {
    const ARGUMENT_IDS: core::ops::Range<i64> = 0..8;
    let argument =
        |property: &Property| property.id.as_i64().filter(|id| ARGUMENT_IDS.contains(id));
    let places: Vec<usize> =
        (0..properties.len()).filter(|&at| argument(&properties[at]).is_some()).collect();
    for (sorted, &place) in places.iter().enumerate() {
        let least = places[sorted..].iter().min_by_key(|&&at| argument(&properties[at]));
        properties.swap(place, least.map_or(place, |&at| at));
    }
}

/// Turns each repeat of an object with an `$id` back into a reference, which undoes following them.
/// Gives the ids if all of `objects` are repeats.
fn share(
    objects: &mut [Object],
    seen: &mut HashMap<Integer, Object, RandomState>,
) -> Result<Option<Vec<Integer>>> {
    let mut repeats = Vec::new();
    for object in objects.iter_mut() {
        match object.id.clone().map(|id| (seen.get(&id), id)) {
            Some((Some(first), id)) if first == object => repeats.push(id),
            Some((Some(_), id)) => {
                return Err(refuse(&alloc::format!(
                    "two different objects cannot have the `$id` {id}"
                )));
            }
            unseen => {
                seen.extend(unseen.map(|(_, id)| (id, object.clone())));
                for Property { content, .. } in &mut object.properties {
                    match (share(content.objects_mut(), seen)?, &*content) {
                        (Some(mut ids), Content::Object(_)) => {
                            *content = Content::Ref(ids.remove(0))
                        }
                        (Some(ids), _) => *content = Content::Refs(ids),
                        (None, _) => {}
                    }
                }
            }
        }
    }
    match repeats.len() {
        0 => Ok(None),
        all if all == objects.len() => Ok(Some(repeats)),
        _ => Err(Error::because(ErrorKind::Unrepresentable, Reason::ShoeMixedList)),
    }
}
