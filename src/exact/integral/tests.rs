//! Comparisons with closed forms.
