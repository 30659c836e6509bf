//! An entity's stay at a node, in a network that does more than pass entities on: baulking, patience, and what is noted
//! of each visit.

use agewright_agents::Failure;
use agewright_rules::waiting::{Rank, Waiter};

use super::entity::Entity;
use super::flow::OpenNetwork;
use super::plan::{Discipline, NodeRole};
use super::routing::CompiledRoute;
use super::script::NodeFormula;
use super::statistics::{Loss, NodeTally};
use super::timers::{Due, TimerKey};

/// More nodes at which one entity baulks in a row are taken for a loop.
const MOST_BAULKS: u32 = 100_000;

/// What makes an entity leave a node unserved, and where it then goes, unless that is out of the network.
pub(crate) struct Abandonment {
    pub formula: NodeFormula,
    pub to: Option<CompiledRoute>,
}

/// How a visit ends.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outcome {
    Passed,
    Exited,
    Lost,
    Baulked,
    Reneged,
    Preempted,
    Joined,
}

impl OpenNetwork<'_> {
    /// Takes an entity from the instance in `row`, which has let go of it, to that in `target`.
    #[inline(never)]
    pub(super) fn hand_over(
        &mut self,
        row: usize,
        target: usize,
        entity: Entity,
    ) -> Result<(), Failure> {
        self.end_visit(row, &entity, Outcome::Passed)?;
        self.deliver(target, entity)
    }

    fn deliver(&mut self, mut row: usize, mut entity: Entity) -> Result<(), Failure> {
        for _ in 0..MOST_BAULKS {
            let node = self.stations[row].node;
            let own = &self.plan.nodes[node];
            let blame = |failure: Failure| failure.in_component(&own.site);
            entity.begin_visit(self.now);
            let baulk = match &own.baulk {
                Some(baulk)
                    if self
                        .allows(Some(&baulk.formula), Some(row), Some(&entity))
                        .map_err(blame)? =>
                {
                    baulk
                }
                _ => return self.receive(node, row, entity).map_err(blame),
            };
            self.count_loss(node, Loss::Baulked)?;
            self.end_visit(row, &entity, Outcome::Baulked)?;
            match self.way_aside(node, baulk.to.as_ref(), &mut entity)? {
                Some(target) => row = target,
                None => return self.discard(entity),
            }
        }
        let name = self.plan.name_of(&self.stations[row]);
        let cause = format!(
            "a zero-delay loop: an entity keeps baulking at {name} and at where its `baulk-to` leads"
        );
        Err(Failure::new(cause).in_component(&self.plan.nodes[self.stations[row].node].site))
    }

    fn receive(&mut self, node: usize, row: usize, entity: Entity) -> Result<(), Failure> {
        self.observe(node, NodeTally::Ages, self.now - entity.born)?;
        let (role, family) = (&self.plan.nodes[node].role, entity.family());
        if let NodeRole::Exit { .. } = role {
            self.end_visit(row, &entity, Outcome::Exited)?;
        }
        self.admit(node, row, entity)?;
        match role {
            NodeRole::Exit { .. } => self.lose_part(family),
            NodeRole::Service(service) => self.serve_singly(service, row),
            NodeRole::Fork { copies } => self.fork(node, row, copies.as_ref()),
            NodeRole::Join => self.join(node, row, family),
            _ => Ok(()),
        }
    }

    /// Gives one that is about to queue a rank by which it can be found again, and starts its patience.
    #[inline(never)]
    pub(super) fn begin_wait(
        &mut self,
        node: usize,
        row: usize,
        entity: &mut Entity,
    ) -> Result<(), Failure> {
        let own = &self.plan.nodes[node];
        match own.discipline {
            Discipline::Fifo => entity.set_priority(0.0),
            Discipline::Lifo => entity.set_priority(self.state.stored.counts[node].arrived as f64),
            Discipline::Priority(_) => {}
        }
        let Some(Abandonment { formula, .. }) = own.patience.as_deref() else {
            return Ok(());
        };
        let patience = self.evaluate(formula, Some(row), Some(entity))?;
        if patience != f64::INFINITY {
            let time = (self.context.events()?.after(patience))
                .map_err(|failure| failure.at(formula.span))?;
            entity.progress().timer =
                Some(self.set_timer(row, time, Due::Patience(entity.rank()))?);
        }
        Ok(())
    }

    /// For one that has just left a queue. Where it may have to queue again, its waits count as one, at the end.
    #[inline(never)]
    pub(super) fn end_wait(&mut self, node: usize, entity: &mut Entity) -> Result<(), Failure> {
        self.call_off(entity.timer())?;
        let (own, now, entered) = (&self.plan.nodes[node], self.now, entity.entered);
        if own.displaces() || !self.plan.histories.is_empty() {
            let progress = entity.progress();
            progress.waited += now - progress.interruption.map_or(entered, |(time, _)| time);
        }
        match own.displaces() {
            true => Ok(()),
            false => self.note_wait(node, now - entered),
        }
    }

    pub(super) fn renege(
        &mut self,
        row: usize,
        rank: Rank,
        timer: TimerKey,
    ) -> Result<(), Failure> {
        let (node, queue) = (self.stations[row].node, &self.stations[row].queue);
        let place = queue.place_of(rank, |entity| entity.timer() == Some(timer));
        let Some(entity) = place.and_then(|place| self.dequeue(node, row, place)) else {
            return Ok(());
        };
        let own = &self.plan.nodes[node];
        if own.displaces() {
            self.note_wait(node, self.now - entity.entered)?;
        }
        self.count_loss(node, Loss::Reneged)?;
        self.end_visit(row, &entity, Outcome::Reneged)?;
        self.divert(
            node,
            own.patience
                .as_ref()
                .and_then(|patience| patience.to.as_ref()),
            entity,
        )
    }

    /// Sends on an entity that `node` has not served.
    pub(super) fn divert(
        &mut self,
        node: usize,
        route: Option<&CompiledRoute>,
        mut entity: Entity,
    ) -> Result<(), Failure> {
        match self.way_aside(node, route, &mut entity)? {
            Some(target) => self.deliver(target, entity),
            None => self.discard(entity),
        }
    }

    /// The instance to which such an entity goes. If that has no room, the entity is lost there.
    fn way_aside(
        &mut self,
        node: usize,
        route: Option<&CompiledRoute>,
        entity: &mut Entity,
    ) -> Result<Option<usize>, Failure> {
        let Some(route) = route else {
            return Ok(None);
        };
        let target = self.choose((node, 0), route, false);
        if target.is_none() {
            self.refuse(route, entity)?;
        }
        Ok(target)
    }

    /// Notes that none of the nodes of a route has room for an entity.
    pub(super) fn refuse(
        &mut self,
        route: &CompiledRoute,
        entity: &mut Entity,
    ) -> Result<(), Failure> {
        let node = route.to[0];
        if self.plan.names.nodes[node].watch.has_refusals() {
            self.count_loss(node, Loss::Refused)?;
        }
        entity.begin_visit(self.now);
        self.end_visit(self.state.rows[node][0], entity, Outcome::Lost)
    }

    /// Removes an entity that has come to no exit.
    pub(super) fn discard(&mut self, entity: Entity) -> Result<(), Failure> {
        self.state.stored.present -= 1;
        self.lose_part(entity.family())
    }

    pub(super) fn end_visit(
        &mut self,
        row: usize,
        entity: &Entity,
        outcome: Outcome,
    ) -> Result<(), Failure> {
        let station = &self.stations[row];
        for history in &self.plan.histories {
            history.write(self.context, station, entity, outcome)?;
        }
        match outcome {
            Outcome::Passed => {
                self.observe(station.node, NodeTally::Sojourns, self.now - entity.entered)
            }
            _ => Ok(()),
        }
    }
}
