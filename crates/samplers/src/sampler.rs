use std::fmt;
use std::str::FromStr;

use skewjump_core::groups::Move;
use skewjump_core::rand::Rng;
use skewjump_core::{Balance, Choices, Clock, Cursor, Error, Event, JumpProcess, Model, State};

use crate::idle::Idle;
use crate::{Coordinate, Generators, Sweep, Tabu, Zanella, ZigZag};

/// Declares the samplers that can be chosen at run time: a type, its name and its constructor.
macro_rules! samplers {
    ($($process:ident = $name:literal, $constructor:ident;)*) => {
        /// A sampler chosen at run time. It parses from, and prints as, its lower-case name.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Sampler {
            $(#[doc = concat!("[`", stringify!($process), "`].")] $process,)*
        }

        /// The process of a [`Sampler`].
        #[derive(Clone, Debug)]
        #[non_exhaustive]
        pub enum AnyProcess<C> {
            $(#[doc = concat!("[`", stringify!($process), "`].")] $process($process<C>),)*
            /// No sampler: only [updates](crate::Updater) move the cursor.
            Idle(Idle<C>),
        }

        impl Sampler {
            /// Every sampler.
            pub const ALL: &[Self] = &[$(Self::$process),*];

            /// The lower-case name.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$process => $name,)*
                }
            }

            /// The process at `start`, or an error if this sampler does not fit the space.
            pub fn process<M: Model>(
                self,
                model: &M,
                start: State<M>,
                balance: Balance,
            ) -> Result<AnyProcess<M::Cursor<'_>>, Error> {
                match self {
                    $(Self::$process => {
                        $process::$constructor(model, start, balance).map(AnyProcess::$process)
                    })*
                }
            }
        }

        macro_rules! delegate {
            ($any:expr, $inner:ident => $body:expr) => {
                match $any {
                    $(AnyProcess::$process($inner) => $body,)*
                    AnyProcess::Idle($inner) => $body,
                }
            };
        }
    };
}

samplers! {
    Zanella = "zanella", new;
    Tabu = "tabu", on_any_space;
    ZigZag = "zigzag", new;
    Coordinate = "coordinate", new;
    Sweep = "sweep", new;
}

/// The process of a sampler at `start`, or an idle process if there is no sampler.
pub(crate) fn process_of<M: Model>(
    sampler: Option<Sampler>,
    model: &M,
    start: State<M>,
    balance: Balance,
) -> Result<AnyProcess<M::Cursor<'_>>, Error> {
    match sampler {
        Some(sampler) => sampler.process(model, start, balance),
        None => Ok(AnyProcess::Idle(Idle(model.cursor(start)?))),
    }
}

impl<C: Cursor> AnyProcess<C> {
    /// Gives the sampler these generators, if it is one that takes any.
    pub fn set_generators(&mut self, generators: &Generators) -> Result<(), Error> {
        match self {
            Self::ZigZag(sampler) => sampler.set_generators(generators),
            Self::Coordinate(sampler) => sampler.set_generators(generators),
            Self::Sweep(sampler) => sampler.set_generators(generators),
            _ => Ok(()),
        }
    }
}

impl<C: Cursor> JumpProcess for AnyProcess<C> {
    type Cursor = C;

    #[inline]
    fn cursor(&self) -> &C {
        delegate!(self, process => process.cursor())
    }

    #[inline]
    fn cursor_mut(&mut self) -> &mut C {
        delegate!(self, process => process.cursor_mut())
    }

    fn recompute(&mut self) {
        delegate!(self, process => process.recompute());
    }

    fn displaced(&mut self, applied: &[Move]) {
        delegate!(self, process => process.displaced(applied));
    }

    #[inline]
    fn clock(&self) -> Clock {
        delegate!(self, process => process.clock())
    }

    #[inline]
    fn jump(&mut self, choices: &mut impl Choices) -> Event {
        delegate!(self, process => process.jump(choices))
    }

    fn auxiliary(&self) -> Vec<u32> {
        delegate!(self, process => process.auxiliary())
    }

    fn set_auxiliary(&mut self, values: &[u32]) -> Result<(), Error> {
        delegate!(self, process => process.set_auxiliary(values))
    }

    fn auxiliary_weight(&self) -> f64 {
        delegate!(self, process => process.auxiliary_weight())
    }

    fn redraw_auxiliary(&mut self, rng: &mut impl Rng) {
        delegate!(self, process => process.redraw_auxiliary(rng));
    }

    #[inline]
    fn begin(&mut self, rng: &mut impl Rng) {
        delegate!(self, process => process.begin(rng));
    }
}

impl fmt::Display for Sampler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Sampler {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let named = Self::ALL.iter().find(|sampler| sampler.name().eq_ignore_ascii_case(name));
        named.copied().ok_or_else(|| {
            let names = Vec::from_iter(Self::ALL.iter().map(|sampler| sampler.name())).join(", ");
            Error::invalid(format!("unknown sampler `{name}`, expected one of {names}"))
        })
    }
}
