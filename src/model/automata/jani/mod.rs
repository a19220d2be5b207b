//! From a JANI file to a network, and to the [`Composition`] that says which of its edges go together.

mod composition;
mod declare;
mod edges;
mod expression;
mod property;
mod rates;
mod step;
mod system;

use std::borrow::Cow;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

pub use composition::Composition;
pub use step::VectorStepper;

use super::Automata;
use super::network::{Edge, Network, Rules, Variable};
use crate::diagnostic::{Diagnostic, Error, Span};
use crate::model::{Choices, Declared, Loaded, Timer, TimerId};
use crate::syntax::json::{Document, Value};
use crate::syntax::text::{quote, unknown};
use crate::syntax::{MAX_NODES, Spanned, too_many_nodes};
use declare::{Delay, Entity};
use expression::Budget;

type Read<T> = Result<T, Diagnostic>;
type Name<'a> = Spanned<Cow<'a, str>>;
type Table<'a, T> = FxHashMap<Cow<'a, str>, T>;

/// The scope outside all automata. That of the system's element `i` is `Some(i)`.
const GLOBAL: Option<usize> = None;

#[derive(Clone, Copy, PartialEq, Eq)]
enum ModelType {
    Ctmc,
    Ma,
    Sta,
}

/// Fills in `declared` even if the model is refused.
pub fn read(text: &str, choices: &Choices, declared: &mut Declared) -> Result<Loaded, Error> {
    let document = Document::parse(text)?;
    let file = document.root();
    let mut reader = Reader::new(file)?;
    let properties = file.list("properties")?;
    for property in &properties {
        declared.properties.push(property.field("name")?.string()?.value.into());
    }
    reader.functions(file, GLOBAL)?;
    reader.constants(file, choices, &mut declared.constants)?;
    let index = property::choose(file, &properties, &declared.properties, choices)?;
    let question = reader.question(properties[index], choices)?;
    declared.bound = question.bound;

    reader.declare_opening(&question);
    reader.declare(file)?;
    reader.edges()?;
    let mut composition = reader.compose(file.field("system")?)?;
    let property = reader.property(&question, choices, &mut composition)?;
    let Reader { variables, clocks, timers, automata, actions, edges, warnings, .. } = reader;
    let network = Network {
        rules: Rules::Jani,
        constants: declared.constants.iter().filter_map(|it| Some((it.name.clone(), it.value?))).collect(),
        variables,
        clocks,
        timers,
        automata,
        actions,
        edges,
        property,
        importance: None,
    };
    composition.index(&network);
    let model = Automata::composed(network, Some(composition));
    let summary = model.summary(&declared.properties[index]);
    Ok(Loaded { model: Box::new(model), bound: question.bound, warnings, summary })
}

struct Reader<'a> {
    model_type: ModelType,
    /// Where the file says that FIG wrote it.
    by_fig: Option<Span>,
    globals: Scope<'a>,
    elements: Vec<Element<'a>>,
    action_indices: Table<'a, usize>,
    /// By slot.
    delays: BTreeMap<usize, Delay<'a>>,
    /// For each timer of a delay.
    slots_of_timers: Vec<usize>,
    /// For each edge.
    conditions: Vec<composition::Condition>,
    budget: Budget,
    nodes: usize,
    warnings: Vec<Diagnostic>,

    variables: Vec<Variable>,
    clocks: Vec<Option<TimerId>>,
    timers: Vec<Timer>,
    automata: Vec<String>,
    actions: Vec<String>,
    edges: Vec<Edge>,
}

#[derive(Default)]
struct Scope<'a> {
    names: Table<'a, Entity>,
    functions: Table<'a, Value<'a>>,
}

/// One instance of an automaton in the system.
struct Element<'a> {
    automaton: Value<'a>,
    scope: Scope<'a>,
    locations: Table<'a, usize>,
    /// The cell of its location, if it has several.
    control: Option<usize>,
    /// Those that it lets pass where it has no edge for them.
    input_enabled: Vec<usize>,
}

impl<'a> Reader<'a> {
    fn new(file: Value<'a>) -> Read<Self> {
        let version = file.field("jani-version")?;
        if version.number()? != 1.0 {
            return Err(version.expected("version 1 of JANI"));
        }
        let written = file.field("type")?.string()?;
        let refusal = |why: &str| {
            let message = format!("models of type {} are not supported{why}", quote(&written.value));
            Err(Diagnostic::error(message)
                .at(written.span)
                .hint("the types that open are `ctmc`, `ma` and `sta`"))
        };
        let model_type = match &*written.value {
            "ctmc" => ModelType::Ctmc,
            "ma" => ModelType::Ma,
            "sta" => ModelType::Sta,
            "mdp" | "ctmdp" | "lts" | "ta" | "pta" => return refusal(": they leave choices to a scheduler"),
            "dtmc" => return refusal(": their time is discrete"),
            _ => return refusal(""),
        };
        let author = file.get("metadata").and_then(|it| it.get("author"));
        Ok(Self {
            model_type,
            by_fig: author.filter(|it| it.written() == "\"FIG translator\"").map(Value::span),
            globals: Scope::default(),
            elements: Vec::new(),
            action_indices: Table::default(),
            delays: BTreeMap::new(),
            slots_of_timers: Vec::new(),
            conditions: Vec::new(),
            budget: Budget::default(),
            nodes: 0,
            warnings: Vec::new(),
            variables: Vec::new(),
            clocks: Vec::new(),
            timers: Vec::new(),
            automata: Vec::new(),
            actions: Vec::new(),
            edges: Vec::new(),
        })
    }

    fn count_nodes(&mut self, count: usize, at: Value) -> Read<()> {
        self.nodes += count;
        if self.nodes > MAX_NODES { Err(too_many_nodes(at.span())) } else { Ok(()) }
    }

    fn scope_mut(&mut self, element: Option<usize>) -> &mut Scope<'a> {
        element.map_or(&mut self.globals, |element| &mut self.elements[element].scope)
    }

    /// The innermost first.
    fn scopes(&self, element: Option<usize>) -> impl Iterator<Item = &Scope<'a>> {
        element.map(|element| &self.elements[element].scope).into_iter().chain([&self.globals])
    }

    fn entity(&self, name: &Name, element: Option<usize>) -> Read<&Entity> {
        self.scopes(element).find_map(|scope| scope.names.get(&*name.value)).ok_or_else(|| {
            missing(
                "there is no constant or variable",
                name,
                self.scopes(element).flat_map(|it| it.names.keys()),
            )
        })
    }
}

/// Tools keep their own notes in fields whose names start with `x-`.
fn check_fields(object: Value, known: &[&str]) -> Read<()> {
    object.check_fields(known, |key| key == "comment" || key.starts_with("x-"))
}

fn insert<'a, T>(table: &mut Table<'a, T>, name: &Name<'a>, value: T) -> Read<()> {
    table.insert(name.value.clone(), value).map_or(Ok(()), |_| Err(name.error("is declared twice")))
}

fn look_up<T: Copy>(table: &Table<T>, kind: &str, name: Value) -> Read<T> {
    let name = name.string()?;
    table
        .get(&*name.value)
        .copied()
        .ok_or_else(|| missing(&format!("there is no {kind}"), &name, table.keys()))
}

fn missing<'n, 'a: 'n>(lead: &str, name: &Name, known: impl Iterator<Item = &'n Cow<'a, str>>) -> Diagnostic {
    let mut known: Vec<&str> = known.map(|it| &**it).collect();
    known.sort_unstable();
    unknown(lead, &name.value, known).at(name.span)
}
