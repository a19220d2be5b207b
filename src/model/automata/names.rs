//! The names of a network that an importance expression may use.

use super::network::{Kind, Network, Variable};
use crate::diagnostic::Diagnostic;
use crate::model::formula::{Binary, Builder};
use crate::model::{Formula, Meaning, Vocabulary};
use crate::syntax::text::{quote, unknown};

pub struct Names<'n>(pub &'n Network);

fn processes(variable: &Variable) -> &[String] {
    if let Kind::Control(processes) = &variable.kind { processes } else { &[] }
}

impl Names<'_> {
    /// Whether a variable belongs to the module or process of that name.
    fn belongs(&self, variable: &Variable, component: &str) -> bool {
        variable.owner.is_some_and(|owner| self.0.automata[owner] == component)
            || processes(variable).iter().any(|process| process == component)
    }

    /// The variable of that name, or else whether some automaton is in the process of that name.
    fn among(&self, name: &str, admits: impl Fn(&Variable) -> bool) -> Result<Option<Formula>, Diagnostic> {
        let variables = || self.0.variables.iter().enumerate().filter(|(_, variable)| admits(variable));
        let is_named = |it: &Variable| it.name == name || it.name.rsplit('.').next() == Some(name);
        let mut named = variables().filter(|(_, it)| processes(it).is_empty() && is_named(it));
        let mut builder = Builder::default();
        match (named.next(), named.next()) {
            (Some((cell, _)), None) => return builder.cell(cell).finish().map(Some),
            (Some(_), Some(_)) => {
                let message = format!("more than one variable is called {}", quote(name));
                return Err(Diagnostic::error(message).hint("give them different names"));
            }
            _ => builder.constant(0.0),
        };
        for (cell, variable) in variables() {
            for (value, _) in processes(variable).iter().enumerate().filter(|(_, it)| *it == name) {
                builder.cell(cell).constant(value as f64).binary(Binary::Equal).binary(Binary::Or);
            }
        }
        Ok(Some(builder.finish()?).filter(Formula::reads_cells))
    }
}

impl Vocabulary for Names<'_> {
    fn component(&self, name: &str) -> Result<Option<usize>, Diagnostic> {
        let known = self.0.automata.iter().chain(self.0.variables.iter().flat_map(processes));
        if known.clone().any(|it| it == name) {
            Ok(None)
        } else {
            Err(unknown("the model has no module or process", name, known.map(String::as_str)))
        }
    }

    fn meaning(&self, name: &str, component: Option<&str>) -> Result<Meaning, Diagnostic> {
        let Network { variables, constants, .. } = self.0;
        let formula = match self.among(name, |it| component.is_some_and(|owner| self.belongs(it, owner)))? {
            None => self.among(name, |_| true)?,
            own => own,
        };
        let constant = || constants.iter().find(|(it, _)| it == name).map(|it| Formula::constant(it.1));
        let formula = formula.or_else(constant).ok_or_else(|| {
            let names = variables.iter().flat_map(|it| processes(it).iter().chain([&it.name]));
            let known = names.chain(constants.iter().map(|it| &it.0)).map(String::as_str);
            unknown("the model has no variable, constant or process", name, known)
        })?;
        Ok(Meaning { formula, node: None })
    }
}
