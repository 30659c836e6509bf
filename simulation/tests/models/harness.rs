//! Wires and runs a model, and reads its agents as probes do.

use std::sync::Arc;

use agewright_agents::{Computation, Model, Run, Settings};
use agewright_config_model::Diagnostic;
use agewright_container::{Container, Wiring};
use agewright_xml_adapter::{Loaded, Loader, read};

pub fn load(content: &str) -> Loaded {
    Loader::new().load_text(
        "test.xml",
        &format!("<configuration>{content}</configuration>"),
    )
}

/// The model and its warnings, or else its errors.
pub fn try_wire(loaded: &Loaded) -> Result<(Arc<Model>, Vec<Diagnostic>), Vec<Diagnostic>> {
    assert!(!loaded.has_errors(), "{}", loaded.render(false));
    let (plan, faults) = Wiring::new(&loaded.configuration)
        .root::<Computation>()
        .files(&read)
        .plan();
    let model = Model::new(Container::start(plan.ok_or(faults)?)?, 1_000_000)?;
    let warnings = model.container().warnings();
    Ok((Arc::new(model), warnings))
}

pub fn render(faults: &[Diagnostic], loaded: &Loaded) -> String {
    faults
        .iter()
        .map(|fault| fault.render(&loaded.configuration.sources, false))
        .collect()
}

pub fn wire(loaded: &Loaded) -> Arc<Model> {
    try_wire(loaded)
        .unwrap_or_else(|faults| panic!("{}", render(&faults, loaded)))
        .0
}

/// A configuration with one world, and more at the top level.
pub fn world(content: &str, steps: u64, more: &str) -> String {
    format!(
        "<Workplace><Shuffled/><World>{content}</World></Workplace><Steps limit='{steps}'/>{more}"
    )
}

pub fn try_finish(
    model: &Arc<Model>,
    settings: Settings,
) -> Result<Run, agewright_agents::Failure> {
    let mut run = Run::start(model.clone(), settings)?;
    run.advance(u64::MAX, &|| 0.0, None)?;
    Ok(run)
}

pub fn finish(configuration: &str, seed: u64) -> Run {
    try_finish(&wire(&load(configuration)), Settings::new(seed))
        .unwrap_or_else(|failure| panic!("{failure}"))
}

pub fn run(content: &str, steps: u64) -> Run {
    finish(&world(content, steps, ""), 1)
}

/// The numbers of a field, for all agents that have it, in the order of their birth.
pub fn field(run: &Run, name: &str) -> Vec<f64> {
    let mut agents = Vec::new();
    for workplace in run.workplaces() {
        workplace.walk(&mut |table| {
            let field = table
                .storage()
                .fields()
                .iter()
                .position(|(other, _)| other == name);
            for (field, row) in field
                .into_iter()
                .flat_map(|field| (0..table.len()).map(move |row| (field, row)))
            {
                let mut values = Vec::new();
                table.storage().read(field, row, &mut values);
                agents.push((table.address(row), values));
            }
        });
    }
    agents.sort_by_key(|(address, _)| *address);
    agents.into_iter().flat_map(|(_, values)| values).collect()
}

pub fn metrics(run: &mut Run) -> Vec<f64> {
    run.metrics()
        .unwrap()
        .values
        .into_iter()
        .flatten()
        .collect()
}

/// Each expression as a `Measure` of a world after some steps.
pub fn measure(content: &str, steps: u64, values: &[&str]) -> Vec<f64> {
    let probes = values
        .iter()
        .enumerate()
        .map(|(at, value)| format!("<Measure name='m{at}' value='{value}'/>"));
    metrics(&mut finish(
        &world(content, steps, &probes.collect::<String>()),
        1,
    ))
}

#[track_caller]
pub fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is missing from:\n{text}");
    }
}

/// What `check` says of a world that it refuses.
pub fn refusal(content: &str) -> String {
    let loaded = load(&world(content, 1, ""));
    render(&try_wire(&loaded).err().expect(content), &loaded)
}

/// The failure of a world's first step, with its place.
pub fn failure(content: &str) -> String {
    let loaded = load(&world(content, 1, ""));
    let failure = try_finish(&wire(&loaded), Settings::new(1))
        .err()
        .expect(content);
    render(&[failure.diagnostic()], &loaded)
}

/// What the `Print`s of a run have written.
pub fn printed(run: &mut Run) -> Vec<String> {
    run.take_printed()
        .into_iter()
        .map(|line| line.text)
        .collect()
}
