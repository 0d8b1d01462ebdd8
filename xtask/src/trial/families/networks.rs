//! Networks of categorical variables. Thin ones are sampled with small blocks and held to their own
//! exact sums. Wide ones have answers by symmetry or by construction.

use anyhow::{Context, Result};
use skewjump::core::Stream;
use skewjump::rand::RngExt;

use super::sums::{NEVER, pairs, three_states};
use crate::trial::problem::{Problem, normal};
use crate::trial::renaming::Tables;

/// Sampled as if it were far wider than a block.
fn thin(mut tables: Tables, block_cells: usize) -> Result<Problem> {
    tables.block_cells = Some(block_cells);
    let model = tables.as_written()?;
    let exact = model.solve()?.context("the network is too wide")?;
    let mut rest = exact.probabilities.iter().copied();
    let chances = tables.sizes.iter().map(|&size| rest.by_ref().take(size as usize).collect());
    let chances = chances.collect();
    Ok(tables.with_chances(chances).log_z(exact.log_z).mean("log_density", exact.mean_log_density))
}

fn strip(width: usize, length: usize) -> impl Iterator<Item = [usize; 2]> {
    let sites = 0..width * length;
    let across = sites.clone().filter(move |site| site % width > 0).map(|site| [site - 1, site]);
    across.chain(sites.skip(width).map(move |site| [site - width, site]))
}

fn with_fields(mut tables: Tables, scale: f64, rng: &mut Stream) -> Tables {
    for site in 0..tables.sizes.len() {
        let logs = Vec::from_iter((0..tables.sizes[site]).map(|_| scale * normal(rng)));
        tables.add([[site]], &logs);
    }
    tables
}

/// A cold strip of three colours, in a weak field that is the same everywhere.
pub fn potts(rng: &mut Stream) -> Result<Problem> {
    let coupling = rng.random_range(0.8..1.6);
    let mut tables = Tables::potts(200, 3, strip(5, 40), coupling);
    tables.add((0..200).map(|site| [site]), &[0.0, 0.01 * normal(rng), 0.02 * normal(rng)]);
    thin(tables, 9)
}

/// Weighted proper colourings of a triangulated strip, in which hardly a site can change alone.
pub fn colouring(rng: &mut Stream) -> Result<Problem> {
    let diagonals = (0..44).filter(|site| site % 4 < 3).map(|site| [site, site + 5]);
    let tables = Tables::potts(48, 4, strip(4, 12).chain(diagonals), NEVER);
    thin(with_fields(tables, 0.3, rng), 64)
}

/// Bits in pairs with strong couplings of either sign, which run on Ising's kernels.
pub fn glass(rng: &mut Stream) -> Result<Problem> {
    let mut tables = with_fields(Tables::new([2; 120]), 0.3, rng);
    for edge in strip(8, 15) {
        tables.add([edge], &[(); 4].map(|()| rng.random_range(-2.0..2.0)));
    }
    tables.observe(60, 1);
    thin(tables, 16)
}

/// Alleles that pass down five generations of four, with some genotypes seen: most tables are zeros.
pub fn pedigree(rng: &mut Stream) -> Result<Problem> {
    // A person has two alleles of three, a choice of grandparent for each, and a genotype.
    let (people, genotype) = (20, |a: usize, b: usize| a.max(b) * (a.max(b) + 1) / 2 + a.min(b));
    let rule = |holds: bool| if holds { 0.0 } else { NEVER };
    let passed = |cell: usize| rule([cell / 18, cell / 6 % 3][cell / 3 % 2] == cell % 3);
    let shown =
        Vec::from_iter((0..54).map(|cell| rule(genotype(cell / 18, cell / 6 % 3) == cell % 6)));
    let mut tables = Tables::new([3, 3, 2, 2, 6].repeat(people));
    let mut alleles: Vec<[usize; 2]> = Vec::new();
    for person in 0..people {
        let mut pair = [0; 2];
        for (side, allele) in pair.iter_mut().enumerate() {
            *allele = rng.random_range(0..3);
            if person < 4 {
                tables.add([[5 * person + side]], &[0.6, 0.3, 0.1].map(f64::ln));
            } else {
                let parent = (person / 4 - 1) * 4 + 2 * side + rng.random_range(0..2);
                *allele = alleles[parent][*allele % 2];
                let scope = [5 * parent, 5 * parent + 1, 5 * person + 2 + side, 5 * person + side];
                tables.add([scope], &Vec::from_iter((0..54).map(passed)));
            }
        }
        tables.add([[0, 1, 4].map(|offset| 5 * person + offset)], &shown);
        if rng.random_bool(0.4) {
            tables.observe(5 * person + 4, genotype(pair[0], pair[1]) as u32);
        }
        alleles.push(pair);
    }
    thin(tables, 400)
}

/// Rare causes behind findings that are each the `or` of three.
pub fn diagnosis(rng: &mut Stream) -> Result<Problem> {
    let (causes, findings) = (24, 16);
    let mut tables = Tables::new(vec![2; causes + findings]);
    let or =
        Vec::from_iter((0..16).map(|cell| if (cell > 1) == (cell % 2 == 1) { 0.0 } else { NEVER }));
    for cause in 0..causes {
        tables.add([[cause]], &[0.0, rng.random_range(-7.0..-2.0)]);
    }
    for finding in causes..causes + findings {
        let [a, b, c] = [0, 8, 16].map(|first| first + rng.random_range(0..8));
        tables.add([[a, b, c, finding]], &or);
        if finding % 2 == 0 {
            tables.observe(finding, 1);
        }
    }
    thin(tables, 16)
}

/// Sixty sites of three colours, all coupled, on either side of their first-order transition.
pub fn wide_potts(rng: &mut Stream) -> Result<Problem> {
    let (sites, coupling) = (60, rng.random_range(2.2..3.6) / 60.0);
    let fields = [0.0, 0.02 * normal(rng), 0.02 * normal(rng)];
    let sums = three_states(sites, |counts| {
        let terms = counts.iter().zip(fields);
        terms.map(|(count, field)| count * (field + 0.5 * coupling * (count - 1.0))).sum()
    });
    let mut tables = Tables::potts(sites, 3, pairs(sites), coupling);
    tables.add((0..sites).map(|site| [site]), &fields);
    Ok(tables.with_chances(sums.chances).log_z(sums.log_z))
}

/// A Bayesian network without evidence, on a grid of 32 × 32. Its root has a third state in which every
/// other variable is off, and which no move enters or leaves.
pub fn wide_switch(rng: &mut Stream) -> Result<Problem> {
    let (sites, off) = (1024, rng.random_range(0.1..0.6));
    let root = [0.5 - 0.5 * off, 0.5 - 0.5 * off, off];
    let mut tables = Tables::new([3].into_iter().chain(vec![2; sites]));
    tables.add([[0]], &root.map(f64::ln));
    // Each parent that is on adds a tenth to the chance, so that means obey the same rule.
    let (bases, mut ones) = ([0.3, 0.302], vec![[0.0; 2]; 1 + sites]);
    for site in 1..=sites {
        let parents = [(site > 32).then(|| site - 32), (site % 32 != 1).then(|| site - 1)];
        let parents = Vec::from_iter(parents.into_iter().flatten());
        ones[site] = [0, 1].map(|mode| {
            bases[mode] + parents.iter().map(|&parent| 0.1 * ones[parent][mode]).sum::<f64>()
        });
        let row = |row: usize| {
            let others = (row % (1 << parents.len())).count_ones();
            let one =
                bases.get(row >> parents.len()).map_or(0.0, |base| base + 0.1 * f64::from(others));
            [1.0 - one, one].map(f64::ln)
        };
        let table = Vec::from_iter((0..3 << parents.len()).flat_map(row));
        tables.add([[&[0], &parents[..], &[site]].concat()], &table);
    }
    let others = ones[1..].iter().map(|modes| root[0] * (modes[0] + modes[1]));
    let chances = [root.into()].into_iter().chain(others.map(|one| vec![1.0 - one, one]));
    Ok(tables.with_chances(chances.collect()).log_z(0.0))
}

/// A Bayesian network without evidence, in which 300 bits are each the parity of two or three of 100
/// roots. No bit can change alone.
pub fn wide_parity(rng: &mut Stream) -> Result<Problem> {
    let mut ones = Vec::from_iter((0..100).map(|_| rng.random_range(0.02..0.4)));
    let mut tables = Tables::new([2; 400]);
    for (root, one) in ones.iter().enumerate() {
        tables.add([[root]], &[1.0 - one, *one].map(f64::ln));
    }
    for child in 100..400 {
        let mut scope = Vec::from_iter((0..2 + child % 2).map(|_| rng.random_range(0..100)));
        scope.sort_unstable();
        scope.dedup();
        ones.push(0.5 - 0.5 * scope.iter().map(|&root| 1.0 - 2.0 * ones[root]).product::<f64>());
        scope.push(child);
        tables.add([&scope], &even_parity(scope.len()));
    }
    Ok(tables.with_chances(ones.into_iter().map(|one| vec![1.0 - one, one]).collect()).log_z(0.0))
}

/// The table that allows only an even number of ones among these bits.
pub fn even_parity(bits: usize) -> Vec<f64> {
    let log = |cell: u32| if cell.count_ones().is_multiple_of(2) { 0.0 } else { NEVER };
    (0..1 << bits).map(log).collect()
}
