//! A user's closure, on the space that it lives on.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use skewjump::exact::Law;
use skewjump::groups::{Categories, Counts, Integers, Residues, Space, Subsets};
use skewjump::{
    Coordinates, Custom, Estimate, Options, Sampler, Summary, Target, run_task, sample,
};

use crate::checkpoints::{stopped_after_every_segment, timeless};
use crate::{Closure, closure, sampled};

fn assert_near(found: &Estimate, exact: f64) {
    assert!((found.mean - exact).abs() <= 4.5 * found.mcse, "{found:?} for {exact}");
}

fn converged(target: &impl Target, options: &Options) -> Summary {
    let summary = sample(target, options).unwrap().summary;
    assert!(summary.converged, "{summary}");
    summary
}

/// Holds the entries' means, and log Z if there is one, to enumeration.
fn assert_enumerated<S: Space<State: Coordinates>>(
    model: Closure<S>,
    options: &Options,
) -> Summary {
    let law = Law::of(&model).unwrap();
    let summary = converged(&Custom::new(model), options);
    for found in &summary.marginals {
        let (place, value) = found.name.split_once('=').unwrap_or((&found.name, ""));
        let entry = |state: &S::State| state.to_coordinates()[place.parse::<usize>().unwrap()];
        let read = |state: &S::State| match value.parse::<i64>() {
            Ok(value) => f64::from(entry(state) == value),
            Err(_) => entry(state) as f64,
        };
        assert_near(found, law.mean(read));
    }
    if let Some(log_z) = summary.log_z {
        assert!((log_z.mean - law.log_z()).abs() < 4.5 * log_z.mcse, "{log_z:?}");
    }
    summary
}

#[test]
fn a_cold_ring_of_categories_is_relabelled_and_reports_every_value() {
    let ring = closure(Categories::new([3; 8]).unwrap(), |state| {
        (0..8).map(|site| 5.0 * f64::from(state[site] == state[(site + 1) % 8])).sum::<f64>()
            + 0.5 * f64::from(state[0])
    });
    let summary = assert_enumerated(ring, &sampled().temper(false));
    assert_eq!((summary.marginals.len(), &*summary.marginals[5].name), (24, "1=2"));
    assert_eq!(summary.plan.updates, ["swap", "relabel"]);
}

/// Two blocks are alike or not, and relabelling gives every value the same share in either case.
#[test]
fn relabelling_does_not_hide_how_two_blocks_lie() {
    let blocks = closure(Categories::new([3; 12]).unwrap(), |state| {
        let is_split = state.chunks(6).any(|block| block.iter().any(|&value| value != block[0]));
        if is_split { f64::NEG_INFINITY } else { 0.0 }
    });
    let target = Custom::new(blocks.starting_near(vec![0; 12]));
    let starts = [vec![0; 12], [[0; 6], [1; 6]].concat()];
    let run = sample(&target, &sampled().starts(starts).temper(false)).unwrap();
    assert!(run.summary.plan.updates.contains(&"mode jump".into()), "{}", run.summary);
    // No move ever splits a block, so nothing shows that the starts had all the allowed states between them.
    assert!(!run.summary.converged && run.summary.verdict.contains("was forbidden"));
    let are_alike = |chain| {
        Vec::from_iter(run.draws.states(chain).map(|state| f64::from(state[0] == state[6])))
    };
    let alike = skewjump::diagnostics::diagnose(&[0, 1, 2, 3].map(are_alike)).unwrap();
    assert!((alike.mean - 1.0 / 3.0).abs() < 4.0 * alike.mcse && alike.mcse < 0.03, "{alike:?}");
}

#[test]
fn the_heat_bath_crosses_forbidden_residues() {
    let shares = [0.2, 0.2, 0.0, 0.3, 0.3, 0.0_f64];
    let model = closure(Residues::new(1, 6).unwrap(), move |state| shares[state[0] as usize].ln());
    assert_enumerated(model.starting_near(vec![0]), &sampled().temper(false));
}

#[test]
fn subsets_and_counts_need_no_more_than_a_closure() {
    for temper in [false, true] {
        let design = closure(Subsets::new(10, 3).unwrap(), |state| {
            let members = (0..10).filter(|&item| state[item]).map(|item| item as f64);
            members.sum::<f64>().sin() + f64::from(state[0])
        });
        let table = closure(Counts::new(4, 25).unwrap(), |state| {
            -0.05 * (f64::from(state[0]) - 2.0 * f64::from(state[3])).powi(2)
                + 0.2 * f64::from(state[1])
        });
        assert_eq!(assert_enumerated(design, &sampled().temper(temper)).plan.updates, ["swap"]);
        assert_enumerated(table, &sampled().temper(temper));
    }
}

#[test]
fn a_table_with_fixed_margins_moves_by_rectangles() {
    let table = closure(Counts::new(6, 14).unwrap(), |state| {
        let log_factorial = |&count: &u32| (1..=count).map(|k| f64::from(k).ln()).sum::<f64>();
        match (state[0] + state[1] + state[2], state[0] + state[3], state[1] + state[4]) {
            (6, 5, 4) => -state.iter().map(log_factorial).sum::<f64>(),
            _ => f64::NEG_INFINITY,
        }
    });
    let summary = converged(&Custom::new(table.starting_near(vec![1, 2, 3, 4, 2, 2])), &sampled());
    for (found, (row, column)) in
        summary.marginals.iter().zip([(6.0, 5.0), (6.0, 4.0), (6.0, 5.0), (8.0, 5.0)])
    {
        assert_near(found, row * column / 14.0);
    }
}

#[test]
fn states_that_no_move_joins_are_not_taken_for_all() {
    // With a zero diagonal, only a cycle of six cells keeps the margins.
    let table = closure(Counts::new(9, 30).unwrap(), |state| {
        let sums = [
            state[0] + state[4] + state[8],
            state[1] + state[2],
            state[3] + state[5],
            state[3] + state[6],
            state[1] + state[7],
        ];
        if sums == [0, 11, 11, 10, 10] { 0.0 } else { f64::NEG_INFINITY }
    });
    let table = table.starting_near(vec![0, 9, 2, 3, 0, 8, 7, 1, 0]);
    // Relabelling changes every entry of a Latin square, and none of its pattern.
    let is_latin = |state: &Vec<u32>| {
        let clash = |a: usize, b: usize| state[a] == state[b] && (a / 5 == b / 5 || a % 5 == b % 5);
        let has_clash = (0..25).any(|a| (0..a).any(|b| clash(a, b)));
        if has_clash { f64::NEG_INFINITY } else { 0.0 }
    };
    let cyclic: Vec<u32> = (0..25).map(|cell| (cell / 5 + cell) % 5).collect();
    let square = closure(Categories::new([5; 25]).unwrap(), is_latin).starting_near(cyclic.clone());
    let turned = closure(Residues::new(25, 5).unwrap(), is_latin).starting_near(cyclic);
    let summary = sample(&Custom::new(table), &sampled()).unwrap().summary;
    assert!(!summary.converged && summary.verdict.contains("was forbidden"), "{summary}");
    // With two cells in each row and column it takes all twelve.
    let ring = closure(Counts::new(36, 60).unwrap(), |state| {
        let is_full = |row: usize| {
            state[7 * row] + state[6 * row + (row + 1) % 6] == 10 && state[7 * row] == state[0]
        };
        if (0..6).all(is_full) { 0.0 } else { f64::NEG_INFINITY }
    });
    let halves = (0..36).map(|cell| if (cell + 6 - cell / 6) % 6 < 2 { 5 } else { 0 }).collect();
    for run in [
        sample(&Custom::new(ring.starting_near(halves)), &sampled()),
        sample(&Custom::new(square), &sampled()),
        sample(&Custom::new(turned), &sampled()),
    ] {
        let summary = run.unwrap().summary;
        assert!(!summary.converged && summary.verdict.contains("was forbidden"), "{summary}");
    }
}

#[test]
fn an_enumeration_that_single_moves_cannot_finish_is_refused() {
    let table = closure(Counts::new(4, 1000).unwrap(), |state| {
        match (state[0] + state[1], state[0] + state[2]) {
            (400, 700) => 0.0,
            _ => f64::NEG_INFINITY,
        }
    });
    let error = Law::of(&table.starting_near(vec![200, 200, 500, 100])).unwrap_err();
    assert!(error.to_string().contains("no single moves lead to"), "{error}");
}

#[test]
fn a_mode_between_two_that_a_hop_joins_is_found_too() {
    let target = Custom::new(closure(Integers::new(1), |z| {
        let logs = [0, 200, 260].map(|centre| -((z[0] - centre).pow(2) as f64) / 18.0);
        logs.into_iter().fold(f64::MIN, f64::max)
    }));
    for seed in 1..=6 {
        assert_near(&converged(&target, &sampled().seed(seed)).marginals[0], 460.0 / 3.0);
    }
}

#[test]
fn no_pass_over_all_pairs_of_a_vast_space_is_made() {
    let (folder, items) = (tempfile::tempdir().unwrap(), 30_000);
    // One item is all but sure to be in, and the other is any.
    let model = closure(Subsets::new(items, 2).unwrap(), |state| 30.0 * f64::from(state[0]));
    // The run stops after its first draws, however slow the machine is.
    let signal = Arc::new(AtomicBool::new(false));
    let options = sampled().stop_signal(Arc::clone(&signal));
    let options = options.checkpoint(folder.path().join("run")).on_progress(move |progress| {
        signal.store(progress.events > 0, Ordering::Relaxed);
    });
    let summary =
        sample(&Custom::new(model).statistic("constant", |_| 1.0), &options).unwrap().summary;
    assert!(summary.sampler == "none" && summary.moves > 0, "{summary}");
}

/// A ridge of width 100 and correlation 0.9999, and a third entry of width 1,000.
fn awkward() -> Custom<'static, Closure<Integers>> {
    let model = closure(Integers::new(3), |z| {
        let [x, y, wide] = [z[0] - 500, z[1] + 300, z[2]].map(|entry| entry as f64 / 100.0);
        -0.5 * ((x * x - 1.9998 * x * y + y * y) / (1.0 - 0.9999 * 0.9999) + wide * wide / 100.0)
    });
    Custom::new(model).statistic("square", |z| ((z[0] - 500) as f64 / 100.0).powi(2))
}

#[test]
fn warm_up_learns_generators_for_each_sampler_that_takes_them() {
    for sampler in [None, Some(Sampler::ZigZag), Some(Sampler::Coordinate)] {
        let summary = converged(&awkward(), &sampler.into_iter().fold(sampled(), Options::sampler));
        // Single steps would cross the ridge 5,000 times for each sample along it, in four steps each.
        let per_sample = summary.events as f64 / summary.statistics[0].ess.unwrap();
        assert!(per_sample < 20_000.0 && summary.statistics[1].ess > Some(1000.0), "{summary}");
        assert_near(&summary.statistics[0], 1.0);
        assert_near(&summary.statistics[1], -1.5);
        summary
            .marginals
            .iter()
            .zip([500.0, -300.0, 0.0])
            .for_each(|(marginal, mean)| assert_near(marginal, mean));
    }
}

#[test]
fn learned_generators_survive_stops_threads_and_executors() {
    for options in [sampled(), sampled().sampler(Sampler::ZigZag).ess(100.0)] {
        let whole = timeless(sample(&awkward(), &options.clone().threads(1)).unwrap());
        assert_eq!(stopped_after_every_segment(&awkward(), options.clone().threads(3)), whole);
        let (target, profile) = (awkward(), awkward().profile());
        let remote = options.run_remotely(move |tasks| {
            tasks.iter().map(|task| run_task(&target, &profile, task)).collect()
        });
        assert_eq!(timeless(sample(&awkward(), &remote).unwrap()), whole);
    }
}
