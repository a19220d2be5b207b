//! Tells a model's language from its text, so that pasting works and file names do not matter.

use serde::Serialize;

use super::BYTE_ORDER_MARK;
use super::tokens::{Kind, Lexer};

/// A text shows its language within this many tokens, apart from constants, which both languages for
/// automata can start with.
const MOST_TOKENS: usize = 300_000;

/// A modelling language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Language {
    /// Fault trees in Kepler or Galileo.
    Kepler,
    /// Stochastic automata in a subset of Modest.
    Modest,
    /// Input/output stochastic automata, as in `.sa` files.
    Iosa,
    /// Static fault trees in the XML of the Open-PSA Model Exchange Format.
    OpenPsa,
    /// Dynamic fault trees in Storm's JSON.
    StormJson,
    /// Markov chains, Markov automata and stochastic timed automata in JANI.
    Jani,
}

impl Language {
    /// Goes by the words that start statements, so it also serves a text that is half written.
    pub(crate) fn of(text: &str) -> Language {
        let mut opening = text.trim_start_matches(BYTE_ORDER_MARK).trim_start();
        // XML and JSON have no such comments, but their readers are the ones to say so.
        while let Some(comment) = opening.strip_prefix("//") {
            opening = comment.trim_start_matches(|it| it != '\n' && it != '\r').trim_start();
        }
        if opening.starts_with('<') {
            return Language::OpenPsa;
        }
        if opening.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with(['"', '}'])) {
            let has_key = |key| opening.split(key).skip(1).any(|rest| rest.trim_start().starts_with(':'));
            let is_jani = has_key("\"jani-version\"") || has_key("\"automata\"");
            return if is_jani { Language::Jani } else { Language::StormJson };
        }
        let (mut is_iosa, mut is_modest) = (false, false);
        let (mut starts_statement, mut opener) = (true, "");
        let (mut in_constant, mut tokens) = (false, 0);
        for token in Lexer::new(text) {
            tokens += usize::from(!in_constant);
            if tokens > MOST_TOKENS {
                break;
            }
            // Quotes are no tokens here, and what they hold is no keyword.
            let Some(token) = token.ok().filter(|token| token.kind != Kind::Stray) else {
                (starts_statement, opener) = (false, "");
                continue;
            };
            if starts_statement && token.text.eq_ignore_ascii_case("toplevel") {
                return Language::Kepler;
            }
            match (opener, token.text) {
                ("module", _) if token.kind == Kind::Word => is_iosa = true,
                ("const", "float") | ("properties", "P" | "S") | (_, "endmodule") => is_iosa = true,
                ("action" | "const" | "process" | "property" | "timer" | "bool" | "int", _)
                | ("do" | "alt" | "par", "{")
                | (_, "{=") => is_modest = true,
                _ => {}
            }
            in_constant = if starts_statement { token.text == "const" } else { in_constant };
            opener = if starts_statement { token.text } else { "" };
            starts_statement = matches!(token.text, ";" | "}" | "endmodule" | "endproperties");
        }
        match (is_iosa, is_modest) {
            (true, _) => Language::Iosa,
            (_, true) => Language::Modest,
            _ => Language::Kepler,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Language::{self, Iosa, Jani, Kepler, Modest, OpenPsa, StormJson};

    #[test]
    fn any_number_of_constants_may_come_first() {
        assert_eq!(Language::of(&("const int k = 1;".repeat(100_000) + "module M")), Iosa);
    }

    #[test]
    fn keywords_count_only_where_a_statement_starts() {
        for (text, language) in [
            ("", Kepler),
            ("module or timer action; TopLevel module;", Kepler),
            ("\"module A\" lambda=1; // endmodule", Kepler),
            ("/* toplevel T; */ const int n = 2; module M", Iosa),
            ("const float rate = 2;", Iosa),
            ("action toplevel; // module M", Modest),
            ("do { :: tau }", Modest),
            ("// Exported\n{}", StormJson),
            ("// <b>\n// {}", Kepler),
            ("{\"actions\": [], \"jani-version\" : 1", Jani),
            ("{\"toplevel\": \"automata\"}", StormJson),
            ("{= x = 1 =}", Modest),
            ("\u{feff}\n<!-- toplevel T; -->", OpenPsa),
            (" {\n\"toplevel\"", StormJson),
        ] {
            assert_eq!(Language::of(text), language, "{text}");
        }
    }
}
