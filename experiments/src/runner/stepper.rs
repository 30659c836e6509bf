//! A run that its caller advances, and reads between steps. It writes nothing.

use std::sync::LazyLock;

use agewright_agents::Run;
use rayon::ThreadPool;

use super::progress::ActiveRun;
use super::{Observer, Runner};
use crate::interrupt::is_interrupted;
use crate::{Error, Experiment};

/// For one thread, and for the several of a pool.
static RUNNERS: LazyLock<[Runner; 2]> = LazyLock::new(|| [1, 2].map(|n| Runner::new().threads(n)));

/// A run that does as many steps as it is asked for. Where it pauses has no bearing on its result.
pub struct Stepper {
    active: ActiveRun<'static>,
    pool: Option<ThreadPool>,
    stride: u64,
    /// A step that was cut short leaves no state to go on from.
    has_failed: bool,
}

impl Stepper {
    /// Creates the first agents, with the seed and the threads of `runner`.
    pub fn start(
        runner: &Runner,
        experiment: &Experiment,
        observer: &mut dyn Observer,
    ) -> Result<Self, Error> {
        if experiment.is_federate() {
            return Err(Error::Call(
                "a federate cannot be stepped: its federation decides when it advances".into(),
            ));
        }
        let (pool, seed) = (runner.pool()?, runner.seed_for(experiment));
        let own = &RUNNERS[usize::from(pool.is_some())];
        let active = within(pool.as_ref(), || {
            let mut active = ActiveRun::start(own, experiment, seed, None, observer)?;
            active.print(observer);
            active.apply_due_changes().map(|()| active)
        })?;
        Ok(Self {
            active,
            pool,
            stride: 1,
            has_failed: false,
        })
    }

    /// Does `steps` more steps, or fewer if the run stops.
    pub fn advance(&mut self, steps: u64, observer: &mut dyn Observer) -> Result<(), Error> {
        self.refuse_failed()?;
        let (active, stride) = (&mut self.active, &mut self.stride);
        let goal = active.run.step().saturating_add(steps);
        let advanced = within(self.pool.as_ref(), || {
            while active.run.step() < goal && active.run.stopped_by().is_none() {
                if is_interrupted() || observer.wants_stop() {
                    return Err(Error::Interrupted(None));
                }
                let left = goal - active.run.step();
                let stretched = active.stretch(left.min(*stride), &mut Vec::new());
                active.print(observer);
                *stride = stretched?;
                active.apply_due_changes()?;
            }
            Ok(())
        });
        self.has_failed = !matches!(advanced, Ok(()) | Err(Error::Interrupted(_)));
        advanced
    }

    /// The run as it is.
    pub fn run(&self) -> &Run {
        &self.active.run
    }

    /// Its seed.
    pub fn seed(&self) -> u64 {
        self.active.seed
    }

    /// The name and the present value of each metric.
    pub fn metrics(&mut self) -> Result<Vec<(String, Option<f64>)>, Error> {
        self.refuse_failed()?;
        let active = &mut self.active;
        let row = within(self.pool.as_ref(), || active.on_run(Run::metrics))?;
        let columns = self.run().model().columns().iter();
        Ok((columns.map(|column| column.name.clone()).zip(row.values)).collect())
    }

    /// A hash of the whole state.
    pub fn digest(&mut self) -> Result<String, Error> {
        self.gathered()?;
        self.active.on_run(|run| run.digest())
    }

    /// The run with every agent in a workplace, and what it runs.
    pub(super) fn gathered(&mut self) -> Result<(&Run, &Experiment), Error> {
        self.refuse_failed()?;
        let active = &mut self.active;
        within(self.pool.as_ref(), || active.on_run(Run::gather))?;
        Ok((&self.active.run, &self.active.experiment))
    }

    fn refuse_failed(&self) -> Result<(), Error> {
        match self.has_failed {
            true => Err(Error::Call(
                "the model has failed in the middle of a step; start it anew".into(),
            )),
            false => Ok(()),
        }
    }
}

fn within<T: Send>(pool: Option<&ThreadPool>, work: impl FnOnce() -> T + Send) -> T {
    match pool {
        Some(pool) => pool.install(work),
        None => work(),
    }
}
