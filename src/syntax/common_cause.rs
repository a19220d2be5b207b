//! The parametric models of common-cause failure (NUREG/CR-5485, section 5 and appendix A).
//!
//! Each member of a group fails with a total of Q. A model splits that among independent causes, one
//! for each subset of the members: one that strikes k members has Q_k.

use super::text::count;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Model {
    /// One factor: the part of Q that strikes all members.
    Beta,
    /// Multiple Greek letters: the chance that a cause of at least k − 1 members strikes at least k.
    Mgl,
    /// The part of all causes that strike k members, with tests that are not staggered.
    Alpha,
    /// Q_k / Q itself.
    Phi,
}

/// How far from 1 the phi factors may sum.
const TOLERANCE: f64 = 1e-4;

/// Every model but the beta factor has a cause for each subset of some sizes.
const MAX_MEMBERS: usize = 100;

impl Model {
    /// The number of members that the first factor is about.
    pub fn first_level(self, members: usize) -> usize {
        match self {
            Self::Beta => members,
            Self::Mgl => 2,
            Self::Alpha | Self::Phi => 1,
        }
    }

    /// Q_k / Q for k = 1 to `members`, or what is wrong. `factors` go up from the first level, and
    /// those past the last are 0.
    pub fn shares(self, members: usize, factors: &[f64]) -> Result<Vec<f64>, String> {
        self.check(members, factors)?;
        let first = self.first_level(members);
        let factor = |level: usize| factors.get(level - first).copied().unwrap_or(0.0);
        let mean_size: f64 = (1..).zip(factors).map(|(level, factor)| f64::from(level) * factor).sum();
        // Of the subsets of a size, the number that hold a given member. And MGL's product so far.
        let (mut holding, mut reaching) = (1.0, 1.0);
        let shares = (1..=members).map(|size| {
            let share = match self {
                Self::Beta if size == 1 => 1.0 - factors[0],
                Self::Beta if size == members => factors[0],
                Self::Beta => 0.0,
                Self::Mgl => {
                    let share = reaching * (1.0 - factor(size + 1)) / holding;
                    reaching *= factor(size + 1);
                    share
                }
                Self::Alpha => size as f64 * factor(size) / (holding * mean_size),
                Self::Phi => factor(size),
            };
            holding = holding * (members - size) as f64 / size as f64;
            share
        });
        Ok(shares.collect())
    }

    fn check(self, members: usize, factors: &[f64]) -> Result<(), String> {
        if members < 2 {
            return Err("a common-cause group needs two members or more".to_owned());
        }
        if members > MAX_MEMBERS && self != Self::Beta {
            return Err("only a group with a beta factor may have over 100 members".to_owned());
        }
        let most = members + 1 - self.first_level(members);
        if !(1..=most).contains(&factors.len()) {
            let range = if most == 1 { "1 factor".to_owned() } else { format!("1 to {most} factors") };
            return Err(format!(
                "with {} this model takes {range}, not {}",
                count(members, "member"),
                factors.len()
            ));
        }
        if let Some(factor) = factors.iter().find(|factor| !(0.0..=1.0).contains(*factor)) {
            return Err(format!("a common-cause factor lies from 0 to 1, so it cannot be {factor}"));
        }
        let sum: f64 = factors.iter().sum();
        match self {
            Self::Alpha if sum == 0.0 => Err("the alpha factors cannot all be 0".to_owned()),
            Self::Phi if (sum - 1.0).abs() > TOLERANCE => {
                Err(format!("the phi factors sum to {sum:.4}, not to 1"))
            }
            _ => Ok(()),
        }
    }
}

/// The subsets of `size` among `members`, in lexicographic order. There can be very many.
pub fn subsets(members: usize, size: usize) -> impl Iterator<Item = Vec<usize>> {
    std::iter::successors((size <= members).then(|| (0..size).collect()), move |last: &Vec<usize>| {
        let moved = (0..size).rfind(|&place| last[place] < members - size + place)?;
        Some(last[..moved].iter().copied().chain(last[moved] + 1..).take(size).collect())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_follow_the_formulas_for_three_members() {
        let cases: [(Model, &[f64], [f64; 3]); 5] = [
            (Model::Beta, &[0.2], [0.8, 0.0, 0.2]),
            (Model::Mgl, &[0.2, 0.25], [0.8, 0.075, 0.05]),
            (Model::Mgl, &[0.2], [0.8, 0.1, 0.0]),
            (Model::Alpha, &[0.7, 0.2, 0.1], [0.5, 1.0 / 7.0, 3.0 / 14.0]),
            (Model::Phi, &[0.7, 0.2, 0.1], [0.7, 0.2, 0.1]),
        ];
        for (model, factors, expected) in cases {
            let shares = model.shares(3, factors).unwrap();
            let agree =
                shares.iter().zip(expected).all(|(share, value)| (share - value).abs() <= 1e-14 * value);
            assert!(agree, "{model:?}: {shares:?}");
        }
    }

    #[test]
    fn the_causes_of_one_member_add_up_to_its_total() {
        for model in [Model::Mgl, Model::Alpha] {
            let shares = model.shares(6, &[0.5, 0.2, 0.15, 0.1, 0.05]).unwrap();
            let holding = |size| subsets(6, size).filter(|subset| subset.contains(&3)).count() as f64;
            let total: f64 = (1..=6).map(|size| holding(size) * shares[size - 1]).sum();
            assert!((total - 1.0).abs() < 1e-14, "{model:?}: {total}");
        }
    }

    #[test]
    fn impossible_factors_are_refused() {
        let cases: [(Model, usize, &[f64], &str); 6] = [
            (Model::Beta, 1, &[0.1], "two members"),
            (Model::Beta, 3, &[0.1, 0.1], "takes 1 factor, not 2"),
            (Model::Mgl, 3, &[], "1 to 2 factors"),
            (Model::Mgl, 3, &[1.5], "cannot be 1.5"),
            (Model::Alpha, 2, &[0.0, 0.0], "all be 0"),
            (Model::Phi, 2, &[0.5, 0.4], "sum to 0.9"),
        ];
        for (model, members, factors, cause) in cases {
            assert!(model.shares(members, factors).unwrap_err().contains(cause), "{cause}");
        }
    }
}
