use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use skewjump::models::Ising;
use skewjump::targets::IsingTarget;
use skewjump::{Options, Run, Sampler, Seconds, Target, sample};

fn target(last_coupling: f64) -> IsingTarget {
    let couplings = (1..30).map(|i| (i - 1, i, if i == 29 { last_coupling } else { 1.0 }));
    IsingTarget::new(Ising::builder(30).build(couplings).unwrap())
}

pub fn timeless(mut run: Run) -> Run {
    run.summary.seconds = Seconds::default();
    run
}

pub fn stopped_after_every_segment(target: &impl Target, options: Options) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let options = options.checkpoint(folder.path().join("run"));
    let mut stops = 0;
    let resumed = loop {
        let signal = Arc::new(AtomicBool::new(false));
        let stopping = options.clone().stop_signal(signal.clone());
        let stopping = stopping.on_progress(move |_| signal.store(true, Ordering::Relaxed));
        let run = sample(target, &stopping).unwrap();
        if !run.summary.interrupted {
            break timeless(run);
        }
        assert!(!run.summary.converged);
        stops += 1;
    };
    assert!(stops >= 2);
    assert_eq!(timeless(sample(target, &options).unwrap()), resumed);
    resumed
}

#[test]
fn a_run_stopped_after_every_segment_ends_as_if_it_never_stopped() {
    let named = Sampler::ALL.iter().map(|&sampler| Options::new().sampler(sampler));
    for options in named.chain([crate::sampled()]) {
        for options in [options.clone(), options.temper(true)] {
            let whole = timeless(sample(&target(1.0), &options).unwrap());
            assert_eq!(stopped_after_every_segment(&target(1.0), options), whole);
        }
    }
}

#[test]
fn a_resumed_run_adopts_what_is_not_set_and_refuses_a_conflict() {
    let folder = tempfile::tempdir().unwrap();
    let plain = crate::sampled().checkpoint(folder.path().join("run"));
    let chosen = plain.clone().sampler(Sampler::Zanella).seed(7).chains(3).draws(64).temper(true);
    let first = timeless(sample(&target(1.0), &chosen).unwrap());
    assert_eq!(timeless(sample(&target(1.0), &plain).unwrap()), first);
    for (options, named) in [
        (plain.clone().sampler(Sampler::Tabu), "sampler zanella, not tabu"),
        (plain.clone().chains(4), "chains 3, not 4"),
        (plain.clone().temper(false), "temper true, not false"),
        (plain.clone().start(vec![1; 30]), "start none, not"),
    ] {
        let refusal = sample(&target(1.0), &options).unwrap_err().to_string();
        assert!(refusal.contains(named), "{refusal}");
    }
}

#[test]
fn a_checkpoint_of_another_run_is_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let options = crate::sampled().checkpoint(folder.path().join("run"));
    sample(&target(1.0), &options).unwrap();
    let refusal = |target, options| sample(&target, &options).unwrap_err().to_string();
    assert!(refusal(target(1.000_001), options.clone()).contains("another model"));
    assert!(refusal(target(1.0), options.clone().seed(2)).contains("seed 1, not 2"));
    assert!(
        refusal(target(1.0), options.checkpoint(folder.path().join("no/run")))
            .contains("cannot write")
    );
}

#[test]
fn the_warning_of_a_failed_save_names_no_folder() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path().join("alice");
    std::fs::create_dir(&folder).unwrap();
    let options = crate::sampled().checkpoint(folder.join("run"));
    let options = options.on_progress(move |_| drop(std::fs::remove_dir_all(&folder)));
    let summary = sample(&target(1.0), &options).unwrap().summary;
    assert!(summary.warnings.iter().any(|warning| warning.starts_with("run: cannot write")));
    assert!(!summary.to_json().contains("alice"));
}
