//! What XML allows in names and text, and the names that stand for what is not an element.

/// What starts the name of a child that is an attribute.
pub(super) const ATTRIBUTE: char = '@';
/// A child that is a piece of text beside attributes or elements.
pub(super) const TEXT: &str = "$text";
/// A child of the root that holds the root's name.
pub(super) const ROOT: &str = "$root";
/// A child that holds the names of its siblings in their order, with spaces between.
pub(super) const ORDER: &str = "$order";
/// The name that a root gets when its data has none.
pub(super) const DEFAULT_ROOT: &str = "root";
/// The attribute that says whether whitespace is to be kept.
pub(super) const SPACE: &str = "xml:space";
/// The value of [`SPACE`] that says so.
pub(super) const PRESERVE: &str = "preserve";

/// Whether XML 1.0 forbids this character, even as a reference.
pub(super) fn is_outside_xml(character: char) -> bool {
    matches!(character, '\0'..='\x08' | '\x0B' | '\x0C' | '\x0E'..='\x1F' | '\u{FFFE}' | '\u{FFFF}')
}

pub(super) fn is_space(text: &str) -> bool {
    text.bytes().all(|byte| matches!(byte, b' ' | b'\t' | b'\r' | b'\n'))
}

/// Whether this is a `Name` of XML 1.0, fifth edition.
pub(super) fn is_name(text: &str) -> bool {
    let starts = |character| {
        matches!(character, ':' | 'A'..='Z' | '_' | 'a'..='z' | '\u{C0}'..='\u{D6}'
            | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{2FF}' | '\u{370}'..='\u{37D}'
            | '\u{37F}'..='\u{1FFF}' | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}'
            | '\u{2C00}'..='\u{2FEF}' | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}'
            | '\u{FDF0}'..='\u{FFFD}' | '\u{10000}'..='\u{EFFFF}')
    };
    let continues = |character| {
        starts(character)
            || matches!(character, '-' | '.' | '0'..='9' | '\u{B7}' | '\u{300}'..='\u{36F}'
                | '\u{203F}'..='\u{2040}')
    };
    text.starts_with(starts) && text.chars().all(continues)
}
