use serde_json::{Value, json};
use skewjump::core::stream;
use skewjump::rand::RngExt;

use crate::common::{Folder, assert_near};

const CONCRETE: &str = include_str!("../../../../examples/concrete.csv");

/// Correlated columns x0, x1, … on unlike scales, and a response that depends on x0 and weakly on x1.
fn generate(rows: usize, count: usize) -> (Vec<Vec<f64>>, Vec<f64>) {
    let mut rng = stream(7, 0);
    let mut noise = || (0..rows).map(|_| rng.random_range(-1.0..1.0)).collect::<Vec<f64>>();
    let shared = noise();
    let mut column = |index: usize| {
        let scale = 1.0 + (index % 3) as f64;
        noise()
            .iter()
            .zip(&shared)
            .map(|(private, shared)| scale * (2.0 + private + 0.6 * shared))
            .collect()
    };
    let columns: Vec<Vec<f64>> = (0..count).map(&mut column).collect();
    let errors = noise().into_iter().enumerate();
    let response = errors.map(|(i, error)| 3.0 + 2.0 * columns[0][i] - 0.2 * columns[1][i] + error);
    let response = response.collect();
    (columns, response)
}

fn folder(columns: &[Vec<f64>], response: &[f64]) -> Folder {
    let mut text: String = (0..columns.len()).map(|index| format!("x{index},")).collect();
    text += "y\n";
    for (row, value) in response.iter().enumerate() {
        text.extend(columns.iter().map(|column| format!("{:e},", column[row])));
        text += &format!("{value:e}\n");
    }
    Folder::with(&[("data.csv", &text)])
}

fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

/// Ridge regression by Gauss-Jordan elimination: the coefficients, the explained sum of squares
/// and the log determinant, unless the columns are dependent.
fn fit(columns: &[&Vec<f64>], response: &[f64], ridge: f64) -> Option<(Vec<f64>, f64, f64)> {
    let (size, mut log_determinant) = (columns.len(), 0.0);
    let equation = |column: &&Vec<f64>| {
        columns.iter().map(|other| dot(column, other)).chain([dot(column, response)]).collect()
    };
    let mut system: Vec<Vec<f64>> = columns.iter().map(equation).collect();
    (0..size).for_each(|index| system[index][index] += ridge);
    for index in 0..size {
        let pivot = Some(system[index][index]).filter(|&pivot| pivot > 1e-8)?;
        log_determinant += pivot.ln();
        let scaled: Vec<f64> = system[index].iter().map(|value| value / pivot).collect();
        for row in &mut system {
            let factor = row[index];
            row.iter_mut().zip(&scaled).for_each(|(value, entry)| *value -= factor * entry);
        }
        system[index] = scaled;
    }
    let solution: Vec<f64> = system.iter().map(|row| row[size]).collect();
    let explained = solution.iter().zip(columns).map(|(b, column)| b * dot(column, response)).sum();
    Some((solution, explained, log_determinant))
}

/// A model's columns, its probability and the posterior means of their coefficients.
type Weighed = (Vec<usize>, f64, Vec<f64>);

/// Every model to which `weigh` gives a log weight and coefficients.
fn enumerate(count: usize, weigh: impl Fn(&[usize]) -> Option<(f64, Vec<f64>)>) -> Vec<Weighed> {
    let models = (0..1_usize << count).filter_map(|bits| {
        let chosen: Vec<usize> = (0..count).filter(|column| bits >> column & 1 == 1).collect();
        weigh(&chosen).map(|(log_weight, means)| (chosen, log_weight.exp(), means))
    });
    let models: Vec<Weighed> = models.collect();
    let total: f64 = models.iter().map(|model| model.1).sum();
    models.into_iter().map(|(chosen, weight, means)| (chosen, weight / total, means)).collect()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn g_posterior(
    (columns, response): (&[Vec<f64>], &[f64]),
    g: f64,
    prior: impl Fn(&[usize]) -> f64,
) -> Vec<Weighed> {
    let centre = |values: &[f64]| values.iter().map(|v| v - mean(values)).collect::<Vec<f64>>();
    let centred: Vec<Vec<f64>> = columns.iter().map(|column| centre(column)).collect();
    let (response, freedom) = (centre(response), response.len() as f64 - 1.0);
    enumerate(columns.len(), |chosen| {
        let columns: Vec<_> = chosen.iter().map(|&column| &centred[column]).collect();
        let (solution, explained, _) = fit(&columns, &response, 0.0)?;
        let unexplained = 1.0 - explained / dot(&response, &response);
        let log_factor = 0.5 * (freedom - chosen.len() as f64) * g.ln_1p()
            - 0.5 * freedom * (g * unexplained).ln_1p();
        let means = solution.iter().map(|value| value * g / (1.0 + g)).collect();
        Some((log_factor + prior(chosen).ln(), means))
    })
}

/// Checks the size, and each inclusion probability and coefficient. Returns the exact coefficients.
fn assert_matches(summary: &Value, posterior: &[Weighed]) -> Vec<f64> {
    assert_eq!(summary["converged"], true, "{}", summary["verdict"]);
    let marginals = summary["marginals"].as_array().unwrap();
    let (mut inclusion, mut coefficients) =
        (vec![0.0; marginals.len()], vec![0.0; marginals.len()]);
    for (chosen, probability, means) in posterior {
        for (&column, mean) in chosen.iter().zip(means) {
            inclusion[column] += probability;
            coefficients[column] += probability * mean;
        }
    }
    assert_near(&summary["statistics"]["size"], inclusion.iter().sum());
    for (column, found) in marginals.iter().enumerate() {
        assert_near(found, inclusion[column]);
        let coefficient = json!({"mean": found["coefficient"], "mcse": found["coefficient_mcse"]});
        assert_near(&coefficient, coefficients[column]);
    }
    coefficients
}

fn assert_intercept(summary: &Value, (columns, response): (&[Vec<f64>], &[f64]), slopes: &[f64]) {
    let means: Vec<f64> = columns.iter().map(|column| mean(column)).collect();
    assert_near(&summary["intercept"], mean(response) - dot(slopes, &means));
}

fn names(summary: &Value) -> Vec<&str> {
    let marginals = summary["marginals"].as_array().unwrap();
    marginals.iter().map(|marginal| marginal["name"].as_str().unwrap()).collect()
}

fn assert_warns(summary: &Value, words: &str) {
    assert!(summary["warnings"].to_string().contains(words), "{}", summary["warnings"]);
}

#[test]
fn the_defaults_match_an_enumeration() {
    let (columns, response) = generate(30, 6);
    let factorial = |count: usize| (1..=count).product::<usize>() as f64;
    let prior = |chosen: &[usize]| factorial(chosen.len()) * factorial(6 - chosen.len());
    let mut posterior = g_posterior((&columns, &response), 30.0, prior);
    let folder = folder(&columns, &response);
    posterior.sort_by(|a, b| b.1.total_cmp(&a.1));
    for summary in folder.summed_and_sampled("select data.csv --response y") {
        assert_intercept(&summary, (&columns, &response), &assert_matches(&summary, &posterior));

        let top = summary["top_models"].as_array().unwrap();
        assert_eq!(top.len(), 10);
        for (found, (chosen, probability, _)) in top.iter().zip(&posterior) {
            let names: Vec<String> = chosen.iter().map(|column| format!("x{column}")).collect();
            assert_eq!(found["columns"], json!(names));
            assert_near(
                &json!({"mean": found["probability"], "mcse": found["mcse"]}),
                *probability,
            );
        }
        let inclusion = |column: &usize| -> f64 {
            posterior.iter().filter(|model| model.0.contains(column)).map(|model| model.1).sum()
        };
        for column in 0..6 {
            let is_in =
                summary["median_model"].as_array().unwrap().contains(&json!(format!("x{column}")));
            let error = summary["marginals"][column]["mcse"].as_f64().unwrap();
            let margin = inclusion(&column) - 0.5;
            assert!(is_in == (margin > 0.0) || margin.abs() < 4.0 * error, "x{column}");
        }
    }
    assert!(folder.text("select data.csv --response y").contains("Median-probability model: x0"));
}

#[test]
fn the_model_prior_covers_only_free_columns() {
    let (columns, response) = generate(25, 5);
    let prior =
        |chosen: &[usize]| f64::from(chosen.contains(&3)) * 0.25_f64.powi(chosen.len() as i32);
    let command = "select data.csv --response Y --force X3 --g 9 --model-prior bernoulli:0.2";
    for summary in folder(&columns, &response).summed_and_sampled(command) {
        assert_matches(&summary, &g_posterior((&columns, &response), 9.0, prior));
        assert_eq!(
            [&summary["marginals"][2]["prior"], &summary["marginals"][3]["prior"]],
            [0.2, 1.0]
        );
    }
}

#[test]
fn the_independent_prior_matches_an_enumeration() {
    let (mut columns, response) = generate(20, 4);
    let summaries = folder(&columns, &response).summed_and_sampled(
        "select data.csv --response y --prior independent --model-prior uniform",
    );
    columns.insert(0, vec![1.0; 20]);
    let total = dot(&response, &response);
    let lambda = (total - fit(&Vec::from_iter(&columns), &response, 0.0).unwrap().1) / 15.0;
    let posterior = enumerate(5, |chosen| {
        let columns: Vec<_> = chosen.iter().map(|&column| &columns[column]).collect();
        let (means, explained, log_determinant) = fit(&columns, &response, lambda / 10.0)?;
        let log_weight = -0.5 * (log_determinant + chosen.len() as f64 * (10.0 / lambda).ln())
            - 12.0 * (4.0 * lambda + total - explained).ln();
        Some((log_weight, means))
    });
    for summary in summaries {
        assert_matches(&summary, &posterior);
        assert_eq!(names(&summary)[..2], ["intercept", "x0"]);
    }
}

#[test]
fn constant_duplicate_and_collinear_columns_are_named_and_exact() {
    let (mut columns, response) = generate(60, 3);
    columns.insert(1, vec![0.1; 60]);
    columns.push(columns[0].iter().map(|value| 32.0 - 1.8 * value).collect());
    columns.push(columns[2].iter().zip(&columns[3]).map(|(a, b)| a + b).collect());
    let [summed, summary] = folder(&columns, &response)
        .summed_and_sampled("select data.csv --response y --model-prior uniform");
    for summary in [&summed, &summary] {
        let slopes = assert_matches(summary, &g_posterior((&columns, &response), 60.0, |_| 1.0));
        assert_intercept(summary, (&columns, &response), &slopes);
    }
    assert_warns(&summary, "never in a model: `x1`");
    assert_warns(&summary, "never in together: (`x0`, `x4`)");
    assert_warns(&summary, "`x5` is a combination of (`x2`, `x3`)");
    assert_eq!(summary["median_model"][0], "x0");
    // One of the two is nearly certain, so they share the floor on its error.
    let ess = |name: &str| summary["statistics"][name]["ess"].as_f64().unwrap();
    let floor = 0.5 / ess("size").min(ess("log_density"));
    assert!(summary["marginals"][4]["mcse"].as_f64().unwrap() > 0.999 * floor, "{summary}");
}

#[test]
fn there_may_be_more_columns_than_rows() {
    let (columns, response) = generate(6, 9);
    let folder = folder(&columns, &response);
    for summary in folder.summed_and_sampled("select data.csv --response y --model-prior uniform") {
        assert_matches(&summary, &g_posterior((&columns, &response), 6.0, |_| 1.0));
        assert_eq!(summary["warnings"], json!([]));
    }
    assert_warns(&folder.json("select data.csv --response y --prior independent"), "lambda");
}

#[test]
fn extreme_units_only_scale_the_coefficients() {
    let (columns, response) = generate(30, 3);
    let posterior = g_posterior((&columns, &response), 30.0, |_| 1.0);
    let slope: f64 = posterior
        .iter()
        .filter(|model| model.0.contains(&0))
        .map(|model| model.1 * model.2[0])
        .sum();
    for (column_unit, response_unit) in [(1e-300, 1e-300), (1.0, 1e250), (1e300, 1e100)] {
        let scaled = |values: &[f64], unit: f64| Vec::from_iter(values.iter().map(|v| v * unit));
        let columns: Vec<_> = columns.iter().map(|column| scaled(column, column_unit)).collect();
        let folder = folder(&columns, &scaled(&response, response_unit));
        for summary in
            folder.summed_and_sampled("select data.csv --response y --model-prior uniform")
        {
            let found =
                |key| summary["marginals"][0][key].as_f64().unwrap() / response_unit * column_unit;
            assert_near(
                &json!({"mean": found("coefficient"), "mcse": found("coefficient_mcse")}),
                slope,
            );
        }
    }
}

#[test]
fn concrete_has_the_inclusion_probabilities_of_long_runs() {
    let summary = Folder::with(&[("concrete.csv", CONCRETE)]).json(
        "select concrete.csv --response strength --log cement,water,coarse,fine,age \
         --interactions --prior independent --model-prior uniform",
    );
    assert_eq!(names(&summary).len(), 92);
    let references = [
        (0, "intercept", 0.500),
        (1, "cement", 0.946),
        (2, "log(cement)", 0.482),
        (3, "cement:log(cement)", 0.040),
        (7, "ash", 0.900),
        (18, "log(cement):log(water)", 0.377),
        (22, "plasticizer", 0.528),
    ];
    for (term, name, inclusion) in references {
        let found = &summary["marginals"][term];
        assert_eq!(found["name"], name);
        // The references have errors of their own, of up to 0.003.
        let error = found["mcse"].as_f64().unwrap().hypot(0.0015);
        assert_near(&json!({"mean": found["mean"], "mcse": error}), inclusion);
    }
}

const MESSY: &str = "id,dose,site,note,y\na,1,north,,2.5\nb,2,south,x,3.1\nc,,east,,9\nd,4,east,,5.2\n\
                     e,3,north,,4.4\nf,0,south,x,0.3\ng,6,east,,6.9\n";

#[test]
fn text_becomes_indicators_and_only_columns_in_use_must_be_complete() {
    let folder = Folder::with(&[("messy.csv", MESSY)]);
    let summary =
        folder.json("select messy.csv --response y --drop id,note --drop-missing --force site");
    assert_eq!(names(&summary), ["dose", "site=north", "site=south"]);
    assert_eq!([&summary["marginals"][1]["mean"], &summary["marginals"][2]["mean"]], [1.0, 1.0]);
    assert_warns(&summary, "1 of 7 rows");
    assert_warns(&summary, "`site` is text with 3 values");
    assert_eq!(folder.json("select messy.csv --response y --drop id,note,dose")["converged"], true);
}

#[test]
fn bad_input_is_named() {
    let odd =
        "a,b,intercept,y\n1e200,2e200,1,1\n2e200,4e200,1,3\n4e200,8e200,1,2\n5e200,1e201,1,7\n";
    let files =
        Folder::with(&[("messy.csv", MESSY), ("odd.csv", odd), ("short.csv", "a,y\n1,2\n2,3\n")]);
    files.refuses("select short.csv --response y", "at least 3");
    files.refuses("select messy.csv --response y --drop id,note", "line 4");
    files.refuses("select messy.csv --response dos", "dose");
    files.refuses("select messy.csv --response y --drop note,dose", "`id` is text that differs");
    files.refuses("select messy.csv --response site --drop id,note,dose", "site");
    files.refuses("select messy.csv --response y --drop id,note,dose,site", "nothing to select");
    for (flags, named) in [
        ("--log dose", "`dose` is 0 in data row 6"),
        ("--log y", "logged copy"),
        ("--force id", "cannot be forced"),
        ("--force sight", "sight"),
        ("--drop y", "cannot be dropped"),
        ("--g -1", "g is -1"),
        ("--g 3 --prior independent", "only the g-prior"),
        ("--model-prior flat", "beta-binomial"),
        ("--start 1,0", "2 entries"),
    ] {
        let command =
            format!("select messy.csv --response y --drop id,note --drop-missing {flags}");
        files.refuses(&command, named);
    }
    for (flags, named) in [
        ("y --interactions", "`a:b` overflows in data row 1"),
        ("y --prior independent", "called `intercept`"),
        ("y --force intercept", "`intercept` is constant"),
        ("y --force a,b --log a", "`b` is a combination of (`a`)"),
        ("y --start 0,0,1", "entry 2"),
        ("intercept", "nothing to explain"),
    ] {
        files.refuses(&format!("select odd.csv --response {flags}"), named);
    }
    let (columns, response) = generate(4, 700);
    folder(&columns, &response).refuses("select data.csv --response y --interactions", "245,350");
}
