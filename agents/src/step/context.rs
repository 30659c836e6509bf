//! What a workplace offers to the actions that run in it.

use std::any::Any;

use agewright_expression::Random;
use serde::{Deserialize, Serialize};

use super::schedule::Planned;
use super::streams::Streams;
use super::transit::Transit;
use crate::events::notice::Window;
use crate::post::office::Post;
use crate::state::roster::Arrival;
use crate::{
    Address, Aggregate, Decoder, Destination, Encoder, Failure, Kind, Kinds, Records, Settings,
    Surroundings, Table,
};
use crate::{Agenda, Environment, Name};
use agewright_container::Wired;

/// The workplace, as its agents' actions see it.
pub struct Context {
    pub(crate) counts: Counts,
    pub(crate) streams: Streams,
    pub(crate) post: Post,
    records: Records,
    pub(crate) transit: Transit,
    /// Agents from other workplaces that have died here since the last epoch.
    pub(crate) deceased: Vec<Address>,
    pub(crate) index: usize,
    workplaces: usize,
    /// The population at which the run has more agents than it may, if no other workplace has grown.
    pub(crate) most_population: u64,
    pub(crate) settings: Settings,
    /// An aggregate has come, gone or changed its row since the directory was built.
    pub(crate) aggregates_changed: bool,
    /// The aggregates that have died in this step.
    pub(crate) dead_aggregates: Vec<Address>,
    /// The buffer for the actors of a phase.
    pub(crate) rows: Vec<usize>,
    /// That of the society whose turn it is.
    pub(crate) agenda: Option<Box<Agenda>>,
    /// The simulated time that this step covers.
    pub(crate) window: Option<Window>,
    /// What a federation has sent for this step, by time.
    pub(crate) incoming: Option<std::sync::Arc<[crate::Incoming]>>,
    /// The published messages since the last epoch.
    pub(crate) outgoing: Vec<crate::Outgoing>,
    /// While the first agents are created, the number of the next society.
    pub(crate) next_society: usize,
    /// The last schedule that was planned, for the next aggregate that is like its own.
    pub(crate) planned: Option<Planned>,
    /// How many phases have begun since the workplace was made or restored.
    pub(crate) phases: u64,
    /// What rules have printed, until the run takes it.
    pub(crate) printed: Vec<crate::PrintedLine>,
    /// What has been added to tables, until the run takes it.
    pub(crate) table_rows: crate::Rows,
    /// How often a table has settled or a solution has been replaced, for caches. It is no part of the state.
    #[doc(hidden)]
    pub revision: u64,
    /// How many evaluations scripts have been refused. It is no part of the state.
    #[doc(hidden)]
    pub refusals: u64,
    /// What is to be done at the end of the current phase.
    pub(crate) deferred: Vec<Deferred>,
    scratch: Vec<Box<dyn Any + Send + Sync>>,
}

type Deferred = fn(&mut Aggregate, Surroundings<'_>, &mut Context) -> Result<(), Failure>;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Counts {
    pub step: u64,
    pub births: u64,
    pub population: u64,
    pub evaluations: u64,
    pub migrations: u64,
    pub agent_steps: u64,
    /// The count of evaluations that this epoch must not pass.
    pub most_evaluations: u64,
}

impl Context {
    pub(crate) fn new(index: usize, workplaces: usize, kind: Kind, settings: Settings) -> Self {
        Self {
            counts: Counts::default(),
            streams: Streams::new(settings.seed, index as u64),
            post: Post::default(),
            records: Records::default(),
            transit: Transit::new(Address::workplace(index), kind),
            deceased: Vec::new(),
            index,
            workplaces,
            most_population: settings.max_agents,
            settings,
            aggregates_changed: true,
            dead_aggregates: Vec::new(),
            rows: Vec::new(),
            agenda: None,
            window: None,
            incoming: None,
            outgoing: Vec::new(),
            next_society: 0,
            planned: None,
            phases: 0,
            printed: Vec::new(),
            table_rows: crate::Rows::default(),
            revision: 0,
            refusals: 0,
            deferred: Vec::new(),
            scratch: Vec::new(),
        }
    }

    /// The workplace's main random stream, which is named `agents`.
    #[inline]
    pub fn random(&mut self) -> &mut Random {
        &mut self.streams.main
    }

    /// A random stream for one aspect of a model, which draws from other streams never move. An action lists those
    /// that it uses in [`Action::streams`](crate::Action::streams).
    pub fn stream(&mut self, name: Name) -> &mut Random {
        self.streams.get(name)
    }

    /// Does `work` with the streams of an aggregate.
    #[inline]
    pub(crate) fn with_randomizer<R>(
        &mut self,
        environment: &Environment,
        work: impl FnOnce(&mut Self) -> R,
    ) -> R {
        let outer = self
            .streams
            .switch(environment.randomizer.as_ref().map(Wired::component));
        let result = work(self);
        self.streams.switch(outer);
        result
    }

    /// The number of the current step, from 1; 0 while the first agents are created.
    #[inline]
    pub fn step(&self) -> u64 {
        self.counts.step
    }

    /// A count that rises by one with each phase, so that an action can tell whether another has run since its last.
    #[inline]
    #[doc(hidden)]
    pub fn phases(&self) -> u64 {
        self.phases
    }

    /// The index of the workplace.
    pub fn workplace(&self) -> usize {
        self.index
    }

    /// How many workplaces the run has.
    pub fn workplace_count(&self) -> usize {
        self.workplaces
    }

    /// The seed of the run.
    pub fn seed(&self) -> u64 {
        self.settings.seed
    }

    /// The state that strategies keep in this workplace.
    pub fn records(&self) -> &Records {
        &self.records
    }

    /// The state that strategies keep in this workplace, to change.
    pub fn records_mut(&mut self) -> &mut Records {
        &mut self.records
    }

    /// How many evaluations the workplace has counted.
    #[inline]
    pub fn evaluations(&self) -> u64 {
        self.counts.evaluations
    }

    /// How many more evaluations it may make in this epoch: its share of what is left of the budget.
    #[inline]
    pub fn evaluations_left(&self) -> u64 {
        self.counts
            .most_evaluations
            .saturating_sub(self.counts.evaluations)
    }

    /// Counts evaluations, of which there must be no more than [`evaluations_left`](Self::evaluations_left).
    #[inline]
    #[doc(hidden)]
    pub fn count_evaluations(&mut self, count: u64) {
        self.counts.evaluations += count;
    }

    /// Keeps so many of those that are left from being spent, until they are [released](Self::release_evaluations).
    #[inline]
    #[doc(hidden)]
    pub fn reserve_evaluations(&mut self, count: u64) {
        self.counts.most_evaluations -= count;
    }

    /// Gives back reserved evaluations.
    #[inline]
    #[doc(hidden)]
    pub fn release_evaluations(&mut self, count: u64) {
        self.counts.most_evaluations += count;
    }

    /// Has `work` called when the current phase or process ends, with the aggregate in which that runs.
    #[doc(hidden)]
    pub fn defer(&mut self, work: Deferred) {
        self.deferred.push(work);
    }

    #[inline(never)]
    pub(crate) fn run_deferred(
        &mut self,
        aggregate: &mut Aggregate,
        surroundings: Surroundings<'_>,
    ) -> Result<(), Failure> {
        while !self.deferred.is_empty() {
            let work = self.deferred.remove(0);
            Failure::catching(|| work(aggregate, surroundings, self))?;
        }
        Ok(())
    }

    /// Whether an action may spread its work over rayon's threads. Its result must not depend on that.
    #[doc(hidden)]
    pub fn is_parallel(&self) -> bool {
        self.settings.parallel
    }

    /// Lends `work` a buffer that keeps its allocation between steps. It is not saved, so no result may depend on
    /// what it holds at the start.
    pub fn with_scratch<T: Default + Send + Sync + 'static, R>(
        &mut self,
        work: impl FnOnce(&mut T, &mut Self) -> R,
    ) -> R {
        let kept = self.scratch.iter().position(|buffer| buffer.is::<T>());
        let mut buffer: Box<T> = kept
            .and_then(|at| self.scratch.swap_remove(at).downcast().ok())
            .unwrap_or_default();
        let result = work(&mut buffer, self);
        self.scratch.push(buffer);
        result
    }

    /// Fails if so many more agents would be more than the run may have.
    #[inline]
    #[doc(hidden)]
    pub fn check_room(&self, births: usize) -> Result<(), Failure> {
        if self.counts.population.saturating_add(births as u64) > self.most_population {
            return Err(self.settings.too_many_agents());
        }
        Ok(())
    }

    /// Counts a birth, and gives the newborn's address.
    #[inline]
    pub(crate) fn new_address(&mut self) -> Result<Address, Failure> {
        self.check_room(1)?;
        self.counts.births += 1;
        self.counts.population += 1;
        let address = Address::new(self.index, self.counts.births);
        self.post.enrol(address);
        Ok(address)
    }

    #[inline(always)]
    pub(crate) fn count_death(&mut self, address: Address) {
        self.counts.population -= 1;
        self.post.drop_mailbox(address);
        if address.home() != self.index {
            self.deceased.push(address);
        }
    }

    pub(crate) fn depart(
        &mut self,
        table: &mut Table,
        row: usize,
        destination: Destination,
        origin: Address,
        kinds: &Kinds,
    ) {
        let stays = destination.aggregate == origin
            && matches!(
                destination.arrival,
                Arrival::Becoming(_) | Arrival::After(_)
            );
        self.counts.migrations += u64::from(!stays);
        self.transit.admit(table, row, destination, origin, kinds);
    }

    pub(crate) fn save(&self, encoder: &mut Encoder<'_>) -> Result<(), Failure> {
        encoder.put(&(&self.counts, &self.streams, &self.deceased))?;
        self.post.save(encoder)?;
        self.records.save(encoder)?;
        self.transit.save(encoder)
    }

    pub(crate) fn load(&mut self, decoder: &mut Decoder<'_>, kinds: &Kinds) -> Result<(), Failure> {
        (self.counts, self.streams, self.deceased) = decoder.take()?;
        self.post = Post::load(decoder)?;
        self.records = Records::load(decoder)?;
        self.transit.load(decoder, kinds)
    }
}
