//! Items into a serde serializer, fitted to what its format can hold.
//!
//! A [`Relay`] reads an item's children while the serializer writes them. What the target has no
//! form for, such as null in TOML, is an error or, with `--lossy`, is changed here.

use std::cell::Cell;

use serde::ser::{self, Serialize, SerializeMap, SerializeSeq, Serializer};
use xylon::value::Number;
use xylon::{ErrorKind, Value};

use super::item::{self, Flow, Item, Leaf, Stop, label};
use super::trail::Trail;
use crate::form::Form;

/// What stays the same for a whole document.
#[derive(Clone, Copy)]
pub struct WriteContext<'a> {
    pub trail: &'a Trail,
    pub form: Form,
}

/// An item that can be serialized once.
pub struct Relay<'w, 'i> {
    writing: WriteContext<'w>,
    item: Cell<Option<Item<'i>>>,
}

fn stopped<E: ser::Error>(_: Stop) -> E {
    E::custom("stopped")
}

impl<'w> WriteContext<'w> {
    pub fn relay<'i>(self, item: Item<'i>) -> Relay<'w, 'i> {
        Relay { writing: self, item: Some(item).into() }
    }

    pub fn lose(self, what: impl FnOnce() -> String, remedy: &str) -> Flow {
        let what = || format!("{} cannot hold {}", self.form, what());
        self.trail.lose(ErrorKind::Unrepresentable, what, remedy)
    }

    /// Whether bytes are written as an array of numbers. YAML keeps only its own `!!binary`.
    fn lacks_bytes(self) -> bool {
        match self.form {
            Form::Yaml => self.trail.from != Some(Form::Yaml),
            form => matches!(form, Form::Json | Form::Jsonl | Form::Toml),
        }
    }

    /// Whether an item of a container is written at all.
    fn keeps(self, item: &Item<'_>) -> Flow<bool> {
        match (self.form, item) {
            (Form::Toml, Item::Leaf(Leaf::Null | Leaf::SomeNull(_))) => {
                self.lose(|| "null".into(), "leaves it out").map(|()| false)
            }
            _ => Ok(true),
        }
    }

    /// JSON and TOML have only text keys. An integer or a bool becomes text freely, and any other
    /// key only with `--lossy`.
    fn key(self, key: Value) -> Flow<Value> {
        let is_plain = match &key {
            Value::Number(number) => !number.is_float(),
            Value::String(_) => return Ok(key),
            other => other.as_bool().is_some(),
        };
        if !matches!(self.form, Form::Json | Form::Jsonl | Form::Toml) {
            return Ok(key);
        }
        if !is_plain {
            self.lose(|| format!("the key {key}"), "writes it as text")?;
        }
        Ok(label(&key).into())
    }

    fn number<S: Serializer>(self, number: Number, to: S) -> Result<S::Ok, S::Error> {
        let narrow = |model: Number| number.with_type_of(model).filter(|_| !number.is_float());
        let (signed, unsigned) = (narrow(Number::I64(0)), narrow(Number::U64(0)));
        let fitted = match (self.form, number) {
            (Form::Json | Form::Jsonl, _) if !number.to_f64().is_finite() => {
                self.lose(|| number.to_string(), "writes null").map_err(stopped)?;
                return to.serialize_unit();
            }
            // Widening the bits would print 0.1 as 0.10000000149011612.
            (Form::Yaml | Form::Toml, Number::F32(float)) => {
                Some(Number::F64(float.to_string().parse().unwrap_or(float.into())))
            }
            (Form::Toml, _) if !number.is_float() => signed,
            (Form::Msgpack | Form::Yaml, _) if !number.is_float() => unsigned.or(signed),
            _ => Some(number),
        };
        if let Some(fitted) = fitted {
            return fitted.serialize(to);
        }
        self.lose(|| format!("the integer {number}"), "writes it as text").map_err(stopped)?;
        to.collect_str(&number)
    }

    fn leaf<S: Serializer>(self, leaf: Leaf<'_>, to: S) -> Result<S::Ok, S::Error> {
        match leaf {
            Leaf::Null => to.serialize_unit(),
            Leaf::SomeNull(_) if !self.form.is_ours() => {
                self.lose(|| "`Some(null)`".into(), "writes null").map_err(stopped)?;
                to.serialize_unit()
            }
            Leaf::SomeNull(depth) => Value::SomeNull(depth).serialize(to),
            Leaf::Bool(value) => to.serialize_bool(value),
            Leaf::Number(number) => self.number(number, to),
            Leaf::Text(text) => to.serialize_str(text),
            Leaf::Bytes(bytes) if self.lacks_bytes() => to.collect_seq(bytes),
            Leaf::Bytes(bytes) => to.serialize_bytes(bytes),
        }
    }

    /// Turns a serializer's error into a stop, and keeps it to be returned to that serializer.
    fn hold<E>(self, result: Result<(), E>, held: &mut Option<E>) -> Flow {
        result.map_err(|error| {
            *held = Some(error);
            self.trail.writer_failed()
        })
    }
}

impl Serialize for Relay<'_, '_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let (writing, mut held) = (self.writing, None);
        match self.item.take().ok_or_else(|| ser::Error::custom("a value was asked for twice"))? {
            Item::Leaf(leaf) => writing.leaf(leaf, to),
            Item::Seq(children) => {
                let mut seq = to.serialize_seq(None)?;
                let walked =
                    writing.trail.items(children, &mut |item| match writing.keeps(&item)? {
                        true => {
                            writing.hold(seq.serialize_element(&writing.relay(item)), &mut held)
                        }
                        false => Ok(()),
                    });
                walked.map_err(|stop| held.unwrap_or_else(|| stopped(stop)))?;
                seq.end()
            }
            Item::Map(children) => {
                // The length is a dummy, which the library does not otherwise use. In a map of
                // unknown length it might take the first key for the one that marks a number of
                // serde_json's.
                let is_library = writing.form.is_ours() || writing.form == Form::Xml;
                let mut map = to.serialize_map(is_library.then_some(0))?;
                let walked =
                    writing.trail.entries(children, &|key| writing.key(key), &mut |key, item| {
                        if !writing.keeps(&item)? {
                            return Ok(());
                        }
                        writing.hold(
                            map.serialize_entry(&Key(writing, key), &writing.relay(item)),
                            &mut held,
                        )
                    });
                walked.map_err(|stop| held.unwrap_or_else(|| stopped(stop)))?;
                map.end()
            }
        }
    }
}

/// A key, fitted like any other value. A writer may look at it more than once.
struct Key<'a>(WriteContext<'a>, &'a Value);

impl Serialize for Key<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let Key(writing, key) = *self;
        let (mut to, mut result) = (Some(to), None);
        let read = item::of_value(key, &mut |item| {
            result = to.take().map(|to| writing.relay(item).serialize(to));
            Ok(())
        });
        read.and(result.ok_or(Stop)).map_err(stopped)?
    }
}
