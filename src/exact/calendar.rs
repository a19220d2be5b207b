//! The dates of a model's periodic tests, and a quadrature over the period after which they all repeat.

use super::Enclosure;
use crate::dist::{Law, snapped};
use crate::model::{CouplingKind, Model};

/// More fit more unlike periods, and each is one evaluation of the whole tree.
const MOST_NODES: usize = 60_000;

/// Panels shrink by this factor towards a test, where repairs settle. More saves nodes, and loses digits.
const GRADING: f64 = 3.0;

/// The 15 nodes of Kronrod's rule, from one end to the middle, with its weights and those of Gauss's 7.
const KRONROD: [[f64; 3]; 8] = [
    [0.991_455_371_120_812_6, 0.022_935_322_010_529_22, 0.0],
    [0.949_107_912_342_758_5, 0.063_092_092_629_978_55, 0.129_484_966_168_869_7],
    [0.864_864_423_359_769_1, 0.104_790_010_322_250_2, 0.0],
    [0.741_531_185_599_394_4, 0.140_653_259_715_525_9, 0.279_705_391_489_276_7],
    [0.586_087_235_467_691_1, 0.169_004_726_639_267_9, 0.0],
    [0.405_845_151_377_397_2, 0.190_350_578_064_785_4, 0.381_830_050_505_118_9],
    [0.207_784_955_007_898_5, 0.204_432_940_075_298_9, 0.0],
    [0.0, 0.209_482_141_084_727_8, 0.417_959_183_673_469_4],
];

/// Without tests, or with too many dates, it has no pieces.
#[derive(Default)]
pub struct Calendar {
    pub period: f64,
    pub pieces: Vec<Piece>,
    /// The dates in one unit of time.
    scale: f64,
    tests: Vec<f64>,
    /// By node: its share of the period, and that less its share under the coarser rule.
    weights: Vec<(f64, f64)>,
}

/// The time between two dates with a test.
pub struct Piece {
    pub length: f64,
    /// The date on which it ends.
    pub end: u64,
    /// As times since it began.
    pub nodes: Vec<f64>,
}

/// The times between a tree's fixed inspections, or the fixed delays of automata.
pub fn test_periods(model: &dyn Model) -> Vec<f64> {
    let inspection = |kind| if let CouplingKind::Inspection(law) = kind { Some(law) } else { None };
    let laws: Vec<Law> = match model.dynamics() {
        Some(dynamics) => dynamics.couplings.iter().filter_map(|it| inspection(it.kind)).collect(),
        None => model.timers().iter().map(|timer| timer.law).collect(),
    };
    let fixed = |law| if let Law::Dirac { at } = law { Some(at) } else { None };
    let mut periods: Vec<f64> = laws.into_iter().filter_map(fixed).filter(|&at| at > 0.0).collect();
    periods.sort_by(f64::total_cmp);
    periods.dedup();
    periods
}

/// Their least common multiple, in the largest decimal unit that they are whole numbers of; and how many
/// of those make one unit of time.
pub fn common_period(periods: &[f64]) -> Option<(u64, f64)> {
    let is_whole = |scale: &f64| periods.iter().all(|period| snapped(period * scale).fract() == 0.0);
    let scale = std::iter::successors(Some(1.0), |scale| Some(scale * 10.0)).take(13).find(is_whole)?;
    let multiple = |so_far: u64, period: &f64| {
        let period = (period * scale).round() as u64;
        let (mut divisor, mut rest) = (so_far, period);
        while rest > 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        (so_far / divisor).checked_mul(period).filter(|&it| it < 1 << 46)
    };
    Some((periods.iter().try_fold(1, multiple)?, scale))
}

fn briefest(model: &dyn Model) -> f64 {
    let random = model.timers().iter().filter(|timer| !matches!(timer.law, Law::Dirac { .. }));
    random.map(|timer| timer.law.at_hazard(0.5)).fold(f64::INFINITY, f64::min)
}

impl Calendar {
    pub fn of(model: &dyn Model) -> Self {
        Self::new(test_periods(model), briefest(model)).unwrap_or_default()
    }

    /// One piece, and no tests.
    pub fn stretch(model: &dyn Model, length: f64) -> Self {
        let mut calendar = Self { period: length, ..Self::default() };
        calendar.push(length, 1, briefest(model));
        calendar
    }

    fn new(tests: Vec<f64>, briefest: f64) -> Option<Self> {
        let (end, scale) = common_period(&tests).filter(|_| !tests.is_empty())?;
        let mut calendar = Self { period: end as f64 / scale, scale, tests, ..Self::default() };
        let mut date = 0;
        while date < end {
            let dates = calendar.tests.iter().map(|&period| calendar.dates(period));
            let next = dates.map(|dates| (date / dates + 1) * dates).min()?;
            calendar.push((next - date) as f64 / scale, next, briefest);
            date = next;
            if calendar.len() > MOST_NODES {
                return None;
            }
        }
        Some(calendar)
    }

    fn push(&mut self, length: f64, end: u64, briefest: f64) {
        let (mut ends, mut nodes) = (vec![length], Vec::new());
        while ends[0] > briefest && ends.len() < 40 {
            ends.insert(0, ends[0] / GRADING);
        }
        for (from, to) in [0.0].iter().chain(&ends).zip(&ends) {
            let (half, left) = ((to - from) / 2.0, KRONROD.map(|[x, fine, coarse]| [-x, fine, coarse]));
            for [x, fine, coarse] in left.into_iter().chain(KRONROD.into_iter().rev().skip(1)) {
                nodes.push(from + half * (1.0 + x));
                self.weights.push((fine * half / self.period, (fine - coarse) * half / self.period));
            }
        }
        self.pieces.push(Piece { length, end, nodes });
    }

    fn dates(&self, period: f64) -> u64 {
        (period * self.scale).round() as u64
    }

    /// The number of nodes. Without pieces, one stands for all times.
    pub fn len(&self) -> usize {
        self.weights.len().max(1)
    }

    pub fn has(&self, period: f64) -> bool {
        self.tests.contains(&period)
    }

    /// Whether a test of this period is made at the end of `piece`.
    pub fn is_due(&self, period: f64, piece: &Piece) -> bool {
        piece.end.is_multiple_of(self.dates(period))
    }

    /// The mean over the period, of a value at each node or of one for all.
    pub fn average(&self, values: &[Enclosure]) -> Enclosure {
        if let [value] = values {
            return *value;
        }
        let terms: Vec<_> = values.iter().zip(&self.weights).collect();
        let gap = |panel: &[(&Enclosure, &(f64, f64))]| {
            panel.iter().map(|(value, weights)| value.middle() * weights.1).sum::<f64>().abs()
        };
        let mean: Enclosure = terms.iter().map(|(value, weights)| value.scaled(weights.0)).sum();
        mean.padded(terms.chunks(15).map(gap).sum()).widened(values.len() as f64 * f64::EPSILON)
    }

    /// By node: its share of the period.
    pub fn shares(&self) -> impl Iterator<Item = f64> {
        self.weights.iter().map(|weights| weights.0)
    }
}
