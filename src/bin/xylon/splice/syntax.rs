//! Where values start and end in JSON, CBOR and MessagePack, and how a container is put together.
//!
//! The input has been read once already, so it is known to be valid.

use std::io::Cursor;
use std::mem::discriminant;

use ciborium_ll::{Header, tag};
use serde::Deserialize;
use serde::de::IgnoredAny;
use xylon::Value;

use super::node::{Bytes, Container, Entry, Kind, Node};
use crate::encoding::BYTE_ORDER_MARK;
use crate::flags::{Loss, ReadFlags, WriteFlags};
use crate::form::Form;
use crate::input::Input;
use crate::problem::Problem;
use crate::transcode::{Feed, cbor};

/// The first bytes of MessagePack's arrays and maps, as `(short, long)`. `short` has the count in
/// its low four bits. `long` is followed by a count of two bytes, and `long + 1` by one of four.
const MSGPACK_LIST: (u8, u8) = (0x90, 0xDC);
const MSGPACK_MAP: (u8, u8) = (0x80, 0xDE);
const SHORT_COUNT_MASK: u8 = 0x0F;

#[derive(Clone, Copy)]
pub struct Syntax<'f> {
    /// JSON, CBOR or MessagePack.
    pub form: Form,
    pub flags: &'f ReadFlags,
}

/// The start of a list or a map.
struct Head {
    kind: Kind,
    size: usize,
    /// `None` if a bracket or a break ends it.
    count: Option<usize>,
}

/// Bytes that are being cut into parts, from the front.
struct Cutter<'s, 'a> {
    bytes: &'s Bytes<'a>,
    at: usize,
}

impl<'a> Cutter<'_, 'a> {
    fn rest(&self) -> &[u8] {
        &self.bytes[self.at..]
    }

    fn cut(&mut self, size: usize) -> Bytes<'a> {
        let range = self.at..self.bytes.len().min(self.at + size);
        self.at = range.end;
        match self.bytes {
            Bytes::Borrowed(bytes) => bytes[range].into(),
            Bytes::Owned(bytes) => bytes[range].to_vec().into(),
        }
    }

    fn cut_while(&mut self, belongs: impl Fn(u8) -> bool) -> Bytes<'a> {
        self.cut(self.rest().iter().take_while(|&&byte| belongs(byte)).count())
    }
}

impl Syntax<'_> {
    pub fn decode(self, bytes: &[u8], loss: Loss) -> Result<Value, Problem> {
        let input = Input { bytes, form: self.form, flags: self.flags };
        Feed::File(input).to_value(loss).map_err(Problem::without_position)
    }

    pub fn encode(self, value: &Value) -> Result<Vec<u8>, Problem> {
        let flags = WriteFlags::for_json(Loss::Forbidden, true);
        let mut bytes = Feed::Value(value, self.flags.bounds).write(self.form, &flags)?;
        // The JSON writer ends with a line feed.
        bytes.pop_if(|_| self.form == Form::Json);
        Ok(bytes)
    }

    /// The bytes of an empty list or map.
    pub fn empty(self, kind: Kind) -> Vec<u8> {
        match (self.form, kind) {
            (Form::Json, Kind::Map) => b"{}".into(),
            (Form::Json, _) => b"[]".into(),
            _ => self.counted_head(kind, 0),
        }
    }

    /// The CBOR tags of an old value that still apply to the one that replaces it.
    pub fn kept_tags<'b>(self, bytes: &'b [u8], old: &Value, new: &Value) -> &'b [u8] {
        let is_alike = discriminant(old) == discriminant(new);
        let mut size = 0;
        while let (Form::Cbor, Some((Header::Tag(tag), more))) =
            (self.form, cbor::header(&bytes[size..]))
            && !matches!(tag, tag::BIGPOS | tag::BIGNEG)
            && (is_alike || tag == cbor::SELF_DESCRIBED)
        {
            size += more;
        }
        &bytes[..size]
    }

    /// Whether a node that reads as a list is stored as one, which a MessagePack extension is not.
    pub fn is_list(self, node: &Node<'_>) -> bool {
        !matches!(node, Node::Whole(bytes) if self.head(bytes).is_none())
    }

    fn head(self, bytes: &[u8]) -> Option<Head> {
        let first = *bytes.first()?;
        let (kind, size, count) = match self.form {
            Form::Cbor => match cbor::after_tags(bytes)? {
                (Header::Array(count), span) => (Kind::List, span.end, count),
                (Header::Map(count), span) => (Kind::Map, span.end, count),
                _ => return None,
            },
            Form::Msgpack => {
                let kinds = [(Kind::List, MSGPACK_LIST), (Kind::Map, MSGPACK_MAP)];
                kinds.into_iter().find_map(|(kind, (short, long))| {
                    if first & !SHORT_COUNT_MASK == short {
                        return Some((kind, 1, Some(usize::from(first & SHORT_COUNT_MASK))));
                    }
                    let width = 2 << first.checked_sub(long).filter(|wider| *wider < 2)?;
                    let digits = bytes.get(1..=width)?.iter();
                    let count = digits.fold(0, |count, &byte| count << 8 | usize::from(byte));
                    Some((kind, 1 + width, Some(count)))
                })?
            }
            _ if first == b'[' => (Kind::List, 1, None),
            _ if first == b'{' => (Kind::Map, 1, None),
            _ => return None,
        };
        Some(Head { kind, size, count })
    }

    fn counted_head(self, kind: Kind, count: usize) -> Vec<u8> {
        if self.form == Form::Cbor {
            let (header, mut head) =
                (if kind == Kind::Map { Header::Map } else { Header::Array }, Vec::new());
            cbor::push(&mut head, header(Some(count)), &[]);
            return head;
        }
        let (short, long) = if kind == Kind::Map { MSGPACK_MAP } else { MSGPACK_LIST };
        match u16::try_from(count) {
            Ok(count) if count <= SHORT_COUNT_MASK.into() => vec![short | count as u8],
            Ok(count) => [&[long][..], &count.to_be_bytes()].concat(),
            Err(_) => [&[long + 1][..], &(count as u32).to_be_bytes()].concat(),
        }
    }

    /// The size of the value that `bytes` start with.
    fn size(self, bytes: &[u8]) -> Option<usize> {
        match self.form {
            Form::Cbor => cbor::size(bytes),
            Form::Msgpack => {
                let mut from = rmp_serde::Deserializer::new(Cursor::new(bytes));
                from.set_max_depth(u16::MAX.into());
                IgnoredAny::deserialize(&mut from).ok().map(|_| from.position() as usize)
            }
            _ => {
                let mut values = serde_json::Deserializer::from_slice(bytes).into_iter();
                values.next()?.ok().map(|IgnoredAny| values.byte_offset())
            }
        }
    }

    /// Cuts a list, a map or a byte string into its entries. `None` for any other value.
    pub fn open<'a>(self, bytes: &Bytes<'a>) -> Result<Option<Container<'a>>, Problem> {
        if let Some(head) = self.head(bytes) {
            return self.cut_up(bytes, head).map(Some);
        }
        let old = self.decode(bytes, Loss::Allowed)?;
        let Value::Bytes(content) = &old else { return Ok(None) };
        let list = self.encode(&content.iter().copied().collect())?;
        let head = self.kept_tags(bytes, &old, &old).to_vec().into();
        Ok(self.open(&list.into())?.map(|list| Container { kind: Kind::Bytes, head, ..list }))
    }

    pub fn open_lines<'a>(self, text: &'a [u8]) -> Result<Container<'a>, Problem> {
        self.cut_up(&text.into(), Head { kind: Kind::Lines, size: 0, count: None })
    }

    fn cut_up<'a>(self, bytes: &Bytes<'a>, head: Head) -> Result<Container<'a>, Problem> {
        let is_text = self.form == Form::Json;
        // A line of JSON Lines may start with a byte order mark. No value starts with one of its
        // bytes, so they can be skipped as whitespace.
        let is_space =
            |b: u8| is_text && (b.is_ascii_whitespace() || BYTE_ORDER_MARK.as_bytes().contains(&b));
        let cut_value = |cutter: &mut Cutter<'_, 'a>| {
            let size = self.size(cutter.rest());
            size.map(|size| cutter.cut(size)).ok_or_else(|| Problem::malformed("expected a value"))
        };
        let end_size = usize::from(head.count.is_none() && head.kind != Kind::Lines);
        let (mut cutter, mut entries) = (Cutter { bytes, at: 0 }, Vec::new());
        let head_bytes = cutter.cut(head.size);
        let mut before = cutter.cut_while(is_space);
        while cutter.rest().len() > end_size {
            let mut entry = Entry { before, ..Entry::of(Node::Whole(Bytes::default())) };
            if head.kind == Kind::Map {
                entry.key_bytes = cut_value(&mut cutter)?;
                entry.key = self.decode(&entry.key_bytes, Loss::Allowed)?;
                entry.colon = cutter.cut_while(|byte| is_space(byte) || (is_text && byte == b':'));
            }
            entry.value = Node::Whole(cut_value(&mut cutter)?);
            before = cutter.cut_while(is_space);
            if is_text && cutter.rest().starts_with(b",") {
                cutter.cut(1);
                entry.after = std::mem::replace(&mut before, cutter.cut_while(is_space));
            }
            entries.push(entry);
        }
        let (kind, stored_count, end) = (head.kind, entries.len(), cutter.cut(end_size));
        Ok(Container {
            kind,
            head: head_bytes,
            stored_count,
            entries,
            gap: before,
            end,
            line: None,
        })
    }

    pub fn print(self, node: &Node<'_>, out: &mut Vec<u8>) -> Result<(), Problem> {
        let container = match node {
            Node::Whole(bytes) => {
                out.extend_from_slice(bytes);
                return Ok(());
            }
            Node::Open(container) => container,
        };
        let Container { kind, head, entries, .. } = &**container;
        let is_counted = self.form != Form::Json && container.end.is_empty();
        if *kind == Kind::Bytes {
            return self.print_bytes(container, out);
        } else if is_counted && entries.len() != container.stored_count {
            let tags = cbor::after_tags(head).filter(|_| self.form == Form::Cbor);
            out.extend(&head[..tags.map_or(0, |(_, span)| span.start)]);
            out.extend(self.counted_head(*kind, entries.len()));
        } else {
            out.extend_from_slice(head);
        }
        let has_commas = self.form == Form::Json && *kind != Kind::Lines;
        for (index, entry) in entries.iter().enumerate() {
            out.extend(
                [&entry.before, &entry.key_bytes, &entry.colon]
                    .into_iter()
                    .flat_map(|it| it.iter()),
            );
            self.print(&entry.value, out)?;
            if has_commas && index + 1 < entries.len() {
                out.extend(entry.after.iter().chain(b","));
            }
        }
        out.extend(container.gap.iter().chain(&*container.end));
        Ok(())
    }

    /// A byte string stays one for as long as all its items are bytes.
    fn print_bytes(self, container: &Container<'_>, out: &mut Vec<u8>) -> Result<(), Problem> {
        let mut list = self.counted_head(Kind::List, container.entries.len());
        container.entries.iter().try_for_each(|entry| self.print(&entry.value, &mut list))?;
        let items = self.decode(&list, Loss::Forbidden).unwrap_or_default();
        let byte = |item: &Value| u8::try_from(item.as_u64()?).ok();
        match items.as_array().and_then(|items| items.iter().map(byte).collect()) {
            Some(bytes) => {
                out.extend(container.head.iter().chain(&self.encode(&Value::Bytes(bytes))?))
            }
            None => out.extend(list),
        }
        Ok(())
    }
}
