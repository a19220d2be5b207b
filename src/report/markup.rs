//! Users' text inside HTML and SVG.

/// Fit for an element's content and for an attribute in double quotes. XML has no way to write most control
/// characters, nor the last two of the basic plane.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}")
}
