//! A zone as people read it.

/// `[i][j]` bounds x_i − x_j from above, where x_0 is 0.
type Bounds = [Vec<Option<f64>>];

/// The range of each timer, then the bounds on differences that do not follow from the rest.
/// That no timer is negative goes without saying.
pub fn inequalities(timers: &[String], bounds: &Bounds) -> Vec<String> {
    let mut bounds = bounds.to_vec();
    let pairs = || (1..=timers.len()).flat_map(|i| (1..i).map(move |j| (j, i)));
    // One at a time, since two bounds may each follow from the other.
    for (i, j) in pairs().flat_map(|(i, j)| [(i, j), (j, i)]) {
        bounds[i][j] = bounds[i][j].take().filter(|&bound| !implies(&bounds, i, j, bound));
    }

    let floor = |i: usize, j: usize| bounds[j][i].map(|bound| 0.0 - bound);
    let ranges = timers
        .iter()
        .zip(1..)
        .filter_map(|(timer, i)| between(floor(i, 0).filter(|&low| low > 0.0), timer, bounds[i][0]));
    let differences = pairs().filter_map(|(i, j)| {
        // The timer that expires later comes first, which spares most minus signs.
        let is_sooner = bounds[i][j].is_some_and(|high| high <= 0.0)
            || bounds[i][j].is_none() && bounds[j][i].is_some_and(|high| high > 0.0);
        let (i, j) = if is_sooner { (j, i) } else { (i, j) };
        let (later, sooner) = (&timers[i - 1], &timers[j - 1]);
        match (floor(i, j), bounds[i][j]) {
            (Some(0.0), None) => Some(format!("{sooner} ≤ {later}")),
            (low, high) => between(low, &format!("{later} − {sooner}"), high),
        }
    });
    let lines: Vec<String> = ranges.chain(differences).collect();
    if lines.is_empty() { vec!["any timer values".to_owned()] } else { lines }
}

/// Whether some chain of `bounds` keeps x_from − x_to at or below `bound`.
fn implies(bounds: &Bounds, from: usize, to: usize, bound: f64) -> bool {
    // Sums of decimals are off in their last bits, and distinct bounds differ by far more.
    let slack = 1e-12 * bounds.iter().flatten().flatten().fold(bound.abs(), |most, x| most.max(x.abs()));
    let mut tightest = vec![f64::INFINITY; bounds.len()];
    tightest[from] = 0.0;
    let mut pending = vec![from];
    while let Some(i) = pending.pop() {
        for (j, step) in bounds[i].iter().enumerate() {
            if let Some(sum) = step.map(|step| tightest[i] + step).filter(|sum| sum + slack < tightest[j]) {
                tightest[j] = sum;
                pending.push(j);
            }
        }
    }
    tightest[to] <= bound + slack
}

fn between(low: Option<f64>, term: &str, high: Option<f64>) -> Option<String> {
    let text = |number: f64| number.to_string().replace('-', "−");
    Some(match (low, high) {
        (Some(low), Some(high)) if low == high => format!("{term} = {}", text(low)),
        (Some(low), Some(high)) => format!("{} ≤ {term} ≤ {}", text(low), text(high)),
        (Some(low), None) => format!("{term} ≥ {}", text(low)),
        (None, Some(high)) => format!("{term} ≤ {}", text(high)),
        (None, None) => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const ANY: f64 = f64::INFINITY;

    fn read<const N: usize>(bounds: [[f64; N]; N]) -> String {
        let timers: Vec<String> = ('a'..).take(N - 1).map(String::from).collect();
        let bounds = bounds.map(|row| row.map(|bound| bound.is_finite().then_some(bound)).to_vec());
        inequalities(&timers, &bounds).join(", ")
    }

    #[test]
    fn a_box_needs_no_differences_though_its_sums_are_inexact() {
        assert_eq!(read([[0.0, 0.0, -0.1], [0.3, 0.0, 0.2], [0.7, 0.7, 0.0]]), "a ≤ 0.3, 0.1 ≤ b ≤ 0.7");
        assert_eq!(read([[0.0, -2.0], [2.0, 0.0]]), "a = 2");
        assert_eq!(read([[0.0, 0.0], [ANY, 0.0]]), "any timer values");
    }

    #[test]
    fn an_order_is_a_chain_of_neighbours() {
        let order = [[0.0; 4], [ANY, 0.0, 0.0, ANY], [ANY, ANY, 0.0, ANY], [ANY, 0.0, 0.0, 0.0]];
        assert_eq!(read(order), "a ≤ b, c ≤ a");
    }

    #[test]
    fn of_two_bounds_that_imply_each_other_one_stays() {
        let tied = [[0.0, -1.0, 0.0, 0.0], [ANY, 0.0, 1.0, 3.0], [ANY, -1.0, 0.0, 2.0], [ANY, ANY, ANY, 0.0]];
        assert_eq!(read(tied), "a ≥ 1, a − b = 1, b − c ≤ 2");
    }
}
