//! From syntax to a [`Definition`]: what each name refers to, and whether it may stand there.

use rustc_hash::FxBuildHasher;

use super::attributes::{Attributes, Written, probability};
use super::definition::{
    BasicEvent, Definition, Dependency, Inspection, Kind, Node, NodeId, RepairBox, Restriction,
};
use crate::diagnostic::{Diagnostic, Span};
use crate::dist::Law;
use crate::syntax::text::{self, about, count, quote};
use crate::syntax::tree::{Body, Declaration, File, Gate, Name, Period, Policy};
use crate::syntax::{Report, Spanned};

type Map<K, V> = hashbrown::HashMap<K, V, FxBuildHasher>;

/// Some hints take a pass over the whole model, so only the first few errors get those.
const SUGGESTIONS: usize = 10;

/// The tree that `file` declares, under the `chosen` top event or else its own, and how each node is
/// written. A tree with errors has gaps.
pub fn resolve(
    text: &str,
    file: &File,
    chosen: Option<&str>,
    errors: &mut Report,
    warnings: &mut Report,
) -> (Definition, Vec<Written>) {
    let (symbols, box_of) = Default::default();
    Resolver { text, file, chosen, symbols, box_of, suggestions_left: SUGGESTIONS, errors, warnings }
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
    symbols: Map<&'a str, Symbol<'a>>,
    box_of: Map<NodeId, &'a Name>,
    suggestions_left: usize,
    errors: &'a mut Report,
    warnings: &'a mut Report,
}

impl<'a> Resolver<'a> {
    fn definition(&mut self) -> (Definition, Vec<Written>) {
        self.declare();
        let (mut tree, mut written) = (Definition::default(), Vec::new());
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
                    (kind, inputs, Written::Gate(gate.value))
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
                Body::Mutex(names) => {
                    let (inputs, _) = self.inputs(name, None, names);
                    restrictions.push(Restriction { name: name.clone(), is_mutex: true, inputs });
                    continue;
                }
                Body::Inspection(period, names) => {
                    inspections.extend(self.inspection(name, *period, names));
                    continue;
                }
                Body::RepairBox(..) => continue,
            };
            let (name, span) = (name.value.clone(), name.span);
            nodes.push(Node { name, span, kind, inputs, sleeps: false, is_restricted: false });
            written.push(details);
        }
        for Declaration { name, body } in &self.file.declarations {
            if let Body::RepairBox(policy, members) = body {
                boxes.push(self.repair_box(name, *policy, members, nodes));
            }
        }
        *top = self.top().unwrap_or_default();
        (tree, written)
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
            if let Some(Body::Dependency(..) | Body::Mutex(_) | Body::Inspection(..)) = self.body(input) {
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
                if let None | Some(Gate::Spare(_) | Gate::Seq) = gate {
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
            Gate::Spare(_) => Kind::Spare,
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
        Some(Dependency { name: name.clone(), trigger: trigger?, dependents })
    }

    fn inspection(&mut self, name: &Name, period: Spanned<Period>, listed: &[Name]) -> Option<Inspection> {
        if listed.is_empty() {
            self.errors
                .push(name.error("has nothing to inspect").hint("list its basic events after the period"));
        }
        let mut members = Vec::new();
        for member in listed {
            if !matches!(self.body(member), Some(Body::Gate(..) | Body::Dependency(..) | Body::Mutex(_))) {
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

    fn repair_box(&mut self, name: &'a Name, policy: Policy, listed: &[Name], nodes: &[Node]) -> RepairBox {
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
        RepairBox { name: name.clone(), policy, members }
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
        Body::Dependency(..) => Some("a dependency"),
        Body::Mutex(_) => Some("a mutex"),
        Body::Inspection(..) => Some("an inspection"),
        Body::RepairBox(..) => Some("a repair box"),
        Body::BasicEvent(_) | Body::Gate(..) | Body::Unreadable => None,
    }
}
