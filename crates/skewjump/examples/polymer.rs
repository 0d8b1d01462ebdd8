//! A short polymer on the cubic lattice shrinks as its monomers attract each other.

use skewjump::models::polymer::Polymer;
use skewjump::{Costs, Custom, Error, Options, sample};

fn main() -> Result<(), Error> {
    for attraction in [0.0, 0.5] {
        let target = Custom::new(Polymer::new(3, 14, attraction)?)
            .statistic("squared_extent", |walk| Polymer::squared_extent(walk))
            .costs(Costs::new(3000.0, 60.0, 2000.0));
        println!("Attraction {attraction}\n{}\n", sample(&target, &Options::new())?.summary);
    }
    Ok(())
}
