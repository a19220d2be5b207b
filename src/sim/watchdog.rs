//! Notices a run that would never end.

use super::{RunError, System};
use crate::diagnostic::Diagnostic;

/// So many steps at one instant are taken to be endless.
const MOST_INSTANTANEOUS: u32 = 200_000;

/// Without a time bound, a run this long is taken never to end.
const MOST_UNBOUNDED: u32 = 5_000_000;

#[derive(Clone, Copy, Debug, Default)]
pub struct Watchdog {
    steps: u32,
    /// The steps since time last passed.
    instantaneous: u32,
}

impl Watchdog {
    /// Counts a step.
    #[inline(always)]
    pub fn check(&mut self, system: &System, is_instantaneous: bool) -> Result<(), RunError> {
        self.steps = self.steps.wrapping_add(1);
        self.instantaneous = (self.instantaneous + 1) * u32::from(is_instantaneous);
        let may_never_end = || system.horizon.is_infinite() || system.regeneration.is_some();
        if self.is_stalled() || self.steps == MOST_UNBOUNDED && may_never_end() {
            return Err(self.error());
        }
        Ok(())
    }

    #[inline(always)]
    pub fn is_stalled(&self) -> bool {
        self.instantaneous > MOST_INSTANTANEOUS
    }

    #[cold]
    fn error(&self) -> RunError {
        Box::new(if self.is_stalled() {
            Diagnostic::error("timers fire endlessly while no time passes")
                .hint("give one of them a delay above 0")
        } else {
            Diagnostic::error(
                "a run took 5,000,000 steps without deciding the property, and may never decide it",
            )
            .hint("give a time bound with `within`, or strengthen the condition before `U`")
        })
    }
}
