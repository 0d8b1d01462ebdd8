//! Many states of one model, sixteen to a vector.

use skewjump_core::groups::Space;
use skewjump_core::rand::Rng;
use skewjump_core::{Error, LANES, Model, Thresholds, Width};

use super::{Room, Swept};

/// Sixteen states: for each variable, its value in each.
pub(crate) type Pack = [[u32; LANES]];

/// A model's heat bath on a pack at these powers.
type Sweep<M> =
    fn(&M, &mut Pack, [f64; LANES], (&mut Room, &mut Thresholds, Width)) -> Swept<LANES>;
/// A sum over a model's tables in each state of a pack.
type Sum<M> = fn(&M, &Pack) -> [f64; LANES];

/// States of a [`Network`](crate::Network::replicas) or a [`Gauge`](crate::Gauge::replicas) theory that the heat bath
/// sweeps together, sixteen at a time. Each is called a *replica*, and has random numbers of its own.
#[derive(Clone, Debug)]
pub struct Replicas<'a, M> {
    pub(crate) model: &'a M,
    packs: Vec<Vec<[u32; LANES]>>,
    /// Each replica's sum of table entries. Its log density is `scale` times that.
    pub(crate) sums: Vec<[f64; LANES]>,
    scale: f64,
    methods: (Sweep<M>, Sum<M>),
    room: Room,
    noise: Thresholds,
}

impl<'a, M: Model<Space: Space<State = Vec<u32>>>> Replicas<'a, M> {
    /// The number of replicas in a vector. Sweeping this many costs as much as sweeping one.
    pub const WIDTH: usize = LANES;

    pub(crate) fn new(
        (model, scale): (&'a M, f64),
        methods @ (_, sum): (Sweep<M>, Sum<M>),
        states: impl IntoIterator<Item = Vec<u32>>,
        rng: &mut impl Rng,
    ) -> Result<Self, Error> {
        let mut packs: Vec<Vec<[u32; LANES]>> = Vec::new();
        for (replica, state) in states.into_iter().enumerate() {
            model.space().validate(&state)?;
            // Lanes with no replica of their own hold the pack's first, so that every lane has an allowed state.
            match packs.get_mut(replica / LANES) {
                None => packs.push(state.into_iter().map(|value| [value; LANES]).collect()),
                Some(pack) => {
                    pack.iter_mut().zip(state).for_each(|(all, value)| all[replica % LANES] = value)
                }
            }
        }
        let sums = packs.iter().map(|pack| sum(model, pack)).collect();
        let (room, noise) = (Room::default(), Thresholds::new(rng));
        Ok(Self { model, packs, sums, scale, methods, room, noise })
    }

    /// Redraws every variable of every replica given the others, and returns the number of changes. Replica k targets
    /// π^`powers[k]`, so at a power of zero it becomes an independent uniform draw.
    pub fn sweep(&mut self, powers: &[f64]) -> u64 {
        let ((sweep, sum), mut changes, sweeps) = (self.methods, 0, self.room.sweeps);
        for ((pack, sums), powers) in
            self.packs.iter_mut().zip(&mut self.sums).zip(powers.chunks(LANES))
        {
            // The packs share their room, but each must have its turn to be summed afresh.
            self.room.sweeps = sweeps;
            let scaled = std::array::from_fn(|lane| self.scale * powers.get(lane).unwrap_or(&1.0));
            let Swept { changes: counts, rises } =
                sweep(self.model, pack, scaled, (&mut self.room, &mut self.noise, Width::best()));
            changes += counts[..powers.len()].iter().copied().map(u64::from).sum::<u64>();
            match rises {
                Some(rises) => sums.iter_mut().zip(rises).for_each(|(sum, rise)| *sum += rise),
                None => *sums = sum(self.model, pack),
            }
        }
        changes
    }

    /// One replica's log density. Its error is a few times 10⁻⁶ of the square root of the number of variables.
    #[inline]
    pub fn log_density(&self, replica: usize) -> f64 {
        self.scale * self.sums.as_flattened()[replica]
    }

    /// One replica's state.
    pub fn state(&self, replica: usize) -> Vec<u32> {
        self.packs[replica / LANES].iter().map(|values| values[replica % LANES]).collect()
    }

    /// Each pack that holds any of the `chosen` replicas, with 1 for each of their lanes and 0 for the others.
    pub(crate) fn packs_of(&self, chosen: &[usize]) -> impl Iterator<Item = (&Pack, [f64; LANES])> {
        let mut weights = vec![[0.0; LANES]; self.packs.len()];
        chosen.iter().for_each(|&replica| weights.as_flattened_mut()[replica] = 1.0);
        let packs = self.packs.iter().map(Vec::as_slice).zip(weights);
        packs.filter(|(_, weights)| weights.contains(&1.0))
    }
}

/// Adds the weighted sum of some lanes' values to the first of `moments`, and that of their squares to the second.
#[inline(always)]
pub(crate) fn add_moments(moments: &mut [f64; 2], values: [f64; LANES], weights: &[f64; LANES]) {
    // Four running sums become one vector, which a single sum could not.
    let mut parts = [[0.0; 4]; 2];
    for (values, weights) in values.as_chunks::<4>().0.iter().zip(weights.as_chunks::<4>().0) {
        for lane in 0..4 {
            parts[0][lane] += weights[lane] * values[lane];
            parts[1][lane] += weights[lane] * values[lane] * values[lane];
        }
    }
    for (moment, [a, b, c, d]) in moments.iter_mut().zip(parts) {
        *moment += (a + c) + (b + d);
    }
}
