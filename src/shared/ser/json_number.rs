//! serde_json's numbers, as it passes them when any crate in a build turns on its
//! `arbitrary_precision`: a struct named [`JSON_NUMBER`], or through a transcoder a map of unknown
//! length with that one key, whose value is the digits.
//!
//! Such a struct or map is held back, and its value gets [`Role::Digits`]. If the value is anything
//! but digits, or more entries follow, the map is written after all.

use alloc::string::String;

use super::emit::Role;
use super::{Emit, KeyKind, Shortcuts, Writer};
use crate::error::{Error, Result};
use crate::shared::mark::{JSON_NUMBER, is_json_number};
use crate::value::{Number, Value};

/// A map that has been held back because it may be a number.
#[derive(Debug)]
pub(super) struct Candidate {
    role: Role,
    digits: Option<String>,
}

impl<S: Shortcuts> Writer<S> {
    /// Takes the value under the reserved key of a map with this role. If that is not digits, the
    /// map has been started when this returns, and `self.json_number` is `None`.
    #[cold]
    pub(super) fn try_digits(
        &mut self,
        role: Role,
        write: impl FnOnce(Emit<'_, S>) -> Result<()>,
    ) -> Result<()> {
        self.json_number = Some(Candidate { role, digits: None });
        let written = write(Emit::new(self, Role::Digits));
        written.map_err(|error| self.fail_in_key(JSON_NUMBER, error))
    }

    /// Holds `text` back if it is the digits of a number, and says whether it was.
    #[cold]
    pub(super) fn take_digits(&mut self, text: &str) -> bool {
        let candidate = self.json_number.as_mut().filter(|_| is_json_number(text));
        candidate.map(|candidate| candidate.digits = Some(text.into())).is_some()
    }

    /// Writes what has been held back as the start of a map.
    #[cold]
    pub(super) fn reject_json_number(&mut self) -> Result<()> {
        let Some(Candidate { role, digits }) = self.json_number.take() else { return Ok(()) };
        self.begin_map(role)?;
        let name = self.names.of_text(JSON_NUMBER, None)?;
        self.names.claim(name);
        self.sink.key(&mut self.names, name, KeyKind::Text)?;
        digits.map_or(Ok(()), |digits| self.sink.text(&digits))
    }

    /// Writes what has been held back as a number.
    #[cold]
    pub(super) fn end_json_number(&mut self) -> Result<()> {
        let written = match self.json_number.take() {
            Some(Candidate { role, digits: Some(digits) }) => {
                Number::from_json(&Value::String(digits))
                    .and_then(|number| Emit::new(self, role).number(number))
            }
            _ => Err(Error::unrepresentable("a serde_json number has no digits")),
        };
        written.map_err(|error| self.fail(error))
    }
}
