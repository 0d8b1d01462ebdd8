//! Rankings of ten items scattered about a consensus.

use skewjump::models::ranking::Mallows;
use skewjump::{Custom, Error, Options, sample};

fn main() -> Result<(), Error> {
    let mallows = Mallows::new((0..10).collect(), 0.7)?;
    let target = Custom::new(mallows.clone())
        .statistic("distance", |ranking| mallows.distance(ranking) as f64)
        .statistic("favourite_wins", |ranking| f64::from(ranking[0] == 0));
    println!("{}", sample(&target, &Options::new())?.summary);
    Ok(())
}
