//! Bools, which are spelled by one of six pairs of words.

use crate::error::Result;

/// A pair of words for false and true.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Words(pub(crate) [&'static str; 2]);

impl Words {
    pub(crate) const TRUE_FALSE: Words = Words(["False", "True"]);
    pub(crate) const YES_NO: Words = Words(["No", "Yes"]);
    pub(crate) const ON_OFF: Words = Words(["Off", "On"]);
    pub(crate) const T_F: Words = Words(["F", "T"]);
    pub(crate) const Y_N: Words = Words(["N", "Y"]);
    pub(crate) const DIGIT: Words = Words(["0", "1"]);

    pub(crate) fn of(self, value: bool) -> &'static str {
        self.0[usize::from(value)]
    }
}

/// Reads a bool in any case, and gives the pair of words that it was spelled with.
pub(crate) fn parse(text: &str) -> Result<(bool, Words)> {
    let word = text.trim_ascii();
    let all =
        [Words::TRUE_FALSE, Words::YES_NO, Words::ON_OFF, Words::T_F, Words::Y_N, Words::DIGIT];
    let mut spellings = all.into_iter().flat_map(|words| [(true, words), (false, words)]);
    spellings.find(|&(value, words)| words.of(value).eq_ignore_ascii_case(word)).ok_or_else(|| {
        super::misspelled(
            text,
            "a bool: True or False, Yes or No, On or Off, T or F, Y or N, 1 or 0",
        )
    })
}
