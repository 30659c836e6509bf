//! The definition of a group of workers.

use std::sync::{Arc, OnceLock};

use agewright_agents::{Ability, Action, Agent, AgentType, Context, Expression, Failure, scope_at};
use agewright_config_model::Text;
use agewright_container::{Component, Fault, Site, Wired};
use agewright_expression::Type;

use super::map::BuildingMap;
use super::outside_a_building;
use super::walker::Walker;
use agewright_rules::names::position;

/// A place that a `Worker` goes to and stays at. It is a `node`, or one of a `type` that is drawn for each worker.
#[derive(Component)]
struct Objective {
    #[site]
    site: Site,
    /// The node, as `FLOOR/NODE`.
    #[property]
    node: Option<Text>,
    /// The type of node.
    #[property(name = "type")]
    kind: Option<Text>,
    /// An expression for the time that the worker stays there.
    #[property(default = "0")]
    stay: Text,
}

/// A group of workers in a `Building`. Each goes to its objectives in turn by shortest paths, and then to the nearest
/// exit. Its motion model is three expressions, which can use `time`, `length` and the number of the `worker`.
///
/// Its fields are its `number`, its `node` and the `objectives` that it has reached. Its rules can also read what it
/// perceives, choose its way with `GoTo`, and set its `health` and its `pace`.
#[derive(Component)]
#[component(provides = dyn Agent)]
pub(super) struct Worker {
    #[site]
    pub site: Site,
    /// How many there are in the whole building.
    #[property(default = 1, at_start)]
    pub count: u64,
    /// Where they start: a node as `FLOOR/NODE`, or a floor for a random node of it. Without it, on each floor in turn.
    #[property(at_start)]
    start: Option<Text>,
    /// The time that a worker takes for an edge.
    #[property(default = "length")]
    edge_time: Text,
    /// The time that it takes to cross a node.
    #[property(default = "0.3")]
    node_time: Text,
    /// The time that it takes for a stairwell, which must be at least the lookahead.
    #[property(default = "length")]
    stair_time: Text,
    /// What it is to do before it leaves, in order.
    #[inject]
    objectives: Vec<Arc<Objective>>,
    /// What it also does each time that it is woken, after it has taken its next step.
    #[inject]
    pub actions: Vec<Wired<dyn Action>>,
    /// Set by its building.
    pub all_actions: OnceLock<Vec<Wired<dyn Action>>>,
}

impl AgentType for Worker {
    type State = Walker;

    fn create(&self, _: &mut Context) -> Result<Walker, Failure> {
        self.all_actions
            .get()
            .map(|_| Walker::default())
            .ok_or_else(outside_a_building)
    }

    fn complete(&self, walkers: &mut [Walker], _: &mut Context) -> Result<(), Failure> {
        walkers
            .iter_mut()
            .zip(0..)
            .for_each(|(walker, ordinal)| walker.number = ordinal);
        Ok(())
    }

    fn actions(&self) -> &[Wired<dyn Action>] {
        self.all_actions.get().map_or(&[], |actions| actions)
    }

    fn refusal(&self, ability: Ability) -> Option<&'static str> {
        matches!(ability, Ability::BeSpawned | Ability::Die | Ability::Migrate | Ability::Wait | Ability::Receive)
            .then_some("its walk through the building decides when it acts and where it goes, and takes its messages")
    }
}

/// An objective, compiled.
pub(super) struct CompiledObjective {
    pub site: Site,
    pub label: String,
    pub nodes: Vec<usize>,
    pub stay: Expression,
}

/// A group of workers, compiled.
pub(super) struct CompiledWorker {
    /// The number of its first worker.
    pub first: u64,
    /// The floor on which all start, if there is one.
    pub floor: Option<usize>,
    pub starts: Vec<usize>,
    pub edge_time: Expression,
    pub node_time: Expression,
    pub stair_time: Expression,
    pub objectives: Vec<CompiledObjective>,
}

impl CompiledWorker {
    /// How many of `count` start on each floor.
    pub fn shares(&self, count: u64, floors: usize) -> Vec<u64> {
        let share = |floor: usize| match self.floor {
            Some(only) => count * u64::from(only == floor),
            None => count / floors as u64 + u64::from((floor as u64) < count % floors as u64),
        };
        (0..floors).map(share).collect()
    }
}

/// Its variables are `time`, `length` and `worker`.
fn duration(text: &Text, site: &Site) -> Result<Expression, Fault> {
    let mut scope = scope_at(site);
    ["time", "length", "worker"]
        .into_iter()
        .for_each(|name| _ = scope.variable(name, Type::Number));
    Expression::new(text, |text| {
        scope.allow_draws().compile_as(text, Type::Number)
    })
}

fn node_named(name: &Text, map: &BuildingMap) -> Result<usize, Fault> {
    position(
        name,
        "node",
        map.nodes.iter().map(|node| node.name.as_str()),
    )
}

impl Objective {
    fn compile(&self, map: &BuildingMap) -> Result<CompiledObjective, Fault> {
        let (nodes, label) = match (&self.node, &self.kind) {
            (Some(node), None) => (vec![node_named(node, map)?], format!("`{node}`")),
            (None, Some(kind)) => {
                let kind = kind.with_value(kind.as_str().to_lowercase());
                position(
                    &kind,
                    "type of node",
                    map.nodes.iter().map(|node| node.kind.as_str()),
                )?;
                (map.of_kind(kind.as_str()), format!("any `{kind}`"))
            }
            _ => {
                return Err(
                    Fault::new("an `Objective` takes either `node` or `type`").at(self.site.span())
                );
            }
        };
        Ok(CompiledObjective {
            site: self.site.clone(),
            label,
            nodes,
            stay: duration(&self.stay, &self.site)?,
        })
    }
}

impl Worker {
    pub fn compile(&self, map: &BuildingMap, first: u64) -> Result<CompiledWorker, Fault> {
        let all = 0..map.nodes.len();
        let (floor, starts) = match &self.start {
            Some(node) if node.as_str().contains('/') => {
                node_named(node, map).map(|node| (Some(map.nodes[node].floor), vec![node]))?
            }
            Some(name) => {
                let floor = position(name, "floor", map.floors.iter().map(String::as_str))?;
                (
                    Some(floor),
                    all.filter(|&node| map.nodes[node].floor == floor).collect(),
                )
            }
            None => (None, all.collect()),
        };
        let objectives = self
            .objectives
            .iter()
            .map(|objective| objective.compile(map))
            .collect::<Result<Vec<_>, _>>()?;

        // A leg that only some of the draws make impossible is found when a worker meets it.
        let mut from = (
            &starts,
            self.start
                .as_ref()
                .map_or("any node".to_owned(), |start| format!("`{start}`")),
        );
        let legs = objectives
            .iter()
            .map(|objective| (&objective.nodes, objective.label.as_str(), &objective.site));
        for (goals, label, site) in legs.chain([(&map.exits, "an exit", &self.site)]) {
            let next_steps = map.search(goals);
            if from.0.iter().all(|&node| next_steps[node].is_none()) {
                let message = format!(
                    "an unreachable objective: the workers of `{}` have no way from {} to {label}",
                    self.site.label(),
                    from.1
                );
                return Err(Fault::new(message).at(site.span()));
            }
            from = (goals, label.to_owned());
        }
        Ok(CompiledWorker {
            first,
            floor,
            starts,
            edge_time: duration(&self.edge_time, &self.site)?,
            node_time: duration(&self.node_time, &self.site)?,
            stair_time: duration(&self.stair_time, &self.site)?,
            objectives,
        })
    }
}
