//! An index that may be negated: an input of a gate, or a complement edge of a diagram.

use std::ops::{BitXor, Not};

/// Index 0 is the constant in every list that literals point into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(pub(super) u32);

impl Literal {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn new(index: usize) -> Self {
        Self(2 * index as u32)
    }

    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// The conjunction, if it is a constant or one of the two.
    #[inline(always)]
    pub fn trivial_and(self, other: Self) -> Option<Self> {
        let (first, second) = (self.min(other), self.max(other));
        if first == Self::TRUE || first == second {
            Some(second)
        } else {
            (first == Self::FALSE || first == !second).then_some(Self::FALSE)
        }
    }

    /// The same literal in another list, given what has become of each index.
    pub fn renamed(self, names: &[Self]) -> Self {
        names[self.index()] ^ self.is_negated()
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        self ^ true
    }
}

impl BitXor<bool> for Literal {
    type Output = Self;

    fn bitxor(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }
}
