//! From syntax to a [`Definition`]: what each name refers to, and whether it may stand there.

use rustc_hash::FxBuildHasher;

use super::attributes::{Attributes, Written, probability};
use super::common_cause::Group;
use super::coverage;
use super::definition::{
    BasicEvent, Definition, Dependency, Inspection, Kind, Node, NodeId, RepairBox, Restriction,
};
use crate::diagnostic::{Diagnostic, Span};
use crate::dist::Law;
use crate::model::{Choices, Reading};
use crate::syntax::text::{self, about, count, quote};
use crate::syntax::tree::{Body, Declaration, Factors, File, Gate, Name, Period, Policy, Service, Standby};
use crate::syntax::{Report, Spanned};

type Map<K, V> = hashbrown::HashMap<K, V, FxBuildHasher>;

/// Some hints take a pass over the whole model, so only the first few errors get those.
const SUGGESTIONS: usize = 10;

/// The tree that `file` declares, under the chosen top event or else its own, and how each node is
/// written. A tree with errors has gaps.
pub fn resolve(
    text: &str,
    file: &File,
    choices: &Choices,
    errors: &mut Report,
    warnings: &mut Report,
) -> (Definition, Vec<Written>) {
    let (symbols, box_of, group_of) = Default::default();
    let (chosen, reads_cov) = (choices.top, choices.reading != Some(Reading::Storm));
    Resolver {
        text,
        file,
        chosen,
        reads_cov,
        symbols,
        box_of,
        group_of,
        suggestions_left: SUGGESTIONS,
        errors,
        warnings,
    }
    .definition()
}

#[derive(Clone, Copy)]
struct Symbol<'a> {
    declaration: &'a Declaration,
    /// None for a statement that has a name but is never down.
    node: Option<NodeId>,
}

struct Resolver<'a> {
    text: &'a str,
    file: &'a File,
    chosen: Option<&'a str>,
    reads_cov: bool,
    symbols: Map<&'a str, Symbol<'a>>,
    box_of: Map<NodeId, &'a Name>,
    group_of: Map<NodeId, &'a Name>,
    suggestions_left: usize,
    errors: &'a mut Report,
    warnings: &'a mut Report,
}

impl<'a> Resolver<'a> {
    fn definition(&mut self) -> (Definition, Vec<Written>) {
        self.declare();
        let (mut tree, mut written, mut sands) = (Definition::default(), Vec::new(), Vec::new());
        let Definition { nodes, top, dependencies, boxes, restrictions, inspections, .. } = &mut tree;
        for Declaration { name, body } in &self.file.declarations {
            let (kind, inputs, details) = match body {
                Body::BasicEvent(attributes) => {
                    let (attributes, event) = Attributes::read(name, attributes, self.errors);
                    (Kind::BasicEvent(event), Vec::new(), Written::BasicEvent(Box::new(attributes)))
                }
                Body::Unreadable => (Kind::BasicEvent(BasicEvent::PERFECT), Vec::new(), Written::Other),
                Body::Gate(gate, inputs) => {
                    let (kind, inputs) = self.gate(name, *gate, inputs);
                    if gate.value == Gate::Seq {
                        restrictions.push(Restriction {
                            name: name.clone(),
                            is_mutex: false,
                            inputs: inputs.clone(),
                        });
                    }
                    let is_sand = gate.value == Gate::Sand;
                    sands.extend(is_sand.then_some(nodes.len()));
                    (
                        kind,
                        inputs,
                        Written::Gate(if is_sand { Gate::Spare(Standby::Cold) } else { gate.value }),
                    )
                }
                Body::Dependency(None, names) => {
                    dependencies.extend(self.dependency(name, names));
                    continue;
                }
                Body::Dependency(Some(chance), names) => {
                    probability("pdep", *chance).map(drop).unwrap_or_else(|error| self.errors.push(error));
                    let dependency = self.dependency(name, names);
                    let trigger = dependency.iter().map(|it| it.trigger).collect();
                    dependencies
                        .extend(dependency.map(|it| Dependency { trigger: NodeId(nodes.len()), ..it }));
                    (Kind::Coin(chance.value), trigger, Written::Other)
                }
                Body::Damage(names) => {
                    dependencies.extend(self.damage(name, names));
                    continue;
                }
                Body::Mutex(names) => {
                    let (inputs, _) = self.inputs(name, None, names);
                    restrictions.push(Restriction { name: name.clone(), is_mutex: true, inputs });
                    continue;
                }
                Body::Inspection(period, names) => {
                    inspections.extend(self.inspection(name, *period, names));
                    continue;
                }
                Body::RepairBox(..) | Body::CommonCause(..) => continue,
            };
            nodes.push(Node::new(name.value.clone(), name.span, kind, inputs));
            written.push(details);
        }
        for Declaration { name, body } in &self.file.declarations {
            if let Body::RepairBox(service, members) = body {
                let mut members = self.crew_members(name, members, nodes);
                let policy = self.policy(name, *service, &mut members, &written);
                boxes.push(RepairBox { name: name.clone(), policy, members });
            }
        }
        self.check_sands(&sands, nodes);
        *top = self.top().unwrap_or_default();
        // A failure that would not last is one that cannot happen, since the lifetime is exponential.
        for name in &self.file.transients {
            let inputs =
                self.node(name, "transient").filter(|event| event != top).map(|event| vec![*top, event]);
            restrictions.extend(inputs.map(|inputs| Restriction {
                name: name.clone(),
                is_mutex: false,
                inputs,
            }));
        }
        self.add_causes(&mut tree, &mut written);
        (tree, written)
    }

    /// Adds the nodes that common-cause groups and `cov` stand for.
    fn add_causes(&mut self, tree: &mut Definition, written: &mut Vec<Written>) {
        for Declaration { name, body } in &self.file.declarations {
            if let Body::CommonCause(factors, members) = body
                && let Some(group) = self.group(name, factors, members)
                && self.errors.is_empty()
            {
                group.add_to(tree, written).unwrap_or_else(|error| self.errors.push(error));
            }
        }
        if self.reads_cov && self.errors.is_empty() {
            let declared =
                self.file.tops.first().and_then(|top| self.symbols.get(&*top.value.as_ref()?.value)?.node);
            coverage::add(tree, written, declared.unwrap_or(tree.top), self.warnings);
        }
    }

    fn group(
        &mut self,
        name: &'a Name,
        factors: &'a Spanned<Factors>,
        listed: &'a [Name],
    ) -> Option<Group<'a>> {
        let mut members = Vec::new();
        for member in listed {
            let Some(id) = self.event(member, "in a common-cause group") else { continue };
            match self.group_of.insert(id, name) {
                Some(other) => self.errors.push_with(|| {
                    member
                        .error(&format!("is already in the common-cause group {}", quote(&other.value)))
                        .hint("list each basic event once, in one group")
                }),
                None => members.push((id, member)),
            }
        }
        (members.len() == listed.len()).then_some(Group { name, factors, members })
    }

    /// A `sand` is a spare gate but for its claims, so it must have no rival for them.
    fn check_sands(&mut self, sands: &[usize], nodes: &[Node]) {
        let mut claimants = vec![0; nodes.len()];
        nodes.iter().flat_map(Node::spares).for_each(|spare| claimants[spare.0] += 1);
        for sand in sands.iter().map(|&index| &nodes[index]) {
            if let Some(shared) = sand.spares().iter().find(|input| claimants[input.0] > 1) {
                let (input, gate) = (quote(&nodes[shared.0].name), quote(&sand.name));
                let message =
                    format!("{input} waits its turn in {gate} and in another gate, which is not supported");
                self.error(sand.span, message, "give each of the gates an input of its own");
            }
        }
    }

    fn declare(&mut self) {
        let mut ids = (0..).map(NodeId);
        for declaration @ Declaration { name, body } in &self.file.declarations {
            let node = match body {
                // Its coin takes a place among the nodes, which no name refers to.
                Body::Dependency(Some(_), _) => ids.next().and(None),
                _ if link(body).is_some() => None,
                _ => ids.next(),
            };
            let first = self.symbols.entry(&name.value).or_insert(Symbol { declaration, node }).declaration;
            let earlier = first.name.span;
            if earlier != name.span {
                let hint = match self.suggest() {
                    true => format!("rename it, or the one on line {}", earlier.line_and_column(self.text).0),
                    false => "rename one of the two".to_owned(),
                };
                self.errors.push(name.error("is defined twice").hint(hint));
            }
        }
    }

    fn top(&mut self) -> Option<NodeId> {
        if let Some(name) = self.chosen {
            return self.chosen_top(name).map_err(|error| self.errors.push(error)).ok();
        }
        let Some((first, others)) = self.file.tops.split_first() else {
            let hint = "name the top event in a statement such as `toplevel \"System\";`";
            self.error(Span::default(), "the model has no `toplevel`", hint);
            return None;
        };
        for other in others {
            self.error(other.span, "the model has more than one `toplevel`", "keep one of them");
        }
        self.node(first.value.as_ref()?, "the top event")
    }

    fn chosen_top(&self, name: &str) -> Result<NodeId, Diagnostic> {
        let error = |problem| about(name, &format!("is {problem}, so it cannot be the top event"));
        let Some(symbol) = self.symbols.get(name) else {
            let names = self.file.declarations.iter().map(|declaration| declaration.name.value.as_str());
            return Err(Diagnostic { hint: text::did_you_mean(name, names), ..error("not defined") });
        };
        symbol.node.ok_or_else(|| error(link(&symbol.declaration.body).unwrap_or_default()))
    }

    /// The inputs of a gate, or else of a mutex, and how many are listed.
    fn inputs(&mut self, name: &Name, gate: Option<Gate>, listed: &[Name]) -> (Vec<NodeId>, usize) {
        let gate_name = quote(&name.value);
        let (mut inputs, mut count, mut seen) = (Vec::new(), 0, Map::default());
        for input in listed {
            if let Some(Body::Dependency(..) | Body::Damage(_) | Body::Mutex(_) | Body::Inspection(..)) =
                self.body(input)
            {
                // Under an `or`, leaving it out is the same as counting it as never down.
                if gate != Some(Gate::Or) {
                    let hint = "it acts wherever it is declared; it is not read as an input that stays up";
                    self.warnings.push(
                        input.warning(&format!("is not counted as an input of {gate_name}")).hint(hint),
                    );
                }
                continue;
            }
            count += 1;
            let Some(id) = self.node(input, "an input") else { continue };
            if seen.insert(id, ()).is_some() {
                let message = || format!("{gate_name} lists {} more than once", quote(&input.value));
                if let None | Some(Gate::Spare(_) | Gate::Seq | Gate::Sand) = gate {
                    let hint = "this kind of gate can use each input only once";
                    self.errors.push_with(|| Diagnostic::error(message()).at(input.span).hint(hint));
                } else {
                    let hint = "each mention counts as an input";
                    self.warnings.push_with(|| Diagnostic::warning(message()).at(input.span).hint(hint));
                }
            }
            inputs.push(id);
        }
        if count == 0 {
            let hint = "list at least one basic event or gate after its type";
            self.error(name.span, format!("{gate_name} has no inputs"), hint);
        }
        (inputs, count)
    }

    fn gate(&mut self, name: &Name, gate: Spanned<Gate>, listed: &[Name]) -> (Kind, Vec<NodeId>) {
        let (inputs, listed) = self.inputs(name, Some(gate.value), listed);
        let has = format!("{} has {}", quote(&name.value), count(listed, "input"));
        match gate.value {
            _ if listed == 0 => {}
            Gate::Not if listed > 1 => {
                self.error(
                    gate.span,
                    format!("{has}, but `not` takes one"),
                    "for several, use `nor` or `nand`",
                );
            }
            Gate::Voting { of: Some(of), .. } if of != listed => {
                let hint = format!("in `KofN`, N is the number of inputs: here {listed}");
                self.error(gate.span, format!("{has}, not {of}"), hint);
            }
            Gate::Voting { needed, .. } if !(1..=listed).contains(&needed) => {
                let hint = format!("K must be from 1 to {listed}");
                self.error(gate.span, format!("{has}, so it cannot wait for {needed} of them"), hint);
            }
            _ => {}
        }
        let kind = match gate.value {
            Gate::And => Kind::And,
            Gate::Or => Kind::Or,
            Gate::Nand => Kind::Nand,
            Gate::Not | Gate::Nor => Kind::Nor,
            Gate::Xor => Kind::Xor,
            Gate::Voting { needed, .. } => Kind::Voting(needed),
            Gate::Pand(ties) => Kind::Pand(ties),
            Gate::Por(ties) => Kind::Por(ties),
            Gate::Seq => Kind::Seq,
            Gate::Spare(_) | Gate::Sand => Kind::Spare,
        };
        (kind, inputs)
    }

    fn dependency(&mut self, name: &Name, listed: &[Name]) -> Option<Dependency> {
        if listed.len() < 2 {
            self.errors
                .push(name.error("has no dependents").hint("list the trigger and then what it forces down"));
        }
        let (trigger, dependents) = listed.split_first()?;
        let trigger = self.node(trigger, "a trigger");
        let dependents = dependents.iter().filter_map(|name| self.node(name, "a dependent")).collect();
        Some(Dependency { name: name.clone(), trigger: trigger?, dependents, breaks: false })
    }

    fn damage(&mut self, name: &Name, listed: &[Name]) -> Option<Dependency> {
        listed.iter().skip(1).for_each(|dependent| _ = self.refuse_gate(dependent, "broken by an `fxdep`"));
        self.dependency(name, listed).map(|it| Dependency { breaks: true, ..it })
    }

    fn inspection(&mut self, name: &Name, period: Spanned<Period>, listed: &[Name]) -> Option<Inspection> {
        if listed.is_empty() {
            self.errors
                .push(name.error("has nothing to inspect").hint("list its basic events after the period"));
        }
        let mut members = Vec::new();
        for member in listed {
            if !matches!(
                self.body(member),
                Some(Body::Gate(..) | Body::Dependency(..) | Body::Damage(_) | Body::Mutex(_))
            ) {
                members.extend(self.node(member, "inspected"));
            }
        }
        members.sort_unstable();
        members.dedup();
        let law = match period.value {
            Period::Fixed(at) if at > 0.0 => Ok(Law::Dirac { at }),
            Period::Fixed(at) => Err(format!("the time between inspections must be above 0, not {at}")),
            Period::Erlang { phases: 1, rate } if rate > 0.0 => Ok(Law::Exponential { rate }),
            Period::Erlang { phases, rate } => Law::named("erlang", &[phases as f64, rate]),
        };
        let hint = "`insp3` inspects every 3 units of time, and `2insp4` at intervals of `erlang(2, 4)`";
        let period = law.map_err(|cause| self.error(period.span, cause, hint)).ok()?;
        Some(Inspection { name: name.clone(), period, members })
    }

    fn crew_members(&mut self, name: &'a Name, listed: &[Name], nodes: &[Node]) -> Vec<NodeId> {
        if listed.is_empty() {
            self.errors
                .push(name.error("has nothing to repair").hint("list its basic events after the policy"));
        }
        let mut members = Vec::new();
        for member in listed {
            let Some(id) = self.node(member, "repaired") else { continue };
            match (nodes[id.0].event(), self.box_of.insert(id, name)) {
                (None, _) => {
                    let error = member.error("is a gate, so it cannot be repaired");
                    self.errors.push(error.hint("list the basic events under it instead"));
                }
                (_, Some(other)) => {
                    let error =
                        member.error(&format!("is already in the repair box {}", quote(&other.value)));
                    self.errors.push(error.hint("list each basic event once, in one box"));
                }
                (Some(BasicEvent { repair: None, .. }), _) => self.warnings.push(
                    member
                        .warning("has no repair time, so it stays broken")
                        .hint("give it one, such as `repair~uniform(4, 12)`, or take it out of the box"),
                ),
                _ => members.push(id),
            }
        }
        members
    }

    /// Also puts `members` in the order that the policy goes by.
    fn policy(
        &mut self,
        name: &Name,
        service: Service,
        members: &mut [NodeId],
        written: &[Written],
    ) -> Policy {
        let rank = |id: &NodeId| if let Written::BasicEvent(it) = &written[id.0] { it.prio } else { 0.0 };
        let (policy, choice) = match service {
            Service::By(policy) => (policy, None),
            Service::Single => {
                if matches!(self.body(name), Some(Body::RepairBox(_, listed)) if listed.len() > 1) {
                    let error = name.error("is a `repairbox_single`, so it takes one basic event");
                    self.errors.push(error.hint("give each its own box, or use `rbox` for a shared crew"));
                }
                (Policy::Priority, None)
            }
            Service::Ranked => {
                members.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
                let has_ties = members.windows(2).any(|pair| rank(&pair[0]) == rank(&pair[1]));
                (Policy::Priority, has_ties.then_some("takes jobs of equal `prio` in the order listed"))
            }
            Service::Open => (Policy::Random, Some("takes its next job at random")),
        };
        // Of two members, at most one is waiting.
        if let Some(choice) = choice.filter(|_| members.len() > 2) {
            self.warnings
                .push(name.warning(choice).hint("DFTCalc leaves that choice open; an `rbox` states it"));
        }
        policy
    }

    /// The basic event called `name`, which is to be `purpose`.
    fn event(&mut self, name: &Name, purpose: &str) -> Option<NodeId> {
        self.refuse_gate(name, purpose)?;
        self.node(name, purpose)
    }

    fn refuse_gate(&mut self, name: &Name, purpose: &str) -> Option<()> {
        let Some(Body::Gate(..)) = self.body(name) else { return Some(()) };
        self.errors.push_with(|| {
            name.error(&format!("is a gate, so it cannot be {purpose}"))
                .hint("list the basic events under it instead")
        });
        None
    }

    /// The basic event or gate called `name`, which is to serve as `purpose`.
    fn node(&mut self, name: &Name, purpose: &str) -> Option<NodeId> {
        let Some(&Symbol { declaration, node }) = self.symbols.get(name.value.as_str()) else {
            let names = self.file.declarations.iter().map(|declaration| declaration.name.value.as_str());
            let hint = self.suggest().then(|| text::did_you_mean(&name.value, names)).flatten();
            self.errors.push_with(|| {
                name.error("is not defined")
                    .hint(hint.as_deref().unwrap_or("define it as a basic event or a gate"))
            });
            return None;
        };
        if let Some(what) = link(&declaration.body) {
            self.errors.push(
                name.error(&format!("is {what}, so it cannot be {purpose}"))
                    .hint(format!("{what} is never down; it acts on the nodes it lists")),
            );
        }
        node
    }

    fn body(&self, name: &Name) -> Option<&'a Body> {
        self.symbols.get(name.value.as_str()).map(|symbol| &symbol.declaration.body)
    }

    fn suggest(&mut self) -> bool {
        let allowed = self.suggestions_left > 0;
        self.suggestions_left -= usize::from(allowed);
        allowed
    }

    fn error(&mut self, at: Span, message: impl Into<String>, hint: impl Into<String>) {
        self.errors.push(Diagnostic::error(message).at(at).hint(hint));
    }
}

/// What to call a statement that declares no basic event or gate.
fn link(body: &Body) -> Option<&'static str> {
    match body {
        Body::Dependency(..) | Body::Damage(_) => Some("a dependency"),
        Body::CommonCause(..) => Some("a common-cause group"),
        Body::Mutex(_) => Some("a mutex"),
        Body::Inspection(..) => Some("an inspection"),
        Body::RepairBox(..) => Some("a repair box"),
        Body::BasicEvent(_) | Body::Gate(..) | Body::Unreadable => None,
    }
}
