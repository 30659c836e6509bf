//! Ending one run for the next, and the runs that have gone before.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::thread::sleep;

use agewright_config_model::Configuration;
use agewright_config_model::literal::parse_integer;
use serde::Deserialize;
use serde_json::{Value, json};

use super::http::Refusal;
use super::link::{Board, Status};
use super::origin::Origin;
use super::routes::interval;
use super::{GLANCE, Link, Stage, Start};
use crate::{Experiment, Runner};

/// A run that the page has asked for.
#[non_exhaustive]
pub struct Restart {
    /// What to run.
    pub experiment: Experiment,
    /// Its seed.
    pub seed: u64,
    pub(super) start: Start,
    /// The values that the page had given to the parameters of the run that ends.
    pub(super) earlier_values: BTreeMap<String, String>,
}

/// What follows the current run.
#[derive(Default)]
pub(super) enum Next {
    #[default]
    Nothing,
    Run(Box<Restart>),
    /// The program is ending.
    Refused,
}

/// A run that a restart has ended.
pub(crate) struct EarlierRun {
    pub(super) summary: Value,
    pub(super) recorded: Arc<Configuration>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Restarting {
    seed: Option<Value>,
    #[serde(default)]
    reload: bool,
    paused: Option<bool>,
    rate: Option<f64>,
}

impl Restarting {
    /// Answers when the last run has ended, so that later orders reach the new one.
    pub fn carry_out(self, link: &Link, origin: &mut Origin) -> Result<Value, Refusal> {
        let board = link.board();
        let status = board.status.clone();
        let is_paused = match status.stage {
            Stage::Starting => board.start.paused,
            stage => stage == Stage::Paused,
        };
        drop(board);
        let seed = match &self.seed {
            None => read_seed(&status.seed)?,
            Some(Value::String(word)) if word == "new" => Runner::draw_seed(),
            Some(Value::String(text)) => read_seed(text)?,
            Some(other) => read_seed(&other.to_string())?,
        };
        let start = Start {
            paused: self.paused.unwrap_or(is_paused),
            interval: interval(self.rate)?,
        };
        let prepared = origin.prepare(self.reload)?;
        // A `Seed` that has been edited, or is a parameter that has been changed.
        let written = prepared.experiment.model.seed();
        let written = written.filter(|_| self.seed.is_none() && written != origin.written_seed);
        let restart = Restart {
            experiment: prepared.experiment.clone(),
            seed: written.unwrap_or(seed),
            start,
            earlier_values: origin.started().clone(),
        };
        let answer = json!({"run": status.run + 1, "seed": restart.seed.to_string()});
        if let next @ Next::Nothing = &mut *link.next() {
            *next = Next::Run(Box::new(restart));
        }
        while link.is_restarting() {
            sleep(GLANCE / 4);
        }
        if link.board().status.run == status.run {
            return Err(Refusal::new(409, "the program is ending"));
        }
        origin.begin(prepared);
        Ok(answer)
    }
}

fn read_seed(text: &str) -> Result<u64, Refusal> {
    let seed = parse_integer(text.trim())
        .ok()
        .and_then(|seed| seed.try_into().ok());
    seed.ok_or_else(|| {
        Refusal::bad(format!(
            "`seed` is \"new\", or a whole number from 0 to {}",
            u64::MAX
        ))
    })
}

impl Board {
    /// Files the run that has ended in `stage` among the earlier ones, and clears all for `restart`.
    pub(super) fn turn_to(&mut self, restart: &Restart, stage: Stage) {
        let Board {
            status,
            history,
            recorded,
            changes,
            mut earlier,
            asked,
            ..
        } = std::mem::take(self);
        let summary = json!({
            "run": status.run,
            "stage": stage,
            "step": status.step,
            "seed": status.seed,
            "folder": status.folder,
            "parameters": restart.earlier_values,
            "changes": changes.len(),
            "metrics": history.latest(),
        });
        earlier.push(EarlierRun { summary, recorded });
        *self = Board {
            status: Status {
                run: status.run + 1,
                seed: restart.seed.to_string(),
                ..Status::default()
            },
            recorded: Arc::new(restart.experiment.seeded(restart.seed)),
            start: restart.start,
            earlier,
            asked,
            ..Board::default()
        };
    }
}
