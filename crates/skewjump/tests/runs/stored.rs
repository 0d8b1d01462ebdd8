//! A user's target resumes from what the first release stored, even after it has been edited. Never
//! write the files in `tests/stored` again.

use std::fs;
use std::path::Path;

use serde_json::json;
use skewjump::exact::Law;
use skewjump::groups::{Bits, Integers};
use skewjump::{
    Balance, Cursor, Custom, Error, Estimate, Options, OutputFolder, Profile, Run, Sampler,
    Summary, Target, TargetCursor, sample,
};
use tempfile::TempDir;

type Magnet = crate::Closure<Bits>;

fn ones(state: &[bool]) -> f64 {
    state.iter().filter(|&&bit| bit).count() as f64
}

fn original() -> Custom<'static, Magnet> {
    let log_density: fn(&Vec<bool>) -> f64 = |state| {
        let lead = 2.0 * ones(state) - 12.0;
        0.085 * lead * lead + 0.4 * f64::from(state[0])
    };
    Custom::new(crate::closure(Bits::new(12), log_density)).statistic("ones", |state| ones(state))
}

/// The original target with another default sampler and description, and with monitors of whether the listed bits
/// agree with the first.
struct Edited(Custom<'static, Magnet>, Vec<usize>);

impl Target for Edited {
    type Model = Magnet;

    fn model(&self) -> &Magnet {
        self.0.model()
    }

    fn profile(&self) -> Profile {
        let mut profile = self.0.profile();
        (profile.sampler, profile.balance) = (Sampler::Sweep, Balance::Metropolis);
        profile.description = format!("A magnet with {} monitors", self.1.len());
        profile.monitors = self.1.iter().map(usize::to_string).collect();
        profile
    }

    fn statistics(&self, cursor: &TargetCursor<'_, Self>, out: &mut [f64]) {
        self.0.statistics(cursor, out);
    }

    fn marginals(&self, cursor: &mut TargetCursor<'_, Self>, out: &mut [f64]) {
        self.0.marginals(cursor, out);
        let agrees = self.1.iter().map(|&bit| f64::from(cursor.state()[bit] == cursor.state()[0]));
        out[12..].iter_mut().zip(agrees).for_each(|(slot, value)| *slot = value);
    }

    fn complete(&self, run: &mut Run, monitors: Vec<Estimate>) -> Result<(), Error> {
        let exact = Law::of(self.model())?.mean(|state| f64::from(state[0] == state[1]));
        for found in &monitors {
            assert!((found.mean - exact).abs() < 4.0 * found.mcse, "{found:?} for {exact}");
            assert!(found.mcse < 0.01, "{found:?}");
        }
        run.summary.details.insert("monitors".into(), json!(monitors));
        Ok(())
    }
}

fn version_1() -> (TempDir, Summary) {
    let source = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/1/custom"));
    let copy = tempfile::tempdir().unwrap();
    for folder in ["", "finished"] {
        fs::create_dir_all(copy.path().join(folder)).unwrap();
        for file in fs::read_dir(source.join(folder)).unwrap().map(|entry| entry.unwrap().path()) {
            if file.is_file() {
                fs::copy(&file, copy.path().join(folder).join(file.file_name().unwrap())).unwrap();
            }
        }
    }
    let summary = fs::read_to_string(source.join("finished/summary.json")).unwrap();
    (copy, Summary::from_json(&summary).unwrap())
}

fn resume(target: &impl Target, folder: &TempDir, name: &str, options: Options) -> Summary {
    let options = options.checkpoint(folder.path().join(format!("{name}.checkpoint")));
    let out = OutputFolder::create(folder.path().join(name), target, &options).unwrap();
    let run = sample(target, &options).unwrap();
    out.save(&run).unwrap();
    run.summary
}

fn assert_resumes(target: &impl Target) {
    for name in ["finished", "unfinished"] {
        let (folder, stored) = version_1();
        let resumed = resume(target, &folder, name, Options::new());
        assert!(resumed.converged && resumed.plan.updates.is_empty(), "{resumed}");
        assert_eq!([&resumed.sampler, &resumed.balance], ["tabu", "barker"]);
        assert_eq!(resumed.warmup_events, stored.warmup_events);
        let estimates = |summary: &Summary| [&summary.statistics[..], &summary.marginals].concat();
        for (new, old) in estimates(&resumed).iter().zip(estimates(&stored)) {
            let margin = if name == "finished" { 1e-12 } else { 4.0 * new.mcse.hypot(old.mcse) };
            assert!((new.mean - old.mean).abs() < margin, "{name}: {new:?} for {old:?}");
        }
    }
}

#[test]
fn a_target_resumes_as_it_was_and_as_edited() {
    assert_resumes(&original());
    assert_resumes(&Edited(original(), vec![3, 7]));
}

#[test]
fn a_new_checkpoint_keeps_its_plan_and_the_monitors_that_remain() {
    let folder = tempfile::tempdir().unwrap();
    let first = resume(&Edited(original(), vec![3, 7]), &folder, "run", crate::sampled());
    let second = resume(&Edited(original(), vec![5, 7, 1]), &folder, "run", crate::sampled());
    assert_eq!(second.details["monitors"][1], first.details["monitors"][1]);
    let third = resume(&original(), &folder, "run", crate::sampled());
    assert_eq!((third.sampler, third.plan), (first.sampler, first.plan));
    assert_eq!((third.statistics, third.marginals), (first.statistics, first.marginals));
}

/// Two modes of equal mass, each with a ridge along which the entries move together.
fn two_ridges() -> Custom<'static, crate::Closure<Integers>> {
    Custom::new(crate::closure(Integers::new(3), |z| {
        let [x, y, place] = [z[0], z[1], z[2]].map(|entry| entry as f64);
        let nearest = place.abs().min((place - 200.0).abs());
        -0.5 * ((x / 100.0).powi(2) + (x - y).powi(2) + (nearest / 3.0).powi(2))
    }))
}

#[test]
fn a_checkpoint_with_compounds_and_hops_goes_on_to_the_right_answer() {
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/2/hops.checkpoint");
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("run");
    fs::copy(stored, &copy).unwrap();
    let summary = sample(&two_ridges(), &Options::new().checkpoint(copy)).unwrap().summary;
    assert!(summary.converged && summary.seed == 7, "{summary}");
    for (found, exact) in summary.marginals.iter().zip([0.0, 0.0, 100.0]) {
        assert!((found.mean - exact).abs() < 4.0 * found.mcse, "{found:?} for {exact}");
    }
}
