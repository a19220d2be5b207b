//! Long-run unavailability, failure frequency and mean time to failure.

use libm::{exp, expm1, tgamma};
use zonesplit::{Job, Method, Settings, Snapshot, Solver, Stop, Unit};

use crate::common::markov::Chain;
use crate::common::{assert_estimates, basic_events, run, with};

fn asking(ask: fn(&mut Settings)) -> Settings {
    with(&Settings::default(), ask)
}

/// The share, the frequency and the mean time.
fn measures(method: Method) -> [Settings; 3] {
    [asking(|s| s.long_run = true), asking(|s| s.frequency = true), asking(|s| s.mttf = true)]
        .map(|settings| with(&settings, |s| s.method = method))
}

#[track_caller]
fn assert_solves(model: &str, settings: &Settings, value: f64) -> Snapshot {
    let result = run(model, settings);
    let (lower, upper) = (result.lower.unwrap(), result.upper.unwrap());
    assert!(result.exact && upper - lower < 1e-5 * value, "{value:e}\n{result:#?}");
    assert!(lower <= value * (1.0 + 1e-9) && value * (1.0 - 1e-9) <= upper, "{value:e}\n{result:#?}");
    result
}

fn refusal(model: &str, settings: &Settings) -> String {
    let ended = Job::new(model, settings.clone()).and_then(|mut job| {
        while job.advance(0.0)?.stop.is_none() {}
        job.advance(0.0)
    });
    ended.expect_err(model).to_string()
}

/// Two units with one crew. `overlap` is the chance that the other fails during a repair.
fn duplex(rate: f64, repair: f64, overlap: f64) -> [f64; 3] {
    let (cycle, down) = (repair + (1.0 - overlap) / (2.0 * rate), repair - overlap / rate);
    [down / cycle, overlap / cycle, 1.0 / rate + 1.0 / (2.0 * rate * overlap)]
}

fn duplex_tree(rate: f64, repair: &str) -> String {
    format!("toplevel T; T and A B; A lambda={rate} {repair}; B lambda={rate} {repair}; C rbox fcfs A B;")
}

#[test]
fn a_markov_chain_is_solved_however_rare_its_failure() {
    for rate in [0.3, 1e-4, 1e-30] {
        let share = 2.0 * rate * rate / (1.0 + 2.0 * rate + 2.0 * rate * rate);
        let values = [share, share, (1.0 + 3.0 * rate) / (2.0 * rate * rate)];
        let units = [Unit::ShareOfTime, Unit::PerTime, Unit::Time];
        for ((settings, value), unit) in measures(Method::Exact).iter().zip(values).zip(units) {
            assert_eq!(assert_solves(&duplex_tree(rate, "repair=1"), settings, value).unit, unit);
        }
    }
}

#[test]
fn a_dense_chain_agrees_with_its_product_form() {
    // The `pand` makes one module of it, and never matters.
    let rates: Vec<(f64, f64)> =
        (1..=11).map(|unit| (1e-3 * f64::from(unit), 1.0 + f64::from(unit) / 7.0)).collect();
    let model = format!(
        "toplevel T; T or All Ordered; All and A B C D E F G H I J K; Ordered pand All All; {}",
        basic_events(&rates)
    );
    let share: f64 = rates.iter().map(|(failure, repair)| failure / (failure + repair)).product();
    let [long_run, frequency, _] = measures(Method::Exact);
    assert_eq!(assert_solves(&model, &long_run, share).modules[0].size, Some(2048));
    assert_solves(&model, &frequency, share * rates.iter().map(|it| it.1).sum::<f64>());
}

#[test]
fn events_with_their_own_crews_need_only_their_means() {
    let model = "toplevel T; T and A B; A fail~weibull(2, 500) repair~uniform(1, 3); B fail~gamma(3, 200) repair~dirac(4);";
    let cycles = [500.0 * tgamma(1.5) + 2.0, 604.0];
    let share = 2.0 / cycles[0] * 4.0 / cycles[1];
    for (index, value) in [share, share * (0.5 + 0.25)].into_iter().enumerate() {
        assert_eq!(
            assert_solves(model, &measures(Method::Auto)[index], value).modules[1].solver,
            Solver::Renewal
        );
        let result = assert_estimates(model, &measures(Method::Branching)[index], value);
        assert!(result.notes.iter().any(|note| note.contains("batch means")), "{result:#?}");
    }
}

#[test]
fn tested_events_are_averaged_over_their_common_period() {
    let model = "toplevel T; T and A B; A lambda=1e-4; B lambda=2e-4; I insp30 A; J insp45 B;";
    let (down, steps) = (|rate: f64, period: f64, time: f64| -expm1(-rate * (time % period)), 900_000);
    let mean = |of: &dyn Fn(f64, f64) -> f64| {
        let times = (0..steps).map(|step| (f64::from(step) + 0.5) * 90.0 / f64::from(steps));
        times.map(|time| of(down(1e-4, 30.0, time), down(2e-4, 45.0, time))).sum::<f64>() / f64::from(steps)
    };
    let values = [mean(&|a, b| a * b), mean(&|a, b| 1e-4 * (1.0 - a) * b + 2e-4 * (1.0 - b) * a)];
    for (index, value) in values.into_iter().enumerate() {
        assert_solves(model, &measures(Method::Exact)[index], value);
        assert_estimates(model, &measures(Method::Branching)[index], value);
    }
    // With one test for both, each period is a fresh try.
    let (rate, period) = (1e-4, 30.0);
    let up = (-2.0 * expm1(-rate * period) + expm1(-2.0 * rate * period) / 2.0) / rate;
    let (model, time) = (
        "toplevel T; T and A B; A lambda=1e-4; B lambda=1e-4; I insp30 A B;",
        up / expm1(-rate * period).powi(2),
    );
    assert_solves(model, &measures(Method::Exact)[2], time);
    assert_estimates(model, &measures(Method::Branching)[2], time);
}

#[test]
fn the_mean_time_of_an_unrepaired_tree_is_its_survival_integral() {
    let [.., mttf] = measures(Method::Auto);
    let pair = "toplevel T; T and A B; A fail~weibull(0.6, 10); B fail~weibull(0.6, 10);";
    let mean = 10.0 * tgamma(1.0 + 1.0 / 0.6);
    let time = mean * (2.0 - libm::pow(2.0, -1.0 / 0.6));
    assert_solves(pair, &mttf, time);
    assert_estimates(pair, &with(&mttf, |s| s.method = Method::Branching), time);
    // One run in 1e13 has the long life, which then carries nine tenths of the mean.
    let seldom = "toplevel T; T or Short Long; Short and A P; A fail~weibull(2, 1); P prob=0.9999999999999; Long lambda=1e-14;";
    assert_solves(seldom, &mttf, tgamma(1.5) + (1.0 - 0.999_999_999_999_9) * 1e14);
    let result = run("toplevel T; T or A B; A fail~dirac(3.3); B lambda=0.1;", &mttf);
    assert!((result.lower.unwrap()..=result.upper.unwrap()).contains(&(-10.0 * expm1(-0.33))), "{result:#?}");
}

#[test]
fn a_shared_crew_with_a_fixed_repair_is_simulated_by_every_method_that_can() {
    for (rate, methods) in
        [(0.05, &[Method::Crude, Method::Auto][..]), (1e-2, &[Method::Restart]), (1e-6, &[Method::Branching])]
    {
        let values = duplex(rate, 2.0, -expm1(-2.0 * rate));
        for (settings, value) in methods.iter().flat_map(|&method| measures(method).into_iter().zip(values)) {
            let result = assert_estimates(
                &duplex_tree(rate, "repair~dirac(2)"),
                &with(&settings, |s| s.precision = Some(0.04)),
                value,
            );
            assert!(result.notes.iter().any(|note| note.contains("regenerates")), "{result:#?}");
        }
    }
}

#[test]
fn a_rare_long_outage_is_not_lost_beside_frequent_short_ones() {
    let rates = [(1e-3, 1.0), (1e-3, 1.0), (1e-10, 1e-4)];
    let model = format!("toplevel T; T or G C; G and A B; {}", basic_events(&rates));
    let [a, b, c] = rates.map(|(failure, repair)| failure / (failure + repair));
    assert_estimates(&model, &measures(Method::Branching)[0], a * b + c - a * b * c);
}

#[test]
fn what_is_never_repaired_or_tossed_once_counts_as_it_ends_up() {
    let [long_run, frequency, mttf] = measures(Method::Auto);
    let model = "toplevel T; T and A B P; A lambda=0.01; B lambda=0.001 repair=1; P prob=0.25;";
    assert_solves(model, &long_run, 0.25 / 1001.0);
    assert_solves(model, &frequency, 0.25 / 1001.0);
    assert_estimates(model, &measures(Method::Branching)[0], 0.25 / 1001.0);
    // One chain, with a closed class for each order.
    let ordered = "toplevel T; T pand A B C; A lambda=1; B lambda=3; C lambda=1 repair=9;";
    let late = run(ordered, &asking(|s| s.at = Some(60.0))).estimate;
    assert_solves(ordered, &long_run, late);
    assert_eq!(run("toplevel A; A fail~weibull(2, 5);", &frequency).stop, Some(Stop::Unreachable));
    let unrepaired = "toplevel T; T pand A B; A fail~weibull(2, 1); B fail~weibull(2, 2);";
    assert_solves(unrepaired, &long_run, 0.8);
    let cold = "toplevel T; T pand S C; S csp A B; A lambda=1; B lambda=1; C lambda=3;";
    assert_estimates(cold, &measures(Method::Branching)[0], 1.0 / 16.0);

    for model in [model, unrepaired, "toplevel A; A lambda=0;"] {
        for method in [Method::Auto, Method::Branching] {
            assert!(refusal(model, &with(&mttf, |s| s.method = method)).contains("is infinite"), "{model}");
        }
    }
}

#[test]
fn a_model_that_no_warm_up_settles_is_refused_with_the_cause() {
    let [long_run, ..] = measures(Method::Auto);
    let in_step = "toplevel T; T and A B; A fail~dirac(9) repair~dirac(1); B fail~dirac(9) repair~dirac(1);";
    assert!(refusal(in_step, &long_run).contains("all but fixed"));
    let cold = "toplevel T; T csp A B; A lambda=1e-3 repair~uniform(1, 2); B lambda=1e-3;";
    assert!(refusal(cold, &long_run).contains("`B` wears for good"));
    assert!(
        refusal(cold, &with(&long_run, |s| s.method = Method::Guided))
            .contains("only estimates probabilities")
    );
    assert!(refusal(cold, &with(&long_run, |s| s.within = Some(1.0))).contains("a question of their own"));
}

fn queue(service: &str, properties: &str) -> String {
    format!(
        "module Queue n: [0..6] init 0; arrive: clock; serve: clock;
          [] n == 0 @ arrive -> (n' = 1) & (arrive' = exponential(0.2)) & (serve' = {service});
          [] n > 0 & n < 6 @ arrive -> (n' = n + 1) & (arrive' = exponential(0.2));
          [] n == 6 @ arrive -> (arrive' = exponential(0.2));
          [] n == 1 @ serve -> (n' = 0);
          [] n > 1 @ serve -> (n' = n - 1) & (serve' = {service});
        endmodule properties {properties} endproperties"
    )
}

#[test]
fn an_s_property_is_the_share_of_all_time_or_of_a_stretch() {
    let full = 0.2f64.powi(6) * 0.8 / (1.0 - 0.2f64.powi(7));
    let model = queue("exponential(1)", "S(n == 6)");
    assert_eq!(assert_solves(&model, &Settings::default(), full).unit, Unit::ShareOfTime);
    for method in [Method::Branching, Method::Restart] {
        assert_estimates(&model, &with(&Settings::default(), |s| s.method = method), full);
    }
    // A flag takes only the goal of a property.
    assert_solves(&queue("exponential(1)", "P(n < 3 U n == 6)"), &measures(Method::Auto)[1], full);

    let moves =
        |&n: &i32| [(0.2, n + 1), (1.0, n - 1)].into_iter().filter(|it| (0..=6).contains(&it.1)).collect();
    let chain = Chain::explore(0, moves, |&n| n == 6);
    let at = |step: i32| chain.probability(crate::common::Query::At(2.0 + (f64::from(step) + 0.5) / 50.0));
    let stretch = (0..400).map(at).sum::<f64>() / 400.0;
    let model = queue("exponential(1)", "S[2:10](n == 6)");
    assert_estimates(&model, &with(&Settings::default(), |s| s.method = Method::Branching), stretch);
    assert!((run(&model, &asking(|s| s.method = Method::Exact)).estimate / stretch - 1.0).abs() < 1e-5);
    assert!(
        refusal(&queue("exponential(1)", "S[3:3](n == 6)"), &Settings::default())
            .contains("no stretch of time")
    );
}

#[test]
fn a_deadlock_holds_its_run_for_ever() {
    let model = |delay: &str| {
        format!(
            "module Race won: bool init false; lost: bool init false; win: clock; lose: clock;
              [] !won & !lost @ win -> (won' = true) & (win' = {delay});
              [] !won & !lost @ lose -> (lost' = true) & (lose' = exponential(3));
            endmodule properties S(won) endproperties"
        )
    };
    assert_solves(&model("exponential(1)"), &Settings::default(), 0.25);
    assert_estimates(&model("uniform(0, 1)"), &Settings::default(), (1.0 - exp(-3.0)) / 3.0);
    assert!(refusal(&model("exponential(1)"), &measures(Method::Auto)[2]).contains("is infinite"));
}

#[test]
fn modest_has_smax_and_smin() {
    let model =
        "bool up = true; timer t = Exponential(0.01); property Down = Smax(!up); property Up = Smin(up);
        do { when(t <= 0) invariant(t >= 0) {= up = false, t = Exponential(1) =};
             when(t <= 0) invariant(t >= 0) {= up = true, t = Exponential(0.01) =} }";
    assert_solves(model, &Settings::default(), 1.0 / 101.0);
    assert_solves(model, &asking(|s| s.property = Some("Up".into())), 100.0 / 101.0);
}
