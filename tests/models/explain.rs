//! Cut sets and importance against enumeration, and shares and elasticities against separate exact answers.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use zonesplit::internal::{Elasticity, EventImportance, Explainer, Explanation};
use zonesplit::{Method, Settings};

use crate::common::Query::{At, Within};
use crate::common::{TOLERANCE, run, with};

fn explain(model: &str, settings: &Settings) -> Explanation {
    let mut explainer =
        Explainer::new(model, settings.clone(), 1000).unwrap_or_else(|error| panic!("{error}\n{model}"));
    std::iter::repeat_with(|| explainer.advance(0.0).unwrap()).find(|it| it.result.stop.is_some()).unwrap()
}

fn event<'a>(found: &'a Explanation, name: &str) -> &'a EventImportance {
    found.importance.iter().find(|event| event.name == name).unwrap()
}

#[track_caller]
fn assert_close(found: Option<f64>, expected: f64, context: &str) {
    let found = found.unwrap_or(f64::INFINITY);
    assert!(
        found == expected || (found - expected).abs() <= 1e-7 * expected.abs() + 1e-13,
        "{found}, not {expected}: {context}"
    );
}

/// The text of a static tree, its events' probabilities, and whether it is down for each set of events.
fn random_tree(seed: u64, negates: bool) -> (String, Vec<f64>, Vec<bool>) {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let chances: Vec<f64> = (0..9).map(|_| rng.random_range(0.01..0.4)).collect();
    let mut text: String = chances.iter().enumerate().map(|(at, p)| format!("N{at} prob={p};\n")).collect();
    let mut tables: Vec<Vec<bool>> =
        (0..9).map(|at| (0..512).map(|set| set >> at & 1 == 1).collect()).collect();
    let mut unused: Vec<usize> = (0..9).collect();
    while unused.len() > 1 {
        let taken = rng.random_range(2..4).min(unused.len());
        let mut inputs: Vec<usize> =
            (0..taken).map(|_| unused.swap_remove(rng.random_range(0..unused.len()))).collect();
        inputs.extend(
            Some(rng.random_range(0..2 * tables.len()))
                .filter(|it| *it < tables.len() && !inputs.contains(it)),
        );
        let (needed, is_nand) = (rng.random_range(1..=inputs.len()), negates && rng.random_bool(0.3));
        let kind = if is_nand { "nand".into() } else { format!("{needed}of{}", inputs.len()) };
        text += &format!(
            "N{} {kind} {};\n",
            tables.len(),
            inputs.iter().map(|it| format!("N{it} ")).collect::<String>()
        );
        let down = |set: usize| inputs.iter().filter(|&&input| tables[input][set]).count();
        let table = (0..512)
            .map(|set| if is_nand { down(set) < inputs.len() } else { down(set) >= needed })
            .collect();
        unused.push(tables.len());
        tables.push(table);
    }
    (format!("toplevel N{};\n{text}", unused[0]), chances, tables.pop().unwrap())
}

#[test]
fn static_trees_agree_with_enumeration() {
    for (seed, negates) in (0..120).zip([false, true].into_iter().cycle()) {
        let (text, chances, is_down) = random_tree(seed, negates);
        let chance_of = |holds: &dyn Fn(usize) -> bool| -> f64 {
            let weight = |set: usize| {
                (0..9)
                    .map(|at| if set >> at & 1 == 1 { chances[at] } else { 1.0 - chances[at] })
                    .product::<f64>()
            };
            (0..512).filter(|&set| holds(set)).map(weight).sum()
        };
        let is_minimal =
            |&set: &usize| is_down[set] && (0..set).all(|less| less & set != less || !is_down[less]);
        let (minimal, top): (Vec<usize>, _) =
            ((0..512).filter(is_minimal).collect(), chance_of(&|set| is_down[set]));
        let found = explain(&text, &Settings::default());
        assert_eq!(found.cut_set_count, Some(minimal.len() as f64), "{text}");
        if top == 0.0 {
            continue;
        }
        let as_set = |names: &[String]| {
            names.iter().map(|name| 1 << name[1..].parse::<usize>().unwrap()).sum::<usize>()
        };
        let mut listed: Vec<usize> = found.cut_sets.iter().map(|it| as_set(&it.events)).collect();
        for (cut_set, &set) in found.cut_sets.iter().zip(&listed) {
            assert_close(Some(cut_set.share), chance_of(&|it| it & set == set) / top, &text);
        }
        listed.sort_unstable();
        assert_eq!(listed, minimal, "{text}");
        for (at, chance) in chances.iter().enumerate() {
            let (event, bit) = (event(&found, &format!("N{at}")), 1 << at);
            let (down, up) = (chance_of(&|set| is_down[set | bit]), chance_of(&|set| is_down[set & !bit]));
            assert_close(event.birnbaum, down - up, &text);
            assert_close(event.criticality, chance * (down - up) / top, &text);
            assert_close(event.raw, down / top, &text);
            assert_close(event.rrw, top / up, &text);
            if !text.contains("nand") {
                let union = chance_of(&|set| minimal.iter().any(|&it| it & bit != 0 && it & set == it));
                assert_close(event.fussell_vesely, union / top, &text);
            }
        }
    }
}

#[test]
fn the_likeliest_of_a_trillion_cut_sets_come_first() {
    let pairs: String = (1..=40)
        .map(|at| format!("G{at} or A{at} B{at}; A{at} prob=0.5; B{at} prob={};", 0.01 * f64::from(at)))
        .collect();
    let inputs: String = (1..=40).map(|at| format!(" G{at}")).collect();
    let found = explain(&format!("toplevel T; T and{inputs}; {pairs}"), &Settings::default());
    assert_eq!(found.cut_set_count, Some(2f64.powi(40)));
    for (rank, factor) in [(0, 1.0), (1, 0.8), (2, 0.78), (3, 0.76)] {
        assert_close(found.cut_sets[rank].probability.map(|it| it * 2f64.powi(40)), factor, "");
    }
}

/// A model in which `{NAME}` stands for a time, with the event and the kind of time of each.
struct Scalable {
    text: &'static str,
    times: &'static [(&'static str, &'static str, f64)],
}

impl Scalable {
    /// `{NAME}` is the time, `{1/NAME}` its inverse, `{3 NAME}` three times it and `{ln NAME}` its logarithm.
    fn with(&self, scaled: usize, factor: f64) -> String {
        self.times.iter().enumerate().fold(self.text.into(), |text, (at, (event, kind, time))| {
            let time = time * if at == scaled { factor } else { 1.0 };
            let forms = [("", time), ("1/", 1.0 / time), ("3 ", 3.0 * time), ("ln ", time.ln())];
            forms.iter().fold(text, |text, (form, value)| {
                text.replace(&format!("{{{form}{event}.{kind}}}"), &value.to_string())
            })
        })
    }

    /// For each time: what `settings` explain, the exact elasticity, and the exact change of the what-if.
    fn compare(&self, settings: &Settings, mut check: impl FnMut(Elasticity, f64, f64, String)) {
        let (found, exact) =
            (explain(&self.with(0, 1.0), settings), with(settings, |s| s.method = Method::Exact));
        for (at, &(name, kind, _)) in self.times.iter().enumerate() {
            let value = |factor: f64| run(&self.with(at, factor), &exact).estimate;
            let (own, factor) = match kind {
                "life" => (event(&found, name).lifetime_elasticity, 2.0),
                _ => (event(&found, name).repair_elasticity, 0.5),
            };
            let (slope, change) = (
                (value(1.001) / value(1.0 / 1.001)).ln() / 1.002001f64.ln(),
                value(factor) / value(1.0) - 1.0,
            );
            let context = format!("{name}.{kind} is {own:?}, not {slope}\n{settings:?}");
            check(own.expect(&context), slope, change, context);
        }
    }
}

const CREW: Scalable = Scalable {
    text: "toplevel T; T or Pumps Valve; Pumps csp P Q; Crew rbox prio P Q;
           P lambda={1/P.life} repair={1/P.repair}; Q lambda={1/Q.life} repair={1/Q.repair};
           Valve lambda={1/Valve.life} repair={1/Valve.repair};",
    times: &[
        ("P", "life", 2e3),
        ("P", "repair", 8.0),
        ("Q", "life", 5e3),
        ("Q", "repair", 3.0),
        ("Valve", "life", 3e6),
        ("Valve", "repair", 2.0),
    ],
};

const UNREPAIRED: Scalable = Scalable {
    text: "toplevel T; T or Order Race; Order pand A B; Race and Stuck C; Modes mutex Loose Stuck;
           A fail~weibull(1.5, {A.life}); B fail~lognormal({ln B.life}, 0.8); C lambda={1/C.life};
           Loose lambda={1/Loose.life}; Stuck lambda={1/Stuck.life};",
    times: &[
        ("A", "life", 9e3),
        ("B", "life", 4e3),
        ("C", "life", 1e4),
        ("Loose", "life", 900.0),
        ("Stuck", "life", 5e4),
    ],
};

const INSPECTED: Scalable = Scalable {
    text: "toplevel T; T and A B; A lambda={1/A.life}; B lambda={1/B.life}; Round 100insp1 A B;",
    times: &[("A", "life", 1e4), ("B", "life", 3e3)],
};

#[test]
fn exact_elasticities_are_the_finite_differences_of_exact_answers() {
    let switched = |set: fn(&mut Settings)| with(&Settings::default(), set);
    let (long_run, within) = (switched(|s| s.long_run = true), Within(1000.0).by(Method::Auto));
    let queries = [At(50.0).by(Method::Auto), switched(|s| s.frequency = true), switched(|s| s.mttf = true)];
    let others = [(&CREW, &within), (&CREW, &long_run), (&UNREPAIRED, &within), (&INSPECTED, &long_run)];
    for (model, settings) in queries.iter().map(|it| (&CREW, it)).chain(others) {
        model.compare(settings, |found, slope, change, context| {
            assert!(
                found.lower.is_none() && (found.value - slope).abs() < 1e-4 * slope.abs() + 1e-7,
                "{context}"
            );
            assert!(found.change_is_exact || slope.abs() < 0.01, "{context}");
            assert!(
                !found.change_is_exact || (found.change.unwrap() - change).abs() < 1e-6,
                "{change}: {context}"
            );
        });
    }
}

const RENEWALS: Scalable = Scalable {
    text: "toplevel T; T 2of3 A B C; A fail~weibull(1.5, {A.life}) repair~lognormal({ln A.repair}, 0.6);
           B lambda={1/B.life} repair~uniform({B.repair}, {3 B.repair}); C fail~gamma(2, {C.life}) repair={1/C.repair};",
    times: &[
        ("A", "life", 4e3),
        ("A", "repair", 10.0),
        ("B", "life", 1e4),
        ("B", "repair", 5.0),
        ("C", "life", 2e3),
        ("C", "repair", 6.0),
    ],
};

const BATTERY: Scalable = Scalable {
    text: "toplevel T; T csp Mains Battery; Mains fail~weibull(3, {Mains.life}); Battery fail~dirac({Battery.life});",
    times: &[("Mains", "life", 1e4), ("Battery", "life", 30.0)],
};

#[test]
fn simulated_elasticities_hold_the_finite_differences_of_exact_answers() {
    for (model, query) in [(&CREW, Within(1000.0)), (&RENEWALS, At(500.0)), (&BATTERY, Within(100.0))] {
        let settings = with(&query.by(Method::Branching), |s| s.precision = Some(0.02));
        model.compare(&settings, |found, slope, _, context| {
            let error = (found.upper.expect(&context) - found.value) / 1.96;
            assert!(error < 0.06 && (found.value - slope).abs() < TOLERANCE * error, "{context}");
        });
    }
}

#[test]
fn a_narrow_window_gets_a_step_that_fits_it() {
    // With the first life scaled by s, the answer is (2.01 - s - 1)^2 / (2 s).
    let model = "toplevel T; T csp A B; A fail~uniform(1, 2); B fail~uniform(1, 2);";
    for method in [Method::Auto, Method::Branching] {
        let found = event(&explain(model, &Within(2.01).by(method)), "A").lifetime_elasticity.unwrap();
        let error = found.upper.map_or(0.01, |upper| (upper - found.value) / 1.96);
        assert!(error < 20.0 && (found.value + 201.0).abs() < TOLERANCE * error, "{found:?}");
    }
}

#[test]
fn simulated_shares_are_those_of_the_branches_solved_alone() {
    let branches = "Order pand A B; Pair and C D; Spare csp E F; Crew rbox fcfs C D;
        A fail~weibull(2, 1e5); B lambda=1e-6; C lambda=1e-6 repair=0.1; D lambda=2e-6 repair=0.1;
        E lambda=3e-7; F lambda=1e-7;";
    let model = format!("toplevel T; T or Order Pair Spare; {branches}");
    let alone =
        |top: &str| run(&format!("toplevel {top}; {branches}"), &Within(1000.0).by(Method::Exact)).estimate;
    let (whole, expected) =
        (alone("Order") + alone("Pair") + alone("Spare"), [("A", "Order"), ("C", "Pair"), ("E", "Spare")]);
    for method in [Method::Branching, Method::Auto] {
        let found = explain(&model, &with(&Within(1000.0).by(method), |s| s.precision = Some(0.02)));
        assert_eq!((found.cut_set_count, found.cut_sets.len()), (Some(3.0), 3));
        for (first, top) in expected {
            let cause = found.cut_sets.iter().find(|it| it.events.contains(&first.into())).unwrap();
            let error = cause.share_upper.map_or(1e-6, |upper| (upper - cause.share) / 1.96);
            assert_eq!(cause.exact, method == Method::Auto);
            assert!(
                error < 0.01 && (cause.share - alone(top) / whole).abs() < TOLERANCE * error,
                "{cause:?}"
            );
            assert_eq!(cause.order.as_ref().map(|order| &*order[0]), Some(first).filter(|_| top != "Pair"));
            assert_close(event(&found, first).fussell_vesely, cause.share, top);
        }
    }
}

#[test]
fn the_cause_of_a_first_failure_has_the_chance_of_its_race() {
    let model = "toplevel T; T or A B; A fail~weibull(2, 100); B fail~weibull(2, 200);";
    let found = explain(model, &with(&Settings::default(), |s| (s.mttf, s.precision) = (true, Some(0.02))));
    let (first, error) =
        (&found.cut_sets[0], (found.cut_sets[0].share - found.cut_sets[0].share_lower.unwrap()) / 1.96);
    assert!(
        first.events == ["A"] && error < 0.03 && (first.share - 0.8).abs() < TOLERANCE * error,
        "{first:?}"
    );
}

#[test]
fn a_repaired_event_that_a_pand_remembers_is_in_the_cause() {
    let model =
        "toplevel T; T and Order C; Order pand A B; A lambda=1e-3 repair=1; B lambda=1e-3; C lambda=1e-3;
        Idle lambda=1;";
    let found = explain(model, &Within(100.0).by(Method::Branching));
    assert_eq!((found.cut_sets.len(), found.cut_sets[0].events.len(), found.cut_sets[0].share), (1, 3, 1.0));
    assert_eq!(event(&found, "Idle").fussell_vesely, Some(0.0));
}

#[test]
fn a_cancelled_explanation_keeps_the_answer_and_says_so() {
    let mut explainer =
        Explainer::new(&BATTERY.with(0, 1.0), Within(100.0).by(Method::Branching), 20).unwrap();
    let mut results = std::iter::repeat_with(|| explainer.advance(0.0).unwrap().result);
    assert!(
        results.find(|it| it.stop.is_some() || it.phase.label.contains("causes")).unwrap().stop.is_none()
    );
    explainer.cancel();
    let found = explainer.advance(0.0).unwrap();
    assert!(
        found.result.stop.is_some()
            && found.result.upper.is_some()
            && found.remarks[0].contains("stopped early")
    );
}
