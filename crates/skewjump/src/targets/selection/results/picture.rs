//! The most probable columns: their inclusion, their coefficients, and the likeliest models.

use std::collections::HashSet;

use serde_json::Value;

use crate::chart::{Panel, Series};
use crate::targets::selection::model::layout::{Column, Layout};
use crate::{Estimate, Picture, Summary};

/// The most columns that the picture shows.
const MOST_COLUMNS: usize = 30;

pub(crate) fn draw(layout: &Layout, summary: &Summary) -> Option<Picture> {
    let columns =
        layout.columns.iter().map(|column| Some((column, summary.marginals.get(column.term)?)));
    let mut columns: Vec<(&Column, &Estimate)> = columns.collect::<Option<_>>()?;
    columns.sort_by(|(_, a), (_, b)| b.mean.total_cmp(&a.mean));
    columns.truncate(MOST_COLUMNS);
    let names = Vec::from_iter(columns.iter().map(|(_, term)| term.name.clone()));
    let panel = |title: &str, label: &str| Panel::new(title, "", label).categories(names.clone());
    let placed = || (0..).map(f64::from).zip(&columns);
    let stems = placed().map(|(place, (_, term))| (place, term.mean, 0.0, term.mean));
    let effects = placed().filter_map(|(place, (column, term))| {
        let (mean, ends) =
            (term.details.get("coefficient")?, term.details.get("coefficient_interval")?);
        let effect = |value: &Value| Some(value.as_f64()? * column.deviation);
        Some((place, effect(mean)?, effect(&ends[0])?, effect(&ends[1])?))
    });
    let (mut included, mut left_out) = (Vec::new(), Vec::new());
    for (rank, model) in (1..).map(f64::from).zip(summary.details.get("top_models")?.as_array()?) {
        let members: HashSet<&str> =
            model["columns"].as_array()?.iter().filter_map(Value::as_str).collect();
        for (place, (_, term)) in placed() {
            if members.contains(&*term.name) { &mut included } else { &mut left_out }
                .push((place, rank));
        }
    }
    let panels = vec![
        panel("The most probable columns", "inclusion")
            .intervals(Series::new("", 1), stems.collect()),
        panel("Coefficients, with 95% credible intervals", "effect of one sd")
            .line(Series::new("", 0), vec![(-0.5, 0.0), (columns.len() as f64 - 0.5, 0.0)])
            .intervals(Series::new("", 1), effects.collect()),
        panel("The likeliest models", "rank (1 is likeliest)")
            .dots(Series::new("in", 1), included, 5.0)
            .dots(Series::new("out", 0), left_out, 1.0),
    ];
    let caption = format!(
        "The {} most probable columns run from left to right. Each coefficient is multiplied by its column's \
         standard deviation, so that they can be compared. In the last plot, each row is a model.",
        columns.len()
    );
    Some(Picture::of_panels(1, panels, caption))
}
