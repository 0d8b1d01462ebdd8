//! Quadratic forms, which stay quadratic when a variable is shifted or reflected.

use skewjump::models::Ising;
use skewjump::models::ising::Vartype;
use skewjump::models::lattice::LatticeGaussian;
use skewjump::ndarray::{Array1, Array2};
use skewjump::targets::{IsingTarget, LatticeTarget};

use crate::trial::problem::{Posed, Problem};

/// The terms of the energy of an Ising model or a QUBO.
pub struct Spins {
    pub vartype: Vartype,
    pub constant: f64,
    pub fields: Vec<f64>,
    pub couplings: Vec<(usize, usize, f64)>,
}

impl Spins {
    /// The problem whose variables have these means. Every state keeps its energy.
    pub fn with_means(self, beta: f64, means: Vec<f64>) -> Problem {
        Problem::renamed(move |renamer| {
            let Self { vartype, mut constant, mut fields, mut couplings } = self;
            let coding = renamer.flips(fields.len(), if vartype == Vartype::Spin { -1 } else { 0 });
            for (variable, field) in fields.iter_mut().enumerate() {
                let (_, sign, shift) = coding.line(variable);
                (constant, *field) = (constant + *field * shift, *field * sign);
            }
            for term in &mut couplings {
                let (i, j, coupling) = *term;
                let [(place_i, sign_i, shift_i), (place_j, sign_j, shift_j)] =
                    [i, j].map(|variable| coding.line(variable));
                constant += coupling * shift_i * shift_j;
                fields[i] += coupling * sign_i * shift_j;
                fields[j] += coupling * sign_j * shift_i;
                *term = (place_i, place_j, coupling * sign_i * sign_j);
            }
            let builder = Ising::builder(fields.len()).beta(beta).vartype(vartype);
            let model =
                builder.constant(constant).fields(coding.arranged(&fields)).build(couplings)?;
            let mut means = coding.means(&means);
            means.push(("magnetization".into(), means.iter().map(|named| named.1).sum()));
            Ok(Posed::new(IsingTarget::new(model), means))
        })
    }
}

/// A Gaussian on the lattice of these rows, whose coefficients have these means.
pub fn lattice(basis: Array2<f64>, center: Vec<f64>, width: f64, means: Vec<f64>) -> Problem {
    Problem::renamed(move |renamer| {
        let coding = renamer.integers(basis.nrows());
        let (mut rows, mut center) = (basis.clone(), Array1::from(center));
        for (variable, row) in basis.outer_iter().enumerate() {
            let (place, sign, shift) = coding.line(variable);
            rows.row_mut(place).assign(&(&row * sign));
            center.scaled_add(-shift, &row);
        }
        let model = LatticeGaussian::new(rows.view(), center.as_slice(), width)?;
        Ok(Posed::new(LatticeTarget::new(model)?, coding.means(&means)))
    })
}
