//! No result depends on the units or the offset of its input, wherever the mathematics says so.
//!
//! Each test draws a problem, restates it at extreme scales and offsets, and compares the answers.
//! The numbers are multiples of 1/64, so adding an offset rounds none of them.

use serde_json::Value;
use skewjump::core::rand::RngExt;
use skewjump::core::stream;

use crate::common::{BOTH_WAYS, Folder};

type Rows = Vec<Vec<f64>>;

/// Changes of unit as `(factor, offset)`. The offset is added before the factor is applied.
const UNITS: [(f64, f64); 5] =
    [(1e-130, 0.0), (1e130, 0.0), (1.0, 1e12), (1e-15, 1e9), (3e7, -1e6)];

/// Numbers between −2 and 2.
fn random(seed: u64, rows: usize, columns: usize) -> Rows {
    let mut rng = stream(seed, 0);
    let mut number = || f64::from(rng.random_range(-128..128)) / 64.0;
    (0..rows).map(|_| (0..columns).map(|_| number()).collect()).collect()
}

fn mapped(rows: &Rows, map: impl Fn(usize, usize, f64) -> f64) -> Rows {
    let row =
        |(i, row): (usize, &Vec<f64>)| row.iter().enumerate().map(|(j, &x)| map(i, j, x)).collect();
    rows.iter().enumerate().map(row).collect()
}

fn csv(header: &str, rows: &Rows) -> String {
    let line =
        |row: &Vec<f64>| row.iter().map(|x| format!("{x:e}")).collect::<Vec<_>>().join(",") + "\n";
    header.to_owned() + &rows.iter().map(line).collect::<String>()
}

fn converged(files: &[(&str, &str)], command: &str) -> Value {
    let summary = Folder::with(files).json(command);
    assert_eq!(summary["converged"], true, "{command}: {}", summary["warnings"]);
    summary
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

/// Asserts that a mean with its error is `factor · (expected + offset)`, within the errors of both.
fn assert_restated(found: &Value, expected: &Value, keys: [&str; 2], (factor, offset): (f64, f64)) {
    let [mean, mcse] = keys.map(|key| number(&found[key]) / factor);
    let [truth, error] = keys.map(|key| number(&expected[key]));
    let allowed = 5.0 * mcse.hypot(error) + 1e-6 + 1e-14 * offset.abs();
    assert!(
        (mean - offset - truth).abs() <= allowed,
        "{factor:e}, {offset:e}: {found} for {expected}"
    );
    // A wide error bar would pass anything.
    assert!(
        mcse.abs() <= 5.0 * error + 0.02 + 1e-14 * offset.abs(),
        "{factor:e}, {offset:e}: {found} for {expected}"
    );
}

fn assert_mean(found: &Value, expected: &Value, unit: (f64, f64)) {
    assert_restated(found, expected, ["mean", "mcse"], unit);
}

fn assert_same_marginals(found: &Value, expected: &Value) {
    let all = found["marginals"].as_array().unwrap();
    for marginal in expected["marginals"].as_array().unwrap() {
        match all.iter().find(|other| other["name"] == marginal["name"]) {
            Some(other) => assert_mean(other, marginal, (1.0, 0.0)),
            None => assert!(number(&marginal["mean"]) < 0.02, "{marginal} is missing"),
        }
    }
}

#[test]
fn select() {
    for (seed, flags) in
        [(1, ""), (1, "--no-exact"), (2, "--prior hyper-g --no-exact"), (3, "--family binomial")]
    {
        let (noise, is_logistic) = (random(seed, 50, 5), seed == 3);
        let table = mapped(&noise, |row, column, x| {
            match (column, noise[row][0] + 0.25 * noise[row][1] + x) {
                (4, response) if is_logistic => f64::from(response > 0.0),
                (4, response) => response,
                _ => x,
            }
        });
        let run = |table: &Rows| {
            let new = table[..2].iter().map(|row| row[..4].to_vec()).collect();
            let files =
                [("data.csv", &*csv("a,b,c,d,y\n", table)), ("new.csv", &csv("a,b,c,d\n", &new))];
            converged(&files, &format!("select data.csv --response y --predict new.csv {flags}"))
        };
        let plain = run(&table);
        for turn in 0..UNITS.len() {
            let unit = |column: usize| {
                if column == 4 && is_logistic {
                    (1.0, 0.0)
                } else {
                    UNITS[(column + turn) % UNITS.len()]
                }
            };
            let found = run(&mapped(&table, |_, column, x| unit(column).0 * (x + unit(column).1)));
            assert_same_marginals(&found, &plain);
            for column in 0..4 {
                let [found, plain] = [&found, &plain].map(|summary| &summary["marginals"][column]);
                let keys = ["coefficient", "coefficient_mcse"];
                assert_restated(found, plain, keys, (unit(4).0 / unit(column).0, 0.0));
            }
            assert_mean(&found["predictions"][1], &plain["predictions"][1], unit(4));
        }
    }
}

/// With `a` in every model, adding any multiple of it to the other columns changes no fit.
#[test]
fn select_with_columns_that_are_nearly_alike() {
    let noise = mapped(&random(4, 40, 5), |_, _, x| 64.0 * x);
    let table = mapped(&noise, |row, column, x| match column {
        3 => noise[row][1] + noise[row][2],
        4 => noise[row][1] + 2.0 * x,
        _ => x,
    });
    for prior in ["g", "zellner-siow", "g --no-exact", "zellner-siow --no-exact"] {
        let run = |multiple: f64| {
            let added = |column: usize| [0.0, 1.0, -2.0, 0.0, 0.0][column] * multiple;
            let table = mapped(&table, |row, column, x| x + added(column) * noise[row][0]);
            let command = format!("select data.csv --response y --force a --prior {prior}");
            converged(&[("data.csv", &csv("a,b,c,d,y\n", &table))], &command)
        };
        let plain = run(0.0);
        [1e2, 1e4, 1e6, 1e9]
            .into_iter()
            .for_each(|multiple| assert_same_marginals(&run(multiple), &plain));
    }
}

#[test]
fn dpp_of_a_kernel() {
    for rank in [4, 150] {
        let features = random(5, 140, rank);
        let product = |i: usize, j: usize| {
            features[i].iter().zip(&features[j]).map(|(a, b)| a * b).sum::<f64>()
        };
        let run = |factor: f64| {
            let kernel = mapped(&vec![vec![0.0; 140]; 140], |i, j, _| factor * product(i, j));
            converged(&[("kernel.csv", &csv("", &kernel))], "dpp kernel.csv --size 3")
        };
        let plain = run(1.0);
        for factor in [1e-300, 1e-15, 1e15, 1e305] {
            let found = run(factor);
            assert_same_marginals(&found, &plain);
            assert_mean(&found["log_z"], &plain["log_z"], (1.0, 3.0 * factor.ln()));
        }
    }
}

/// With as many members as features, a feature's unit multiplies every determinant alike.
#[test]
fn dpp_of_features() {
    let features = random(6, 8, 3);
    let run = |factors: [f64; 3], flags: &str| {
        let file = csv("u,v,w\n", &mapped(&features, |_, column, x| factors[column] * x));
        converged(
            &[("features.csv", &file)],
            &format!("dpp features.csv --features --coordinates u,v,w --size 3 {flags}"),
        )
    };
    let plain = run([1.0; 3], "");
    for factors in
        [[1e7, 1.0, 0.1], [1e-20, 1.0, 1e20], [1e40, 1e40, 1e-40], [1e200; 3], [1e-200; 3]]
    {
        for flags in ["", "--sampler zanella"] {
            let (found, shift) = (run(factors, flags), factors.map(|factor| 2.0 * factor.ln()));
            assert_same_marginals(&found, &plain);
            let [found, plain] =
                [&found, &plain].map(|summary| &summary["statistics"]["log_density"]);
            assert_mean(found, plain, (1.0, shift.iter().sum()));
        }
    }
}

#[test]
fn dpp_of_points() {
    let points = random(7, 12, 2);
    for flag in BOTH_WAYS {
        let run = |(factor, offset): (f64, f64)| {
            let file = csv("x,y\n", &mapped(&points, |_, _, x| factor * (x + offset)));
            converged(
                &[("points.csv", &file)],
                &format!("dpp points.csv --length-scale {factor:e} {flag}"),
            )
        };
        let plain = run((1.0, 0.0));
        UNITS.into_iter().for_each(|unit| assert_same_marginals(&run(unit), &plain));
    }
}

/// Every row is matched, and so is every column of a square.
#[test]
fn matchings() {
    for (columns, way) in [5, 7].into_iter().flat_map(|columns| BOTH_WAYS.map(|way| (columns, way)))
    {
        let logs = random(8, 5, columns);
        let run = |weights: &Rows, flags: &str| {
            converged(
                &[("weights.csv", &csv("", weights))],
                &format!("match weights.csv {flags} {way}"),
            )
        };
        let plain = run(&logs, "--log-weights");
        let of_column =
            |column: usize| if columns == 5 { [1e100, 1.0, 1e-100][column % 3] } else { 1.0 };
        let weights =
            mapped(&logs, |row, column, x| x.exp() * [1e-200, 1e200][row % 2] * of_column(column));
        assert_same_marginals(&run(&weights, ""), &plain);
        for offset in [-1e5, 1e8, 3e10] {
            let found =
                run(&mapped(&logs, |row, _, x| x + offset * (row * row) as f64), "--log-weights");
            assert_same_marginals(&found, &plain);
            let [found, plain] =
                [&found, &plain].map(|summary| &summary["statistics"]["log_density"]);
            assert_mean(found, plain, (1.0, 30.0 * offset));
        }
    }
}

#[test]
fn ising() {
    for (spins, flags) in [(8, ""), (8, "--no-exact"), (70, "")] {
        let couplings = random(9, spins, spins);
        let run = |(factor, offset): (f64, f64)| {
            let pairs = (0..spins).flat_map(|i| (0..i).map(move |j| (i, j)));
            let (heads, tails): (Vec<_>, Vec<_>) = pairs.clone().unzip();
            let model = serde_json::json!({
                "type": "BinaryQuadraticModel",
                "version": {"bqm_schema": "3.0.0"},
                "use_bytes": false,
                "variable_type": "SPIN",
                "variable_labels": (0..spins).collect::<Vec<_>>(),
                "offset": factor * offset,
                "linear_biases": (0..spins).map(|i| factor * couplings[i][i]).collect::<Vec<_>>(),
                "quadratic_biases": pairs.map(|(i, j)| factor * couplings[i][j]).collect::<Vec<_>>(),
                "quadratic_head": heads,
                "quadratic_tail": tails,
            });
            let beta = 0.5 / (spins as f64).sqrt() / factor;
            converged(
                &[("model.json", &model.to_string())],
                &format!("ising model.json --beta {beta:e} {flags}"),
            )
        };
        let plain = run((1.0, 0.0));
        for unit in UNITS {
            let found = run(unit);
            assert_same_marginals(&found, &plain);
            assert_mean(&found["statistics"]["energy"], &plain["statistics"]["energy"], unit);
        }
    }
}

#[test]
fn network() {
    for (states, flags) in [(3, ""), (3, "--no-exact"), (2, "--no-exact")] {
        let logs = random(10, 5, states * states);
        let run = |factors: [f64; 2]| {
            let scopes: String =
                (0..5).map(|first| format!("2 {first} {}\n", (first + 1) % 5)).collect();
            let tables = csv("", &mapped(&logs, |table, _, x| factors[table % 2] * x.exp()))
                .replace(',', " ");
            let tables: String =
                tables.lines().map(|line| format!("{}\n{line}\n", states * states)).collect();
            let file =
                format!("MARKOV\n5\n{}\n5\n{scopes}{tables}", format!("{states} ").repeat(5));
            converged(&[("ring.uai", &file)], &format!("network ring.uai {flags}"))
        };
        let plain = run([1.0; 2]);
        for factors in [[1e-300; 2], [1e300; 2], [1e-300, 1e300]] {
            let (found, shift) = (run(factors), 3.0 * factors[0].ln() + 2.0 * factors[1].ln());
            assert_same_marginals(&found, &plain);
            let [found, plain] =
                [&found, &plain].map(|summary| &summary["statistics"]["log_density"]);
            assert_mean(found, plain, (1.0, shift));
        }
    }
}

#[test]
fn facility() {
    let places = [random(11, 6, 2), random(12, 20, 2)];
    for flag in BOTH_WAYS {
        let run = |(factor, offset): (f64, f64)| {
            let [sites, users] = [0, 1]
                .map(|kind| csv("x,y\n", &mapped(&places[kind], |_, _, x| factor * (x + offset))));
            let command = format!(
                "facility --sites sites.csv --users users.csv --cost 1 --decay {:e} {flag}",
                factor.powi(-2)
            );
            converged(&[("sites.csv", &sites), ("users.csv", &users)], &command)
        };
        let plain = run((1.0, 0.0));
        UNITS.into_iter().for_each(|unit| assert_same_marginals(&run(unit), &plain));
    }
}

/// Moving the centre by a multiple of the first vector moves that coefficient alone.
#[test]
fn lattice() {
    let basis = mapped(&random(13, 3, 3), |i, j, x| (2.0 * x).round() + 6.0 * f64::from(i == j));
    let run = |(factor, offset): (f64, f64)| {
        let center: Vec<String> =
            basis[0].iter().map(|x| format!("{:e}", factor * (0.25 + offset * x))).collect();
        let command =
            format!("lattice basis.csv --width {:e} --center={}", 12.0 * factor, center.join(","));
        converged(&[("basis.csv", &csv("", &mapped(&basis, |_, _, x| factor * x)))], &command)
    };
    let plain = run((1.0, 0.0));
    for (factor, offset) in UNITS {
        let found = run((factor, offset));
        for (row, shift) in [offset, 0.0, 0.0].into_iter().enumerate() {
            assert_mean(&found["marginals"][row], &plain["marginals"][row], (1.0, shift));
            assert_eq!(found["marginals"][row]["variation"], "varies");
        }
        let [found, plain] = [&found, &plain].map(|summary| &summary["statistics"]["squared_norm"]);
        assert_mean(found, plain, (factor * factor, 0.0));
    }
}

#[test]
fn diagnose() {
    let noise = random(14, 2000, 4);
    let run = |(factor, offset): (f64, f64)| {
        let draws = mapped(&noise, |row, column, x| match (column, (row / 500) as f64) {
            (0, chain) => chain,
            (1, _) => factor * (x + offset),
            (2, chain) => factor * (x + chain + offset),
            _ => factor * (x.round() + offset),
        });
        Folder::with(&[("draws.csv", &csv("chain,mixed,apart,levels\n", &draws))])
            .json("diagnose draws.csv")
    };
    let plain = run((1.0, 0.0));
    for (factor, offset) in UNITS.into_iter().chain([(1e-300, 0.0), (1e300, 0.0)]) {
        let found = run((factor, offset));
        for name in ["mixed", "apart", "levels"] {
            let [found, plain] = [&found, &plain].map(|summary| &summary["statistics"][name]);
            for (key, unit) in [("rhat", 1.0), ("ess", 1.0), ("sd", factor), ("mcse", factor)] {
                let ratio = number(&found[key]) / unit / number(&plain[key]);
                assert!((ratio - 1.0).abs() < 1e-6, "{factor:e}, {offset:e}: {found} for {plain}");
            }
        }
    }
}
