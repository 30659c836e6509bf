//! Recording changes to a run, and letting them take effect.

use agewright_agents::Run;

use super::progress::Underway;
use crate::{Change, Error, Experiment};

impl Underway<'_> {
    /// Records a new limit. It takes effect now, unless a change that is still to come would undo it.
    pub fn raise(&mut self, mut change: Change) -> Result<(), Error> {
        let rivals = self.changes.iter().filter(|other| other.overlaps(&change));
        change.step = rivals
            .map(|other| other.step)
            .fold(self.run.step(), u64::max);
        self.record(change)
    }

    /// The first step from now at which an epoch ends.
    pub fn next_epoch(&self) -> u64 {
        let next = self
            .run
            .step()
            .checked_next_multiple_of(self.run.model().epoch());
        next.unwrap_or(u64::MAX)
    }

    /// Records a change for the next epoch, if the run can go on with it. Otherwise the run is left as it was.
    pub fn propose(&mut self, mut change: Change) -> Result<u64, Error> {
        if !change.is_writable() {
            return Err(Error::Call(
                "the change holds a character that XML cannot record".into(),
            ));
        }
        change.step = self.next_epoch();
        let (earlier, later) = self.changes.split_at(self.position(&change));
        let changed = self
            .experiment
            .after(&earlier[self.applied..])?
            .changed(&change)?;
        changed.after(later)?;
        self.restored_into(&changed)?;
        self.record(change).map(|()| self.next_epoch())
    }

    fn position(&self, change: &Change) -> usize {
        self.changes
            .partition_point(|other| other.step <= change.step)
    }

    /// `config.xml` is written first, so that a crash never leaves a checkpoint which it does not lead to.
    fn record(&mut self, change: Change) -> Result<(), Error> {
        let (position, mut recorded) = (self.position(&change), self.recorded.clone());
        change.insert(position, &mut recorded);
        self.output
            .iter()
            .try_for_each(|(folder, _)| folder.record(&recorded))?;
        self.recorded = recorded;
        self.changes.insert(position, change);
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
        let mut state = Vec::new();
        let restore = |state| Run::restore(experiment.model.clone(), settings, state, self.seconds);
        let saved = self.run.save(&mut state);
        saved
            .and_then(|()| restore(&state))
            .map_err(|failure| experiment.failed(failure))
    }
}
