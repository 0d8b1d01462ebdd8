use skewjump::formats::{Column, Table, Values};
use skewjump::targets::{
    Family, LogisticTarget, Regression, SelectionTarget, SelectionTargetBuilder,
};
use skewjump::{Options, sample};

use crate::checkpoints::{stopped_after_every_segment, timeless};

fn table(last_age: f64) -> Table {
    let column = |name: &str, value: &dyn Fn(u32) -> f64| {
        Column::new(name, Values::Numbers((0..40).map(value).collect()))
    };
    let columns = vec![
        column("dose", &|row| f64::from(row % 8)),
        column("age", &|row| if row == 39 { last_age } else { f64::from(row * 7 % 11) }),
        column("cured", &|row| f64::from(row % 8 + row % 5 > 5)),
    ];
    Table::new("trial", columns).unwrap()
}

fn builder(last_age: f64) -> SelectionTargetBuilder {
    SelectionTarget::builder(table(last_age), "cured").family(Family::Binomial).predict(table(0.0))
}

fn logistic(last_age: f64) -> LogisticTarget {
    match builder(last_age).build_regression().unwrap() {
        Regression::Logistic(target) => target,
        other => panic!("expected a logistic regression, found {other:?}"),
    }
}

#[test]
fn the_coefficients_survive_stops_and_threads() {
    let target = logistic(1.0);
    for options in
        [Options::new().ess(200.0), Options::new().ess(20.0).temper(true).start(vec![0, 1])]
    {
        let run = stopped_after_every_segment(&target, options.clone());
        assert_eq!(run, timeless(sample(&target, &options.threads(1)).unwrap()));
        assert_eq!(
            (run.summary.best.state.len(), run.draws.reals(0).next().unwrap().len()),
            (2, 3)
        );
        let predictions = target.predict(&run, &table(0.0)).unwrap();
        assert_eq!(serde_json::json!(predictions), run.summary.details["predictions"]);
    }
}

#[test]
fn a_run_belongs_to_its_data_and_family() {
    let folder = tempfile::tempdir().unwrap();
    let options = Options::new().ess(20.0).start(vec![1, 0]).checkpoint(folder.path().join("run"));
    let run = sample(&logistic(1.0), &options).unwrap();
    let error = sample(&logistic(2.0), &options).unwrap_err();
    assert!(error.to_string().contains("other data"), "{error}");
    assert!(builder(1.0).build().unwrap_err().to_string().contains("build_regression"));
    let linear = builder(1.0).family(None).build().unwrap();
    assert!(linear.predict(&run, &table(0.0)).unwrap_err().to_string().contains("another target"));
}
