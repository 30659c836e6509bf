//! What a worker does when it is woken.
//!
//! It gives up its node as it steps onto an edge, which holds any number, and asks for the next one at the edge's end.
//! So nobody waits while holding a node, and two who meet head-on pass each other.

use std::sync::Arc;

use agewright_agents::{
    Action, Address, Cause, Context, Destination, Expression, Failure, Kinds, Performative, Phase,
    To,
};
use agewright_expression::Scratch;

use super::Floor;
use super::manager::{NodeQueues, about};
use super::map::BuildingMap;
use super::trace::{FloorLog, Injuries, WorkerEvent};
use super::walker::{Activity, Walker};
use super::worker::CompiledWorker;

pub(super) struct Walk {
    pub map: Arc<BuildingMap>,
    pub group: CompiledWorker,
    pub alarm: Option<f64>,
    pub building: usize,
}

impl Action for Walk {
    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let (rows, table, kinds) = (
            phase.actors(),
            phase.table_index(),
            phase.surroundings().kinds(),
        );
        let (aggregate, context) = phase.aggregate();
        let (tables, records) = aggregate.parts();
        let manager = tables
            .iter()
            .find(|table| {
                table
                    .states::<NodeQueues>()
                    .is_some_and(|queues| !queues.is_empty())
            })
            .map(|table| table.address(0));
        let (Some(manager), Some((walkers, roster))) =
            (manager, tables[table].states_mut::<Walker>())
        else {
            return Err(Failure::new("the worker is on no `Floor`"));
        };
        let mut messages = Vec::new();
        for row in rows {
            roster.receive(row, &mut messages, context);
            let is_granted = messages
                .iter()
                .any(|message| message.performative() == Some(Performative::Agree));
            let now = context.events()?.now();
            let mut step = WorkerStep {
                walk: self,
                walker: &mut walkers[row],
                log: records.entry::<FloorLog>()?,
                is_gone: false,
                context,
                kinds,
                manager,
                now,
            };
            step.take(roster.address(row), is_granted)?;
            if let (true, Some(condition)) = (step.is_gone, walkers[row].intent.condition) {
                records.entry::<Injuries>()?.note(condition.health);
            }
        }
        Ok(())
    }
}

/// One event of one worker.
struct WorkerStep<'a> {
    walk: &'a Walk,
    walker: &'a mut Walker,
    log: &'a mut FloorLog,
    context: &'a mut Context,
    kinds: &'a Kinds,
    manager: Address,
    now: f64,
    /// Whether it has left the building, or collapsed.
    is_gone: bool,
}

impl WorkerStep<'_> {
    fn take(&mut self, address: Address, is_granted: bool) -> Result<(), Failure> {
        if self.context.events()?.cause() == Some(Cause::Start) {
            self.begin(address)?;
        }
        if self.walker.condition().health <= 0.0 {
            return self.leave(WorkerEvent::Collapses);
        }
        match self.walker.activity {
            Activity::Walking => {
                self.walker.activity = Activity::Asking;
                self.note(WorkerEvent::Asks);
                self.tell(Performative::Request)?;
                self.context.events()?.wait()
            }
            Activity::Asking if !is_granted => self.context.events()?.wait(),
            Activity::Asking => {
                self.walker.activity = Activity::Staying;
                self.note(WorkerEvent::Enters);
                let time = self.walking_time(&self.walk.group.node_time, 0.0)?;
                self.context.events()?.hold(time)
            }
            Activity::Staying => self.go_on(),
        }
    }

    fn begin(&mut self, address: Address) -> Result<(), Failure> {
        let (Walk { map, group, .. }, floor) = (self.walk, self.log.floor);
        let ordinal = self.walker.number;
        self.walker.number = group.first
            + group
                .floor
                .map_or(ordinal * map.floors.len() as u64 + floor as u64, |_| {
                    ordinal
                });
        let starts = &group.starts[group
            .starts
            .partition_point(|&node| map.nodes[node].floor < floor)..];
        let count = starts.partition_point(|&node| map.nodes[node].floor == floor);
        self.walker.node = starts[self.context.random().below(count)];
        self.context
            .events()?
            .name(address, format!("worker {}", self.walker.number));
        Ok(())
    }

    fn note(&mut self, event: WorkerEvent) {
        self.log
            .note(self.now, self.walker.number, event, self.walker.node);
    }

    fn tell(&mut self, performative: Performative) -> Result<(), Failure> {
        self.context.events()?.send(
            To::One(self.manager),
            about(self.walker.node, performative),
            0.0,
        )
    }

    fn duration(&mut self, expression: &Expression, length: f64) -> Result<f64, Failure> {
        let values = [self.now, length, self.walker.number as f64];
        let time = Scratch::with_local(|scratch| {
            expression.number_with(&values, Some(self.context.random()), scratch)
        });
        let time = time.map_err(|error| expression.failure(error))?;
        let checked = self.context.events()?.after(time);
        checked
            .map(|_| time)
            .map_err(|failure| failure.at(expression.written().span()))
    }

    /// The same at the worker's pace.
    fn walking_time(&mut self, expression: &Expression, length: f64) -> Result<f64, Failure> {
        match self.walker.condition().pace {
            pace if pace > 0.0 => Ok(self.duration(expression, length)? / pace),
            pace => Err(Failure::new(format!(
                "worker {} cannot walk at a `pace` of {pace}; to stop it, use the `stay` of a `GoTo`",
                self.walker.number
            ))),
        }
    }

    /// Gives up the node that it holds or waits for.
    fn give_up_node(&mut self) -> Result<(), Failure> {
        if self.walker.is_inside() {
            self.note(WorkerEvent::Leaves);
        }
        match self.walker.activity {
            Activity::Walking => Ok(()),
            _ => self.tell(Performative::Cancel),
        }
    }

    fn leave(&mut self, event: WorkerEvent) -> Result<(), Failure> {
        self.give_up_node()?;
        self.note(event);
        self.is_gone = true;
        self.context.events()?.leave()
    }

    fn work(&mut self, time: f64) -> Result<(), Failure> {
        self.note(WorkerEvent::Works);
        // The manager's word of an alarm cuts it short.
        self.context.events()?.hold_unless_message(time)
    }

    fn unreachable(&self, goal: &str) -> Failure {
        let (number, node) = (
            self.walker.number,
            &self.walk.map.nodes[self.walker.node].name,
        );
        Failure::new(format!(
            "an unreachable objective: worker {number} has no way from `{node}` to {goal}"
        ))
    }

    /// The next node on its way to a node, or without one to the nearest exit, and the length of the edge there.
    fn next_step(&self, goal: Option<usize>) -> Result<(usize, f64), Failure> {
        let map = &self.walk.map;
        map.towards(goal)[self.walker.node].ok_or_else(|| match goal {
            Some(goal) => self.unreachable(&format!("`{}`", map.nodes[goal].name)),
            None => self.unreachable("an exit"),
        })
    }

    /// Decides what to do at the node that it holds. What a rule has chosen comes before its objectives.
    fn go_on(&mut self) -> Result<(), Failure> {
        let (map, node) = (&self.walk.map, self.walker.node);
        let Some((goal, stay)) = self.walker.condition().errand else {
            return self.pursue_objective();
        };
        if goal != node {
            return self.step_to(self.next_step(Some(goal))?);
        }
        self.walker.condition_mut().errand = None;
        if stay > 0.0 {
            self.work(stay)
        } else if map.exits.contains(&node) {
            self.leave(WorkerEvent::Exits)
        } else {
            self.pursue_objective()
        }
    }

    fn pursue_objective(&mut self) -> Result<(), Failure> {
        let (
            Walk {
                map, group, alarm, ..
            },
            node,
        ) = (self.walk, self.walker.node);
        let objective = group
            .objectives
            .get(self.walker.reached)
            .filter(|_| alarm.is_none_or(|alarm| self.now < alarm));
        match (objective, self.walker.intent.goal) {
            (None, _) => self.walker.intent.goal = None,
            (Some(objective), None) => {
                let within_reach = Vec::from_iter(
                    objective
                        .nodes
                        .iter()
                        .copied()
                        .filter(|&goal| map.towards(Some(goal))[node].is_some()),
                );
                let goal = within_reach.get(self.context.random().below(within_reach.len()));
                self.walker.intent.goal =
                    Some(*goal.ok_or_else(|| {
                        self.unreachable(&objective.label).at(objective.site.span())
                    })?);
            }
            (Some(_), Some(_)) => {}
        }
        let (next, length) = self.next_step(self.walker.intent.goal)?;
        if let Some(objective) = objective.filter(|_| next == node) {
            (self.walker.intent.goal, self.walker.reached) = (None, self.walker.reached + 1);
            let time = self.duration(&objective.stay, 0.0)?;
            return self.work(time);
        }
        match next == node {
            true => self.leave(WorkerEvent::Exits),
            false => self.step_to((next, length)),
        }
    }

    fn step_to(&mut self, (next, length): (usize, f64)) -> Result<(), Failure> {
        let Walk { map, group, .. } = self.walk;
        self.give_up_node()?;
        (self.walker.node, self.walker.activity) = (next, Activity::Walking);
        let floor = map.nodes[next].floor;
        if floor == self.log.floor {
            let time = self.walking_time(&group.edge_time, length)?;
            return self.context.events()?.hold(time);
        }
        let mut societies = self.context.societies().iter().filter(|society| {
            Floor::of(society.kind, self.walk.building, self.kinds) == Some(floor)
        });
        let (Some(society), None) = (societies.next().copied(), societies.next()) else {
            return Err(Failure::new(format!(
                "the run must have the floor `{}` exactly once",
                map.floors[floor]
            )));
        };
        let time = self.walking_time(&group.stair_time, length)?;
        self.context
            .events()?
            .move_to(Destination::new(society.address), time)
    }
}
