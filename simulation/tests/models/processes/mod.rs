//! Scripts, resources, stores and containers.

mod mistakes;
mod resources;
mod scripts;
mod storage;
mod theory;

use std::sync::Arc;

use agewright_agents::{Model, Run, Settings};

use crate::harness::{load, metrics, printed, try_finish, wire};

/// A configuration with one world under an event scheduler.
fn society(content: &str, more: &str) -> String {
    format!("<Workplace><EventScheduler/><World>{content}</World></Workplace>{more}")
}

fn measures(values: &[&str]) -> String {
    let measure = |(at, value)| format!("<Measure name='m{at}' value='{value}'/>");
    values.iter().enumerate().map(measure).collect()
}

/// Runs a model to its end, and again with a checkpoint after every step, which must give the same digest.
fn finish_both_ways(model: &Arc<Model>) -> Run {
    let settings = Settings::new(1);
    let unbroken = try_finish(model, settings).unwrap_or_else(|failure| panic!("{failure}"));
    let mut run = Run::start(model.clone(), settings).unwrap();
    while run.stopped_by().is_none() {
        run.advance(1, &|| 0.0, None).unwrap();
        let mut bytes = Vec::new();
        run.save(&mut bytes).unwrap();
        run = Run::restore(model.clone(), settings, &bytes, 0.0).unwrap();
        run.metrics().unwrap();
    }
    assert_eq!(run.digest().unwrap(), unbroken.digest().unwrap());
    unbroken
}

/// The time and the value of each `<Call procedure='log' arguments='VALUE'/>`, which may be written `<Log VALUE/>`.
#[track_caller]
fn log(content: &str) -> Vec<(f64, f64)> {
    let mut parts = content.split("<Log ");
    let mut content = parts.next().unwrap().to_owned();
    for (value, rest) in parts.map(|part| part.split_once("/>").unwrap()) {
        content += &format!("<Call procedure='log' arguments='{value}'/>{rest}");
    }
    let procedure = "<Procedure name='log' parameters='v'><Print value='time, v'/></Procedure>";
    let mut run = finish_both_ways(&wire(&load(&society(&content, procedure))));
    let pair = |line: &String| {
        let number = |text: &str| text.rsplit(' ').next().unwrap().parse().expect(line);
        let (time, value) = line.rsplit_once(',').expect(line);
        (number(time), number(value))
    };
    printed(&mut run).iter().map(pair).collect()
}

#[track_caller]
fn assert_log<const N: usize>(content: &str, expected: [(i32, i32); N]) {
    assert_eq!(
        log(content),
        expected.map(|(time, value)| (time.into(), value.into()))
    );
}

/// Each expression as a `Measure` at the end of a run.
fn measured(content: &str, more: &str, values: &[&str]) -> Vec<f64> {
    let model = wire(&load(&society(
        content,
        &(more.to_owned() + &measures(values)),
    )));
    metrics(&mut try_finish(&model, Settings::new(1)).unwrap_or_else(|failure| panic!("{failure}")))
}
