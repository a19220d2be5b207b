//! Numbers as people type them.

/// Up to here a float holds every whole number.
const EXACT_BELOW: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

pub fn real(text: &str) -> Result<f64, String> {
    // U+2212 is the minus sign of typeset text.
    let text = text.trim().replace('\u{2212}', "-");
    text.parse().map_err(|_| {
        let cause = if text.contains(',') {
            "a comma may mark decimals or thousands; write 4.5 or 4500"
        } else if text.ends_with('%') {
            "write a fraction in place of a percentage, such as 0.05 for 5%"
        } else {
            "expected a number, such as 4500, 0.25 or 1e-3"
        };
        cause.to_owned()
    })
}

/// Reads a whole number, which may have an exponent.
pub fn count<T: TryFrom<u64>>(text: &str) -> Result<T, String> {
    let too_large = || "this number is too large".to_owned();
    let whole = match text.trim().parse::<u64>() {
        Ok(whole) => whole,
        Err(_) => match real(text)? {
            value if value >= EXACT_BELOW => return Err(too_large()),
            value if value >= 0.0 && value.fract() == 0.0 => value as u64,
            _ => return Err("expected a whole number, 0 or more".to_owned()),
        },
    };
    T::try_from(whole).map_err(|_| too_large())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_numbers_as_spreadsheets_and_papers_write_them() {
        for text in ["1000", "1e3", "1E+03", " 1000 ", "+1000.0", "10000e\u{2212}1", "1000\u{a0}"] {
            assert_eq!(real(text), Ok(1000.0), "{text}");
            assert_eq!(count::<u32>(text), Ok(1000), "{text}");
        }
        assert_eq!(count("18446744073709551615"), Ok(u64::MAX));
    }

    #[test]
    fn names_what_is_wrong_with_a_count() {
        let causes = [
            ("4,500", "comma"),
            ("5%", "fraction"),
            ("", "expected a number"),
            ("2.5", "whole"),
            ("-1", "whole"),
            ("nan", "whole"),
            ("5e9", "too large"),
            ("inf", "too large"),
        ];
        for (text, cause) in causes {
            assert!(count::<u32>(text).unwrap_err().contains(cause), "{text}");
        }
    }
}
