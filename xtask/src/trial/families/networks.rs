//! Networks of categorical variables. Thin ones are sampled with small blocks and held to their own
//! exact sums. Wide ones have answers by symmetry or by construction.

use anyhow::{Context, Result};
use skewjump::Model;
use skewjump::core::Stream;
use skewjump::models::Network;
use skewjump::models::network::NetworkBuilder;
use skewjump::rand::RngExt;
use skewjump::targets::NetworkTarget;

use crate::trial::problem::{Problem, log_sum, normal};

const NEVER: f64 = f64::NEG_INFINITY;

/// `probabilities` are those of every value of every variable.
pub fn with_marginals(
    target: NetworkTarget,
    probabilities: impl IntoIterator<Item = f64>,
) -> Problem {
    let model = skewjump::Target::model(&target);
    let values = model
        .space()
        .sizes()
        .iter()
        .enumerate()
        .flat_map(|(own, &size)| (0..size).map(move |value| (own, value)));
    let names: Vec<String> = values
        .map(|(own, value)| {
            format!("{}={}", model.variable_name(own), model.value_name(own, value))
        })
        .collect();
    names
        .into_iter()
        .zip(probabilities)
        .fold(Problem::new(target), |problem, (name, own)| problem.mean(name, own))
}

/// Sampled as if it were far wider than a block.
fn thin(builder: NetworkBuilder, block_cells: usize) -> Result<Problem> {
    let model = builder.block_cells(block_cells).build()?;
    let exact = model.solve()?.context("the network is too wide")?;
    let problem = with_marginals(NetworkTarget::new(model.clone()), exact.probabilities);
    Ok(problem.log_z(exact.log_z).mean("log_density", exact.mean_log_density).sampled())
}

fn strip(width: usize, length: usize) -> impl Iterator<Item = [usize; 2]> {
    let sites = 0..width * length;
    let across = sites.clone().filter(move |own| own % width > 0).map(|own| [own - 1, own]);
    across.chain(sites.skip(width).map(move |own| [own - width, own]))
}

fn with_fields(
    mut builder: NetworkBuilder,
    (sites, colours): (usize, usize),
    scale: f64,
    rng: &mut Stream,
) -> Result<NetworkBuilder> {
    for site in 0..sites {
        builder =
            builder.add([[site]], &Vec::from_iter((0..colours).map(|_| scale * normal(rng))))?;
    }
    Ok(builder)
}

/// A cold strip of three colours, in a weak field that is the same everywhere.
pub fn potts(rng: &mut Stream) -> Result<Problem> {
    let coupling = rng.random_range(0.8..1.6);
    let builder = Network::potts(200, 3, strip(5, 40).map(|[i, j]| (i, j, coupling)))?;
    thin(builder.add((0..200).map(|own| [own]), &[0.0, 0.01 * normal(rng), 0.02 * normal(rng)])?, 9)
}

/// Weighted proper colourings of a triangulated strip, in which hardly a site can change alone.
pub fn colouring(rng: &mut Stream) -> Result<Problem> {
    let diagonals = (0..44).filter(|own| own % 4 < 3).map(|own| [own, own + 5]);
    let builder = Network::potts(48, 4, strip(4, 12).chain(diagonals).map(|[i, j]| (i, j, NEVER)))?;
    thin(with_fields(builder, (48, 4), 0.3, rng)?, 64)
}

/// Bits in pairs with strong couplings of either sign, which run on Ising's kernels.
pub fn glass(rng: &mut Stream) -> Result<Problem> {
    let mut builder = with_fields(Network::builder([2; 120])?, (120, 2), 0.3, rng)?;
    for edge in strip(8, 15) {
        builder = builder.add([edge], &[(); 4].map(|()| rng.random_range(-2.0..2.0)))?;
    }
    thin(builder.observe(60, 1)?, 16)
}

/// Alleles that pass down five generations of four, with some genotypes seen: most tables are zeros.
pub fn pedigree(rng: &mut Stream) -> Result<Problem> {
    // A person has two alleles of three, a choice of grandparent for each, and a genotype.
    let (people, genotype) = (20, |a: usize, b: usize| a.max(b) * (a.max(b) + 1) / 2 + a.min(b));
    let rule = |holds: bool| if holds { 0.0 } else { NEVER };
    let passed = |cell: usize| rule([cell / 18, cell / 6 % 3][cell / 3 % 2] == cell % 3);
    let shown =
        Vec::from_iter((0..54).map(|cell| rule(genotype(cell / 18, cell / 6 % 3) == cell % 6)));
    let mut builder = Network::builder([3, 3, 2, 2, 6].repeat(people))?;
    let mut alleles: Vec<[usize; 2]> = Vec::new();
    for person in 0..people {
        let mut own = [0; 2];
        for (side, allele) in own.iter_mut().enumerate() {
            *allele = rng.random_range(0..3);
            builder = if person < 4 {
                builder.add([[5 * person + side]], &[0.6, 0.3, 0.1].map(f64::ln))?
            } else {
                let parent = (person / 4 - 1) * 4 + 2 * side + rng.random_range(0..2);
                *allele = alleles[parent][*allele % 2];
                let scope = [5 * parent, 5 * parent + 1, 5 * person + 2 + side, 5 * person + side];
                builder.add([scope], &Vec::from_iter((0..54).map(passed)))?
            };
        }
        builder = builder.add([[0, 1, 4].map(|own| 5 * person + own)], &shown)?;
        if rng.random_bool(0.4) {
            builder = builder.observe(5 * person + 4, genotype(own[0], own[1]) as u32)?;
        }
        alleles.push(own);
    }
    thin(builder, 400)
}

/// Rare causes behind findings that are each the `or` of three.
pub fn diagnosis(rng: &mut Stream) -> Result<Problem> {
    let (causes, findings) = (24, 16);
    let mut builder = Network::builder(vec![2; causes + findings])?;
    let or =
        Vec::from_iter((0..16).map(|cell| if (cell > 1) == (cell % 2 == 1) { 0.0 } else { NEVER }));
    for cause in 0..causes {
        builder = builder.add([[cause]], &[0.0, rng.random_range(-7.0..-2.0)])?;
    }
    for finding in causes..causes + findings {
        let [a, b, c] = [0, 8, 16].map(|first| first + rng.random_range(0..8));
        builder = builder.add([[a, b, c, finding]], &or)?;
        builder = if finding % 2 == 0 { builder.observe(finding, 1)? } else { builder };
    }
    thin(builder, 16)
}

/// Sixty sites of three colours, all coupled, on either side of their first-order transition.
pub fn wide_potts(rng: &mut Stream) -> Result<Problem> {
    let (sites, coupling) = (60, rng.random_range(2.2..3.6) / 60.0);
    let fields = [0.0, 0.02 * normal(rng), 0.02 * normal(rng)];
    let log_factorial = |count: usize| (1..=count).map(|own| (own as f64).ln()).sum::<f64>();
    let counts = (0..=sites).flat_map(|a| (0..=sites - a).map(move |b| [a, b, sites - a - b]));
    let log_weight = |counts: [usize; 3]| {
        let term = |(&count, field): (&usize, f64)| {
            count as f64 * (field + 0.5 * coupling * (count as f64 - 1.0)) - log_factorial(count)
        };
        log_factorial(sites) + counts.iter().zip(fields).map(term).sum::<f64>()
    };
    let log_z = log_sum(counts.clone().map(log_weight));
    let share = |colour: usize| {
        counts
            .clone()
            .map(|own| (log_weight(own) - log_z).exp() * own[colour] as f64 / sites as f64)
            .sum()
    };
    let pairs = (0..sites).flat_map(|j| (0..j).map(move |i| (i, j, coupling)));
    let model =
        Network::potts(sites, 3, pairs)?.add((0..sites).map(|own| [own]), &fields)?.build()?;
    Ok(with_marginals(NetworkTarget::new(model), [0, 1, 2].map(share).repeat(sites)).log_z(log_z))
}

/// A Bayesian network without evidence, on a grid of 32 × 32. Its root has a third state in which every
/// other variable is off, and which no move enters or leaves.
pub fn wide_switch(rng: &mut Stream) -> Result<Problem> {
    let (sites, off) = (1024, rng.random_range(0.1..0.6));
    let root = [0.5 - 0.5 * off, 0.5 - 0.5 * off, off];
    let mut builder =
        Network::builder([3].into_iter().chain(vec![2; sites]))?.add([[0]], &root.map(f64::ln))?;
    // Each parent that is on adds a tenth to the chance, so that means obey the same rule.
    let (bases, mut ones) = ([0.3, 0.302], vec![[0.0; 2]; 1 + sites]);
    for site in 1..=sites {
        let parents = [(site > 32).then(|| site - 32), (site % 32 != 1).then(|| site - 1)];
        let parents = Vec::from_iter(parents.into_iter().flatten());
        ones[site] = [0, 1].map(|mode| {
            bases[mode] + parents.iter().map(|&own| 0.1 * ones[own][mode]).sum::<f64>()
        });
        let row = |row: usize| {
            let others = (row % (1 << parents.len())).count_ones();
            let one =
                bases.get(row >> parents.len()).map_or(0.0, |base| base + 0.1 * f64::from(others));
            [1.0 - one, one].map(f64::ln)
        };
        let table = Vec::from_iter((0..3 << parents.len()).flat_map(row));
        builder = builder.add([[&[0], &parents[..], &[site]].concat()], &table)?;
    }
    let others =
        ones[1..].iter().map(|own| root[0] * (own[0] + own[1])).flat_map(|one| [1.0 - one, one]);
    Ok(with_marginals(NetworkTarget::new(builder.build()?), root.into_iter().chain(others))
        .log_z(0.0))
}

/// A Bayesian network without evidence, in which 300 bits are each the parity of two or three of 100
/// roots. No bit can change alone.
pub fn wide_parity(rng: &mut Stream) -> Result<Problem> {
    let mut ones = Vec::from_iter((0..100).map(|_| rng.random_range(0.02..0.4)));
    let mut builder = Network::builder([2; 400])?;
    for (root, one) in ones.iter().enumerate() {
        builder = builder.add([[root]], &[1.0 - one, *one].map(f64::ln))?;
    }
    for child in 100..400 {
        let mut scope = Vec::from_iter((0..2 + child % 2).map(|_| rng.random_range(0..100)));
        scope.sort_unstable();
        scope.dedup();
        ones.push(0.5 - 0.5 * scope.iter().map(|&root| 1.0 - 2.0 * ones[root]).product::<f64>());
        scope.push(child);
        let parity = |cell: u32| if cell.count_ones().is_multiple_of(2) { 0.0 } else { NEVER };
        builder = builder.add([&scope], &Vec::from_iter((0..1 << scope.len()).map(parity)))?;
    }
    let probabilities = ones.into_iter().flat_map(|one| [1.0 - one, one]);
    Ok(with_marginals(NetworkTarget::new(builder.build()?), probabilities).log_z(0.0))
}
