//! What a format must provide to be written: the [`Sink`] contract, and optional [`Shortcuts`].

use alloc::string::ToString;
use alloc::vec::Vec;
use core::fmt::Debug;

use super::{FieldList, NameId, Names};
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
    /// A map, or the one entry of a variant or an escape.
    Map,
    Struct(&'static str),
}

/// What a key came from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum KeyKind {
    /// The name of a field or a variant.
    Field,
    Text,
    /// A `u8`, `u16` or `u32`.
    Unsigned(u32),
    /// Any other key that isn't text.
    Other,
}

/// What a value was in Rust, which its data does not show.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Aspect {
    /// The sequence that has just begun is a tuple or an array.
    Tuple,
    /// The next field of a struct is the tag of an enum.
    Tag,
}

/// A format's half of a serializer.
///
/// It is given one value. A sequence is `begin_seq`, then `item` and a value for each item, then
/// `end_seq`; a map is the same with `key`. Names arrive escaped, and never twice in one map.
///
/// After an error the calls may come in any order. They must not panic, and what they write is
/// thrown away.
pub trait Sink {
    /// What the format remembers about a name, such as where it has stored it.
    type Note: Copy + Debug + Default;

    /// Which names the format has to escape.
    const NAMES: NameRule;
    /// The widest row in a run, or 0 if the format has no runs.
    const MAX_ROW: usize;
    /// Whether a sequence of bools can be a run.
    const BOOL_RUNS: bool;
    /// The character that makes a field's name a path, if the format has one.
    const PATH_SEPARATOR: Option<char> = None;
    /// Whether [`aspect`](Self::aspect) is called. Such a format must have no runs.
    const TAKES_ASPECTS: bool = false;

    fn null(&mut self) -> Result<()>;
    fn scalar(&mut self, scalar: Scalar) -> Result<()>;
    fn text(&mut self, text: &str) -> Result<()>;
    fn bytes(&mut self, bytes: &[u8]) -> Result<()>;
    /// A whole sequence of numbers of one type, or of rows of them.
    fn run(&mut self, run: Numbers<'_>, origin: Origin) -> Result<()>;

    /// As `scalar`, for a format that would otherwise write an integer in the fewest bytes.
    fn exact_scalar(&mut self, scalar: Scalar) -> Result<()> {
        self.scalar(scalar)
    }

    /// A run from `packed::As`, whose rows may be of any width. Its values can be borrowed if its
    /// data starts at a multiple of `alignment`.
    fn pod_run(&mut self, run: Numbers<'_>, _alignment: usize) -> Result<()>
    where
        Self: Sized,
    {
        write_run(self, run, Origin::Packed)
    }

    fn begin_seq(&mut self) -> Result<()>;
    fn item(&mut self) -> Result<()>;
    fn end_seq(&mut self) -> Result<()>;

    fn begin_map(&mut self, kind: MapKind) -> Result<()>;
    fn key(&mut self, names: &mut Names<Self::Note>, name: NameId, kind: KeyKind) -> Result<()>;
    /// Takes back the field just given, whose value is left out.
    fn retract(&mut self, names: &mut Names<Self::Note>, name: NameId);
    fn end_map(&mut self, names: &mut Names<Self::Note>) -> Result<()>;

    /// Null inside `depth` `Some`s. Unless the format has a form for it, each is a map of one
    /// entry.
    fn some_null(&mut self, names: &mut Names<Self::Note>, depth: u32) -> Result<()> {
        let name = names.intern(SOME)?;
        for _ in 0..depth {
            self.begin_map(MapKind::Map)?;
            self.key(names, name, KeyKind::Text)?;
        }
        self.null()?;
        (0..depth).try_for_each(|_| self.end_map(names))
    }

    /// An integer past 64 bits. Unless the format has a form for it, it is a map of one entry.
    fn wide(&mut self, names: &mut Names<Self::Note>, number: Number) -> Result<()> {
        let name = names.intern(INT)?;
        self.begin_map(MapKind::Map)?;
        self.key(names, name, KeyKind::Text)?;
        self.text(&number.to_string())?;
        self.end_map(names)
    }

    /// Brackets a value that a `with` module has wrapped in a reserved newtype name. Those of other
    /// formats are ignored. `is_entry` says that the value is a whole entry of a struct or a map.
    fn begin_mark(&mut self, _mark: &'static str, _is_entry: bool) {}
    fn end_mark(&mut self, _mark: &'static str) {}

    /// Tells more about a value. It must not change the data that is written.
    fn aspect(&mut self, _aspect: Aspect) {}

    /// Completes the document.
    fn finish(&mut self) -> Result<Vec<u8>>;
    /// Gets ready for a new document, from any state. The names and their notes may be kept.
    fn reset(&mut self, names: &mut Names<Self::Note>);
}

/// Faster ways to write what is most common. Each default says what the method must write.
///
/// A struct is `begin_struct`, then `field` and a value for each field, then `end_struct`. An
/// enum's variant is the same with one field, but ends with `end_variant`. So a format overrides
/// those four together, or none of them.
///
/// Each `try_` method does what the method that it names would do, and answers `true`. They are
/// inlined into their callers, so they take only the usual case, which needs no further call. In
/// any other case they write nothing and answer `false`.
pub trait Shortcuts: Sink {
    /// As `scalar`.
    #[inline]
    fn try_scalar(&mut self, _scalar: Scalar) -> bool {
        false
    }

    /// As `run`, for a tuple of up to four numbers.
    #[inline]
    fn try_tuple(&mut self, _numbers: Numbers<'_>) -> bool {
        false
    }

    /// As `key`, for one that is text.
    #[inline]
    fn try_text_key(&mut self, _names: &mut Names<Self::Note>, _name: NameId) -> bool {
        false
    }

    /// As `item` if `is_item`, and then `begin_struct`.
    #[inline]
    fn try_begin_struct(&mut self, _is_item: bool) -> bool {
        false
    }

    /// As `field`.
    #[inline]
    fn try_field(&mut self, _names: &mut Names<Self::Note>, _name: NameId) -> bool {
        false
    }

    #[inline]
    fn empty_seq(&mut self) -> Result<()> {
        self.begin_seq()?;
        self.end_seq()
    }

    #[inline]
    fn begin_struct(&mut self, kind: MapKind) -> Result<()> {
        self.begin_map(kind)
    }

    #[inline]
    fn field(&mut self, names: &mut Names<Self::Note>, name: NameId) -> Result<()> {
        self.key(names, name, KeyKind::Field)
    }

    #[inline]
    fn end_struct(&mut self, names: &mut Names<Self::Note>, _fields: FieldList<'_>) -> Result<()> {
        self.end_map(names)
    }

    #[inline]
    fn end_variant(&mut self, names: &mut Names<Self::Note>, _name: NameId) -> Result<()> {
        self.end_map(names)
    }
}

/// Writes each row, or each number, of a run as an item of the open sequence.
#[inline(never)]
pub(super) fn write_items(sink: &mut impl Sink, run: Numbers<'_>, rows: Origin) -> Result<()> {
    if run.width() > 1 {
        return run.rows().try_for_each(|row| sink.item().and_then(|()| sink.run(row, rows)));
    }
    let mut rest = run.bytes;
    while let Some((scalar, after)) = Scalar::split(run.primitive, rest) {
        write_item(sink, scalar)?;
        rest = after;
    }
    Ok(())
}

/// Writes a scalar as an item of the open sequence.
#[inline]
pub(super) fn write_item(sink: &mut impl Sink, scalar: Scalar) -> Result<()> {
    sink.item()?;
    sink.scalar(scalar)
}

/// Writes a run whole, or as plain items if its rows are too wide for the format.
pub(crate) fn write_run<S: Sink>(sink: &mut S, run: Numbers<'_>, origin: Origin) -> Result<()> {
    if run.width() <= S::MAX_ROW { sink.run(run, origin) } else { write_as_items(sink, run) }
}

/// Writes a run as a plain sequence.
pub(crate) fn write_as_items(sink: &mut impl Sink, run: Numbers<'_>) -> Result<()> {
    sink.begin_seq()?;
    write_items(sink, run, Origin::Tuple)?;
    sink.end_seq()
}
