use alloc::string::ToString;
use alloc::vec::Vec;

use super::{NameId, Names, ShapeId};
use crate::error::Result;
use crate::packed::Numbers;
use crate::shared::name::{INT, NameRule, SOME};
use crate::shared::scalar::Scalar;
use crate::value::Number;

/// Where a run came from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Origin {
    #[default]
    Sequence,
    /// A tuple, array or tuple struct.
    Tuple,
    /// `xylon::packed`. Only such a run can be empty.
    Packed,
}

/// What a map came from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MapKind {
    Map,
    Struct(&'static str),
    /// The one entry of an enum variant or an escape.
    Wrapper,
}

/// What a key came from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum KeyKind {
    Field,
    Text,
    /// A `u8`, `u16` or `u32`.
    Unsigned(u32),
    /// Any other key that isn't text.
    Other,
}

/// A format's half of a serializer.
///
/// It is given one value. A sequence is `begin_seq`, then `item` and a value for each item, then
/// `end_seq`; a map is the same with `key`. Names arrive escaped, and never twice in one map.
pub trait Sink {
    const NAMES: NameRule;
    /// The widest row in a run, or 0 if the format has no runs.
    const MAX_ROW: usize;
    const BOOL_RUNS: bool;
    /// The character that makes a field's name a path, if the format has one.
    const PATH_SEPARATOR: Option<char> = None;

    fn null(&mut self) -> Result<()>;
    fn scalar(&mut self, scalar: Scalar) -> Result<()>;
    fn text(&mut self, text: &str) -> Result<()>;
    fn bytes(&mut self, bytes: &[u8]) -> Result<()>;

    fn run(&mut self, run: Numbers<'_>, _origin: Origin) -> Result<()> {
        self.run_as_items(run)
    }

    fn begin_seq(&mut self) -> Result<()>;
    fn item(&mut self) -> Result<()>;
    fn end_seq(&mut self) -> Result<()>;

    fn empty_seq(&mut self) -> Result<()> {
        self.begin_seq()?;
        self.end_seq()
    }

    fn begin_map(&mut self, kind: MapKind) -> Result<()>;
    fn key(&mut self, names: &Names, name: NameId, kind: KeyKind) -> Result<()>;
    /// Takes back the key just given, whose value is left out.
    fn retract(&mut self, _name: NameId) {}
    /// Structs of one `shape` have the same keys in the same order.
    fn end_map(&mut self, names: &Names, shape: Option<ShapeId>) -> Result<()>;

    /// Null inside `depth` `Some`s.
    fn some_null(&mut self, names: &mut Names, depth: u32) -> Result<()> {
        let name = names.intern(SOME)?;
        for _ in 0..depth {
            self.begin_map(MapKind::Wrapper)?;
            self.key(names, name, KeyKind::Text)?;
        }
        self.null()?;
        (0..depth).try_for_each(|_| self.end_map(names, None))
    }

    /// An integer past 64 bits.
    fn wide(&mut self, names: &mut Names, number: Number) -> Result<()> {
        let name = names.intern(INT)?;
        self.begin_map(MapKind::Wrapper)?;
        self.key(names, name, KeyKind::Text)?;
        self.text(&number.to_string())?;
        self.end_map(names, None)
    }

    /// Brackets a value that carries a mark. Marks of other formats are ignored. `is_entry` says
    /// that the value is a whole entry of a struct or a map.
    fn begin_mark(&mut self, _mark: &'static str, _is_entry: bool) {}
    fn end_mark(&mut self, _mark: &'static str) {}

    /// Completes the document.
    fn finish(&mut self) -> Result<Vec<u8>>;
    /// Gets ready for a new document, from any state.
    fn reset(&mut self);
    /// Every `NameId` and `ShapeId` so far is void.
    fn forget_names(&mut self) {}

    /// Writes each row, or each number, of a run as an item of the open sequence.
    fn items_of(&mut self, run: Numbers<'_>, rows: Origin) -> Result<()> {
        if run.width() == 1 {
            return run
                .scalars()
                .try_for_each(|scalar| self.item().and_then(|()| self.scalar(scalar)));
        }
        run.rows().try_for_each(|row| self.item().and_then(|()| self.run(row, rows)))
    }

    /// Writes a run as a plain sequence.
    fn run_as_items(&mut self, run: Numbers<'_>) -> Result<()> {
        self.begin_seq()?;
        self.items_of(run, Origin::Tuple)?;
        self.end_seq()
    }
}
