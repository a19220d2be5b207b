//! Input up to each limit is read, and input past it is refused with the limit named.

use zonesplit::{Importance, Job, Settings, Thresholds};

use crate::common::check;

const TREE: &str = "toplevel A; A lambda=1;";

fn iosa(declarations: &str, target: &str) -> String {
    format!(
        "module M b: bool; c: clock; {declarations} [] @ c -> (b' = true) & (c' = exponential(1)); endmodule
         properties P(true U {target}) endproperties"
    )
}

fn modest(declarations: &str, target: &str, behaviour: &str) -> String {
    format!("bool b; {declarations} property P = Pmax(<> {target}); {behaviour}")
}

fn nested(open: &str, inner: &str, close: &str, depth: usize) -> String {
    format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
}

fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

/// Tries a size that `fits` and one that is `over`, then five times that, where recursion would overflow.
#[track_caller]
fn assert_limit(name: &str, [fits, over]: [usize; 2], refusal: impl Fn(usize) -> Option<String>) {
    assert_eq!(refusal(fits), None);
    for size in [over, 5 * over] {
        let message = refusal(size).unwrap_or_default();
        assert!(message.contains(&format!("limit of {name}")), "at {size}: {message}");
    }
}

fn refusal_of(text: &str) -> Option<String> {
    let check = check(text);
    check.summary.is_none().then(|| format!("{:?}", check.diagnostics))
}

fn refusal_with(change: impl FnOnce(&mut Settings)) -> Option<String> {
    let mut settings = Settings::default();
    settings.within = Some(1.0);
    change(&mut settings);
    Job::new(TREE, settings).err().map(|error| error.to_string())
}

#[test]
fn text_may_have_4_mb() {
    let padded = |text: &str, bytes: usize| text.to_owned() + &" ".repeat(bytes - text.len());
    let sizes = [4 << 20, (4 << 20) + 1];
    for model in [TREE.to_owned(), iosa("", "b"), modest("", "b", "stop")] {
        assert_limit("4 MB", sizes, |bytes| refusal_of(&padded(&model, bytes)));
    }
    assert_limit("4 MB", sizes, |bytes| {
        refusal_with(|settings| settings.importance = Importance::Expression(padded("A", bytes)))
    });
}

#[test]
fn a_model_may_have_20_000_nodes() {
    let models: [fn(usize) -> String; 6] = [
        |count| TREE.to_owned() + &numbered(count, |at| format!("{at} or A;")),
        |count| iosa(&numbered(count, |at| format!("v{at}: bool;")), "b"),
        |count| iosa(&format!("v[{count}]: bool;"), "b"),
        |count| numbered(count, |at| format!("module M{at} endmodule ")) + &iosa("", "b"),
        |count| modest(&numbered(count, |at| format!("bool v{at};")), "b", "stop"),
        |count| modest("", "b", &format!("alt {{ {} }}", ":: stop ".repeat(count))),
    ];
    for model in models {
        assert_limit("20,000 nodes", [19_990, 20_001], |count| refusal_of(&model(count)));
    }
}

#[test]
fn nesting_may_be_1_000_deep() {
    let sizes = [990, 1_001];
    assert_limit("1,000", sizes, |depth| {
        let gates = numbered(depth, |at| format!("{at} or {};", at + 1));
        refusal_of(&format!("toplevel 0; {gates} {depth} lambda=1;"))
    });
    for (open, close) in [("(", ")"), ("!", ""), ("b => ", "")] {
        assert_limit("1,000", sizes, |depth| refusal_of(&iosa("", &nested(open, "b", close, depth))));
        assert_limit("1,000", sizes, |depth| {
            refusal_of(&modest("", &nested(open, "b", close, depth), "stop"))
        });
    }
    for (open, close) in [("{", "}"), ("when(b) ", ""), ("alt { :: ", "}")] {
        assert_limit("1,000", sizes, |depth| {
            refusal_of(&modest("", "b", &nested(open, "stop", close, depth)))
        });
    }
    for (open, close) in [("(", ")"), ("-", ""), ("max(1, ", ")")] {
        assert_limit("1,000", sizes, |depth| {
            refusal_with(|settings| {
                settings.importance = Importance::Expression(nested(open, "A", close, depth))
            })
        });
    }
}

#[test]
fn a_list_may_have_1_000_thresholds() {
    assert_limit("1,000 thresholds", [1_000, 1_001], |count| {
        refusal_with(|settings| {
            settings.thresholds = Thresholds::List((1..=count).map(|at| at as f64).collect())
        })
    });
}

#[test]
fn a_mistyped_list_is_not_repeated_whole() {
    let message = format!("{}x", "1,".repeat(100_000)).parse::<Thresholds>().unwrap_err();
    assert!(message.len() < 200, "{message}");
    assert_eq!("−1, 2.5,1E+01".parse(), Ok(Thresholds::List(vec![-1.0, 2.5, 10.0])));
}

#[test]
fn a_range_counts_once_for_each_name_that_it_declares() {
    assert_limit("1,000,000 pieces", [10, 1_000], |names| {
        let list = numbered(names, |at| format!("v{at}, "));
        refusal_of(&modest(&format!("int(0..{}1) {list} last;", "0 + ".repeat(1_000)), "b", "stop"))
    });
}
