//! Recording changes to a run, and letting them take effect.

use agewright_agents::{Run, Settings};
use agewright_config_model::Configuration;

use super::progress::ActiveRun;
use crate::{Change, Error, Experiment};

/// Puts new limits among `changes`, and into the configuration that holds those. Each takes effect after `step`,
/// unless a change that is still to come would undo it.
pub(super) fn add_raises(
    raises: Vec<Change>,
    step: u64,
    changes: &mut Vec<Change>,
    recorded: &mut Configuration,
) {
    for mut raise in raises {
        let rivals = changes.iter().filter(|other| other.overlaps(&raise));
        raise.step = rivals.map(|other| other.step).fold(step, u64::max);
        add(raise, changes, recorded);
    }
}

fn add(change: Change, changes: &mut Vec<Change>, recorded: &mut Configuration) {
    let position = position(changes, change.step);
    change.insert(position, recorded);
    changes.insert(position, change);
}

fn position(changes: &[Change], step: u64) -> usize {
    changes.partition_point(|other| other.step <= step)
}

impl ActiveRun<'_> {
    /// Records new limits, all in one write.
    pub fn raise(&mut self, raises: Vec<Change>) -> Result<(), Error> {
        if raises.is_empty() {
            return Ok(());
        }
        let step = self.run.step();
        self.record(|changes, recorded| add_raises(raises, step, changes, recorded))
    }

    /// The first step from now at which an epoch ends.
    pub fn next_epoch(&self) -> u64 {
        let next = self
            .run
            .step()
            .checked_next_multiple_of(self.run.model().epoch());
        next.unwrap_or(u64::MAX)
    }

    /// Records changes for the next epoch, if the run can go on with all. Otherwise the run is left as it was.
    pub fn propose(&mut self, mut proposed: Vec<Change>) -> Result<u64, Error> {
        if !proposed.iter().all(Change::is_writable) {
            return Err(Error::Call(
                "the change holds a character that XML cannot record".into(),
            ));
        }
        let step = self.next_epoch();
        proposed.iter_mut().for_each(|change| change.step = step);
        let (earlier, later) = self.changes.split_at(position(&self.changes, step));
        let changed = self
            .experiment
            .after(&earlier[self.applied..])?
            .after(&proposed)?;
        changed.after(later)?;
        self.restored_into(&changed)?;
        self.record(|changes, recorded| {
            proposed
                .into_iter()
                .for_each(|change| add(change, changes, recorded));
        })?;
        Ok(step)
    }

    /// `config.xml` is written first, so that a crash never leaves a checkpoint which it does not lead to.
    fn record(
        &mut self,
        edit: impl FnOnce(&mut Vec<Change>, &mut Configuration),
    ) -> Result<(), Error> {
        let (mut changes, mut recorded) = (self.changes.clone(), self.recorded.clone());
        edit(&mut changes, &mut recorded);
        self.output
            .iter()
            .try_for_each(|(folder, _)| folder.record(&recorded))?;
        (self.changes, self.recorded) = (changes, recorded);
        Ok(())
    }

    /// A change wires the configuration anew and restores the state into it, as a resume does.
    pub fn apply_due_changes(&mut self) -> Result<(), Error> {
        while let Some(change) = self
            .changes
            .get(self.applied)
            .filter(|change| change.step <= self.run.step())
        {
            let changed = self.experiment.changed(change)?;
            self.run = self.restored_into(&changed)?;
            self.experiment = changed;
            self.applied += 1;
        }
        Ok(())
    }

    fn restored_into(&mut self, experiment: &Experiment) -> Result<Run, Error> {
        self.on_run(Run::fetch)?;
        let settings = experiment.settings(self.seed, self.runner.is_parallel());
        experiment.take_over(&self.run, settings, self.seconds)
    }
}

impl Experiment {
    /// A run of this experiment in the state of `run`, which has taken so many `seconds`.
    pub(crate) fn take_over(
        &self,
        run: &Run,
        settings: Settings,
        seconds: f64,
    ) -> Result<Run, Error> {
        let mut state = Vec::new();
        let restore = |state| Run::restore(self.model.clone(), settings, state, seconds);
        let saved = run.save(&mut state);
        saved
            .and_then(|()| restore(&state))
            .map_err(|failure| self.failed(failure))
    }
}
