//! Integrals of non-negative functions whose mass may lie at any scale of time.

/// What a caller should allow for, as a share of the integral.
pub const RELATIVE_ERROR: f64 = 1e-4;

const PANELS: usize = 50;
const PANEL_TOLERANCE: f64 = 1e-7;
const DEPTH: u32 = 24;

/// From 0 to `end`, by adaptive Simpson's rule on panels that halve towards 0.
pub fn integral(end: f64, function: impl Fn(f64) -> f64) -> f64 {
    let ends = std::iter::successors(Some(end), |end| Some(end / 2.0)).take(PANELS);
    let point = |x: f64| (x, function(x));
    let panels: Vec<_> = ends.map(|end| Panel::new(point(end / 2.0), point(end), &function)).collect();
    let tolerance = PANEL_TOLERANCE * panels.iter().map(Panel::simpson).sum::<f64>();
    panels.iter().map(|panel| panel.refined(&function, tolerance, DEPTH)).sum()
}

/// Both ends and the middle, each with the function's value.
struct Panel([(f64, f64); 3]);

impl Panel {
    fn new(left: (f64, f64), right: (f64, f64), function: &impl Fn(f64) -> f64) -> Self {
        let middle = (left.0 + right.0) / 2.0;
        Self([left, (middle, function(middle)), right])
    }

    fn simpson(&self) -> f64 {
        let [left, middle, right] = self.0;
        (right.0 - left.0) * (left.1 + 4.0 * middle.1 + right.1) / 6.0
    }

    fn refined(&self, function: &impl Fn(f64) -> f64, tolerance: f64, depth: u32) -> f64 {
        let [left, middle, right] = self.0;
        let halves = [Self::new(left, middle, function), Self::new(middle, right, function)];
        let sum: f64 = halves.iter().map(Self::simpson).sum();
        if depth > 0 && (sum - self.simpson()).abs() > tolerance {
            halves.iter().map(|half| half.refined(function, tolerance, depth - 1)).sum()
        } else {
            sum
        }
    }
}
