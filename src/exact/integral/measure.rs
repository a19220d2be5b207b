//! A distribution up to the horizon, as atoms and a piecewise polynomial density.

use super::polynomial::Polynomial;
use super::time::Time;
use crate::exact::Probability;

/// Mass at one instant.
#[derive(Clone, Copy, Debug)]
pub struct Atom {
    pub at: Time,
    pub mass: f64,
}

/// An instant where the distribution function is not smooth: it gains a term like (t − `at`)^`order`.
#[derive(Clone, Copy, Debug)]
pub struct Breakpoint {
    pub at: Time,
    pub order: f64,
}

/// A function of time that a [`Measure`] can evaluate without subtraction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Curve {
    Density,
    /// The integral of the density from 0.
    Head,
    /// The integral of the density up to the horizon.
    Tail,
    /// All earlier mass, with atoms.
    Distribution,
    /// All later mass, with atoms and with what lies past the horizon.
    Survival,
}

/// A stretch of time with no atom inside, on which the density is one polynomial.
#[derive(Clone, Debug)]
pub struct Panel {
    pub start: Time,
    pub end: Time,
    pub width: f64,
    pub mass: f64,
    /// The centre of that mass, from the start.
    pub centroid: f64,
    density: Polynomial,
    mean_since_start: Polynomial,
    mean_until_end: Polynomial,
    /// For each [`Curve`], what the rest of the measure adds to it.
    offsets: [f64; 5],
}

impl Panel {
    pub fn new(start: Time, end: Time, density: Polynomial) -> Self {
        let (width, mean_since_start) = (end.since(start), density.mean_from(-1.0));
        let (mass, mean_until_end) = (width * mean_since_start.at(1.0), density.mean_from(1.0));
        let centroid = width / 2.0 * (1.0 + density.centroid());
        Self {
            start,
            end,
            width,
            mass,
            centroid,
            density,
            mean_since_start,
            mean_until_end,
            offsets: [0.0; 5],
        }
    }

    /// Points are given by their distances from both ends, since either may be tiny.
    #[inline(always)]
    pub fn at_each<const N: usize>(&self, curve: Curve, since: [f64; N], until: [f64; N]) -> [f64; N] {
        let (offset, per_width) = (self.offsets[curve as usize], 1.0 / self.width);
        let points: [f64; N] = std::array::from_fn(|i| (since[i] - until[i]) * per_width);
        let (mean, lengths) = match curve {
            Curve::Density => return self.density.at_each(points),
            Curve::Head | Curve::Distribution => (&self.mean_since_start, since),
            Curve::Tail | Curve::Survival => (&self.mean_until_end, until),
        };
        let means = mean.at_each(points);
        std::array::from_fn(|i| offset + lengths[i] * means[i])
    }

    pub fn is_zero(&self, curve: Curve) -> bool {
        self.mass == 0.0 && self.offsets[curve as usize] == 0.0
    }

    fn at(&self, curve: Curve, time: Time) -> f64 {
        self.at_each(curve, [time.since(self.start)], [self.end.since(time)])[0].max(0.0)
    }

    fn probability(&self, time: Time) -> Probability {
        Probability { value: self.at(Curve::Distribution, time), complement: self.at(Curve::Survival, time) }
    }
}

/// Its total need not be 1: the expected number of failures up to each time is a measure too.
#[derive(Clone, Debug)]
pub struct Measure {
    /// In order, and each at an end of a panel.
    pub atoms: Vec<Atom>,
    /// They cover the time from 0 to the horizon.
    pub panels: Vec<Panel>,
    pub breakpoints: Vec<Breakpoint>,
    /// The mass up to the horizon, and past it.
    pub total: Probability,
}

impl Measure {
    pub fn new(atoms: Vec<Atom>, mut panels: Vec<Panel>, breakpoints: Vec<Breakpoint>, beyond: f64) -> Self {
        let (mut head, mut in_atoms, mut pending) = (0.0, 0.0, atoms.iter().peekable());
        for panel in &mut panels {
            while let Some(atom) = pending.next_if(|atom| atom.at <= panel.start) {
                in_atoms += atom.mass;
            }
            panel.offsets[Curve::Head as usize] = head;
            panel.offsets[Curve::Distribution as usize] = head + in_atoms;
            head += panel.mass;
        }
        let within = pending.fold(head + in_atoms, |sum, atom| sum + atom.mass);

        let (mut tail, mut in_atoms, mut pending) = (0.0, 0.0, atoms.iter().rev().peekable());
        for panel in panels.iter_mut().rev() {
            while let Some(atom) = pending.next_if(|atom| atom.at >= panel.end) {
                in_atoms += atom.mass;
            }
            panel.offsets[Curve::Tail as usize] = tail;
            panel.offsets[Curve::Survival as usize] = tail + in_atoms + beyond;
            tail += panel.mass;
        }
        Self { atoms, panels, breakpoints, total: Probability { value: within, complement: beyond } }
    }

    /// The same, with `mass` more at time 0.
    pub fn with_atom_at_zero(mut self, mass: f64) -> Self {
        if mass > 0.0 {
            self.atoms.push(Atom { at: Time::ZERO, mass });
            self.breakpoints.push(Breakpoint { at: Time::ZERO, order: 0.0 });
        }
        Self::new(merged(self.atoms), self.panels, self.breakpoints, self.total.complement)
    }

    /// For a `time` up to the horizon, which may be negative.
    pub fn at(&self, curve: Curve, time: Time) -> f64 {
        let index = self.panels.partition_point(|panel| panel.end < time);
        match (self.panels.get(index).or(self.panels.last()), curve) {
            (Some(panel), _) if time >= Time::ZERO => panel.at(curve, time),
            (Some(first), Curve::Tail) => first.at(curve, Time::ZERO),
            _ => 0.0,
        }
    }

    /// The mass up to and including `time`, and after it.
    pub fn by(&self, time: Time) -> Probability {
        let index = self.panels.partition_point(|panel| panel.end <= time);
        self.panels.get(index).map_or(self.total, |panel| panel.probability(time))
    }

    /// The mass strictly before `time`, and from it on.
    pub fn before(&self, time: Time) -> Probability {
        let index = self.panels.partition_point(|panel| panel.start < time);
        index.checked_sub(1).map_or(Probability::ZERO, |index| self.panels[index].probability(time))
    }
}

/// In order, with one for each instant that has mass.
pub fn merged(mut atoms: Vec<Atom>) -> Vec<Atom> {
    atoms.retain(|atom| atom.mass > 0.0);
    atoms.sort_by(|a, b| a.at.total_cmp(&b.at));
    let sum = |same: &[Atom]| Atom { at: same[0].at, mass: same.iter().map(|atom| atom.mass).sum() };
    atoms.chunk_by(|a, b| a.at == b.at).map(sum).collect()
}

/// In order, with the lowest order at each instant.
pub fn distinct(mut breakpoints: Vec<Breakpoint>) -> Vec<Breakpoint> {
    breakpoints.sort_by(|a, b| a.at.total_cmp(&b.at).then(a.order.total_cmp(&b.order)));
    breakpoints.dedup_by_key(|breakpoint| breakpoint.at);
    breakpoints
}
