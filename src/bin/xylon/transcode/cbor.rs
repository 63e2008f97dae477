//! Reading CBOR. ciborium's deserializer cannot be driven by a seed, so this uses its decoder.

use std::borrow::Cow;

use ciborium_ll::{Decoder, Header, simple, tag};
use xylon::ErrorKind;
use xylon::value::Number;

use super::{Children, Flow, Item, Leaf, Stop, Take, Trail, read};
use crate::problem::Problem;
use crate::progress;

/// Tags that lose nothing when dropped: a date as text, a URI, and "this is CBOR".
const TRANSPARENT: [u64; 3] = [0, 32, 55799];

pub fn read(bytes: &[u8], trail: &Trail, take: Take<'_>) -> Result<(), Problem> {
    let mut reader = Reader { bytes, trail, at: 0, start: 0 };
    let read = reader.header().and_then(|header| reader.item(header, take));
    read.map_err(|Stop| read::stopped().at_byte(reader.start))?;
    read::expect_end(bytes, reader.at)
}

struct Reader<'a> {
    bytes: &'a [u8],
    trail: &'a Trail,
    at: usize,
    /// Where the last header starts.
    start: usize,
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
                Header::Float(float) => Leaf::Number(float.into()),
                Header::Simple(simple::FALSE) => Leaf::Bool(false),
                Header::Simple(simple::TRUE) => Leaf::Bool(true),
                Header::Simple(simple::NULL | simple::UNDEFINED) => Leaf::Null,
                Header::Simple(_) => return Err(self.malformed("unknown simple value")),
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
