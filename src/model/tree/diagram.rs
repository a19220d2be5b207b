//! A fault tree's [`Diagram`].

use super::definition::{BasicEvent, Definition, Kind, NodeId};
use crate::diagnostic::Span;
use crate::dist::Law;
use crate::model::{Diagram, DiagramNode};
use crate::syntax::tree::{Policy, Ties};

pub fn of(definition: &Definition) -> Diagram {
    let drawn = |name: &str, span: Span, kind: &str, label: &str, inputs: &[NodeId]| DiagramNode {
        name: name.into(),
        kind: kind.into(),
        label: label.into(),
        inputs: inputs.iter().map(|input| input.0).collect(),
        details: Vec::new(),
        start: span.start,
        end: span.end,
    };
    let (pdeps, fdeps): (Vec<_>, Vec<_>) =
        definition.dependencies.iter().partition(|it| matches!(definition[it.trigger].kind, Kind::Coin(_)));
    let mut pdeps = pdeps.into_iter();
    let nodes = definition.nodes.iter().map(|node| {
        let gate = |kind, label: &str| drawn(&node.name, node.span, kind, label, &node.inputs);
        match &node.kind {
            Kind::BasicEvent(event) => DiagramNode { details: details(event), ..gate("element", "") },
            Kind::And => gate("and", "and"),
            Kind::Or => gate("or", "or"),
            Kind::Nand => gate("nand", "nand"),
            Kind::Nor if node.inputs.len() == 1 => gate("not", "not"),
            Kind::Nor => gate("nor", "nor"),
            Kind::Xor => gate("xor", "xor"),
            Kind::Voting(needed) => gate("voting", &format!("{needed}of{}", node.inputs.len())),
            Kind::Pand(Ties::Inclusive | Ties::Unstated) => gate("pand", "pand"),
            Kind::Pand(Ties::Exclusive) => gate("pand", "pand<"),
            Kind::Por(Ties::Inclusive | Ties::Unstated) => gate("por", "por"),
            Kind::Por(Ties::Exclusive) => gate("por", "por<"),
            Kind::Seq => gate("seq", "seq"),
            Kind::Coin(chance) => {
                let mut pdep = gate("pdep", &format!("pdep={chance}"));
                pdep.inputs.extend(pdeps.next().into_iter().flat_map(|it| &it.dependents).map(|id| id.0));
                pdep
            }
            Kind::Spare => gate("spare", "spare"),
        }
    });
    let dependencies = fdeps.into_iter().map(|dependency| {
        let inputs = [&[dependency.trigger], &dependency.dependents[..]].concat();
        let label = if dependency.breaks { "fxdep" } else { "fdep" };
        drawn(&dependency.name.value, dependency.name.span, "fdep", label, &inputs)
    });
    let boxes = definition.boxes.iter().map(|repair_box| {
        let policy = match repair_box.policy {
            Policy::Priority => "prio",
            Policy::FirstCome => "fcfs",
            Policy::Random => "rand",
        };
        drawn(&repair_box.name.value, repair_box.name.span, "rbox", policy, &repair_box.members)
    });
    let mutexes =
        definition.mutexes().map(|it| drawn(&it.name.value, it.name.span, "mutex", "mutex", &it.inputs));
    let inspections = definition.inspections.iter().map(|it| {
        let label = if let Law::Dirac { at } = it.period { format!("insp{at}") } else { "insp".into() };
        let details = vec![format!("inspect ~ {}", it.period)];
        DiagramNode { details, ..drawn(&it.name.value, it.name.span, "inspection", &label, &it.members) }
    });
    let nodes = nodes.chain(dependencies).chain(boxes).chain(mutexes).chain(inspections).collect();
    Diagram { top: definition.top.0, nodes }
}

fn details(event: &BasicEvent) -> Vec<String> {
    let fail = Some(event.fail).filter(|_| event.born_broken == 0.0);
    let laws = [("fail", fail), ("repair", event.repair), ("dorm", event.dormant)];
    let numbers = [
        ("phases", (event.phases > 1).then_some(event.phases.into())),
        ("interval", event.interval.map(f64::from)),
        ("prob", Some(event.born_broken).filter(|&chance| chance > 0.0)),
        ("prob", Some(event.prone).filter(|&chance| chance < 1.0)),
        ("res", Some(event.restored).filter(|&chance| chance > 0.0)),
    ];
    let laws = laws.into_iter().filter_map(|(timer, law)| Some(format!("{timer} ~ {}", law?)));
    laws.chain(numbers.into_iter().filter_map(|(key, number)| Some(format!("{key} = {}", number?)))).collect()
}
