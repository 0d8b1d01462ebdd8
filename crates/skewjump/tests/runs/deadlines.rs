//! The stop signal and the time limit reach every phase of a run.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, mpsc};
use std::thread::sleep;
use std::time::Duration;

use skewjump::core::deadline::Stop;
use skewjump::formats::{Column, Table, Values};
use skewjump::groups::{Bits, Integers};
use skewjump::targets::SelectionTarget;
use skewjump::{Custom, Error, FileErrorKind, Options, Target, run_task, sample};

use crate::checkpoints::timeless;
use crate::closure;

#[test]
fn a_slow_model_is_stopped_before_it_has_anything_to_report() {
    // The model's pilot alone would take hours.
    let slow = Custom::new(closure(Bits::new(100_000), |_| {
        sleep(Duration::from_millis(10));
        0.0
    }));
    let signalled = Options::new().stop_signal(Arc::new(AtomicBool::new(true)));
    let timed = Options::new().seconds(0.01);
    assert!(matches!(sample(&slow, &signalled), Err(Error::Stopped(Stop::Signalled))));
    assert!(matches!(sample(&slow, &timed), Err(Error::Stopped(Stop::OutOfTime))));
}

/// A run on the integers also calls the model to learn its strides, and for challenges.
#[test]
fn a_run_stopped_within_any_call_of_the_model_ends_as_if_it_never_stopped() {
    let (calls, stop_at) = (Arc::new(AtomicU64::new(0)), Arc::new(AtomicU64::new(0)));
    let signal = Arc::new(AtomicBool::new(false));
    let shared = (Arc::clone(&calls), Arc::clone(&stop_at), Arc::clone(&signal));
    let target = Custom::new(closure(Integers::new(40), move |z| {
        let (calls, stop_at, signal) = &shared;
        if calls.fetch_add(1, Relaxed) + 1 == stop_at.load(Relaxed) {
            signal.store(true, Relaxed);
            // The pause is long enough for the signal to be noticed, and to outlast the grace of challenges.
            sleep(Duration::from_millis(350));
        }
        z.iter().map(|&entry| -(entry * entry) as f64 / 200.0).sum()
    }));
    let _ = target.profile();
    calls.store(0, Relaxed);
    let ends = Arc::new(Mutex::new(Vec::new()));
    let (counted, noted) = (Arc::clone(&calls), Arc::clone(&ends));
    let options = Options::new().threads(1).ess(100.0);
    let noting =
        options.clone().on_progress(move |_| noted.lock().unwrap().push(counted.load(Relaxed)));
    let whole = timeless(sample(&target, &noting).unwrap());
    assert!(whole.summary.converged);

    // The last calls of a step are those that judge its round, and the last step makes challenges.
    let ends = ends.lock().unwrap();
    for call in [ends[1] - 5, (ends[0] + ends[1]) / 2, ends[ends.len() - 2] + 5] {
        let folder = tempfile::tempdir().unwrap();
        let options = options.clone().checkpoint(folder.path().join("run"));
        signal.store(false, Relaxed);
        calls.store(0, Relaxed);
        stop_at.store(call, Relaxed);
        let stopped = sample(&target, &options.clone().stop_signal(Arc::clone(&signal))).unwrap();
        assert!(stopped.summary.interrupted && !stopped.summary.converged, "{call}");
        assert_eq!(timeless(sample(&target, &options).unwrap()), whole, "{call}");
    }
}

#[test]
fn workers_that_never_answer_are_not_waited_for() {
    let target = || Custom::new(closure(Bits::new(4), |bits| f64::from(bits[0])));
    let (worker, answered, signal) =
        (target(), AtomicU64::new(0), Arc::new(AtomicBool::new(false)));
    let (_release, blocked) = mpsc::channel::<()>();
    let (profile, blocked) = (worker.profile(), Mutex::new(blocked));
    let options = crate::sampled().ess(1e12).stop_signal(Arc::clone(&signal));
    let options = options.run_remotely(move |tasks| {
        if answered.fetch_add(1, Relaxed) == 3 {
            signal.store(true, Relaxed);
            let _ = blocked.lock().unwrap().recv();
        }
        tasks.iter().map(|task| run_task(&worker, &profile, task)).collect()
    });
    let summary = sample(&target(), &options).unwrap().summary;
    assert!(summary.interrupted && summary.events > 0);
}

#[test]
fn predictions_that_the_time_cannot_pay_for_are_left_out_and_the_verdict_says_so() {
    let table = |rows: u32| {
        let column = |name, step: u32| {
            Column::new(
                name,
                Values::Numbers((0..rows).map(|row| f64::from(row * step % 17)).collect()),
            )
        };
        Table::new("trial", vec![column("x", 3), column("y", 5)]).unwrap()
    };
    let builder = SelectionTarget::builder(table(30), "y").predict(Some(table(2_000_000)));
    let summary = sample(&builder.build().unwrap(), &Options::new().seconds(0.01)).unwrap().summary;
    assert!(summary.verdict.contains("before its predictions were made"), "{summary}");
    assert!(!summary.converged && !summary.details.contains_key("predictions"));
}

#[test]
fn a_checkpoint_is_refused_once_a_statistic_is_edited() {
    let folder = tempfile::tempdir().unwrap();
    let options = crate::sampled().checkpoint(folder.path().join("run"));
    let at_least = |least: usize| {
        let is_enough = move |bits: &Vec<bool>| bits.iter().filter(|&&bit| bit).count() >= least;
        Custom::new(closure(Bits::new(8), |_| 0.0))
            .statistic("many", move |bits| f64::from(is_enough(bits)))
    };
    let first = timeless(sample(&at_least(8), &options).unwrap());
    assert_eq!(timeless(sample(&at_least(8), &options).unwrap()), first);
    let refusal = sample(&at_least(7), &options).unwrap_err();
    assert!(matches!(refusal, Error::File { kind: FileErrorKind::AnotherRun, .. }));
    assert!(refusal.to_string().contains("`many`"), "{refusal}");
}
