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
}
