//! Problems for the built-in models.

use anyhow::Result;
use skewjump::core::Stream;
use skewjump::models::ising::Vartype;
use skewjump::rand::RngExt;

use crate::trial::families::hard::near_coexistence;
use crate::trial::families::selection::{blend, linear, noise, orthonormal};
use crate::trial::families::sums::Paths;
use crate::trial::problem::{Problem, normal};
use crate::trial::renaming::{Spins, Tables};

/// The earlier neighbours of a site on a strip whose sites are numbered across its width first.
fn earlier(site: usize, width: usize) -> impl Iterator<Item = usize> {
    let beside = (!site.is_multiple_of(width)).then(|| site - 1);
    beside.into_iter().chain(site.checked_sub(width))
}

/// Capillary condensation as a QUBO: a slit with rough, attractive walls holds vapour or liquid.
pub fn pore(rng: &mut Stream, width: usize) -> Result<Problem> {
    let length = 2 * width - 2;
    let (sites, cohesion) = (width * length, rng.random_range(3.6..4.4));
    let is_outer = |place: usize, count: usize| f64::from(place == 0 || place + 1 == count);
    // This is how far each site favours the liquid over the vapour.
    let affinities = Vec::from_iter((0..sites).map(|site| {
        is_outer(site % width, width) * cohesion * rng.random_range(0.0..0.3) + 0.1 * normal(rng)
    }));
    let mean = affinities.iter().sum::<f64>() / sites as f64;
    let field = |potential: f64, site: usize| {
        let neighbours = 4.0 - is_outer(site % width, width) - is_outer(site / width, length);
        0.5 * cohesion * neighbours - affinities[site] + mean - potential
    };
    // The memory holds the latest site at each distance from a wall.
    let sums = |potential: f64| {
        let paths = Paths::new(sites, 2, |site, memory, filled| {
            let bonds: u64 = earlier(site, width).map(|other| memory >> (other % width) & 1).sum();
            let place = site % width;
            let log = filled as f64 * (cohesion * bonds as f64 - field(potential, site));
            Some((memory & !(1 << place) | (filled as u64) << place, log))
        });
        paths.sum(|_| 0.0)
    };
    let potential = near_coexistence(rng, sites as f64, |potential| {
        sums(potential).chances[(sites + width) / 2][1]
    });
    let sums = sums(potential);
    let fields = (0..sites).map(|site| field(potential, site)).collect();
    let bonds = |site| earlier(site, width).map(move |other| (other, site, -cohesion));
    let couplings = (0..sites).flat_map(bonds).collect();
    let spins = Spins { vartype: Vartype::Binary, constant: 0.0, fields, couplings };
    Ok(spins.with_means(1.0, sums.ones()).log_z(sums.log_z))
}

/// Stereo matching on a picket fence, whose two images agree at disparities a whole period apart.
pub fn fence(rng: &mut Stream, columns: usize) -> Result<Problem> {
    const ROWS: usize = 3;
    const PERIOD: usize = 3;
    const DISPARITIES: usize = 2 * PERIOD;
    let (pixels, stiffness) = (ROWS * columns, rng.random_range(1.9..2.5));
    let mut image = |shift: usize| {
        let shade = |pixel: usize| 1.5 * ((pixel / ROWS + shift) % PERIOD) as f64;
        let all = 0..pixels + ROWS * DISPARITIES;
        Vec::from_iter(all.map(|pixel| shade(pixel) + 0.4 * normal(rng)))
    };
    let (left, right) = (image(1), image(0));
    // The prior favours near surfaces or far ones, by `nearness` for each unit of disparity.
    let fit = |nearness: f64, pixel: usize, disparity: usize| {
        let difference = left[pixel] - right[pixel + ROWS * disparity];
        nearness * disparity as f64 - (0.5 * difference * difference).min(3.0)
    };
    let smooth = |a: usize, b: usize| -stiffness * a.abs_diff(b).min(2) as f64;
    // The memory holds the latest disparity of each row in three bits.
    let sums = |nearness: f64| {
        let paths = Paths::new(pixels, DISPARITIES, |pixel, memory, disparity| {
            let held = |other: usize| (memory >> (3 * (other % ROWS)) & 7) as usize;
            let edges: f64 = earlier(pixel, ROWS).map(|other| smooth(held(other), disparity)).sum();
            let place = 3 * (pixel % ROWS);
            let next = memory & !(7 << place) | (disparity as u64) << place;
            Some((next, edges + fit(nearness, pixel, disparity)))
        });
        paths.sum(|_| 0.0)
    };
    let nearness = near_coexistence(rng, (PERIOD * pixels) as f64, |nearness| {
        sums(nearness).chances[pixels / 2][PERIOD..].iter().sum()
    });
    let mut tables = Tables::new(vec![DISPARITIES as u32; pixels]);
    let cells = 0..DISPARITIES * DISPARITIES;
    let edge = Vec::from_iter(cells.map(|cell| smooth(cell / DISPARITIES, cell % DISPARITIES)));
    for pixel in 0..pixels {
        let fits = (0..DISPARITIES).map(|disparity| fit(nearness, pixel, disparity));
        tables.add([[pixel]], &Vec::from_iter(fits));
        tables.add(earlier(pixel, ROWS).map(|other| [other, pixel]), &edge);
    }
    let sums = sums(nearness);
    Ok(tables.with_chances(sums.chances).log_z(sums.log_z))
}

/// The columns are the log ratios of successive metabolites in cycles. The response follows the ratio
/// of two opposite ones in a few cycles, to which the columns on either side add up.
pub fn ratios(rng: &mut Stream, cycles: usize) -> Result<Problem> {
    const ROWS: usize = 300;
    const STEPS: usize = 8;
    // Each cycle has a source for each metabolite, then one for the error of each measured ratio.
    const SOURCES: usize = 2 * STEPS;
    let count = SOURCES * cycles;
    let random = (0..=count).map(|_| noise(rng, ROWS));
    let sources = orthonormal([vec![1.0; ROWS]].into_iter().chain(random), ROWS).split_off(1);
    let mut effects = Vec::from_iter((0..count).map(|_| 0.8 * normal(rng)));
    for cycle in 0..cycles.div_ceil(3) {
        let effect = rng.random_range(12.0..16.0);
        effects[SOURCES * cycle] += effect;
        effects[SOURCES * cycle + STEPS / 2] -= effect;
    }
    effects.push(((ROWS - count) as f64).sqrt());
    let response = blend(rng, &sources, &effects, 0.0);
    let squares: f64 = effects.iter().map(|effect| effect * effect).sum();
    let (mut columns, mut gains) = (Vec::new(), Vec::new());
    for (sources, effects) in sources.chunks_exact(SOURCES).zip(effects.chunks(SOURCES)) {
        let error = rng.random_range(0.03..0.08);
        let steps = Vec::from_iter((0..STEPS).map(|step| {
            let mut weights = vec![0.0; SOURCES];
            weights[step] = 1.0;
            weights[(step + 1) % STEPS] = -1.0;
            weights[STEPS + step] = error;
            weights
        }));
        columns.extend(steps.iter().map(|weights| blend(rng, sources, weights, 0.0)));
        // This is what each set of the cycle's columns adds to R².
        gains.push(Vec::from_iter((0..1_usize << STEPS).map(|set| {
            let chosen = (0..STEPS).filter(|step| set >> step & 1 == 1);
            let axes = orthonormal(chosen.map(|step| steps[step].clone()), SOURCES);
            let along = |axis: &Vec<f64>| axis.iter().zip(effects).map(|(a, b)| a * b).sum::<f64>();
            axes.iter().map(|axis| along(axis).powi(2)).sum::<f64>() / squares
        })));
    }
    // The memory holds the size and, below it, the set of the current cycle.
    let whole = (1_u64 << STEPS) - 1;
    let paths = Paths::new(columns.len(), 2, |column, memory, is_in| {
        let next = memory + is_in as u64 * (whole + 1 + (1 << (column % STEPS)));
        Some(match (column + 1) % STEPS {
            0 => (next & !whole, gains[column / STEPS][(next & whole) as usize]),
            _ => (next, 0.0),
        })
    });
    let best = gains.iter().map(|sets| sets[whole as usize]).sum();
    let sums = paths.select(ROWS, best, |memory| (memory as usize >> STEPS, 0.0));
    Ok(linear(columns, response, sums.ones())?.log_z(sums.log_z))
}
