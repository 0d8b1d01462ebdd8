use serde_json::Value;
use skewjump_core::Cursor;
use skewjump_models::gauge::{Gauge, GaugeCursor};
use skewjump_samplers::Sampler;

use crate::text::{grouped, rounded};
use crate::{Balance, Costs, Error, Estimate, Profile, Run, Table, Target};

const RECTANGLES: [(usize, usize); 6] = [(1, 1), (1, 2), (1, 3), (2, 2), (2, 3), (3, 3)];
/// Up to this order, an edge has too few values for persistent motion to pay.
const LARGEST_SWEPT_ORDER: u32 = 16;
/// Beyond this, the coordinate sampler's turns, which look at every edge, outweigh its cheap moves.
const MOST_EDGES_FOR_TURNS: usize = 200;

/// A Zₚ gauge theory. It reports `plaquette` (the mean cosine) and `log_density`.
///
/// The summary's details hold `wilson_loops`: an estimate, with its `width` and `height`, for each
/// rectangle up to 3 × 3 that fits the grid. The chains must agree on these too.
#[derive(Clone, Debug)]
pub struct GaugeTarget {
    model: Gauge,
    rectangles: Vec<(usize, usize)>,
}

impl GaugeTarget {
    /// The target of a theory.
    pub fn new(model: Gauge) -> Self {
        let mut sides = model.shape().to_vec();
        sides.sort_unstable_by(|a, b| b.cmp(a));
        let fits = |&(short, long): &(usize, usize)| long < sides[0] && short < sides[1];
        Self { rectangles: RECTANGLES.into_iter().filter(fits).collect(), model }
    }

    fn costs(&self) -> Costs {
        let (dimension, plaquettes) = (self.model.shape().len(), self.model.plaquettes() as f64);
        let borders = 2.0 * (dimension - 1) as f64;
        let event = 100.0 + 3.0 * borders * (20.0 + 4.0 * borders);
        let mut costs = Costs::new(event, 20.0 + 3.0 * borders, 10.0 * plaquettes);
        costs.marginals = (60.0 + 7.0 * plaquettes) * self.rectangles.len() as f64;
        costs
    }
}

impl Target for GaugeTarget {
    type Model = Gauge;

    fn model(&self) -> &Gauge {
        &self.model
    }

    fn profile(&self) -> Profile {
        let model = &self.model;
        let sides: Vec<String> = model.shape().iter().map(usize::to_string).collect();
        let description = format!(
            "Z_{} gauge theory on {} vertices, {}: {} edges and {} plaquettes, beta {}",
            model.order(),
            sides.join(" x "),
            if model.is_periodic() { "periodic" } else { "open" },
            grouped(model.edges() as u64),
            grouped(model.plaquettes() as u64),
            rounded(model.beta(), 10),
        );
        let mut profile = Profile::new(description, &["plaquette", "log_density"], self.costs());
        let name = |(width, height): &(usize, usize)| format!("loop {width}x{height}");
        profile.monitors = self.rectangles.iter().map(name).collect();
        (profile.sampler, profile.balance) = match (model.order(), model.edges()) {
            (2, _) => (Sampler::Sweep, Balance::Sqrt),
            (..=LARGEST_SWEPT_ORDER, _) => (Sampler::Sweep, Balance::Metropolis),
            (_, ..=MOST_EDGES_FOR_TURNS) => (Sampler::Coordinate, Balance::Metropolis),
            _ => (Sampler::ZigZag, Balance::Barker),
        };
        profile
    }

    #[inline]
    fn statistics(&self, cursor: &GaugeCursor<'_>, out: &mut [f64]) {
        out.copy_from_slice(&[cursor.plaquette(), cursor.log_density()]);
    }

    fn marginals(&self, cursor: &mut GaugeCursor<'_>, out: &mut [f64]) {
        let loops = self.model.wilson_loops(cursor.state(), &self.rectangles);
        for (value, mean) in out.iter_mut().zip(loops.expect("a cursor's state is valid")) {
            *value = mean.expect("only rectangles that fit are kept");
        }
    }

    fn complete(&self, run: &mut Run, mut loops: Vec<Estimate>) -> Result<(), Error> {
        for (estimate, &(width, height)) in loops.iter_mut().zip(&self.rectangles) {
            let sides = [("width", width), ("height", height)];
            estimate.details.extend(sides.map(|(key, side)| (key.to_owned(), Value::from(side))));
        }
        run.summary.tables.push(Table::of_estimates("Wilson loops", &loops));
        run.summary.details.insert("wilson_loops".to_owned(), serde_json::json!(loops));
        Ok(())
    }
}
