//! The stands of a football stadium, with access points for its spectators.

use ndarray::arr2;
use rand_distr::StandardNormal;
use skewjump_core::rand::RngExt;
use skewjump_core::{Error, stream};

use super::Facility;

/// The stadium's length and width at scale 1.
const SIDES: [f64; 2] = [190.0, 150.0];
/// The length and width of the pitch, which lies in the middle and has no sites or users.
const PITCH: [f64; 2] = [115.0, 70.0];
/// The length that is cut from both sides of each corner of the stands.
const CORNER_CUT: f64 = 20.0;
/// The distance between neighbouring sites of the grid, at any scale.
const SITE_SPACING: f64 = 5.0;
/// The number of users at scale 1.
const USERS: f64 = 8750.0;
/// The standard deviations of the users' normal distribution about the centre, before it is cut to the stands.
const USER_SPREAD: [f64; 2] = [50.0, 45.0];

impl Facility {
    /// Power and Goldman's stadium, with decay 2·10⁻⁴, cost 0.5 and no capacity term.
    ///
    /// At `scale` 1 it has 704 sites on a grid and 8,750 random users. The scale, from 0.01 to
    /// 1,000, multiplies the area and so both counts.
    pub fn stadium(scale: f64, seed: u64) -> Result<Self, Error> {
        if !(0.01..=1000.0).contains(&scale) {
            return Err(Error::invalid(format!("the scale is {scale}, expected 0.01 to 1000")));
        }
        let stretch = scale.sqrt();
        let inside = |point: &[f64; 2]| in_stands(point.map(|x| x / stretch));
        let [columns, rows] = SIDES.map(|side| (side * stretch / SITE_SPACING) as u32);
        let grid = (0..=columns).flat_map(|x| (0..=rows).map(move |y| [x, y]));
        let sites: Vec<_> =
            grid.map(|node| node.map(|x| SITE_SPACING * f64::from(x))).filter(inside).collect();

        let mut rng = stream(seed, crate::INSTANCE_STREAM);
        let mut coordinate = |axis: usize| {
            stretch * (SIDES[axis] / 2.0 + USER_SPREAD[axis] * rng.sample::<f64, _>(StandardNormal))
        };
        let seats = std::iter::repeat_with(|| [0, 1].map(&mut coordinate)).filter(inside);
        let users: Vec<_> = seats.take((USERS * scale).round() as usize).collect();
        Self::new(arr2(&sites).view(), arr2(&users).view(), 2e-4, 0.5)
    }
}

fn in_stands(point: [f64; 2]) -> bool {
    let from_center = [0, 1].map(|axis| (point[axis] - SIDES[axis] / 2.0).abs());
    let [x, y] = [0, 1].map(|axis| SIDES[axis] / 2.0 - from_center[axis]);
    let on_pitch = (0..2).all(|axis| from_center[axis] <= PITCH[axis] / 2.0);
    x > 0.0 && y > 0.0 && x + y > CORNER_CUT && !on_pitch
}
