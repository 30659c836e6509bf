//! The root of a tree of agents, which shares nothing with the others.

use std::sync::Arc;

use agewright_config_model::memory;

use super::protocol::{Opening, Order, Report};
use super::sampling::{Observation, Which};
use crate::MessageCounts;
use crate::events::notice::{Content, Notice};
use crate::post::office::Letter;
use crate::query::board::{Board, BoardCodec, Bulletin};
use crate::step::directory::Directory;
use crate::step::surroundings::World;
use crate::step::turn::Turn;
use crate::{
    Address, Aggregate, Context, Decoder, Encoder, Failure, Model, Records, Settings, Table,
};

/// A tree of agents with its own random stream.
// Aligned so that the counters of two workplaces on two threads never share a cache line.
#[repr(align(128))]
pub struct Workplace {
    root: Aggregate,
    context: Context,
    directory: Directory,
    board: Arc<Board>,
    /// What probes have seen in this round. It is kept here so that it outlasts a failure, and is no part of the state.
    pub(super) samples: Vec<Observation>,
}

impl Workplace {
    pub(crate) fn new(index: usize, model: &Model, settings: Settings) -> Self {
        let kind = model.workplaces[index];
        Self {
            root: Aggregate::new(Address::workplace(index), kind),
            context: Context::new(index, model.workplace_count(), kind, settings),
            directory: Directory::default(),
            board: Arc::default(),
            samples: Vec::new(),
        }
    }

    /// Its position among the run's workplaces.
    pub fn index(&self) -> usize {
        self.context.index
    }

    /// Its own agents.
    pub fn root(&self) -> &Aggregate {
        &self.root
    }

    /// Calls `visit` with each table at any depth, those of migrants that wait for the epoch included.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Table)) {
        self.root.walk(visit);
        self.waiting().walk(visit);
    }

    /// The migrants that have left it, and wait for the epoch.
    #[doc(hidden)]
    pub fn waiting(&self) -> &Aggregate {
        self.context.transit.waiting()
    }

    /// The state that strategies keep in it.
    pub fn records(&self) -> &Records {
        self.context.records()
    }

    /// The steps that it has done.
    pub fn step(&self) -> u64 {
        self.context.counts.step
    }

    /// The evaluations that it has counted.
    pub fn evaluations(&self) -> u64 {
        self.context.counts.evaluations
    }

    /// How many times an agent has left one of its aggregates.
    pub fn migrations(&self) -> u64 {
        self.context.counts.migrations
    }

    /// The sum, over its steps, of the agents that were present.
    pub fn agent_steps(&self) -> u64 {
        self.context.counts.agent_steps
    }

    /// What has become of its messages.
    pub fn messages(&self) -> MessageCounts {
        self.context.post.counts
    }

    pub(super) fn printed(&mut self) -> &mut Vec<crate::PrintedLine> {
        &mut self.context.printed
    }

    pub(super) fn rows(&mut self) -> &mut Vec<crate::RowBatch> {
        &mut self.context.table_rows.batches
    }

    pub(crate) fn population(&self) -> u64 {
        self.context.counts.population
    }

    /// Creates the agents that its definition lists.
    pub(crate) fn populate(&mut self, allowance: u64, model: &Model) -> Result<(), Failure> {
        self.context.counts.most_evaluations = allowance;
        self.context.next_society = model.societies_before(self.index());
        Failure::catching(|| self.root.populate(&model.kinds, &mut self.context))
            .map_err(|failure| failure.in_step(0))
    }

    pub(crate) fn serve(&mut self, order: &Order, model: &Model) -> Result<Report, Failure> {
        self.serve_part(order, None, u64::MAX, model)
    }

    /// Does at most `steps` steps of `order`. Until it has done the last, the report is one to go on from.
    pub(super) fn serve_part(
        &mut self,
        order: &Order,
        so_far: Option<Report>,
        steps: u64,
        model: &Model,
    ) -> Result<Report, Failure> {
        let part = || {
            let mut report = so_far.map_or_else(|| self.accept(order, model), Ok)?;
            let until = order.until.min(self.step().saturating_add(steps));
            while self.step() < until {
                let due = match order.sample {
                    true => model.probes.next_due(self.step()),
                    false => u64::MAX,
                };
                while self.step() < due.min(until) {
                    self.take_step(model)?;
                }
                if self.step() == due {
                    let seen = model.probes.observe(self, Which::Due)?;
                    self.samples.push(seen);
                }
            }
            if self.step() >= order.until {
                self.complete(&mut report, order, model)?;
            }
            Ok(report)
        };
        Failure::catching(part).map_err(|failure| failure.in_step(self.step()))
    }

    fn accept(&mut self, order: &Order, model: &Model) -> Result<Report, Failure> {
        self.samples.clear();
        order
            .opening
            .iter()
            .try_for_each(|opening| self.open(opening, model))?;
        self.context.window.clone_from(&order.window);
        self.announce(&order.notices, model)?;
        self.context.most_population = self.context.counts.population.saturating_add(order.room);
        self.context.incoming.clone_from(&order.incoming);
        if let (Some(incoming), Some(federation)) = (&order.incoming, model.federation()) {
            let (context, mut letters) = (&mut self.context, Vec::new());
            (self.root).take_incoming(
                incoming,
                (&**federation, &model.kinds),
                context,
                &mut letters,
            )?;
            self.deliver(&letters)?;
        }
        Ok(Report {
            workplace: self.index(),
            ..Report::default()
        })
    }

    fn complete(
        &mut self,
        report: &mut Report,
        order: &Order,
        model: &Model,
    ) -> Result<(), Failure> {
        // This sees what grows unchecked, such as the states of another crate's agents.
        memory::check("the state of the run")?;
        report.observation = order
            .observe
            .map(|which| model.probes.observe(self, which))
            .transpose()?;
        (report.evaluations, report.population) =
            (self.evaluations(), self.context.counts.population);
        report.outgoing = std::mem::take(&mut self.context.outgoing);
        if order.close {
            if model.is_timed() {
                let is_first = self.step() == 0;
                report.outlook = Some(self.root.outlook(is_first, &model.kinds)?);
            }
            if let Some(federation) = model.federation() {
                federation.observe(self, &mut report.outgoing)?;
            }
            report.bulletin = Bulletin::of(self, model)?;
            report.departures = self
                .context
                .transit
                .pack(&mut self.context.post, &model.kinds)?;
            report.letters = std::mem::take(&mut self.context.post.outgoing);
            report.deceased = std::mem::take(&mut self.context.deceased);
            self.context.counts.population -= report
                .departures
                .iter()
                .map(|parcel| parcel.agents.len() as u64)
                .sum::<u64>();
        }
        Ok(())
    }

    fn open(&mut self, opening: &Opening, model: &Model) -> Result<(), Failure> {
        self.refresh_directory();
        self.deliver(&opening.broadcasts)?;
        for parcel in &opening.arrivals {
            parcel.unpack(&mut self.root, &mut self.directory, &model.kinds)?;
            self.context.counts.population += parcel.agents.len() as u64;
            parcel.restore_inboxes(&mut self.context.post);
        }
        self.deliver(&opening.letters)?;
        let counts = &mut self.context.counts;
        counts.most_evaluations = counts.evaluations.saturating_add(opening.allowance);
        opening
            .board
            .iter()
            .for_each(|board| self.board = board.clone());
        Ok(())
    }

    /// A message for an agent in no society is delivered as one of a step is, or counted as undeliverable.
    fn announce(&mut self, notices: &[Notice], model: &Model) -> Result<(), Failure> {
        let mut letters = Vec::new();
        for notice in self.root.announce(notices, &model.kinds)? {
            if let (to @ Some(_), Content::Message { message, .. }) = (notice.to, &notice.content) {
                letters.push(Letter {
                    to,
                    message: message.clone(),
                });
            }
        }
        self.deliver(&letters)
    }

    fn deliver(&mut self, letters: &[Letter]) -> Result<(), Failure> {
        let homes = [&self.root, self.context.transit.waiting()];
        (self.context.post).deliver_incoming(letters, self.context.counts.step, homes)
    }

    fn take_step(&mut self, model: &Model) -> Result<(), Failure> {
        self.context.counts.step += 1;
        let world = World {
            model,
            board: &self.board,
            seed: self.context.seed(),
        };
        Turn::take(&mut self.root, None, &world, &mut self.context)?;
        if self.context.transit.any_leaving() {
            self.refresh_directory();
            let Context {
                transit,
                dead_aggregates,
                ..
            } = &mut self.context;
            transit.deliver(
                &mut self.root,
                &mut self.directory,
                dead_aggregates,
                model.is_timed(),
                &model.kinds,
            );
        }
        self.context.dead_aggregates.clear();
        if let Some(federation) = model.federation() {
            let (step, outgoing) = (self.step(), &mut self.context.outgoing);
            (self.context.post).publish_due(step, &**federation, outgoing)?;
        }
        let homes = [&self.root, self.context.transit.waiting()];
        (self.context.post).deliver_due(self.context.counts.step, homes)
    }

    fn refresh_directory(&mut self) {
        if std::mem::take(&mut self.context.aggregates_changed) {
            self.directory.forget();
        }
    }

    pub(crate) fn save(
        &self,
        encoder: &mut Encoder<'_>,
        boards: &mut BoardCodec,
    ) -> Result<(), Failure> {
        boards.save(&self.board, encoder)?;
        self.context.save(encoder)?;
        self.root.save(encoder)
    }

    pub(crate) fn load(
        &mut self,
        decoder: &mut Decoder<'_>,
        boards: &mut BoardCodec,
        model: &Model,
    ) -> Result<(), Failure> {
        Failure::catching(|| {
            self.board = boards.load(decoder)?;
            self.context.load(decoder, &model.kinds)?;
            self.root.load(decoder, &model.kinds)?;
            let mut processes = model.kinds.processes(self.root.kind).iter();
            processes.try_for_each(|process| process.restore(&mut self.root))
        })
    }
}
