//! Constants, functions, variables, clocks and the instances of automata.

use std::cell::OnceCell;

use super::expression::Term;
use super::{Element, GLOBAL, ModelType, Name, Read, Reader, Scope, Table, check_fields, insert, look_up};
use crate::diagnostic::Diagnostic;
use crate::model::automata::network::{Kind, Variable};
use crate::model::{Cell, Choices, Constant};
use crate::syntax::expression::Type;
use crate::syntax::json::Value;
use crate::syntax::text::{abridge, quote, unknown};

/// An error in a constant or a transient variable counts only where that is read, so that what serves
/// one property does not stand in the way of another.
pub enum Entity {
    Constant(Read<Term>),
    Transient(Read<Term>),
    Variable {
        cell: usize,
        is_bool: bool,
    },
    Clock,
    /// A real variable of an `sta`, by the slot of its timer.
    Delay(usize),
}

/// The time that a clock must reach.
pub struct Delay<'a> {
    pub name: Name<'a>,
    pub element: Option<usize>,
    pub initial: Value<'a>,
    /// The name of that clock, from where the two first stand together.
    pub clock: OnceCell<String>,
}

/// A declared type. That of a clock is none.
struct Domain {
    of: Option<Type>,
    least: f64,
    most: f64,
}

impl<'a> Reader<'a> {
    pub(super) fn functions(&mut self, owner: Value<'a>, element: Option<usize>) -> Read<()> {
        for function in owner.list("functions")? {
            insert(&mut self.scope_mut(element).functions, &function.field("name")?.string()?, function)?;
        }
        Ok(())
    }

    pub(super) fn constants(
        &mut self,
        file: Value<'a>,
        choices: &Choices,
        declared: &mut Vec<Constant>,
    ) -> Read<()> {
        let mut wrong_setting = None;
        for constant in file.list("constants")? {
            self.count_nodes(1, constant)?;
            check_fields(constant, &["name", "type", "value"])?;
            let name = constant.field("name")?.string()?;
            let setting = choices.constants.get(&*name.value).copied();
            let term = self.constant_term(constant, &name, setting);
            wrong_setting = wrong_setting.or_else(|| setting.and(term.clone().err()));
            let value = term.as_ref().ok().and_then(|term| term.formula.as_constant());
            declared.push(Constant { name: name.value.to_string(), value });
            insert(&mut self.globals.names, &name, Entity::Constant(term))?;
        }
        if let Some(name) =
            choices.constants.keys().find(|name| !self.globals.names.contains_key(name.as_str()))
        {
            return Err(unknown(
                "the model has no constant",
                name,
                declared.iter().map(|it| it.name.as_str()),
            ));
        }
        wrong_setting.map_or(Ok(()), Err)
    }

    fn constant_term(&self, constant: Value<'a>, name: &Name, setting: Option<f64>) -> Read<Term> {
        let error = |problem: String| {
            Diagnostic::error(format!("constant {} {problem}", quote(&name.value))).at(name.span)
        };
        let Domain { of, least, most } = self.domain(constant.field("type")?, GLOBAL)?;
        let of = of.ok_or_else(|| error("cannot be a clock".into()))?;
        let value = match (setting, constant.get("value")) {
            (Some(value), _) => value,
            (None, Some(value)) => self.constant(value, of == Type::Bool, GLOBAL)?,
            (None, None) => {
                return Err(error("has no value".into()).hint("write one here, or set it with `--const`"));
            }
        };
        if !of.admits(value) {
            Err(error(format!("is {}, and cannot be {value}", of.noun())))
        } else if !(least..=most).contains(&value) {
            Err(error(format!("is {value}, outside its range {least}..{most}")))
        } else {
            Ok(Term::constant(value, of == Type::Bool))
        }
    }

    fn domain(&self, written: Value<'a>, element: Option<usize>) -> Read<Domain> {
        let kind = if written.is_object() { written.field("kind")? } else { written }.string()?;
        let base = if kind.value == "bounded" { written.field("base")?.string()? } else { kind };
        let of = match &*base.value {
            "bool" => Some(Type::Bool),
            "int" => Some(Type::Int),
            "real" => Some(Type::Real),
            "clock" => None,
            "array" => return Err(Diagnostic::error("arrays are not supported").at(base.span)),
            _ => return Err(base.error("is not a type that is supported")),
        };
        let end = |key, open| written.get(key).map_or(Ok(open), |end| self.constant(end, false, element));
        Ok(Domain {
            of,
            least: end("lower-bound", f64::NEG_INFINITY)?,
            most: end("upper-bound", f64::INFINITY)?,
        })
    }

    /// Everything that has a name, apart from the constants.
    pub(super) fn declare(&mut self, file: Value<'a>) -> Read<()> {
        for action in file.list("actions")? {
            let name = action.field("name")?.string()?;
            insert(&mut self.action_indices, &name, self.actions.len())?;
            self.actions.push(name.value.into());
        }
        let mut automata = Table::default();
        for automaton in file.field("automata")?.items()? {
            insert(&mut automata, &automaton.field("name")?.string()?, automaton)?;
        }
        self.variables(file, GLOBAL)?;
        let mut instances = Table::default();
        for element in file.field("system")?.field("elements")?.items()? {
            check_fields(element, &["automaton", "input-enable"])?;
            let name = element.field("automaton")?;
            let automaton = look_up(&automata, "automaton", name)?;
            let name = name.string()?.value;
            let number = *instances.entry(name.clone()).and_modify(|it| *it += 1).or_insert(1);
            self.automata.push(if number == 1 {
                abridge(&name)
            } else {
                format!("{}_{number}", abridge(&name))
            });
            self.instantiate(element, automaton)?;
        }
        self.qualify_variables();
        self.transient_values()?;
        self.check_initial(file, GLOBAL)?;
        (0..self.elements.len()).try_for_each(|at| self.check_initial(self.elements[at].automaton, Some(at)))
    }

    fn instantiate(&mut self, element: Value<'a>, automaton: Value<'a>) -> Read<()> {
        let fields =
            ["name", "variables", "functions", "restrict-initial", "locations", "initial-locations", "edges"];
        check_fields(automaton, &fields)?;
        self.budget.visit(automaton.size().max(automaton.written().len() / 16), element.span())?;
        let (index, mut locations, mut names) = (self.elements.len(), Table::default(), Vec::new());
        self.count_nodes(1, element)?;
        for location in automaton.field("locations")?.items()? {
            self.count_nodes(1, location)?;
            check_fields(location, &["name", "time-progress", "transient-values"])?;
            let name = location.field("name")?.string()?;
            insert(&mut locations, &name, names.len())?;
            names.push(format!("{}.{}", self.automata[index], abridge(&name.value)));
        }
        let initial = automaton.field("initial-locations")?;
        let initial = match initial.items()?[..] {
            [only] => look_up(&locations, "location", only)? as Cell,
            [] => return Err(initial.error("an automaton needs an initial location")),
            _ => return Err(initial.error("nondeterminism: this automaton has several initial locations")),
        };
        let control = (names.len() > 1).then_some(self.variables.len());
        if control.is_some() {
            let (name, range) = (self.automata[index].clone(), 0..=names.len() as Cell - 1);
            self.variables.push(Variable {
                name,
                kind: Kind::Control(names),
                range,
                initial,
                owner: Some(index),
            });
        }
        let inputs = element.list("input-enable")?.into_iter();
        let mut input_enabled =
            inputs.map(|it| look_up(&self.action_indices, "action", it)).collect::<Read<Vec<_>>>()?;
        input_enabled.sort_unstable();
        self.elements.push(Element { automaton, scope: Scope::default(), locations, control, input_enabled });
        self.functions(automaton, Some(index))?;
        self.variables(automaton, Some(index))
    }

    fn variables(&mut self, owner: Value<'a>, element: Option<usize>) -> Read<()> {
        for variable in owner.list("variables")? {
            self.count_nodes(1, variable)?;
            check_fields(variable, &["name", "type", "transient", "initial-value"])?;
            let name = variable.field("name")?.string()?;
            let entity = self.variable(variable, &name, element)?;
            if self.globals.names.contains_key(&*name.value) {
                return Err(name.error("is declared twice"));
            }
            insert(&mut self.scope_mut(element).names, &name, entity)?;
        }
        Ok(())
    }

    fn variable(&mut self, variable: Value<'a>, name: &Name<'a>, element: Option<usize>) -> Read<Entity> {
        let domain = self.domain(variable.field("type")?, element);
        let initial = variable.get("initial-value").ok_or_else(|| {
            name.error("has no `initial-value`, and several initial states are not supported")
        })?;
        if variable.get("transient").map_or(Ok(false), Value::truth)? {
            let is_bool = domain.map(|it| it.of == Some(Type::Bool));
            let term = is_bool.and_then(|it| Ok(Term::constant(self.constant(initial, it, element)?, it)));
            return Ok(Entity::Transient(term));
        }
        let Domain { of, least, most } = domain?;
        let (kind, least, most) = match of {
            Some(Type::Bool) => (Kind::Bool, 0, 1),
            Some(Type::Int) => (Kind::Int, least.ceil() as Cell, most.floor() as Cell),
            _ if self.model_type != ModelType::Sta => {
                return Err(
                    name.error("is a real or a clock, which are supported only as the delays of an `sta`")
                );
            }
            Some(Type::Real) => {
                let delay = Delay { name: name.clone(), element, initial, clock: OnceCell::new() };
                self.delays.insert(self.clocks.len(), delay);
                self.clocks.push(None);
                return Ok(Entity::Delay(self.clocks.len() - 1));
            }
            None if self.constant(initial, false, element)? == 0.0 => return Ok(Entity::Clock),
            None => return Err(initial.error("a clock must start at 0")),
        };
        let is_bool = kind == Kind::Bool;
        let value = self.constant(initial, is_bool, element)?;
        let declared =
            Variable { name: name.value.to_string(), kind, range: least..=most, initial: 0, owner: element };
        let initial = declared.admit(value).ok_or_else(|| {
            initial
                .error(format!("{} starts at {value}, outside its range {least}..{most}", quote(&name.value)))
        })?;
        self.variables.push(Variable { initial, ..declared });
        Ok(Entity::Variable { cell: self.variables.len() - 1, is_bool })
    }

    /// Puts its automaton's name in front of a variable whose name another has too.
    fn qualify_variables(&mut self) {
        let mut counts = Table::default();
        self.variables.iter().for_each(|it| *counts.entry(it.name.clone().into()).or_insert(0) += 1);
        for variable in self.variables.iter_mut().filter(|it| counts[it.name.as_str()] > 1) {
            if let Some(owner) = variable.owner {
                variable.name = format!("{}.{}", self.automata[owner], variable.name);
            }
        }
    }

    /// Makes each transient variable the formula that the locations give it.
    fn transient_values(&mut self) -> Read<()> {
        let mut values = Vec::new();
        for element in 0..self.elements.len() {
            for (location, written) in self.elements[element].automaton.list("locations")?.iter().enumerate()
            {
                for value in written.list("transient-values")? {
                    let name = value.field("ref")?.string()?;
                    let Entity::Transient(initial) = self.entity(&name, Some(element))? else {
                        return Err(name.error("is not a transient variable"));
                    };
                    let Ok(initial) = initial else { continue };
                    values.push((name, element, location, value.field("value")?, initial.is_bool));
                }
            }
        }
        // They may not read one another, and are out of reach while their values are compiled.
        let mut terms = rustc_hash::FxHashMap::default();
        for (name, element, ..) in &values {
            let owner = Some(*element).filter(|&it| self.elements[it].scope.names.contains_key(&*name.value));
            let barred =
                Entity::Transient(Err(name.error("is transient, and the value of another reads it")));
            if let Some(Entity::Transient(initial)) =
                self.scope_mut(owner).names.insert(name.value.clone(), barred)
            {
                terms.entry((owner, name.value.clone())).or_insert((*element, initial));
            }
        }
        for (name, element, location, value, is_bool) in values {
            let owner = Some(element).filter(|&it| self.elements[it].scope.names.contains_key(&*name.value));
            let Some((setter, term @ Ok(_))) = terms.get_mut(&(owner, name.value.clone())) else { continue };
            *term = term.clone().and_then(|earlier| {
                if *setter != element {
                    return Err(name.error("takes its value from the locations of two automata"));
                }
                let formula = self.formula(value, is_bool, Some(element))?;
                let formula = self.in_location(element, location, [&formula, &earlier.formula], name.span)?;
                Ok(Term { formula, ..earlier })
            });
        }
        for ((owner, name), (_, term)) in terms {
            self.scope_mut(owner).names.insert(name, Entity::Transient(term));
        }
        Ok(())
    }

    fn check_initial(&self, owner: Value<'a>, element: Option<usize>) -> Read<()> {
        let Some(restriction) = owner.get("restrict-initial") else { return Ok(()) };
        let formula = self.formula(restriction.field("exp")?, true, element)?;
        let initial: Vec<Cell> = self.variables.iter().map(|variable| variable.initial).collect();
        if formula.holds(&initial) {
            Ok(())
        } else {
            Err(restriction.error("this rules out the only initial state"))
        }
    }
}
