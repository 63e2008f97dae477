//! Percent-escaping of names that a format forbids or that we reserve.
//!
//! A character that may not stand where it does becomes `%XX`, its code point in upper-case hex.
//! Text that already looks like such an escape gains a `25` after its `%`, and an empty name, where
//! that is forbidden, is a lone `%`. Nothing else is touched, so every name has exactly one
//! spelling, and a foreign `a%41` stays as it is.

use alloc::borrow::Cow;
use alloc::string::String;
use core::fmt::Write;

/// The start of every name that is ours.
pub(crate) const RESERVED: &str = "$$";
/// The only key of the map that stands for `Some` around something null.
pub(crate) const SOME: &str = "$$some";
/// The only key of the map that holds an integer past 64 bits, in decimal.
pub(crate) const INT: &str = "$$int";

/// The bytes that every format allows in a name of two or more.
static ALWAYS_ALLOWED: [bool; 256] = {
    let (mut allowed, mut byte) = ([false; 256], 0u8);
    while byte.is_ascii() {
        allowed[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'.' | b'_');
        byte += 1;
    }
    allowed
};

/// A character with its place in a name.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Character {
    pub(crate) value: char,
    pub(crate) is_first: bool,
    pub(crate) is_last: bool,
}

/// Which names a format cannot hold.
#[derive(Clone, Copy, Debug)]
pub struct NameRule {
    pub(crate) allows_empty: bool,
    /// Must be false for ASCII letters and digits, for `%` and above U+00FF, and for `-`, `.` and
    /// `_` unless they are the whole name.
    pub(crate) forbids: Option<fn(Character) -> bool>,
}

/// An escape at the start of some text: `%`, `25` this many times, and a code.
struct Escape {
    repeats: usize,
    character: Option<char>,
    length: usize,
}

impl NameRule {
    pub(crate) const ANY: NameRule = NameRule { allows_empty: true, forbids: None };

    fn must_escape(&self, character: char, is_first: bool, after: &str) -> bool {
        let reserved = is_first && character == '$' && after.starts_with('$');
        let character = Character { value: character, is_first, is_last: after.is_empty() };
        reserved || self.forbids.is_some_and(|forbids| forbids(character))
    }

    /// The escape that starts at the `%` at `at`, if it is one that we would write there.
    fn escape_at(&self, name: &str, at: usize) -> Option<Escape> {
        let text = name.get(at + 1..)?;
        let code = text.trim_start_matches("25");
        let repeats = (text.len() - code.len()) / 2;
        if code.is_empty() && at == 0 && !self.allows_empty {
            return Some(Escape { repeats, character: None, length: name.len() });
        }
        let (code, after) = code.split_at_checked(2)?;
        let character = parse_hex_pair(code)?.into();
        let escape = Escape { repeats, character: Some(character), length: 3 + 2 * repeats };
        self.must_escape(character, at == 0, after).then_some(escape)
    }

    /// Whether it is plain to see that a name needs no escape.
    #[inline]
    pub(crate) fn surely_allows(&self, name: &[u8]) -> bool {
        match (name, self.forbids) {
            ([] | [b'$' | b'%', ..], _) => false,
            (_, None) => true,
            ([only], _) => only.is_ascii_alphanumeric(),
            _ => name.iter().all(|&byte| ALWAYS_ALLOWED[usize::from(byte)]),
        }
    }

    #[inline]
    pub(crate) fn escape<'a>(&self, name: &'a str) -> Cow<'a, str> {
        if self.surely_allows(name.as_bytes()) { name.into() } else { self.escape_any(name) }
    }

    fn escape_any<'a>(&self, name: &'a str) -> Cow<'a, str> {
        if name.is_empty() && !self.allows_empty {
            return "%".into();
        }
        let (mut escaped, mut copied) = (String::new(), 0);
        for (at, character) in name.char_indices().filter(|(_, c)| !c.is_ascii_alphanumeric()) {
            let end = at + character.len_utf8();
            let needed = match character {
                '%' => self.escape_at(name, at).is_some(),
                _ => self.must_escape(character, at == 0, &name[end..]),
            };
            if needed {
                let _ = write!(escaped, "{}%{:02X}", &name[copied..at], u32::from(character));
                copied = end;
            }
        }
        if copied == 0 { name.into() } else { (escaped + &name[copied..]).into() }
    }

    pub(crate) fn unescape<'a>(&self, name: &'a str) -> Cow<'a, str> {
        let (mut plain, mut copied) = (String::new(), 0);
        for (at, _) in name.match_indices('%') {
            let Some(escape) = self.escape_at(name, at) else { continue };
            plain.push_str(&name[copied..at]);
            if escape.repeats == 0 {
                plain.extend(escape.character);
                copied = at + escape.length;
            } else {
                plain.push('%');
                copied = at + 3;
            }
        }
        if copied == 0 { name.into() } else { (plain + &name[copied..]).into() }
    }
}

/// Whether a name from a file certainly means just what it says.
#[inline]
pub(crate) fn is_plain(name: &str) -> bool {
    !name.starts_with(RESERVED) && !super::cursor::has_byte(name, b'%')
}

/// Parses two upper-case hex digits.
pub(crate) fn parse_hex_pair(pair: &str) -> Option<u8> {
    let upper = pair.len() == 2 && pair.bytes().all(|b| matches!(b, b'0'..=b'9' | b'A'..=b'F'));
    u8::from_str_radix(pair, 16).ok().filter(|_| upper)
}

/// Parses a number as we would print it: digits alone, with no leading zero.
#[inline]
pub(crate) fn parse_digits(text: impl AsRef<[u8]>) -> Option<u64> {
    match text.as_ref() {
        [b'0'] => Some(0),
        digits @ [b'1'..=b'9', ..] => digits.iter().try_fold(0u64, |number, digit| {
            number.checked_mul(10)?.checked_add(char::from(*digit).to_digit(10)?.into())
        }),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec;

    use super::*;

    const STRICT: NameRule = NameRule {
        allows_empty: false,
        forbids: Some(|c| c.value == ':' || (c.value == ' ' && c.is_last)),
    };

    #[test]
    fn spellings() {
        for (name, spelled) in [
            ("", "%"),
            ("%", "%25"),
            ("a:b", "a%3Ab"),
            ("a%3Ab", "a%253Ab"),
            ("a%41", "a%41"),
            ("50%", "50%"),
            ("$$x", "%24$x"),
            ("a b ", "a b%20"),
            ("a%20b", "a%20b"),
        ] {
            assert_eq!(STRICT.escape(name), spelled);
            assert_eq!(STRICT.unescape(spelled), name);
        }
    }

    #[test]
    fn escaping_is_a_bijection() {
        let pieces = ["%", "25", "24", "3A", "20", "$", ":", " ", "a"];
        let mut names = vec![String::new()];
        for _ in 0..5 {
            names = names.iter().flat_map(|name| pieces.map(|p| name.clone() + p)).collect();
            for name in &names {
                assert_eq!(STRICT.unescape(&STRICT.escape(name)), *name);
                if !name.contains(':') && !name.ends_with(' ') && !name.starts_with(RESERVED) {
                    assert_eq!(STRICT.escape(&STRICT.unescape(name)), *name);
                }
            }
        }
    }
}
