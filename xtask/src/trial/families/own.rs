//! Users' own closures.

use anyhow::Result;
use skewjump::core::Stream;
use skewjump::groups::{Bits, Categories, Counts, Integers, Residues, Subsets};
use skewjump::rand::RngExt;

use crate::trial::problem::{Problem, log_sum, normal};
use crate::trial::renaming::Closure;

/// Forbidden values cut a circle in two, and the user names a start on one side.
pub fn gaps(rng: &mut Stream) -> Result<Problem> {
    let order = rng.random_range(6..12);
    let is_gap = |value: u32| value == 2 || value == order - 1;
    let logs: Vec<f64> = (0..order)
        .map(|value| if is_gap(value) { f64::NEG_INFINITY } else { 0.5 * normal(rng) })
        .collect();
    let log_density = move |x: &Vec<u32>| logs[x[0] as usize] + 0.2 * f64::from(x[0] == x[1]);
    Closure::new(Residues::new(2, order)?, log_density).starting_near(vec![0, 0]).enumerated()
}

/// A Gaussian on the black squares of a chessboard, which touch only at their corners.
pub fn islands(rng: &mut Stream) -> Result<Problem> {
    let (side, centre) = (rng.random_range(2..6), [0; 2].map(|_| rng.random_range(-3.0..3.0)));
    let log_density = move |z: &Vec<i64>| match (z[0].div_euclid(side) + z[1].div_euclid(side)) % 2
    {
        0 => -((z[0] as f64 - centre[0]).powi(2) + (z[1] as f64 - centre[1]).powi(2)) / 30.0,
        _ => f64::NEG_INFINITY,
    };
    let states: Vec<_> = (-40..=40).flat_map(|x| (-40..=40).map(move |y| vec![x, y])).collect();
    let log_z = log_sum(states.iter().map(log_density));
    let mean = |place: usize| -> f64 {
        states.iter().map(|z| z[place] as f64 * (log_density(z) - log_z).exp()).sum()
    };
    let model = Closure::new(Integers::new(2), log_density).starting_near(vec![0, 0]);
    Ok(model.with_means([0, 1].map(mean)))
}

/// Exactly one of the first four bits is on, and the next three are all equal.
pub fn one_hot(rng: &mut Stream) -> Result<Problem> {
    let fields: Vec<f64> = (0..12).map(|_| 0.6 * normal(rng)).collect();
    let log_density = move |x: &Vec<bool>| match x[..4].iter().filter(|&&bit| bit).count() {
        1 if x[4] == x[5] && x[5] == x[6] => {
            fields.iter().zip(x).map(|(field, &bit)| field * f64::from(bit)).sum()
        }
        _ => f64::NEG_INFINITY,
    };
    let near = (0..12).map(|bit| bit == 0).collect();
    Closure::new(Bits::new(12), log_density).starting_near(near).enumerated()
}

/// Two modes on the integers, of which every ordinary start finds the nearer.
pub fn far_modes(rng: &mut Stream) -> Result<Problem> {
    let near = rng.random_range(15.0..40.0_f64);
    let (far, share) = (near + rng.random_range(40.0..300.0), rng.random_range(0.2..0.8_f64));
    let log_density = move |z: &Vec<i64>| {
        let [a, b] = [(near, 1.0 - share), (far, share)]
            .map(|(centre, share)| share.ln() - (z[0] as f64 - centre).powi(2) / 18.0);
        a.max(b) + (-(a - b).abs()).exp().ln_1p()
    };
    let model = Closure::new(Integers::new(1), log_density);
    Ok(model.with_means([near + share * (far - near)]))
}

/// Three round modes in the plane, of their own widths and weights. Two lie along the diagonal.
pub fn many_modes(rng: &mut Stream) -> Result<Problem> {
    let modes = [0.0, 1.0, -1.0].map(|side| {
        let centre = [0; 2].map(|_| side * rng.random_range(60.0..300.0));
        (centre, rng.random_range(2.0..5.0_f64), rng.random_range(1.0..3.0_f64))
    });
    let log_density = move |z: &Vec<i64>| {
        log_sum(modes.iter().map(|([x, y], width, weight)| {
            let distance = (z[0] as f64 - x).hypot(z[1] as f64 - y) / width;
            (weight / (width * width)).ln() - 0.5 * distance * distance
        }))
    };
    let total: f64 = modes.iter().map(|mode| mode.2).sum();
    let means = [0, 1].map(|place| modes.iter().map(|mode| mode.0[place] * mode.2 / total).sum());
    Ok(Closure::new(Integers::new(2), log_density).with_means(means))
}

/// A mixture of two Poisson laws, one of which may be all at zero. The user names a start in the other.
pub fn counts(rng: &mut Stream) -> Result<Problem> {
    let named = rng.random_range(50.0..80.0_f64);
    let other = if rng.random() { 1e-9 } else { named * rng.random_range(3.0..6.0) };
    let log_density = move |z: &Vec<i64>| {
        let log_factorial: f64 = (1..=z[0]).map(|factor| (factor as f64).ln()).sum();
        let terms = [named, other].map(|mean| z[0] as f64 * mean.ln() - mean - log_factorial);
        if z[0] < 0 { f64::NEG_INFINITY } else { log_sum(terms.into_iter()) }
    };
    let model = Closure::new(Integers::new(1), log_density).starting_near(vec![named as i64]);
    Ok(model.with_means([0.5 * (named + other)]))
}

/// A large loss from an event that a run seldom or never sees.
pub fn rare_event(rng: &mut Stream) -> Result<Problem> {
    let (cost, ones) =
        (rng.random_range(1.5..2.5), |x: &Vec<bool>| x.iter().filter(|&&bit| bit).count());
    let model = Closure::new(Bits::new(14), move |x| -cost * ones(x) as f64);
    let loss = move |x: &Vec<bool>| 1e5 * f64::from(ones(x) >= 9);
    model.statistic("loss", loss).enumerated()
}

/// From warm to so cold that the ring keeps its colour.
pub fn potts(rng: &mut Stream) -> Result<Problem> {
    let (beta, field) = (rng.random_range(0.5..7.0), normal(rng));
    let log_density = move |x: &Vec<u32>| {
        let agreeing = (0..8).filter(|&site| x[site] == x[(site + 1) % 8]).count();
        beta * agreeing as f64 + field * f64::from(x[0] == 0)
    };
    Closure::new(Residues::new(8, 3)?, log_density).enumerated()
}

/// A mixture of two or three normals with their means integrated out. Its labels can be exchanged.
pub fn mixture(rng: &mut Stream) -> Result<Problem> {
    let (labels, gap) = (rng.random_range(2..=3), rng.random_range(0.5..5.0));
    let points: Vec<f64> =
        (0..8).map(|point| gap * f64::from(point % 3 - 1) + normal(rng)).collect();
    let model = Closure::new(Categories::new([labels; 8])?, move |x| {
        let cluster = |label: u32| {
            let members = points.iter().zip(x).filter(|&(_, &class)| class == label);
            let (size, sum) =
                members.fold((0.04, 0.0), |(size, sum), (point, _)| (size + 1.0, sum + point));
            0.5 * (sum * sum / size - f64::ln(size))
        };
        (0..labels).map(cluster).sum()
    });
    model.statistic("together", |x| f64::from(x[0] == x[1])).enumerated()
}

/// Four of 14 points in the plane, which repel each other weakly or strongly.
pub fn design(rng: &mut Stream) -> Result<Problem> {
    let points: Vec<[f64; 2]> = (0..14).map(|_| [normal(rng), normal(rng)]).collect();
    let power = rng.random_range(0.5..10.0);
    Closure::new(Subsets::new(14, 4)?, move |x| {
        let members: Vec<_> =
            points.iter().zip(x).filter(|&(_, &is_in)| is_in).map(|(point, _)| point).collect();
        let pairs = (0..4).flat_map(|first| (0..first).map(move |second| (first, second)));
        let distance = |a: &[f64; 2], b: &[f64; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
        power * pairs.map(|(a, b)| distance(members[a], members[b]).ln()).sum::<f64>()
    })
    .enumerated()
}

/// Pólya's urn, from one that shares evenly to one that gives a single cell nearly everything.
pub fn urn(rng: &mut Stream) -> Result<Problem> {
    let (total, scale) = (rng.random_range(20..300), rng.random_range(-5.0..3.0_f64).exp());
    let shares: Vec<f64> = (0..6).map(|_| scale * rng.random_range(0.2..1.0)).collect();
    let sum: f64 = shares.iter().sum();
    let means: Vec<f64> = shares.iter().map(|share| f64::from(total) * share / sum).collect();
    let table = |share: &f64| {
        let terms =
            (0..total).map(|count| ((share + f64::from(count)) / f64::from(count + 1)).ln());
        let sums = terms.scan(0.0, |sum, term| Some(*sum + term).inspect(|next| *sum = *next));
        [0.0].into_iter().chain(sums).collect()
    };
    let logs: Vec<Vec<f64>> = shares.iter().map(table).collect();
    let log_density =
        move |x: &Vec<u32>| x.iter().zip(&logs).map(|(&count, logs)| logs[count as usize]).sum();
    Ok(Closure::new(Counts::new(6, total)?, log_density).with_means(means))
}

/// A table of 3 by 4 cells under independence, given its margins.
pub fn table(rng: &mut Stream) -> Result<Problem> {
    let seen: Vec<u32> = (0..12).map(|_| rng.random_range(0..12)).collect();
    let margins = |x: &[u32]| {
        let mut sums = [0; 7];
        for (cell, count) in x.iter().enumerate() {
            sums[cell / 4] += count;
            sums[3 + cell % 4] += count;
        }
        sums
    };
    let (sums, total) = (margins(&seen), seen.iter().sum());
    let log_density = move |x: &Vec<u32>| match margins(x) == sums {
        true => {
            -x.iter().flat_map(|&count| 1..=count).map(|factor| f64::from(factor).ln()).sum::<f64>()
        }
        false => f64::NEG_INFINITY,
    };
    let means =
        (0..12).map(|cell| f64::from(sums[cell / 4] * sums[3 + cell % 4]) / f64::from(total));
    let model = Closure::new(Counts::new(12, total)?, log_density).starting_near(seen);
    // A table must be stored row by row, and its rows and columns are drawn in a random order already.
    Ok(model.with_means(means).never_renamed())
}

/// A normal on six integers, far from the origin, each of which follows the last at its own slope.
pub fn ridges(rng: &mut Stream) -> Result<Problem> {
    let centres: Vec<f64> = (0..6).map(|_| (1000.0 * normal(rng)).round()).collect();
    let links: Vec<_> =
        (0..6).map(|_| (normal(rng), rng.random_range(0.7..7.0_f64).exp())).collect();
    let means = centres.clone();
    let log_density = move |z: &Vec<i64>| {
        let (mut last, mut sum) = (0.0, 0.0);
        for ((&entry, centre), (slope, width)) in z.iter().zip(&centres).zip(&links) {
            let offset = entry as f64 - centre;
            (last, sum) = (offset, sum - 0.5 * ((offset - slope * last) / width).powi(2));
        }
        sum
    };
    let model = Closure::new(Integers::new(6), log_density);
    Ok(model.with_means(means).mean("log_density", -3.0))
}

/// Geometric laws whose means run from 1 to 10,000, each against a wall at zero.
pub fn waits(rng: &mut Stream) -> Result<Problem> {
    let rates: Vec<f64> = (0..8).map(|_| rng.random_range(-9.2..-0.4_f64).exp()).collect();
    let means: Vec<f64> = rates.iter().map(|rate| rate.exp_m1().recip()).collect();
    let term = |(&wait, rate): (&i64, &f64)| {
        if wait < 0 { f64::NEG_INFINITY } else { -rate * wait as f64 }
    };
    let model = Closure::new(Integers::new(8), move |z| z.iter().zip(&rates).map(term).sum());
    Ok(model.starting_near(vec![1; 8]).with_means(means))
}
