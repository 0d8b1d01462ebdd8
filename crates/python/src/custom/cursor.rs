use numpy::PyArray1;
use pyo3::prelude::*;
use skewjump::Cursor;
use skewjump::core::math::LARGEST_SUMMED_RATIO;
use skewjump::core::{Choices, DensityCursor, Stride, redraw};
use skewjump::groups::{Move, Shape, Space};

use super::function::Function;
use super::space::{AnySpace, Change};
use super::stacked::{Known, Stacked, WINDOW, floats, number_of};
use super::{PythonModel, Ratios};

#[derive(Clone)]
pub struct PythonCursor<'a> {
    model: &'a PythonModel,
    plain: DensityCursor<'a, PythonModel>,
    /// The log ratios from the last call for many moves, if that was at the current state.
    known: Known,
    /// The last stride whose local log ratio was computed, with that ratio, if that was at the current state.
    last: Option<(Stride, f64)>,
}

/// The integers that a local log ratio takes after the state, or `None` if the stride changes nothing.
#[inline(always)]
pub fn integers_of(space: &AnySpace, state: &[i64], stride: Stride) -> Option<[i64; 3]> {
    match space.change(state, stride) {
        Change::None => None,
        Change::Set { place, value } => Some([place as i64, value, 0]),
        Change::Swap(first, second) => Some([first as i64, second as i64, 0]),
        Change::Transfer { from, to, amount } => Some([from as i64, to as i64, amount]),
    }
}

impl<'a> PythonCursor<'a> {
    pub fn new(model: &'a PythonModel, plain: DensityCursor<'a, PythonModel>) -> Self {
        Self { model, plain, known: Known::new(), last: None }
    }

    #[inline]
    fn local_ratio(&mut self, function: &Function, stride: Stride) -> f64 {
        let (space, state) = (&self.model.space, self.plain.state());
        let log_ratio = match integers_of(space, state, stride) {
            None => 0.0,
            Some(integers) if stride.1.abs() == 1 || !matches!(space.shape(), Shape::Integers) => {
                function.value(state, integers)
            }
            // A long stride may reach integers where the local ratio fails harmlessly, so the whole density decides.
            Some(integers) => match function.tentative_value(state, integers) {
                failure if failure.is_nan() => {
                    self.plain.log_ratio_at_once(&[stride]).unwrap_or(failure)
                }
                log_ratio => log_ratio,
            },
        };
        self.last = Some((stride, log_ratio));
        log_ratio
    }

    fn known_ratio(&self, step: Move) -> Option<f64> {
        let number = number_of(&self.model.space, step);
        let place = self.known.binary_search_by_key(&number, |&(known, _)| known).ok()?;
        let (_, log_ratio) = self.known[place];
        Some(log_ratio)
    }

    fn stack(&mut self, stacked: &Stacked, first: usize, most: usize) {
        let here = (&self.model.space, self.plain.state(), self.plain.log_density());
        self.known.clear();
        stacked.extend(here, first, most, &mut self.known);
    }

    #[inline(never)]
    fn ratio_among_many(&mut self, step: Move) -> f64 {
        let (model, space) = (self.model, &self.model.space);
        match &*model.ratios {
            _ if space.is_idle(self.state(), step.generator) => return 0.0,
            Ratios::Stacked(stacked) if self.known_ratio(step).is_none() => {
                self.stack(stacked, number_of(space, Move::forward(step.generator)), WINDOW);
            }
            Ratios::All(callable) if self.known.is_empty() => {
                let ratios = model.fault.call(|py| {
                    let state = PyArray1::from_slice(py, self.plain.state());
                    floats(callable.bind(py).call1((state,))?)
                });
                self.known.extend(ratios.unwrap_or_default().into_iter().enumerate());
            }
            _ => {}
        }
        self.known_ratio(step).unwrap_or(f64::NAN)
    }
}

impl Cursor for PythonCursor<'_> {
    type State = Vec<i64>;

    #[inline]
    fn state(&self) -> &Vec<i64> {
        self.plain.state()
    }

    #[inline]
    fn log_density(&self) -> f64 {
        self.plain.log_density()
    }

    #[inline]
    fn log_ratio(&mut self, step: Move) -> f64 {
        match &*self.model.ratios {
            Ratios::Whole => self.plain.log_ratio(step),
            Ratios::Local(function) => self.local_ratio(function, (step.generator, step.sign())),
            Ratios::All(_) | Ratios::Stacked(_) => self.ratio_among_many(step),
        }
    }

    fn log_ratios(&mut self, inverse: bool, out: &mut [f64]) {
        // The call for the generators serves their inverses too.
        if let Ratios::Stacked(stacked) = &*self.model.ratios
            && (!inverse || self.known.len() <= WINDOW && self.model.space.moves() > WINDOW)
        {
            self.stack(stacked, 0, usize::MAX);
        }
        for (generator, log_ratio) in out.iter_mut().enumerate() {
            *log_ratio = self.log_ratio(Move { generator, inverse });
        }
    }

    #[inline]
    fn apply(&mut self, step: Move) {
        self.apply_at_once(&[(step.generator, step.sign())]);
    }

    #[inline]
    fn log_ratio_at_once(&mut self, strides: &[Stride]) -> Option<f64> {
        match (&*self.model.ratios, strides) {
            (Ratios::Local(function), &[stride]) => Some(self.local_ratio(function, stride)),
            // Two local ratios cost less than a whole density.
            (Ratios::Local(_), [_, _]) if self.model.space.is_involutive() => None,
            _ => self.plain.log_ratio_at_once(strides),
        }
    }

    #[inline]
    fn apply_at_once(&mut self, strides: &[Stride]) {
        let log_ratio = match (&*self.model.ratios, strides, self.last) {
            (_, &[stride], Some((last, log_ratio))) if last == stride => Some(log_ratio),
            (Ratios::Local(function), &[stride], _) => Some(self.local_ratio(function, stride)),
            (Ratios::Stacked(_), &[(generator, times @ (-1 | 1))], _) => {
                self.known_ratio(Move { generator, inverse: times < 0 })
            }
            _ => None,
        };
        match log_ratio {
            Some(_) => self.plain.move_by(|state| {
                let (generator, times) = strides[0];
                self.model.space.apply_times(state, generator, times);
                log_ratio
            }),
            None => self.plain.apply_at_once(strides),
        }
        self.known.clear();
        self.last = None;
    }

    /// Going by values and not by generators takes half the time of a compiled local ratio's sweep.
    fn heat_bath(&mut self, power: f64, choices: &mut impl Choices) -> Option<u64> {
        let Ratios::Local(function) = &*self.model.ratios else { return None };
        let shape = self.model.space.shape();
        let order = shape.small_order().unwrap_or(0);
        let sizes = if let Shape::Categories(space) = shape { space.sizes() } else { &[] };
        let most = sizes.iter().fold(order, |most, &size| most.max(size)) as usize;
        (most > 0).then_some(())?;
        let (mut log_ratios, mut weights, mut moves) = (vec![0.0; most], vec![0.0; most], 0);
        self.last = None;
        self.plain.move_by(|state| {
            let (mut rise, mut largest) = (0.0, 0.0);
            for place in 0..state.len() {
                let (value, others) =
                    (state[place], *sizes.get(place).unwrap_or(&order) as usize - 1);
                let other = |number: usize| number as i64 + i64::from(number as i64 >= value);
                for (number, (log_ratio, weight)) in
                    log_ratios.iter_mut().zip(&mut weights[..others]).enumerate()
                {
                    *log_ratio = function.value(state, [place as i64, other(number), 0]);
                    *weight = power * *log_ratio;
                }
                log_ratios[others] = 0.0;
                let Some(chosen) = redraw(&mut weights[..others], choices) else {
                    return Some(f64::NAN);
                };
                state[place] =
                    std::hint::select_unpredictable(chosen < others, other(chosen), value);
                moves += u64::from(chosen < others);
                (rise, largest) =
                    (rise + log_ratios[chosen], log_ratios[chosen].abs().max(largest));
            }
            (largest <= LARGEST_SUMMED_RATIO).then_some(rise)
        });
        Some(moves)
    }
}
