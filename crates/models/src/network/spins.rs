//! A network of pairs of bits as an Ising model, for the sake of its kernels.

use super::Network;
use crate::Ising;
use crate::ising::Vartype;

#[derive(Clone, Debug)]
pub(super) struct Spins {
    /// At β = 1.
    pub model: Ising,
    /// The network's variable for each bit.
    pub variables: Vec<u32>,
    /// The bit of each free variable.
    pub places: Vec<u32>,
}

impl Spins {
    fn new(network: &Network) -> Option<Self> {
        let (factors, given) = (&network.factors, &network.given);
        let is_small = |factor| factors.free_scope(factor).count() <= 2;
        if network.has_zeros
            || factors.free_variables().any(|own| factors.sizes[own] > 2)
            || !(0..factors.count()).all(is_small)
        {
            return None;
        }
        let variables: Vec<u32> = factors.free_variables().map(|own| own as u32).collect();
        let mut places = vec![0; given.len()];
        variables.iter().zip(0..).for_each(|(&own, place)| places[own as usize] = place);
        let (mut constant, mut fields, mut couplings) =
            (0.0, vec![0.0; variables.len()], Vec::new());
        for factor in 0..factors.count() {
            let energy = |offset: u32| -factors.logs[factors.cell(factor, given) + offset as usize];
            let free = factors.strides(factor).filter(|own| factors.is_free[own.0]);
            let free: Vec<_> = free.map(|(own, stride)| (places[own], stride)).collect();
            constant += energy(0);
            free.iter()
                .for_each(|&(bit, stride)| fields[bit as usize] += energy(stride) - energy(0));
            if let [(first, a), (second, b)] = free[..] {
                couplings.push((
                    first,
                    second,
                    (energy(a + b) - energy(a)) - (energy(b) - energy(0)),
                ));
            }
        }
        let builder = Ising::builder(variables.len()).vartype(Vartype::Binary).constant(constant);
        let couplings = couplings.iter().map(|&(i, j, own)| (i as usize, j as usize, own));
        Some(Self { model: builder.fields(fields).build(couplings).ok()?, variables, places })
    }

    pub fn bits(&self, state: &[u32]) -> Vec<bool> {
        self.variables.iter().map(|&own| state[own as usize] == 1).collect()
    }
}

impl Network {
    pub(super) fn spins(&self) -> Option<&Spins> {
        self.spins.get_or_init(|| Spins::new(self)).as_ref()
    }

    /// The free variables as the bits of an Ising model whose energy is minus the log density, if
    /// they make one.
    #[doc(hidden)]
    pub fn as_ising(&self) -> Option<&Ising> {
        self.spins().map(|spins| &spins.model)
    }
}
