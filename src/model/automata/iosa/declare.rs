//! Constants, variables and clocks.

use super::{ClockUse, Declaration, Entity, Reader};
use crate::diagnostic::Diagnostic;
use crate::model::automata::network::{Kind, Variable};
use crate::model::formula::Array;
use crate::model::formula::typed::{self, Symbol};
use crate::model::{Cell, Choices, Constant};
use crate::syntax::expression::{Node, Type, root};
use crate::syntax::iosa::{self as syntax, Initial, Name};
use crate::syntax::text::{count, quote, unknown};

impl<'a> Reader<'a> {
    pub(super) fn constants(
        &mut self,
        constants: &[syntax::Constant<'a>],
        choices: &Choices,
    ) -> Vec<Constant> {
        let names = constants.iter().map(|constant| constant.name.value);
        let is_unknown = |name: &&String| {
            names.clone().all(|known| known != *name) && !self.unread.contains(name.as_str())
        };
        for name in choices.constants.keys().filter(is_unknown) {
            self.errors.push(unknown("the model has no constant", name, names.clone()));
        }
        let mut define = |constant: &syntax::Constant<'a>| {
            let value = self.constant_value(constant, choices);
            let value = self.note(value);
            let written =
                constant.value.as_ref().filter(|_| !choices.constants.contains_key(constant.name.value));
            if let Some(unrounded) = written.and_then(|it| self.unrounded(it)) {
                self.unrounded.insert(constant.name.value, unrounded);
            }
            let entity =
                value.map_or(Entity::Invalid, |value| Entity::Value(Symbol::Constant(constant.of, value)));
            self.bind(constant.name, None, entity);
            Constant { name: constant.name.value.into(), value }
        };
        constants.iter().map(&mut define).collect()
    }

    fn constant_value(&self, constant: &syntax::Constant, choices: &Choices) -> Result<f64, Diagnostic> {
        let (Name { value: name, span }, of) = (constant.name, constant.of);
        let error =
            |problem: String| Diagnostic::error(format!("constant {} {problem}", quote(name))).at(span);
        match (choices.constants.get(name).copied(), &constant.value) {
            (Some(value), _) if of.admits(value) => Ok(value),
            (Some(value), _) => Err(error(format!("is {}, and cannot be set to {value}", of.noun()))),
            (None, Some(value)) => typed::constant(value, of, &self.scope(None)),
            (None, None) => {
                Err(error("has no value".into()).hint("write one here, or set it with `--const`"))
            }
        }
    }

    /// Fails only if the model is too large to go on.
    pub(super) fn declare(&mut self, index: usize, module: &syntax::Module<'a>) -> Result<(), Diagnostic> {
        let Name { value: name, span } = module.name;
        if self.modules.insert(name, index).is_some() {
            self.errors.push(Diagnostic::error(format!("module {} is declared twice", quote(name))).at(span));
        }
        self.count_nodes(1 + module.clocks.len() + module.edges.len(), span)?;
        for variable in &module.variables {
            let length = variable.length.as_deref().map(|length| self.length(length, index)).transpose();
            let length = self.note(length);
            self.count_nodes(length.flatten().unwrap_or(1), variable.name.span)?;
            let symbol = length.map(|length| self.variable(variable, length, index));
            let entity = symbol.and_then(|symbol| self.note(symbol)).map_or(Entity::Invalid, Entity::Value);
            self.bind(variable.name, Some(index), entity);
        }
        for &name in &module.clocks {
            if self.bind(name, Some(index), Entity::Clock(self.clocks.len())) {
                self.clocks.push(ClockUse { name, module: index, is_restarted: false, law: None });
            }
        }
        Ok(())
    }

    /// Tells whether the name was free.
    fn bind(&mut self, name: Name<'a>, module: Option<usize>, entity: Entity) -> bool {
        let declarations = self.names.entry(name.value).or_default();
        let is_free = declarations.last().is_none_or(|last| last.module.is_some() && last.module != module);
        if is_free {
            declarations.push(Declaration { module, entity });
            self.spellings.push(name.value);
        } else {
            self.errors.push(name.error("is declared twice"));
        }
        is_free
    }

    fn cell(&self, expression: &[Node], of: Type, module: usize) -> Result<Cell, Diagnostic> {
        let value = typed::constant(expression, of, &self.scope(Some(module)))?;
        Some(value as Cell).filter(|&cell| f64::from(cell) == value).ok_or_else(|| {
            Diagnostic::error(format!("{value} does not fit in 32 bits")).at(root(expression).span)
        })
    }

    fn length(&self, expression: &[Node], module: usize) -> Result<usize, Diagnostic> {
        match self.cell(expression, Type::Int, module)? {
            length @ 1.. => Ok(length as usize),
            length => Err(Diagnostic::error(format!("an array cannot have {length} elements"))
                .at(root(expression).span)),
        }
    }

    fn variable(
        &mut self,
        variable: &syntax::Variable,
        length: Option<usize>,
        module: usize,
    ) -> Result<Symbol, Diagnostic> {
        let Name { value: name, span } = variable.name;
        let end = |end| self.cell(end, Type::Int, module);
        let (of, kind, least, most) = match &variable.range {
            None => (Type::Bool, Kind::Bool, 0, 1),
            Some([least, most]) => (Type::Int, Kind::Int, end(least)?, end(most)?),
        };
        if least > most {
            return Err(
                Diagnostic::error(format!("the range {least}..{most} of {} is empty", quote(name))).at(span)
            );
        }
        let initial = |expression: &[Node]| match self.cell(expression, of, module)? {
            value if (least..=most).contains(&value) => Ok(value),
            value => {
                let message = format!("{} starts at {value}, outside its range {least}..{most}", quote(name));
                Err(Diagnostic::error(message).at(root(expression).span))
            }
        };
        let cells = length.unwrap_or(1);
        let values = match &variable.initial {
            Initial::Least => vec![least; cells],
            Initial::All(value) => vec![initial(value)?; cells],
            Initial::Each(values) if values.len() == cells => {
                values.iter().map(|value| initial(value)).collect::<Result<_, _>>()?
            }
            Initial::Each(values) => {
                let (elements, values) = (count(cells, "element"), count(values.len(), "initial value"));
                return Err(variable.name.error(&format!("has {elements} but {values}")));
            }
        };
        let first = self.variables.len();
        self.variables.extend(values.into_iter().enumerate().map(|(index, initial)| Variable {
            name: if length.is_some() { format!("{name}[{index}]") } else { name.into() },
            kind: kind.clone(),
            range: least..=most,
            initial,
            owner: Some(module),
        }));
        Ok(match length {
            Some(length) => Symbol::Array(of, Array { first: first as u32, length: length as u32 }),
            None => Symbol::Variable(of, first),
        })
    }
}
