//! What the reader and the stepper refuse, and where they point.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use super::{EXAMPLES, Run};
use crate::diagnostic::{Diagnostic, Severity};
use crate::model::{Slot, check, read};
use crate::syntax::tokens::{Kind, Lexer};

/// A model whose module `M` ends with `rest`.
fn model(rest: &str) -> String {
    format!(
        "const int k = 2; module T own: bool; t: clock; [tick!] @ t -> (t' = exp(1)); endmodule
        module M x: [0..3]; a[2]: bool; {rest} endmodule properties P(true U x == 9) endproperties"
    )
}

/// It starts at the `^`, and has `words` in its cause or hint.
fn assert_points(diagnostic: &Diagnostic, marked: &str, words: &str) {
    assert!(diagnostic.to_string().contains(words), "{marked}: {diagnostic}");
    assert_eq!(diagnostic.span.map(|span| span.start), marked.find('^'), "{marked}: {diagnostic}");
}

fn assert_one(severity: Severity, marked: &str, words: &str) {
    let check = check(&marked.replace('^', ""));
    let [diagnostic] = &check.diagnostics[..] else { panic!("{marked}: {:#?}", check.diagnostics) };
    assert_points(diagnostic, marked, words);
    assert_eq!((diagnostic.severity, check.summary.is_some()), (severity, severity == Severity::Warning));
}

#[test]
fn errors_in_a_module() {
    for (rest, words) in [
        ("y: ^int;", "a range such as"),
        ("y: bool ^z: bool;", "expected `;`"),
        ("^module N", "expected `endmodule`"),
        ("[tick^] -> ;", "`?` for an input"),
        ("[tick?] -> ^x' = 1;", "in parentheses"),
        ("^x: bool;", "declared twice"),
        ("^k: bool;", "declared twice"),
        ("^y: [3..1]; [tick?] y > 0 -> (y' = 1);", "is empty"),
        ("y: [0..1] init ^2;", "outside its range 0..1"),
        ("y: [0..^x];", "must be constant"),
        ("y: [0..^3000000000];", "32 bits"),
        ("b[^0]: bool;", "0 elements"),
        ("^b[2]: bool init {true};", "2 elements but 1 initial value"),
        ("^b[20000]: bool;", "limit of 20,000 nodes"),
        ("^c: clock;", "no distribution"),
        ("c: clock; [tick?] -> (c' = exp(1)); [] @ c -> (c' = ^exp(2));", "two distributions"),
        ("c: clock; [] @ c -> (c' = ^1);", "expected a distribution"),
        ("c: clock; [] @ c -> (c' = ^weibul(1, 2));", "did you mean `weibull`"),
        ("c: clock; [] @ c -> (c' = ^uniform(2, 1));", "above `high`"),
        ("c: clock; [] @ c -> (c' = exp(^x));", "must be constant"),
        ("c: clock; [] ^c > 0 @ c -> (c' = exp(1));", "is a clock"),
        ("c: clock; [] @ c -> (c' = exp(^1/10));", "is 0, not 0.1"),
        ("c: clock; [] @ c -> (c' = exp(^2.5 * (1/k)));", "is 0, not 1.25"),
        ("c: clock; [] @ c -> (c' = uniform(0, ^1/k));", "as in `1.0/10`"),
        ("[tick?] -> ^1/4 : (x' = 1) + 1.0 : ;", "is 0, not 0.25"),
        ("^[go!] -> ;", "no clock"),
        ("[go!] @ ^x -> ;", "not a clock"),
        ("[tick?] @ ^t -> ;", "an input cannot wait"),
        ("[go!!] @ ^t -> ;", "an urgent output cannot wait"),
        ("[^tick??] -> ;", "urgent on one edge"),
        ("[^_??] -> ;", "wildcard"),
        ("[tick?] ^x -> ;", "expected a boolean"),
        ("[tick?] ^xx > 0 -> ;", "did you mean `x`"),
        ("[tick?] ^own -> ;", "another module"),
        ("[tick?] ^rndeq(a, true) > 0 -> ;", "only in an update"),
        ("[tick?] -> (x' = ^0.5);", "expected an integer"),
        ("[tick?] -> (^k' = 1);", "is a constant"),
        ("[tick?] -> (^a' = true);", "is an array"),
        ("[tick?] -> (^x[0]' = 1);", "not an array"),
        ("[tick?] -> (x' = 1) & (^x' = 2);", "updated twice"),
        ("^[tick?] -> 0.5 : (x' = 1) + 0.4 : ;", "sum to 0.9"),
        ("[tick?] -> ^1.5 : (x' = 1);", "between 0 and 1"),
    ] {
        assert_one(Severity::Error, &model(rest), words);
    }
}

#[test]
fn errors_outside_modules() {
    for (text, words) in [
        ("module M endmodule^", "no property"),
        (
            "const float r = 1/10; const float s = 2 * r; module M c: clock; [] @ c -> (c' = exp(^s)); endmodule
            properties P(true U false) endproperties",
            "is 0, not 0.2",
        ),
        ("module M endmodule properties ^S[2:1](true) endproperties", "no stretch of time"),
        ("module M endmodule properties P(true^) endproperties", "expected `U`"),
        ("module M endmodule module ^M endmodule properties P(true U true) endproperties", "twice"),
        (
            "module A x: bool; endmodule module B x: bool; endmodule properties P(true U ^x) endproperties",
            "more than one",
        ),
        ("const int ^n; module M x: [0..n]; endmodule properties P(true U x == n) endproperties", "no value"),
    ] {
        assert_one(Severity::Error, text, words);
    }
}

#[test]
fn an_open_constant_hides_no_other_error() {
    let check = check(&format!("const int n; {}", model("y: [0..n]; [tick?] z -> ;")));
    assert_eq!(check.diagnostics.len(), 2);
    assert_eq!(check.constants.iter().map(|it| it.value).collect::<Vec<_>>(), [None, Some(2.0)]);
}

#[test]
fn warnings() {
    for (rest, words) in [
        ("c: clock; [] @ c -> (c' = exp(^3/k));", "is 1, not 1.5"),
        ("c: clock; [] @ c -> (c' = uniform(^1/2, 4/2));", "is 0, not 0.5"),
        ("[^tikc?] -> ;", "did you mean `tick`"),
        ("[tick?] x < 2 -> (x' = x + 1); ^[tick?] x > 0 -> (x' = 0);", "same input"),
        ("c: clock; [] @ c -> (c' = exp(1)); ^[] @ c -> (x' = 1);", "same clock"),
    ] {
        assert_one(Severity::Warning, &model(rest), words);
    }
    let alike = "[tick?] -> (x' = 1) & (a[0]' = true); [tick?] x < 2 -> (a[0]' = true) & (x' = 1);";
    assert_eq!(check(&model(alike)).diagnostics, []);
}

#[test]
fn errors_in_a_step() {
    for (rest, words) in [
        ("[tick?] -> ^(x' = x - 1);", "`x` would become -1, outside its range 0..3"),
        ("[tick?] -> ^(a[x + 2]' = true);", "index 2 is outside `a`"),
        ("[tick?] -> ^(a[2]' = true);", "index 2 is outside `a`"),
        ("^[tick?] 1 % x > 0 -> ;", "divides by zero"),
        ("[tick?] -> ^(a[x]' = true) & (a[0]' = false);", "two values"),
        ("[tick?] -> (x' = 1); ^[spin!!] x == 1 -> ;", "without time passing, in `M`"),
    ] {
        let marked = model(rest);
        let error = Run::new(&marked.replace('^', "")).step(Some(Slot(0))).unwrap_err();
        assert_points(&error, &marked, words);
    }
}

#[test]
fn damaged_text_is_refused_or_runs() {
    let mut rng = Rng::seed_from_u64(1);
    let scraps =
        ["", "", "0", "9", "-", "!", "?", "'", "(", "]", ";", "@", "/*", "é", "1e99", "/0", "_", "true"];
    let mut accepted = 0;
    for round in 0..3000 {
        let mut text = EXAMPLES[round % 2].to_owned();
        for _ in 0..rng.random_range(1..3) {
            let start = rng.random_range(0..text.len() - 4);
            let range = start..start + rng.random_range(0..4);
            if text.get(range.clone()).is_some() {
                text.replace_range(range, scraps.choose(&mut rng).unwrap());
            }
        }
        match read(&text) {
            Err(error) => {
                assert!(!error.diagnostics.is_empty(), "{text}");
                let is_placed =
                    |it: &Diagnostic| it.span.is_some_and(|at| text.get(at.start..at.end).is_some());
                assert!(error.diagnostics.iter().all(is_placed), "{text}");
            }
            Ok(loaded) => {
                let Ok(mut run) = Run::start(loaded.model) else { continue };
                accepted += 1;
                for _ in 0..20 {
                    let slot = rng.random_range(0..run.occupied.len());
                    run.chooser.answer = rng.random_range(0..2);
                    if run.occupied[slot] && run.step(Some(Slot(slot as u32))).is_err() {
                        break;
                    }
                }
            }
        }
    }
    assert!((100..2900).contains(&accepted), "{accepted}");
}

#[test]
fn the_reader_goes_on_after_each_error() {
    let marked = "const int n = ^; const int m = n + 1;
        module A x: [0..n] ^y: bool; c: clock; d: clock;
            [a!] x > ^# @ c -> (c' = exp(1));
            [b!] ^nobody & y @ d -> (d' = exp(m));
        ^module B z: [0..^1x]; w: bool; [a?] z > 0 -> (w' = ^2); endmodule
        ^modul C v: bool; endmodule
        properties P(true U ^) P(v U ^w + 1 > x) endproperties";
    let places = marked.match_indices('^').enumerate().map(|(earlier, (at, _))| at - earlier);
    let found = check(&marked.replace('^', "")).diagnostics;
    assert!(found.iter().map(|it| it.span.unwrap().start).eq(places), "{found:#?}");
}

#[test]
fn a_lost_symbol_gets_one_error() {
    for example in EXAMPLES {
        for token in Lexer::new(example).flatten().filter(|token| token.kind == Kind::Symbol) {
            let text = format!("{} {}", &example[..token.span.start], &example[token.span.end..]);
            let found = check(&text).diagnostics;
            assert!(found.len() <= 1, "{token:?}: {found:#?}");
        }
    }
}
