//! Users' own models.

use std::array::from_fn;

use anyhow::Result;
use skewjump::core::{Stream, math};
use skewjump::groups::{Categories, Counts, Integers, Permutations, Subsets};
use skewjump::rand::RngExt;

use super::{at_coexistence, log_odds, sum_of_chosen};
use crate::trial::families::sums::{NEVER, Paths};
use crate::trial::problem::{Problem, log_sum, normal};
use crate::trial::renaming::Closure;

/// The order of jobs with due dates on one machine. Changing the product is dear, so each of three
/// runs as one campaign.
pub fn campaigns(rng: &mut Stream, jobs: usize) -> Result<Problem> {
    const PRODUCTS: usize = 3;
    let lengths = Vec::from_iter((0..jobs).map(|_| rng.random_range(1.0..5.0)));
    let horizon: f64 = lengths.iter().sum();
    let dues = Vec::from_iter((0..jobs).map(|_| horizon * rng.random_range(0.2..1.0)));
    let changes: [[f64; PRODUCTS]; PRODUCTS] =
        from_fn(|from| from_fn(|to| rng.random_range(15.0..18.0) * f64::from(from != to)));
    let mut times = vec![0.0];
    for length in lengths {
        times.extend(times.clone().into_iter().map(|time| time + length));
    }
    // The memory holds the jobs that are done and, in its lowest two bits, the latest product.
    let step = move |memory: u64, job: usize| {
        let (done, product) = (memory as usize >> 2, job % PRODUCTS);
        let change = changes[memory as usize & 3][product] * f64::from(done > 0);
        let delay = (times[done | 1 << job] - dues[job]).max(0.0);
        (((done | 1 << job) << 2 | product) as u64, -change - 0.15 * delay)
    };
    let paths = Paths::new(jobs, jobs, |_, memory, job| {
        (memory >> 2 >> job & 1 == 0).then(|| step(memory, job))
    });
    // The cost of the final cleaning depends on the last product, and leaves that in doubt.
    let cleaning: [f64; PRODUCTS] = from_fn(|product| {
        let only = |memory: u64| if memory as usize & 3 == product { 0.0 } else { NEVER };
        paths.sum(only).log_z + 0.5 * log_odds(rng)
    });
    let last = move |memory: u64| cleaning[0] - cleaning[memory as usize & 3];
    let sums = paths.sum(last);
    let model = Closure::new(Permutations::all_swaps(jobs), move |x| {
        let (memory, log) = x.iter().fold((0, 0.0), |(memory, log), &job| {
            let (next, term) = step(memory, job);
            (next, log + term)
        });
        log + last(memory)
    });
    Ok(model.with_chances(sums.chances).log_z(sums.log_z))
}

/// Wright's stationary law of the haplotypes in a population. They lie on two arrangements of a
/// chromosome whose hybrids are unfit, so one arrangement is nearly fixed.
pub fn underdominance(rng: &mut Stream, haplotypes: usize) -> Result<Problem> {
    let (copies, split) = (6 * haplotypes, haplotypes / 3 + 1);
    let (size, unfitness) = (copies as f64, rng.random_range(1.3..1.8));
    // Each copy of a haplotype multiplies the weight by its fitness and by a factor of Pólya's urn.
    let logs = Vec::from_iter((0..haplotypes).map(|_| {
        let (mutation, fitness) = (rng.random_range(0.4..1.5), 0.04 * normal(rng));
        let mut logs = vec![0.0];
        for count in 0..copies {
            let urn = (mutation + count as f64) / (count + 1) as f64;
            logs.push(logs[count] + fitness + urn.ln());
        }
        logs
    }));
    let selection = move |advantage: f64, inverted: f64| {
        inverted * (advantage - unfitness * (1.0 - inverted / size))
    };
    // The memory holds the number of copies so far. The inverted haplotypes come first.
    let sums = |advantage: f64| {
        let paths = Paths::new(haplotypes, copies + 1, |haplotype, before, count| {
            let total = before + count as u64;
            let shared = selection(advantage, total as f64) * f64::from(haplotype + 1 == split);
            (total <= copies as u64).then(|| (total, logs[haplotype][count] + shared))
        });
        paths.sum(|total| if total == copies as u64 { 0.0 } else { NEVER })
    };
    let advantage = at_coexistence(rng, -0.6..0.6, |advantage| {
        // The rarer arrangement has a few copies, so its mean share says too little about the modes.
        let counts = sums(advantage).chances;
        let common = |chances: &Vec<f64>| chances[copies / 8..].iter().sum::<f64>();
        counts[..split].iter().map(common).sum::<f64>() / counts.iter().map(common).sum::<f64>()
    });
    let sums = sums(advantage);
    let model = Closure::new(Counts::new(haplotypes, copies as u32)?, move |x| {
        let each: f64 = logs.iter().zip(x).map(|(logs, &count)| logs[count as usize]).sum();
        each + selection(advantage, x[..split].iter().sum::<u32>().into())
    });
    Ok(model.with_chances(sums.chances).log_z(sums.log_z))
}

/// A slowly moving level, read by two gauges that disagree. Their errors have heavy tails, so the
/// level follows one gauge throughout and treats the other's readings as outliers.
pub fn gauges(rng: &mut Stream, times: usize) -> Result<Problem> {
    const LEVELS: usize = 60;
    const MIDDLE: f64 = 0.5 * LEVELS as f64;
    let (gap, drift) = (rng.random_range(10.0..13.0), rng.random_range(0.6..0.8));
    let mut level = 0.0;
    let readings = Vec::from_iter((0..times).map(|_| {
        level = 0.8 * level + drift * normal(rng);
        [-0.5, 0.5].map(|side| MIDDLE + level + side * gap + normal(rng))
    }));
    // The errors follow Student's law with four degrees of freedom. `trust` narrows the upper gauge's.
    let fit = |trust: f64, [lower, upper]: [f64; 2], level: f64| {
        let student = |error: f64| -2.5 * (error * error / 6.0).ln_1p();
        student(level - lower) + student((level - upper) * trust.exp())
    };
    let step = move |from: f64, to: f64| -0.5 * ((to - from) / drift).powi(2);
    // The memory holds the latest level. The sum leaves out levels and steps of negligible mass.
    let sums = |trust: f64| {
        let paths = Paths::new(times, LEVELS, |time, latest, level| {
            let moved = if time == 0 { 0.0 } else { step(latest as f64, level as f64) };
            let log = || moved + fit(trust, readings[time], level as f64);
            (moved > -60.0).then(|| (level as u64, log()))
        });
        paths.sum(|_| 0.0)
    };
    let trust = at_coexistence(rng, -0.5..0.5, |trust| {
        sums(trust).chances[times / 2][LEVELS / 2..].iter().sum()
    });
    let sums = sums(trust);
    let mean =
        |chances: &Vec<f64>| (0..).zip(chances).map(|(at, chance)| f64::from(at) * chance).sum();
    let model = Closure::new(Integers::new(times), move |z| {
        let fits = readings.iter().zip(z).map(|(&both, &level)| fit(trust, both, level as f64));
        fits.chain(z.windows(2).map(|two| step(two[0] as f64, two[1] as f64))).sum()
    });
    let model = model.starting_near(vec![MIDDLE as i64; times]);
    Ok(model.with_means(sums.chances.iter().map(mean)).log_z(sums.log_z))
}

/// Exact conditional logistic regression: which subjects respond, given the sufficient statistics of a
/// quadratic in the dose. It takes at least three swaps at once to change how many do at each dose.
pub fn conditional_test(rng: &mut Stream, subjects: usize) -> Result<Problem> {
    const DOSES: usize = 6;
    // The sums of the dose's powers from 0 to 2 are packed into 16 bits each.
    let powers = Vec::from_iter((0..subjects).map(|subject| {
        let dose = (subject * DOSES / subjects) as u64;
        1 | dose << 16 | (dose * dose) << 32
    }));
    let effects = Vec::from_iter((0..subjects).map(|_| 0.8 * normal(rng)));
    let observed = Vec::from_iter(effects.iter().enumerate().map(|(subject, effect)| {
        let predictor = effect + 2.0 * subject as f64 / subjects as f64 - 1.3;
        rng.random_bool(1.0 / (1.0 + (-predictor).exp()))
    }));
    let paths = Paths::of_totals(&powers, &effects);
    let statistics = move |x: &[bool]| -> u64 {
        powers.iter().zip(x).map(|(power, &responds)| power * u64::from(responds)).sum()
    };
    let wanted = statistics(&observed);
    let given = move |found: u64| if found == wanted { 0.0 } else { NEVER };
    let sums = paths.sum(given);
    let model = Closure::new(Subsets::new(subjects, wanted as usize & 0xffff)?, move |x| {
        given(statistics(x)) + sum_of_chosen(&effects, x)
    });
    Ok(model.starting_near(observed).with_means(sums.ones()).log_z(sums.log_z))
}

/// The true classes of items, from raters who are each careful or careless. Two schools of them
/// dispute a quarter of the items, so one school or the other must be the careless one.
pub fn raters(rng: &mut Stream, items: usize) -> Result<Problem> {
    const CLASSES: usize = 4;
    const RATERS: usize = 6;
    // These are the log chances of one wrong label and of the right one, when careless and when careful.
    let rates =
        [0.6_f64, 0.9].map(|right| [(1.0 - right) / (CLASSES - 1) as f64, right].map(f64::ln));
    let views = Vec::from_iter((0..items).map(|item| {
        let class = rng.random_range(0..CLASSES);
        [class, (class + usize::from(item.is_multiple_of(4))) % CLASSES]
    }));
    let labels = Vec::from_iter(views.iter().map(|views| -> [usize; RATERS] {
        from_fn(|rater| match rng.random_bool(0.08) {
            true => rng.random_range(0..CLASSES),
            false => views[rater % 2],
        })
    }));
    // The prior of each item leans towards the second school's class, or away from it.
    let prior =
        move |lean: f64, item: usize, class: usize| lean * f64::from(class == views[item][1]);
    // Given the set of raters who are careful, the items are independent.
    let law = |lean: f64| {
        let given = Vec::from_iter((0..1_usize << RATERS).map(|careful| {
            Vec::from_iter((0..items).map(|item| {
                let logs: [f64; CLASSES] = from_fn(|class| {
                    let agrees = |rater: usize| usize::from(labels[item][rater] == class);
                    let fits = (0..RATERS).map(|rater| rates[careful >> rater & 1][agrees(rater)]);
                    prior(lean, item, class) + fits.sum::<f64>()
                });
                (log_sum(logs.into_iter()), logs)
            }))
        }));
        let totals =
            given.iter().map(|each| each.iter().map(|(item_log_z, _)| *item_log_z).sum::<f64>());
        let (log_z, mut chances) = (log_sum(totals.clone()), vec![vec![0.0; CLASSES]; items]);
        for (each, total) in given.iter().zip(totals) {
            for (chances, (item_log_z, logs)) in chances.iter_mut().zip(each) {
                let classes = chances.iter_mut().zip(logs);
                classes
                    .for_each(|(chance, log)| *chance += (total - log_z + log - item_log_z).exp());
            }
        }
        let sets = given.iter().zip(0_u32..);
        let second = sets.filter(|(_, set)| (set & 0x2a).count_ones() > (set & 0x15).count_ones());
        let masses = second.map(|(each, _)| {
            (each.iter().map(|(item_log_z, _)| *item_log_z).sum::<f64>() - log_z).exp()
        });
        (log_z, chances, masses.sum::<f64>())
    };
    let lean = at_coexistence(rng, -1.5..1.5, |lean| law(lean).2);
    let (log_z, chances, _) = law(lean);
    let model = Closure::new(Categories::new(vec![CLASSES as u32; items])?, move |x| {
        let fits = (0..RATERS).map(|rater| {
            let agreeing =
                labels.iter().zip(x).filter(|(ratings, class)| ratings[rater] == **class as usize);
            let agreed = agreeing.count() as f64;
            let [careless, careful] =
                rates.map(|[wrong, right]| agreed * right + (items as f64 - agreed) * wrong);
            math::log_sum(careless, careful)
        });
        fits.chain((0..items).map(|item| prior(lean, item, x[item] as usize))).sum()
    });
    Ok(model.with_chances(chances).log_z(log_z))
}
