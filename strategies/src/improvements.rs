//! The evaluation at which each better solution was found.

use agewright_agents::{Context, Failure, Goal, LOG_PREFIX, Record, Workplace};
use agewright_config_model::memory;
use agewright_container::Component;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::Score;

const LOG: &str = "the log of improvements";

/// Logs the evaluation at which each better solution is found, for run times and IOHprofiler logs.
///
/// `Bbob` needs none, as its runs always keep this log. It changes no result and no digest.
#[derive(Component)]
#[component(weak)]
pub(crate) struct ImprovementLog {}

/// What one workplace has found, and when.
#[derive(Default, Serialize, Deserialize)]
struct Log {
    /// The step, the workplace's own count of evaluations, and the cost.
    found: Vec<(u64, u64, f64)>,
    /// A step that had evaluations, and the count before them. A lone workplace keeps only the first.
    starts: Vec<(u64, u64)>,
}

impl Record for Log {
    fn key() -> String {
        format!("{LOG_PREFIX}improvements")
    }
}

/// Logs a batch that has been scored, and is yet to be counted.
pub(crate) fn log<'a>(
    scores: impl Iterator<Item = &'a Score>,
    context: &mut Context,
) -> Result<(), Failure> {
    let (step, before) = (context.step(), context.evaluations());
    let is_alone = context.workplace_count() == 1;
    let Log { found, starts } = context.records_mut().entry()?;
    if starts
        .last()
        .is_none_or(|&(last, _)| last < step && !is_alone)
    {
        memory::reserve(starts, 1, LOG)?;
        starts.push((step, before));
    }
    for (score, count) in scores.zip(before + 1..) {
        let (cost, best) = (
            score.cost(),
            found.last().map_or(f64::INFINITY, |last| last.2),
        );
        if cost < best && cost.is_finite() && score.violation() == 0.0 {
            memory::reserve(found, 1, LOG)?;
            found.push((step, count, cost));
        }
    }
    Ok(())
}

/// Adds the improvements of the whole run, if each of its evaluations was logged.
///
/// Evaluations are numbered step by step, and within a step workplace by workplace.
pub(crate) fn describe(
    workplaces: &[Workplace],
    goal: Goal,
    details: &mut Map<String, Value>,
) -> Result<(), Failure> {
    let mut logs = Vec::new();
    for workplace in workplaces.iter().filter(|it| it.evaluations() > 0) {
        match workplace.records().get::<Log>()? {
            Some(log) if matches!(log.starts[..], [(_, 0), ..]) => {
                logs.push((log, workplace.evaluations()))
            }
            _ => return Ok(()),
        }
    }
    let mut found = Vec::new();
    for (place, (log, _)) in logs.iter().enumerate() {
        memory::reserve(&mut found, log.found.len(), LOG)?;
        found.extend(
            log.found
                .iter()
                .map(|&(step, count, cost)| ((step, place, count), cost)),
        );
    }
    found.sort_unstable_by_key(|&(when, _)| when);
    let mut best = f64::INFINITY;
    found.retain(|&(_, cost)| {
        let is_better = cost < best;
        best = best.min(cost);
        is_better
    });
    let number = |&((step, own, count), _): &((u64, usize, u64), f64)| {
        let others = logs.iter().enumerate().filter(|&(place, _)| place != own);
        let earlier = others.map(|(place, (log, total))| {
            let next = log
                .starts
                .partition_point(|&(at, _)| (at, place) < (step, own));
            log.starts.get(next).map_or(*total, |&(_, before)| before)
        });
        earlier.fold(count, u64::saturating_add)
    };
    let evaluations = Vec::from_iter(found.iter().map(number));
    let fitness = Vec::from_iter(found.iter().map(|&(_, cost)| goal.cost(cost)));
    if !logs.is_empty() {
        details.insert(
            "improvements".to_owned(),
            json!({"evaluations": evaluations, "fitness": fitness}),
        );
    }
    Ok(())
}
