//! The static skeleton of a model: which parts must be down for the target to hold.

/// Nodes in an order where inputs come before their gates.
///
/// Cell `i` of a location is 1 while node `i` is down, and 0 otherwise.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    pub nodes: Vec<OutlineNode>,
    pub top: usize,
}

#[derive(Clone, Debug)]
pub struct OutlineNode {
    pub name: String,
    pub role: Role,
    pub inputs: Vec<usize>,
    /// Nodes that force this one down. They come before it, except within a cycle of dependencies.
    pub triggers: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    BasicEvent,
    /// Down while at least this many inputs are: `and`, `or` and voting gates.
    AtLeast(usize),
    /// Down while fewer than this many inputs are: `not`, `nor` and `nand`.
    Fewer(usize),
    /// Down while an odd number of inputs are: `xor`.
    Odd,
    /// A primary, then its spares.
    Spare,
    /// Exactly two inputs, which must go down from left to right.
    Pand,
    /// Can go down only at the moment that its first input does, and only if the others are up.
    Por,
}
