//! Workplaces that run free: each on a thread of its own, with an exchange after each of its steps and no barrier.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::exchange::{Exchange, share};
use super::protocol::{Opening, Order};
use crate::{Failure, Model, Pace, Run, Sample, Settings, Workplace};

/// What the threads share.
struct Hub<'a> {
    exchange: &'a mut Exchange,
    mailboxes: &'a mut [Opening],
    steps: Vec<u64>,
    /// The evaluations that each has made or may be making.
    evaluations: Vec<u64>,
    populations: Vec<u64>,
    failure: Option<Failure>,
}

struct Stretch<'a> {
    hub: Mutex<Hub<'a>>,
    changed: Condvar,
    model: &'a Model,
    settings: Settings,
    /// It ends when every workplace has done this step.
    until: u64,
}

impl Run {
    /// The run's step is that of its slowest workplace. Stop conditions and probes see the others where they are.
    pub(super) fn advance_freely(
        &mut self,
        steps: u64,
        clock: &dyn Fn() -> f64,
        samples: Option<&mut Vec<Sample>>,
    ) -> Result<(), Failure> {
        if self.stopped_by.is_some() || steps == 0 {
            return Ok(());
        }
        let step = self.state.step;
        let until = self.model.horizon(step, step.saturating_add(steps));
        if self.remote.is_some() {
            // Lockstep is one of the orders in which they may run, and the only one that a barrier allows.
            for step in step + 1..=until {
                let mut reports = self.round(step, false, None, true)?;
                self.exchange(&mut reports)?;
            }
        } else {
            let mailboxes = self
                .state
                .openings
                .get_or_insert_with(|| vec![Opening::default(); self.workplaces.len()]);
            run_free(
                &mut self.workplaces,
                (&mut self.state.exchange, mailboxes),
                until,
                &self.model,
                self.settings,
            )?;
        }
        self.state.step = until;
        if let Some(samples) = samples {
            samples.push(self.metrics()?);
        }
        self.review(clock())
    }
}

/// Lets all run until the slowest has done step `until`. The others go on meanwhile, up to the limit of steps.
fn run_free(
    workplaces: &mut [Workplace],
    (exchange, mailboxes): (&mut Exchange, &mut [Opening]),
    until: u64,
    model: &Model,
    settings: Settings,
) -> Result<(), Failure> {
    let each = |count: fn(&Workplace) -> u64| workplaces.iter().map(count).collect();
    let (steps, evaluations, populations) = (
        each(Workplace::step),
        each(Workplace::evaluations),
        each(Workplace::population),
    );
    let hub = Hub {
        exchange,
        mailboxes,
        steps,
        evaluations,
        populations,
        failure: None,
    };
    let stretch = Stretch {
        hub: Mutex::new(hub),
        changed: Condvar::new(),
        model,
        settings,
        until,
    };
    std::thread::scope(|scope| {
        for workplace in workplaces {
            let (stretch, index) = (&stretch, workplace.index());
            let work = move || stretch.leave(Failure::catching(|| stretch.work(workplace)));
            if let Err(error) = std::thread::Builder::new()
                .stack_size(8 << 20)
                .spawn_scoped(scope, work)
            {
                stretch.leave(Err(Failure::new(format!(
                    "cannot start a thread for workplace {index}: {error}"
                ))));
            }
        }
    });
    stretch
        .hub
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner)
        .failure
        .map_or(Ok(()), Err)
}

impl<'a> Stretch<'a> {
    fn lock(&self) -> MutexGuard<'_, Hub<'a>> {
        self.hub.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn leave(&self, outcome: Result<(), Failure>) {
        let mut hub = self.lock();
        hub.failure = hub.failure.take().or(outcome.err());
        self.changed.notify_all();
    }

    fn work(&self, workplace: &mut Workplace) -> Result<(), Failure> {
        let (index, count) = (workplace.index(), self.model.workplace_count());
        let mut filled = Vec::new();
        while self
            .model
            .limits
            .steps
            .is_none_or(|limit| workplace.step() < limit)
        {
            let mut hub = self.wait_for_room(index, &filled);
            if self.is_over(&hub) {
                break;
            }
            let left = self
                .model
                .limits
                .evaluations
                .map(|budget| budget.saturating_sub(hub.evaluations.iter().sum()));
            let allowance = share(left, index, count, workplace.step());
            hub.evaluations[index] += left.map_or(0, |_| allowance);
            let opening = Some(Opening {
                allowance,
                ..std::mem::take(&mut hub.mailboxes[index])
            });
            let room = self
                .settings
                .max_agents
                .saturating_sub(hub.populations.iter().sum());
            drop(hub);
            self.changed.notify_all();

            let order = Order {
                opening,
                until: workplace.step() + 1,
                room,
                close: true,
                ..Order::default()
            };
            let report = workplace.serve(&order, self.model)?;

            let hub = &mut *self.lock();
            (
                hub.steps[index],
                hub.evaluations[index],
                hub.populations[index],
            ) = (order.until, report.evaluations, report.population);
            let before: Vec<usize> = hub.mailboxes.iter().map(Opening::len).collect();
            hub.exchange
                .route(&mut [report], hub.mailboxes)
                .map_err(|failure| failure.in_step(order.until))?;
            filled = (0..count)
                .filter(|&other| other != index && hub.mailboxes[other].len() > before[other])
                .collect();
            self.changed.notify_all();
        }
        Ok(())
    }

    fn is_over(&self, hub: &Hub<'_>) -> bool {
        hub.failure.is_some() || hub.steps.iter().all(|&step| step >= self.until)
    }

    /// Holds a sender back while a mailbox that it has added to is full. One whose own mailbox is full never
    /// waits, and none waits for a receiver that has done its last step, so there is no deadlock.
    fn wait_for_room(&self, index: usize, filled: &[usize]) -> MutexGuard<'_, Hub<'a>> {
        let is_full = |hub: &Hub<'_>, other: usize| match self.model.pace(other) {
            Pace::Free { mailbox } => hub.mailboxes[other].len() >= mailbox,
            Pace::Lockstep => hub.mailboxes[other].len() >= Pace::DEFAULT_MAILBOX,
        };
        let finished = |hub: &Hub<'_>, other: usize| {
            self.model
                .limits
                .steps
                .is_some_and(|limit| hub.steps[other] >= limit)
        };
        let mut hub = self.lock();
        while !self.is_over(&hub)
            && !is_full(&hub, index)
            && filled
                .iter()
                .any(|&other| is_full(&hub, other) && !finished(&hub, other))
        {
            hub = self
                .changed
                .wait(hub)
                .unwrap_or_else(PoisonError::into_inner);
        }
        hub
    }
}
