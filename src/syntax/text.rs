//! Helpers for text as people type it, and for messages about it.

use crate::diagnostic::Diagnostic;

/// Longer names are cut short in messages, and get no spelling suggestions.
const LONGEST_SHOWN: usize = 60;

/// `text` with the dashes and spaces of typesetting replaced by those of a keyboard.
pub fn plain(text: &str) -> String {
    let keyboard = |character: char| match character {
        _ if is_dash(character) => '-',
        _ if character.is_whitespace() => ' ',
        _ => character,
    };
    text.chars().map(keyboard).collect()
}

pub(super) fn is_dash(character: char) -> bool {
    matches!(character, '-' | '\u{2010}'..='\u{2014}' | '\u{2212}' | '\u{fe63}' | '\u{ff0d}')
}

/// The value of a decimal number such as `-1.5e-3`, or what is wrong with it.
pub fn number(written: &str) -> Result<f64, String> {
    let text = plain(written);
    // Rust would also take `inf` and `nan`.
    let decimal = text.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
    let value = text.parse::<f64>().ok().filter(|_| decimal);
    let value = value.ok_or_else(|| format!("expected a number, found {}", quote(written)))?;
    let mut mantissa = text.bytes().take_while(|byte| !b"eE".contains(byte));
    if value.is_infinite() {
        Err(format!("{} is too large to compute with", quote(written)))
    } else if !value.is_normal() && mantissa.any(|digit| matches!(digit, b'1'..=b'9')) {
        Err(format!("{} is too small to compute with", quote(written)))
    } else {
        Ok(value)
    }
}

/// A user's text, cut to a readable length and with control characters spelt out.
pub fn abridge(text: &str) -> String {
    let mut shown = String::new();
    for (index, character) in text.chars().take(LONGEST_SHOWN + 1).enumerate() {
        match character {
            _ if index == LONGEST_SHOWN => shown.push('…'),
            _ if character.is_control() => shown.extend(character.escape_unicode()),
            _ => shown.push(character),
        }
    }
    shown
}

/// A user's text as it stands in a message.
pub fn quote(text: &str) -> String {
    format!("`{}`", abridge(text))
}

/// An error whose message is `name` and then `problem`.
pub fn about(name: &str, problem: &str) -> Diagnostic {
    Diagnostic::error(format!("{} {problem}", quote(name)))
}

/// An error whose message is `lead` and then `name`, and which offers the [`nearest`] known name.
pub fn unknown<'a>(lead: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Diagnostic {
    Diagnostic { hint: did_you_mean(name, known), ..Diagnostic::error(format!("{lead} {}", quote(name))) }
}

/// An error for a keyword that is not among the `known` ones of its kind.
pub fn unknown_keyword(kind: &str, word: &str, known: &[&str]) -> Diagnostic {
    Diagnostic::error(format!("unknown {kind} {}", quote(word))).hint(one_of(word, known))
}

/// The first `most` items, and an ellipsis if there are more.
pub fn listed(mut items: impl Iterator<Item = String>, most: usize, separator: &str) -> String {
    let mut shown: Vec<String> = items.by_ref().take(most).collect();
    shown.extend(items.next().map(|_| "…".to_owned()));
    shown.join(separator)
}

/// `1 gate`, `2 gates`, `2 repair boxes`, `2 dependencies`.
pub fn count(number: usize, noun: &str) -> String {
    match noun.strip_suffix('y') {
        _ if number == 1 => format!("1 {noun}"),
        Some(stem) => format!("{number} {stem}ies"),
        None if noun.ends_with(['x', 's']) => format!("{number} {noun}es"),
        None => format!("{number} {noun}s"),
    }
}

/// The first of the candidates closest to `word`, if it is close enough to be a slip of the hand.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if word.len() > LONGEST_SHOWN {
        return None;
    }
    let (word, slips) = (word.to_lowercase(), word.chars().count().div_ceil(3));
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(word.len()) <= slips)
        .map(|candidate| (strsim::osa_distance(&word, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= slips)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// A hint that offers the [`nearest`] candidate.
pub fn did_you_mean<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    nearest(word, candidates).map(|candidate| format!("did you mean {}?", quote(candidate)))
}

/// A hint for an unknown keyword: the nearest known one, or else all of them.
pub fn one_of(word: &str, known: &[&str]) -> String {
    did_you_mean(word, known.iter().copied())
        .unwrap_or_else(|| format!("use one of `{}`", known.join("`, `")))
}

/// Lets serde store a value as the text that its flag takes.
macro_rules! stored_as_text {
    ($($value:ty),*) => {$(
        impl TryFrom<String> for $value {
            type Error = String;
            fn try_from(text: String) -> Result<Self, String> {
                text.parse()
            }
        }

        impl From<$value> for String {
            fn from(value: $value) -> String {
                value.to_string()
            }
        }
    )*};
}
pub(crate) use stored_as_text;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_decimal_and_representable() {
        for (text, value) in [("1E+03", 1e3), ("10e−1", 1.0), (".5", 0.5), ("–2.", -2.0), ("0e-999", 0.0)]
        {
            assert_eq!(number(text), Ok(value));
        }
        for text in ["", "inf", "NaN", "0x10", "1e", "1e999", "1e-999"] {
            assert!(number(text).is_err(), "{text}");
        }
    }

    #[test]
    fn only_near_names_are_suggested() {
        let names = ["Valve", "Pump1", "Pump"];
        assert_eq!(nearest("PUMP", names), Some("Pump"));
        assert_eq!(nearest("Vavle", names), Some("Valve"));
        assert_eq!(nearest("Motor", names), None);
    }

    #[test]
    fn quoted_text_is_short_and_inert() {
        assert_eq!(quote("a\u{1b}b"), "`a\\u{1b}b`");
        assert_eq!(abridge(&"é".repeat(500)), "é".repeat(60) + "…");
    }
}
