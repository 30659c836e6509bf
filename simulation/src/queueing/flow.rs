//! One event in a network, and all the movement that follows from it.

use agewright_agents::{Agents, Cause, Context, Failure};

use super::formula::Formula;
use super::plan::{Plan, Role, Timer};
use super::state::{Entity, Station, Working, rows_by_node};
use super::view::{Evaluator, View};

/// The tags of the alarms of a node that acts by itself: from its timer, and from an `Activate`.
const TIMER: u32 = 0;
pub(super) const ACTIVATION: u32 = 1;

/// The rounds of one scan, besides ten for each entity, after which the next few are watched as a loop.
const MOST_ROUNDS: u64 = 100_000;
const WATCHED: u64 = 100;

/// A network during an event.
pub(crate) struct Flow<'a, 'p> {
    pub plan: &'a Plan,
    pub(super) working: &'a mut Working,
    pub(super) stations: &'a mut Agents<'p, Station>,
    pub(super) context: &'a mut Context,
    pub(super) now: f64,
}

impl<'a, 'p> Flow<'a, 'p> {
    #[inline]
    pub(super) fn react(
        plan: &'a Plan,
        working: &'a mut Working,
        stations: &'a mut Agents<'p, Station>,
        context: &'a mut Context,
        row: usize,
    ) -> Result<(), Failure> {
        if working.rows.is_empty() || working.rows_until.is_some_and(|step| step < context.step()) {
            (working.rows, working.rows_until) = (rows_by_node(plan, stations.states()), None);
        }
        let events = context.events()?;
        let (now, cause) = (events.now(), events.cause());
        let site = &plan.nodes[stations.states()[row].node].site;
        let mut flow = Self {
            plan,
            working,
            stations,
            context,
            now,
        };
        let handled = match cause {
            Some(Cause::Alarm(tag)) => flow.ring(row, tag),
            Some(Cause::Start) => flow.start(row),
            _ => Ok(()),
        };
        handled
            .and_then(|()| flow.settle(row))
            .map_err(|failure| failure.in_component(site))
    }

    #[inline]
    pub fn station(&mut self, row: usize) -> &mut Station {
        &mut self.stations.states_mut()[row]
    }

    pub(super) fn open_rows(&self, node: usize) -> impl DoubleEndedIterator<Item = usize> {
        self.working.rows[node]
            .iter()
            .copied()
            .filter(|&row| !self.stations.states()[row].is_closing)
    }

    #[inline]
    pub(super) fn view(&mut self) -> (View<'_>, &mut Evaluator, &mut Context) {
        let Working {
            shared,
            rows,
            evaluator,
            ..
        } = &mut *self.working;
        let view = View {
            plan: self.plan,
            shared,
            stations: self.stations.states(),
            rows,
            now: self.now,
            levels: None,
            here: None,
            entity: None,
        };
        (view, evaluator, self.context)
    }

    #[inline]
    pub(super) fn evaluate(
        &mut self,
        formula: &Formula,
        here: Option<usize>,
        entity: Option<&Entity>,
    ) -> Result<f64, Failure> {
        let (view, evaluator, context) = self.view();
        View {
            here,
            entity,
            ..view
        }
        .evaluate(formula, evaluator, Some(context.random()))
    }

    /// Whether a condition holds or is absent.
    #[inline]
    pub fn allows(
        &mut self,
        condition: Option<&Formula>,
        here: Option<usize>,
        entity: Option<&Entity>,
    ) -> Result<bool, Failure> {
        condition.map_or(Ok(true), |condition| {
            Ok(self.evaluate(condition, here, entity)? != 0.0)
        })
    }

    #[inline]
    pub(super) fn time_after(
        &mut self,
        delay: &Formula,
        here: Option<usize>,
        entity: Option<&Entity>,
    ) -> Result<f64, Failure> {
        let value = self.evaluate(delay, here, entity)?;
        self.context
            .events()?
            .after(value)
            .map_err(|failure| failure.at(delay.expression.written().span()))
    }

    #[inline]
    pub(super) fn alarm(&mut self, row: usize, time: f64, tag: u32) -> Result<(), Failure> {
        self.context
            .events()?
            .alarm(self.stations.address(row), time, tag)
    }

    fn start(&mut self, row: usize) -> Result<(), Failure> {
        let station = &self.stations.states()[row];
        self.context
            .events()?
            .name(self.stations.address(row), self.plan.name_of(station));
        match &self.plan.nodes[station.node].role {
            Role::Input { timer, .. } | Role::Autonomous(timer) | Role::Reasoner { timer, .. } => {
                timer
                    .first
                    .map_or(Ok(()), |time| self.alarm(row, time, TIMER))
            }
            _ => Ok(()),
        }
    }

    #[inline]
    fn ring(&mut self, row: usize, tag: u32) -> Result<(), Failure> {
        let node = self.station(row).node;
        let own = &self.plan.nodes[node];
        let timer = match &own.role {
            Role::Resource { .. } => return self.finish(node, row, tag),
            Role::Continuous => {
                self.working.shared.motion.ring(tag, self.now);
                return Ok(());
            }
            Role::Input {
                timer,
                batch,
                limit,
            } => {
                let left = limit.map_or(u64::MAX, |limit| {
                    limit.saturating_sub(self.working.shared.tallies[node].arrived)
                });
                let count = batch
                    .as_ref()
                    .map_or(Ok(1), |batch| self.count(batch, row))?
                    .min(left);
                (0..count).try_for_each(|_| self.generate(node, row))?;
                Some(timer).filter(|_| count < left)
            }
            Role::Reasoner { timer, .. } => self.reflect(node, row).map(|()| Some(timer))?,
            Role::Autonomous(timer) => self
                .perform(&own.deeds, Some(row), None)
                .map(|()| Some(timer))?,
            _ => self.perform(&own.deeds, Some(row), None).map(|()| None)?,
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

    fn count(&mut self, batch: &Formula, row: usize) -> Result<u64, Failure> {
        match self.evaluate(batch, Some(row), None)? {
            count
                if count.fract() == 0.0
                    && (0.0..=self.plan.most_entities as f64).contains(&count) =>
            {
                Ok(count as u64)
            }
            count => {
                let cause = format!(
                    "a batch is a whole number from 0 to {}, and this is {count}",
                    self.plan.most_entities
                );
                Err(Failure::new(cause).at(batch.expression.written().span()))
            }
        }
    }

    /// What follows from an event at `row`.
    #[inline]
    fn settle(&mut self, row: usize) -> Result<(), Failure> {
        let plan = self.plan;
        if !plan.scanned.is_empty() || !plan.triggers.is_empty() {
            self.scan()?;
        }
        for &node in &plan.watchful {
            self.reflect(node, self.working.rows[node][0])
                .map_err(|failure| failure.in_component(&plan.nodes[node].site))?;
            self.scan()?;
        }
        if !self.station(row).done.is_empty() {
            self.check_jam(row)?;
        }
        if self.working.shared.closing > 0 {
            self.retire();
        }
        plan.precision
            .map_or(Ok(()), |precision| self.steer(precision))
    }

    /// Visits the triggers and the nodes that hold entities up, round after round, until nothing moves.
    fn scan(&mut self) -> Result<(), Failure> {
        let (plan, limit) = (self.plan, MOST_ROUNDS + 10 * self.working.shared.present);
        let mut looping = Vec::new();
        for round in 0..limit + WATCHED {
            let mut has_moved = false;
            let mut note = |node: usize| {
                has_moved = true;
                if round >= limit && !looping.contains(&node) {
                    looping.push(node);
                }
            };
            for (at, trigger) in plan.triggers.iter().enumerate() {
                let blame = |failure: Failure| failure.in_component(&plan.nodes[trigger.node].site);
                let holds = self
                    .allows(Some(&trigger.condition), None, None)
                    .map_err(blame)?;
                if !std::mem::replace(&mut self.working.shared.held[at], holds) && holds {
                    self.perform(
                        &trigger.deeds,
                        Some(self.working.rows[trigger.node][0]),
                        None,
                    )
                    .map_err(blame)?;
                    note(trigger.node);
                }
            }
            self.unblock_one()?.into_iter().for_each(&mut note);
            for &node in &plan.scanned {
                for at in 0..self.working.rows[node].len() {
                    if self
                        .nudge(node, self.working.rows[node][at])
                        .map_err(|failure| failure.in_component(&plan.nodes[node].site))?
                    {
                        note(node);
                    }
                }
            }
            if !has_moved {
                return Ok(());
            }
        }
        looping.sort_unstable();
        let names = Vec::from_iter(
            looping
                .iter()
                .map(|&node| format!("`{}`", plan.names.nodes[node])),
        );
        Err(Failure::new(format!(
            "a zero-delay loop: {} keep acting without any time passing",
            names.join(", ")
        ))
        .in_component(&plan.nodes[looping[0]].site))
    }
}
