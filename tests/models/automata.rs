//! Stochastic automata in both languages, against closed forms and an exact Markov chain.

use zonesplit::{Importance, Job, Method, Settings};

use crate::common::markov::Chain;
use crate::common::{Query, SPLITTING, assert_estimates, basic_events, run, simulated, with};

const PAIR_IN_MODEST: &str = "
    int(0..2) down;
    property Both = Pmax(<>[T<=2] down == 2);
    process Unit(real failure, real repair) {
        timer t = Exponential(failure);
        when(t <= 0) invariant(t >= 0) {= down++, t = Exponential(repair) =};
        when(t <= 0) invariant(t >= 0) {= down-- =};
        Unit(failure, repair)
    }
    par { :: Unit(0.3, 1) :: Unit(0.2, 0.8) }";

const PAIR_IN_IOSA: &str = "
    module A
        a: bool; failA: clock; mendA: clock;
        [] !a @ failA -> (a' = true) & (mendA' = exponential(1));
        [] a @ mendA -> (a' = false) & (failA' = exponential(0.3));
    endmodule
    module B
        b: bool; failB: clock; mendB: clock;
        [] !b @ failB -> (b' = true) & (mendB' = exponential(0.8));
        [] b @ mendB -> (b' = false) & (failB' = exponential(0.2));
    endmodule
    properties P(true U a & b) endproperties";

const RUIN: &str = "
    const int GOAL = 7;
    int(0..GOAL) purse = 1;
    timer win = Exponential(1), loss = Exponential(2);
    property Rich = Pmax(purse > 0 U purse == GOAL);
    property Broke = Pmin(purse < GOAL U purse == 0);
    do {
    :: when(win <= 0) invariant(win >= 0) {= purse++, win = Exponential(1) =}
    :: when(loss <= 0) invariant(loss >= 0) {= purse--, loss = Exponential(2) =}
    }";

/// Three stages of `uniform(1, 2)` end within 3.3 with probability 0.3³ / 3!.
const STAGES: &str = "
    int(0..3) stage;
    timer t = Uniform(1, 2);
    property Quick = Pmax(<>[T<=3.3] stage == 3);
    do { when(stage < 3 && t <= 0) invariant(stage == 3 || t >= 0) {= stage++, t = Uniform(1, 2) =} }";

/// The model's own property, estimated by this method.
fn by(method: Method) -> Settings {
    with(&simulated(&Settings::default()), |s| s.method = method)
}

/// Gambler's ruin from a purse of 1, at odds of 1 to 2.
fn reaches(goal: u32) -> f64 {
    1.0 / f64::from((1 << goal) - 1)
}

#[test]
fn one_model_has_one_probability_in_all_three_languages() {
    let rates = [(0.3, 1.0), (0.2, 0.8)];
    let kepler = format!("toplevel Top; Top and A B;\n{}", basic_events(&rates));
    let chain = Chain::independent(&rates, |broken| !broken.contains(&false));
    for query in Query::both(2.0) {
        for model in [&kepler, PAIR_IN_MODEST, PAIR_IN_IOSA] {
            for method in [Method::Crude, Method::Restart] {
                assert_estimates(model, &query.by(method), chain.probability(query));
            }
        }
    }
    assert_estimates(PAIR_IN_MODEST, &by(Method::Auto), chain.probability(Query::Within(2.0)));
}

#[test]
fn every_estimator_finds_the_gamblers_chance() {
    for method in [Method::Auto, Method::Crude] {
        assert_estimates(RUIN, &by(method), reaches(7));
    }
    for method in SPLITTING {
        for resample in [false, true] {
            assert_estimates(RUIN, &with(&by(method), |s| s.resample = Some(resample)), reaches(7));
        }
    }
}

#[test]
fn auto_solves_a_markovian_automaton() {
    let chain = Chain::independent(&[(0.3, 1.0), (0.2, 0.8)], |broken| !broken.contains(&false));
    let pairs = Query::both(2.0).into_iter().flat_map(|query| {
        [PAIR_IN_MODEST, PAIR_IN_IOSA].map(|model| (model, query.by(Method::Auto), chain.probability(query)))
    });
    for (model, settings, expected) in pairs.chain([(RUIN, Settings::default(), reaches(7))]) {
        let result = run(model, &settings);
        assert!(result.exact && (result.estimate / expected - 1.0).abs() < 1e-6, "{expected:e}\n{result:#?}");
    }
}

#[test]
fn constants_and_properties_are_chosen_from_outside() {
    let aiming = |goal| with(&by(Method::Auto), |s| s.constants = [("GOAL".to_owned(), goal)].into());
    assert_estimates(RUIN, &aiming(20.0), reaches(20));
    for property in ["Broke", "2"] {
        let settings = with(&aiming(2.0), |s| s.property = Some(property.to_owned()));
        assert_estimates(RUIN, &settings, 1.0 - reaches(2));
    }
}

#[test]
fn distances_and_expressions_guide_an_automaton() {
    let distances = ["structure", "location", "order", "order-age", "timed", "timed-age"];
    for importance in distances.into_iter().chain(["2 * stage", "3 - D([Main], [Main:[stage == 3]], 30)"]) {
        let importance: Importance = importance.parse().unwrap();
        for method in SPLITTING {
            let settings =
                with(&by(method), |s| (s.importance, s.precision) = (importance.clone(), Some(0.1)));
            assert_estimates(STAGES, &settings, 0.027 / 6.0);
        }
    }
}

#[test]
fn the_examples_have_their_known_values() {
    let rough = with(&by(Method::Auto), |s| s.precision = Some(0.1));
    let link = include_str!("../../examples/lossy-link.modest");
    assert_estimates(link, &rough, libm::pow(0.02 + 0.98 * libm::exp(-4.0), 5.0));
    // From benches/kernels/tandem_queue.c, which shares no code with the library.
    assert_estimates(include_str!("../../examples/tandem-queue.modest"), &rough, 1.691e-8);
}

#[test]
fn a_run_that_never_decides_ends_the_job_with_a_message() {
    let model = "
        int(0..2) state;
        timer t = 1;
        property Ends = Pmax(<> state == 2);
        do { when urgent(t <= 0) palt { :1: {= t = 1, state = 1 - state =} :1e-300: {= state = 2 =}; stop } }";
    let mut job = Job::new(model, by(Method::Crude)).unwrap();
    let error = loop {
        match job.advance(0.0) {
            Ok(snapshot) => assert_eq!(snapshot.stop, None),
            Err(error) => break error,
        }
    };
    assert!(error.to_string().contains("without deciding the property"), "{error}");
}

#[test]
fn a_queue_overflows_as_often_as_a_gambler_wins() {
    let queue = "const int size = 3; const int full = size + 1;
        module In gap: clock; [job!] @ gap -> (gap' = exponential(1)); endmodule
        module Out n: [0..full] init 1; work: clock;
            [job?] n == 0 -> (n' = 1) & (work' = exponential(3));
            [job?] n > 0 & n < full -> (n' = n + 1);
            [] n > 0 @ work -> (n' = n - 1) & (work' = exponential(3));
        endmodule
        properties S[1:9](n > 0) P(n > 0 U n == full) P(true U n == 2) endproperties";
    let settings = with(&Settings::default(), |s| {
        s.constants.insert("size".into(), 9.0);
        (s.method, s.precision) = (Method::Guided, Some(0.03));
    });
    let (result, exact) = (run(queue, &settings), (3.0 - 1.0) / (f64::from(3u32.pow(10)) - 1.0));
    assert!((result.estimate / exact - 1.0).abs() < 0.08, "{}", result.estimate);
}
