//! A run as one HTML page.

mod panels;
mod picture;

pub use self::picture::Picture;
use crate::chart::{self, Figure, Page};
use crate::text::{grouped, rounded};
use crate::{Run, Summary, Table, Target};

/// The most warnings that a report lists. `summary.json` has all.
const MOST_WARNINGS: usize = 50;
/// The most headline statistics that get a row of diagnostic plots.
const MOST_STATISTICS: usize = 12;
/// The most marginals in the plot of marginals.
const MOST_MARGINALS_PLOTTED: usize = 200;
/// How many of the largest marginals are always plotted. Even steps through the rest would miss the few that stand out.
const LARGEST_PLOTTED: usize = 50;
/// The most rows in the table of marginals.
const MOST_MARGINALS_LISTED: usize = 30;

impl Run {
    /// A self-contained page with the verdict, the estimates, diagnostic plots and a picture of the
    /// model. `target` is the one that was sampled.
    pub fn report_html(&self, target: &impl Target) -> String {
        let summary = &self.summary;
        let title = match &summary.inputs[..] {
            [] => "skewjump report".to_owned(),
            inputs => format!("skewjump report on {}", inputs.join(" and ")),
        };
        let mut page = Page::new(title);
        summary.target.lines().for_each(|line| page.paragraph(line));
        page.banner(summary.verdict.replace('\n', " "), summary.converged);
        page.heading("Results");
        summary.answer().iter().for_each(|part| table(&mut page, part));
        notes(&mut page, &summary.warnings);
        if let Some(Picture { svg, caption }) = target.picture(self) {
            page.heading("The model");
            page.image(&svg, caption);
        }
        marginals(&mut page, summary);
        method(&mut page, summary);
        mixing(&mut page, self);
        ladder(&mut page, summary);
        page.to_html()
    }
}

fn notes(page: &mut Page, warnings: &[String]) {
    let count = grouped(warnings.len() as u64);
    let rest = (warnings.len() > MOST_WARNINGS).then(|| format!("summary.json has all {count}."));
    if !warnings.is_empty() {
        page.folded(format!("Notes ({count})"), warnings.iter().take(MOST_WARNINGS).chain(&rest));
    }
}

fn method(page: &mut Page, summary: &Summary) {
    page.heading("How it was sampled");
    page.paragraph(summary.method());
    if !summary.plan.exact {
        let [events, warmup] = [summary.events, summary.warmup_events].map(grouped);
        let copies =
            (summary.copies > 1).then(|| format!(", with {} copies in each chain", summary.copies));
        page.paragraph(format!(
            "{events} events followed {warmup} of warm-up{}.",
            copies.unwrap_or_default()
        ));
    }
    let percent = |share: f64| format!("{}%", rounded(100.0 * share, 2));
    let mut updates = Table::new("", &["update", "attempts", "taken", "share of the work"]);
    updates.rows.extend(summary.update_counts.iter().map(|count| {
        let taken = count.moves as f64 / count.attempts.max(1) as f64;
        let (taken, work) = (percent(taken), percent(count.share_of_work));
        vec![count.name.clone(), grouped(count.attempts), taken, work]
    }));
    table(page, &updates);
}

fn table(page: &mut Page, table: &Table) {
    if !table.title.is_empty() {
        page.paragraph(&table.title);
    }
    if !table.rows.is_empty() {
        page.table(&table.header, &table.rows);
    }
    if !table.note.is_empty() {
        page.paragraph(&table.note);
    }
}

fn mixing(page: &mut Page, run: &Run) {
    let statistics = run.draws.names.iter().zip(&run.draws.statistics).take(MOST_STATISTICS);
    let plots = statistics.flat_map(|(name, chains)| {
        let pooled = chains.iter().flatten().copied();
        [
            panels::trace(name, chains),
            panels::autocorrelation(name, chains),
            chart::histogram(&format!("Distribution of {name}"), name, pooled.collect()),
        ]
    });
    let mut caption = "Chains that mix well overlap, and their autocorrelation falls to 0. Lags \
                       count stored draws, which are spaced more widely in a longer run."
        .to_owned();
    if run.summary.plan.exact {
        caption = "The draws are independent, so any autocorrelation is noise.".to_owned();
    }
    if run.draws.chains() > panels::MOST_TRACES {
        caption += &format!(" Traces are of the first {} chains.", panels::MOST_TRACES);
    }
    if run.draws.names.len() > MOST_STATISTICS {
        caption += &format!(" These are the first {MOST_STATISTICS} statistics.");
    }
    page.heading("Traces and autocorrelations");
    page.figure(&Figure::new(3, plots.collect()), caption);
}

fn marginals(page: &mut Page, summary: &Summary) {
    let all = &summary.marginals;
    if all.is_empty() {
        return;
    }
    page.heading("Marginals");
    let (mut shown, count): (Vec<_>, _) = (all.iter().collect(), grouped(all.len() as u64));
    let mut caption = match summary.plan.exact {
        true => "Exact means.".to_owned(),
        false => "Means with 95% intervals for their Monte Carlo error.".to_owned(),
    };
    if all.len() > MOST_MARGINALS_PLOTTED {
        shown.sort_by(|a, b| b.mean.total_cmp(&a.mean));
        let rank = |place: usize| match place.checked_sub(LARGEST_PLOTTED) {
            None => place,
            Some(step) => {
                let [rest, steps] =
                    [all.len(), MOST_MARGINALS_PLOTTED].map(|count| count - LARGEST_PLOTTED - 1);
                LARGEST_PLOTTED + step * rest / steps
            }
        };
        shown = (0..MOST_MARGINALS_PLOTTED).map(|place| shown[rank(place)]).collect();
        caption += &format!(
            " These are {MOST_MARGINALS_PLOTTED} of {count}: the {LARGEST_PLOTTED} largest, and \
             then even steps down to the smallest."
        );
    }
    page.figure(&Figure::new(1, vec![chart::estimates("Marginals", &shown)]), caption);

    let (mut listed, mut title): (Vec<_>, _) = (all.iter().collect(), String::new());
    if all.len() > MOST_MARGINALS_LISTED {
        if !summary.plan.exact {
            listed.sort_by(|a, b| b.disagreement().total_cmp(&a.disagreement()));
        }
        listed.truncate(MOST_MARGINALS_LISTED);
        let which = if summary.plan.exact { "" } else { ", by R-hat" };
        title =
            format!("The first {MOST_MARGINALS_LISTED} of {count}{which} (summary.json has all)");
    }
    table(page, &Table::of_estimates(&title, listed));
}

fn ladder(page: &mut Page, summary: &Summary) {
    let Some(ladder) = &summary.tempering else { return };
    page.heading("Tempering");
    let (rungs, trips) = (ladder.rungs, grouped(ladder.round_trips));
    page.paragraph(format!("{rungs} rungs, barrier {:.1}, {trips} round trips", ladder.barrier));
    page.figure(
        &Figure::new(2, panels::ladder(ladder)),
        "The ladder climbs from the reference at power 0 to the target at power 1. A well-spaced \
         one rejects about the same share of swaps at every rung.",
    );
}
