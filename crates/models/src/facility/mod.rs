//! Facility location: which sites to open for users who each go to the nearest open one.

mod assignment;
mod cursor;
mod geometry;
mod overload;
mod rosters;
mod stadium;
mod tree;

pub use cursor::FacilityCursor;
use ndarray::{Array2, ArrayView2};
use skewjump_core::groups::{Bits, Space};
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{Error, Model};

use self::geometry::{Geometry, NOWHERE};

/// Squared distances between coordinates of this size are finite.
const LARGEST_COORDINATE: f64 = 1e150;
const MOST_POINTS: usize = 1 << 24;

/// A distribution on the set S of open sites:
///
/// log π = Σ_users exp(−decay · d²) − cost · |S| − overload cost · Σ_sites max(0, load − capacity).
///
/// Here d is a user's distance to the nearest open site, and a site's load counts the users who go
/// to it. Of equally near sites a user takes the first. With none open, log π = 0.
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
    geometry: Geometry,
    cost: f64,
    capacity: Option<usize>,
    overload_cost: f64,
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
            geometry: Geometry::new(sites, users, Error::require_non_negative("the decay", decay)?),
            sites: sites.to_owned(),
            users: users.to_owned(),
            cost: 0.0,
            capacity: None,
            overload_cost: 0.0,
        };
        model.with_cost(cost)
    }

    /// The same with another cost of opening a site.
    #[doc(hidden)]
    pub fn with_cost(self, cost: f64) -> Result<Self, Error> {
        Ok(Self { cost: check_cost("the cost", cost, self.sites.nrows())?, ..self })
    }

    /// The same with `overload_cost` charged for each user of a site beyond `capacity`.
    pub fn with_capacity(self, capacity: usize, overload_cost: f64) -> Result<Self, Error> {
        Error::require_non_negative("the overload cost", overload_cost)?;
        check_cost("the overload cost", overload_cost, self.users.nrows())?;
        Ok(Self { capacity: Some(capacity), overload_cost, ..self })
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
        self.geometry.decay()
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
        if size == 0 {
            return 0.0;
        }
        let (mut utility, mut loads) = (0.0, vec![0_usize; open.len()]);
        for user in 0..self.users.nrows() {
            let site = self.geometry.nearest_open(user, open, NOWHERE).site as usize;
            utility += (-self.decay() * self.geometry.squared_distance(user, site)).exp();
            loads[site] += 1;
        }
        let capacity = self.capacity.unwrap_or(usize::MAX);
        let overload: usize = loads.iter().map(|load| load.saturating_sub(capacity)).sum();
        self.net_value(utility, size as f64, overload as f64)
    }

    fn cursor(&self, start: Vec<bool>) -> Result<FacilityCursor<'_>, Error> {
        self.space.validate(&start)?;
        Ok(FacilityCursor::new(self, start))
    }

    /// The first has no site open. The first site to open takes every user, so a capacity can cut
    /// that state off from all others.
    fn fresh_start(&self, number: u32, rng: &mut impl Rng) -> Result<Vec<bool>, Error> {
        Ok(self.space.distant_state(&Vec::new(), number, rng))
    }

    fn start(&self, rng: &mut impl Rng) -> Result<Vec<bool>, Error> {
        let share = rng.random_range(0.1..0.9);
        Ok((0..self.sites.nrows()).map(|_| rng.random_bool(share)).collect())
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
fn check_cost(name: &str, cost: f64, count: usize) -> Result<f64, Error> {
    if (Error::require_finite(name, cost)? * 4.0 * count as f64).is_finite() {
        Ok(cost)
    } else {
        Err(Error::invalid(format!("{name} is {cost:e}, which overflows when paid {count} times")))
    }
}
