//! Finds classes of like units: lists of vertices, any two of which can be exchanged place by place.
//!
//! Colour refinement and matching only propose exchanges. Each is then checked to be an automorphism,
//! so a poor guess costs states and never correctness.

use super::structure::{Edge, Structure, Vertex};
use crate::work::{MILLISECOND, Work, WorkCounter};

/// The search cannot pause, so it keeps what it has found after this much work.
const MOST_WORK: Work = 20 * MILLISECOND;

/// How far around a vertex its refined colour looks. Further proposes fewer exchanges that fail.
const ROUNDS: usize = 6;

pub type Unit = Vec<usize>;

/// Those with the smallest units first, so that a class comes before any whose units contain it.
pub fn find(structure: &Structure, counter: &mut WorkCounter) -> Vec<Vec<Unit>> {
    let (end, count) = (counter.spent() + MOST_WORK, structure.vertices.len());
    let colours = refined_colours(structure, counter);
    let mut nodes: Vec<usize> =
        (0..count).filter(|&it| matches!(structure.vertices[it], Vertex::Node)).collect();
    nodes.sort_by_key(|&node| colours[node]);
    let mut groups: Vec<&[usize]> = nodes.chunk_by(|&a, &b| colours[a] == colours[b]).collect();
    // Gates before their inputs.
    groups.sort_by_key(|group| std::cmp::Reverse(group[0]));

    let mut matcher =
        Matcher { structure, colours: &colours, images: (0..count).collect(), pairs: Vec::new() };
    let mut classes = Classes { classes: Vec::new(), memberships: vec![Vec::new(); count] };
    for group in groups {
        for (index, &first) in group.iter().enumerate() {
            let known = classes.classes.len();
            for &other in &group[index + 1..] {
                counter.spend(10);
                if counter.spent() > end {
                    return classes.sorted();
                }
                if !classes.are_apart(first, other) && matcher.exchange(first, other, counter) {
                    classes.add(known, &matcher.pairs);
                }
            }
            if classes.classes[known..].iter().any(|units| units.len() == group.len()) {
                break;
            }
        }
    }
    classes.sorted()
}

struct Classes {
    classes: Vec<Vec<Unit>>,
    /// By vertex: each class that it is in, and its unit there.
    memberships: Vec<Vec<(usize, usize)>>,
}

impl Classes {
    /// Whether they are in different units of some class.
    fn are_apart(&self, a: usize, b: usize) -> bool {
        self.memberships[a].iter().any(|a| self.memberships[b].iter().any(|b| a.0 == b.0 && a.1 != b.1))
    }

    /// Adds an exchange to a class from `first` on that begins with the same unit, or else to a new one.
    fn add(&mut self, first: usize, pairs: &[(usize, usize)]) {
        let (left, right): (Unit, Unit) = pairs.iter().copied().unzip();
        let is_outside =
            |class, vertex: usize| self.memberships[vertex].iter().all(|membership| membership.0 != class);
        let fits =
            |&class: &usize| self.classes[class][0] == left && right.iter().all(|&it| is_outside(class, it));
        let class = (first..self.classes.len()).find(fits).unwrap_or_else(|| {
            self.classes.push(Vec::new());
            self.add_unit(self.classes.len() - 1, left);
            self.classes.len() - 1
        });
        self.add_unit(class, right);
    }

    fn add_unit(&mut self, class: usize, unit: Unit) {
        unit.iter().for_each(|&vertex| self.memberships[vertex].push((class, self.classes[class].len())));
        self.classes[class].push(unit);
    }

    fn sorted(mut self) -> Vec<Vec<Unit>> {
        self.classes.sort_by_key(|units| units[0].len());
        self.classes
    }
}

/// Vertices that an automorphism can exchange get the same colour, and most others do not.
fn refined_colours(structure: &Structure, counter: &mut WorkCounter) -> Vec<u64> {
    // SplitMix64's finaliser, which unlike a table's hash is the same on every platform.
    let mix = |a: u64, b: u64| {
        let x = a.wrapping_add(b.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        x ^ x >> 31
    };
    let mut colours = structure.colours.clone();
    for _ in 0..ROUNDS {
        let refined = |(edges, &colour): (&Vec<Edge>, &u64)| {
            counter.spend(5 + 3 * edges.len() as Work);
            mix(edges.iter().map(|edge| mix(colours[edge.to], edge.label)).fold(0, u64::wrapping_add), colour)
        };
        colours = structure.edges.iter().zip(&colours).map(refined).collect();
    }
    colours
}

struct Matcher<'a> {
    structure: &'a Structure,
    colours: &'a [u64],
    /// By vertex, under the exchange that `pairs` lists.
    images: Vec<usize>,
    pairs: Vec<(usize, usize)>,
}

impl Matcher<'_> {
    /// Looks for an automorphism that exchanges two vertices and moves little else. Leaves it in
    /// `pairs`, sorted, with the vertices that go with `first` on the left.
    fn exchange(&mut self, first: usize, other: usize, counter: &mut WorkCounter) -> bool {
        self.pairs.drain(..).for_each(|(a, b)| (self.images[a], self.images[b]) = (a, b));
        self.pair(first, other);
        let mut next = 0;
        while let Some(&(a, b)) = self.pairs.get(next) {
            counter.spend(200 + 60 * self.structure.edges[a].len() as Work);
            let (left, right) = (self.loose_neighbours(a, b), self.loose_neighbours(b, a));
            if left.len() != right.len() {
                return false;
            }
            left.into_iter().zip(right).for_each(|(a, b)| self.pair(a.to, b.to));
            next += 1;
        }
        self.pairs.sort_unstable();
        self.pairs.iter().all(|&(a, b)| self.maps_onto(a, b))
    }

    fn pair(&mut self, a: usize, b: usize) {
        if a != b && self.images[a] == a && self.images[b] == b {
            (self.images[a], self.images[b]) = (b, a);
            self.pairs.push((a, b));
        }
    }

    /// The edges of `vertex` to what is neither paired yet nor shared with `other`, like ones together.
    fn loose_neighbours(&self, vertex: usize, other: usize) -> Vec<Edge> {
        let edges = &self.structure.edges;
        let is_loose =
            |edge: &Edge| self.images[edge.to] == edge.to && edges[other].binary_search(edge).is_err();
        let mut loose: Vec<Edge> = edges[vertex].iter().copied().filter(is_loose).collect();
        loose.sort_by_key(|edge| (edge.label, self.colours[edge.to]));
        loose
    }

    /// An exchange is its own inverse, so this also shows that `b` maps onto `a`.
    fn maps_onto(&self, a: usize, b: usize) -> bool {
        let Structure { colours, edges, .. } = self.structure;
        let mut mapped: Vec<Edge> =
            edges[a].iter().map(|&edge| Edge { to: self.images[edge.to], ..edge }).collect();
        mapped.sort_unstable();
        colours[a] == colours[b] && mapped == edges[b]
    }
}
