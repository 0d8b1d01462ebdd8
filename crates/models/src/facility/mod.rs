//! Facility location: which sites to open for users who each go to the nearest open one.

mod assignment;
mod cursor;
mod geometry;
mod overload;
mod rosters;
mod stadium;
mod tree;

pub use cursor::FacilityCursor;
use std::sync::{Arc, OnceLock};

use ndarray::{Array2, ArrayView2};
use skewjump_core::groups::{Bits, Move, Space};
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{Balance, Choices, Cursor, Error, ErrorKind, Model, UpdateKind, stream};

use self::geometry::{Geometry, NOWHERE};
use crate::FixedSize;
use crate::exchange::{SWAP, members};

/// This many sweeps of the heat bath tell how many sites are usually open, within a factor of two.
const SETTLING_SWEEPS: usize = 3;
/// Squared distances between coordinates of this size are finite.
const LARGEST_COORDINATE: f64 = 1e150;
/// The most sites, and the most users. Together their numbers must fit in a `u32`.
const MOST_POINTS: usize = 1 << 24;
/// The bounds on the sum of the users' weights.
const DEMANDS: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

/// A distribution on the set S of open sites:
///
/// log π = Σ_users w · exp(−decay · d²) − cost · |S| − overload cost · Σ_sites max(0, load − capacity).
///
/// Here d is a user's distance to the nearest open site, w is the user's weight, by default 1, and a
/// site's load is the weight of the users who go to it. Of equally near sites a user takes the first.
/// With none open, log π = 0. The update `swap` closes a random site, and draws the one that opens
/// in its place from the exact conditional.
///
/// ```
/// use skewjump_models::{core::Model, facility::Facility, ndarray::array};
///
/// let (sites, users) = (array![[0.0], [2.0]], array![[0.0], [1.0]]);
/// let model = Facility::new(sites.view(), users.view(), 0.0, 0.5)?.with_capacity(1, 0.25)?;
/// assert_eq!(model.log_density(&vec![true, true]), 2.0 - 2.0 * 0.5 - 0.25);
/// # Ok::<(), skewjump_models::core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Facility {
    space: Bits,
    sites: Array2<f64>,
    users: Array2<f64>,
    geometry: Arc<Geometry>,
    /// For each site, whether it must be open.
    required: Vec<bool>,
    cost: f64,
    capacity: Option<usize>,
    overload_cost: f64,
    /// The usual number of open sites. It sets only the nominal costs, and is found when they are first asked for.
    typical_size: OnceLock<usize>,
}

impl Facility {
    /// The model without a capacity term. Sites and users are rows of coordinates, in any dimension.
    pub fn new(
        sites: ArrayView2<'_, f64>,
        users: ArrayView2<'_, f64>,
        decay: f64,
        cost: f64,
    ) -> Result<Self, Error> {
        check_points("site", sites)?;
        check_points("user", users)?;
        if sites.ncols() != users.ncols() {
            return Err(Error::invalid(format!(
                "the sites have {} coordinates and the users {}, expected the same number",
                sites.ncols(),
                users.ncols()
            )));
        }
        let model = Self {
            space: Bits::new(sites.nrows()),
            geometry: Geometry::new(sites, users, Error::require_non_negative("the decay", decay)?)
                .into(),
            required: vec![false; sites.nrows()],
            sites: sites.to_owned(),
            users: users.to_owned(),
            cost: 0.0,
            capacity: None,
            overload_cost: 0.0,
            typical_size: OnceLock::new(),
        };
        model.with_cost(cost)
    }

    /// Measures distances along a sphere of this radius, on which the points must lie.
    pub fn on_sphere(mut self, radius: f64) -> Result<Self, Error> {
        let geometry = Arc::make_mut(&mut self.geometry);
        geometry.radius = Some(Error::require_positive("the radius", radius)?);
        geometry.tabulate();
        Ok(self)
    }

    /// The radius of the [sphere](Facility::on_sphere), if there is one.
    pub fn radius(&self) -> Option<f64> {
        self.geometry.radius
    }

    /// Sets the cost of opening a site.
    pub fn with_cost(self, cost: f64) -> Result<Self, Error> {
        let cost = check_cost("the cost", cost, self.sites.nrows() as f64)?;
        Ok(Self { cost, typical_size: OnceLock::new(), ..self })
    }

    /// Charges `overload_cost` for each user of a site beyond `capacity`.
    pub fn with_capacity(self, capacity: usize, overload_cost: f64) -> Result<Self, Error> {
        Error::require_non_negative("the overload cost", overload_cost)?;
        check_cost("the overload cost", overload_cost, self.total_weight())?;
        Ok(Self { capacity: Some(capacity), overload_cost, ..self })
    }

    /// Gives each user a weight, such as a demand or a head count. The weight multiplies the user's utility, and is
    /// what the user adds to a site's load.
    pub fn with_weights(mut self, weights: &[f64]) -> Result<Self, Error> {
        let (count, users) = (weights.len(), self.users.nrows());
        if count != users {
            return Err(Error::invalid(format!("there are {count} weights for {users} users")));
        }
        let is_bad = |weight: &f64| !(weight.is_finite() && *weight >= 0.0);
        if let Some(user) = weights.iter().position(is_bad) {
            let name = format!("the weight of user {}", user + 1);
            Error::require_non_negative(&name, weights[user])?;
        }
        let total: f64 = weights.iter().sum();
        if !DEMANDS.contains(&total) {
            let (least, most) = DEMANDS.into_inner();
            return Err(Error::invalid(format!(
                "the users' weights add up to {total:?}, expected {least:e} to {most:e}"
            )));
        }
        check_cost("the overload cost", self.overload_cost, total)?;
        Arc::make_mut(&mut self.geometry).weigh(weights);
        Ok(self)
    }

    /// Keeps these sites, numbered from 0, open in every state.
    pub fn with_open(mut self, sites: impl IntoIterator<Item = usize>) -> Result<Self, Error> {
        let count = self.required.len();
        for site in sites {
            let refusal = || {
                Error::invalid(format!("there is no site {site} (counting from 0) among {count}"))
            };
            *self.required.get_mut(site).ok_or_else(refusal)? = true;
        }
        Ok(self)
    }

    /// The distribution given that exactly this many sites are open, the required ones included.
    pub fn with_size(self, size: usize) -> Result<FixedSize<Self>, Error> {
        let (sites, required) = (self.required.len(), members(&self.required).len());
        if size > sites {
            return Err(Error::invalid(format!(
                "the size is {size}, but there are only {sites} sites"
            )));
        } else if size < required {
            return Err(Error::invalid(format!(
                "the size is {size}, but {required} sites must be open"
            )));
        }
        let (least, [flip_cost, ..]) = (self.required.clone(), self.costs_hint(Some(size)));
        Ok(FixedSize::new(self, least, size, flip_cost)?.expect("any site can open"))
    }

    /// For each site, whether it [must be open](Facility::with_open).
    pub fn required(&self) -> &[bool] {
        &self.required
    }

    /// The sum of the users' weights.
    pub fn total_weight(&self) -> f64 {
        self.geometry.total_weight()
    }

    /// Returns roughly the nanoseconds of a flip, the nanoseconds for each user that it affects, and the number of
    /// sites per open site. `size` is the number of open sites, by default the usual one.
    #[doc(hidden)]
    pub fn costs_hint(&self, size: Option<usize>) -> [f64; 3] {
        let (sites, users) = (self.sites.nrows() as f64, self.users.nrows() as f64);
        let size = size.unwrap_or_else(|| *self.typical_size.get_or_init(|| self.settled_size()));
        let sparsity = sites / size.max(1) as f64;
        let affected = (2.0 * sparsity * users / sites).min(users);
        let per_user = (25.0 + 4.0 * sparsity) * if self.capacity.is_some() { 4.0 } else { 1.0 };
        [200.0 + affected * per_user, per_user, sparsity]
    }

    /// The number of open sites after a few sweeps of the heat bath, from a start with every second site open.
    fn settled_size(&self) -> usize {
        let start =
            self.with_required((0..self.required.len()).map(|site| site % 2 == 0).collect());
        let (mut cursor, mut rng) = (FacilityCursor::new(self, start), stream(0, 0));
        for step in (0..SETTLING_SWEEPS).flat_map(|_| 0..self.required.len()).map(Move::forward) {
            skewjump_core::deadline::check();
            if rng.chance(Balance::Barker.rate(cursor.log_ratio(step))) {
                cursor.apply(step);
            }
        }
        cursor.size()
    }

    /// The coordinates of the sites, one a row.
    pub fn sites(&self) -> ArrayView2<'_, f64> {
        self.sites.view()
    }

    /// The coordinates of the users, one a row.
    pub fn users(&self) -> ArrayView2<'_, f64> {
        self.users.view()
    }

    /// How fast utility falls with squared distance.
    pub fn decay(&self) -> f64 {
        self.geometry.decay
    }

    /// The cost of opening a site.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// The number of users that a site serves free of charge, if that is limited.
    pub fn capacity(&self) -> Option<usize> {
        self.capacity
    }

    /// The cost of each user beyond a site's capacity.
    pub fn overload_cost(&self) -> f64 {
        self.overload_cost
    }

    fn closed_but_required(&self, open: &[bool]) -> Option<usize> {
        (0..open.len()).find(|&site| self.required[site] && !open[site])
    }

    fn with_required(&self, mut open: Vec<bool>) -> Vec<bool> {
        open.iter_mut().zip(&self.required).for_each(|(open, required)| *open |= required);
        open
    }

    #[inline]
    fn net_value(&self, utility: f64, size: f64, overload: f64) -> f64 {
        utility - self.cost * size - self.overload_cost * overload
    }
}

impl Model for Facility {
    type Space = Bits;
    type Cursor<'a> = FacilityCursor<'a>;

    fn space(&self) -> &Bits {
        &self.space
    }

    fn log_density(&self, open: &Vec<bool>) -> f64 {
        let size = open.iter().filter(|&&open| open).count();
        if self.closed_but_required(open).is_some() {
            return f64::NEG_INFINITY;
        } else if size == 0 {
            return 0.0;
        }
        let (mut utility, mut loads) = (0.0, vec![0.0; open.len()]);
        for user in 0..self.users.nrows() {
            let site = self.geometry.nearest_open(user, open, NOWHERE).site as usize;
            let weight = self.geometry.weights[user];
            utility += weight * self.geometry.falloff(self.geometry.squared_distance(user, site));
            loads[site] += weight;
        }
        let capacity = self.capacity.map_or(f64::INFINITY, |most| most as f64);
        let overload = loads.iter().map(|load| (load - capacity).max(0.0)).sum();
        self.net_value(utility, size as f64, overload)
    }

    fn cursor(&self, start: Vec<bool>) -> Result<FacilityCursor<'_>, Error> {
        self.space.validate(&start)?;
        match self.closed_but_required(&start) {
            Some(site) => Err(ErrorKind::ForbiddenStart
                .because(format!("entry {site} is off, but that site must be open"))),
            None => Ok(FacilityCursor::new(self, start)),
        }
    }

    fn log_reference_mass(&self) -> Option<f64> {
        Bits::new(self.required.len() - members(&self.required).len()).log_size()
    }

    fn reference_state(&self, rng: &mut impl Rng) -> Vec<bool> {
        self.with_required(self.space.random_state(rng))
    }

    fn updates(&self) -> Vec<UpdateKind> {
        let [flip_cost, ..] = self.costs_hint(None);
        vec![UpdateKind::new(SWAP, 2.0 * flip_cost + 10.0 * self.sites.nrows() as f64)]
    }

    /// The first fresh start opens only the required sites. The first site to open takes every user, so a capacity can
    /// cut the empty state off from all others.
    fn fresh_start(&self, number: u32, rng: &mut impl Rng) -> Result<Vec<bool>, Error> {
        if number == 0 { Ok(self.required.clone()) } else { self.start(rng) }
    }

    fn start(&self, rng: &mut impl Rng) -> Result<Vec<bool>, Error> {
        let share = rng.random_range(0.1..0.9);
        Ok(self.with_required((0..self.sites.nrows()).map(|_| rng.random_bool(share)).collect()))
    }
}

fn check_points(kind: &str, points: ArrayView2<'_, f64>) -> Result<(), Error> {
    let (count, dimension) = points.dim();
    if !(1..=MOST_POINTS).contains(&count) || dimension == 0 {
        return Err(Error::invalid(format!(
            "there are {count} {kind}s with {dimension} coordinates, expected 1 to {MOST_POINTS} \
             {kind}s with at least one"
        )));
    }
    match points.indexed_iter().find(|(_, x)| x.is_nan() || x.abs() > LARGEST_COORDINATE) {
        None => Ok(()),
        Some(((row, column), value)) => Err(Error::invalid(format!(
            "coordinate {} of {kind} {} is {value:e}, expected a number within \
             ±{LARGEST_COORDINATE:e}",
            column + 1,
            row + 1
        ))),
    }
}

/// Refuses a cost whose total over `count` payers could overflow the log density.
fn check_cost(name: &str, cost: f64, count: f64) -> Result<f64, Error> {
    if (Error::require_finite(name, cost)? * 4.0 * count).is_finite() {
        Ok(cost)
    } else {
        Err(Error::invalid(format!("{name} is {cost:e}, which overflows when paid {count} times")))
    }
}
