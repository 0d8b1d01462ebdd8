use crate::common::{Folder, assert_near};

/// With open boundaries in two dimensions the plaquettes are independent.
fn assert_area_law(arguments: &str, plaquette: f64) {
    let summary = Folder::with(&[]).json(&format!("gauge --shape 4,4 {arguments} --ess 4000"));
    assert_eq!(summary["converged"], true);
    assert_near(&summary["statistics"]["plaquette"], plaquette);
    let loops = summary["wilson_loops"].as_array().unwrap();
    assert_eq!(loops.len(), 6);
    for found in loops {
        let area = found["width"].as_f64().unwrap() * found["height"].as_f64().unwrap();
        assert_near(found, plaquette.powf(area));
    }
}

#[test]
fn loops_follow_the_area_law() {
    assert_area_law("--order 53 --beta 1", 0.446_389_97);
}

#[test]
fn order_two_works_with_tabu() {
    assert_area_law("--order 2 --beta 0.7 --sampler tabu", 0.7_f64.tanh());
}

#[test]
fn the_smallest_torus_has_its_exact_plaquette() {
    let free = 0.5_f64.tanh();
    for summary in
        Folder::with(&[]).summed_and_sampled("gauge --shape 2,2 --periodic --order 2 --beta 0.5")
    {
        assert_near(
            &summary["statistics"]["plaquette"],
            (free + free.powi(3)) / (1.0 + free.powi(4)),
        );
    }
}

#[test]
fn bad_input_exits_with_status_two() {
    let folder = Folder::with(&[]);
    folder.refuses("gauge --shape 4 --order 3 --beta 1", "2 to 4 sides");
    folder.refuses("gauge --shape 4,1 --periodic --order 3 --beta 1", "at least 2 vertices");
    folder.refuses("gauge --shape 99999,99999 --order 3 --beta 1", "vertices in all");
    folder.refuses("gauge --shape 4,4 --order 1 --beta 1", "order is 1");
    folder.refuses("gauge --shape 4,4 --order 3 --beta NaN", "beta is NaN");
    folder.refuses("gauge --shape 4,4 --order 3 --beta 1 --sampler tabu", "abu");
}
