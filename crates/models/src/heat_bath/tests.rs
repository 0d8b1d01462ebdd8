//! Replays the kernels' random words through a scalar heat bath in double precision, on every instruction set.

use skewjump_core::rand::RngExt;
use skewjump_core::stream;

use super::*;

/// Each link is a table's start and the other variable.
#[derive(Debug)]
struct Pairs;

impl Wiring for Pairs {
    type Link = [u32; 2];

    fn table(&self, &[start, _]: &[u32; 2], size: usize) -> [u32; 2] {
        [start, size as u32]
    }

    fn row<const N: usize>(&self, &[_, other]: &[u32; 2], states: &[[u32; N]]) -> [u32; N] {
        states[other as usize]
    }
}

/// A random graph whose variables have these sizes in turn, and whose tables have logs down to −`depth`.
fn random(sizes: &[u32], depth: f32) -> (HeatBath<Pairs>, Vec<u32>) {
    let (sizes, mut rng) = (sizes.repeat(150 / sizes.len()), stream(1, 0));
    let (mut links, mut logs) = (vec![Vec::new(); sizes.len()], Vec::new());
    for _ in 0..300 {
        let first = rng.random_range(0..sizes.len());
        let second = (first + rng.random_range(1..sizes.len())) % sizes.len();
        for (variable, other) in [(first, second), (second, first)] {
            links[variable].push([logs.len() as u32, other as u32]);
            logs.extend((0..sizes[first] * sizes[second]).map(|_| rng.random_range(-depth..0.0)));
        }
    }
    let variables = (0..sizes.len()).map(|i| [i as u32, sizes[i], links[i].len() as u32]);
    let neighbours = |variable: usize| links[variable].iter().map(|link| link[1] as usize);
    let heat_bath = HeatBath::new(variables.collect(), neighbours, |variables| Tables {
        wiring: Pairs,
        links: variables.flat_map(|variable| links[variable as usize].clone()).collect(),
        logs,
        full_power: 1.0,
        depth: 12.0 * f64::from(depth),
        most_rows: sizes.iter().fold(0, |most, &size| most.max(size as usize)),
    });
    (heat_bath, sizes)
}

/// The log weights of a variable's values in one state.
fn logs_of(
    heat_bath: &HeatBath<Pairs>,
    (size, site): (usize, &Site),
    state: impl Fn(usize) -> u32,
) -> Vec<f64> {
    let log = |value: usize| {
        let links = heat_bath.links[HeatBath::<Pairs>::span(site)].iter();
        let places = links
            .map(|&[start, other]| start as usize + size * state(other as usize) as usize + value);
        places.map(|place| f64::from(heat_bath.logs[place])).sum()
    };
    (0..size).map(log).collect()
}

fn chances_of(logs: &[f64], power: f64) -> Vec<f64> {
    let total: f64 = logs.iter().map(|log| (power * log).exp()).sum();
    logs.iter().map(|log| (power * log).exp() / total).collect()
}

fn assert_replayed<const N: usize>(
    (heat_bath, sizes): &(HeatBath<Pairs>, Vec<u32>),
    powers: [f64; N],
    width: Width,
) {
    let mut rng = stream(2, 0);
    let start = |&size: &u32| std::array::from_fn(|_| rng.random_range(0..size));
    let mut states: Vec<[u32; N]> = sizes.iter().map(start).collect();
    let (mut noise, mut room, mut swept) =
        (Thresholds::new(&mut rng), Room::default(), states.clone());
    let Swept { changes, rises } =
        heat_bath.sweep(&mut swept, powers, (&mut room, &mut noise.clone(), width));
    let (mut counted, mut risen) = ([0; N], [0.0; N]);
    for (size, sites) in heat_bath.batches(N) {
        let mut words = vec![0; (N * sites.len()).next_multiple_of(LANES)];
        noise.fill_words(&mut words);
        for ((site, lane), word) in
            sites.iter().flat_map(|site| (0..N).map(move |lane| (site, lane))).zip(words)
        {
            let (variable, logs) =
                (site.variable as usize, logs_of(heat_bath, (size, site), |i| states[i][lane]));
            let (chances, new) = (chances_of(&logs, powers[lane]), swept[variable][lane] as usize);
            let beyond = f64::from(word) / 2_f64.powi(32) - chances[..new].iter().sum::<f64>();
            assert!(
                (-1e-5..chances[new] + 1e-5).contains(&beyond),
                "{width:?}: {chances:?}, {new}"
            );
            let old = std::mem::replace(&mut states[variable][lane], new as u32) as usize;
            counted[lane] += u32::from(old != new);
            risen[lane] += logs[new] - logs[old];
        }
    }
    assert_eq!(changes, counted);
    assert_eq!(rises.is_some(), heat_bath.weights.is_some() && powers == [1.0; N]);
    assert!(rises.iter().flatten().zip(risen).all(|(rise, risen)| (rise - risen).abs() < 1e-5));

    let mut read = vec![Vec::new(); sizes.len()];
    heat_bath
        .read(&states, (&mut room, width), |variable, chances| read[variable] = chances.to_vec());
    for (size, sites) in heat_bath.batches(N) {
        for (site, lane) in sites.iter().flat_map(|site| (0..N).map(move |lane| (site, lane))) {
            let chances = chances_of(&logs_of(heat_bath, (size, site), |i| states[i][lane]), 1.0);
            for (value, chance) in chances.into_iter().enumerate() {
                let found = f64::from(read[site.variable as usize][value][lane]);
                assert!((found - chance).abs() < 3e-5 * chance + 1e-30, "{found}, {chance}");
            }
        }
    }
}

#[test]
fn every_kernel_draws_as_the_scalar_heat_bath_does() {
    let (narrow, wide, deep) =
        (random(&[2, 3, 4, 5, 6, 7, 8], 2.0), random(&[3, 9, 20], 2.0), random(&[2, 5], 12.0));
    assert!(
        narrow.0.is_narrow
            && !wide.0.is_narrow
            && wide.0.weights.is_some()
            && deep.0.weights.is_none()
    );
    let ladder: [f64; LANES] = std::array::from_fn(|lane| lane as f64 / 15.0);
    for (model, width) in [narrow, wide, deep]
        .iter()
        .flat_map(|model| Width::all().into_iter().map(move |width| (model, width)))
    {
        assert_replayed(model, [1.0], width);
        assert_replayed(model, [0.4], width);
        assert_replayed(model, [1.0; LANES], width);
        assert_replayed(model, ladder, width);
    }
}
