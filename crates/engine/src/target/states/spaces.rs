//! All the states of a space, whatever a model forbids.

use std::collections::HashSet;

use skewjump_core::groups::{Move, Shape, Space};
use skewjump_core::{deadline, stream};

use super::{States, is_small};
use crate::Coordinates;

/// The most moves to try in listing a space by walking over it. They take a few seconds.
const MOST_MOVES: f64 = 5e7;

impl<'a, S: Coordinates + Clone + Sync + 'a> States<'a, S> {
    /// All states of a space, or `None` unless it is finite and small.
    pub(crate) fn of_space<X: Space<State = S>>(space: &'a X) -> Option<Self> {
        let log_size = space.log_size().filter(|&size| is_small(size) && space.reals() == 0)?;
        let example = space.random_state(&mut stream(0, 0));
        let entries = Some(example.to_coordinates().len()).filter(|&entries| entries > 0)?;
        match space.shape() {
            Shape::Categories(categories) => {
                Self::product(categories.sizes().iter().map(|&size| size as usize), spelled)
            }
            Shape::Residues(residues) => {
                Self::product(vec![residues.order() as usize; entries], spelled)
            }
            Shape::Permutations => {
                Self::matchings((0..entries).map(|_| (0..entries).collect()), None, spelled)
            }
            Shape::Subsets(subsets) => Self::choices(subsets.items(), subsets.size(), |bits| {
                spelled(bits.into_iter().map(usize::from).collect())
            }),
            Shape::Counts(counts) => Self::counts(counts.cells(), counts.total() as usize, spelled),
            _ if space.is_binary() => Self::product(vec![2; space.generators()], move |flips| {
                let mut state = example.clone();
                let flipped = (0..flips.len()).filter(|&generator| flips[generator] == 1);
                flipped.for_each(|generator| space.apply(&mut state, Move::forward(generator)));
                state
            }),
            _ => {
                let all = walk(space, example, log_size.exp().round() as usize)?;
                Self::product([all.len()], move |number| all[number[0]].clone())
            }
        }
    }
}

fn spelled<S: Coordinates>(entries: Vec<usize>) -> S {
    let entries: Vec<i64> = entries.into_iter().map(|entry| entry as i64).collect();
    S::from_coordinates(&entries).expect("the coordinates of a space with a shape are its entries")
}

/// The states that the generators lead to from one, if they are as many as the space says that it has.
fn walk<X: Space>(space: &X, start: X::State, size: usize) -> Option<Vec<X::State>> {
    if size as f64 * space.generators() as f64 > MOST_MOVES {
        return None;
    }
    let (mut seen, mut all) = (HashSet::from([start.clone()]), vec![start]);
    let mut visited = 0;
    while visited < all.len() && all.len() <= size {
        deadline::check();
        let mut state = all[visited].clone();
        // On a finite space an inverse is a power of its generator, so it leads nowhere new.
        for step in (0..space.generators()).map(Move::forward) {
            space.apply(&mut state, step);
            if !seen.contains(&state) {
                seen.insert(state.clone());
                all.push(state.clone());
            }
            space.apply(&mut state, step.reversed());
        }
        visited += 1;
    }
    (all.len() == size).then_some(all)
}
