//! A random model, printed in a random hand, reads back as itself.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;
use zonesplit::internal::diagram;

use crate::common::check;

#[derive(Debug, PartialEq)]
struct Node {
    name: String,
    kind: String,
    inputs: Vec<String>,
    details: Vec<String>,
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    *choices.choose(rng).unwrap()
}

fn blank(rng: &mut Rng) -> &'static str {
    pick(rng, &[" ", " ", "\t", "\n", "\r\n", "\r", "\u{a0}", " /* ; */ ", " // \"; or\n"])
}

fn any_case(rng: &mut Rng, keyword: &str) -> String {
    keyword.chars().map(|letter| if rng.random() { letter.to_ascii_uppercase() } else { letter }).collect()
}

fn print_name(rng: &mut Rng, name: &str) -> String {
    let quotes = [("\"", "\""), ("“", "”"), ("", "")];
    let (open, close) = pick(rng, if name.contains(' ') { &quotes[..2] } else { &quotes });
    format!("{open}{name}{close}")
}

/// A node whose inputs are among `below`, and the words that follow its name.
fn random_node(rng: &mut Rng, below: &[Node]) -> (Node, Vec<String>) {
    let name = format!("{}{}", pick(rng, &["", "or", "Süd_", "a; b // "]), below.len());
    if below.len() < 3 || rng.random() {
        let rate = f64::from(rng.random_range(1..1000)) / 100.0;
        let number = if rng.random() { format!("{rate}") } else { format!("{rate:E}") };
        let law = match rng.random() {
            true => format!("{}={number}", any_case(rng, "lambda")),
            false => format!("fail{}{}({number})", pick(rng, &["~", " ∼ "]), any_case(rng, "exponential")),
        };
        let details = vec![format!("fail ~ exponential({rate})")];
        return (Node { name, kind: "element".into(), inputs: Vec::new(), details }, vec![law]);
    }
    let mut inputs: Vec<String> = below.iter().map(|node| node.name.clone()).collect();
    let inputs: Vec<String> = (0..3).map(|_| inputs.swap_remove(rng.random_range(0..inputs.len()))).collect();
    let (kind, keyword) =
        pick(rng, &[("and", "and"), ("or", "or"), ("voting", "2of3"), ("voting", "vot2"), ("pand", "pand")]);
    let mut words = vec![any_case(rng, keyword)];
    words.extend(inputs.iter().map(|input| print_name(rng, input)));
    (Node { name, kind: kind.into(), inputs, details: Vec::new() }, words)
}

#[test]
fn a_printed_tree_reads_back() {
    let rng = &mut Rng::seed_from_u64(1);
    for _ in 0..500 {
        let (mut nodes, mut statements) = (Vec::new(), Vec::new());
        for _ in 0..rng.random_range(1..15) {
            let (node, words) = random_node(rng, &nodes);
            let statement = [vec![print_name(rng, &node.name)], words].concat();
            statements.insert(rng.random_range(0..=statements.len()), statement);
            nodes.push(node);
        }
        let top = &nodes[nodes.len() - 1].name;
        statements.insert(0, vec![any_case(rng, "toplevel"), print_name(rng, top)]);
        let words = statements.iter().flat_map(|words| words.iter().map(String::as_str).chain([";"]));
        let text: String = words.flat_map(|word| [word, blank(rng)]).collect();

        let read = diagram(&text).unwrap_or_else(|| panic!("{text}\n{:?}", check(&text).diagnostics));
        assert_eq!((&read.nodes[read.top].name, read.nodes.len()), (top, nodes.len()), "{text}");
        for node in &read.nodes {
            let inputs = node.inputs.iter().map(|&input| read.nodes[input].name.clone()).collect();
            let (name, kind, details) = (node.name.clone(), node.kind.clone(), node.details.clone());
            let node = Node { name, kind, inputs, details };
            assert!(nodes.contains(&node), "{node:?} from\n{text}");
        }
    }
}

/// A whole-number expression with no more brackets than it needs.
struct Term {
    text: String,
    value: i32,
    /// How tightly its outermost operator binds.
    level: u8,
}

fn random_term(rng: &mut Rng, depth: u32) -> Term {
    if depth == 0 {
        let value = rng.random_range(0..10);
        return Term { text: value.to_string(), value, level: 3 };
    }
    let [left, right] = [depth - 1, rng.random_range(0..depth)].map(|depth| random_term(rng, depth));
    let operand = |term: &Term, level: u8| match term.level < level {
        true => format!("({})", term.text),
        false => term.text.clone(),
    };
    let space = blank(rng);
    let infix = |symbol: &str, level: u8, value: i32| {
        let text = format!("{}{space}{symbol} {}", operand(&left, level), operand(&right, level + 1));
        Term { text, value, level }
    };
    let (a, b) = (left.value, right.value);
    match rng.random_range(0..6) {
        0 => infix("+", 1, a + b),
        1 => infix(pick(rng, &["-", "−"]), 1, a - b),
        2 => infix(pick(rng, &["*", "×"]), 2, a * b),
        3 => Term { text: format!("- {}", operand(&left, 3)), value: -a, level: 3 },
        4 => Term { text: format!("min({}, {})", left.text, right.text), value: a.min(b), level: 3 },
        _ => Term { text: format!("abs({})", left.text), value: a.abs(), level: 3 },
    }
}

#[test]
fn a_printed_expression_reads_back_in_both_languages_for_automata() {
    let rng = &mut Rng::seed_from_u64(1);
    for _ in 0..500 {
        let Term { text, value, .. } = random_term(rng, 3);
        for rest in [
            "module M b: bool; c: clock; [] @ c -> (b' = true) & (c' = exponential(1)); endmodule
             properties P(true U b) endproperties",
            "bool b; property P = Pmax(<> b); urgent {= b = true =}",
        ] {
            let check = check(&format!("const int n = {text}; {rest}"));
            assert!(check.summary.is_some(), "{text}\n{check:?}");
            assert_eq!(check.constants[0].value, Some(f64::from(value)), "{text}");
        }
    }
}
