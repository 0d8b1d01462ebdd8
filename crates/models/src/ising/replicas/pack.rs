//! Thirty-two replicas, with a byte of each spin for each.

use skewjump_core::{BYTES, Bytes, EAGERNESS, Width};

use super::tiles::Fields;
use super::units::Chances;
use super::weights;
use super::wiring::Wiring;

/// At a power of zero a flip has this chance, which makes one sweep a draw from the reference.
const FAIR: f64 = 0.5;

/// How each replica treats a move that raises the energy by 2k quanta: it takes it with the chance
/// eagerness · min(1, exp(−scale · k)).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Heat {
    pub scales: [f64; BYTES],
    pub eagerness: [f64; BYTES],
}

impl Heat {
    /// Lanes beyond these powers get zero.
    #[inline(always)]
    pub fn new(powers: &[f64], scale: f64) -> Self {
        let mut heat = Self { scales: [0.0; BYTES], eagerness: [FAIR; BYTES] };
        for ((own, eagerness), &power) in
            heat.scales.iter_mut().zip(&mut heat.eagerness).zip(powers)
        {
            (*own, *eagerness) = (scale * power, if power > 0.0 { EAGERNESS } else { FAIR });
        }
        heat
    }

    /// The log of each eagerness over the usual, for which thresholds are drawn.
    #[inline(always)]
    pub fn log_reluctance(&self) -> [f32; BYTES] {
        let fair = (FAIR / EAGERNESS).ln() as f32;
        self.eagerness.map(|own| if own == FAIR { fair } else { 0.0 })
    }
}

/// What a sweep did in each replica.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Totals {
    /// Half the rise in energy, in quanta.
    pub costs: [i64; BYTES],
    pub flips: [i32; BYTES],
    /// The up spins at the end.
    pub ones: [i32; BYTES],
}

#[derive(Clone, Debug)]
pub(super) struct Pack {
    /// By place, as masks of the replicas in which the spin is up.
    pub spins: Vec<Bytes>,
    /// In quanta, without the constant.
    pub energies: [i64; BYTES],
    pub ones: [i32; BYTES],
    /// For tiles.
    pub fields: Fields,
    /// For units, with the heat that they are for.
    pub chances: (Chances, Heat),
}

impl Pack {
    pub fn new(wiring: &Wiring, spins: Vec<Bytes>, width: Width) -> Self {
        let fields = wiring
            .matrix
            .as_ref()
            .map(|matrix| Fields::new(matrix, &spins, width))
            .unwrap_or_default();
        let (energies, ones, chances) = Default::default();
        let mut pack = Self { spins, energies, ones, fields, chances };
        width.on_arrays(
            #[inline(always)]
            || {
                for (place, &external) in wiring.fields.iter().enumerate() {
                    let (fields, up) =
                        (std::hint::black_box(pack.field(wiring, place)), pack.spins[place]);
                    for (lane, field) in fields.into_iter().enumerate() {
                        let doubled = i64::from(field) + i64::from(external);
                        pack.energies[lane] += if up.0[lane] != 0 { doubled } else { -doubled };
                        pack.ones[lane] -= i32::from(up.0[lane]);
                    }
                }
            },
        );
        pack.energies.iter_mut().for_each(|doubled| *doubled /= 2);
        pack
    }

    /// The local field on one spin, in every replica.
    #[inline(always)]
    pub fn field(&self, wiring: &Wiring, place: usize) -> [i32; BYTES] {
        match wiring.matrix {
            Some(_) => self.fields.on(place),
            None => weights::field(wiring, &self.spins, place),
        }
    }

    /// One replica's spin, as ±1.
    #[inline(always)]
    pub fn spin(&self, lane: usize, place: usize) -> i32 {
        !i32::from(self.spins[place].0[lane]) | 1
    }

    /// Flips one spin of one replica. The energy and any fields are the caller's to mend.
    #[inline(always)]
    pub fn flip(&mut self, lane: usize, place: usize) {
        self.ones[lane] -= self.spin(lane, place);
        self.spins[place].0[lane] ^= -1;
    }
}
