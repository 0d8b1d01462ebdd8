//! A sweep that takes variables in turn, and not generators.

use std::ops::Range;

use skewjump_core::groups::{Categories, Move, Shape, Space};
use skewjump_core::{Balance, Choices, Cursor, Event, Model, redraw};

use super::Sweep;
use crate::generators::goes_at_once;

#[derive(Clone, Debug)]
pub(super) enum Variables<C> {
    /// The space, and a function that reads a variable from the cursor.
    Categories(Categories, fn(&C, usize) -> i64),
    /// The order of the residues.
    Residues(i64),
}

impl<C: Cursor> Variables<C> {
    pub fn of<'a, M>(model: &'a M, cursor: &mut C, balance: &Balance) -> Option<Self>
    where
        M: Model<Cursor<'a> = C>,
    {
        match model.space().shape() {
            Shape::Categories(space) => Some(Self::Categories(space.clone(), entry::<M>)),
            shape => {
                let is_redrawn = matches!(balance, Balance::Barker) && goes_at_once(cursor);
                shape.small_order().filter(|_| is_redrawn).map(|order| Self::Residues(order.into()))
            }
        }
    }
}

fn entry<'a, M: Model + 'a>(cursor: &M::Cursor<'a>, place: usize) -> i64 {
    M::Space::entry(cursor.state(), place)
}

impl<C: Cursor> Sweep<C> {
    pub(super) fn sweep_variables(
        &mut self,
        variables: &Variables<C>,
        choices: &mut impl Choices,
    ) -> Event {
        let count = match variables {
            Variables::Categories(space, _) => space.sizes().len(),
            Variables::Residues(_) => self.generators,
        };
        let is_heat_bath = matches!(self.balance, Balance::Barker);
        self.each(count, |sweep, variable| match *variables {
            Variables::Residues(order) => sweep.redraw_residue(variable, order, choices),
            Variables::Categories(ref space, read) => match space.generators_of(variable) {
                range if range.is_empty() => false,
                range if is_heat_bath => {
                    let idle = space.idle_generator(variable, read(&sweep.cursor, variable) as u32);
                    sweep.redraw_category(range, idle, choices)
                }
                range => {
                    let generator = range.start + choices.uniform(range.len());
                    sweep.try_step(Move::forward(generator), choices)
                }
            },
        })
    }

    /// Draws a variable's next value by heat bath. Returns its index in `log_ratios`, or `None` if the value stays.
    #[inline]
    fn choose_value(&mut self, choices: &mut impl Choices) -> Option<usize> {
        let chosen = redraw(&mut self.log_ratios, choices);
        self.met_nan |= chosen.is_none();
        chosen.filter(|&place| place < self.log_ratios.len())
    }

    fn redraw_residue(&mut self, variable: usize, order: i64, choices: &mut impl Choices) -> bool {
        self.log_ratios.clear();
        let log_ratios =
            (1..order).map(|times| self.cursor.log_ratio_at_once(&[(variable, times)]));
        self.log_ratios.extend(log_ratios.map(|ratio| ratio.unwrap_or(f64::NEG_INFINITY)));
        let Some(place) = self.choose_value(choices) else { return false };
        self.cursor.apply_at_once(&[(variable, place as i64 + 1)]);
        true
    }

    fn redraw_category(
        &mut self,
        generators: Range<usize>,
        idle: Option<usize>,
        choices: &mut impl Choices,
    ) -> bool {
        let moving = generators.filter(|&number| Some(number) != idle).map(Move::forward);
        self.log_ratios.clear();
        self.log_ratios.extend(moving.clone().map(|step| self.cursor.log_ratio(step)));
        let chosen = self.choose_value(choices).and_then(|place| moving.clone().nth(place));
        chosen.inspect(|&step| self.cursor.apply(step)).is_some()
    }
}
