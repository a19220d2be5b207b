//! Cuts a tree into subtrees, the upper ones first, and packs them on sheets.

use std::collections::{HashMap, VecDeque};

use super::layout::{Pen, Subtree, Transfers};
use super::plate::FONT_SIZE;
use super::{MOST_SHEETS, OUTSIDE, SHEET, Size, Tree};

/// Between two subtrees.
const GAP: f64 = 20.0;
/// Around a sheet, so that no line is cut in half.
const BORDER: f64 = 2.0;

pub struct Sheets<'a> {
    tree: &'a Tree<'a>,
    sheets: Vec<Vec<Placed>>,
    /// For a gate and a place among its inputs, the sheet where it is drawn from there on.
    homes: HashMap<(usize, usize), usize>,
    /// For the same, the first sheet with a transfer to it.
    origins: HashMap<(usize, usize), usize>,
}

struct Placed {
    subtree: Subtree,
    left: f64,
    top: f64,
    size: Size,
}

impl<'a> Sheets<'a> {
    pub fn of(tree: &'a Tree) -> Self {
        let mut all = Self { tree, sheets: Vec::new(), homes: HashMap::new(), origins: HashMap::new() };
        let mut is_drawn = vec![false; tree.nodes.len()];
        for &root in &tree.roots {
            let mut wanted = VecDeque::from([(root, 0)]);
            while let Some((gate, place)) = wanted.pop_front() {
                if all.homes.contains_key(&(gate, place)) {
                    continue;
                }
                let subtree = Subtree::grow(tree, gate, place, &mut is_drawn);
                let size = subtree.size(tree);
                let Some((sheet, left, top)) = all.find_room(size) else { return all };
                for gate in subtree.gates() {
                    all.homes.insert((gate.node, gate.places.start), sheet);
                    for transfer in gate.transfers(tree) {
                        all.origins
                            .entry(transfer)
                            .and_modify(|first| *first = sheet.min(*first))
                            .or_insert(sheet);
                        wanted.push_back(transfer);
                    }
                }
                all.sheets[sheet].push(Placed { subtree, left, top, size });
            }
        }
        all
    }

    /// The highest free spot on the first sheet that has one, or else a new sheet.
    fn find_room(&mut self, size: Size) -> Option<(usize, f64, f64)> {
        for (sheet, placed) in self.sheets.iter().enumerate() {
            let lefts = [0.0].into_iter().chain(placed.iter().map(|it| it.left + it.size.width + GAP));
            let spots = lefts.filter(|left| left + size.width <= SHEET.width).map(|left| {
                let is_above =
                    |it: &&Placed| it.left < left + size.width + GAP && left < it.left + it.size.width + GAP;
                (
                    placed
                        .iter()
                        .filter(is_above)
                        .map(|it| it.top + it.size.height + GAP)
                        .fold(0.0, f64::max),
                    left,
                )
            });
            let highest = spots.min_by(|one, other| one.0.total_cmp(&other.0));
            if let Some((top, left)) = highest.filter(|(top, _)| top + size.height <= SHEET.height) {
                return Some((sheet, left, top));
            }
        }
        (self.sheets.len() < MOST_SHEETS).then(|| {
            self.sheets.push(Vec::new());
            (self.sheets.len() - 1, 0.0, 0.0)
        })
    }

    pub fn gates_left_out(&self) -> usize {
        let mut missing: Vec<usize> = self.tree.nodes.iter().map(|node| node.inputs.len()).collect();
        for gate in self.sheets.iter().flatten().flat_map(|placed| placed.subtree.gates()) {
            missing[gate.node] -= gate.places.len();
        }
        self.tree
            .nodes
            .iter()
            .zip(missing)
            .filter(|(node, missing)| *missing > 0 && node.kind != OUTSIDE)
            .count()
    }

    pub fn svg(&self) -> Vec<String> {
        let sheet = |(number, placed): (usize, &Vec<Placed>)| {
            let mut pen = Pen { transfers: self, lines: String::new(), shapes: String::new() };
            for Placed { subtree, left, top, .. } in placed {
                subtree.draw(self.tree, left + BORDER, top + BORDER, &mut pen);
            }
            let extent = |end: fn(&Placed) -> f64| placed.iter().map(end).fold(0.0, f64::max) + 2.0 * BORDER;
            let (width, height) =
                (extent(|it| it.left + it.size.width), extent(|it| it.top + it.size.height));
            let Pen { lines, shapes, .. } = pen;
            format!(
                r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img" font-family="ui-monospace, monospace" font-size="{FONT_SIZE}" text-anchor="middle" fill="#1c2430">
<title>The fault tree, sheet {number}</title>
<path d="{lines}" fill="none" stroke="#1c2430" stroke-linecap="square"/>
{shapes}
</svg>
"##
            )
        };
        (1..).zip(&self.sheets).map(sheet).collect()
    }
}

impl Transfers for Sheets<'_> {
    fn to(&self, gate: usize, place: usize) -> Option<usize> {
        self.homes.get(&(gate, place)).copied()
    }

    fn from(&self, gate: usize, place: usize) -> Option<usize> {
        self.origins.get(&(gate, place)).copied()
    }
}
