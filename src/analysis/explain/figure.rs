//! A number with what is known of its error.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Figure {
    pub value: f64,
    /// How far its interval reaches below and above; none if too few runs tell.
    pub reach: Option<[f64; 2]>,
}

impl Figure {
    pub const fn exact(value: f64) -> Self {
        Self { value, reach: Some([0.0; 2]) }
    }

    pub fn within(value: f64, error: f64) -> Self {
        Self { value, reach: error.is_finite().then_some([error; 2]) }
    }

    pub fn is_exact(self) -> bool {
        self.reach == Some([0.0; 2])
    }

    /// The product with an independent figure that is not negative.
    pub fn times(self, factor: Self) -> Self {
        let side = |own: [f64; 2], other: [f64; 2], side: usize| {
            let other = other[if self.value < 0.0 { 1 - side } else { side }];
            libm::hypot(own[side] * factor.value, other * self.value)
        };
        let reach = self.reach.zip(factor.reach).map(|(own, other)| [0, 1].map(|it| side(own, other, it)));
        Self { value: self.value * factor.value, reach }
    }

    /// The ends of its interval, unless it is exact or has none.
    pub fn ends(self) -> (Option<f64>, Option<f64>) {
        let reach = self.reach.filter(|_| !self.is_exact());
        reach.map(|[below, above]| (self.value - below, self.value + above)).unzip()
    }

    /// The same for a share.
    pub fn ends_of_share(self) -> (Option<f64>, Option<f64>) {
        let (lower, upper) = self.ends();
        (lower.map(|it| it.max(0.0)), upper.map(|it| it.min(1.0).max(self.value)))
    }
}
