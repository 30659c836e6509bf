//! How entities come to nodes, wait, are served and go on.

use std::sync::atomic::Ordering::Relaxed;

use agewright_agents::Failure;
use agewright_config_model::memory;
use agewright_rules::waiting::Waiter;

use super::entity::{Entity, Extras};
use super::flow::OpenNetwork;
use super::plan::{Discipline, NodeRole};
use super::visits::Outcome;

/// What a refusal of memory calls them.
pub(super) const ENTITIES: &str = "the entities in a queueing network";

impl OpenNetwork<'_> {
    /// Lends `work` an entity of a queue, which keeps its place and its length meanwhile.
    fn with_queued<T>(
        &mut self,
        row: usize,
        place: usize,
        work: impl FnOnce(&mut Self, &mut Entity) -> T,
    ) -> T {
        let mut entity = std::mem::take(&mut self.station(row).queue[place]);
        let result = work(self, &mut entity);
        self.station(row).queue[place] = entity;
        result
    }

    #[inline]
    pub(super) fn generate(
        &mut self,
        node: usize,
        row: usize,
        given: &[(usize, Vec<f64>)],
    ) -> Result<(), Failure> {
        let (plan, stored) = (self.plan, &mut self.state.stored);
        if stored.present >= plan.most_entities {
            return Err(self.overflow());
        }
        stored.created += 1;
        stored.present += 1;
        stored.counts[node].arrived += 1;
        let mut entity = Entity::new(stored.created, self.now);
        if !plan.names.fields.slots.is_empty() {
            memory::claim::<Extras>(1, ENTITIES)?;
            entity.extras = Some(Box::new(Extras {
                attributes: plan.names.fields.blank()?,
                ..Extras::default()
            }));
            let (fields, values) = (
                &plan.names.fields,
                &mut entity.extras.get_or_insert_default().attributes,
            );
            given
                .iter()
                .try_for_each(|(at, given)| fields.set(&fields.slots[*at], values, given))?;
            for (at, initial) in &plan.first_fields {
                if given.iter().all(|(other, _)| other != at) {
                    self.run(initial, row, Some(&mut entity))?;
                }
            }
        }
        self.perform(&plan.nodes[node].statements, row, Some(&mut entity))?;
        match self.destination(node, row, &mut entity)? {
            Some(target) => self.pass(node, row, target, entity),
            None => self.lose(node, row, entity),
        }
    }

    /// For a new entity for which there is no room.
    #[inline(never)]
    fn lose(&mut self, node: usize, row: usize, mut entity: Entity) -> Result<(), Failure> {
        self.state.stored.counts[node].lost += 1;
        self.state.stored.present -= 1;
        self.end_visit(row, &entity, Outcome::Passed)?;
        self.refuse(self.route_tried(node), &mut entity)
    }

    #[cold]
    pub(super) fn overflow(&self) -> Failure {
        let fullest = self.stations.iter().max_by_key(|station| station.load());
        let (name, most) = (
            fullest
                .map(|station| self.plan.name_of(station))
                .unwrap_or_default(),
            self.plan.most_entities,
        );
        Failure::new(format!(
            "the network holds {most} entities, and most of them are at {name}; if it is not overloaded, raise `most-entities`"
        ))
    }

    /// Takes an entity from the instance in `row`, which has let go of it, to that in `target`.
    #[inline(always)]
    pub(super) fn pass(
        &mut self,
        node: usize,
        row: usize,
        target: usize,
        entity: Entity,
    ) -> Result<(), Failure> {
        self.state.stored.counts[node].departed += 1;
        self.station(row).departed += 1;
        if self.plan.names.follows_visits.load(Relaxed) {
            return self.hand_over(row, target, entity);
        }
        let node = self.station(target).node;
        self.admit(node, target, entity)
            .map_err(|failure| failure.in_component(&self.plan.nodes[node].site))
    }

    #[inline(always)]
    pub(super) fn admit(
        &mut self,
        node: usize,
        row: usize,
        mut entity: Entity,
    ) -> Result<(), Failure> {
        let (own, now, tally) = (
            &self.plan.nodes[node],
            self.now,
            &mut self.state.stored.counts[node],
        );
        (entity.entered, entity.route_draw) = (now, None);
        tally.arrived += 1;
        if now >= self.plan.names.warm_up {
            tally.ages.add(now - entity.born);
        }
        let has_mind = entity
            .extras
            .as_ref()
            .is_some_and(|extras| extras.mind.is_some());
        if let NodeRole::Exit { limit } = own.role {
            if limit == Some(tally.arrived) {
                self.context.events()?.end();
            }
            self.state.stored.present -= 1;
            if has_mind {
                self.think_on_arrival(row, &mut entity)?;
            }
            return self.perform(&own.statements, row, Some(&mut entity));
        }
        self.enqueue(node, row, entity, has_mind)
    }

    #[inline(never)]
    fn enqueue(
        &mut self,
        node: usize,
        row: usize,
        mut entity: Entity,
        has_mind: bool,
    ) -> Result<(), Failure> {
        let own = &self.plan.nodes[node];
        (self.state.stored.counts[node].load.waiting).add(1.0, self.now);
        if let Discipline::Priority(priority) = &own.discipline {
            entity.set_priority(self.evaluate(priority, Some(row), Some(&entity))?);
            if entity.priority().is_nan() {
                return Err(Failure::new("the priority is not a number").at(priority.span));
            }
        }
        if own.is_ranked {
            self.begin_wait(node, row, &mut entity)?;
        }
        let queue = &mut self.station(row).queue;
        let place = match own.discipline {
            Discipline::Fifo => queue.len(),
            Discipline::Lifo => 0,
            Discipline::Priority(_) => queue.place_for(entity.rank()),
        };
        queue.put(place, entity, ENTITIES)?;
        if has_mind {
            self.with_queued(row, place, |flow, entity| {
                flow.think_on_arrival(row, entity)
            })?;
        }
        self.serve(node, row)
    }

    #[inline(always)]
    pub(super) fn take_from_queue(
        &mut self,
        node: usize,
        row: usize,
        place: usize,
    ) -> Option<Entity> {
        let queue = &mut self.station(row).queue;
        let entity = if place == 0 {
            queue.pop_front()
        } else {
            queue.remove(place)
        }?;
        (self.state.stored.counts[node].load.waiting).add(-1.0, self.now);
        Some(entity)
    }

    /// The same for one whose wait counts.
    #[inline(always)]
    pub(super) fn dequeue(&mut self, node: usize, row: usize, place: usize) -> Option<Entity> {
        let mut entity = self.take_from_queue(node, row, place)?;
        if self.plan.names.follows_visits.load(Relaxed) {
            (self.end_wait(node, &mut entity)).unwrap_or_else(Failure::raise);
        } else if self.now >= self.plan.names.warm_up {
            (self.state.stored.counts[node].waits).add(self.now - entity.entered);
        }
        Some(entity)
    }

    /// Takes a server.
    #[inline(always)]
    pub(super) fn occupy(&mut self, node: usize, row: usize) {
        self.station(row).busy += 1;
        self.state.stored.counts[node].load.busy.add(1.0, self.now);
    }

    /// Gives one back.
    #[inline(always)]
    pub(super) fn vacate(&mut self, node: usize, row: usize) {
        self.station(row).busy -= 1;
        self.state.stored.counts[node].load.busy.add(-1.0, self.now);
    }

    /// Gives the free servers of a resource to those who wait.
    #[inline(always)]
    fn serve(&mut self, node: usize, row: usize) -> Result<(), Failure> {
        let station = &self.stations[row];
        match !station.queue.is_empty()
            && matches!(self.plan.nodes[node].role, NodeRole::Resource { servers, .. } if station.busy < servers)
        {
            true => self.start_services(node, row),
            false => Ok(()),
        }
    }

    #[inline(never)]
    fn start_services(&mut self, node: usize, row: usize) -> Result<(), Failure> {
        let own = &self.plan.nodes[node];
        let NodeRole::Resource { servers, stay } = &own.role else {
            return Ok(());
        };
        while self.station(row).busy < *servers
            && let Some(mut entity) = self.dequeue(node, row, 0)
        {
            self.occupy(node, row);
            self.perform(&own.statements, row, Some(&mut entity))?;
            let time = self.time_after(stay, Some(row), Some(&entity))?;
            let slot = self.station(row).seat_entity(entity);
            self.alarm(row, time, slot)?;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn finish(&mut self, node: usize, row: usize, slot: u32) -> Result<(), Failure> {
        let Some(mut entity) = self.station(row).unseat_entity(slot) else {
            return Ok(());
        };
        match self.destination(node, row, &mut entity)? {
            Some(target) => self.release(node, row, target, entity),
            None => self.hold_up(row, entity),
        }
    }

    /// Keeps an entity that is done at a node until a scan finds room for it elsewhere.
    #[inline(never)]
    pub(super) fn hold_up(&mut self, row: usize, mut entity: Entity) -> Result<(), Failure> {
        entity.block(self.now);
        memory::reserve(&mut self.station(row).done, 1, ENTITIES)?;
        self.station(row).done.push_back(entity);
        Ok(())
    }

    /// Frees the server of an entity that can go on.
    #[inline(always)]
    fn release(
        &mut self,
        node: usize,
        row: usize,
        target: usize,
        entity: Entity,
    ) -> Result<(), Failure> {
        self.vacate(node, row);
        self.pass(node, row, target, entity)?;
        self.serve(node, row)
    }

    /// Moves at most one entity that is held up at a gate, a list or a decision, and says whether it did.
    pub(super) fn nudge(&mut self, node: usize, row: usize) -> Result<bool, Failure> {
        let (own, waiting) = (&self.plan.nodes[node], self.station(row).queue.len());
        let (condition, candidates) = match &own.role {
            NodeRole::Gate { open } => (Some(open), waiting.min(1)),
            NodeRole::List => (None, waiting.min(1)),
            NodeRole::Decision { select } => (select.as_ref(), waiting),
            _ => return Ok(false),
        };
        for place in 0..candidates {
            let target = self.with_queued(row, place, |flow, entity| {
                match flow.allows(condition, Some(row), Some(entity))? {
                    true => flow.destination(node, row, entity),
                    false => Ok(None),
                }
            })?;
            if let Some(target) = target
                && let Some(mut entity) = self.dequeue(node, row, place)
            {
                self.perform(&own.statements, row, Some(&mut entity))?;
                return self.pass(node, row, target, entity).map(|()| true);
            }
        }
        Ok(false)
    }

    /// Frees the server that has been blocked longest of those whose entity can go on now, and gives its node.
    pub(super) fn unblock_one(&mut self) -> Result<Option<usize>, Failure> {
        let (plan, stations) = (self.plan, &self.stations);
        let rows = plan.scanned.iter().flat_map(|&node| &self.state.rows[node]);
        let since = |&row: &usize| {
            Some((
                stations[row].done.front()?.blocked_since(),
                stations[row].node,
                row,
            ))
        };
        let mut blocked = Vec::from_iter(rows.filter_map(since));
        blocked.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, node, row) in blocked {
            if (self.unblock(node, row))
                .map_err(|failure| failure.in_component(&plan.nodes[node].site))?
            {
                return Ok(Some(node));
            }
        }
        Ok(None)
    }

    fn unblock(&mut self, node: usize, row: usize) -> Result<bool, Failure> {
        for place in 0..self.station(row).done.len() {
            let mut entity = std::mem::take(&mut self.station(row).done[place]);
            let own = &self.plan.nodes[node];
            let target = match own.role {
                NodeRole::Fork { .. } => {
                    let way = entity.progress().way;
                    self.choose((node, way), &own.routes[way], false)
                }
                _ => self.destination(node, row, &mut entity)?,
            };
            if let Some(target) = target {
                self.station(row).done.remove(place);
                let released = match &own.role {
                    NodeRole::Resource { .. } => self.release(node, row, target, entity),
                    NodeRole::Service(service) => {
                        self.release_from_job(service, row, target, entity)
                    }
                    _ => self.pass(node, row, target, entity),
                };
                return released.map(|()| true);
            }
            self.station(row).done[place] = entity;
        }
        Ok(false)
    }
}
