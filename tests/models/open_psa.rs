//! Open-PSA's expressions, laws, groups and names, against values worked out by hand.

use zonesplit::{Bound, Job, Method, Settings, Snapshot, check};

/// The XML of a formula such as `(add 1 (mul 2 $p t))`, where `$p` is a parameter and `t` the mission time.
fn xml(formula: &str) -> String {
    let (spaced, mut open) = (formula.replace(')', " ) "), Vec::new());
    let element = |word| match word {
        ")" => format!("</{}>", open.pop().unwrap()),
        "t" => "<system-mission-time/>".to_owned(),
        _ if word.starts_with('$') => format!("<parameter name='{}'/>", &word[1..]),
        _ if word.starts_with('(') => {
            open.push(&word[1..]);
            format!("<{}>", &word[1..])
        }
        _ => format!("<float value='{word}'/>"),
    };
    spaced.split_whitespace().map(element).collect()
}

fn define(kind: &str, name: &str, formula: &str) -> String {
    format!("<define-{kind} name='{name}'>{}</define-{kind}>", xml(formula))
}

fn tree(formula: &str, definitions: &str) -> String {
    let top = format!("<define-gate name='T'>{formula}</define-gate>");
    format!("<opsa-mef><define-fault-tree name='F'>{top}{definitions}</define-fault-tree></opsa-mef>")
}

/// The top event is `A`, which has this probability.
fn single(formula: &str, definitions: &str) -> String {
    tree("<event name='A'/>", &(define("basic-event", "A", formula) + definitions))
}

fn settings(set: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    set(&mut settings);
    settings
}

fn at(time: f64) -> Settings {
    settings(|it| it.at = Some(time))
}

fn within(time: f64) -> Settings {
    settings(|it| it.within = Some(time))
}

fn result(model: &str, settings: Settings) -> Snapshot {
    let mut job = Job::new(model, settings).unwrap_or_else(|error| panic!("{error}\n{model}"));
    std::iter::repeat_with(|| job.advance(0.0).unwrap()).find(|result| result.stop.is_some()).unwrap()
}

#[track_caller]
fn assert_value(model: &str, settings: Settings, expected: f64) {
    let found = result(model, settings).estimate;
    assert!((found - expected).abs() <= 1e-6 * expected, "{found} is not {expected}\n{model}");
}

#[track_caller]
fn assert_refused(model: &str, settings: Settings, cause: &str) {
    let error = Job::new(model, settings).err().unwrap_or_else(|| panic!("accepted: {model}"));
    assert!(error.to_string().contains(cause) && error.diagnostics[0].span.is_some(), "{error}\n{model}");
}

fn failed(hazard: f64) -> f64 {
    -(-hazard).exp_m1()
}

#[test]
fn expressions_have_their_values() {
    for (formula, value) in [
        ("(sub 1 0.5 (div 1 2 4) (neg (mul 0.5 0.5 0.5)))", 0.5),
        ("(div (add (mod 7 4) (pow 2 3) (floor 1.5) (ceil 1.5) (abs -1) (sqrt 25)) 100)", 0.2),
        ("(mean (min 0.3 0.1) (max 0.3 0.1) (log (exp 0.2)) (log10 1))", 0.15),
        ("(div (add (asin (sin 0.5)) (acos (cos 0.5)) (atan (tan 0.5))) (pi))", 1.5 / std::f64::consts::PI),
        ("(div (mul (tanh 1) (cosh 1)) (sinh 1) 4)", 0.25),
        ("(ite (and (lt 1 2) (leq 2 2) (df 1 2) (not (or (gt 1 2) (geq 1 2)))) 0.25 (div 1 0))", 0.25),
        ("(switch (case (eq 1 2) 0.1) (case (gt t 5) 0.2) 0.3)", 0.2),
        ("(add (uniform-deviate 0.1 0.2) (normal-deviate 0.05 0.01) (lognormal-deviate 0.1 3 0.95))", 0.3),
        ("(mul (gamma-deviate 2 0.25) (beta-deviate 1 3) (lognormal-deviate -3 2))", 0.125 * (-1f64).exp()),
        ("(histogram 0.1 (bin 0.3 1) (bin 0.9 3))", 0.5),
        ("(exponential 1e-20 (mul 20 t))", 2e-18),
        ("(exponential 0.01 24)", failed(0.24)),
        ("(Weibull 16 2 2 t)", failed(0.25)),
        ("(Weibull 16 2 2 (div t 2))", failed(9.0 / 256.0)),
        ("(GLM 0.5 0.1 0.3 t)", 0.25 + 0.25 * (-4f64).exp()),
        ("(GLM 0.5 0.1 0 t)", 0.5 + 0.5 * failed(1.0)),
        ("(periodic-test 0.1 4 3 t)", failed(0.3)),
        ("(periodic-test 0.1 5 0 t)", failed(0.5)),
        ("(periodic-test 0.1 1e9 4 3 t)", failed(0.3)),
        ("(periodic-test 0.1 0 4 3 t)", failed(1.0)),
        ("(periodic-test 0.1 0.1 8 6 t)", 1.0 - (-0.4f64).exp() * ((-0.6f64).exp() + 0.4 * failed(0.6))),
    ] {
        assert_value(&single(formula, ""), at(10.0), value);
    }
}

#[test]
fn laws_of_the_mission_time_answer_other_queries() {
    let mttf = || settings(|it| it.mttf = true);
    let long_run = || settings(|it| it.long_run = true);
    for (formula, settings, value) in [
        ("(exponential 0.01 (mul t 2))", mttf(), 50.0),
        ("(mul 0.5 (exponential 0.01 t))", within(10.0), 0.5 * failed(0.1)),
        ("(Weibull 16 2 2 t)", within(10.0), failed(0.25)),
        ("(GLM 0.2 0.1 0.3 t)", within(10.0), 0.2 + 0.8 * failed(1.0)),
        ("(GLM 0.2 0.1 0.3 t)", mttf(), 8.0),
        ("(GLM 0.2 0.1 0.3 t)", long_run(), 0.25),
        ("(periodic-test 0.1 4 0 t)", long_run(), 1.0 - failed(0.4) / 0.4),
    ] {
        assert_value(&single(formula, ""), settings, value);
    }
}

#[test]
fn every_method_starts_a_repaired_unit_down_with_its_probability() {
    let other = define("basic-event", "B", "(exponential 0.02 t)");
    let model = tree(
        "<and><event name='A'/><event name='B'/></and>",
        &(define("basic-event", "A", "(GLM 0.3 0.01 0.2 t)") + &other),
    );
    for query in [at(5.0), within(5.0)] {
        let exact = result(&model, query.clone()).estimate;
        for method in [Method::Crude, Method::Branching, Method::Guided, Method::Restart] {
            let mut settings = query.clone();
            settings.method = method;
            let found = result(&model, settings).estimate;
            assert!((found / exact - 1.0).abs() < 0.1, "{method}: {found} is not {exact}");
        }
    }
}

#[test]
fn a_probability_without_a_lifetime_answers_only_at_a_time() {
    for formula in ["(mul 1e-3 t)", "(periodic-test 0.1 4 3 t)", "(exponential (mul 1e-3 t) t)"] {
        let model = single(formula, "");
        assert_refused(&model, within(10.0), "`A` has a probability at each time");
        assert_eq!(check(&model, &Settings::default()).bound, Bound::Missing);
    }
    let eleven = "(periodic-test 1 1 1 1 1 1 1 1 1 1 t)";
    assert_refused(&single(eleven, ""), at(1.0), "11 arguments");
    let unused = define("basic-event", "B", eleven) + &define("basic-event", "C", "(sin t)");
    assert_value(&single("0.5", &unused), within(1.0), 0.5);
    assert_eq!(check(&single("0.5", &unused), &Settings::default()).bound, Bound::Timeless);
}

#[test]
fn parameters_are_constants() {
    let definitions = [("twice", "(mul 2 $p)"), ("p", "0.1"), ("now", "t")];
    let model =
        single("$twice", &definitions.map(|(name, formula)| define("parameter", name, formula)).concat());
    let set = |name: &str| settings(|it| it.constants = [(name.to_owned(), 0.3)].into());
    let constants = check(&model, &set("p")).constants;
    let listed: Vec<_> = constants.iter().map(|it| (&*it.name, it.value)).collect();
    assert_eq!(listed, [("twice", Some(0.6)), ("p", Some(0.3))]);
    assert_value(&model, set("p"), 0.6);
    assert_value(&model, set("twice"), 0.3);
    assert!(check(&model, &set("twine")).diagnostics[0].to_string().contains("did you mean `twice`"));
}

#[test]
fn long_chains_are_read_and_deep_nests_refused() {
    let link = |index| define("parameter", &format!("p{index}"), &format!("$p{}", index + 1));
    let chain = (0..15_000).map(link).collect::<String>() + &define("parameter", "p15000", "0.5");
    assert_value(&single("$p0", &chain), at(0.0), 0.5);
    let nested = |depth| single(&format!("{} 0.5{}", "(abs ".repeat(depth), ")".repeat(depth)), "");
    assert_value(&nested(1000), at(0.0), 0.5);
    assert_refused(&nested(1001), at(0.0), "1,000 deep");
}

#[test]
fn faulty_expressions_are_refused() {
    let cycle = define("parameter", "p", "(abs $q)") + &define("parameter", "q", "$p");
    assert_refused(&single("$p", &cycle), at(1.0), "in terms of itself");
    assert_refused(&single("$p", &define("parameter", "p", "0").repeat(2)), at(1.0), "defined twice");
    let years = single("t", "").replace("time/>", "time unit='years'/>");
    assert_refused(&years, at(1.0), "never converted");
    for (formula, cause) in [
        ("$p", "no parameter `p`"),
        ("(div 1 0)", "no finite value"),
        ("(log -1)", "no finite value"),
        ("(mul 0.6 2 t)", "at this mission time, is not a probability"),
        ("(exponential -1 t)", "a failure rate that is 0 or more"),
        ("(Weibull 1 2 t)", "takes 4 arguments, not 3"),
        ("(periodic-test 1 0 0 t)", "above 0"),
        ("(histogram 0 (bin 0.5 1) (bin 0.2 1))", "rising bounds"),
        ("(switch (case 1 0.5))", "default value"),
        ("(extern-function 1)", "`<extern-function>` is not supported"),
    ] {
        assert_refused(&single(formula, ""), at(1.0), cause);
    }
}

fn group(model: &str, members: usize, factors: &str) -> String {
    let members: String = (0..members).map(|index| format!("<basic-event name='M{index}'/>")).collect();
    let parts = format!("<members>{members}</members>{}{factors}", xml("(distribution (exponential 0.1 t))"));
    tree(
        &format!("<and>{members}</and>"),
        &format!("<define-CCF-group name='G' model='{model}'>{parts}</define-CCF-group>"),
    )
}

#[test]
fn common_causes_share_out_the_probability() {
    let reversed = "<factors><factor level='2'><float value='0.25'/></factor><factor level='1'><float value='0.75'/></factor></factors>";
    for (model, factors, [alone, both]) in [
        ("beta-factor", xml("(factor 0.2)"), [0.8, 0.2]),
        ("MGL", xml("(factors (factor 0.2))"), [0.8, 0.2]),
        ("alpha-factor", reversed.to_owned(), [0.6, 0.4]),
        ("phi-factor", reversed.to_owned(), [0.75, 0.25]),
    ] {
        let [alone, both] = [alone, both].map(|share| share * failed(0.5));
        for settings in [at(5.0), within(5.0)] {
            assert_value(&group(model, 2, &factors), settings, both + (1.0 - both) * alone * alone);
        }
    }
    for (model, cause) in [
        (group("gamma", 2, reversed), "unknown model"),
        (group("MGL", 2, reversed), "level 2 is due here, not 1"),
        (group("MGL", 2, &xml("(factor t)")), "cannot depend on the time"),
        (group("MGL", 2, ""), "`<factors>`"),
        (group("MGL", 40, &xml(&format!("(factors {})", "(factor 0.5)".repeat(39)))), "20,000 nodes"),
    ] {
        assert_refused(&model, at(0.5), cause);
    }
}

#[test]
fn a_reference_finds_the_nearest_name_that_it_may_see() {
    let event = |chance| define("basic-event", "E", chance);
    let model = |outer: &str, inner: &str| {
        let gate = format!("<define-gate name='G' role='public'><event name='{inner}'/></define-gate>");
        let components = format!(
            "<define-component name='C' role='private'>{}{}<define-component name='D'>{gate}{}</define-component></define-component>",
            event("0.2"),
            define("basic-event", "Hidden", "1"),
            define("basic-event", "Own", "0.3"),
        );
        tree(
            &format!("<and><event name='{outer}'/><or><event name='G'/></or></and>"),
            &(event("0.1") + &components),
        )
    };
    for (outer, inner, value) in
        [("E", "Own", 0.03), ("C.E", "E", 0.02), ("C.D.Own", "F.C.E", 0.06), ("F.E", "F.C.Hidden", 0.1)]
    {
        assert_value(&model(outer, inner), at(0.0), value);
    }
    assert_refused(&model("E", "Hidden"), at(0.0), "refer to it as `F.C.Hidden`");
}
