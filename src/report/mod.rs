//! Results as text, CSV, SVG and HTML, for the terminal and the page alike.

pub mod chart;
pub mod comparison;
pub mod csv;
pub mod explanation;
pub mod html;
pub mod inequalities;
mod markup;
pub mod number;
mod plot;
pub mod result;
pub mod sweep;
#[cfg(test)]
mod tests;
pub mod tree;
pub mod zones;

/// A line for each row, with the texts lined up at column `width`.
fn labelled(rows: &[(&str, String)], width: usize) -> String {
    rows.iter().map(|(label, text)| format!("{label:<width$}{text}")).collect::<Vec<_>>().join("\n")
}
