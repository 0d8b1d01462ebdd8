//! The laws that every space must obey.

use std::collections::HashSet;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use skewjump_groups::{
    Bits, Categories, Counts, Integers, Move, Permutations, Residues, Space, Subsets, Walks,
};

fn obeys_the_laws<S: Space>(space: S) {
    let start = space.random_state(&mut ChaCha8Rng::seed_from_u64(1));
    let mut seen = HashSet::from([start.clone()]);
    let (mut waiting, mut always_undoes) = (vec![start], true);
    while let Some(state) = waiting.pop().filter(|_| seen.len() < 1000) {
        space.validate(&state).unwrap();
        for step in (0..space.generators()).map(Move::forward) {
            let mut next = state.clone();
            space.apply(&mut next, step);
            let (mut undone, mut twice) = (next.clone(), next.clone());
            space.apply(&mut undone, step.reversed());
            space.apply(&mut twice, step);
            assert_eq!(undone, state);
            assert!(twice == state || !space.is_involutive());
            assert!(next == state || !space.is_idle(&state, step.generator));
            always_undoes &= twice == state;
            for times in [-7_i64, 2] {
                let (mut at_once, mut by_steps) = (state.clone(), state.clone());
                space.apply_times(&mut at_once, step.generator, times);
                (0..times.abs())
                    .for_each(|_| space.apply(&mut by_steps, Move { inverse: times < 0, ..step }));
                assert_eq!(at_once, by_steps);
            }
            if seen.insert(next.clone()) {
                waiting.push(next);
            }
        }
    }
    assert_eq!(always_undoes, space.is_involutive());
    let size = space.log_size().map(|log| log.exp().round() as usize);
    assert_eq!(size, (seen.len() < 1000).then_some(seen.len()));
}

#[test]
fn generators_are_invertible_and_reach_the_whole_space() {
    obeys_the_laws(Bits::new(5));
    obeys_the_laws(Integers::new(2));
    obeys_the_laws(Residues::new(3, 5).unwrap());
    obeys_the_laws(Residues::new(3, 2).unwrap());
    obeys_the_laws(Categories::new([3, 1, 4]).unwrap());
    obeys_the_laws(Subsets::new(6, 2).unwrap());
    obeys_the_laws(Counts::new(4, 6).unwrap());
    obeys_the_laws(Walks::new(2, 9).unwrap());
    obeys_the_laws(Walks::new(3, 7).unwrap());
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

#[test]
fn a_walk_move_shifts_the_sites_that_it_names_or_breaks_the_walk() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for space in [Walks::new(2, 8).unwrap(), Walks::new(3, 8).unwrap()] {
        for generator in (0..space.generators()).cycle().take(5000) {
            let mut walk = space.random_state(&mut rng);
            let (before, moved) =
                (space.sites(&walk).unwrap(), space.moved_sites(&walk, generator));
            space.apply(&mut walk, Move::forward(generator));
            assert_eq!(space.sites(&walk).is_some(), moved.is_some());
            let (Some(after), Some(moved)) = (space.sites(&walk), moved) else { continue };
            let fixed = if moved.start == 0 { 1 } else { 0 };
            let seen_from_fixed = |sites: &[[i32; 3]], site: usize| {
                [0, 1, 2].map(|axis| sites[site][axis] - sites[fixed][axis])
            };
            for site in 0..=8 {
                let stays = seen_from_fixed(&before, site) == seen_from_fixed(&after, site);
                assert_eq!(stays, !moved.contains(&site));
                let is_hinge = site + 1 == moved.start || site == moved.end;
                assert_eq!(space.hinged_at(site).any(|other| other == generator), is_hinge);
            }
        }
    }
}

#[test]
fn one_generator_joins_any_two_categories_and_undoes_itself() {
    let space = Categories::new(1..=9).unwrap();
    for (variable, &size) in space.sizes().iter().enumerate() {
        for value in 0..size {
            let mut state = vec![0; 9];
            state[variable] = value;
            let mut reached = Vec::new();
            for generator in space.generators_of(variable) {
                let mut next = state.clone();
                space.apply(&mut next, Move::forward(generator));
                if next != state {
                    assert_eq!(space.generator_between(variable, value, next[variable]), generator);
                    reached.push(next[variable]);
                }
                space.apply(&mut next, Move::forward(generator));
                assert_eq!(next, state);
            }
            reached.sort_unstable();
            assert_eq!(reached, Vec::from_iter((0..size).filter(|&other| other != value)));
        }
    }
}

#[test]
fn random_counts_are_uniform_and_distant_ones_are_valid() {
    let (space, mut rng) = (Counts::new(3, 3).unwrap(), ChaCha8Rng::seed_from_u64(1));
    let mut tallies = std::collections::HashMap::<_, f64>::new();
    (0..40_000).for_each(|_| *tallies.entry(space.random_state(&mut rng)).or_default() += 1.0);
    assert_eq!(tallies.len(), 10);
    assert!(tallies.values().all(|tally| (tally - 4000.0).abs() < 4.0 * 60.0), "{tallies:?}");
    let large = Counts::new(7, u32::MAX).unwrap();
    for reach in 0..9 {
        large.validate(&large.distant_state(&vec![], reach, &mut rng)).unwrap();
    }
    assert_eq!(
        space.validate(&vec![1, 1, 2]).unwrap_err().to_string(),
        "the state adds up to 4, expected 3"
    );
}
