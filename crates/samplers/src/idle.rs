use skewjump_core::{Choices, Clock, Cursor, Event, JumpProcess};

/// A process with no events, which holds the cursor of a chain that only updates move.
#[derive(Clone, Debug)]
pub struct Idle<C>(pub(crate) C);

impl<C: Cursor> JumpProcess for Idle<C> {
    type Cursor = C;

    fn cursor(&self) -> &C {
        &self.0
    }

    fn cursor_mut(&mut self) -> &mut C {
        &mut self.0
    }

    fn recompute(&mut self) {}

    fn clock(&self) -> Clock {
        Clock::Exponential(0.0)
    }

    fn jump(&mut self, _choices: &mut impl Choices) -> Event {
        Event::Refresh
    }
}
