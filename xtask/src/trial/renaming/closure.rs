//! A user's closure on any of the built-in spaces.

use anyhow::Result;
use skewjump::exact::Law;
use skewjump::groups::{
    Bits, Categories, Counts, Integers, Permutations, Residues, Shape, Space, Subsets,
};
use skewjump::{Coordinates, Custom, Density, core::stream};

use super::{Coding, Renamer, Values};
use crate::trial::problem::{Posed, Problem};

/// One type for all closures on a space, so that what takes them is compiled once.
type OfState<S> = Box<dyn Fn(&<S as Space>::State) -> f64 + Send + Sync>;

/// An entry of a state.
pub trait Entry: Copy + Send + Sync + 'static {
    fn number(self) -> i64;
    fn of(number: i64) -> Self;
}

impl Entry for bool {
    fn number(self) -> i64 {
        self.into()
    }

    fn of(number: i64) -> Self {
        number == 1
    }
}

macro_rules! integer_entries {
    ($($integer:ty),*) => {$(
        impl Entry for $integer {
            fn number(self) -> i64 {
                self as i64
            }

            fn of(number: i64) -> Self {
                number as Self
            }
        }
    )*};
}

integer_entries!(u32, i64, usize);

/// A space whose states can be coded otherwise. By default only the order of the entries changes.
pub trait Renamable: Space<State: Coordinates> + Clone + 'static {
    fn coding(&self, entries: usize, renamer: &mut Renamer) -> Coding {
        renamer.places(entries)
    }

    fn arranged(self, _coding: &Coding) -> Result<Self> {
        Ok(self)
    }
}

impl Renamable for Subsets {}

impl Renamable for Counts {}

impl Renamable for Bits {
    fn coding(&self, entries: usize, renamer: &mut Renamer) -> Coding {
        renamer.flips(entries, 0)
    }
}

impl Renamable for Integers {
    fn coding(&self, entries: usize, renamer: &mut Renamer) -> Coding {
        renamer.integers(entries)
    }
}

impl Renamable for Categories {
    fn coding(&self, _entries: usize, renamer: &mut Renamer) -> Coding {
        renamer.categories(self.sizes())
    }

    fn arranged(self, coding: &Coding) -> Result<Self> {
        Ok(Self::new(coding.arranged(self.sizes()))?)
    }
}

impl Renamable for Residues {
    fn coding(&self, entries: usize, renamer: &mut Renamer) -> Coding {
        let order = i64::from(self.order());
        renamer.coding(entries, |renamer, _| {
            let (sign, shift) = (renamer.sign(), renamer.shift(order));
            let written = (0..order).map(|shown| (shift + sign * shown).rem_euclid(order) as usize);
            Values::Listed(written.collect())
        })
    }
}

impl Renamable for Permutations {
    fn coding(&self, entries: usize, renamer: &mut Renamer) -> Coding {
        let items = Values::Listed(renamer.order(entries));
        renamer.coding(entries, |_, _| items.clone())
    }
}

pub struct Closure<S: Space> {
    space: S,
    log_density: OfState<S>,
    near: Option<S::State>,
    statistic: Option<(&'static str, OfState<S>)>,
}

impl<E: Entry, S: Renamable<State = Vec<E>>> Closure<S>
where
    Vec<E>: Coordinates + Eq + std::hash::Hash + std::fmt::Debug,
{
    pub fn new(space: S, log_density: impl Fn(&Vec<E>) -> f64 + Send + Sync + 'static) -> Self {
        Self { space, log_density: Box::new(log_density), near: None, statistic: None }
    }

    pub fn starting_near(self, state: Vec<E>) -> Self {
        Self { near: Some(state), ..self }
    }

    pub fn statistic(
        self,
        name: &'static str,
        statistic: impl Fn(&Vec<E>) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self { statistic: Some((name, Box::new(statistic))), ..self }
    }

    /// The problem whose entries have these means.
    pub fn with_means(self, means: impl IntoIterator<Item = f64>) -> Problem {
        let means = Vec::from_iter(means);
        self.problem(move |coding| coding.means(&means))
    }

    /// The problem whose entries take the values from 0 with these probabilities.
    pub fn with_chances(self, chances: Vec<Vec<f64>>) -> Problem {
        match self.space.shape() {
            Shape::Categories(_) => self.problem(move |coding| coding.chances(&chances)),
            _ => self.problem(move |coding| coding.means_of_chances(&chances)),
        }
    }

    /// The problem whose answers are sums over all its states.
    pub fn enumerated(self) -> Result<Problem> {
        let model = Density::new(self.space.clone(), &self.log_density);
        let law = Law::of(&self.near.clone().into_iter().fold(model, Density::starting_near))?;
        let most = law.states().iter().flatten().map(|entry| entry.number()).max().unwrap_or(0);
        let mut chances = vec![vec![0.0; most as usize + 1]; law.states()[0].len()];
        for (state, probability) in law.states().iter().zip(law.probabilities()) {
            let entries = chances.iter_mut().zip(state);
            entries.for_each(|(sums, entry)| sums[entry.number() as usize] += probability);
        }
        let statistics = self.statistic.iter().map(|(name, statistic)| (*name, statistic));
        let statistics = statistics.chain([("log_density", &self.log_density)]);
        let means = Vec::from_iter(statistics.map(|(name, statistic)| (name, law.mean(statistic))));
        let problem = self.with_chances(chances).log_z(law.log_z());
        Ok(means.into_iter().fold(problem, |problem, (name, mean)| problem.mean(name, mean)))
    }

    fn problem(self, marginals: impl FnOnce(&Coding) -> Vec<(String, f64)> + 'static) -> Problem {
        Problem::renamed(move |renamer| {
            let entries = self.space.random_state(&mut stream(0, 0)).len();
            let coding = self.space.coding(entries, renamer);
            let space = self.space.arranged(&coding)?;
            let model = Density::new(space, Self::decoding(&coding, self.log_density));
            let near = self.near.map(|state| {
                let entries = coding.0.iter().zip(state);
                let shown = entries.map(|((_, values), entry)| E::of(values.shown(entry.number())));
                coding.arranged(&Vec::from_iter(shown))
            });
            let mut target = Custom::new(near.into_iter().fold(model, Density::starting_near));
            if let Some((name, statistic)) = self.statistic {
                target = target.statistic(name, Self::decoding(&coding, statistic));
            }
            Ok(Posed::new(target, marginals(&coding)))
        })
    }

    fn decoding(coding: &Coding, function: OfState<S>) -> OfState<S> {
        let coding = coding.clone();
        Box::new(move |shown: &Vec<E>| {
            let written =
                |(place, values): &(usize, Values)| values.written(shown[*place].number());
            function(&coding.0.iter().map(written).map(E::of).collect())
        })
    }
}
