//! What the rules of a worker can perceive and decide.

use std::collections::BTreeSet;
use std::sync::Arc;

use agewright_agents::Failure;
use agewright_config_model::Text;
use agewright_container::{Component, Fault};
use agewright_expression::{Edit, Error, Frame, Span, Term, Type};
use agewright_rules::values::{Shape, canonical};
use agewright_rules::{Change, Composer, Domain, Effect, Query, Stage, Statement, View};

use super::map::BuildingMap;
use super::walker::{Condition, Walker};
use super::ways::{MAP_FUNCTIONS, MapFunction};

const OF_A_WORKER: [(&str, WorkerValue); 4] = [
    ("health", WorkerValue::Health),
    ("pace", WorkerValue::Pace),
    ("goal", WorkerValue::Goal),
    ("inside", WorkerValue::Inside),
];

const NO_WORKER: &str = "this is for a `Worker` on a `Floor`";

/// A building as a domain of the rule language.
pub(super) struct BuildingNames {
    pub map: Arc<BuildingMap>,
    pub alarm: Option<f64>,
    /// The names to which the model gives a meaning of its own.
    pub taken: Arc<BTreeSet<String>>,
}

fn is_for_worker(rule: &Composer<'_>) -> bool {
    rule.subject().is_some_and(|site| site.class() == "Worker")
}

fn numbers(nodes: impl Iterator<Item = usize>, span: &Span) -> Term {
    Term::constants(nodes.map(|node| node as f64).collect(), span)
}

impl BuildingNames {
    fn of_worker(&self, name: &str) -> Option<WorkerValue> {
        let found = OF_A_WORKER.iter().find(|(own, _)| *own == name);
        found
            .map(|&(_, value)| value)
            .filter(|_| !self.taken.contains(name))
    }

    /// The value of `FLOOR.NODE`, if the building has that floor.
    fn node(&self, name: &str, span: &Span) -> Result<Option<Term>, Error> {
        let is_floor = |(floor, _): &(&str, &str)| self.map.floors.iter().any(|own| own == floor);
        let Some((floor, id)) = name.split_once('.').filter(is_floor) else {
            return Ok(None);
        };
        let prefix = format!("{floor}/");
        let ids = self
            .map
            .nodes
            .iter()
            .map(|node| node.name.strip_prefix(&prefix));
        match ids.clone().position(|own| own == Some(id)) {
            Some(node) => Ok(Some(Term::fixed(node as f64, Type::Number, span))),
            None if self.taken.contains(floor) => Ok(None),
            None => Err(
                Error::new(span, format!("the floor `{floor}` has no node `{id}`")).suggest(
                    id,
                    "its nodes",
                    &Vec::from_iter(ids.flatten()),
                ),
            ),
        }
    }
}

impl Domain for BuildingNames {
    fn name(
        &self,
        name: &str,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        let map = &self.map;
        if let Some(value) = self.of_worker(name).filter(|_| is_for_worker(rule)) {
            let kind = if let WorkerValue::Inside = value {
                Type::Boolean
            } else {
                Type::Number
            };
            return Ok(Some(rule.query(ReadWorker(value, map.clone()), &[], kind)));
        }
        Ok(Some(match name.split_once('.').unwrap_or((name, "")) {
            ("nodes" | "alarm", _)
                if self.taken.contains(name.split('.').next().unwrap_or(name)) =>
            {
                return Ok(None);
            }
            ("alarm", "") => rule.query(IsAlarmed(self.alarm), &[], Type::Boolean),
            ("nodes", "") => numbers(0..map.nodes.len(), span),
            ("nodes", kind) => match map.of_kind(kind) {
                nodes if !nodes.is_empty() => numbers(nodes.into_iter(), span),
                _ => {
                    let kinds =
                        BTreeSet::from_iter(map.nodes.iter().map(|node| node.kind.as_str()));
                    let error = Error::new(span, format!("there is no type of node `{kind}`"));
                    return Err(error.suggest(kind, "the types", &Vec::from_iter(kinds)));
                }
            },
            _ => return self.node(name, span),
        }))
    }

    fn names(&self) -> Vec<&str> {
        let own = OF_A_WORKER.iter().map(|(name, _)| *name);
        own.chain(["alarm", "nodes"]).collect()
    }

    fn reserves(&self, _: &str) -> bool {
        false
    }

    fn call(
        &self,
        name: &str,
        arguments: &[Term],
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        MapFunction::call(&self.map, name, arguments, span, rule)
    }

    fn functions(&self) -> Vec<&str> {
        let all = MAP_FUNCTIONS.iter().map(|(name, ..)| *name);
        all.filter(|name| !self.taken.contains(*name)).collect()
    }

    fn field(&self, owner: Option<&Term>, name: &str, span: &Span) -> Result<Option<Shape>, Error> {
        match self.of_worker(name).filter(|_| owner.is_none()) {
            None => Ok(None),
            Some(WorkerValue::Health | WorkerValue::Pace) => Ok(Some(Shape::Number)),
            Some(_) => Err(Error::new(span, format!("`{name}` can only be read"))
                .with_help("a `GoTo` chooses where a worker goes")),
        }
    }

    fn assign(
        &self,
        _: Option<&Term>,
        name: &str,
        change: &Change,
        rule: &mut Composer<'_>,
    ) -> Result<(), Error> {
        if !is_for_worker(rule) {
            return Err(Error::new(&change.span, NO_WORKER));
        }
        let effect = SetCondition {
            is_health: name == "health",
            adds: change.edit == Edit::Add,
        };
        rule.change(effect, &Vec::from_iter(&change.arguments));
        Ok(())
    }
}

#[derive(Clone, Copy)]
enum WorkerValue {
    Health,
    Pace,
    Goal,
    Inside,
}

struct ReadWorker(WorkerValue, Arc<BuildingMap>);

impl Query for ReadWorker {
    fn answer(&self, view: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        let walker = view
            .subject()
            .and_then(|(table, row)| table.all_states::<Walker>()?.get(row));
        let walker = walker.ok_or_else(|| frame.error(NO_WORKER))?;
        frame.give(
            0,
            match self.0 {
                WorkerValue::Health => walker.condition().health,
                WorkerValue::Pace => walker.condition().pace,
                WorkerValue::Goal => walker.destination(&self.1) as f64,
                WorkerValue::Inside => f64::from(walker.is_inside()),
            },
        );
        Ok(())
    }
}

struct IsAlarmed(Option<f64>);

impl Query for IsAlarmed {
    fn answer(&self, view: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        frame.give(0, self.0.is_some_and(|time| view.time() >= time).into());
        Ok(())
    }
}

/// That of the worker whose turn it is.
fn condition<'s>(stage: &'s mut Stage<'_>) -> Result<&'s mut Condition, Failure> {
    let row = stage.agent().0.map(|(_, row)| row);
    let walkers = (stage.tables.iter_mut()).find_map(|table| Some(table.states_mut::<Walker>()?.0));
    let walker = walkers
        .zip(row)
        .and_then(|(walkers, row)| walkers.get_mut(row));
    walker
        .map(Walker::condition_mut)
        .ok_or_else(|| Failure::new(NO_WORKER))
}

struct SetCondition {
    is_health: bool,
    adds: bool,
}

impl Effect for SetCondition {
    fn apply(&self, stage: &mut Stage<'_>, arguments: &[f64]) -> Result<(), Failure> {
        let Condition { health, pace, .. } = condition(stage)?;
        let (name, own) = if self.is_health {
            ("health", health)
        } else {
            ("pace", pace)
        };
        *own = canonical(if self.adds {
            *own + arguments[0]
        } else {
            arguments[0]
        });
        match own.is_finite() {
            true => Ok(()),
            false => Err(Failure::new(format!(
                "`{name}` must be a finite number, and cannot be {own}"
            ))),
        }
    }
}

/// Sends a `Worker` to a node by a shortest path, as soon as it next moves on. It then takes up its objectives again, or
/// leaves if that node is an exit. A later `GoTo` replaces it.
#[derive(Component)]
#[component(provides = dyn Statement, weak)]
struct GoTo {
    /// An expression for the node, such as `ground.store`.
    #[property]
    node: Text,
    /// An expression for the time that the worker stays there. An alarm cuts it short.
    #[property(default = "0")]
    stay: Text,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

impl Statement for GoTo {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let building = rule
            .domain::<BuildingNames>()
            .filter(|_| is_for_worker(rule));
        let map = building.ok_or_else(|| Fault::new(NO_WORKER))?.map.clone();
        rule.guarded(self.when.as_ref(), |rule| {
            let node = rule.value(&self.node, Type::Number)?;
            let stay = rule.value(&self.stay, Type::Number)?;
            rule.change(SetErrand(map), &[&node, &stay]);
            Ok(())
        })
    }
}

struct SetErrand(Arc<BuildingMap>);

impl Effect for SetErrand {
    fn apply(&self, stage: &mut Stage<'_>, arguments: &[f64]) -> Result<(), Failure> {
        let node = self.0.numbered(arguments[0]).map_err(Failure::new)?;
        stage.context.events()?.after(arguments[1])?;
        condition(stage)?.errand = Some((node, arguments[1]));
        Ok(())
    }
}
