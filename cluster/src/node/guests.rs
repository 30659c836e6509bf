//! The workplaces that a node holds for one run.

use std::collections::BTreeMap;
use std::time::Instant;

use agewright_agents::{Failure, Guest};
use agewright_experiments::Unpacked;
use rayon::ThreadPool;
use rayon::prelude::*;

use crate::message::{Batch, Done, State, Task};

pub(super) struct Guests {
    /// With the last round that each has done. They are dropped before the components that made them.
    held: BTreeMap<usize, (Guest, u64)>,
    run: Unpacked,
}

impl Guests {
    pub fn new(run: Unpacked) -> Self {
        Self {
            held: BTreeMap::new(),
            run,
        }
    }

    /// A long history is given up between two instructions if `is_cancelled`.
    pub fn serve(
        &mut self,
        batch: Batch,
        pool: Option<&ThreadPool>,
        is_cancelled: &(dyn Fn() -> bool + Sync),
    ) -> Vec<Done> {
        batch
            .released
            .iter()
            .for_each(|workplace| _ = self.held.remove(workplace));
        let mut take = |task: Task| {
            (
                self.held.remove(&task.workplace).filter(|_| !task.is_new),
                task,
            )
        };
        let work: Vec<_> = batch.tasks.into_iter().map(&mut take).collect();
        let run = &self.run;
        let perform = |(held, task): (Option<(Guest, u64)>, Task)| {
            let mut done = Done {
                workplace: task.workplace,
                answer: Ok(Default::default()),
                seconds: 0.0,
                state: None,
            };
            let guest = held.map_or_else(
                || Guest::new(task.workplace, run.model(), run.settings(pool.is_some())),
                |(guest, _)| Ok(guest),
            );
            let guest = guest.and_then(|guest| obey(guest, &task, run, &mut done, is_cancelled));
            let guest = guest.map_err(|failure| done.answer = Err(run.trouble(failure)));
            (
                guest
                    .ok()
                    .map(|guest| (task.workplace, (guest, task.round))),
                done,
            )
        };
        let (guests, results): (Vec<_>, _) = match pool {
            Some(pool) => {
                pool.install(|| work.into_par_iter().with_max_len(1).map(perform).unzip())
            }
            None => work.into_iter().map(perform).unzip(),
        };
        self.held.extend(guests.into_iter().flatten());
        results
    }

    /// What other nodes can go on from.
    pub fn states(&self) -> Vec<State> {
        let saved = |(&workplace, (guest, round)): (&usize, &(Guest, u64))| {
            state(guest, workplace, *round).ok()
        };
        self.held.iter().filter_map(saved).collect()
    }
}

fn obey(
    mut guest: Guest,
    task: &Task,
    run: &Unpacked,
    done: &mut Done,
    is_cancelled: &dyn Fn() -> bool,
) -> Result<Guest, Failure> {
    for instruction in &task.instructions {
        if is_cancelled() {
            return Err(Failure::new("the node has left the run"));
        }
        let started = Instant::now();
        let answer = guest.obey(instruction, run.model());
        if answer.is_err() {
            // The submitter takes the best solutions and the last rows from it.
            done.state = state(&guest, task.workplace, task.round).ok();
        }
        done.answer = Ok(answer?.into());
        done.seconds = started.elapsed().as_secs_f64();
    }
    done.state = task
        .save
        .then(|| state(&guest, task.workplace, task.round))
        .transpose()?;
    Ok(guest)
}

fn state(guest: &Guest, workplace: usize, round: u64) -> Result<State, Failure> {
    Ok(State {
        workplace,
        round,
        bytes: guest.save()?.into(),
    })
}
