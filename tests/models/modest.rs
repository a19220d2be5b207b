//! Each construct of Modest, by a model whose probability can be worked out by hand, and each refusal.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;
use zonesplit::{Error, Job, Method, Settings};

use crate::common::{check, with};

const PRELUDE: &str = "action a, b; int(0..9) x, y; timer t = 1, u = 2;\n";
const EXAMPLES: [&str; 2] =
    [include_str!("../../examples/tandem-queue.modest"), include_str!("../../examples/lossy-link.modest")];
const RUNS: u32 = 4_000;

fn estimate(property: &str, behaviour: &str) -> Result<f64, Error> {
    let settings = with(&Settings::default(), |s| (s.method, s.runs) = (Method::Crude, Some(RUNS.into())));
    let mut job = Job::new(&text(property, behaviour), settings)?;
    loop {
        let snapshot = job.advance(0.0)?;
        if snapshot.stop.is_some() {
            return Ok(snapshot.estimate);
        }
    }
}

fn text(property: &str, behaviour: &str) -> String {
    format!("{PRELUDE}property Asked = {property};\n{behaviour}")
}

#[track_caller]
fn assert_chance(property: &str, behaviour: &str, exact: f64) {
    let found = estimate(property, behaviour).unwrap_or_else(|error| panic!("{error}\n{behaviour}"));
    let error = f64::sqrt(exact * (1.0 - exact) / f64::from(RUNS));
    assert!((found - exact).abs() <= 4.5 * error, "{property} is {found}, not {exact}\n{behaviour}");
}

#[test]
fn each_construct_takes_its_steps_at_the_right_time() {
    for (behaviour, time) in [
        ("when(t <= 0) invariant(t >= 0) a {= x = 5 =}", 1.0),
        ("constrain(0 <= u) when(0 >= u) {= x += 5 =}", 2.0),
        ("when urgent(t <= 0 || u <= 0) {= x = 5 =}", 1.0),
        ("invariant(t >= 0) { when(t <= 0) {= t = 3 =}; when(t <= 0) {= x = 5 =} }", 4.0),
        ("when urgent(u <= 0) a; when urgent(t <= 0) {= x = 5 =}", 2.0),
        ("urgent {= y = 5 =}; when urgent(t <= 0) {= x = y, y = x =}", 1.0),
        ("alt { :: when urgent(u <= 0) a :: when urgent(t <= 0) b }; urgent {= x = 5 =}", 1.0),
        (
            "do { :: when(y < 3) when urgent(t <= 0) {= y++, t = y + 1 =} :: when(y == 3) break }; urgent {= x = 5 =}",
            4.0,
        ),
        ("while (x < 5) { when urgent(t <= 0) {= x++, t = 1 =} }", 5.0),
        ("if (y > 0) stop else when urgent(u <= 0) a; if (y > 0) stop; urgent {= x = 5 =}", 2.0),
        ("when urgent(t <= 0) {= u = y > 0 ? 7 : u =}; when urgent(u <= 0) {= x = 5 =}", 2.0),
        ("when urgent(t <= 0) {= u = y == 0 ? 7 : u =}; when urgent(u <= 0) {= x = 5 =}", 8.0),
        ("par { :: when urgent(t <= 0) a {= y = 1 =} :: when urgent(u <= 0) b; a {= x = 5 - y =} }", 2.0),
        ("par { :: when urgent(t <= 0) a :: a :: par { :: a :: a {= x = 5 =} } }", 1.0),
        (
            "process P(real d) { timer w = d; when urgent(w <= 0) {= x++ =} } P(1); P(2); P(3); P(4); P(5)",
            15.0,
        ),
        ("process P(int n) { timer w = 1; when urgent(w <= 0) {= x = n =}; if (n < 5) P(n + 1) } P(3)", 3.0),
        ("process P(int(0..9) n) { when urgent(t <= 0) {= x = n =} } urgent {= y = 4 =}; P(y + 1)", 1.0),
        (
            "process P(int(0..9) n) { when(n == 5) when urgent(t <= 0) {= x = n =} } alt { :: P(y) :: P(y + 5) }",
            1.0,
        ),
        (
            "process P(int(0..9) n) { urgent {= x = n =} } par { :: a; P(y) :: when urgent(t <= 0) a {= y = 5 =} }",
            1.0,
        ),
        (
            "process P() { timer w = 3; when urgent(w <= 0) {= x = 5 =} } when urgent(t <= 0) a; par { :: P() :: stop }",
            4.0,
        ),
        ("process P() { int(0..1) n; do { when urgent(t <= 0) {= n++, x++, t = 1 =}; P() } } P()", 5.0),
    ] {
        assert_chance(&format!("Pmax(<>[T<={time}] x == 5)"), behaviour, 1.0);
        assert_chance(&format!("Pmin(<>[T<={time} - 0.1] x == 5)"), behaviour, 0.0);
    }
}

#[test]
fn random_outcomes_have_their_weights() {
    for (behaviour, exact) in [
        ("urgent a palt { :1: {= x = 5 =} :3: stop }", 0.25),
        ("urgent palt { :y + 2: urgent {= x = 5 =} :y: stop :1: {==} }", 2.0 / 3.0),
        (
            "par { :: urgent a palt { :1: {= y = 5 =} :1: {==} } :: a palt { :1: urgent {= x = y =} :4: stop } }",
            0.1,
        ),
        ("urgent {= x = DiscreteUniform(3, 6) + Bernoulli(0.5) * 2 =}", 0.25),
        (
            "urgent {= t = Uni(0, 8) =}; alt { :: when urgent(t <= 0) {= x = 5 =} :: when urgent(u <= 0) a }",
            0.25,
        ),
        ("par { :: urgent a {= x = 5 =} :: stop; a }", 0.0),
    ] {
        assert_chance("Pmax(<> x == 5)", behaviour, exact);
    }
}

#[test]
fn an_until_property_fails_when_its_condition_does() {
    let behaviour = "when urgent(t <= 0) {= y = Bernoulli(0.3) =}; when urgent(u <= 0) {= x = 5, y = 1 =}";
    assert_chance("Pmax(y == 0 U x == 5)", behaviour, 0.7);
    assert_chance("Pmax((y == 0) U[T<=1.5] (x == 5))", behaviour, 0.0);
}

#[test]
fn a_property_sees_the_states_between_urgent_steps() {
    let passing = "when urgent(t <= 0) {= y = Bernoulli(0.3) =}; urgent {= x = 5, y = 0 =}";
    assert_chance("Pmax(<> y == 1)", passing, 0.3);
    assert_chance("Pmax(y == 0 U x == 5)", passing, 0.7);
    assert_chance("Pmax(<>[T<=0] x == 0)", "urgent {= x = 1 =}", 1.0);
    assert_chance("Pmax(x == 1 U x == 2)", "urgent {= x = 1 =}; urgent {= x = 2 =}", 0.0);
}

#[test]
fn a_state_that_takes_no_time_is_not_the_state_at_a_time() {
    let model = text("Pmax(<> x == 1)", "when urgent(t <= 0) {= x = 1 =}; urgent {= x = 2 =}");
    for (at, within, expected) in [(Some(3.0), None, 0.0), (None, Some(3.0), 1.0)] {
        let mut job =
            Job::new(&model, with(&Settings::default(), |s| (s.at, s.within) = (at, within))).unwrap();
        let last = std::iter::repeat_with(|| job.advance(0.0).unwrap()).find(|it| it.stop.is_some());
        assert!((last.unwrap().estimate - expected).abs() < 1e-9, "{at:?}");
    }
}

#[test]
fn an_order_of_urgent_steps_is_refused_only_if_the_property_can_tell() {
    let both =
        "par { :: urgent {= x = Bernoulli(0.3) =} :: urgent a; urgent {= y = 1 =}; urgent {= y = 2 =} }";
    assert_chance("Pmax(<> x + y == 3)", both, 0.3);
    assert_chance("Pmax(<> y == 1 || x == 1)", both, 1.0);
    for property in ["Pmax(<> x == 1 && y == 0)", "Pmax(<> x == 1 && y == 1)", "Pmax(x == 0 U y == 2)"] {
        let error = estimate(property, both).expect_err(property).to_string();
        assert!(error.contains("nondeterminism") && error.contains("sees the state between"), "{error}");
    }
}

#[test]
fn gamma_takes_a_rate_and_a_normal_delay_below_zero_is_over_at_once() {
    let erlang = 1.0 - 5.0 * f64::exp(-4.0);
    for (law, exact) in [("Gamma(2, 4)", erlang), ("Erlang(2, 4)", erlang), ("Normal(1, 2)", 0.5)] {
        let behaviour = format!("urgent {{= t = {law} =}}; when urgent(t <= 0) {{= x = 5 =}}");
        assert_chance("Pmax(<>[T<=1] x == 5)", &behaviour, exact);
    }
}

#[test]
fn operators_bind_and_compute_as_documented() {
    for truth in [
        "1 + 2 * 3 - 4 - 1 == 2 && 7 / 2 == 3.5 && 7 % 4 == 3",
        "-1 % 4 == 3 && (x - 9) % 4 == 3 && (x - 8) % 4 == 0 && (x - 1) % -4 == 3 && 7 % -4 == 3",
        "(x > 0 => false => false) && (true || false && false) && !(x ≥ 1) && −x ≤ 0",
        "(x > 0 ? 1 : y > 0 ? 2 : 3) == 3 && (x == 0 || 1 % x == 0)",
        "pow(2, 3) == 8 && log(1000, 10) == 3 && floor(-0.5) == sgn(x - 4) && ceil(0.5) == abs(-1)",
    ] {
        assert_chance(&format!("Pmax(<>[T<=1] {truth})"), "stop", 1.0);
    }
}

#[test]
fn each_refusal_names_its_cause_and_place() {
    for (behaviour, cause, place) in [
        ("a", "nondetermin", "a"),
        ("when(t <= 0) b", "invariant(t >= 0)", "b"),
        ("when(t <= 0) invariant(y == 0 || t >= 0) b {= x = 5 =}", "nondetermin", "b"),
        ("alt { :: urgent {= x = 5 =} :: urgent {= x = 4 =} }", "nondetermin", "{="),
        ("urgent {= x = any(i, i < 6) =}", "nondetermin", "any(i, i < 6)"),
        ("urgent {= x = 10 =}", "`x`", "x = 10"),
        ("int(1..2) z = 3; stop", "outside its range 1..2", "z = 3"),
        ("int(2..1) z; stop", "is empty", "2..1"),
        ("clock c; stop", "`clock` is outside", "clock"),
        ("rate(2) a", "`rate` is outside", "rate"),
        ("hide { a } stop", "`hide` is outside", "hide"),
        ("real r; stop", "real variable `r`", "r"),
        ("int n; stop", "unbounded integer", "n"),
        ("bool[] z; stop", "an array", "["),
        ("urgent {= x = (int)1.5 =}", "a cast", "(int)"),
        ("when urgent(t <= 0 && u <= 0) a", "two timers", "(t <= 0 && u <= 0)"),
        ("when(t <= 1) a", "timer `t` cannot be read", "t"),
        ("urgent {= t = 1 + Exp(2) =}", "`Exp` in this place", "Exp(2)"),
        ("urgent {= t = Unifrom(1, 2) =}", "did you mean `uniform`", "Unifrom(1, 2)"),
        ("urgent {= t = Uniform(2, 1) =}", "above `high`", "Uniform(2, 1)"),
        ("urgent {= t = Gamma(2, 0) =}", "`rate` of `gamma`", "Gamma(2, 0)"),
        ("urgent {= x = 1, x = 2 =}", "assigned twice", "x = 2"),
        ("urgent {= x = y / 2 =}", "expected an integer", "y / 2"),
        ("const int N = 1; urgent {= N = 2 =}", "is a constant", "N"),
        ("const int N; stop", "--const", "N"),
        ("urgent palt { :-1: stop }", "a weight", "-1"),
        ("bool x; stop", "declared twice", "x"),
        ("urgent c", "unknown action", "c"),
        ("process Pump() { stop } Pmup()", "did you mean `Pump`", "Pmup"),
        ("process P() { stop } P(1)", "takes 0 arguments", "P"),
        ("process P() { P() } P()", "before it calls itself", "P"),
        ("process P() { alt { :: urgent a :: urgent b; P(); urgent a } } P()", "not a tail call", "P"),
        ("process P() { par { :: P() :: stop } } P()", "32 levels", "par"),
        ("par { :: urgent a :: urgent b }; stop", "after a `par`", "par"),
        ("alt { :: par { :: a :: b } }", "`par` under a choice", "par"),
        ("break", "no `do` loop", "break"),
        ("x = 1", "between `{=` and `=}`", "x"),
        ("stop stop", "already has a behaviour", "stop"),
        ("", "no behaviour", ""),
    ] {
        let property = "Pmax(<>[T<=9] x == 5)";
        let error = estimate(property, behaviour).expect_err(behaviour);
        let (span, text) = (error.diagnostics[0].span.expect(behaviour), text(property, behaviour));
        assert!(error.to_string().contains(cause), "{behaviour}: {error}");
        assert!(place.contains(&text[span.start..span.end]), "{behaviour}: {}", &text[span.start..span.end]);
    }
}

#[test]
fn other_kinds_of_property_are_refused_only_when_asked_for() {
    for property in ["Xmax(T, x == 5)", "Pmax(<>[S<=3] x == 5)", "Pmax([] x < 5)", "Pmax(<> x == 5) < 0.1"] {
        assert!(estimate(property, "stop").unwrap_err().to_string().contains("outside the supported subset"));
        assert_chance(property, "property Other = Pmax(<> x == 0); stop", 1.0);
    }
}

#[test]
fn an_open_constant_hides_no_other_error() {
    let found = check(&text("Pmax(<> x == N)", "const int N; int(5..N) z; stop")).diagnostics;
    assert_eq!(found.len(), 1, "{found:?}");
    let found = check(&text("Pmax(<> z == N)", "const int N; stop")).diagnostics;
    assert!(found.iter().any(|it| it.message == "unknown name `z`"), "{found:?}");
}

#[test]
fn the_reader_goes_on_after_each_error() {
    for marked in [
        "action a; const int N = ^; ^clock c; real ^r; int(0..N) x; timer t;
        property Full = Pmax(<> x == ^);
        property Empty = Pmax(<> ^y == 0 && c > y);
        process P(bool on) {
            int(0..3) n = ^#;
            do { :: when(n >^) a :: ^b {= x = ^true =} :: urgent {= t = ^Expo(1), on = !on =}; ^Q() }
        }
        par { :: ^P() :: when(^x + 1) a {= x++ =} }",
        "action a, b; timer t; property Never = Pmax(<> false); ^a; when(t <= 0) ^b",
    ] {
        let places = marked.match_indices('^').enumerate().map(|(earlier, (at, _))| at - earlier);
        let found = check(&marked.replace('^', "")).diagnostics;
        let starts = found.iter().map(|it| it.span.unwrap().start);
        assert_eq!(starts.collect::<Vec<_>>(), places.collect::<Vec<_>>(), "{found:#?}");
    }
}

#[test]
fn a_lost_symbol_gets_one_error() {
    for example in EXAMPLES {
        for (at, symbol) in example.match_indices(|it| ";,(){}=:".contains(it)) {
            let found = check(&format!("{} {}", &example[..at], &example[at + 1..])).diagnostics;
            assert!(found.len() <= 1, "{symbol} at {at}: {found:#?}");
        }
    }
}

#[test]
fn growth_without_end_meets_a_limit() {
    let nested = |open: &str, close: &str| format!("{}stop{}", open.repeat(5_000), close.repeat(5_000));
    let counter = "process P(int n) { urgent a; P(n + 1) } P(0)".to_owned();
    let handshakes = format!("par {{ {} }}", ":: alt { :: urgent a :: a } ".repeat(40));
    let brackets = format!("when{} a", nested("(", ")"));
    for behaviour in
        [nested("{", "}"), nested("do { ", "}"), nested("urgent ", ""), brackets, counter, handshakes]
    {
        let error = estimate("Pmax(<> x == 5)", &behaviour).unwrap_err();
        assert!(error.to_string().contains("over the limit"), "{error}");
    }
}

#[test]
fn damaged_text_is_read_or_refused_with_places_inside_it() {
    let mut rng = Rng::seed_from_u64(1);
    for example in EXAMPLES {
        let pieces: Vec<&str> = example.split_inclusive(|it: char| !it.is_alphanumeric()).collect();
        for _ in 0..1_500 {
            let mut damaged = pieces.clone();
            for _ in 0..rng.random_range(1..3) {
                let [at, from] = [(); 2].map(|()| rng.random_range(0..pieces.len()));
                damaged[at] = ["", "−", pieces[from]][rng.random_range(0..3)];
            }
            let text = damaged.concat();
            let found = check(&text);
            assert!(found.summary.is_some() || !found.diagnostics.is_empty(), "{text}");
            for diagnostic in found.diagnostics {
                assert!(
                    diagnostic.span.is_some_and(|it| text.get(it.start..it.end).is_some()),
                    "{diagnostic}\n{text}"
                );
            }
        }
    }
}
