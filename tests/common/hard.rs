//! Trees built to blow up one exact solver each, when they are asked about the time 1.

/// More than a truncated solver reaches on any of them.
pub const PRECISION: f64 = 1e-6;

/// The top event, a gate of this `kind`, over `count` inputs that `statements` defines by name and number.
fn over(kind: &str, count: u64, statements: impl Fn(&str, u64) -> String) -> String {
    let names: Vec<String> = (0..count).map(|i| format!("N{i}")).collect();
    let inputs: String = names.iter().zip(0..).map(|(name, i)| statements(name, i)).collect();
    format!("toplevel Top; Top {kind} {}; {inputs}", names.join(" "))
}

/// Cut sets that overlap as the edges of an expander do, so that no order of the events is good.
pub fn diagram() -> String {
    // A prime p for which cubing permutes the residues, since 3 does not divide p − 1.
    const EVENTS: u64 = 197;
    let cut_set = |name: &str, i| {
        let round = i / EVENTS;
        let [a, b, c] = [i, 37 * i + round, i * i * i + 71 * round].map(|it| it % EVENTS);
        format!("{name} and A{a} B{b} C{c};")
    };
    let events = (0..EVENTS).map(|i| format!("A{i} prob=0.1; B{i} prob=0.1; C{i} prob=0.1;"));
    over("or", 3 * EVENTS, cut_set) + &events.collect::<String>()
}

/// Unlike events that fail faster than their crew repairs them, so that every order of its queue is likely.
pub fn chain() -> String {
    let names: Vec<String> = (0..40).map(|i| format!("N{i}")).collect();
    let event = |name: &str, i| format!("{name} lambda=0.{} repair=2;", 30 + i);
    over("20of40", 40, event) + &format!("Crew rbox fcfs {};", names.join(" "))
}

/// A long row of cold spares, each with a density that has no bound.
pub fn integral() -> String {
    over("csp", 200, |name, _| format!("{name} fail~weibull(0.2, 1) dorm=0;"))
}

/// As many unlike modules under one gate as a model may hold.
pub fn modules() -> String {
    let pair = |name: &str, i| {
        let events = format!("{name}a lambda={}e-6 repair=1; {name}b lambda=1e-3 repair=1;", i + 1);
        format!("{name} or {name}a {name}b; {name}c rbox fcfs {name}a {name}b; {events}")
    };
    over("or", 4900, pair)
}
