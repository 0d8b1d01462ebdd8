//! Every kernel on every instruction set, held to the cursor's single ratios.

use skewjump_core::groups::Move;
use skewjump_core::rand::RngExt;
use skewjump_core::{ByteKernel, ByteOps, Cursor, EAGERNESS, LANES, Stream, stream};

use super::rule::{Row, draw};
use super::*;
use crate::ising::{Storage, Vartype};

/// The number of replicas under test, which fills one pack and part of another.
const REPLICAS: usize = 41;

fn graph(variables: usize, edges: usize, mut value: impl FnMut(&mut Stream) -> f64) -> Terms {
    let mut rng = stream(3, 0);
    let edge = |_| {
        // The square makes hubs, and some pairs repeat.
        let first = (rng.random::<f64>().powi(2) * variables as f64) as usize;
        (first, (first + rng.random_range(1..variables)) % variables, value(&mut rng))
    };
    (0..edges).map(edge).collect()
}

type Terms = Vec<(usize, usize, f64)>;

fn models() -> Vec<Ising> {
    let sign = |rng: &mut Stream| if rng.random() { 1.0 } else { -1.0 };
    let real = |rng: &mut Stream| rng.random_range(-1.0..1.0);
    let fields =
        |count: usize, unit: f64| (0..count).map(|i| unit * (i % 7) as f64 - unit).collect();
    let star = (1..251).map(|leaf| (0, leaf, if leaf % 9 == 0 { 1.0 } else { -1.0 }));
    let dense = |count| Ising::builder(count).storage(Storage::Dense);
    let signs = graph(90, 200, |rng| 0.3 * sign(rng));
    let (penalties, reals) = (graph(70, 150, |_| 2.0), graph(100, 400, real));
    let built = [
        Ising::edwards_anderson(&[12, 13], 0.8, 1),
        Ising::edwards_anderson(&[4, 4, 3], 0.5, 1),
        Ising::builder(251).beta(0.3).build(star),
        Ising::builder(90).beta(4.0).fields(fields(90, 0.1)).build(signs),
        Ising::builder(70).vartype(Vartype::Binary).fields(vec![-1.0; 70]).build(penalties),
        Ising::builder(100).storage(Storage::Sparse).fields(fields(100, 0.37)).build(reals),
        dense(150).beta(0.2).constant(3.0).fields(fields(150, 0.37)).build(graph(150, 6000, real)),
        dense(64).beta(0.4).build(graph(64, 500, sign)),
        dense(40).beta(1e30).build(graph(40, 100, sign)),
        dense(1).fields(vec![0.4]).build([]),
        Ising::builder(3).build([]),
    ];
    built.into_iter().map(Result::unwrap).collect()
}

fn powers() -> Vec<f64> {
    (0..REPLICAS).map(|replica| (replica % 11) as f64 / 10.0).collect()
}

/// Calls `check` with new replicas for each model, kernel and instruction set.
fn for_all(mut check: impl FnMut(&Ising, &mut Replicas)) {
    let mut kernels = Vec::new();
    for model in &models() {
        for choice in Choice::all(model) {
            kernels.push(choice.kernel);
            let wiring = Wiring::new(model, choice);
            let ends = Width::all().into_iter().map(|width| {
                let mut rng = stream(5, 0);
                let states: Vec<_> =
                    (0..REPLICAS).map(|_| model.start(&mut rng).unwrap()).collect();
                let mut replicas =
                    Replicas::wired(model, &wiring, width, states, &mut rng).unwrap();
                check(model, &mut replicas);
                assert_caches_hold(model, &replicas);
                (0..REPLICAS).map(|replica| replicas.state(replica)).collect::<Vec<_>>()
            });
            assert!(ends.collect::<Vec<_>>().windows(2).all(|pair| pair[0] == pair[1]));
        }
    }
    let all = [Kernel::Units, Kernel::Weights, Kernel::Tiles];
    assert!(all.iter().all(|kernel| kernels.contains(kernel)));
}

fn assert_caches_hold(model: &Ising, replicas: &Replicas) {
    // Each term is off by half a quantum at most, and whole numbers not at all.
    let rounding = match (replicas.wiring.kernel, model.storage()) {
        (Kernel::Weights, Storage::Sparse) => {
            0.5 * replicas.wiring.quantum * (model.coupling_count() + model.variables()) as f64
        }
        _ => 0.0,
    };
    for replica in 0..REPLICAS {
        let cursor = model.cursor(replicas.state(replica)).unwrap();
        assert!((replicas.energy(replica) - cursor.energy()).abs() <= rounding + 1e-10);
        assert_eq!(replicas.magnetization(replica), cursor.magnetization());
    }
}

struct NextBytes<'a>(&'a mut Noise);

impl ByteKernel for NextBytes<'_> {
    type Output = Bytes;

    fn run(self, ops: impl ByteOps) -> Bytes {
        self.0.next(ops)
    }
}

/// Sweeps by single ratios, with the random numbers that `replicas` is about to draw. Returns the states and flips.
fn sweep_singly(model: &Ising, replicas: &Replicas, powers: &[f64]) -> (Vec<Vec<bool>>, u64) {
    let Replicas { wiring, width, mut noise, mut thresholds, mut rng, .. } = replicas.clone();
    let mut order: Vec<usize> = (0..model.variables()).collect();
    order.sort_by_key(|&variable| wiring.places[variable]);
    let mut cursors: Vec<_> =
        (0..powers.len()).map(|replica| model.cursor(replicas.state(replica)).unwrap()).collect();
    let mut flips = 0;
    for (cursors, powers) in cursors.chunks_mut(BYTES).zip(powers.chunks(BYTES)) {
        for &variable in &order {
            let (bytes, mut row) = (width.on_bytes(NextBytes(&mut noise)), [Row::default()]);
            draw(&mut thresholds, width, &mut row);
            for (lane, (cursor, &power)) in cursors.iter_mut().zip(powers).enumerate() {
                let log_ratio = power * cursor.log_ratio(Move::forward(variable));
                let chance = if power == 0.0 { 0.5 } else { EAGERNESS * log_ratio.min(0.0).exp() };
                let is_taken = if wiring.kernel == Kernel::Units {
                    let gap = 256.0 * chance - (f64::from(bytes.0[lane]) + 128.0);
                    if (0.0..1.0).contains(&gap) { rng.random::<f64>() < gap } else { gap > 0.0 }
                } else {
                    let threshold = row[0][lane / LANES].0[lane % LANES];
                    (chance / EAGERNESS).ln() > f64::from(threshold)
                };
                if is_taken {
                    cursor.apply(Move::forward(variable));
                    flips += 1;
                }
            }
        }
    }
    (cursors.iter().map(|cursor| cursor.state().clone()).collect(), flips)
}

#[test]
fn sweeps_decide_as_single_ratios_do() {
    for_all(|model, replicas| {
        let mut powers = powers();
        for _ in 0..4 {
            // Idle lanes of the last pack would use up random numbers unseen.
            let whole: Vec<_> = powers.iter().copied().chain([0.0; 2 * BYTES - REPLICAS]).collect();
            let (states, flips) = sweep_singly(model, replicas, &whole);
            assert_eq!(replicas.clone().sweep(&whole), flips);
            replicas.sweep(&powers);
            assert!((0..REPLICAS).all(|replica| replicas.state(replica) == states[replica]));
            powers.rotate_left(3);
        }
    });
}

#[test]
fn caches_follow_every_move() {
    for_all(|_, replicas| {
        for round in 0..30 {
            replicas.mirror(&powers());
            replicas.flip_pair(&powers());
            replicas.exchange_cluster([round, REPLICAS - 1 - round % 5]);
            replicas.sweep(&powers());
        }
    });
}

/// A move that is its own reverse, at the same joint density, keeps the pair's distribution.
#[test]
fn houdayers_move_undoes_itself_and_keeps_the_total_energy() {
    let mut sizes = std::collections::BTreeSet::new();
    for_all(|model, replicas| {
        let pair = [7, 38];
        let states = |replicas: &Replicas| pair.map(|replica| replicas.state(replica));
        let total = |states: &[Vec<bool>; 2]| model.energy(&states[0]) + model.energy(&states[1]);
        for seed in (0..model.variables()).filter(|_| replicas.wiring.matrix.is_none()) {
            let before = states(replicas);
            let takes_agreeing = model.symmetric && seed % 2 == 0;
            let size = replicas.exchange_around(pair, seed, takes_agreeing);
            assert_eq!(size == 0, states(replicas) == before);
            assert!((total(&states(replicas)) - total(&before)).abs() < 1e-9);
            assert_caches_hold(model, replicas);
            assert_eq!(replicas.exchange_around(pair, seed, takes_agreeing), size);
            assert_eq!(states(replicas), before);
            sizes.insert(size);
        }
    });
    assert!(sizes.len() > 10);
}

/// Pearson's statistic for the states that `step` leaves, in standard deviations above its mean.
/// Neighbouring lanes are taken jointly, which shared random numbers would not survive.
fn misfit(model: &Ising, choice: Choice, step: impl Fn(&mut Replicas, &[f64])) -> f64 {
    const DRAWS: usize = 3000;
    let (wiring, count) = (Wiring::new(model, choice), 1 << model.variables());
    let state = |code: usize| (0..model.variables()).map(|bit| code >> bit & 1 == 1).collect();
    let law = |power: f64| {
        let weights: Vec<f64> =
            (0..count).map(|code| (power * model.log_density(&state(code))).exp()).collect();
        weights.iter().map(|weight| weight / weights.iter().sum::<f64>()).collect::<Vec<_>>()
    };
    let (powers, starts) = ([1.0, 0.4].repeat(BYTES / 2), vec![state(0); BYTES]);
    let mut replicas =
        Replicas::wired(model, &wiring, Width::best(), starts, &mut stream(9, 0)).unwrap();
    let mut seen = vec![0.0; count * count];
    for _ in 0..DRAWS {
        (0..30).for_each(|_| step(&mut replicas, &powers));
        let code = |lane: usize| {
            replicas.state(lane).iter().rfold(0, |code, &up| code << 1 | usize::from(up))
        };
        (0..BYTES).step_by(2).for_each(|lane| seen[code(lane) * count + code(lane + 1)] += 1.0);
    }
    let (cold, hot, freedom) = (law(1.0), law(0.4), (count * count - 1) as f64);
    let terms = seen.iter().enumerate().map(|(cell, seen)| {
        let expected = (DRAWS * BYTES / 2) as f64 * cold[cell / count] * hot[cell % count];
        (seen - expected).powi(2) / expected
    });
    (terms.sum::<f64>() - freedom) / (2.0 * freedom).sqrt()
}

#[test]
fn lanes_are_independent_draws_at_their_own_powers() {
    let builder = Ising::builder(3).beta(0.25).fields(vec![1.0, 0.0, -2.0]).storage(Storage::Dense);
    let model = builder.build([(0, 1, 2.0), (1, 2, -1.0), (0, 2, 1.0)]).unwrap();
    for choice in Choice::all(&model) {
        let swept = misfit(&model, choice, |replicas, powers| _ = replicas.sweep(powers));
        // Pairs alone keep the parity of three spins, and the mirror changes it.
        let updated = misfit(&model, choice, |replicas, powers| {
            replicas.flip_pair(powers);
            replicas.mirror(powers);
        });
        let too_cold = misfit(&model, choice, |replicas, powers| {
            replicas.sweep(&powers.iter().map(|power| 1.05 * power).collect::<Vec<_>>());
        });
        assert!(swept < 4.0 && updated < 4.0 && too_cold > 4.0, "{swept} {updated} {too_cold}");
    }
}

#[test]
fn counts_are_of_the_chosen_replicas() {
    for_all(|model, replicas| {
        let (chosen, last) = ([0, 5, 31, 32, 40], model.variables() - 1);
        let mut counts = vec![9.0; last + 2];
        replicas.count(&chosen, &[(0, last)], &mut counts);
        let states = chosen.map(|replica| replicas.state(replica));
        let count = |holds: &dyn Fn(&[bool]) -> bool| {
            states.iter().filter(|state| holds(state)).count() as f64
        };
        assert!((0..=last).all(|variable| counts[variable] == count(&|state| state[variable])));
        assert_eq!(counts[last + 1], count(&|state| state[0] != state[last]));
    });
}

#[test]
fn the_kernel_follows_the_input() {
    let kernel = |model: Result<Ising, _>| Choice::new(&model.unwrap()).map(|best| best.kernel);
    let chain = |values: [f64; 2]| Ising::builder(3).build([(0, 1, values[0]), (1, 2, values[1])]);
    assert_eq!(kernel(chain([0.2, -0.3])), Some(Kernel::Units));
    assert_eq!(kernel(chain([1.0, 1.0 + 1e-9])), Some(Kernel::Weights));
    assert_eq!(kernel(chain([1e8, 1.0])), Some(Kernel::Weights));
    assert_eq!(kernel(Ising::sherrington_kirkpatrick(200, 1.0, 1)), Some(Kernel::Tiles));
    // Thirty bits would lose the small coupling.
    assert_eq!(kernel(chain([1e8, 0.01])), None);
    assert_eq!(kernel(chain([1e30, 1.0])), None);
}
