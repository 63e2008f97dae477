//! Rust names for a file's keys. Whatever a key holds, its name is ASCII, in the right case, no
//! keyword, and unlike the other names in its namespace.

use std::collections::HashSet;

use heck::{ToSnakeCase, ToUpperCamelCase};

/// The longest name of a field, and of a type or a variant.
const MAX_FIELD: usize = 60;
const MAX_TYPE: usize = 32;

const KEYWORDS: &str = "abstract as async await become box break const continue do dyn else enum \
    extern false final fn for gen if impl in let loop macro match mod move mut override priv pub ref \
    return static struct trait true try type typeof unsafe unsized use virtual where while yield";
/// The keywords that cannot be raw identifiers.
const PATH_KEYWORDS: [&str; 3] = ["crate", "self", "super"];
/// What the generated code uses, and what its users would not want shadowed.
const RESERVED_TYPES: &str = "Self Option Some None Result Ok Err Vec String Box BTreeMap \
    Serialize Deserialize Debug Clone Copy Default PartialEq Eq From Into Iterator Send Sync Sized";

/// Checks `--name`.
pub fn root(name: &str) -> Result<String, String> {
    let is_camel_case = name.starts_with(|first: char| first.is_ascii_uppercase())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric());
    match is_camel_case && Namespace::of_types().is_free(name) {
        true => Ok(name.into()),
        false => Err("expected a type's name such as `Scene`, and none of Rust's own".into()),
    }
}

/// The first words of a key in ASCII, with `_` between them, in up to `most` characters.
fn words(key: &str, most: usize) -> String {
    const SLACK: usize = 4;
    // Only the start of a long key is converted, with room for characters that will drop out.
    let start: String = key.chars().take(SLACK * most).collect();
    let mut words = deunicode::deunicode_with_tofu(&start, " ").to_snake_case();
    if words.len() > most {
        words.truncate(words[..=most].rfind('_').unwrap_or(most));
    }
    words
}

/// A key in upper camel case. One that does not start with a letter gets `prefix` before it.
pub fn camel_case(key: &str, prefix: &str) -> String {
    let name = words(key, MAX_TYPE).to_upper_camel_case();
    let is_name = name.starts_with(|first: char| first.is_ascii_alphabetic());
    if is_name { name } else { format!("{prefix}{name}") }
}

/// What one of a list's items is called, if the list's name is an English plural.
pub fn singular(name: &str) -> Option<String> {
    // An ending that is a whole word lacks its first letter, which may be of either case.
    const ENDINGS: [(&str, &str); 14] = [
        ("hildren", "hild"),
        ("eople", "erson"),
        ("ertices", "ertex"),
        ("ndices", "ndex"),
        ("ovies", "ovie"),
        ("ookies", "ookie"),
        ("ies", "y"),
        ("tatuses", "tatus"),
        ("liases", "lias"),
        ("sses", "ss"),
        ("shes", "sh"),
        ("tches", "tch"),
        ("nches", "nch"),
        ("xes", "x"),
    ];
    let irregular =
        ENDINGS.iter().find_map(|(many, one)| Some(name.strip_suffix(many)?.to_owned() + one));
    let regular =
        name.strip_suffix('s').filter(|stem| stem.len() > 1 && !stem.ends_with(['s', 'u', 'i']));
    irregular.or(regular.map(String::from))
}

/// A name for the one type that several fields of `parent` have: the word that they all end or
/// start with, as in `home_address` and `work_address`, or else `Size` for those of `Sizes`.
pub fn shared(fields: &[String], parent: &str) -> Option<String> {
    let [first, others @ ..] = fields else { return None };
    let common = |word: fn(&str) -> Option<&str>| {
        word(first).filter(|&common| others.iter().all(|other| word(other) == Some(common)))
    };
    let word = common(|name| name.rsplit('_').next()).or(common(|name| name.split('_').next()));
    word.map(|word| camel_case(word, "Field")).or(singular(parent)).filter(|_| !others.is_empty())
}

/// The names that are taken in one namespace.
#[derive(Default)]
pub struct Namespace(HashSet<String>);

impl Namespace {
    pub fn of_types() -> Namespace {
        Namespace(RESERVED_TYPES.split(' ').map(String::from).collect())
    }

    pub fn of_variants() -> Namespace {
        Namespace(["Self".into()].into())
    }

    pub fn is_free(&self, name: &str) -> bool {
        !self.0.contains(name)
    }

    /// Takes a name, or else the first that is free with `separator` and a number after it.
    pub fn take(&mut self, name: &str, separator: &str) -> String {
        let numbered = (2..).map(|number| format!("{name}{separator}{number}"));
        let free = [name.into()].into_iter().chain(numbered).find(|name| self.is_free(name));
        let name = free.unwrap_or_default();
        self.0.insert(name.clone());
        name
    }
}

/// A name for each of a struct's keys. A key that is a good name already keeps it.
pub fn fields(keys: &[&str]) -> Vec<String> {
    let wanted = keys.iter().map(|key| match words(key, MAX_FIELD) {
        name if name.is_empty() => "field".into(),
        name if name.starts_with(|first: char| first.is_ascii_digit()) => format!("field_{name}"),
        name if PATH_KEYWORDS.contains(&&*name) => format!("{name}_field"),
        name => name,
    });
    let wanted: Vec<_> = wanted.zip(keys).map(|(name, key)| (name == *key, name)).collect();
    let kept = wanted.iter().filter(|(is_kept, _)| *is_kept);
    let mut namespace = Namespace(kept.map(|(_, name)| name.clone()).collect());
    let unique =
        |(is_kept, name): (bool, String)| if is_kept { name } else { namespace.take(&name, "_") };
    wanted.into_iter().map(unique).collect()
}

/// A field's name as it is written in source.
pub fn identifier(name: &str) -> String {
    let is_keyword = KEYWORDS.split(' ').any(|keyword| keyword == name);
    format!("{}{name}", if is_keyword { "r#" } else { "" })
}

/// One of serde's `rename_all` rules.
#[derive(Clone, Copy)]
pub enum Case {
    Camel,
    Pascal,
    Kebab,
    Screaming,
    /// For variants.
    Snake,
}

impl Case {
    pub const OF_FIELDS: &[Case] = &[Case::Camel, Case::Pascal, Case::Kebab, Case::Screaming];
    pub const OF_VARIANTS: &[Case] = &[Case::Snake];

    pub fn rule(self) -> &'static str {
        match self {
            Case::Camel => "camelCase",
            Case::Pascal => "PascalCase",
            Case::Kebab => "kebab-case",
            Case::Screaming => "SCREAMING_SNAKE_CASE",
            Case::Snake => "snake_case",
        }
    }

    /// The key that serde makes of a name. This must be serde's own way, and not `heck`'s.
    pub fn apply(self, name: &str) -> String {
        let capitalized = |word: &str| word[..1].to_ascii_uppercase() + &word[1..];
        let mut words = name.split('_').filter(|word| !word.is_empty());
        match self {
            Case::Pascal => words.map(capitalized).collect(),
            Case::Camel => {
                words.next().map(String::from).into_iter().chain(words.map(capitalized)).collect()
            }
            Case::Kebab => name.replace('_', "-"),
            Case::Screaming => name.to_ascii_uppercase(),
            Case::Snake => {
                let lower = |(at, letter): (usize, char)| {
                    let gap = (at > 0 && letter.is_ascii_uppercase()).then_some('_');
                    gap.into_iter().chain([letter.to_ascii_lowercase()])
                };
                name.char_indices().flat_map(lower).collect()
            }
        }
    }
}
