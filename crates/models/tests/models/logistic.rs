use skewjump_core::{Cursor, Model, stream};
use skewjump_models::selection::{Logistic, LogisticBuilder, ModelPrior};

/// The first column separates the classes, so the posterior is far from normal.
const COLUMNS: [[f64; 6]; 2] = [[-3.0, -1.0, 0.0, 0.5, 1.0, 4.0], [1.0, 0.0, 1.0, 0.0, 3.0, 2.0]];
const EVENTS: [bool; 6] = [false, false, false, false, true, true];
const WEIGHTS: [f64; 6] = [1.0, 0.5, 30.0, 2.5, 1.0, 1.0];

fn builder() -> LogisticBuilder {
    let builder = Logistic::builder(COLUMNS.map(Vec::from).into(), EVENTS.into());
    builder.weights(WEIGHTS.into()).model_prior(ModelPrior::Bernoulli(0.3))
}

/// What is averaged, from the slopes on standardised columns and the intercept.
fn features([first, second, intercept]: [f64; 3]) -> [f64; 7] {
    let [a, b] = [first, second].map(|slope| f64::from(slope != 0.0));
    [a, b, a * b, first, second, intercept, first * first]
}

fn by_quadrature(power: f64) -> [f64; 7] {
    let total: f64 = WEIGHTS.iter().sum();
    let standard = COLUMNS.map(|column| {
        let sum = |term: &dyn Fn(f64) -> f64| {
            (0..6).map(|row| WEIGHTS[row] * term(column[row])).sum::<f64>()
        };
        let mean = sum(&|value| value) / total;
        column.map(|value| {
            (value - mean) / (sum(&|value| (value - mean).powi(2)) / (total - 1.0)).sqrt()
        })
    });
    // A slope of 0 stands for a column that is out.
    let nodes = (-30..30).map(|node| 0.2 * (f64::from(node) + 0.5));
    let mass = |slope: f64| 0.3 * 0.2 * (-0.5 * slope * slope).exp() / std::f64::consts::TAU.sqrt();
    let slopes: Vec<(f64, f64)> =
        nodes.map(|slope| (slope, mass(slope))).chain([(0.0, 0.7)]).collect();
    let (mut sums, mut all) = ([0.0; 7], 0.0);
    for (&(first, a), &(second, b)) in
        slopes.iter().flat_map(|a| slopes.iter().map(move |b| (a, b)))
    {
        for intercept in (-120..20).map(|node| 0.25 * f64::from(node)) {
            let losses = (0..6).map(|row| {
                let log_odds = intercept + first * standard[0][row] + second * standard[1][row];
                WEIGHTS[row] * (if EVENTS[row] { -log_odds } else { log_odds }).exp().ln_1p()
            });
            let weight =
                a * b * (-power * losses.sum::<f64>() - intercept * intercept / 200.0).exp();
            sums.iter_mut()
                .zip(features([first, second, intercept]))
                .for_each(|(sum, feature)| *sum += weight * feature);
            all += weight;
        }
    }
    sums.map(|sum| sum / all)
}

#[test]
fn each_update_alone_keeps_the_posterior_at_any_power() {
    const BATCHES: usize = 50;
    let model = builder().build().unwrap();
    for (kind, power, length) in [(0, 1.0, 6000), (1, 1.0, 2000), (1, 0.375, 2000)] {
        let mut rng = stream(1, 0);
        let mut cursor = model.cursor(model.start(&mut rng).unwrap()).unwrap();
        let mut batch = || {
            let mut means = [0.0; 7];
            for _ in 0..length {
                cursor.update(kind, power, &mut rng, &mut Vec::new());
                let values = features(cursor.state().reals[..].try_into().unwrap());
                means
                    .iter_mut()
                    .zip(values)
                    .for_each(|(mean, value)| *mean += value / f64::from(length));
            }
            assert!((cursor.log_density() - model.log_density(cursor.state())).abs() < 1e-9);
            means
        };
        let batches: Vec<[f64; 7]> = (0..=BATCHES).map(|_| batch()).collect();
        for (place, exact) in by_quadrature(power).into_iter().enumerate() {
            let values = batches[1..].iter().map(|batch| batch[place]);
            let mean = values.clone().sum::<f64>() / BATCHES as f64;
            let error = values.map(|value| (value - mean).powi(2)).sum::<f64>().sqrt()
                / (BATCHES - 1) as f64;
            assert!(
                (mean - exact).abs() < 4.0 * error,
                "{kind} {power} {place}: {mean} ± {error}, not {exact}"
            );
        }
    }
}

#[test]
fn bad_rules_and_weights_are_refused_with_the_place() {
    let refusal = |builder: LogisticBuilder| builder.build().unwrap_err().to_string();
    assert!(
        refusal(builder().weights(vec![1.0, -1.0, 1.0, 1.0, 1.0, 1.0])).contains("weight of row 2")
    );
    assert!(refusal(builder().weights(vec![0.1; 6])).contains("add up to"));
    assert!(refusal(builder().weights(vec![1.0])).contains("has 1 rows"));
    assert!(refusal(builder().needs(vec![(0, 1)])).contains("an earlier one"));
    assert!(refusal(builder().wholes(vec![0..1, 1..3])).contains("not below 2"));
    let twice =
        Logistic::builder(vec![COLUMNS[0].into(); 3], EVENTS.into()).wholes(vec![0..1, 1..3]);
    assert!(refusal(twice).contains("column 3 depends linearly"));
}
