use skewjump_core::rand::RngExt;
use skewjump_core::{Model, stream};
use skewjump_models::selection::{ModelPrior, Prior, Selection, SelectionBuilder};
use skewjump_samplers::{Sampler, exact};

use crate::common::{assert_exact, drift_after};

fn data(rows: usize, count: usize) -> (Vec<Vec<f64>>, Vec<f64>) {
    let mut rng = stream(3, 0);
    let mut column =
        |scale: f64| (0..rows).map(|_| scale * rng.random::<f64>()).collect::<Vec<f64>>();
    let columns: Vec<_> = (0..count).map(|index| column(1.0 + index as f64)).collect();
    let response = column(1.0).iter().zip(&columns[0]).map(|(noise, x)| x + noise).collect();
    (columns, response)
}

fn builder((columns, response): (Vec<Vec<f64>>, Vec<f64>)) -> SelectionBuilder {
    Selection::builder(columns, response)
}

#[test]
fn every_prior_passes_the_exact_checker() {
    let mut collinear = data(20, 5);
    collinear.0[4] = collinear.0[0].iter().zip(&collinear.0[1]).map(|(a, b)| a - 2.0 * b).collect();
    for prior in [Prior::G(None), Prior::Independent] {
        let builders = [
            builder(data(20, 5)).model_prior(ModelPrior::Bernoulli(0.3)),
            builder(data(20, 5)).force(vec![3]),
            builder(data(4, 5)).model_prior(ModelPrior::Uniform),
            builder(collinear.clone()),
        ];
        for builder in builders {
            assert_exact(&builder.prior(prior).build().unwrap(), 1e-10);
        }
    }
}

#[test]
fn mixtures_wholes_needs_and_weights_pass_it_too() {
    let mut collinear = data(20, 6);
    collinear.0[4] = collinear.0[0].iter().zip(&collinear.0[3]).map(|(a, b)| a - 2.0 * b).collect();
    let weights = (1..=20).map(|row| 0.1 * f64::from(row)).collect();
    let ruled = builder(data(20, 7)).wholes(vec![1..3, 4..7]).needs(vec![(4, 0), (5, 2), (3, 0)]);
    let builders = [
        builder(data(20, 4)).weights(weights).prior(Prior::HyperG),
        builder(data(5, 5)).prior(Prior::Bic),
        builder(data(6, 6)).wholes(vec![0..2, 2..5]).prior(Prior::HyperGOverN),
        builder(collinear).wholes(vec![1..3, 3..5]).force(vec![2]),
        ruled.clone().prior(Prior::ZellnerSiow),
        ruled.prior(Prior::Independent),
    ];
    for builder in builders {
        assert_exact(&builder.build().unwrap(), 1e-10);
    }
}

#[test]
fn columns_that_differ_in_their_last_digits_pass_it_too() {
    // An event's start, its end, another column, and its duration, which explains the response.
    let (mut columns, response) = data(20, 5);
    columns.swap(0, 3);
    columns[0].iter_mut().for_each(|start| *start = (*start * 1e10).round());
    columns[3].iter_mut().for_each(|duration| *duration = (*duration * 100.0).round());
    columns[1] =
        columns[0].iter().zip(&columns[3]).map(|(start, duration)| start + duration).collect();
    let events = builder((columns, response));
    let model = events.clone().build().unwrap();
    let of = |members: [usize; 3]| {
        model.log_density(&(0..5).map(|column| members.contains(&column)).collect())
    };
    assert!((of([0, 1, 2]) - of([0, 2, 3])).abs() < 1e-5 && of([0, 1, 3]) == f64::NEG_INFINITY);
    let report = exact::check_updates(&model, None).unwrap();
    assert!(report.passed_within(1e-5), "{report}");
    for builder in [
        events.clone().prior(Prior::HyperG),
        events.clone().prior(Prior::Independent),
        events.clone().wholes(vec![0..2, 2..4]),
        events.wholes(vec![1..3, 3..5]),
    ] {
        assert_exact(&builder.build().unwrap(), 1e-5);
    }
}

#[test]
fn one_column_has_the_textbook_evidence() {
    let (columns, y) = data(12, 1);
    let (x, n) = (&columns[0], 12.0);
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let centred =
        |a: &[f64], b: &[f64]| dot(a, b) - a.iter().sum::<f64>() * b.iter().sum::<f64>() / n;
    let build =
        |prior| Selection::builder(columns.clone(), y.clone()).prior(prior).build().unwrap();

    let r2 = centred(x, &y).powi(2) / (centred(x, x) * centred(&y, &y));
    let factor = 5.0 * 8.0_f64.ln() - 5.5 * (1.0 + 7.0 * (1.0 - r2)).ln();
    assert!(
        (build(Prior::G(Some(7.0))).log_density(&vec![true]) - factor - 0.5_f64.ln()).abs() < 1e-12
    );

    // The response is multivariate t with 4 degrees of freedom; Γ(8)/Γ(2) is 5040.
    let lambda = (dot(&y, &y) - dot(x, &y).powi(2) / dot(x, x)) / 11.0;
    let spread = 1.0 + 10.0 / lambda * dot(x, x);
    let distance = (dot(&y, &y) - 10.0 / lambda * dot(x, &y).powi(2) / spread) / lambda;
    let evidence = 5040.0_f64.ln()
        - 6.0 * (4.0 * std::f64::consts::PI * lambda).ln()
        - 0.5 * spread.ln()
        - 8.0 * (1.0 + distance / 4.0).ln();
    assert!(
        (build(Prior::Independent).log_density(&vec![true]) - evidence - 0.5_f64.ln()).abs()
            < 1e-10
    );
}

#[test]
fn concrete_does_not_drift() {
    let text = std::fs::read_to_string(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../../examples/concrete.csv"
    ))
    .unwrap();
    let rows: Vec<Vec<f64>> = text
        .lines()
        .skip(1)
        .map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect())
        .collect();
    let column = |index: usize| rows.iter().map(|row| row[index]).collect::<Vec<f64>>();
    let logged =
        [0, 3, 5, 6, 7].map(|index| column(index).iter().map(|value| value.ln()).collect());
    let mut columns: Vec<Vec<f64>> = (0..8).map(column).chain(logged).collect();
    for (i, j) in (0..13).flat_map(|i| (0..i).map(move |j| (i, j))) {
        columns.push(columns[i].iter().zip(&columns[j]).map(|(a, b)| a * b).collect());
    }
    columns.push(vec![1.0; rows.len()]);
    let builder = Selection::builder(columns, column(8)).model_prior(ModelPrior::Uniform);
    let model = builder.prior(Prior::Independent).build().unwrap();
    assert!(model.describe_prior().contains("lambda = 2.43191e1"), "{}", model.describe_prior());
    let drift = drift_after(&model, Sampler::Tabu, 1_000_000);
    println!("drift {drift:e}");
    assert!(drift < 1e-6, "{drift}");
}

#[test]
fn bad_data_is_refused_with_the_place() {
    let refusal = |builder: SelectionBuilder| builder.build().unwrap_err().to_string();
    let with_column =
        |column: Vec<f64>| builder((vec![data(4, 1).0.remove(0), column], data(4, 1).1));
    assert!(refusal(with_column(vec![1.0, f64::NAN, 2.0, 3.0])).contains("row 2 of column 2"));
    assert!(refusal(with_column(vec![0.1; 4])).contains("column 2 is constant"));
    assert!(refusal(with_column(vec![1.0])).contains("column 2 has 1 rows"));
    assert!(refusal(with_column(data(4, 1).0.remove(0)).force(vec![0, 1])).contains("dependent"));
    assert!(refusal(builder(data(9, 2)).prior(Prior::G(Some(0.0)))).contains("g is 0"));
    assert!(
        "bernoulli:1".parse::<ModelPrior>().is_err()
            && "beta-binomial:1".parse::<ModelPrior>().is_err()
    );
}

#[test]
fn a_tall_table_that_is_condensed_has_the_density_of_its_rows_with_weights() {
    let (columns, response) = data(500, 5);
    let tall = (columns.iter().map(|column| column.repeat(401)).collect(), response.repeat(401));
    let weighted = builder((columns, response)).weights(vec![401.0; 500]).build().unwrap();
    let tall = builder(tall).build().unwrap();
    for members in 0..32 {
        let state = Vec::from_iter((0..5).map(|column| members >> column & 1 == 1));
        let [found, expected] = [&tall, &weighted].map(|model| model.log_density(&state));
        assert!((found - expected).abs() < 1e-6, "{found} for {expected}");
    }
}
