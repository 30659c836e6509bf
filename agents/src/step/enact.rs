//! Agents that touch nothing but themselves, and so can run side by side.

use std::sync::{Mutex, PoisonError};

use agewright_expression::Random;

use crate::{Address, Agents, Context, Failure, Message, State, To};

/// One agent, cut off from the others for the length of its action.
#[non_exhaustive]
pub struct Actor<'a, S> {
    /// Its state.
    pub state: &'a mut S,
    /// Its address.
    pub address: Address,
    /// The number of the step.
    pub step: u64,
    /// The time on its aggregate's clock.
    pub time: f64,
    /// The messages that it has not taken yet, oldest first. Those that it leaves here wait for a later action.
    pub inbox: Vec<Message>,
    /// A random stream of its own, for this action.
    pub random: Random,
    outbox: Vec<(To, Message)>,
    dies: bool,
}

impl<S> Actor<'_, S> {
    /// Sends a message.
    pub fn send(&mut self, to: To, message: Message) {
        self.outbox.push((to, message));
    }

    /// Removes the agent at the end of the step.
    pub fn die(&mut self) {
        self.dies = true;
    }
}

impl<S: State> Agents<'_, S> {
    /// Calls `behave` for each actor, on the threads that the aggregate's enactor, such as `ForkJoin`, chooses. The
    /// result is the same on any. It allocates for each agent, so it is for those whose step is long.
    pub fn enact(
        &mut self,
        context: &mut Context,
        behave: impl Fn(&mut Actor<'_, S>) -> Result<(), Failure> + Sync,
    ) -> Result<(), Failure> {
        let (rows, surroundings, seed) =
            (self.actors(), self.surroundings(), context.random().bits());
        let (states, roster) = self.parts();
        let mut states: Vec<Option<&mut S>> = states.iter_mut().map(Some).collect();
        let job = |row: usize| {
            let (address, inbox) = (
                roster.address(row),
                roster
                    .inbox(row, context)
                    .map(std::mem::take)
                    .unwrap_or_default(),
            );
            let (step, time, random) = (
                context.step(),
                surroundings.time(),
                Random::derive(seed, address.to_bits()),
            );
            let actor = Actor {
                state: states[row].take()?,
                address,
                step,
                time,
                inbox,
                random,
                outbox: Vec::new(),
                dies: false,
            };
            Some(Mutex::new((row, actor, Ok(()))))
        };
        let jobs: Vec<_> = rows.filter_map(job).collect();
        let work = |at: usize| {
            let (_, actor, outcome) = &mut *jobs[at].lock().unwrap_or_else(PoisonError::into_inner);
            *outcome = Failure::catching(|| behave(actor));
        };
        match &surroundings.environment().enactor {
            Some(enactor) => enactor.enact(jobs.len(), &work, context.is_parallel()),
            None => (0..jobs.len()).for_each(work),
        }
        for (row, actor, outcome) in jobs
            .into_iter()
            .map(|job| job.into_inner().unwrap_or_else(PoisonError::into_inner))
        {
            outcome.map_err(|failure| failure.of_agent(actor.address))?;
            if !actor.inbox.is_empty() {
                context.post.mailboxes.insert(actor.address, actor.inbox);
            }
            actor
                .outbox
                .into_iter()
                .for_each(|(to, message)| roster.send(row, to, message, context));
            if actor.dies {
                roster.kill(row);
            }
        }
        Ok(())
    }
}
