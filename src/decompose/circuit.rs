//! A Boolean function of independent leaves, as gates.

/// Inputs are indices into [`Circuit::gates`], and may repeat.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Gate {
    /// The leaf with this number.
    Leaf(usize),
    /// Holds while at least so many inputs do. With no inputs it is a constant.
    AtLeast(usize, Vec<usize>),
    Not(usize),
    /// Holds while an odd number of inputs do.
    Xor(Vec<usize>),
}

/// Inputs come before their gates, and the last gate is the output.
#[derive(Clone, Debug, Default)]
pub struct Circuit {
    pub gates: Vec<Gate>,
}

impl Circuit {
    /// Returns the index of the new gate.
    pub fn push(&mut self, gate: Gate) -> usize {
        self.gates.push(gate);
        self.gates.len() - 1
    }

    pub fn negates(&self) -> bool {
        self.gates.iter().any(|gate| matches!(gate, Gate::Not(_) | Gate::Xor(_)))
    }

    /// The output, where these leaves hold.
    pub fn holds(&self, leaves: &[bool]) -> bool {
        let mut values: Vec<bool> = Vec::with_capacity(self.gates.len());
        for gate in &self.gates {
            let count = |inputs: &[usize]| inputs.iter().filter(|&&input| values[input]).count();
            values.push(match gate {
                Gate::Leaf(leaf) => leaves[*leaf],
                Gate::AtLeast(needed, inputs) => count(inputs) >= *needed,
                Gate::Not(input) => !values[*input],
                Gate::Xor(inputs) => count(inputs) % 2 == 1,
            });
        }
        values[values.len() - 1]
    }
}
