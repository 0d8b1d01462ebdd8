//! Thirty-two replicas, with a byte of each spin for each.

use skewjump_core::{BYTES, Bytes, Width};

use super::rule::Heat;
use super::tiles::Fields;
use super::units::Chances;
use super::weights;
use super::wiring::Wiring;

#[derive(Clone, Debug)]
pub(super) struct Pack {
    /// The spins by place. A replica's byte is −1 if its spin is up, and else 0.
    pub spins: Vec<Bytes>,
    /// Each replica's energy in quanta, without the constant.
    pub energies: [i64; BYTES],
    pub ones: [i32; BYTES],
    /// The local fields, which only the kernel `Tiles` keeps.
    pub fields: Fields,
    /// The chances of flips for the kernel `Units`, and the heat for which they were computed.
    pub chances: (Chances, Heat),
}

impl Pack {
    pub fn new(wiring: &Wiring, spins: Vec<Bytes>, width: Width) -> Self {
        let matrix = wiring.matrix.as_ref();
        let fields = matrix.map(|matrix| Fields::new(matrix, &spins, width)).unwrap_or_default();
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

    /// Flips one spin of one replica. The caller must update the energy and any local fields.
    #[inline(always)]
    pub fn flip(&mut self, lane: usize, place: usize) {
        self.ones[lane] -= self.spin(lane, place);
        self.spins[place].0[lane] ^= -1;
    }
}
