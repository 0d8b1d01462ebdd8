//! The manual's picture of each sampler's path.

use anyhow::Result;
use clap::Args;
use skewjump::chart::{Figure, Panel};
use skewjump::core::{Span, State};
use skewjump::models::{Ising, LatticeGaussian};
use skewjump::ndarray::Array2;
use skewjump::{Model, Sampler};

use crate::reproduce::{chain, series};

const EVENTS: u32 = 600;
const BITS: usize = 400;
/// A standard deviation of 12.
const WIDTH: f64 = 30.0;

/// Print docs/figures/paths.svg
#[derive(Args)]
pub struct Arguments {}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let (free, mut panels) = (Ising::builder(BITS).build([])?, Vec::new());
        for (sampler, title) in [(Sampler::Zanella, "Zanella"), (Sampler::Tabu, "Tabu")] {
            let states = path(&free, (0..BITS).map(|bit| bit % 2 == 0).collect(), sampler)?;
            let ones = states.iter().map(|bits| bits.iter().filter(|&&bit| bit).count() as f64);
            let trace = (0..).map(f64::from).zip(ones).collect();
            panels.push(
                Panel::new(title, "event", "bits that are on").line(series(sampler.name()), trace),
            );
        }
        let bell = LatticeGaussian::new(Array2::eye(2).view(), None, WIDTH)?;
        for (sampler, title) in [(Sampler::ZigZag, "Zig-zag"), (Sampler::Coordinate, "Coordinate")]
        {
            let states = path(&bell, vec![3, 5], sampler)?;
            let points = states.iter().map(|z| (z[0] as f64, z[1] as f64)).collect();
            let panel = Panel::new(title, "first entry", "second entry").equal_axes();
            panels.push(panel.line(series(sampler.name()), points));
        }
        print!("{}", Figure::new(2, panels).to_svg());
        Ok(())
    }
}

fn path<M: Model>(model: &M, start: State<M>, sampler: Sampler) -> Result<Vec<State<M>>> {
    let mut chain = chain(model, start, sampler, (1, 0))?;
    let mut next = || chain.run(Span::events(1), &mut ()).map(|_| chain.state().clone());
    Ok((0..EVENTS).map(|_| next()).collect::<Result<_, _>>()?)
}
