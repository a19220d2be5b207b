//! Chances of being down and of recovering, carried through a decision diagram.

use crate::exact::MonotoneBdd;

/// A dual number: the probability that something is down, and that times the rate at which it then
/// recovers. The second goes through a diagram as the derivative of the first.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Dual {
    pub down: f64,
    pub recovery: f64,
}

impl Dual {
    pub fn dot(self, other: Dual) -> f64 {
        self.down * other.down + self.recovery * other.recovery
    }

    pub fn add_scaled(&mut self, factor: f64, other: Dual) {
        self.down += factor * other.down;
        self.recovery += factor * other.recovery;
    }
}

/// The value of a diagram's function, for independent variables. `values` gets those of all its nodes.
pub fn evaluate(bdd: &MonotoneBdd, variables: &[Dual], values: &mut Vec<Dual>) -> Dual {
    values.clear();
    values.extend([Dual::default(), Dual { down: 1.0, recovery: 0.0 }]);
    values.extend(variables);
    for decision in &bdd.decisions {
        let [x, high, low] = decision.map(|value| values[value as usize]);
        let mut dual = Dual { down: 0.0, recovery: x.recovery * (high.down - low.down) };
        dual.add_scaled(x.down, high);
        dual.add_scaled(1.0 - x.down, low);
        values.push(dual);
    }
    values[bdd.root as usize]
}

/// The gradient of `weights · evaluate(variables)` by variable, given that call's `values`.
pub fn gradient<'a>(
    bdd: &MonotoneBdd,
    values: &[Dual],
    weights: Dual,
    adjoints: &'a mut Vec<Dual>,
) -> &'a [Dual] {
    adjoints.clear();
    adjoints.resize(values.len(), Dual::default());
    adjoints[bdd.root as usize] = weights;
    let first_decision = values.len() - bdd.decisions.len();
    for (index, decision) in bdd.decisions.iter().enumerate().rev() {
        let [condition, high, low] = decision.map(|value| value as usize);
        let (x, adjoint, mut gap) = (values[condition], adjoints[first_decision + index], values[high]);
        gap.add_scaled(-1.0, values[low]);
        adjoints[condition]
            .add_scaled(1.0, Dual { down: adjoint.dot(gap), recovery: adjoint.recovery * gap.down });
        adjoints[high].add_scaled(x.down, adjoint);
        adjoints[low].add_scaled(1.0 - x.down, adjoint);
        adjoints[high].down += x.recovery * adjoint.recovery;
        adjoints[low].down -= x.recovery * adjoint.recovery;
    }
    &adjoints[MonotoneBdd::FIRST_LEAF..first_decision]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decompose::{Circuit, Gate};
    use crate::exact::{Bdd, Probability};
    use crate::graph::Limits;
    use crate::work::{MILLISECOND, WorkCounter, finish};

    #[test]
    fn shared_inputs_count_once_and_slopes_are_exact() {
        // (x or y) and (x or z), and so x or (y and z).
        let mut circuit = Circuit { gates: (0..3).map(Gate::Leaf).collect() };
        let sides = [1, 2].map(|own| circuit.push(Gate::AtLeast(1, vec![0, own])));
        circuit.push(Gate::AtLeast(2, sides.to_vec()));
        let limits = Limits { work: MILLISECOND, bytes: 1 << 20 };
        let bdd =
            finish(Bdd::build(&circuit, &[Probability::ZERO; 3], 0.0, limits, &mut WorkCounter::default()));
        let bdd = MonotoneBdd::new(&bdd, 3);

        let variables =
            [(0.5, 0.0), (0.25, 2.0), (0.125, 0.0)].map(|(down, recovery)| Dual { down, recovery });
        let (mut values, mut adjoints) = (Vec::new(), Vec::new());
        assert_eq!(evaluate(&bdd, &variables, &mut values), Dual { down: 0.5 + 0.5 / 32.0, recovery: 0.125 });
        let slopes = gradient(&bdd, &values, Dual { down: 1.0, recovery: 4.0 }, &mut adjoints);
        assert_eq!(slopes[2], Dual { down: 0.5 * 0.25 + 4.0 * 0.5 * 2.0, recovery: 4.0 * 0.5 * 0.25 });
    }
}
