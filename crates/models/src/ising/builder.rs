use skewjump_core::Error;
use skewjump_core::groups::Bits;

use super::blocks::may_be_thin;
use super::dense::{DenseCouplings, quantum_for};
use super::sparse::SparseCouplings;
use super::{Couplings, Ising};

/// The largest β · quantum · √n at which dense storage may round. A log ratio's typical error is 0.6 times that.
const ROUNDING_ALLOWED: f64 = 1e-4;
/// The bound on max(β, 1) · |energy|, which keeps sums and differences of energies finite.
const LARGEST_ENERGY: f64 = 1e305;

/// The values that the variables of an [`Ising`] model take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Vartype {
    /// −1 or +1.
    Spin,
    /// 0 or 1, as in a QUBO.
    Binary,
}

/// How an [`Ising`] model stores its couplings. By default that is chosen from the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Storage {
    /// A full matrix of 32-bit fixed-point numbers. A flip is one vectorised pass over a row, with
    /// rates in single precision.
    ///
    /// Couplings and fields are rounded, once, to a multiple of a power of two below 2⁻²⁸ of the
    /// largest absolute row sum, and the model *is* the rounded one: nothing drifts. Integers
    /// survive exactly while row sums are below 10⁹. Dense storage is chosen only if the rounding
    /// is exact or moves log ratios by less than about 10⁻⁴; 10⁻⁶ is typical.
    Dense,
    /// Neighbour lists in double precision. A flip touches its neighbours alone.
    Sparse,
}

/// Builds an [`Ising`] model.
#[derive(Clone, Debug)]
#[must_use]
pub struct IsingBuilder {
    variables: usize,
    beta: f64,
    vartype: Vartype,
    constant: f64,
    fields: Option<Vec<f64>>,
    storage: Option<Storage>,
}

impl Ising {
    /// Starts a model of this many variables.
    pub fn builder(variables: usize) -> IsingBuilder {
        IsingBuilder {
            variables,
            beta: 1.0,
            vartype: Vartype::Spin,
            constant: 0.0,
            fields: None,
            storage: None,
        }
    }
}

impl IsingBuilder {
    /// The inverse temperature. The default is 1.
    pub fn beta(self, beta: f64) -> Self {
        Self { beta, ..self }
    }

    /// The values that the variables take. The default is ±1.
    pub fn vartype(self, vartype: Vartype) -> Self {
        Self { vartype, ..self }
    }

    /// The energy's constant term.
    pub fn constant(self, constant: f64) -> Self {
        Self { constant, ..self }
    }

    /// The energy's linear coefficients h, one for each variable.
    pub fn fields(self, fields: Vec<f64>) -> Self {
        Self { fields: Some(fields), ..self }
    }

    /// Overrides the choice of storage.
    pub fn storage(self, storage: Storage) -> Self {
        Self { storage: Some(storage), ..self }
    }

    /// The model with a term `J·vᵢ·vⱼ` for each `(i, j, J)`. Repeated pairs add.
    ///
    /// The couplings are read more than once, so that they need never be held in a second form.
    pub fn build<I>(self, couplings: I) -> Result<Ising, Error>
    where
        I: IntoIterator<Item = (usize, usize, f64), IntoIter: Clone>,
    {
        let Self { variables, beta, vartype, mut constant, fields, storage } = self;
        Error::require_non_negative("beta", beta)?;
        Error::require_finite("the constant", constant)?;
        let mut fields = validated_fields(variables, fields)?;
        let couplings = couplings.into_iter();

        // A bit is (1 + spin)/2.
        let binary = vartype == Vartype::Binary;
        let scale = if binary { 0.25 } else { 1.0 };
        if binary {
            fields.iter_mut().for_each(|field| *field *= 0.5);
            constant += fields.iter().sum::<f64>();
        }
        let (mut degrees, mut row_sums) = (vec![0; variables], vec![0.0; variables]);
        for (i, j, coupling) in couplings.clone() {
            if i.max(j) >= variables || i == j || !coupling.is_finite() {
                return Err(Error::invalid(format!(
                    "the coupling ({i}, {j}) is {coupling}, expected a finite number between two \
                     different variables below {variables}"
                )));
            }
            for end in [i, j] {
                degrees[end] += usize::from(coupling != 0.0);
                row_sums[end] += scale * coupling.abs();
                fields[end] += if binary { scale * coupling } else { 0.0 };
            }
            constant += if binary { scale * coupling } else { 0.0 };
        }
        row_sums.iter_mut().zip(&fields).for_each(|(sum, field)| *sum += field.abs());
        let energy_bound = constant.abs() + row_sums.iter().sum::<f64>();
        if energy_bound.is_nan() || beta.max(1.0) * energy_bound > LARGEST_ENERGY {
            return Err(Error::invalid(format!(
                "beta times the energy could exceed {LARGEST_ENERGY:e}: scale the couplings down"
            )));
        }

        let in_spins = couplings.map(move |(i, j, coupling)| (i, j, scale * coupling));
        let in_spins = in_spins.filter(|&(_, _, coupling)| coupling != 0.0);
        let entries: usize = degrees.iter().sum();
        let quantum = quantum_for(row_sums.iter().copied().fold(0.0, f64::max));
        let rounding_is_harmless = || {
            let mut all = in_spins.clone().map(|(_, _, j)| j).chain(fields.iter().copied());
            beta * quantum * (variables as f64).sqrt() <= ROUNDING_ALLOWED
                || (beta * quantum < 1e20 && all.all(|value| (value / quantum).fract() == 0.0))
        };
        let dense = match storage {
            Some(storage) => storage == Storage::Dense,
            None => dense_is_faster(variables, entries) && rounding_is_harmless(),
        };
        let (space, coupling_count) = (Bits::new(variables), entries / 2);
        let model = |fields: Vec<f64>, couplings, unrounded| Ising {
            space,
            beta,
            vartype,
            constant,
            symmetric: fields.iter().all(|&field| field == 0.0),
            fields,
            couplings,
            coupling_count,
            energy_bound,
            unrounded,
            layout: Default::default(),
            unfrustrated: Default::default(),
            choice: Default::default(),
            wiring: Default::default(),
            factors: Default::default(),
            cover: Default::default(),
        };
        let sparse = || Couplings::Sparse(SparseCouplings::new(&degrees, in_spins.clone()));
        if !dense {
            Error::require_memory("the couplings", 16.0 * (entries + variables) as f64)?;
            return Ok(model(fields, sparse(), None));
        }
        let may_be_summed = storage.is_none() && may_be_thin(variables, coupling_count);
        let unrounded = may_be_summed.then(|| Box::new(model(fields.clone(), sparse(), None)));
        fields.iter_mut().for_each(|field| *field = (*field / quantum).round() * quantum);
        let couplings = Couplings::Dense(DenseCouplings::new(&fields, quantum, in_spins)?);
        Ok(model(fields, couplings, unrounded))
    }
}

fn validated_fields(variables: usize, fields: Option<Vec<f64>>) -> Result<Vec<f64>, Error> {
    if variables == 0 || u32::try_from(variables).is_err() {
        return Err(Error::invalid(format!(
            "the model has {variables} variables, expected at least 1 and fewer than 2^32"
        )));
    }
    let fields = fields.unwrap_or_else(|| vec![0.0; variables]);
    if fields.len() != variables {
        let count = fields.len();
        return Err(Error::invalid(format!("there are {count} fields for {variables} variables")));
    }
    if let Some(variable) = fields.iter().position(|field| !field.is_finite()) {
        Error::require_finite(&format!("the field on variable {variable}"), fields[variable])?;
    }
    Ok(fields)
}

/// Dense storage handles a variable some 30 times faster than a list handles a neighbour. A large model is dense only
/// where that also takes less memory.
fn dense_is_faster(variables: usize, entries: usize) -> bool {
    let advantage = if variables <= 4096 { 30 } else { 3 };
    variables >= 32 && advantage * entries >= variables * variables
}
