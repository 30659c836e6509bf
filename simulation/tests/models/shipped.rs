//! The shipped models, against what is known of them.

use std::sync::Arc;

use agewright_agents::{Model, Settings};
use agewright_xml_adapter::Loader;

use crate::harness::{metrics, try_finish, wire};

/// The model of a shipped file, without the frames that only a run folder takes.
pub fn shipped(name: &str, settings: &[(&str, &str)]) -> Arc<Model> {
    let path = format!("{}/../configs/{name}.xml", env!("CARGO_MANIFEST_DIR"));
    let loader = settings
        .iter()
        .fold(Loader::new(), |loader, (name, value)| {
            loader.set(*name, *value)
        });
    wire(&loader.block("frames", "").load(&path))
}

/// The reference is the mean and the deviation of each metric over 200 seeds on MASON 22.
fn assert_agrees(name: &str, steps: &str, reference: &[(f64, f64)]) {
    const SEEDS: u64 = 30;
    let model = shipped(name, &[("steps", steps)]);
    let runs = Vec::from_iter(
        (1..=SEEDS).map(|seed| metrics(&mut try_finish(&model, Settings::new(seed)).unwrap())),
    );
    for (at, &(mean, deviation)) in reference.iter().enumerate() {
        let ours = runs.iter().map(|run| run[at]).sum::<f64>() / SEEDS as f64;
        let spread = (runs.iter().map(|run| (run[at] - ours).powi(2)).sum::<f64>()
            / (SEEDS - 1) as f64)
            .sqrt();
        let error = deviation * (1.0 / SEEDS as f64 + 1.0 / 200.0).sqrt();
        assert!(
            (ours - mean).abs() < 3.5 * error,
            "{name}, metric {at}: {ours} is not {mean}"
        );
        assert!(
            (0.5..1.6).contains(&(spread / deviation)),
            "{name}, metric {at}: the deviation {spread} is not {deviation}"
        );
    }
}

#[test]
fn schelling_agrees_with_the_reference() {
    assert_agrees("schelling", "1", &[(0.8648, 0.0042)]);
    assert_agrees("schelling", "5", &[(0.9519, 0.0032)]);
    assert_agrees("schelling", "20", &[(0.9996, 0.0005)]);
}

#[test]
fn flocking_agrees_with_the_reference() {
    assert_agrees("flocking", "100", &[(0.139, 0.075), (49.8, 8.4)]);
}

#[test]
fn wolf_sheep_agrees_with_the_reference() {
    assert_agrees(
        "wolf-sheep",
        "100",
        &[(1336.0, 117.0), (2381.0, 158.0), (6010.0, 219.0)],
    );
}

#[test]
fn the_r_pentomino_grows_as_is_known() {
    let start =
        "any([x, x, x, x, x] == [21, 22, 20, 21, 21] and [y, y, y, y, y] == [20, 20, 21, 21, 22])";
    let alive = |steps: u32| {
        let model = shipped(
            "life",
            &[
                ("side", "40"),
                ("start", start),
                ("steps", &steps.to_string()),
            ],
        );
        metrics(&mut try_finish(&model, Settings::new(1)).unwrap())[0]
    };
    assert_eq!(
        Vec::from_iter((1..=10).map(alive)),
        [6.0, 7.0, 9.0, 8.0, 9.0, 12.0, 11.0, 18.0, 11.0, 11.0]
    );
}
