//! Results as text, CSV and SVG, for the terminal and the page alike.

pub mod csv;
