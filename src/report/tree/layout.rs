//! A subtree on one sheet. A gate's inputs stand side by side below it if they are drawn in full, and are
//! stacked if they are basic events or transfers.

use std::collections::VecDeque;
use std::ops::Range;

use super::plate::{Plate, small_text};
use super::symbols::{self, GATE_HEIGHT, GATE_WIDTH, MARK_WIDTH};
use super::{Node, SHEET, Size, Tree};

const COLUMN_GAP: f64 = 8.0;
const STACK_GAP: f64 = 4.0;
/// From a plate to its gate, and from a gate to the line that joins its inputs, and from there to them.
const STEM: f64 = 8.0;
/// From a stack's line to its marks, without and with the inputs' numbers.
const STUB: [f64; 2] = [2.0, 12.0];

/// A gate with a stretch of its inputs, or a basic event that is the top event.
#[derive(Clone)]
pub struct Subtree {
    pub node: usize,
    /// The places, among the gate's inputs, of those that are drawn.
    pub places: Range<usize>,
    /// For each of them, its own subtree if that is drawn here.
    below: Vec<Option<Subtree>>,
}

/// The sheets at the other ends of transfers.
pub trait Transfers {
    /// Where a gate is drawn with its inputs from `place` on.
    fn to(&self, gate: usize, place: usize) -> Option<usize>;
    /// The first sheet with a transfer to there.
    fn from(&self, gate: usize, place: usize) -> Option<usize>;
}

enum Column<'a> {
    /// Each input has its place.
    Stack(Vec<usize>),
    Gate(usize, &'a Subtree),
    /// A transfer to the inputs that did not fit.
    More(Plate),
}

impl Subtree {
    /// As much as fits on a sheet, from the top down. A gate is drawn once, and then marked in `is_drawn`.
    pub fn grow(tree: &Tree, node: usize, first: usize, is_drawn: &mut [bool]) -> Self {
        let inputs = |node: usize| tree.nodes[node].inputs.len();
        let ends = (first + 1..=inputs(node)).take_while(|&end| Self::bare(node, first..end).fits(tree));
        let mut root = Self::bare(node, first..ends.last().unwrap_or(inputs(node).min(first + 1)));
        is_drawn[node] = true;
        let mut paths: VecDeque<Vec<usize>> = (0..root.below.len()).map(|at| vec![at]).collect();
        while let Some(path) = paths.pop_front() {
            let (input, slot) = root.slot(tree, &path);
            if is_drawn[input] || !tree.nodes[input].is_gate() {
                continue;
            }
            *slot = Some(Self::bare(input, 0..inputs(input)));
            if root.fits(tree) {
                is_drawn[input] = true;
                paths.extend((0..inputs(input)).map(|at| [&path[..], &[at]].concat()));
            } else {
                *root.slot(tree, &path).1 = None;
            }
        }
        root
    }

    fn bare(node: usize, places: Range<usize>) -> Self {
        Self { node, below: vec![None; places.len()], places }
    }

    /// The input at the end of a path through `below`, and the room for its subtree.
    fn slot(&mut self, tree: &Tree, path: &[usize]) -> (usize, &mut Option<Self>) {
        let (&last, above) = path.split_last().expect("a path has a step");
        let gate = above.iter().fold(self, |gate, &at| gate.below[at].as_mut().expect("a path is drawn"));
        (tree.nodes[gate.node].inputs[gate.places.start + last], &mut gate.below[last])
    }

    fn fits(&self, tree: &Tree) -> bool {
        let Size { width, height } = self.size(tree);
        width <= SHEET.width && height <= SHEET.height
    }

    /// This one and all below it.
    pub fn gates(&self) -> Vec<&Self> {
        [self].into_iter().chain(self.below.iter().flatten().flat_map(Self::gates)).collect()
    }

    /// The gates that its own triangles lead to, each with the first place that is wanted of it.
    pub fn transfers(&self, tree: &Tree) -> Vec<(usize, usize)> {
        let inputs = &tree.nodes[self.node].inputs;
        let stacked =
            inputs[self.places.clone()].iter().zip(&self.below).filter(|(_, below)| below.is_none());
        let gates = stacked.filter(|&(&input, _)| tree.nodes[input].is_gate()).map(|(&input, _)| (input, 0));
        (self.places.end < inputs.len())
            .then_some((self.node, self.places.end))
            .into_iter()
            .chain(gates)
            .collect()
    }

    /// Where order matters, the inputs keep it from left to right. Otherwise the stacks come first.
    fn columns(&self, node: &Node) -> Vec<Column<'_>> {
        let mut inputs: Vec<_> = self.places.clone().zip(&self.below).collect();
        if !node.is_ordered() {
            inputs.sort_by_key(|(_, below)| below.is_some());
        }
        let stacked = self.below.iter().filter(|below| below.is_none()).count();
        let tallest = stacked.div_ceil(4).clamp(6, 24);
        let tallest = stacked.div_ceil(stacked.div_ceil(tallest).max(1));
        let mut columns = Vec::new();
        for (place, below) in inputs {
            match (below, columns.last_mut()) {
                (Some(subtree), _) => columns.push(Column::Gate(place, subtree)),
                (None, Some(Column::Stack(stack))) if stack.len() < tallest => stack.push(place),
                (None, _) => columns.push(Column::Stack(vec![place])),
            }
        }
        let more = node.inputs.len() - self.places.end;
        columns.extend((more > 0).then(|| Column::More(Plate::new(&format!("{more} more"), &[]))));
        columns
    }

    pub fn size(&self, tree: &Tree) -> Size {
        let node = &tree.nodes[self.node];
        let row = row_size(self.columns(node).iter().map(|column| column.size(tree, node)));
        Size { width: row.width.max(head_width(node)), height: head_height(node) + row.height }
    }

    /// Draws it from the corner `left` and `top`, and gives the middle of its plate.
    pub fn draw(&self, tree: &Tree, left: f64, top: f64, pen: &mut Pen) -> f64 {
        let node = &tree.nodes[self.node];
        let (columns, width, plate) = (self.columns(node), self.size(tree).width, node.plate.size());
        let row = row_size(columns.iter().map(|column| column.size(tree, node)));
        let (below, mut x) = (top + head_height(node), left + ((width - row.width) / 2.0).floor());
        let (bar, mut joints) = (below - STEM, Vec::new());
        for column in &columns {
            let joint = column.draw(tree, self, x, below, pen);
            pen.lines += &format!("M{joint} {bar}V{below}");
            joints.push(joint);
            x += column.size(tree, node).width + COLUMN_GAP;
        }

        let (first, last) = (*joints.first().unwrap_or(&left), *joints.last().unwrap_or(&left));
        let margin = head_width(node) / 2.0;
        let middle = first.midpoint(last).clamp(left + margin, left + width - margin);
        let (foot, symbol) = (top + plate.height, top + plate.height + STEM);
        pen.shapes += &node.plate.svg(middle - plate.width / 2.0, top, plate.width);
        if node.is_gate() {
            pen.lines += &format!("M{middle} {foot}V{bar}M{} {bar}H{}", first.min(middle), last.max(middle));
            pen.shapes += &symbols::gate(node, middle, symbol);
        } else {
            pen.lines += &format!("M{middle} {foot}V{symbol}");
            pen.shapes += &symbols::circle(middle, symbol + STEM / 2.0);
        }
        if let Some(sheet) = pen.transfers.from(self.node, self.places.start) {
            let (x, y) = (middle - (GATE_WIDTH + MARK_WIDTH) / 2.0, symbol - STEM / 2.0);
            pen.lines += &format!("M{middle} {y}H{x}v4");
            pen.shapes += &symbols::triangle(x, y + 14.0, Some(sheet));
        }
        middle
    }
}

/// With room on either side for a transfer that arrives.
fn head_width(node: &Node) -> f64 {
    node.plate.size().width.max(GATE_WIDTH + 2.0 * MARK_WIDTH - 4.0)
}

fn head_height(node: &Node) -> f64 {
    node.plate.size().height + GATE_HEIGHT + 3.0 * STEM + 2.0
}

fn row_size(columns: impl Iterator<Item = Size>) -> Size {
    let beside = |row: Size, next: Size| Size {
        width: row.width + COLUMN_GAP + next.width,
        height: row.height.max(next.height),
    };
    columns.reduce(beside).unwrap_or_default()
}

/// What is drawn so far. Shapes hide the lines behind them.
pub struct Pen<'a> {
    pub transfers: &'a dyn Transfers,
    /// The data of one path.
    pub lines: String,
    pub shapes: String,
}

impl Column<'_> {
    fn size(&self, tree: &Tree, gate: &Node) -> Size {
        let stack = |plates: &mut dyn Iterator<Item = &Plate>| {
            let Size { width, height } = plates.map(Plate::size).fold(Size::default(), |stack, next| Size {
                width: stack.width.max(next.width),
                height: stack.height + STACK_GAP + next.height,
            });
            Size { width: indent(gate) + width, height }
        };
        match self {
            Self::Gate(_, subtree) => subtree.size(tree),
            Self::Stack(places) => {
                stack(&mut places.iter().map(|&place| &tree.nodes[gate.inputs[place]].plate))
            }
            Self::More(plate) => stack(&mut [plate].into_iter()),
        }
    }

    /// Gives the point at which the line from the gate meets it.
    fn draw(&self, tree: &Tree, parent: &Subtree, left: f64, top: f64, pen: &mut Pen) -> f64 {
        let gate = &tree.nodes[parent.node];
        let number = |place: usize, x: f64, y: f64| match gate.is_ordered() {
            true => small_text(x + 7.0, y - 1.5, &(place + 1).to_string()),
            false => String::new(),
        };
        // Each plate, with its place, and where its transfer leads if it is no basic event.
        let entries: Vec<_> = match self {
            Self::Gate(place, subtree) => {
                let joint = subtree.draw(tree, left, top, pen);
                pen.shapes += &number(*place, joint, top + 0.5);
                return joint;
            }
            Self::More(plate) => vec![(plate, parent.places.end, Some((parent.node, parent.places.end)))],
            Self::Stack(places) => {
                let inputs = places.iter().map(|&place| (place, gate.inputs[place]));
                let nodes = inputs.map(|(place, input)| (&tree.nodes[input], place, input));
                nodes
                    .map(|(node, place, input)| (&node.plate, place, node.is_gate().then_some((input, 0))))
                    .collect()
            }
        };
        let (edge, width) = (left + indent(gate), self.size(tree, gate).width - indent(gate));
        let (mark, mut y, mut reached) = (edge - MARK_WIDTH / 2.0, top, top);
        for (plate, place, transfer) in entries {
            let centre = y + plate.size().height / 2.0;
            pen.lines += &format!("M{left} {reached}V{centre}H{edge}");
            pen.shapes += &(plate.svg(edge, y, width) + &number(place, left, centre));
            pen.shapes += &match transfer {
                Some((gate, place)) => symbols::triangle(mark, centre, pen.transfers.to(gate, place)),
                None => symbols::circle(mark, centre),
            };
            (y, reached) = (y + plate.size().height + STACK_GAP, centre);
        }
        left
    }
}

/// From a stack's line to its plates.
fn indent(gate: &Node) -> f64 {
    STUB[usize::from(gate.is_ordered())] + MARK_WIDTH
}
