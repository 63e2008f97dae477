//! Reading and writing CBOR, a header at a time. ciborium's serde layer cannot be driven by a
//! seed, and hides how wide a float is.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::ops::Range;

use ciborium_ll::{Decoder, Encoder, Header, simple, tag};
use xylon::ErrorKind;
use xylon::value::Number;

use super::item::{self, Children, Flow, Item, Leaf, Stop, Take};
use super::trail::{Trail, stopped};
use crate::problem::Problem;
use crate::progress;

/// Tags that lose nothing when dropped: a date as text, a URI, and "this is CBOR".
const TRANSPARENT: [u64; 3] = [0, 32, SELF_DESCRIBED];
pub const SELF_DESCRIBED: u64 = 55799;
// The first bytes of floats of 16, 32 and 64 bits.
const HALF: u8 = 0xF9;
const SINGLE: u8 = 0xFA;
const DOUBLE: u8 = 0xFB;
/// The longest header: a first byte and an argument of 64 bits.
const MAX_HEADER: usize = 9;

/// Reads one item, and gives its size.
pub(super) fn read(bytes: &[u8], trail: &Trail, take: Take<'_>) -> Result<usize, Problem> {
    let mut reader = Reader { bytes, trail, at: 0, start: 0, is_single: OnceCell::new() };
    let read = reader.header().and_then(|header| reader.item(header, take));
    read.map(|()| reader.at).map_err(|Stop| stopped().at_byte(reader.start))
}

/// The header that `bytes` start with, and its size.
pub fn header(bytes: &[u8]) -> Option<(Header, usize)> {
    let mut decoder = Decoder::from(bytes);
    decoder.pull().ok().map(|header| (header, decoder.offset()))
}

/// The first header that is not a tag, and where it is.
pub fn after_tags(bytes: &[u8]) -> Option<(Header, Range<usize>)> {
    headers(bytes).find(|(header, _)| !matches!(header, Header::Tag(_)))
}

/// Every header, with its span. That of a string includes its content.
fn headers(bytes: &[u8]) -> impl Iterator<Item = (Header, Range<usize>)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let (start, (header, size)) = (at, header(bytes.get(at..)?)?);
        at += size;
        if let Header::Bytes(Some(length)) | Header::Text(Some(length)) = header {
            at = at.checked_add(length)?;
        }
        Some((header, start..at))
    })
}

/// The size of the valid item that `bytes` start with.
pub fn size(bytes: &[u8]) -> Option<usize> {
    // How many items each open container still has. A break ends those with no count.
    let mut left = vec![Some(1)];
    for (header, span) in headers(bytes).filter(|(header, _)| !matches!(header, Header::Tag(_))) {
        if let Some(Some(count)) = left.last_mut() {
            *count -= 1;
        }
        match header {
            Header::Break => drop(left.pop()),
            Header::Array(count) => left.push(count),
            Header::Map(count) => left.push(count.map(|entries| entries.saturating_mul(2))),
            Header::Bytes(None) | Header::Text(None) => left.push(None),
            _ => {}
        }
        while left.pop_if(|count| *count == Some(0)).is_some() {}
        if left.is_empty() {
            return Some(span.end);
        }
    }
    None
}

/// Whether the widest floats in a file have 32 bits.
fn widest_is_single(bytes: &[u8]) -> bool {
    let floats = headers(bytes).filter(|(header, _)| matches!(header, Header::Float(_)));
    floats.map(|(_, span)| bytes[span.start]).max() == Some(SINGLE)
}

struct Reader<'a> {
    bytes: &'a [u8],
    trail: &'a Trail,
    at: usize,
    /// Where the last header starts.
    start: usize,
    /// The result of [`widest_is_single`], once a float of 16 bits has needed it.
    is_single: OnceCell<bool>,
}

impl<'a> Reader<'a> {
    fn malformed(&self, message: &str) -> Stop {
        self.trail.fail(Problem::malformed(message))
    }

    fn cut(&self) -> Stop {
        self.trail.fail(Problem::new(ErrorKind::Truncated, "the input ends too early"))
    }

    fn header(&mut self) -> Flow<Header> {
        self.start = self.at;
        progress::reach(self.at);
        let mut decoder = Decoder::from(&self.bytes[self.at..]);
        let header = decoder.pull().map_err(|error| match error {
            ciborium_ll::Error::Io(_) => self.cut(),
            ciborium_ll::Error::Syntax(_) => self.malformed("not a CBOR item"),
        })?;
        self.at += decoder.offset();
        Ok(header)
    }

    fn take(&mut self, length: usize) -> Flow<&'a [u8]> {
        let data = self.bytes[self.at..].get(..length).ok_or_else(|| self.cut())?;
        self.at += length;
        Ok(data)
    }

    /// The content of a byte or text string, which may come in chunks.
    fn string(&mut self, header: Header) -> Flow<Cow<'a, [u8]>> {
        if let Header::Bytes(Some(length)) | Header::Text(Some(length)) = header {
            return self.take(length).map(Cow::Borrowed);
        }
        let mut whole = Vec::new();
        loop {
            match (header, self.header()?) {
                (_, Header::Break) => return Ok(whole.into()),
                (Header::Bytes(_), Header::Bytes(Some(length)))
                | (Header::Text(_), Header::Text(Some(length))) => whole.extend(self.take(length)?),
                _ => return Err(self.malformed("expected a chunk of the string, or its end")),
            }
        }
    }

    fn big_integer(&mut self, is_negative: bool) -> Flow<Number> {
        let header @ Header::Bytes(_) = self.header()? else {
            return Err(self.malformed("expected the bytes of a big integer"));
        };
        let push = |sum: u128, &byte: &u8| Some(sum.checked_mul(256)? | u128::from(byte));
        let magnitude = self.string(header)?.iter().try_fold(0, push);
        magnitude.and_then(|magnitude| integer(magnitude, is_negative)).ok_or_else(|| {
            self.trail.fail(Problem::new(ErrorKind::Unsupported, "an integer is past 128 bits"))
        })
    }

    /// Gives a float its type. Encoders shorten any float to 16 bits if it fits, so one of 16 bits
    /// takes the type of the file's other floats, and an array keeps one type.
    fn float(&self, float: f64) -> Number {
        let single = float as f32;
        let is_single = match self.bytes[self.start] {
            HALF => {
                *self.is_single.get_or_init(|| widest_is_single(self.bytes))
                    && (float.is_nan() || single.to_string().parse() == Ok(float))
            }
            first => first == SINGLE,
        };
        if is_single { single.into() } else { float.into() }
    }

    fn item(&mut self, mut header: Header, take: Take<'_>) -> Flow {
        let leaf = loop {
            break match header {
                Header::Tag(tag @ (tag::BIGPOS | tag::BIGNEG)) => {
                    Leaf::Number(self.big_integer(tag == tag::BIGNEG)?)
                }
                Header::Tag(tag) => {
                    if !TRANSPARENT.contains(&tag) {
                        let what = || format!("tag {tag} has no equal in other formats");
                        self.trail.lose(ErrorKind::Unsupported, what, "drops the tag")?;
                    }
                    header = self.header()?;
                    continue;
                }
                Header::Positive(number) => Leaf::Number(number.into()),
                Header::Negative(magnitude) => Leaf::Number(negative(magnitude.into())),
                Header::Float(float) => Leaf::Number(self.float(float)),
                Header::Simple(simple::FALSE) => Leaf::Bool(false),
                Header::Simple(simple::TRUE) => Leaf::Bool(true),
                Header::Simple(simple::NULL) => Leaf::Null,
                Header::Simple(code) => {
                    let what = || match code {
                        simple::UNDEFINED => "`undefined` has no equal in other formats".into(),
                        _ => format!("the simple value {code} has no equal in other formats"),
                    };
                    self.trail.lose(ErrorKind::Unsupported, what, "gives null")?;
                    Leaf::Null
                }
                Header::Break => return Err(self.malformed("expected a value, found a break")),
                Header::Bytes(_) => return take(Item::Leaf(Leaf::Bytes(&self.string(header)?))),
                Header::Text(_) => {
                    let bytes = self.string(header)?;
                    let text =
                        str::from_utf8(&bytes).map_err(|_| self.malformed("text is not UTF-8"));
                    return take(Item::Leaf(Leaf::Text(text?)));
                }
                Header::Array(length) => return take(Item::Seq(&mut self.children(length, 1))),
                Header::Map(length) => return take(Item::Map(&mut self.children(length, 2))),
            };
        };
        take(Item::Leaf(leaf))
    }

    fn children(&mut self, length: Option<usize>, group: usize) -> Container<'_, 'a> {
        Container { reader: self, length, group, read: 0 }
    }
}

/// CBOR stores the negative number `-1 - n` as `n`, which is its bitwise complement.
fn negative(magnitude: i128) -> Number {
    i64::try_from(!magnitude).map_or(Number::I128(!magnitude), Number::I64)
}

fn integer(magnitude: u128, is_negative: bool) -> Option<Number> {
    match is_negative {
        true => magnitude.try_into().ok().map(negative),
        false => Some(magnitude.try_into().map_or(Number::U128(magnitude), Number::U64)),
    }
}

struct Container<'r, 'a> {
    reader: &'r mut Reader<'a>,
    /// The number of groups, unless a break ends them.
    length: Option<usize>,
    /// The children that belong together: 2 in a map.
    group: usize,
    read: usize,
}

impl Children for Container<'_, '_> {
    fn next(&mut self, take: Take<'_>) -> Flow<bool> {
        if self.length == Some(self.read / self.group) {
            return Ok(false);
        }
        let header = self.reader.header()?;
        if header == Header::Break && self.length.is_none() && self.read.is_multiple_of(self.group)
        {
            return Ok(false);
        }
        self.read += 1;
        self.reader.item(header, take).map(|()| true)
    }
}

/// Writes an item. Containers get indefinite lengths, since their children are still to be read.
pub(super) fn write(item: Item<'_>, trail: &Trail, out: &mut Vec<u8>) -> Flow {
    match item {
        Item::Leaf(leaf) => return write_leaf(leaf, trail, out),
        Item::Seq(items) => {
            push(out, Header::Array(None), &[]);
            trail.items(items, &mut |item| write(item, trail, out))?;
        }
        Item::Map(entries) => {
            push(out, Header::Map(None), &[]);
            trail.entries(entries, &Ok, &mut |key, value| {
                item::of_value(key, &mut |key| write(key, trail, out))?;
                write(value, trail, out)
            })?;
        }
    }
    push(out, Header::Break, &[]);
    Ok(())
}

/// Appends a header and the content that follows it.
pub fn push(out: &mut Vec<u8>, header: Header, content: &[u8]) {
    let mut longest = [0; MAX_HEADER];
    let mut unused = &mut longest[..];
    let _ = Encoder::from(&mut unused).push(header);
    let unused = unused.len();
    out.extend_from_slice(&longest[..longest.len() - unused]);
    out.extend_from_slice(content);
}

fn write_leaf(leaf: Leaf<'_>, trail: &Trail, out: &mut Vec<u8>) -> Flow {
    if let Leaf::SomeNull(_) = leaf {
        let what = || "CBOR cannot hold `Some(null)`".into();
        trail.lose(ErrorKind::Unrepresentable, what, "writes null")?;
    }
    match leaf {
        Leaf::Null | Leaf::SomeNull(_) => push(out, Header::Simple(simple::NULL), &[]),
        Leaf::Bool(false) => push(out, Header::Simple(simple::FALSE), &[]),
        Leaf::Bool(true) => push(out, Header::Simple(simple::TRUE), &[]),
        Leaf::Text(text) => push(out, Header::Text(Some(text.len())), text.as_bytes()),
        Leaf::Bytes(bytes) => push(out, Header::Bytes(Some(bytes.len())), bytes),
        Leaf::Number(number) => write_number(number, out),
    }
    Ok(())
}

fn write_number(number: Number, out: &mut Vec<u8>) {
    let start = out.len();
    let (magnitude, small, big): (_, fn(u64) -> Header, _) = match (number, number.as_u128()) {
        (Number::F32(float), _) => return out.extend([SINGLE].iter().chain(&float.to_be_bytes())),
        (Number::F64(float), _) => {
            push(out, Header::Float(float), &[]);
            // Shortened to 32 bits it would read back as an `f32`, which prints with other digits.
            if out[start] == SINGLE {
                out.splice(start.., [DOUBLE].into_iter().chain(float.to_be_bytes()));
            }
            return;
        }
        (_, Some(unsigned)) => (unsigned, Header::Positive, tag::BIGPOS),
        (_, None) => (!number.as_i128().unwrap_or(-1) as u128, Header::Negative, tag::BIGNEG),
    };
    if let Ok(magnitude) = magnitude.try_into() {
        return push(out, small(magnitude), &[]);
    }
    let bytes = &magnitude.to_be_bytes()[magnitude.leading_zeros() as usize / 8..];
    push(out, Header::Tag(big), &[]);
    push(out, Header::Bytes(Some(bytes.len())), bytes);
}
