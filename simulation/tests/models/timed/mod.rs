//! Models in simulated time.

mod declared;
mod equations;
mod factory;
mod networks;
mod reasoning;
mod societies;
mod tallies;
mod varying;
mod waiting;

use std::collections::BTreeMap;
use std::sync::Arc;

use agewright_agents::{Model, Run, Settings};
use agewright_xml_adapter::{Loaded, Loader};

use crate::harness::{finish, load, metrics, render, try_finish, try_wire, wire};

fn shipped(name: &str, loader: Loader) -> Loaded {
    loader.load(&format!(
        "{}/../configs/{name}.xml",
        env!("CARGO_MANIFEST_DIR")
    ))
}

/// The final metrics by name.
fn outcome(model: &Arc<Model>, seed: u64) -> BTreeMap<String, f64> {
    let mut run =
        try_finish(model, Settings::new(seed)).unwrap_or_else(|failure| panic!("{failure}"));
    let names = model.columns().iter().map(|column| column.name.clone());
    names.zip(metrics(&mut run)).collect()
}

fn network(content: &str, more: &str) -> String {
    format!(
        "<Workplace><EventScheduler simultaneous='1000'/><QueueingNetwork>{content}</QueueingNetwork></Workplace>{more}"
    )
}

/// Each expression as a `NetworkMetric` at the end of a run.
fn measure<const N: usize>(configuration: &str, values: [&str; N]) -> [f64; N] {
    let probes = values
        .iter()
        .enumerate()
        .map(|(at, value)| format!("<NetworkMetric name='m{at}' value='{value}'/>"));
    metrics(&mut finish(
        &format!("{configuration}{}", probes.collect::<String>()),
        1,
    ))
    .try_into()
    .unwrap()
}

/// The message with which a configuration is refused, or with which its run fails.
fn trouble_in(loaded: &Loaded) -> String {
    match try_wire(loaded) {
        Ok((model, _)) => try_finish(&model, Settings::new(1))
            .err()
            .expect("a failure")
            .to_string(),
        Err(faults) => render(&faults, loaded),
    }
}

pub fn trouble(configuration: &str) -> String {
    trouble_in(&load(configuration))
}

#[track_caller]
pub fn assert_near(value: f64, wanted: f64, share: f64) {
    assert!(
        (value - wanted).abs() <= share * wanted.abs(),
        "{value} is not within {share} of {wanted}"
    );
}

/// A run that is saved and restored after every step must end as an unbroken one does.
pub fn assert_survives_checkpoints(model: &Arc<Model>) {
    let settings = Settings::new(3);
    let mut run = Run::start(model.clone(), settings).unwrap();
    while run.stopped_by().is_none() {
        let mut state = Vec::new();
        run.save(&mut state).unwrap();
        run = Run::restore(model.clone(), settings, &state, 0.0).unwrap();
        run.advance(1, &|| 0.0, Some(&mut Vec::new())).unwrap();
    }
    assert!(run.step() > 2);
    assert_eq!(
        run.digest().unwrap(),
        try_finish(model, settings.parallel(true))
            .unwrap()
            .digest()
            .unwrap()
    );
}

#[test]
fn the_shipped_models_survive_checkpoints() {
    for (name, parameter, value) in [
        ("queue", "customers", "20000"),
        ("teller-agents", "until", "3000"),
        ("furnace", "until", "300"),
        ("factory", "workers", "12"),
        ("factory-evacuation", "alarm", "40"),
        ("factory-smoke", "alarm", "40"),
    ] {
        assert_survives_checkpoints(&wire(&shipped(name, Loader::new().set(parameter, value))));
    }
}
