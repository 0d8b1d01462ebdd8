use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use skewjump::models::Ising;
use skewjump::targets::IsingTarget;
use skewjump::{Options, Run, Sampler, Seconds, sample};

fn target(last_coupling: f64) -> IsingTarget {
    let couplings = (1..30).map(|i| (i - 1, i, if i == 29 { last_coupling } else { 1.0 }));
    IsingTarget::new(Ising::builder(30).build(couplings).unwrap())
}

fn timeless(mut run: Run) -> Run {
    run.summary.seconds = Seconds::default();
    run
}

#[test]
fn a_run_stopped_after_every_segment_ends_as_if_it_never_stopped() {
    for (&sampler, temper) in
        Sampler::ALL.iter().flat_map(|sampler| [(sampler, false), (sampler, true)])
    {
        let (folder, target) = (tempfile::tempdir().unwrap(), target(1.0));
        let options = Options::new().sampler(sampler).temper(temper);
        let whole = timeless(sample(&target, &options).unwrap());
        let options = options.checkpoint(folder.path().join("run"));
        let mut stops = 0;
        let resumed = loop {
            let signal = Arc::new(AtomicBool::new(false));
            let stopping = options.clone().stop_signal(signal.clone());
            let run = sample(
                &target,
                &stopping.on_progress(move |_| signal.store(true, Ordering::Relaxed)),
            )
            .unwrap();
            if !run.summary.interrupted {
                break run;
            }
            assert!(!run.summary.converged);
            stops += 1;
        };
        assert!(stops >= 2);
        assert_eq!(timeless(resumed), whole);
        assert_eq!(timeless(sample(&target, &options).unwrap()), whole);
    }
}

#[test]
fn a_checkpoint_of_another_run_is_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let options = Options::new().checkpoint(folder.path().join("run"));
    sample(&target(1.0), &options).unwrap();
    let refusal = |target, options| sample(&target, &options).unwrap_err().to_string();
    assert!(refusal(target(1.000_001), options.clone()).contains("another model"));
    assert!(refusal(target(1.0), options.clone().seed(2)).contains("seed 1, not 2"));
    assert!(
        refusal(target(1.0), options.checkpoint(folder.path().join("no/run")))
            .contains("cannot write")
    );
}
