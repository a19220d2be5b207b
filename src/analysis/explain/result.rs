//! What `explain` finds, and the JSON that it prints. `docs/explain.md` defines each measure.

use serde::{Serialize, Serializer};

use super::differences::improvement;
use super::figure::Figure;
use crate::job::Snapshot;
use crate::model::Duration;

/// An answer, with its causes and the importance of each basic event.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
pub struct Explanation {
    /// The result that `run` gives. It has a `stop` only once the explanation has ended too.
    #[serde(flatten)]
    pub result: Snapshot,
    /// How many minimal cut sets there are; none if they could not be counted.
    #[serde(serialize_with = "as_integer")]
    pub cut_set_count: Option<f64>,
    /// The likeliest first.
    pub cut_sets: Vec<CutSet>,
    /// Every basic event, the most important first.
    pub importance: Vec<EventImportance>,
    /// How the figures were found, and why some are missing, in sentences.
    pub remarks: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
pub struct CutSet {
    pub events: Vec<String>,
    /// Its part of the answer, in the answer's unit; none for a mean time.
    pub probability: Option<f64>,
    /// That part over the answer.
    pub share: f64,
    /// The ends of the share's interval; none if it is exact, or too few runs met it.
    pub share_lower: Option<f64>,
    pub share_upper: Option<f64>,
    /// Whether no simulation entered the share.
    pub exact: bool,
    /// The likeliest order of those of its events for which a gate or a spare makes order matter.
    pub order: Option<Vec<String>>,
    /// The part of this cut set's failures that come in that order.
    pub order_share: Option<f64>,
}

/// A measure that is infinite, or has no meaning for the model and the query, is none.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
pub struct EventImportance {
    pub name: String,
    /// That the event is down.
    pub probability: Option<f64>,
    pub birnbaum: Option<f64>,
    /// The share of the answer in which a cut set with this event is down.
    pub fussell_vesely: Option<f64>,
    /// The ends of its interval, where it is simulated.
    pub fussell_vesely_lower: Option<f64>,
    pub fussell_vesely_upper: Option<f64>,
    /// Whether no simulation entered it.
    pub exact: bool,
    pub criticality: Option<f64>,
    /// Risk achievement worth.
    pub raw: Option<f64>,
    /// Risk reduction worth.
    pub rrw: Option<f64>,
    /// To a factor on all of the event's times to failure.
    pub lifetime_elasticity: Option<Elasticity>,
    /// To a factor on its repair time.
    pub repair_elasticity: Option<Elasticity>,
}

/// The slope of the answer's logarithm in that of a time: at 1, a time 1% longer makes the answer 1% larger.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
pub struct Elasticity {
    pub value: f64,
    /// The ends of its interval; none if it is exact.
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    /// The answer's relative change if a lifetime is doubled, or a repair time halved: -0.38 for a fall by 38%.
    pub change: Option<f64>,
    /// Whether that change was solved for. Otherwise it is extrapolated from the slope, and only approximate.
    pub change_is_exact: bool,
}

/// The part of an explanation that is not the job's.
#[derive(Default)]
pub(super) struct Findings {
    pub count: Option<f64>,
    pub cut_sets: Vec<CutSet>,
    pub importance: Vec<EventImportance>,
}

impl Explanation {
    pub(super) fn new(result: Snapshot, findings: Findings, remarks: Vec<String>) -> Self {
        let Findings { count, cut_sets, importance } = findings;
        Self { result, cut_set_count: count.filter(|it| it.is_finite()), cut_sets, importance, remarks }
    }
}

impl CutSet {
    pub(super) fn new(
        mut events: Vec<String>,
        share: Figure,
        answer: Option<f64>,
        order: Option<(Vec<String>, f64)>,
    ) -> Self {
        let ((share_lower, share_upper), (order, order_share)) = (share.ends_of_share(), order.unzip());
        events.sort_unstable();
        let (probability, exact) = (answer.map(|answer| answer * share.value), share.is_exact());
        Self { events, probability, share: share.value, share_lower, share_upper, exact, order, order_share }
    }
}

impl EventImportance {
    pub(super) fn new(name: String, share: Option<Figure>, elasticities: [Option<Elasticity>; 2]) -> Self {
        let (fussell_vesely_lower, fussell_vesely_upper) =
            share.map(Figure::ends_of_share).unwrap_or_default();
        let [lifetime_elasticity, repair_elasticity] = elasticities;
        Self {
            name,
            fussell_vesely: share.map(|it| it.value),
            fussell_vesely_lower,
            fussell_vesely_upper,
            exact: share.is_some_and(Figure::is_exact),
            lifetime_elasticity,
            repair_elasticity,
            ..Self::default()
        }
    }
}

impl Elasticity {
    pub(super) fn simulated(slope: Figure, is_smooth: bool, duration: Duration) -> Option<Self> {
        Self::new(slope, None, duration).map(|it| Self { change: it.change.filter(|_| is_smooth), ..it })
    }

    /// None for a slope whose error is not known.
    pub(super) fn new(slope: Figure, change: Option<f64>, duration: Duration) -> Option<Self> {
        let ((lower, upper), value) = (slope.ends(), slope.value + 0.0);
        let change_is_exact = change.is_some() && slope.is_exact();
        let change = Some(change.unwrap_or_else(|| libm::pow(improvement(duration), value) - 1.0) + 0.0);
        slope.reach.filter(|_| value.is_finite()).map(|_| Self {
            value,
            lower,
            upper,
            change,
            change_is_exact,
        })
    }
}

/// A count is written without a point while a float holds it exactly.
fn as_integer<S: Serializer>(count: &Option<f64>, serializer: S) -> Result<S::Ok, S::Error> {
    match *count {
        Some(count) if count < (1u64 << 53) as f64 => serializer.serialize_u64(count as u64),
        other => other.serialize(serializer),
    }
}
