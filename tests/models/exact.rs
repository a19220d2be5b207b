//! What `auto` solves without simulation, and how it puts modules together.

use zonesplit::{Job, Method, Snapshot, Solver, Stop};

use crate::common::{Query, assert_estimates, run, with};

#[track_caller]
fn assert_solves(model: &str, query: Query, expected: f64) -> Snapshot {
    let result = run(model, &query.by(Method::Auto));
    assert!(result.exact && result.runs == 0 && result.stop == Some(Stop::Precision), "{result:#?}");
    assert!((result.estimate / expected - 1.0).abs() < 1e-6, "{expected:e}\n{result:#?}");
    assert!(result.upper.unwrap() - result.lower.unwrap() <= 1e-6 * expected, "{result:#?}");
    result
}

fn solvers(result: &Snapshot) -> Vec<(Solver, usize)> {
    result.modules.iter().map(|module| (module.solver, module.copies)).collect()
}

fn failed(hazard: f64) -> f64 {
    -(-hazard).exp_m1()
}

/// So many pairs, each with a crew, of which any stops the plant.
fn pairs(count: usize, event: impl Fn(usize) -> String) -> String {
    let pair = |i| format!("G{i} and A{i} B{i}; A{i} {0}; B{i} {0}; C{i} rbox fcfs A{i} B{i};", event(i));
    let names: Vec<String> = (0..count).map(|i| format!("G{i}")).collect();
    format!("toplevel Top; Top or {}; {}", names.join(" "), (0..count).map(pair).collect::<String>())
}

/// That one unit of a pair fails while the other is repaired, which takes `repair`, to first order.
fn pair_hazard(rate: f64, repair: f64, time: f64) -> f64 {
    2.0 * rate * rate * repair * (time - repair / 2.0)
}

#[test]
fn static_gates_with_shared_events_and_dependencies_take_a_diagram() {
    let model = "toplevel Top; Top and L R; L or A S; R or B S; D pdep=0.25 Q A B;
        A fail~weibull(2, 1e4); B lambda=1e-7; S prob=1e-13; Q lambda=1e-12;";
    let (both, common) = (failed(1e-6) * failed(1e-6), 1e-13 + 0.25 * failed(1e-11));
    let result = assert_solves(model, Query::Within(10.0), common + both);
    assert_eq!(solvers(&result), [(Solver::DecisionDiagram, 1)]);
}

#[test]
fn a_mutex_between_exponential_events_is_a_race() {
    let model = "toplevel Top; Top and Right C; M mutex Left Right; Left or A1 A2; Right or B;
        A1 lambda=1; A2 lambda=2; B lambda=0.5; C fail~uniform(0, 4);";
    let result = assert_solves(model, Query::Within(1.0), 0.5 / 3.5 * failed(3.5) * 0.25);
    assert_eq!(solvers(&result), [(Solver::DecisionDiagram, 1)]);
}

#[test]
fn like_modules_are_solved_once() {
    let one = run(&pairs(1, |_| "lambda=1e-6 repair=0.1".into()), &Query::Within(1e4).by(Method::Auto));
    assert!((one.estimate / 2e-7 - 1.0).abs() < 2e-3, "{one:#?}");
    let expected = -(40.0 * (-one.estimate).ln_1p()).exp_m1();
    let result = assert_solves(&pairs(40, |_| "lambda=1e-6 repair=0.1".into()), Query::Within(1e4), expected);
    assert_eq!(solvers(&result), [(Solver::DecisionDiagram, 1), (Solver::MarkovChain, 40)]);
}

#[test]
fn some_inputs_of_a_gate_form_a_module_without_the_others() {
    let model = "toplevel Top; Top and A B W; Crew rbox prio A B;
        A lambda=1 repair=2; B lambda=1 repair=2; W fail~weibull(3, 1000);";
    // In the long run one, two and no units are down in the proportion 1 : 1/2 : 1.
    let result = assert_solves(model, Query::At(100.0), 0.2 * failed(1e-3));
    assert_eq!(solvers(&result), [(Solver::DecisionDiagram, 1), (Solver::MarkovChain, 1)]);
}

#[test]
fn unrepaired_modules_take_integrals_and_own_crews_the_renewal_equation() {
    let model = "toplevel Top; Top and Order Spares Link; Order pand A B; Spares csp C D;
        A fail~weibull(2, 1e4); B fail~weibull(2, 1e4); C fail~uniform(0, 4e3); D fail~uniform(0, 4e3);
        Link fail~uniform(1, 5) repair~dirac(1);";
    let result = assert_solves(model, Query::At(1e3), failed(0.01).powi(2) / 2.0 / 32.0 / 4.0);
    let count = |solver| result.modules.iter().filter(|module| module.solver == solver).count();
    assert_eq!((count(Solver::Integral), count(Solver::Renewal)), (2, 1));
}

#[test]
fn the_curve_of_an_exact_answer_is_exact_and_failing_runs_are_sampled() {
    let model = "toplevel Top; Top and A B; A lambda=1e-5; B fail~weibull(2, 1e3);";
    let mut job = Job::new(model, Query::Within(8.0).by(Method::Auto)).unwrap();
    while job.advance(0.0).unwrap().stop.is_none() {}
    assert_eq!(job.curve().len(), 40);
    for point in job.curve() {
        let expected = failed(1e-5 * point.time) * failed((point.time / 1e3).powi(2));
        assert!((point.estimate / expected - 1.0).abs() < 1e-9, "{point:?}");
    }
    assert_eq!(job.failing_runs().len(), 5);
}

#[test]
fn simulated_modules_get_runs_by_their_share_of_the_error() {
    let rates = [1e-6, 3e-8, 1e-6];
    let model = pairs(3, |i| format!("lambda={} repair~dirac(5)", rates[i]));
    let expected = rates.iter().map(|&rate| pair_hazard(rate, 5.0, 1e3)).sum();
    let settings = with(&Query::Within(1e3).by(Method::Auto), |s| s.precision = Some(0.002));
    let result = assert_estimates(&model, &settings, expected);
    assert!(!result.exact);
    assert_eq!(
        solvers(&result),
        [(Solver::DecisionDiagram, 1), (Solver::Simulation, 2), (Solver::Simulation, 1)]
    );
    assert!(result.modules[1].runs > 3 * result.modules[2].runs, "{result:#?}");
}

#[test]
fn simulated_modules_give_the_same_digits_on_any_number_of_threads() {
    let model = pairs(3, |i| format!("lambda=1e-5 repair~uniform(1, {})", i + 2));
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let result = pool.install(|| run(&model, &Query::Within(1e3).by(Method::Auto)));
        (result.estimate, result.lower, result.upper, result.modules)
    });
    assert_eq!(one, three);
}

#[test]
fn a_demand_for_an_exact_answer_names_the_module_that_has_none() {
    let model = pairs(2, |i| ["lambda=1e-5 repair=1", "lambda=1e-5 repair~uniform(1, 2)"][i].into());
    let mut job = Job::new(&model, Query::Within(1e3).by(Method::Exact)).unwrap();
    let error =
        std::iter::repeat_with(|| job.advance(0.0)).take(1000).find_map(Result::err).unwrap().to_string();
    assert!(error.contains("G1") && error.contains(".repair"), "{error}");
}

#[test]
fn runs_and_named_methods_still_simulate() {
    let (model, auto) = ("toplevel A; A lambda=0.5;", Query::Within(1.0).by(Method::Auto));
    let asked = [with(&auto, |s| s.runs = Some(1000)), with(&auto, |s| s.resample = Some(false))];
    for settings in asked.into_iter().chain([Query::Within(1.0).by(Method::Crude)]) {
        let result = run(model, &settings);
        assert!(!result.exact && result.runs >= 1000 && result.modules.is_empty(), "{result:#?}");
    }
}

#[test]
fn a_value_below_the_least_float_is_not_called_impossible() {
    for model in
        ["toplevel T; T and A B; A prob=1e-200; B prob=1e-200;", "toplevel A; A fail~weibull(100, 1e6);"]
    {
        let result = run(model, &Query::At(1.0).by(Method::Auto));
        assert_eq!((result.stop, result.estimate, result.warnings.len()), (Some(Stop::Precision), 0.0, 1));
        assert!(result.upper > Some(0.0) && result.upper < Some(1e-300), "{result:#?}");
    }
}

#[test]
fn an_integral_is_zero_only_where_the_order_of_times_makes_it_so() {
    let of = |lives: [&str; 2]| {
        let model = format!("toplevel T; T pand A B; A fail~{}; B fail~{};", lives[0], lives[1]);
        run(&model, &Query::Within(10.0).by(Method::Auto))
    };
    let tiny = of(["weibull(2, 1e100)"; 2]);
    assert!(tiny.upper > Some(0.0) && tiny.upper < Some(1e-270) && tiny.warnings.len() == 1, "{tiny:#?}");
    assert_eq!(of(["uniform(5, 6)", "uniform(1, 2)"]).stop, Some(Stop::Unreachable));
}

#[test]
fn a_module_does_not_stop_on_a_small_sample() {
    let model = pairs(2, |i| ["lambda=1e-9 repair=1", "lambda=1e-5 repair~lognormal(1, 1)"][i].into());
    let result = run(&model, &with(&Query::Within(1e3).by(Method::Auto), |s| s.precision = Some(0.1)));
    assert!(result.modules.len() == 3 && result.effective_runs >= 200.0, "{result:#?}");
}

#[test]
fn the_reported_settings_repeat_an_answer_by_modules() {
    let safe = "toplevel T; T or G C; G and A B; C lambda=1e-3;
        A fail~uniform(1, 2) repair~uniform(1, 2); B fail~uniform(20, 30) repair~uniform(1, 2);";
    let [solved, simulated] =
        ["repair=1", "repair~uniform(1, 2)"].map(|repair| pairs(2, |_| format!("lambda=1e-4 {repair}")));
    for (model, is_exact) in [(safe, true), (&solved, true), (&simulated, false)] {
        let first = run(model, &Query::Within(10.0).by(Method::Auto));
        let again = run(model, &first.settings);
        assert_eq!((first.exact, first.modules.len()), (is_exact, 2), "{first:#?}");
        assert_eq!((again.estimate, again.modules), (first.estimate, first.modules));
    }
}

#[test]
fn fixed_times_that_run_out_together_keep_the_order_of_their_declaration() {
    let [a, b] = ["A", "B"].map(|name| format!("{name} fail~dirac(0.5);"));
    let cases = [
        ("pand A B", format!("{b} {a}"), false),
        ("pand< A B", format!("{a} {b}"), true),
        ("por A B", format!("{b} {a}"), false),
        ("pand< A B", "A prob=1; B fail~dirac(0);".into(), true),
    ];
    for (gate, events, is_down) in cases {
        let model = format!("toplevel T; T or G C; C prob=0.25; G {gate}; {events}");
        let result = run(&model, &Query::Within(1.0).by(Method::Auto));
        let expected = if is_down { 1.0 } else { 0.25 };
        assert!((result.estimate / expected - 1.0).abs() < 0.05, "{model}\n{result:#?}");
    }
}
