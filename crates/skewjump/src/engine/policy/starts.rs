//! The ways in which challenges begin, and their order.

use crate::engine::chain::push::Push;

/// How a challenge begins.
#[derive(Clone, Copy, Debug)]
pub(super) enum Start {
    Pushed(Push),
    /// At the model's own fresh start with this number.
    Fresh(u32),
}

impl Start {
    /// The likeliest to find something come first, since a large model can afford only a few.
    pub fn numbered(number: u32, is_unbounded: bool) -> Self {
        // Single steps lead no great distance along the integers.
        let number = match is_unbounded {
            true if !number.is_multiple_of(3) => return Self::Fresh(number - 1 - number / 3),
            true => number / 3,
            false => number,
        };
        let (cycle, turn) = (number / 12, number % 12);
        let by_turns = |values: [f64; 4]| values[cycle as usize % 4];
        let ties = by_turns([8.0, 16.0, 4.0, 32.0]);
        Self::Pushed(match turn {
            0 => Push::Away(0.5),
            1 | 7 => return Self::Fresh(2 * cycle + turn / 7),
            2 | 9 => Push::Anneal { power: ties, tilt: ties },
            4 => Push::Away(1.0),
            6 if cycle % 2 == 1 => Push::Away(-1.0),
            6 => Push::Anneal { power: 4.0, tilt: 0.0 },
            8 => Push::Anneal { power: by_turns([0.25, 0.015, 0.5, 0.06]), tilt: 0.0 },
            11 => Push::Away(by_turns([0.25, 0.06, 0.12, 0.03])),
            _ => Push::Hold((3 * cycle + turn / 5) as usize),
        })
    }

    /// Whether it leads so far that coming back says something about the whole space.
    pub fn is_far(self) -> bool {
        match self {
            Self::Pushed(Push::Hold(_)) => false,
            Self::Pushed(Push::Anneal { power, .. }) => power < 1.0,
            Self::Pushed(Push::Away(share)) => share > 0.0,
            Self::Fresh(_) => true,
        }
    }
}
