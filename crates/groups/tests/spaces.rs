//! The laws that every space must obey.

use std::collections::HashSet;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use skewjump_groups::{Bits, Integers, Move, Permutations, Residues, Space};

fn obeys_the_laws<S: Space>(space: S) {
    let start = space.random_state(&mut ChaCha8Rng::seed_from_u64(1));
    let mut seen = HashSet::from([start.clone()]);
    let mut waiting = vec![start];
    while let Some(state) = waiting.pop().filter(|_| seen.len() < 1000) {
        space.validate(&state).unwrap();
        for step in (0..space.generators()).map(Move::forward) {
            let mut next = state.clone();
            space.apply(&mut next, step);
            let (mut undone, mut twice) = (next.clone(), next.clone());
            space.apply(&mut undone, step.reversed());
            space.apply(&mut twice, step);
            assert_eq!(undone, state);
            assert_eq!(twice == state, space.is_involutive());
            if seen.insert(next.clone()) {
                waiting.push(next);
            }
        }
    }
    let size = space.log_size().map(|log| log.exp().round() as usize);
    assert_eq!(size, (seen.len() < 1000).then_some(seen.len()));
}

#[test]
fn generators_are_invertible_and_reach_the_whole_space() {
    obeys_the_laws(Bits::new(5));
    obeys_the_laws(Integers::new(2));
    obeys_the_laws(Residues::new(3, 5).unwrap());
    obeys_the_laws(Residues::new(3, 2).unwrap());
    for length in [0, 1, 5] {
        obeys_the_laws(Permutations::all_swaps(length));
        obeys_the_laws(Permutations::adjacent_swaps(length));
    }
}

#[test]
fn swaps_are_numbered_one_to_one() {
    for space in [Permutations::all_swaps(2000), Permutations::adjacent_swaps(2000)] {
        for generator in 0..space.generators() {
            let (earlier, later) = space.places(generator);
            assert!(earlier < later);
            assert_eq!(space.generator(later, earlier), Some(generator));
        }
    }
}

#[test]
fn foreign_states_are_refused_by_place() {
    let message = |result: Result<(), _>| format!("{}", result.unwrap_err());
    assert_eq!(message(Bits::new(3).validate(&vec![true])), "the state has 1 entries, expected 3");
    assert_eq!(
        message(Residues::new(2, 3).unwrap().validate(&vec![0, 3])),
        "entry 1 of the state is 3, expected less than 3"
    );
    assert!(message(Permutations::all_swaps(3).validate(&vec![0, 2, 2])).starts_with("entry 2"));
    assert!(message(Integers::new(1).validate(&vec![i64::MIN])).starts_with("entry 0"));
    assert!(Residues::new(2, 1).is_err());
}
