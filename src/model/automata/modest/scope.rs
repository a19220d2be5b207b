//! What names mean, globally and in each instance of a process.

use rustc_hash::FxHashMap;

use super::Compiler;
use super::effect::Effect;
use crate::diagnostic::Diagnostic;
use crate::dist;
use crate::model::Formula;
use crate::model::formula::typed::{self, Symbol};
use crate::syntax::expression::{Item, Node, Type};
use crate::syntax::modest::outside;
use crate::syntax::text::{quote, unknown};

/// An index into [`Compiler::scopes`].
pub type ScopeId = usize;

pub const GLOBAL: ScopeId = 0;

#[derive(Clone, Copy)]
pub enum Meaning {
    Value(Symbol),
    Timer(usize),
}

#[derive(Default)]
pub struct Scope<'a> {
    pub process: Option<usize>,
    pub names: FxHashMap<&'a str, Meaning>,
    /// Gives the local variables their initial values.
    pub entry: Effect,
}

impl Compiler<'_> {
    pub fn find(&self, name: &str, scope: ScopeId) -> Option<Meaning> {
        [scope, GLOBAL].iter().find_map(|&scope| self.scopes[scope].names.get(name).copied())
    }

    pub fn meaning(&self, name: &str, scope: ScopeId) -> Result<Meaning, Diagnostic> {
        self.find(name, scope).ok_or_else(|| {
            let mut known: Vec<_> =
                [scope, GLOBAL].iter().flat_map(|&it| self.scopes[it].names.keys().copied()).collect();
            known.sort_unstable();
            unknown("unknown name", name, known)
        })
    }

    pub fn symbol(&self, name: &str, scope: ScopeId) -> Result<Symbol, Diagnostic> {
        match self.meaning(name, scope)? {
            Meaning::Value(symbol) => Ok(symbol),
            Meaning::Timer(_) => {
                Err(Diagnostic::error(format!("the timer {} cannot be read here", quote(name)))
                    .hint("a timer is tested only as `t <= 0` in a guard and `t >= 0` in an invariant"))
            }
        }
    }

    pub fn formula(&self, expression: &[Node], wanted: Type, scope: ScopeId) -> Result<Formula, Diagnostic> {
        refuse_sampling(expression)?;
        typed::compile(expression, wanted, &|name| self.symbol(name, scope))
    }

    pub fn constant(&self, expression: &[Node], wanted: Type, scope: ScopeId) -> Result<f64, Diagnostic> {
        refuse_sampling(expression)?;
        typed::constant(expression, wanted, &|name| self.symbol(name, scope))
    }
}

fn refuse_sampling(expression: &[Node]) -> Result<(), Diagnostic> {
    for node in expression {
        match node.item {
            Item::Call("any", _) => {
                return Err(Diagnostic::error(
                    "`any` is a nondeterministic choice, which has no probability",
                )
                .at(node.span)
                .hint("draw the value with `DiscreteUniform`, or branch with `palt`"));
            }
            Item::Call(name, _) if dist::signature(name).is_some() => {
                let hint = "a delay is drawn as the whole value of a timer, or as a branch of `?:` there";
                return Err(outside(&format!("{} in this place", quote(name)), node.span).hint(hint));
            }
            _ => {}
        }
    }
    Ok(())
}
