//! When a static or a priority gate goes down, from when its independent inputs do.

use super::measure::{Atom, Breakpoint, Curve, Measure, distinct, merged};
use super::tabulate::Tabulator;
use super::time::Time;
use crate::exact::{Bdd, Probability};
use crate::work::Work;

/// The work of evaluating one measure at one time.
const LOOKUP_WORK: Work = 100;

/// The work of Birnbaum importances, for each node of the diagram.
const NODE_WORK: Work = 15;

/// A gate that goes down with `trigger`, if it lets that through: `passes` gives the chance of it at
/// each time, from the state of `other`.
pub async fn priority(
    trigger: &Measure,
    other: &Measure,
    passes: impl Fn(&Measure, Time) -> Probability,
    tabulator: &mut Tabulator<'_>,
) -> Option<Measure> {
    let (cuts, breakpoints) = common_partition(&[trigger, other], tabulator).await?;
    let passes = |time| passes(other, time);
    let weighted = |side: fn(Probability) -> f64| {
        move |time, work: &mut Work| {
            *work += 2 * LOOKUP_WORK;
            trigger.at(Curve::Density, time) * side(passes(time))
        }
    };
    let panels = tabulator.tabulate(cuts.clone(), weighted(|passes| passes.value)).await?;
    let blocked = tabulator.tabulate(cuts, weighted(|passes| passes.complement)).await?;
    let mut beyond = blocked.iter().fold(trigger.total.complement, |sum, panel| sum + panel.mass);
    let mut atoms = Vec::new();
    for &Atom { at, mass } in &trigger.atoms {
        let Probability { value, complement } = passes(at);
        atoms.push(Atom { at, mass: mass * value });
        beyond += mass * complement;
    }
    Some(Measure::new(merged(atoms), panels, breakpoints, beyond))
}

/// A monotone function of `parts`. Its density is the sum of theirs, each times its Birnbaum importance.
pub async fn monotone(bdd: &Bdd, parts: &[Measure], tabulator: &mut Tabulator<'_>) -> Option<Measure> {
    let (cuts, breakpoints) = common_partition(&parts.iter().collect::<Vec<_>>(), tabulator).await?;
    let evaluation = NODE_WORK * bdd.size() as Work + 2 * LOOKUP_WORK * parts.len() as Work;
    let by = |time| parts.iter().map(|part| part.by(time)).collect::<Vec<_>>();
    let mut slopes = vec![0.0; parts.len()];

    let mut atoms = vec![Atom { at: Time::ZERO, mass: bdd.probability(&by(Time::ZERO)).value }];
    for (index, part) in parts.iter().enumerate() {
        for &Atom { at, mass } in part.atoms.iter().filter(|atom| atom.at > Time::ZERO) {
            // Parts that jump together take turns, so that no difference need be taken.
            let mut leaves = by(at);
            for (leaf, later) in leaves.iter_mut().zip(parts).skip(index) {
                *leaf = later.before(at);
            }
            bdd.birnbaum(&leaves, &mut slopes);
            atoms.push(Atom { at, mass: mass * slopes[index] });
            tabulator.spend(2 * evaluation).await?;
        }
    }
    let density = |time, work: &mut Work| {
        *work += evaluation;
        bdd.birnbaum(&by(time), &mut slopes);
        let terms = parts.iter().zip(&slopes).map(|(part, slope)| part.at(Curve::Density, time) * slope);
        terms.sum::<f64>().max(0.0)
    };
    let panels = tabulator.tabulate(cuts, density).await?;
    let beyond = bdd.probability(&by(tabulator.horizon.end)).complement;
    let breakpoints = breakpoints.into_iter().chain([Breakpoint { at: Time::ZERO, order: 0.0 }]);
    Some(Measure::new(merged(atoms), panels, distinct(breakpoints.collect()), beyond))
}

/// The cuts between which all `parts` are polynomials, and all their breakpoints.
async fn common_partition(
    parts: &[&Measure],
    tabulator: &mut Tabulator<'_>,
) -> Option<(Vec<Time>, Vec<Breakpoint>)> {
    let cuts: Vec<_> = parts.iter().flat_map(|part| &part.panels).map(|panel| panel.end).collect();
    tabulator.spend(LOOKUP_WORK * cuts.len() as Work).await?;
    Some((cuts, distinct(parts.iter().flat_map(|part| &part.breakpoints).copied().collect())))
}
