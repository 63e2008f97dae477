//! What a SHOE reader tolerates.
//!
//! Some warnings come from the header alone, so every reader can give them. The others need a look
//! at all the objects, which `Document::warnings` and the layout walk take.

use alloc::vec::Vec;
use core::fmt;

use foldhash::fast::RandomState;
use hashbrown::HashSet;

use super::{Document, descendants};
use crate::shoe::wire::Header;
use crate::shoe::{Family, Integer, Variation};

/// Something that a reader tolerates, but that its caller may want to know.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// A variation whose meaning is not known, and which was ignored.
    UnknownVariation(Variation),
    /// A checksum whose algorithm is not known.
    UnverifiedChecksum,
    /// An object has two properties with this id.
    RepeatedProperty(Integer),
    /// Two objects have this dictionary id.
    RepeatedId(Integer),
    /// No object has this dictionary id, which a reference names.
    DanglingReference(Integer),
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Warning::UnknownVariation(Variation { id, value }) => {
                write!(f, "unknown variation {id} with value {value}")
            }
            Warning::UnverifiedChecksum => {
                f.write_str("the checksum is unverified: its algorithm is not known")
            }
            Warning::RepeatedProperty(id) => write!(f, "an object has property {id} twice"),
            Warning::RepeatedId(id) => write!(f, "two objects have the dictionary id {id}"),
            Warning::DanglingReference(id) => {
                write!(f, "a reference names the id {id}, which no object has")
            }
        }
    }
}

impl Warning {
    pub(crate) fn of_header(header: &Header) -> Vec<Warning> {
        let is_known = |variation: &&Variation| {
            header.family == Family::XYLON && [Variation::CRC32, Variation::LOG].contains(variation)
        };
        let unknown = header.variations.iter().filter(|variation| !is_known(variation)).cloned();
        let unverified =
            (header.has_checksum && !header.has_crc32()).then_some(Warning::UnverifiedChecksum);
        unknown.map(Warning::UnknownVariation).chain(unverified).collect()
    }
}

impl Document {
    /// Everything in the document that is only tolerated.
    ///
    /// ```
    /// use xylon::shoe::{Content, Document, Family, Object, Warning};
    ///
    /// let link = Object::new(0).with(2, Content::Ref(7.into()));
    /// let document = Document::new(Family::GENERIC, [link]);
    /// assert_eq!(document.warnings(), [Warning::DanglingReference(7.into())]);
    /// ```
    pub fn warnings(&self) -> Vec<Warning> {
        let (mut warnings, dictionary) = (Warning::of_header(&self.header()), self.dictionary());
        for object in descendants(&self.objects) {
            let is_second = |id: &&Integer| {
                dictionary.get(id).is_some_and(|first| !core::ptr::eq(first, object))
            };
            warnings.extend(object.id.iter().filter(is_second).cloned().map(Warning::RepeatedId));
            let mut ids = HashSet::<_, RandomState>::default();
            for property in &object.properties {
                if !ids.insert(&property.id) {
                    warnings.push(Warning::RepeatedProperty(property.id.clone()));
                }
                let dangling =
                    property.content.refs().iter().filter(|id| dictionary.get(id).is_none());
                warnings.extend(dangling.cloned().map(Warning::DanglingReference));
            }
        }
        warnings
    }
}
