use anyhow::Result;
use skewjump::Model;
use skewjump::Sampler::{Sweep, Tabu, Zanella};
use skewjump::chart::{Figure, Panel, Series};
use skewjump::groups::Space;
use skewjump::models::Facility;
use skewjump::ndarray::ArrayView2;

use super::{AS_PUBLISHED, AS_STATED, Findings};
use crate::reproduce::figures::Captioned;
use crate::reproduce::study::{Arm, Effort, Setting, burn_in, chain};

pub fn run(effort: Effort) -> Result<Findings> {
    let model = Facility::stadium(1.0, effort.seed)?;
    let limited = model.clone().with_cost(1.0)?.with_capacity(25, 1.0)?;
    let setting = |name, settings, model| Setting::<Facility> {
        name,
        settings,
        instances: vec![(model, vec![true; model.space().generators()])],
        statistic: "size",
        measure: |cursor| cursor.size() as f64,
        exact: None,
    };
    let arms = |events| {
        [
            Arm(Zanella, 5000, events, 1.0),
            Arm(Tabu, 5000, events / 3, 1.0),
            Arm(Sweep, 10_000, 2 * events, 1.0),
        ]
    };
    let published =
        "704 sites and 8,750 users; decay 2·10⁻⁴; cost 0.5; no capacity; all open at the start.";
    let stated = "Cost 1, and 1 more for each user above a capacity of 25. The decay stays 2·10⁻⁴: the \
                  text's value, the number of users, would make every site useless.";
    let studies = vec![
        setting(AS_PUBLISHED, published, &model).study(effort, &arms(300_000))?,
        setting(AS_STATED, stated, &limited).study(effort, &arms(60_000))?,
    ];
    Ok(Findings {
        studies,
        figures: vec![stadium(&model, effort)?],
        published: Some((31.8, 24.48)),
        ..Findings::default()
    })
}

fn stadium(model: &Facility, effort: Effort) -> Result<Captioned> {
    let mut chain = chain(model, vec![true; model.space().generators()], Tabu, (effort.seed, 0))?;
    burn_in(model, &mut chain, 20_000)?;
    let open = chain.draws(1, 20.0)?.remove(0);
    let points =
        |rows: ArrayView2<f64>| rows.outer_iter().map(|row| (row[0], row[1])).collect::<Vec<_>>();
    let sites = |wanted: bool| {
        points(model.sites())
            .into_iter()
            .zip(&open)
            .filter(|(_, open)| **open == wanted)
            .map(|pair| pair.0)
            .collect()
    };
    let panel = Panel::new("The stadium", "length", "width")
        .equal_axes()
        .dots(Series::new("user", 0), points(model.users()), 0.6)
        .dots(Series::new("closed site", 1), sites(false), 1.8)
        .dots(Series::new("open site", 2), sites(true), 3.2);
    Ok(Captioned {
        name: "stadium",
        caption: "The users, the sites, and one draw of those open.",
        figure: Figure::new(1, vec![panel]),
    })
}
