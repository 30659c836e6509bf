//! Resources whose jobs can be cut short or hold several entities, or whose servers work in shifts.

use agewright_agents::Failure;
use agewright_config_model::memory;
use agewright_container::Choice;
use agewright_rules::waiting::{Rank, Waiter, displaced};

use super::entity::Entity;
use super::flow::OpenNetwork;
use super::movement::ENTITIES;
use super::plan::NodeRole;
use super::routing::CompiledRoute;
use super::script::NodeFormula;
use super::shifts::on_duty;
use super::state::NodeInstance;
use super::statistics::Loss;
use super::timers::Due;
use super::varying::TimeFunction;
use super::visits::Outcome;

pub(crate) enum Servers {
    Fixed(usize),
    Varying(Box<TimeFunction>),
}

/// How long one that was displaced is then served.
#[derive(Choice, Clone, Copy, PartialEq)]
pub(crate) enum Resumption {
    Resume,
    Restart,
    Resample,
}

pub(crate) struct Service {
    pub servers: Servers,
    pub stay: NodeFormula,
    /// The fewest entities of a job, and the most.
    pub batch: (usize, usize),
    /// Whether one who waits displaces one with a lower priority.
    pub preempts: bool,
    /// Whether a server finishes its job after its shift.
    pub has_overtime: bool,
    pub resumption: Resumption,
    /// Where the displaced go, if not back into the queue.
    pub preempted_to: Option<CompiledRoute>,
}

impl Service {
    /// Whether an entity can wait more than once.
    pub fn displaces(&self) -> bool {
        self.preempts || !self.has_overtime
    }

    pub fn servers(
        &self,
        station: &NodeInstance,
        records: &agewright_agents::Records,
        now: f64,
    ) -> usize {
        match self.servers {
            Servers::Fixed(servers) => servers,
            Servers::Varying(_) => on_duty(records, (station.node, station.instance), now),
        }
    }
}

impl OpenNetwork<'_> {
    /// As `has_room`. One that pre-empts takes anybody, since it is not known yet who will have to go.
    #[inline(never)]
    pub(super) fn service_has_room(&self, service: &Service, row: usize, at_once: bool) -> bool {
        !at_once && service.preempts
            || self.stations[row].queue.len() < self.places(service, row, at_once)
    }

    /// How many may be in the queue, with those whom free servers are about to take.
    fn places(&self, service: &Service, row: usize, at_once: bool) -> usize {
        let station = &self.stations[row];
        let free = (service.servers(station, self.records, self.now)).saturating_sub(station.busy);
        let room = if at_once {
            0
        } else {
            self.plan.nodes[station.node].room
        };
        free.saturating_mul(service.batch.1).saturating_add(room)
    }

    /// Follows the shifts of a node and starts its batches, once nothing else moves. Says whether anybody has.
    pub(super) fn tend(&mut self, node: usize) -> Result<bool, Failure> {
        let NodeRole::Service(service) = &self.plan.nodes[node].role else {
            return Ok(false);
        };
        let mut has_moved = false;
        if let Servers::Varying(servers) = &service.servers {
            self.follow_shifts(node, servers)?;
        }
        for at in 0..self.state.rows[node].len() {
            has_moved |= self.assign_servers(service, self.state.rows[node][at])?;
        }
        if let Servers::Varying(_) = service.servers {
            self.count_duty(node, self.now);
        }
        Ok(has_moved)
    }

    /// Serves those who can be served at once. A batch waits for all that come in the same event.
    pub(super) fn serve_singly(&mut self, service: &Service, row: usize) -> Result<(), Failure> {
        match service.batch.1 {
            1 => self.assign_servers(service, row).map(drop),
            _ => Ok(()),
        }
    }

    fn assign_servers(&mut self, service: &Service, row: usize) -> Result<bool, Failure> {
        let (servers, mut has_moved) = (
            service.servers(&self.stations[row], self.records, self.now),
            false,
        );
        loop {
            let station = &self.stations[row];
            let (node, waiting) = (station.node, station.queue.len());
            if station.busy < servers && waiting >= service.batch.0 {
                self.start_job(service, node, row)?;
            } else if let Some(slot) = self.to_displace(service, row, servers) {
                self.displace(service, row, slot)?;
            } else if service.preempts
                && waiting > self.places(service, row, false)
                && self.ending(row) < waiting - self.places(service, row, false)
            {
                self.push_out(node, row)?;
            } else {
                return Ok(has_moved);
            }
            has_moved = true;
        }
    }

    fn start_job(&mut self, service: &Service, node: usize, row: usize) -> Result<(), Failure> {
        let size = self.stations[row].queue.len().min(service.batch.1);
        self.occupy(node, row);
        self.station(row).batch = size;
        let (mut slots, mut end) = (Vec::new(), self.now);
        while slots.len() < size
            && let Some(mut entity) = self.dequeue(node, row, 0)
        {
            let earlier = entity.progress().interruption;
            if earlier.is_none() {
                self.perform(&self.plan.nodes[node].statements, row, Some(&mut entity))?;
            }
            if slots.is_empty() {
                end = match (earlier, service.resumption) {
                    (Some((_, left)), Resumption::Resume) => self.now + left,
                    (Some(_), Resumption::Restart) => self.now + entity.progress().stay,
                    _ => self.time_after(&service.stay, Some(row), Some(&entity))?,
                };
                entity.progress().stay = end - self.now;
            }
            memory::reserve(&mut slots, 1, ENTITIES)?;
            slots.push(self.station(row).seat_entity(entity));
        }
        self.station(row).batch = 0;
        let timer = self.set_timer(row, end, Due::Job(slots.clone()))?;
        for slot in slots {
            let served = self.station(row).slots[slot as usize].iter_mut();
            served.for_each(|entity| entity.progress().timer = Some(timer));
        }
        Ok(())
    }

    /// How many are being served whose job ends at this very time.
    fn ending(&self, row: usize) -> usize {
        let timers = self.stations[row]
            .slots
            .iter()
            .flatten()
            .filter_map(Entity::timer);
        timers.filter(|timer| timer.time() <= self.now).count()
    }

    /// The slot of the one that must give up its server. A job that ends at this time does so first.
    fn to_displace(&self, service: &Service, row: usize, servers: usize) -> Option<u32> {
        let station = &self.stations[row];
        let (priority, highest) = match station.queue.front() {
            // No priority keeps a server whose shift is over.
            _ if station.busy > servers && !service.has_overtime => (f64::INFINITY, f64::MAX),
            Some(first) if station.busy == servers && service.preempts => {
                (first.priority(), f64::INFINITY)
            }
            _ => return None,
        };
        let rank = |entity: &Entity| Rank {
            priority: entity.priority().min(highest),
            ..entity.rank()
        };
        let holders = (0..)
            .zip(&station.slots)
            .filter_map(|(slot, entity)| Some((slot, rank(entity.as_ref()?))));
        displaced(holders, priority).filter(|_| self.ending(row) == 0)
    }

    fn displace(&mut self, service: &Service, row: usize, slot: u32) -> Result<(), Failure> {
        let (node, now) = (self.stations[row].node, self.now);
        let Some(mut entity) = self.station(row).unseat_entity(slot) else {
            return Ok(());
        };
        let progress = entity.progress();
        let timer = progress.timer.take();
        progress.interruption = timer.map(|timer| (now, timer.time() - now));
        self.call_off(timer)?;
        self.vacate(node, row);
        self.count_loss(node, Loss::Preempted)?;
        if service.preempted_to.is_some() {
            self.note_wait(node, entity.progress().waited)?;
            self.end_visit(row, &entity, Outcome::Preempted)?;
            // In an event of its own, so that a chain of displacements needs no stack.
            return self.set_timer(row, now, Due::Diversion(entity)).map(drop);
        }
        self.state.stored.counts[node].load.waiting.add(1.0, now);
        self.station(row).queue.rejoin(entity, ENTITIES).map(drop)
    }

    pub(super) fn divert_displaced(&mut self, node: usize, entity: Entity) -> Result<(), Failure> {
        match &self.plan.nodes[node].role {
            NodeRole::Service(service) => self.divert(node, service.preempted_to.as_ref(), entity),
            _ => self.discard(entity),
        }
    }

    /// Loses the last of a queue that is longer than its room.
    fn push_out(&mut self, node: usize, row: usize) -> Result<(), Failure> {
        let last = self.stations[row].queue.len() - 1;
        let Some(entity) = self.take_from_queue(node, row, last) else {
            return Ok(());
        };
        self.call_off(entity.timer())?;
        self.count_loss(node, Loss::PushedOut)?;
        self.end_visit(row, &entity, Outcome::Lost)?;
        self.discard(entity)
    }

    pub(super) fn finish_job(&mut self, row: usize, slots: &[u32]) -> Result<(), Failure> {
        let (node, mut is_blocked) = (self.stations[row].node, false);
        let NodeRole::Service(service) = &self.plan.nodes[node].role else {
            return Ok(());
        };
        for (at, &slot) in slots.iter().enumerate() {
            let Some(mut entity) = self.station(row).unseat_entity(slot) else {
                continue;
            };
            if service.displaces() {
                self.note_wait(node, entity.progress().waited)?;
            }
            let Some(target) = self.destination(node, row, &mut entity)? else {
                is_blocked = true;
                self.hold_up(row, entity)?;
                continue;
            };
            if at + 1 == slots.len() && !is_blocked {
                self.vacate(node, row);
            }
            self.pass(node, row, target, entity)?;
        }
        self.serve_singly(service, row)
    }

    /// Lets one that was blocked go on. The last of its job frees the server.
    pub(super) fn release_from_job(
        &mut self,
        service: &Service,
        row: usize,
        target: usize,
        entity: Entity,
    ) -> Result<(), Failure> {
        let NodeInstance { node, ref done, .. } = self.stations[row];
        if service.batch.1 == 1 || done.iter().all(|other| other.timer() != entity.timer()) {
            self.vacate(node, row);
        }
        self.pass(node, row, target, entity)?;
        self.serve_singly(service, row)
    }
}
