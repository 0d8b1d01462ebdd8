//! A network of pairs of bits as an Ising model, for the sake of its kernels.

use crate::Ising;
use crate::factors::Factors;
use crate::ising::Vartype;

#[derive(Clone, Debug)]
pub(super) struct Spins {
    /// The Ising model, at β = 1.
    pub model: Ising,
    /// The network's variable for each bit.
    pub variables: Vec<u32>,
    /// The bit of each free variable.
    pub places: Vec<u32>,
}

impl Spins {
    /// The Ising form of factors without zeros, if they have one. `given` is 0 at every free variable.
    pub fn new(factors: &Factors, given: &[u32]) -> Option<Self> {
        let is_bit = |variable: usize| factors.sizes[variable] <= 2;
        let is_small = |factor| factors.free_scope(factor).count() <= 2;
        if !(factors.free_variables().all(is_bit) && (0..factors.count()).all(is_small)) {
            return None;
        }
        let variables: Vec<u32> = factors.free_variables().map(|i| i as u32).collect();
        let mut places = vec![0; given.len()];
        variables.iter().zip(0..).for_each(|(&variable, place)| places[variable as usize] = place);
        let (mut constant, mut fields, mut couplings) =
            (0.0, vec![0.0; variables.len()], Vec::new());
        for factor in 0..factors.count() {
            let energy = |offset: u32| -factors.logs[factors.cell(factor, given) + offset as usize];
            let free = factors.free_strides(factor).map(|(i, stride)| (places[i], stride));
            let free: Vec<_> = free.collect();
            constant += energy(0);
            for &(bit, stride) in &free {
                fields[bit as usize] += energy(stride) - energy(0);
            }
            if let [(first, a), (second, b)] = free[..] {
                let coupling = (energy(a + b) - energy(a)) - (energy(b) - energy(0));
                couplings.push((first, second, coupling));
            }
        }
        let builder = Ising::builder(variables.len()).vartype(Vartype::Binary).constant(constant);
        let couplings = couplings.iter().map(|&(i, j, value)| (i as usize, j as usize, value));
        Some(Self { model: builder.fields(fields).build(couplings).ok()?, variables, places })
    }

    pub fn bits(&self, state: &[u32]) -> Vec<bool> {
        self.variables.iter().map(|&variable| state[variable as usize] == 1).collect()
    }
}
