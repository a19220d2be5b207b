//! Rates, times and weights that are not what they look like, since constant integers divide without remainder.

use super::Reader;
use crate::diagnostic::Diagnostic;
use crate::model::formula::typed::{self, Symbol};
use crate::syntax::expression::{Infix, Item, Node, Type, root};

/// The parameters for which 0 is an ordinary value.
const MAY_BE_ZERO: [&str; 4] = ["low", "mean", "mu", "t"];

impl Reader<'_> {
    /// The value of a constant expression if no division dropped its remainder.
    pub(super) fn unrounded(&self, expression: &[Node]) -> Option<f64> {
        let mut nodes = expression.to_vec();
        for node in nodes.iter_mut().filter(|node| node.item == Item::Infix(Infix::Divide)) {
            node.item = Item::Infix(Infix::Ratio);
        }
        let scope = |name: &str| match self.unrounded.get(name) {
            Some(&value) => Ok(Symbol::Constant(Type::Real, value)),
            None => self.scope(None)(name),
        };
        typed::constant(&nodes, Type::Real, &scope).ok()
    }

    /// A weight, or an argument of a distribution. `role` is its name there.
    pub(super) fn parameter(
        &mut self,
        expression: &[Node],
        role: &str,
        module: usize,
    ) -> Result<f64, Diagnostic> {
        let value = typed::constant(expression, Type::Real, &self.scope(Some(module)))?;
        let Some(meant) = self.unrounded(expression).filter(|&meant| meant != value) else {
            return Ok(value);
        };
        let message = format!("this is {}, not {}, because integers are divided", value as f32, meant as f32);
        let (span, hint) = (root(expression).span, "write one of them as a `float`, as in `1.0/10`");
        if value == 0.0 && !MAY_BE_ZERO.contains(&role) {
            return Err(Diagnostic::error(message).at(span).hint(hint));
        }
        self.warnings.push(Diagnostic::warning(message).at(span).hint(hint));
        Ok(value)
    }
}
