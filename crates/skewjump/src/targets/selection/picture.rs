//! The likeliest models as a grid of their columns.

use std::collections::HashSet;

use crate::Summary;
use crate::chart::{Figure, Panel, Series};

const MOST_COLUMNS: usize = 40;

pub(super) fn likeliest_models(summary: &Summary) -> Option<(Figure, String)> {
    let models = summary.details.get("top_models")?.as_array()?;
    let members = models.iter().map(|model| {
        model["columns"].as_array().into_iter().flatten().filter_map(|name| name.as_str()).collect()
    });
    let members: Vec<HashSet<&str>> = members.collect();
    let mut columns: Vec<_> = summary.marginals.iter().collect();
    columns.sort_by(|a, b| b.mean.total_cmp(&a.mean));
    columns.truncate(MOST_COLUMNS);
    let (mut included, mut left_out) = (Vec::new(), Vec::new());
    for (rank, model) in members.iter().enumerate() {
        for (place, column) in columns.iter().enumerate() {
            let is_in = model.contains(column.name.as_str());
            let dots = if is_in { &mut included } else { &mut left_out };
            dots.push((place as f64, (rank + 1) as f64));
        }
    }
    let panel = Panel::new("The likeliest models", "", "rank (1 is likeliest)")
        .categories(columns.iter().map(|column| column.name.clone()).collect())
        .dots(Series::new("in", 1), included, 5.0)
        .dots(Series::new("out", 0), left_out, 1.0);
    let caption = format!(
        "Each row is a model. The {} most probable columns run from left to right.",
        columns.len()
    );
    Some((Figure::new(1, vec![panel]), caption))
}
