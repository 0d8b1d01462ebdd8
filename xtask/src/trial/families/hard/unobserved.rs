//! Users' own models, in which the modes differ in a quantity that is no variable of the state.

use std::f64::consts::TAU;

use anyhow::Result;
use skewjump::core::Stream;
use skewjump::groups::{Categories, Integers, Permutations, Residues};
use skewjump::rand::RngExt;

use super::{at_coexistence, log_odds, near_coexistence};
use crate::trial::families::selection::noise;
use crate::trial::families::sums::Paths;
use crate::trial::problem::{Problem, log_factorial, log_sum, normal};
use crate::trial::renaming::Closure;

/// Where a motif begins in each strand of DNA. It is a letter longer than the window, so it has two phases.
pub fn motif(rng: &mut Stream, strands: usize) -> Result<Problem> {
    const WIDTH: usize = 6;
    const STARTS: usize = 14;
    const WORDS: usize = 1 << (2 * WIDTH);
    // A word has two bits for each letter.
    let word = |letters: &[usize]| letters.iter().fold(0, |word, letter| word << 2 | letter);
    let planted = [(); WIDTH + 1].map(|()| rng.random_range(0..4));
    let windows = Vec::from_iter((0..strands).map(|_| {
        let mut letters = [(); STARTS + WIDTH - 1].map(|()| rng.random_range(0..4));
        let site = &mut letters[rng.random_range(0..STARTS - 1)..];
        let kept = site.iter_mut().zip(planted).filter(|_| rng.random_bool(0.9));
        kept.for_each(|(letter, conserved)| *letter = conserved);
        Vec::from_iter(letters.windows(WIDTH).map(word))
    }));
    // Each letter that agrees with the consensus multiplies the likelihood by these odds.
    let odds = rng.random_range(14.0..22.0_f64);
    let powers = Vec::from_iter((0..=strands.max(WIDTH)).map(|count| odds.powi(count as i32)));
    let fits = Vec::from_iter((0..WORDS).map(|changes| {
        powers[(0..WIDTH).filter(|column| changes >> (2 * column) & 3 == 0).count()]
    }));
    // Given the consensus, the strands are independent. The prior leans towards one end of them.
    let priors =
        |lean: f64| -> [f64; STARTS] { std::array::from_fn(|start| (lean * start as f64).exp()) };
    let weights = |priors: &[f64; STARTS], consensus: usize, strand: usize| -> [f64; STARTS] {
        std::array::from_fn(|start| priors[start] * fits[consensus ^ windows[strand][start]])
    };
    let law = |lean: f64| {
        let priors = priors(lean);
        let logs = Vec::from_iter((0..WORDS).map(|consensus| {
            let total = |strand: usize| weights(&priors, consensus, strand).iter().sum::<f64>();
            (0..strands).map(total).product::<f64>().ln()
        }));
        let log_z = log_sum(logs.iter().copied());
        (log_z, Vec::from_iter(logs.iter().map(|log| (log - log_z).exp())))
    };
    let lean = near_coexistence(rng, strands as f64, |lean| law(lean).1[word(&planted[1..])]);
    let ((log_z, shares), priors) = (law(lean), priors(lean));
    let mut chances = vec![vec![0.0; STARTS]; strands];
    for (consensus, share) in shares.into_iter().enumerate() {
        for (strand, chances) in chances.iter_mut().enumerate() {
            let weights = weights(&priors, consensus, strand);
            let scale = share / weights.iter().sum::<f64>();
            chances.iter_mut().zip(weights).for_each(|(chance, weight)| *chance += scale * weight);
        }
    }
    let model = Closure::new(Categories::new(vec![STARTS as u32; strands])?, move |x| {
        let mut counts = [[0; 4]; WIDTH];
        for (windows, &start) in windows.iter().zip(x) {
            let word = windows[start as usize];
            (0..WIDTH).for_each(|column| counts[column][word >> (2 * column) & 3] += 1);
        }
        let columns = counts.map(|column| column.iter().map(|&count| powers[count]).sum::<f64>());
        columns.iter().product::<f64>().ln() + lean * f64::from(x.iter().sum::<u32>())
    });
    Ok(model.with_chances(chances).log_z(log_z))
}

/// Regression on tubes that have lost their labels, so that the response may rise or fall with the dose.
pub fn lost_labels(rng: &mut Stream, tubes: usize) -> Result<Problem> {
    const DOSES: [i32; 4] = [-3, -1, 1, 3];
    let (replicates, slope) = (tubes / DOSES.len(), rng.random_range(1.3..1.7));
    let (dose, error) = (move |label: usize| DOSES[label / replicates], rng.random_range(1.3..1.6));
    let reading =
        |tube: usize| (slope * f64::from(dose(tube)) + error * normal(rng)).round() as i32;
    let readings = Vec::from_iter((0..tubes).map(reading));
    // The slope has a normal prior of unit variance. With it integrated out, only Σ dose · reading matters.
    let (centre, variance) = (0.5 * log_odds(rng) / slope, error * error);
    let precision =
        1.0 + f64::from((0..tubes).map(|label| dose(label).pow(2)).sum::<i32>()) / variance;
    let evidence =
        move |total: i32| 0.5 * (centre + f64::from(total) / variance).powi(2) / precision;
    // The upper half of the memory holds that sum, and the lower a byte for the tubes of each dose.
    let paths = Paths::new(tubes, DOSES.len(), |tube, memory, level| {
        let total = (memory >> 32) as i32 + DOSES[level] * readings[tube];
        let next = (total as u64) << 32 | ((memory & 0xffff_ffff) + (1 << (8 * level)));
        (memory >> (8 * level) & 0xff < replicates as u64).then_some((next, 0.0))
    });
    let sums = paths.sum(|memory| evidence((memory >> 32) as i32));
    let chances = sums.chances.iter().map(|levels| {
        (0..tubes).map(|label| levels[label / replicates] / replicates as f64).collect()
    });
    let model = Closure::new(Permutations::all_swaps(tubes), move |x| {
        evidence(x.iter().zip(&readings).map(|(&label, reading)| dose(label) * reading).sum())
    });
    let log_z = sums.log_z + DOSES.len() as f64 * log_factorial(replicates);
    Ok(model.with_chances(chances.collect()).log_z(log_z))
}

/// The clock-face timetable of a circle line, which runs tightly or, with one more train, slackly.
pub fn timetable(rng: &mut Stream, stations: usize) -> Result<Problem> {
    const MINUTES: usize = 20;
    let period = MINUTES as f64;
    let tolerances = Vec::from_iter((0..stations).map(|_| rng.random_range(0.8..1.5_f64)));
    let mut runs = Vec::from_iter((1..stations).map(|_| rng.random_range(2.0..9.0)));
    // A round trip takes about half a period more than a whole number of them, so either fleet will do.
    let variance: f64 = tolerances.iter().map(|tolerance| tolerance * tolerance).sum();
    let trip = 0.5 * period + log_odds(rng) * variance / period;
    runs.push((trip - runs.iter().sum::<f64>()).rem_euclid(period));
    let legs = Vec::from_iter(runs.iter().zip(tolerances).map(|(run, tolerance)| {
        Vec::from_iter((0..MINUTES).map(|gap| {
            let slack = (gap as f64 - run + 0.5 * period).rem_euclid(period) - 0.5 * period;
            -0.5 * (slack / tolerance).powi(2)
        }))
    }));
    let leg = move |station: usize, from: usize, to: usize| {
        legs[station][(MINUTES + to - from) % MINUTES]
    };
    // The first station has a connection with a main line.
    let arrival = rng.random_range(0.0..period);
    let connection = move |minute: usize| 4.0 * (TAU * (minute as f64 - arrival) / period).cos();
    // The memory holds the first departure and, in its lowest byte, the latest.
    let paths = Paths::new(stations, MINUTES, |station, memory, minute| {
        Some(match station {
            0 => (0x101 * minute as u64, connection(minute)),
            _ => (memory & !0xff | minute as u64, leg(station - 1, memory as usize & 0xff, minute)),
        })
    });
    let sums = paths.sum(|memory| leg(stations - 1, memory as usize & 0xff, memory as usize >> 8));
    let model = Closure::new(Residues::new(stations, MINUTES as u32)?, move |x| {
        let legs = (0..stations).map(|at| leg(at, x[at] as usize, x[(at + 1) % stations] as usize));
        connection(x[0] as usize) + legs.sum::<f64>()
    });
    Ok(model.with_chances(sums.chances).log_z(sums.log_z))
}

/// Errors in a stocktaking, with their variance integrated out: all are tiny, or all follow a noisy audit.
pub fn shrinkage(rng: &mut Stream, items: usize) -> Result<Problem> {
    const STEP: f64 = 0.14;
    let (error, mut audits) = (0.7 * items as f64, noise(rng, items));
    let spread = (audits.iter().map(|audit| audit * audit).sum::<f64>() / items as f64).sqrt();
    let scale = rng.random_range(1.9..2.1) * error / spread;
    audits.iter_mut().for_each(|audit| *audit *= scale);
    let log_fit = move |audit: f64, value: f64| -0.5 * ((audit - value) / error).powi(2);
    // Given the precision the items are independent, and the trapezoid rule integrates over its log.
    let nodes = Vec::from_iter((-140..40).map(|node| STEP * f64::from(node)));
    let given = Vec::from_iter(nodes.iter().map(|node| {
        let precision = node.exp();
        let total = precision + error.powi(-2);
        let each = audits.iter().map(|&audit| {
            let (middle, reach) = (audit / (error * error * total), 1.0 + 7.0 / total.sqrt());
            let (mut mass, mut moment) = (0.0, 0.0);
            for value in ((middle - reach) as i32..=(middle + reach) as i32).map(f64::from) {
                let weight = (log_fit(audit, value) - 0.5 * precision * value * value).exp();
                (mass, moment) = (mass + weight, moment + weight * value);
            }
            (mass.ln(), moment / mass)
        });
        let (logs, means): (Vec<f64>, Vec<f64>) = each.unzip();
        (logs.iter().sum::<f64>(), means)
    }));
    // The precision has a gamma prior with a mean of 1, whose shape says how firmly that is believed.
    let half = 0.5 * items as f64;
    let law = |shape: f64| {
        let priors = nodes.iter().map(|node| (shape + half) * node - shape * node.exp());
        let logs = priors.clone().zip(&given).map(|(prior, part)| prior + part.0);
        let log_total = log_sum(logs.clone());
        (log_total - log_sum(priors), Vec::from_iter(logs.map(|log| (log - log_total).exp())))
    };
    let tight = nodes.partition_point(|&node| node < -error.ln());
    let shape = at_coexistence(rng, 1.0..10.0, |shape| law(shape).1[tight..].iter().sum());
    let (log_z, chances) = law(shape);
    let mean =
        |item: usize| given.iter().zip(&chances).map(|(part, chance)| chance * part.1[item]).sum();
    let model = Closure::new(Integers::new(items), move |z| {
        let squares: f64 = z.iter().map(|&value| (value as f64).powi(2)).sum();
        let fit: f64 =
            audits.iter().zip(z).map(|(&audit, &value)| log_fit(audit, value as f64)).sum();
        fit - (shape + half) * (0.5 * squares / shape).ln_1p()
    });
    Ok(model.starting_near(vec![0; items]).with_means((0..items).map(mean)).log_z(log_z))
}
