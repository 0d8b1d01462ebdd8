//! The standard families of spin models.

use rand_distr::StandardNormal;
use skewjump_core::rand::RngExt;
use skewjump_core::{Error, stream};

use super::Ising;
use crate::INSTANCE_STREAM;

impl Ising {
    /// The standard Sherrington-Kirkpatrick model: all pairs coupled by J ~ N(0, 1/n), no field.
    pub fn sherrington_kirkpatrick(spins: usize, beta: f64, seed: u64) -> Result<Self, Error> {
        let deviation = (spins as f64).sqrt().recip();
        Self::builder(spins).beta(beta).build(gaussian_pairs(spins, deviation, seed))
    }

    /// Power and Goldman's spin glass: log π = (2/n) Σ_{i<j} Jᵢⱼsᵢsⱼ + `field` · Σ sᵢ, with
    /// J ~ N(0, 10²/2n). For large n its couplings are so weak that its spins are nearly independent.
    pub fn weak_sherrington_kirkpatrick(
        spins: usize,
        field: f64,
        seed: u64,
    ) -> Result<Self, Error> {
        let count = spins as f64;
        let deviation = 2.0 / count * 10.0 / (2.0 * count).sqrt();
        let couplings = gaussian_pairs(spins, deviation, seed);
        Self::builder(spins).fields(vec![-field; spins]).build(couplings)
    }

    /// The Edwards-Anderson model: random couplings of ±1 on a periodic lattice with these sides.
    pub fn edwards_anderson(shape: &[usize], beta: f64, seed: u64) -> Result<Self, Error> {
        let mut rng = stream(seed, INSTANCE_STREAM);
        lattice(shape, beta, move || if rng.random() { 1.0 } else { -1.0 })
    }

    /// The ferromagnet on a periodic `side` × `side` lattice: energy −Σ sᵢsⱼ over neighbours.
    pub fn square_ferromagnet(side: usize, beta: f64) -> Result<Self, Error> {
        lattice(&[side, side], beta, || -1.0)
    }

    /// The Curie-Weiss model: energy −(1/n) Σ_{i<j} sᵢsⱼ − `field` · Σ sᵢ.
    pub fn curie_weiss(spins: usize, beta: f64, field: f64) -> Result<Self, Error> {
        let couplings = pairs(spins).map(|(i, j)| (i, j, -1.0 / spins as f64));
        Self::builder(spins).beta(beta).fields(vec![-field; spins]).build(couplings)
    }
}

fn pairs(spins: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..spins).flat_map(move |i| (i + 1..spins).map(move |j| (i, j)))
}

fn gaussian_pairs(
    spins: usize,
    deviation: f64,
    seed: u64,
) -> impl Iterator<Item = (usize, usize, f64)> + Clone {
    let mut rng = stream(seed, INSTANCE_STREAM);
    pairs(spins).map(move |(i, j)| (i, j, deviation * rng.sample::<f64, _>(StandardNormal)))
}

fn lattice(
    shape: &[usize],
    beta: f64,
    mut coupling: impl FnMut() -> f64 + Clone,
) -> Result<Ising, Error> {
    let sites =
        shape.iter().try_fold(1_u32, |sites, &side| sites.checked_mul(side.try_into().ok()?));
    let Some(sites) = sites.filter(|_| shape.iter().all(|&side| side >= 2)) else {
        return Err(Error::invalid(format!(
            "the shape is {shape:?}, expected sides of at least 2 and fewer than 2^32 sites"
        )));
    };
    let bonds = (0..sites as usize).flat_map(|site| {
        shape.iter().scan(1, move |stride, &side| {
            let step = std::mem::replace(stride, *stride * side);
            let wraps = site / step % side == side - 1;
            Some((site, if wraps { site + step - *stride } else { site + step }))
        })
    });
    Ising::builder(sites as usize).beta(beta).build(bonds.map(move |(i, j)| (i, j, coupling())))
}
