//! The synchronisation vectors, and the conditions under which time passes.

use rustc_hash::{FxHashMap, FxHashSet};

use super::composition::{Composition, Party, Vector};
use super::expression::Place;
use super::{ModelType, Read, Reader, check_fields, look_up};
use crate::diagnostic::{Diagnostic, Span};
use crate::model::Formula;
use crate::syntax::json::Value;
use crate::syntax::text::count;

impl<'a> Reader<'a> {
    pub(super) fn compose(&mut self, system: Value<'a>) -> Read<Composition> {
        check_fields(system, &["elements", "syncs"])?;
        let time_progress = self.time_progress()?;
        let mut composition = Composition { time_progress, ..Composition::default() };
        let mut work = 0;
        for (vector, name) in self.vectors(system)? {
            let rated = vector.edges().filter(|&edge| self.conditions[edge].rate.is_some()).count();
            if rated == 0 {
                composition.instantaneous.push(vector);
            } else if rated < vector.edges().count() || vector.parties.iter().any(|it| it.is_input_enabled) {
                return Err(
                    Diagnostic::error("this joins edges with a rate and edges without one").at(vector.span)
                );
            } else {
                composition.races.push(self.race(vector, &name, &mut work)?);
            }
        }
        composition.conditions = std::mem::take(&mut self.conditions);
        Ok(composition)
    }

    /// Those that can fire, each with a name for its timers.
    fn vectors(&mut self, system: Value<'a>) -> Read<Vec<(Vector, String)>> {
        let mut labelled = FxHashMap::<_, Vec<usize>>::default();
        for (index, edge) in self.edges.iter().enumerate() {
            labelled.entry((edge.automaton, edge.action)).or_default().push(index);
        }
        let (mut vectors, mut named) = (Vec::new(), FxHashSet::default());
        for sync in system.list("syncs")? {
            self.count_nodes(1, sync)?;
            check_fields(sync, &["synchronise", "result"])?;
            let entries = sync.field("synchronise")?.items()?;
            if entries.len() != self.elements.len() {
                let (found, wanted) = (count(entries.len(), "place"), count(self.elements.len(), "element"));
                return Err(sync.error(format!("this vector has {found}, but the system has {wanted}")));
            }
            let (mut parties, mut name) = (Vec::new(), None);
            for (element, entry) in entries.into_iter().enumerate().filter(|(_, entry)| !entry.is_null()) {
                let action = look_up(&self.action_indices, "action", entry)?;
                let edges = labelled.get(&(element, Some(action))).cloned().unwrap_or_default();
                let is_input_enabled = self.elements[element].input_enabled.binary_search(&action).is_ok();
                self.budget.visit(edges.iter().map(|&edge| self.size(edge)).sum(), sync.span())?;
                named.insert((element, Some(action)));
                name = name.or(Some(action));
                parties.push(Party { edges, is_input_enabled });
            }
            let name = name.ok_or_else(|| sync.error("this vector names no action"))?;
            if parties.iter().all(|party| party.is_input_enabled) {
                return Err(
                    sync.error("this vector is always enabled, since all its actions are `input-enable`d")
                );
            }
            if parties.iter().all(|party| party.is_input_enabled || !party.edges.is_empty()) {
                vectors.push((Vector { parties, span: sync.span() }, self.actions[name].clone()));
            }
        }
        // Storm writes no vectors for a single automaton, and FIG none for an output that nobody hears.
        let is_single = self.elements.len() == 1 && system.get("syncs").is_none();
        let mut numbers = vec![0; self.elements.len()];
        for (index, edge) in self.edges.iter().enumerate() {
            numbers[edge.automaton] += 1;
            let is_input =
                |action| self.elements[edge.automaton].input_enabled.binary_search(&action).is_ok();
            let is_unheard = self.by_fig.is_some() && !named.contains(&(edge.automaton, edge.action));
            if edge.action.is_none_or(|action| (is_single || is_unheard) && !is_input(action)) {
                let name = format!("{}.{}", self.automata[edge.automaton], numbers[edge.automaton]);
                vectors.push((Vector::alone(index, edge.span), name));
            }
        }
        Ok(vectors)
    }

    /// Roughly the work of looking at all that an edge reads and writes.
    fn size(&self, edge: usize) -> usize {
        let (rate, edge) = (&self.conditions[edge].rate, &self.edges[edge]);
        let branches = edge.branches.iter().map(|it| 1 + it.reads().count() + it.assignments.len());
        1 + (edge.guard.size() + rate.as_ref().map_or(0, Formula::size) + branches.sum::<usize>()) / 4
    }

    fn time_progress(&self) -> Read<Option<Vec<(Formula, Span)>>> {
        let mut conditions = Vec::new();
        for (element, instance) in self.elements.iter().enumerate() {
            for (location, written) in instance.automaton.list("locations")?.iter().enumerate() {
                let Some(condition) = written.get("time-progress") else { continue };
                if self.model_type != ModelType::Sta {
                    return Err(condition.error("only an `sta` has `time-progress`"));
                }
                let term = self.term(condition.field("exp")?, true, Some(element), Place::TimeProgress)?;
                let arms = [&term.formula, &Formula::constant(1.0)];
                conditions
                    .push((self.in_location(element, location, arms, condition.span())?, condition.span()));
            }
        }
        Ok((self.model_type == ModelType::Sta).then_some(conditions))
    }
}
