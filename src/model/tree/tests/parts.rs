//! Parts follow every run of the whole, and locations have names of their own.

use std::collections::HashMap;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use super::oracle::{random_galileo, random_tree};
use super::{Pick, Run};
use crate::dist::Law;
use crate::model::{Cell, Change, Chooser, Model, Part, Role, Slot, Timer};

/// Gives the digits of a number as its answers, so counting up tries every sequence of them.
struct Digits(usize);

impl Chooser for Digits {
    fn choose(&mut self, weights: &[f64]) -> usize {
        let digit = self.0 % weights.len();
        self.0 /= weights.len();
        digit
    }
}

/// A location of a part, with the slot of the whole behind each timer that runs there.
struct View {
    location: Vec<Cell>,
    slots: Vec<Option<Slot>>,
}

fn timer<'a>(model: &'a dyn Model, location: &[Cell], slot: Slot) -> Option<&'a Timer> {
    model.running(location, slot).map(|timer| &model.timers()[timer.index()])
}

fn view(part: &dyn Part, whole: &dyn Model, cells: &[Cell]) -> View {
    let model = part.model();
    let (mut location, mut slots) = (vec![-1; model.cells().len()], vec![Slot(u32::MAX); model.slots()]);
    part.project(cells, &mut location, &mut slots);
    assert!(model.cells().iter().zip(&location).all(|(range, cell)| range.contains(cell)));
    let slots = (0..).map(Slot).zip(slots).map(|(slot, behind)| {
        let (own, real) = (timer(model, &location, slot)?, timer(whole, cells, behind).unwrap());
        let covers = own.law.support().0 == 0.0 && own.law.support().1 >= real.law.support().1;
        assert!(own.name == real.name || own.name.ends_with(".busy") && covers);
        Some(behind)
    });
    View { slots: slots.collect(), location }
}

/// Whether the part can match a step of the whole that fired `fired` and made `changes`.
fn follows(model: &dyn Model, before: &View, after: &View, fired: Slot, changes: &[Change]) -> bool {
    let is_kept = |slot: usize| {
        let redrawn = changes.iter().any(|change| Some(change.slot) == before.slots[slot]);
        before.slots[slot] == after.slots[slot] && !redrawn
    };
    let Some(slot) = before.slots.iter().position(|&behind| behind == Some(fired)) else {
        return before.location == after.location && (0..model.slots()).all(is_kept);
    };
    let mut stepper = model.stepper();
    (0..64 * model.slots()).any(|answers| {
        let (mut location, mut own) = (before.location.clone(), Vec::new());
        stepper.fire(&mut location, Slot(slot as u32), &mut Digits(answers), &mut own).unwrap();
        assert!(own.is_sorted_by(|a, b| a.slot < b.slot));
        assert!(own.iter().all(|change| change.timer == model.running(&location, change.slot)));
        let keeps = |slot: usize| own.iter().all(|change| change.slot.index() != slot);
        let mut running = (0..model.slots()).filter(|&slot| after.slots[slot].is_some());
        location == after.location && running.all(|slot| keeps(slot) == is_kept(slot))
    })
}

/// Fires a random timer, if any runs.
fn step(run: &mut Run, rng: &mut Rng) -> Option<(Slot, Vec<Change>)> {
    let running: Vec<Slot> = (0..).map(Slot).zip(&run.timers).filter_map(|(at, it)| it.map(|_| at)).collect();
    let slot = *running.get(rng.random_range(0..running.len().max(1)))?;
    let (mut pick, mut changes) = (Pick(rng.random_range(0..1000)), Vec::new());
    run.model.stepper().fire(&mut run.location, slot, &mut pick, &mut changes).unwrap();
    run.apply(&changes);
    Some((slot, changes))
}

#[test]
fn a_part_follows_every_run_of_the_whole() {
    let (mut rng, mut absences) = (Rng::seed_from_u64(2), 0);
    for round in 0..4000 {
        let is_galileo = round >= 1500;
        let mut text = if is_galileo { random_galileo(&mut rng) } else { random_tree(&mut rng) };
        for high in (2..6).filter(|_| round % 2 == 0).cycle().take(80) {
            text = text.replacen("repair=1", &format!("repair~uniform(1, {high})"), 1);
        }
        let mut run = Run::new(&text);
        let outline = run.model.outline().unwrap().clone();
        let nodes: Vec<_> =
            (0..rng.random_range(1..4)).map(|_| rng.random_range(0..outline.nodes.len())).collect();
        let Some(part) = run.model.part(&nodes) else {
            assert!(nodes.iter().any(|&node| outline.nodes[node].name.contains('[')), "{text}");
            continue;
        };
        let (model, mut before) = (part.model(), view(&*part, &*run.model, &run.location));
        let negates = outline.nodes.iter().any(|node| matches!(node.role, Role::Fewer(_)));
        assert!(is_galileo || negates || before.location.iter().all(|&cell| cell == 0));
        for _ in 0..60 {
            let Some((fired, changes)) = step(&mut run, &mut rng) else { break };
            let after = view(&*part, &*run.model, &run.location);
            assert!(follows(model, &before, &after, fired, &changes), "{nodes:?} of\n{text}");
            assert_eq!(after.location[model.outline().unwrap().top], run.location[nodes[0]]);
            absences += usize::from(model.describe(&after.location).name.contains("busy"));
            before = after;
        }
    }
    assert!(absences > 5_000, "a crew was away in only {absences} states");
}

#[test]
fn distinct_locations_have_distinct_names() {
    let mut rng = Rng::seed_from_u64(3);
    for generate in [random_tree, random_galileo].repeat(500) {
        let text = generate(&mut rng);
        let (mut run, mut named) = (Run::new(&text), HashMap::new());
        for _ in 0..100 {
            let name = run.model.describe(&run.location).name;
            assert_eq!(*named.entry(name).or_insert(run.location.clone()), run.location, "{text}");
            step(&mut run, &mut rng);
        }
    }
}

const PLANT: &str = "toplevel Dry; Dry and A B C; Crew rbox fcfs A B C;
    A lambda=1 repair~uniform(1, 9); B lambda=1 repair~uniform(2, 5); C lambda=1 repair~dirac(3);";

#[test]
fn a_description_says_what_is_down_and_who_waits() {
    let mut run = Run::new(PLANT);
    for (timer, name) in [
        ("", "all up"),
        ("C.fail", "C down"),
        ("B.fail", "B, C down; repairing C"),
        ("A.fail", "A, B, C down; repairing C, then B, A; Dry down"),
    ] {
        run.fire(timer);
        assert_eq!(run.model.describe(&run.location).name, name);
    }
    assert_eq!(run.model.describe(&run.location).down, ["A", "B", "C"]);
}

#[test]
fn a_crew_is_away_for_no_longer_than_an_outsider_takes() {
    let model = Run::new(PLANT).model;
    let node = model.outline().unwrap().nodes.iter().position(|node| node.name == "A").unwrap();
    let part = model.part(&[node]).unwrap();
    let busy = part.model().timers().last().unwrap();
    assert_eq!((part.model().slots(), &*busy.name), (2, "Crew.busy"));
    assert_eq!(busy.law, Law::Uniform { low: 0.0, high: 5.0 });
}
