//! Small targets on every space, in the shapes that trip samplers up.

use std::hash::{DefaultHasher, Hash, Hasher};

use skewjump_core::groups::{
    Bits, Categories, Counts, Integers, Permutations, Residues, Space, Subsets,
};
use skewjump_core::{Density, Model};

/// A fixed arbitrary number in [0, 1) for each value.
fn noise(value: &impl Hash) -> f64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    (hasher.finish() % 1000) as f64 / 1000.0
}

/// One type for all closures on a space, so that what takes them is compiled once.
pub type Closure<S> = Density<S, Box<dyn Fn(&<S as Space>::State) -> f64 + Send + Sync>>;

pub fn closure<S: Space>(
    space: S,
    log_density: impl Fn(&S::State) -> f64 + Send + Sync + 'static,
) -> Closure<S> {
    Density::new(space, Box::new(log_density))
}

pub trait Visitor {
    fn visit<M: Model>(&mut self, name: &str, model: &M);
}

/// Visits skewed, symmetric and flat targets, and one without the states in `hole`.
fn shapes<S: Space<State: 'static> + Clone>(
    visitor: &mut impl Visitor,
    (name, space): (&str, S),
    centre: S::State,
    outside: fn(&S::State) -> bool,
    distance: fn(&S::State) -> f64,
    hole: fn(&S::State) -> bool,
) {
    for shape in ["skewed", "symmetric", "flat", "forbidden"] {
        let log_density = move |state: &S::State| match shape {
            _ if outside(state) => f64::NEG_INFINITY,
            "forbidden" if hole(state) => f64::NEG_INFINITY,
            "symmetric" => -0.4 * distance(state),
            "flat" => 0.0,
            _ => 2.5 * noise(state),
        };
        let model = closure(space.clone(), log_density).starting_near(centre.clone());
        visitor.visit(&format!("{shape} {name}"), &model);
    }
}

pub fn visit_all(visitor: &mut impl Visitor) {
    shapes(
        visitor,
        ("bits", Bits::new(4)),
        vec![false; 4],
        |_| false,
        |x| x.windows(2).filter(|pair| pair[0] != pair[1]).count() as f64,
        |x| x.windows(2).any(|pair| pair[0] && pair[1]),
    );
    shapes(
        visitor,
        ("integers", Integers::new(2)),
        vec![0, 0],
        |z| z.iter().any(|z| z.abs() > 2),
        |z| z.iter().map(|z| (z * z) as f64).sum(),
        |z| z == &[1, 0] || z == &[-1, -1],
    );
    shapes(
        visitor,
        ("residues", Residues::new(2, 5).unwrap()),
        vec![0, 0],
        |_| false,
        |x| x.iter().map(|&x| f64::from(x.min(5 - x))).sum(),
        |x| x[0] + x[1] == 6,
    );
    shapes(
        visitor,
        ("residues of order 2", Residues::new(3, 2).unwrap()),
        vec![0; 3],
        |_| false,
        |x| f64::from(x[0] ^ x[1] ^ x[2]),
        |x| x == &[1, 1, 0],
    );
    shapes(
        visitor,
        ("categories", Categories::new([3, 1, 4]).unwrap()),
        vec![0; 3],
        |_| false,
        |x| f64::from(x[0] != x[2]),
        |x| x[0] + x[2] == 3,
    );
    shapes(
        visitor,
        ("subsets", Subsets::new(4, 2).unwrap()),
        vec![true, true, false, false],
        |_| false,
        |x| f64::from(x[0] == x[1]),
        |x| x[0] && x[3],
    );
    shapes(
        visitor,
        ("counts", Counts::new(3, 4).unwrap()),
        vec![1, 1, 2],
        |_| false,
        |x| x.iter().map(|&x| 0.3 * f64::from(x * x)).sum(),
        |x| x[0] == 3,
    );
    for space in
        [("swaps", Permutations::all_swaps(4)), ("adjacent", Permutations::adjacent_swaps(4))]
    {
        shapes(
            visitor,
            space,
            vec![0, 1, 2, 3],
            |_| false,
            |x| x.iter().enumerate().filter(|&(place, &item)| place != item).count() as f64,
            |x| x[0] == 3,
        );
    }
}
