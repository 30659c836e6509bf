//! What is left of a run that has failed in the middle of a round.

use super::Run;
use super::protocol::Order;
use super::sampling::{Observation, Which};
use crate::{Failure, Model, Sample, Workplace};

/// Has the `waiting` workplaces, whose turn had not come, do the steps that `failed` has observed.
pub(super) fn catch_up(
    failed: &Workplace,
    waiting: &mut [Workplace],
    orders: &[Order],
    model: &Model,
) {
    let last_seen = |workplace: &Workplace| workplace.samples.last().map(Observation::step);
    let mut goal = last_seen(failed);
    for workplace in waiting {
        let Some(steps) = goal.map(|goal| goal.saturating_sub(workplace.step())) else {
            return;
        };
        let order = &orders[workplace.index()];
        if workplace.serve_part(order, None, steps, model).is_err() {
            goal = last_seen(workplace);
        }
    }
}

impl Run {
    /// Ends a run that has failed, so that it can give its [`details`](Self::details). Workplaces that their hosts
    /// no longer give back are left as they were last fetched.
    pub fn abandon(&mut self) {
        self.federated = None;
        if self.recall().is_err() {
            self.remote = None;
            (self.workplaces.iter_mut()).for_each(|workplace| workplace.samples.clear());
        }
    }

    /// Appends the rows of the failed round that every workplace has observed. If some have got further, and have
    /// evaluated solutions, a last row shows each where it stopped.
    pub(super) fn salvage_rows(&mut self, rows: &mut Vec<Sample>) -> Result<(), Failure> {
        self.abandon();
        let (probes, workplaces) = (&self.model.probes, &self.workplaces);
        // A guest still holds the observations of a round that has succeeded.
        let is_new = |seen: &&Observation| seen.step() > self.state.step;
        let seen: Vec<Vec<_>> = (workplaces.iter())
            .map(|workplace| workplace.samples.iter().filter(is_new).collect())
            .collect();
        let whole = seen.iter().map(Vec::len).min().unwrap_or(0);
        for at in 0..whole {
            rows.push(probes.conclude(&Vec::from_iter(seen.iter().map(|seen| seen[at])))?);
        }
        if seen.iter().any(|seen| seen.len() > whole) && self.evaluations_here() > 0 {
            let observe = |workplace| Failure::catching(|| probes.observe(workplace, Which::All));
            let last: Vec<_> = workplaces.iter().map(observe).collect::<Result<_, _>>()?;
            rows.push(Sample {
                step: last.iter().map(Observation::step).max().unwrap_or(0),
                ..probes.conclude(&Vec::from_iter(&last))?
            });
        }
        Ok(())
    }

    /// The evaluations of its [`workplaces`](Self::workplaces), with those of a round that has failed.
    pub fn evaluations_here(&self) -> u64 {
        self.workplaces.iter().map(Workplace::evaluations).sum()
    }
}
