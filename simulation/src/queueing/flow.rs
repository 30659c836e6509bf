//! One event in a network, and all the movement that follows from it.

use std::cell::Cell;
use std::mem;

use agewright_agents::{Cause, Context, Failure, Records, Surroundings, Table};
use agewright_rules::{Stage, Workspace};

use super::entity::Entity;
use super::plan::{NetworkPlan, NodeRole, Timer};
use super::script::NodeFormula;
use super::state::{NetworkRecord, NetworkState, NodeInstance, Spawned, rows_by_node};
use super::view::NetworkView;

pub(super) const MISSING: &str = "this needs its `QueueingNetwork`, which is not in this aggregate, or has not started yet; a network starts in its place in the configuration";

/// The tags of the alarms of a node that acts by itself: from its timer, from an `Activate`, and from a `Spawn`.
const TIMER: u32 = 0;
pub(super) const ACTIVATION: u32 = 1;
pub(super) const SPAWN: u32 = 2;
/// That of the alarms which an input takes for the network's timers.
pub(super) const TIMERS: u32 = 3;

/// The rounds of one scan, besides ten for each entity, after which the next few are watched as a loop.
pub(super) const MOST_ROUNDS: u64 = 100_000;
const WATCHED: u64 = 100;

/// A network during an event. Its state and its instances are out of the aggregate meanwhile.
pub(crate) struct OpenNetwork<'a> {
    pub plan: &'a NetworkPlan,
    pub(super) state: Box<NetworkState>,
    pub(super) stations: Vec<NodeInstance>,
    pub(super) tables: &'a mut [Table],
    /// That of the instances.
    pub(super) table: usize,
    pub(super) records: &'a mut Records,
    pub(super) context: &'a mut Context,
    surroundings: Option<Surroundings<'a>>,
    pub(super) now: f64,
    /// Whether something else in the aggregate may have changed since the equations last took a step.
    pub(super) is_disturbed: bool,
    /// The last of a node's routes that was tried.
    pub(super) way: usize,
}

impl<'a> OpenNetwork<'a> {
    /// Lends the network of an aggregate to `work`. `table` is that of its instances, if it is known.
    #[inline]
    pub(super) fn open(
        plan: &NetworkPlan,
        (tables, records): (&mut [Table], &mut Records),
        table: Option<usize>,
        surroundings: Option<Surroundings<'_>>,
        context: &mut Context,
        work: impl FnOnce(&mut OpenNetwork<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let (now, mut stations) = (context.events()?.now(), Vec::new());
        let table = table.or_else(|| {
            tables
                .iter()
                .position(|table| table.all_states::<NodeInstance>().is_some())
        });
        let state = records
            .entry::<NetworkRecord>()?
            .0
            .take_if(|state| table.is_some() && state.stored.fits(&plan.names));
        let (Some(table), Some(mut state)) = (table, state) else {
            return Err(Failure::new(MISSING));
        };
        tables[table].swap_states(&mut stations);
        if state.rows.is_empty() || state.rows_until.is_some_and(|step| step < context.step()) {
            (state.rows, state.rows_until) = (rows_by_node(&plan.names, &stations), None);
        }
        let mut flow = OpenNetwork {
            plan,
            state,
            stations,
            tables,
            table,
            records,
            context,
            surroundings,
            now,
            is_disturbed: false,
            way: 0,
        };
        let done = work(&mut flow);
        flow.tables[table].swap_states(&mut flow.stations);
        flow.records.entry::<NetworkRecord>()?.0 = Some(flow.state);
        done
    }

    /// Lets `work` change the aggregate for the instance in `row`. What that sets off may read the network.
    pub(super) fn lend(
        &mut self,
        row: usize,
        work: impl FnOnce(&mut Stage<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        self.tables[self.table].swap_states(&mut self.stations);
        self.records.entry::<NetworkRecord>()?.0 = Some(mem::take(&mut self.state));
        let done = work(&mut Stage::new(
            (self.tables, self.records),
            self.context,
            self.surroundings,
            self.now,
            Some((self.table, row)),
        ));
        self.tables[self.table].swap_states(&mut self.stations);
        self.state = self
            .records
            .entry::<NetworkRecord>()?
            .0
            .take()
            .unwrap_or_default();
        self.is_disturbed = true;
        done
    }

    /// The event of the instance in `row`.
    #[inline]
    pub(super) fn react(&mut self, row: usize) -> Result<(), Failure> {
        let own = &self.plan.nodes[self.stations[row].node];
        let handled = match self.context.events()?.cause() {
            Some(Cause::Alarm(tag)) => self.ring(row, tag),
            Some(Cause::Start) => self.start(row),
            _ if own
                .statements
                .as_ref()
                .is_some_and(|statements| statements.receives) =>
            {
                self.perform(&own.statements, row, None)
            }
            _ => Ok(()),
        };
        handled
            .and_then(|()| self.settle(Some(row)))
            .map_err(|failure| failure.in_component(&own.site))
    }

    /// Goes on to the next event, if that is an alarm of a node, and gives the node's row.
    #[inline(always)]
    pub(super) fn next_alarm(&mut self, row: usize) -> Option<usize> {
        let table = (self.table, &self.tables[self.table]);
        let row = self.context.next_alarm(table, row)?;
        (self.now, self.is_disturbed) = (self.context.events().ok()?.now(), false);
        (self.surroundings.iter_mut()).for_each(|around| around.set_time(self.now));
        Some(row)
    }

    #[inline]
    pub fn station(&mut self, row: usize) -> &mut NodeInstance {
        &mut self.stations[row]
    }

    pub(super) fn open_rows(&self, node: usize) -> impl DoubleEndedIterator<Item = usize> {
        self.state.rows[node]
            .iter()
            .copied()
            .filter(|&row| !self.stations[row].is_closing)
    }

    pub(super) fn shown(&self) -> NetworkView<'_> {
        NetworkView {
            names: &self.plan.names,
            stored: &self.state.stored,
            stations: &self.stations,
            rows: &self.state.rows,
            parts: (self.tables, self.records),
            table: self.table,
            step: self.context.step(),
            now: self.now,
            levels: None,
            here: None,
            entity: None,
        }
    }

    /// The same, with what a formula needs besides.
    #[inline]
    pub(super) fn view(&mut self) -> (NetworkView<'_>, &mut Workspace, &mut Context) {
        let NetworkState {
            stored,
            rows,
            workspace,
            ..
        } = &mut *self.state;
        let view = NetworkView {
            names: &self.plan.names,
            stored,
            stations: &self.stations,
            rows,
            parts: (self.tables, self.records),
            table: self.table,
            step: self.context.step(),
            now: self.now,
            levels: None,
            here: None,
            entity: None,
        };
        (view, workspace, self.context)
    }

    #[inline(always)]
    pub(super) fn evaluate(
        &mut self,
        formula: &NodeFormula,
        here: Option<usize>,
        entity: Option<&Entity>,
    ) -> Result<f64, Failure> {
        match &formula.single {
            Some(single) => Ok(single.value(self.context.random())),
            None => self.run_formula(formula, here, entity),
        }
    }

    #[inline(never)]
    fn run_formula(
        &mut self,
        formula: &NodeFormula,
        here: Option<usize>,
        entity: Option<&Entity>,
    ) -> Result<f64, Failure> {
        let (view, workspace, context) = self.view();
        NetworkView {
            here,
            entity,
            ..view
        }
        .evaluate(formula, workspace, Some(context))
    }

    /// Whether a condition holds or is absent.
    #[inline(always)]
    pub fn allows(
        &mut self,
        condition: Option<&NodeFormula>,
        here: Option<usize>,
        entity: Option<&Entity>,
    ) -> Result<bool, Failure> {
        condition.map_or(Ok(true), |condition| {
            Ok(self.evaluate(condition, here, entity)? != 0.0)
        })
    }

    #[inline(always)]
    pub(super) fn time_after(
        &mut self,
        delay: &NodeFormula,
        here: Option<usize>,
        entity: Option<&Entity>,
    ) -> Result<f64, Failure> {
        let value = self.evaluate(delay, here, entity)?;
        self.context
            .events()?
            .after(value)
            .map_err(|failure| failure.at(delay.span))
    }

    #[inline(always)]
    pub(super) fn alarm(&mut self, row: usize, time: f64, tag: u32) -> Result<(), Failure> {
        let (seat, agent) = (
            &mut self.stations[row].seat,
            self.tables[self.table].address(row),
        );
        self.context.events()?.alarm_at_seat(seat, agent, time, tag)
    }

    fn start(&mut self, row: usize) -> Result<(), Failure> {
        let station = &self.stations[row];
        self.context.events()?.name(
            self.tables[self.table].address(row),
            self.plan.name_of(station),
        );
        match &self.plan.nodes[station.node].role {
            NodeRole::Input { timer, .. }
            | NodeRole::Autonomous(timer)
            | NodeRole::Reasoner { timer, .. } => timer
                .first
                .map_or(Ok(()), |time| self.alarm(row, time, TIMER)),
            _ => Ok(()),
        }
    }

    #[inline]
    fn ring(&mut self, row: usize, tag: u32) -> Result<(), Failure> {
        let node = self.station(row).node;
        let own = &self.plan.nodes[node];
        let timer = match &own.role {
            NodeRole::Resource { .. } => return self.finish(node, row, tag),
            NodeRole::Continuous => {
                self.state.stored.equations.ring(tag, self.now);
                return Ok(());
            }
            NodeRole::Input { .. } if tag >= SPAWN => {
                return match tag {
                    SPAWN => self.spawn(node, row),
                    _ => self.ring_timer(),
                };
            }
            NodeRole::Input { timer, .. } => self.make_batch(node, row, &[])?.then_some(timer),
            NodeRole::Reasoner { timer, .. } => self.reflect(node, row).map(|()| Some(timer))?,
            NodeRole::Autonomous(timer) => self
                .perform(&own.statements, row, None)
                .map(|()| Some(timer))?,
            _ => self.perform(&own.statements, row, None).map(|()| None)?,
        };
        if let (
            Some(Timer {
                every: Some(every), ..
            }),
            TIMER,
        ) = (timer, tag)
        {
            let time = self.time_after(every, Some(row), None)?;
            self.alarm(row, time, TIMER)?;
        }
        Ok(())
    }

    #[inline(never)]
    fn spawn(&mut self, node: usize, row: usize) -> Result<(), Failure> {
        let given = self.records.entry::<Spawned>()?.0.pop_front();
        (given.filter(|_| self.left_to_make(node) > 0))
            .map_or(Ok(()), |given| self.generate(node, row, &given))
    }

    /// Makes the entities of one arrival, and says whether the input's limit allows more.
    #[inline(always)]
    pub(super) fn make_batch(
        &mut self,
        node: usize,
        row: usize,
        given: &[(usize, Vec<f64>)],
    ) -> Result<bool, Failure> {
        let left = self.left_to_make(node);
        let count = match &self.plan.nodes[node].role {
            NodeRole::Input {
                batch: Some(batch), ..
            } => self.count(batch, "a batch", row, None)?,
            _ => 1,
        };
        (0..count.min(left)).try_for_each(|_| self.generate(node, row, given))?;
        Ok(count < left)
    }

    /// The value of a formula for a number of entities, which a failure calls `what`.
    pub(super) fn count(
        &mut self,
        formula: &NodeFormula,
        what: &str,
        row: usize,
        entity: Option<&Entity>,
    ) -> Result<u64, Failure> {
        let most = self.plan.most_entities;
        match self.evaluate(formula, Some(row), entity)? {
            count if count.fract() == 0.0 && (0.0..=most as f64).contains(&count) => {
                Ok(count as u64)
            }
            count => {
                let cause =
                    format!("{what} is a whole number from 0 to {most}, and this is {count}");
                Err(Failure::new(cause).at(formula.span))
            }
        }
    }

    /// What follows from an event at `row`, or outside the network.
    #[inline(always)]
    pub(super) fn settle(&mut self, row: Option<usize>) -> Result<(), Failure> {
        match self.plan.is_direct && self.state.stored.closing == 0 {
            true => Ok(()),
            false => self.settle_all(row),
        }
    }

    #[inline(never)]
    fn settle_all(&mut self, row: Option<usize>) -> Result<(), Failure> {
        let plan = self.plan;
        let blame =
            |node: usize| move |failure: Failure| failure.in_component(&plan.nodes[node].site);
        if !plan.scanned.is_empty() || !plan.triggers.is_empty() || !plan.tended.is_empty() {
            self.scan()?;
        }
        for &node in &plan.watchful {
            (self.reflect(node, self.state.rows[node][0])).map_err(blame(node))?;
            self.scan()?;
        }
        if let Some(row) = row.filter(|&row| !self.stations[row].done.is_empty()) {
            self.check_jam(row)?;
        }
        if self.state.stored.closing > 0 {
            self.retire()?;
        }
        for &node in &plan.streams {
            for at in 0..self.state.rows[node].len() {
                (self.follow_arrivals(node, self.state.rows[node][at])).map_err(blame(node))?;
            }
        }
        (plan.precision).map_or(Ok(()), |precision| self.steer(precision))?;
        plan.timekeeper.map_or(Ok(()), |node| self.arm(node))
    }

    /// Visits the triggers and the nodes that hold entities up, round after round, until nothing moves.
    fn scan(&mut self) -> Result<(), Failure> {
        let (plan, limit) = (self.plan, MOST_ROUNDS + 10 * self.state.stored.present);
        let mut looping = Vec::new();
        for round in 0..limit + WATCHED {
            let has_moved = Cell::new(false);
            let mut note = |node: usize| {
                has_moved.set(true);
                if round >= limit && !looping.contains(&node) {
                    looping.push(node);
                }
            };
            for (at, trigger) in plan.triggers.iter().enumerate() {
                let blame = |failure: Failure| failure.in_component(&plan.nodes[trigger.node].site);
                let holds = self
                    .allows(Some(&trigger.condition), None, None)
                    .map_err(blame)?;
                if !std::mem::replace(&mut self.state.stored.held[at], holds) && holds {
                    self.perform(&trigger.statements, self.state.rows[trigger.node][0], None)
                        .map_err(blame)?;
                    note(trigger.node);
                }
            }
            self.unblock_one()?.into_iter().for_each(&mut note);
            for &node in &plan.scanned {
                for at in 0..self.state.rows[node].len() {
                    if self
                        .nudge(node, self.state.rows[node][at])
                        .map_err(|failure| failure.in_component(&plan.nodes[node].site))?
                    {
                        note(node);
                    }
                }
            }
            for &node in plan.tended.iter().take_while(|_| !has_moved.get()) {
                if (self.tend(node))
                    .map_err(|failure| failure.in_component(&plan.nodes[node].site))?
                {
                    note(node);
                }
            }
            if !has_moved.get() {
                return Ok(());
            }
        }
        looping.sort_unstable();
        let names = Vec::from_iter(
            looping
                .iter()
                .map(|&node| format!("`{}`", plan.names.nodes[node].name)),
        );
        Err(Failure::new(format!(
            "a zero-delay loop: {} keep acting without any time passing",
            names.join(", ")
        ))
        .in_component(&plan.nodes[looping[0]].site))
    }
}
