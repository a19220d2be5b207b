//! Common-cause groups. Each member becomes an `or` of the causes that strike it, named as `[A B]`.

use super::names::{Place, Scope};
use super::quantity::{Evaluated, Problem};
use super::xml::Element;
use super::{Parsed, Reader, required, unread};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::Spanned;
use crate::syntax::common_cause::{Model, subsets};
use crate::syntax::text::{abridge, unknown_keyword};
use crate::syntax::tree::{Body, Gate, Name};

const MODELS: [(&str, Model); 4] = [
    ("beta-factor", Model::Beta),
    ("MGL", Model::Mgl),
    ("alpha-factor", Model::Alpha),
    ("phi-factor", Model::Phi),
];

/// A cause whose members' names are longer together is named after its group.
const LONGEST_NAME: usize = 200;

pub struct Group<'a> {
    name: Name,
    model: Model,
    scope: Scope,
    members: Vec<Name>,
    distribution: &'a Element<'a>,
    factors: &'a Element<'a>,
}

impl<'a> Reader<'a, '_> {
    pub(super) fn list_group(&mut self, element: &'a Element<'a>, place: Place) -> Parsed<()> {
        let (name, written) = (required(element, "name")?.map(str::to_owned), required(element, "model")?);
        let Some(&(_, model)) = MODELS.iter().find(|(known, _)| *known == written.value) else {
            return Err(unknown_keyword("model", written.value, &MODELS.map(|it| it.0)).at(written.span));
        };
        let parts = self.content(element);
        let part = |tags: &[&str]| parts.iter().copied().find(|part| tags.contains(&part.tag));
        let (Some(listed), Some(distribution), Some(factors), 3) =
            (part(&["members"]), part(&["distribution"]), part(&["factors", "factor"]), parts.len())
        else {
            return Err(name.error("needs `<members>`, `<distribution>` and `<factors>`, once each"));
        };
        let mut members = Vec::new();
        for member in self.content(listed) {
            if member.tag != "basic-event" {
                return Err(unread(member, "`<basic-event>`"));
            }
            self.referred(member)?;
            let index = self.name(member, member.tag, place)?;
            members.push(self.events[index].name.clone());
        }
        self.groups.push(Group { name, model, scope: place.scope, members, distribution, factors });
        Ok(())
    }

    pub(super) fn define_group(&mut self, group: &Group<'a>) -> Parsed<()> {
        let total = self.only_child(group.distribution).and_then(|it| self.probability(it, group.scope));
        let total = total.map_err(|problem| self.report(problem));
        let Ok(shares) = self.shares(group).map_err(|problem| self.report(problem)) else { return Ok(()) };
        // The names are copied only once the number of causes is known to be within the limit.
        let (mut causes, mut struck_by) = (Vec::new(), vec![Vec::new(); group.members.len()]);
        for (size, &share) in (1..).zip(&shares).filter(|&(_, &share)| share > 0.0) {
            for subset in subsets(group.members.len(), size) {
                let name = self.cause_name(group, &subset);
                let probability: Evaluated = total.clone().map(|total| total.times(share.min(1.0)));
                self.define_basic_event(name.clone(), probability)?;
                subset.iter().for_each(|&member| struck_by[member].push(causes.len()));
                causes.push(name);
            }
        }
        for (member, own) in group.members.iter().zip(struck_by) {
            let inputs = own.into_iter().map(|cause| causes[cause].clone()).collect();
            let gate = Spanned { value: Gate::Or, span: member.span };
            self.declare(member.clone(), Ok(Body::Gate(gate, inputs)))?;
        }
        Ok(())
    }

    fn cause_name(&mut self, group: &Group, subset: &[usize]) -> Name {
        let names: Vec<&str> = subset.iter().map(|&member| &*group.members[member].value).collect();
        let span = if let &[member] = subset { group.members[member].span } else { group.name.span };
        match names.iter().map(|name| name.len() + 1).sum::<usize>() > LONGEST_NAME {
            true => self.fresh_name(&abridge(&group.name.value), span),
            false => Spanned { value: format!("[{}]", names.join(" ")), span },
        }
    }

    /// By size, from 1: the share of the group's probability that each cause has.
    fn shares(&mut self, group: &Group<'a>) -> Result<Vec<f64>, Problem> {
        let invalid = |message: String, at: Span| Problem::Invalid(Diagnostic::error(message).at(at));
        let Group { model, factors: list, .. } = *group;
        let (first, mut factors) = (model.first_level(group.members.len()), Vec::new());
        let mut level = first;
        for factor in if list.tag == "factor" { vec![list] } else { self.content(list) } {
            if factor.tag != "factor" {
                return Err(Problem::Invalid(unread(factor, "`<factor>`")));
            }
            // A beta factor has no other level to be confused with.
            if let Some(stated) = factor.attribute("level").filter(|_| model != Model::Beta) {
                level = stated.value.parse().map_err(|_| Problem::Invalid(stated.error("is no level")))?;
            }
            let expression = self.only_child(factor)?;
            let value = match self.evaluate(expression, group.scope) {
                Ok(quantity) if quantity.is_constant() => quantity.value,
                Ok(_) => return Err(invalid("a factor cannot depend on the time".into(), expression.span)),
                Err(Problem::Unsupported(error)) => return Err(Problem::Invalid(error)),
                Err(problem) => return Err(problem),
            };
            factors.push((level, value, factor.span));
            level = level.saturating_add(1);
        }
        factors.sort_by_key(|&(level, ..)| level);
        if let Some((due, &(level, _, span))) = (first..).zip(&factors).find(|(due, it)| *due != it.0) {
            let rule = format!("levels count up from {first}, with one factor each");
            return Err(invalid(format!("{rule}, so level {due} is due here, not {level}"), span));
        }
        let values: Vec<f64> = factors.iter().map(|&(_, value, _)| value).collect();
        model.shares(group.members.len(), &values).map_err(|cause| invalid(cause, list.span))
    }

    fn only_child(&mut self, parent: &Element) -> Result<&'a Element<'a>, Problem> {
        match self.content(parent)[..] {
            [child] => Ok(child),
            _ => Err(Problem::Invalid(
                Diagnostic::error(format!("{} takes one expression", parent.quoted())).at(parent.span),
            )),
        }
    }
}
