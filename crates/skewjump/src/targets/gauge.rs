use std::collections::HashMap;
use std::f64::consts::TAU;

use serde_json::Value;
use skewjump_core::{Cursor, Model, Stream};
use skewjump_models::Replicas;
use skewjump_models::gauge::{Gauge, GaugeCursor};
use skewjump_samplers::Sampler;

use super::table_lanes::{TableLanes, TableTarget};
use crate::chart::{self, Panel};
use crate::hints::{FirstPlan, Support};
use crate::lanes::LaneTarget;
use crate::text::{grouped, rounded};
use crate::{Balance, Costs, Error, Estimate, Picture, Profile, Run, Table, Target};

const AXES: [char; 4] = ['x', 'y', 'z', 't'];
/// The width and height of each Wilson loop that is measured, if it fits the grid.
const RECTANGLES: [(usize, usize); 6] = [(1, 1), (1, 2), (1, 3), (2, 2), (2, 3), (3, 3)];
/// The share of the work that reads Wilson loops. It is large, since they are results and a sweep all but renews them.
const MEASURING_SHARE: f64 = 0.2;
/// With more edges than this, the coordinate sampler's turns, which look at every edge, outweigh its cheap moves.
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

    /// Each edge's first vertex and axis, in the order of the state.
    fn edges(&self) -> impl Iterator<Item = (Vec<usize>, usize)> {
        let shape = self.model.shape();
        ndarray::indices(shape).into_iter().flat_map(move |index| {
            let vertex: Vec<usize> = (0..shape.len()).map(|axis| index[axis]).collect();
            (0..shape.len()).filter_map(move |axis| {
                let exists = self.model.is_periodic() || vertex[axis] + 1 < shape[axis];
                exists.then(|| (vertex.clone(), axis))
            })
        })
    }

    /// The cosine of each plaquette in the xy plane through the origin.
    fn first_plane(&self, state: &[i64]) -> Panel {
        let in_plane =
            self.edges().zip(state).filter(|((at, _), _)| at[2..].iter().all(|&z| z == 0));
        let links: HashMap<_, _> =
            in_plane.map(|((at, axis), &value)| ((at[0], at[1], axis), value as f64)).collect();
        let (shape, open) = (self.model.shape(), usize::from(!self.model.is_periodic()));
        let link = |x: usize, y: usize, axis: usize| {
            links.get(&(x % shape[0], y % shape[1], axis)).copied().unwrap_or(f64::NAN)
        };
        let (columns, rows) = (shape[0] - open, shape[1] - open);
        let cosines = (0..rows * columns).map(|cell| {
            let (x, y) = (cell % columns, cell / columns);
            let flux = link(x, y, 0) + link(x + 1, y, 1) - link(x, y + 1, 0) - link(x, y, 1);
            (TAU * flux / f64::from(self.model.order())).cos()
        });
        Panel::new("Plaquette cosines in one draw", "x", "y")
            .cells(rows, columns, cosines.collect())
            .equal_axes()
    }

    fn costs(&self) -> Costs {
        let (dimension, plaquettes) = (self.model.shape().len(), self.model.plaquettes() as f64);
        let borders = 2.0 * (dimension - 1) as f64;
        let event = 100.0 + 3.0 * borders * (20.0 + 4.0 * borders);
        let costs = Costs::new(event, 20.0 + 3.0 * borders, 10.0 * plaquettes);
        costs.with_marginals(self.cost_of_loops(1.7))
    }

    /// The work of reading the Wilson loops, if each rectangle takes this much.
    fn cost_of_loops(&self, each: f64) -> f64 {
        let shapes =
            self.rectangles.iter().map(|(width, height)| if width == height { 1.0 } else { 2.0 });
        (300.0 + each * self.model.plaquettes() as f64) * (1.0 + shapes.sum::<f64>())
    }
}

impl TableTarget for GaugeTarget {
    fn lane_costs(&self) -> Option<(usize, f64, f64)> {
        let [_, attempt] = self.model.redraw_costs();
        self.model
            .sweeps_by_heat_bath()
            .then(|| (self.model.edges(), attempt, self.cost_of_loops(18.0)))
    }

    fn replicas(
        &self,
        states: Vec<Vec<u32>>,
        rng: &mut Stream,
    ) -> Result<Replicas<'_, Gauge>, Error> {
        Ok(self.model.replicas(states, rng)?)
    }

    fn add_statistics(replicas: &Replicas<'_, Gauge>, replica: usize, sums: &mut [f64]) {
        sums[0] += replicas.plaquette(replica);
        sums[1] += replicas.log_density(replica);
    }

    fn add_readings(
        &self,
        replicas: &Replicas<'_, Gauge>,
        chosen: &[usize],
        sums: &mut [[f64; 2]],
    ) {
        let (loops, winding) = sums.split_at_mut(self.rectangles.len());
        replicas.add_wilson_loops(chosen, &self.rectangles, loops);
        replicas.add_squared_windings(chosen, &mut winding[0]);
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
        // Sectors of different winding differ so little in their loops that challenges could not tell them apart.
        profile.monitors.push("squared winding".to_owned());
        profile.hints.support = Support::Known;
        profile.hints.measuring_share = MEASURING_SHARE;
        if !model.updates().is_empty() {
            profile.hints.first_plan = FirstPlan::UpdatesAlone;
        }
        let [redraw, _] = model.redraw_costs();
        profile.hints.ratios_per_redraw =
            self.model.sweeps_by_heat_bath().then_some(redraw / profile.costs.attempt);
        (profile.sampler, profile.balance) = match model.edges() {
            _ if self.model.sweeps_by_heat_bath() => (Sampler::Sweep, Balance::Barker),
            ..=MOST_EDGES_FOR_TURNS => (Sampler::Coordinate, Balance::Metropolis),
            _ => (Sampler::ZigZag, Balance::Barker),
        };
        profile
    }

    fn lanes(&self) -> Option<Box<dyn LaneTarget + '_>> {
        Some(Box::new(TableLanes(self)))
    }

    fn variables(&self) -> Vec<String> {
        let name = |(vertex, axis): (Vec<usize>, usize)| {
            let vertex: Vec<String> = vertex.iter().map(usize::to_string).collect();
            format!("{}_{}", AXES[axis], vertex.join("_"))
        };
        self.edges().map(name).collect()
    }

    fn picture(&self, run: &Run) -> Option<Picture> {
        let loops = run.summary.details.get("wilson_loops")?.clone();
        let loops: Vec<Estimate> = serde_json::from_value(loops).ok()?;
        let mut panels = vec![chart::estimates("Wilson loops", &Vec::from_iter(&loops))];
        panels.extend(run.draws.last_state().map(|state| self.first_plane(&state)));
        let caption = "Loops with 95% intervals, and the plaquettes of the xy plane through the \
                       origin in the last draw of chain 0.";
        Some(Picture::of_panels(2, panels, caption))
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
        out[self.rectangles.len()] =
            self.model.squared_winding(cursor.state()).expect("a cursor's state is valid");
    }

    fn complete(&self, run: &mut Run, mut loops: Vec<Estimate>) -> Result<(), Error> {
        loops.truncate(self.rectangles.len());
        for (estimate, &(width, height)) in loops.iter_mut().zip(&self.rectangles) {
            let sides = [("width", width), ("height", height)];
            estimate.details.extend(sides.map(|(key, side)| (key.to_owned(), Value::from(side))));
        }
        run.summary.tables.push(Table::of_estimates("Wilson loops", &loops));
        run.summary.details.insert("wilson_loops".to_owned(), serde_json::json!(loops));
        Ok(())
    }
}
