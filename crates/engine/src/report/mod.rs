//! A run as one HTML page.

mod panels;
mod picture;

pub use self::picture::Picture;
use crate::chart::{self, Figure, Page};
use crate::results::summary::HOW_IT_RAN;
use crate::text::{grouped, rounded};
use crate::{Estimate, Run, Summary, Table, Target};

const MOST_WARNINGS: usize = 50;
const MOST_STATISTICS: usize = 12;
const MOST_MARGINALS_PLOTTED: usize = 200;
/// The few that stand out would be lost among even steps.
const LARGEST_PLOTTED: usize = 50;
const MOST_MARGINALS_LISTED: usize = 30;

impl Run {
    /// A self-contained page with the verdict, the estimates, diagnostic plots and a picture of the
    /// model. `target` is the one that was sampled.
    pub fn report_html(&self, target: &impl Target) -> String {
        let summary = &self.summary;
        let mut page = Page::new("skewjump report");
        overview(&mut page, summary);
        if let Some(Picture { svg, caption }) = target.picture(self) {
            page.heading("The model");
            page.image(&svg, caption);
        }
        if !summary.findings.is_empty() {
            page.heading(HOW_IT_RAN);
            effort(&mut page, summary);
            estimates(&mut page, summary);
        }
        mixing(&mut page, self);
        marginals(&mut page, &summary.marginals);
        ladder(&mut page, summary);
        page.to_html()
    }
}

fn overview(page: &mut Page, summary: &Summary) {
    summary.target.lines().for_each(|line| page.paragraph(line));
    page.banner(summary.verdict.replace('\n', " "), summary.converged);
    if summary.findings.is_empty() {
        effort(page, summary);
    }
    if !summary.warnings.is_empty() {
        page.heading("Warnings");
        summary.warnings.iter().take(MOST_WARNINGS).for_each(|warning| page.paragraph(warning));
        if summary.warnings.len() > MOST_WARNINGS {
            page.paragraph(format!("summary.json has all {}.", summary.warnings.len()));
        }
    }
    page.heading("Estimates");
    match &summary.findings[..] {
        [] => estimates(page, summary),
        findings => findings.iter().for_each(|own| table(page, own)),
    }
}

fn effort(page: &mut Page, summary: &Summary) {
    page.paragraph(summary.effort());
    page.paragraph(summary.plan_in_words());
}

fn estimates(page: &mut Page, summary: &Summary) {
    table(page, &Table::of_estimates("", &summary.statistics));
    summary.log_z.iter().for_each(|log_z| page.paragraph(log_z.in_words()));
    page.paragraph(format!("Best objective seen: {}", rounded(summary.best.objective, 10)));
    summary.tables.iter().for_each(|own| table(page, own));
}

fn table(page: &mut Page, table: &Table) {
    if !table.title.is_empty() {
        page.paragraph(&table.title);
    }
    if !table.header.is_empty() {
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
    if run.draws.chains() > panels::MOST_TRACES {
        caption += &format!(" Traces are of the first {} chains.", panels::MOST_TRACES);
    }
    if run.draws.names.len() > MOST_STATISTICS {
        caption += &format!(" These are the first {MOST_STATISTICS} statistics.");
    }
    page.heading("Traces and autocorrelations");
    page.figure(&Figure::new(3, plots.collect()), caption);
}

fn marginals(page: &mut Page, all: &[Estimate]) {
    if all.is_empty() {
        return;
    }
    page.heading("Marginals");
    let (mut shown, count): (Vec<_>, _) = (all.iter().collect(), grouped(all.len() as u64));
    let mut caption = "Means with 95% intervals for their Monte Carlo error.".to_owned();
    if all.len() > MOST_MARGINALS_PLOTTED {
        shown.sort_by(|a, b| b.mean.total_cmp(&a.mean));
        let rank = |place: usize| match place.checked_sub(LARGEST_PLOTTED) {
            None => place,
            Some(step) => {
                let [rest, steps] =
                    [all.len(), MOST_MARGINALS_PLOTTED].map(|own| own - LARGEST_PLOTTED - 1);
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
        listed.sort_by(|a, b| b.disagreement().total_cmp(&a.disagreement()));
        listed.truncate(MOST_MARGINALS_LISTED);
        title = format!(
            "The {MOST_MARGINALS_LISTED} of {count} on which the chains agree least (summary.json \
             has all)"
        );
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
