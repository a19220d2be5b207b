//! What the reader accepts, and what it says about the rest.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use super::Run;
use super::oracle::random_galileo;
use crate::diagnostic::Severity;
use crate::model::{Check, Choices, Reading};

/// Without the warnings about other tools' readings.
fn check(text: &str) -> Check {
    Check::new(text, &Choices { reading: Some(Reading::Zonesplit), ..Choices::NONE })
}

/// The text has one diagnostic, which starts at the `^` and has `words` in its cause or hint.
fn assert_one(severity: Severity, marked: &str, words: &str) {
    let check = check(&marked.replace('^', ""));
    let [diagnostic] = &check.diagnostics[..] else { panic!("{marked}: {:#?}", check.diagnostics) };
    assert!(diagnostic.to_string().contains(words), "{marked}: {diagnostic}");
    assert_eq!(diagnostic.span.map(|span| span.start), marked.find('^'), "{marked}: {diagnostic}");
    assert!(diagnostic.hint.is_some(), "{marked}");
    assert_eq!((diagnostic.severity, check.summary.is_some()), (severity, severity == Severity::Warning));
}

/// Each case follows the declarations of the top event `T` and the basic events `A` and `B`.
fn assert_each(severity: Severity, cases: &[(&str, &str)]) {
    for (marked, words) in cases {
        let text = format!("toplevel T; A lambda=1 repair=1; B lambda=1 dorm=1;\n{marked}");
        assert_one(severity, &text, words);
    }
}

#[test]
fn syntax_errors() {
    assert_each(
        Severity::Error,
        &[
            ("T and A ^B", "does not end in `;`"),
            ("T and A ^C\nC lambda=1;", "does not end in `;`"),
            ("C fail~exp(1^)\nT and A C;", "does not end in `;`"),
            ("T and A ^\"B;", "no partner"),
            ("T and A B; ^/* note", "never closed"),
            ("T and A^, B;", "expected a name, found `,`"),
            ("T and A ^\"\";", "empty"),
            ("T and A ^\u{7} B;", "unexpected character `\\u{7}`"),
            ("T ^adn A B;", "did you mean `and`?"),
            ("T ^KofN A B;", "`2of3`"),
            ("T ^\"A\" \"B\";", "expected a gate type"),
            ("^T;", "before the statement ends"),
            ("T or A; R rbox ^A;", "`prio`, `fcfs`, `rand`"),
            ("T and A ^/ B;", "a comment after `//`"),
            ("T lambda=^fast;", "expected a number"),
            ("T lambda=^1e999;", "too large"),
            ("T lambda=0^,5;", "comma"),
            ("T fail~exponential(0^,5);", "comma"),
            ("T fail~weibull(1^,5, 900);", "comma"),
            ("T fail^=exponential(1);", "follows `~`"),
            ("T ^fail exponential(1);", "expected `~` or `=`"),
            ("T fail~^3;", "expected a distribution"),
            ("T fail~uniform(1 ^2);", "expected `,` or `)`"),
        ],
    );
}

#[test]
fn attribute_errors() {
    assert_each(
        Severity::Error,
        &[
            ("T ^lamda=1;", "did you mean `lambda`?"),
            ("T fail~^wiebull(1, 2);", "did you mean `weibull`?"),
            ("T fail~^weibull(1);", "takes 2 numbers"),
            ("T fail~^uniform(2, 1);", "above `high`"),
            ("T ^lambda=-1;", "0 or more"),
            ("T ^fail=1;", "takes a distribution"),
            ("T lambda=1 ^fail~exp(1);", "more than one lifetime"),
            ("^T repair=1;", "no lifetime"),
            ("T spare A S; S fail~weibull(2, 3) ^dorm=0.5;", "needs an exponential or Erlang"),
            ("T spare A S; S lambda=1e300 ^dorm=1e300;", "too large"),
            ("^T fail~dirac(0) repair~uniform(0, 0);", "`T` breaks and is repaired endlessly"),
            ("T spare A S; ^S lambda=1 dorm~dirac(0) repair~dirac(0);", "`S` breaks and is repaired"),
        ],
    );
}

#[test]
fn structure_errors() {
    assert_each(
        Severity::Error,
        &[
            ("T and A ^Pmup; Pump lambda=1;", "did you mean `Pump`?"),
            ("T and A B; ^A lambda=2;", "defined twice; rename it, or the one on line 1"),
            ("T and A B; ^toplevel A;", "more than one `toplevel`"),
            ("^T and A G; G or B H; H or T;", "`T` → `G` → `H` → `T`"),
            ("^T and A T;", "`T` → `T`"),
            ("^T and;", "no inputs"),
            ("^T spare;", "no inputs"),
            ("T ^2of3 A B;", "has 2 inputs, not 3"),
            ("T ^3of2 A B;", "from 1 to 2"),
            ("T ^vot0 A B;", "from 1 to 2"),
            ("T spare A B ^B;", "more than once"),
            ("T or A; ^F fdep A;", "no dependents"),
            ("T or A ^R; R rbox prio A;", "cannot be an input"),
            ("T or A; R rbox prio ^T;", "is a gate"),
            ("T or A; ^R rbox prio;", "nothing to repair"),
            ("T or A; R rbox prio A; Q rbox fcfs ^A;", "already in the repair box `R`"),
        ],
    );
    assert_one(Severity::Error, "^", "no `toplevel`");
    assert_one(Severity::Error, "^toplevle A; A lambda=1;", "did you mean `toplevel`?");
    assert_one(Severity::Error, "toplevel ^F; F fdep A A; A lambda=1;", "cannot be the top event");
}

#[test]
fn galileo_errors() {
    assert_each(
        Severity::Error,
        &[
            ("T ^prob=1.5;", "is a probability"),
            ("T lambda=1 ^res=-0.1;", "is a probability"),
            ("T lambda=1 ^phases=2.5;", "whole number"),
            ("T lambda=1 ^phases=0;", "whole number"),
            ("T fail~uniform(1, 2) ^phases=2;", "needs an exponential lifetime"),
            ("T ^rate=2;", "given together"),
            ("T shape=2 ^rate=0;", "above 0"),
            ("T lambda=1 ^mean=1 stddev=1;", "more than one lifetime"),
            ("T ^prob~exp(1);", "takes a number"),
            ("T or A; F ^pdep=2 B A;", "is a probability"),
            ("T or A; F pdep ^B A;", "`pdep=0.3`"),
            ("T or A; F pdep=0^,5 B A;", "comma"),
            ("T or A; I ^insp0 A;", "above 0"),
            ("T or A; I ^0insp1 A;", "whole number"),
            ("T or A; I insp1^,5 A;", "comma"),
            ("T or A; ^I insp1;", "nothing to inspect"),
            ("T or A; M mutex A ^A;", "more than once"),
            ("T or A; M mutex A B; F fdep ^M A;", "is a mutex"),
            ("^T por< A B; F fdep T B;", "its own input `B`"),
            ("T lambda=^x; param x;", "`--const x="),
            ("T or A; param x; param ^x;", "declared twice"),
            ("T or A; param ^1e3;", "is a number"),
        ],
    );
}

#[test]
fn doubtful_readings_are_stated() {
    assert_each(
        Severity::Warning,
        &[
            ("T or A B C D; C ^rate=2 shape=3; D rate=2 shape=3;", "as the scale"),
            ("T or A B C; C lambda=1 ^prob=0.5;", "can fail at all"),
            ("^T seq A B;", "read as an `and`"),
            ("T and A ^F; F fdep B A;", "not counted as an input"),
            ("T csp A G; ^G csp B C; C lambda=1;", "claiming spares at once"),
            ("T wsp A G; G or B C; ^C lambda=1;", "ages as if in use"),
            ("T and S G; S csp A G; ^G or B;", "never dormant"),
            ("T or A B C; M mutex A C; ^C prob=0.5;", "one by one"),
            ("T or A C; S seq A C; ^F fdep B C; C lambda=1;", "read as blocked"),
            ("T or G; G and A; ^F fdep B G;", "forcing the gate alone"),
            ("^T pand A C; F fdep B A C; C lambda=1;", "as being in order"),
            ("^T por A G; G and A B;", "as being in order"),
            ("T or G H; G hsp A C; H hsp B C; F fdep A B; ^C lambda=1;", "order of their declaration"),
            ("T or A B; ^I insp1 T;", "`I` has no effect"),
        ],
    );
}

#[test]
fn no_reading_is_stated_where_none_is_in_doubt() {
    for gates in ["T pand A B;", "T pand<= A G; G and A B;", "T or G H; G hsp A C; H hsp B C; C lambda=1;"] {
        assert_eq!(check(&format!("toplevel T; A lambda=1; B lambda=1; {gates}")).diagnostics, []);
    }
}

#[test]
fn warnings() {
    assert_each(
        Severity::Warning,
        &[
            ("T or A B C; C lambda=1 ^repair~exp(1);", "crew of its own"),
            ("T or A B; R rbox prio A ^B;", "stays broken"),
            ("T wsp A B C; ^C lambda=1;", "ages as if in use"),
            ("T or G C; G spare A B C; ^C lambda=1 dorm=0;", "never dormant"),
            ("T 2of3 A B ^A;", "more than once"),
            ("T or A; ^G or B;", "`G` has no effect"),
        ],
    );
}

#[test]
fn every_error_is_reported_in_the_order_of_the_text() {
    let text = "toplevel T;\r\nT and A B Z;\rA lambda=0,5;\nB fail~weibul(1, 2) repiar=1;";
    let errors = check(text).diagnostics;
    let places: Vec<_> = errors.iter().map(|error| error.span.unwrap().line_and_column(text)).collect();
    assert_eq!(places, [(2, 11), (3, 11), (4, 8), (4, 21)]);
    let flood = check(&format!("toplevel T; T or{};", " Z".repeat(500))).diagnostics;
    assert_eq!((flood.len(), &*flood[200].message), (201, "the list leaves out 300 more problems"));
}

#[test]
fn typed_and_pasted_text_reads_like_clean_text() {
    let read = |text: &str| {
        let Run { model, .. } = Run::new(text);
        format!("{:?} {:?}", model.outline(), model.timers())
    };
    let clean =
        read(r#"toplevel "T"; "T" pand "a b" "7"; "a b" fail~exponential(0.1); "7" fail~uniform(1, 5);"#);
    for text in [
        "\u{feff}TopLevel T;;T PAND<= \"a b\" 7;\"a b\" LAMBDA = .1;7 Fail ~ UNI (1,5) ;\u{1a}",
        "toplevel\u{a0}“T”;„T“ pand–incl ”a\u{a0}b” 7; “a b” fail∼exp(1e−1); 7 fail˜uniform(+1.,5E0);",
        "// \"one;\rtoplevel/* ; **/T;\r\nT\npand\n\"a b\"\n7;\"a b\"\nlambda=\n0.1\nrepair=0;7 fail~uni(1,\n5);//",
    ] {
        assert_eq!(read(text), clean, "{text}");
    }
}

#[test]
fn limits_are_exact() {
    let chain = |depth: usize| {
        let gates: String = (0..depth).map(|level| format!("{level} or {};", level + 1)).collect();
        format!("toplevel 0; {gates} {depth} lambda=1;")
    };
    let wide = |nodes: usize| {
        let names = (1..nodes).map(|name| format!(" {name}")).collect::<String>();
        let events: String = (1..nodes).map(|name| format!("{name} lambda=1;")).collect();
        format!("toplevel T; T or{names}; {events}")
    };
    let long = |bytes: usize| {
        let head = "toplevel T; T or A; A lambda=1; ";
        format!("{head}{} or A;", "x".repeat(bytes - head.len() - 6))
    };
    let cascade = |depth: usize| format!("toplevel T; T pand{}; A lambda=1;", " A".repeat(depth + 1));
    let cases: [(&dyn Fn(usize) -> String, _, _); 4] = [
        (&chain, 1_000, "1,000"),
        (&cascade, 1_000, "1,000"),
        (&wide, 20_000, "20,000"),
        (&long, 4 << 20, "4 MB"),
    ];
    for (model, limit, name) in cases {
        assert!(check(&model(limit)).summary.is_some(), "{name}");
        assert!(check(&model(limit + 1)).diagnostics[0].message.contains(&format!("limit of {name}")));
    }
    assert!(check(&chain(19_000)).summary.is_none());
}

#[test]
fn a_long_ring_of_dependencies_needs_no_stack() {
    let ring =
        (0..10_000).map(|at| format!("{at} lambda=1 repair=1; F{at} fdep {at} {};", (at + 1) % 10_000));
    let mut run = Run::new(&format!("toplevel 0; {}", ring.collect::<String>()));
    run.fire("1.fail");
    assert!(run.is_target());
    run.fire("1.repair");
    assert_eq!(run.down(), "");
}

#[test]
fn damaged_text_is_read_or_refused_with_a_place() {
    let mut rng = Rng::seed_from_u64(2);
    let debris =
        [";", "\"", "“", "\n", " ", "~", "=", "(", ")", ",", "/*", "//", "N1", "N9", "R0", "F0", "-", "é"];
    for _ in 0..3000 {
        let mut text: Vec<char> = random_galileo(&mut rng).chars().collect();
        for _ in 0..rng.random_range(1..4) {
            let start = rng.random_range(0..=text.len());
            let end = text.len().min(start + rng.random_range(0..12));
            text.splice(start..end, debris[rng.random_range(0..debris.len())].chars());
        }
        let text: String = text.into_iter().collect();
        let check = check(&text);
        let refused = check.diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error);
        assert_eq!(refused, check.summary.is_none(), "{text}");
        for span in check.diagnostics.iter().map(|diagnostic| diagnostic.span.unwrap()) {
            assert!(text.get(span.start..span.end).is_some(), "{text}");
        }
    }
}
