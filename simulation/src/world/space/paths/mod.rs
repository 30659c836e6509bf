//! Shortest paths among the places of a space, and what is kept of them from one question to the next.

pub mod trees;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use agewright_agents::{Failure, WeightedGraph};
use agewright_config_model::memory;

use super::Geometry;
use trees::{Reached, Step, Terrain, Tree, Trees};

/// The most lists of costs or of goals that are remembered.
const MOST_LAYERS: usize = 12;

/// What the numbers of a [`Layer`] are.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Meaning {
    Costs,
    /// The places whose condition has this value can be entered.
    Passable(bool),
    /// Paths end at those.
    Goals(bool),
}

/// A value for each place. It is told by its content, as rules change fields without a trace.
struct Layer {
    id: u64,
    meaning: Meaning,
    /// The column that it was copied from, unless it was computed.
    column: Option<usize>,
    values: Vec<f64>,
    /// For [`Meaning::Passable`], the costs.
    factors: Vec<f64>,
}

impl Layer {
    fn goals(&self) -> impl Iterator<Item = usize> {
        (0..self.values.len())
            .filter(|&place| self.meaning == Meaning::Goals(self.values[place] != 0.0))
    }
}

/// Where paths end.
#[derive(Clone, Copy)]
pub(crate) enum Goal {
    Place(usize),
    /// At the nearest place for which this layer holds.
    Marked(u64),
}

/// None of it is saved, and none of it changes a result.
#[derive(Default)]
pub(crate) struct PathCache(Mutex<Paths>);

impl PathCache {
    pub fn lock(&self) -> MutexGuard<'_, Paths> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Default)]
pub(crate) struct Paths {
    /// The steps that leave each place, and those that lead to it.
    outward: Option<WeightedGraph<Step>>,
    inward: Option<WeightedGraph<Step>>,
    /// The last that was used comes first.
    layers: Vec<Layer>,
    last_id: u64,
    pub trees: Trees,
}

fn is_same(a: &[f64], b: &[f64]) -> bool {
    let differing = |(a, b): (&[f64], &[f64])| {
        (a.iter().zip(b)).fold(0, |bits, (a, b)| bits | (a.to_bits() ^ b.to_bits()))
    };
    a.chunks(256)
        .zip(b.chunks(256))
        .all(|pair| differing(pair) == 0)
}

impl Paths {
    /// The id of a layer with these values, which is above 0. It fails with the first place whose cost is negative.
    pub fn identify(
        &mut self,
        values: &[f64],
        meaning: Meaning,
        column: Option<usize>,
    ) -> Result<u64, usize> {
        let is_it = |layer: &Layer| layer.meaning == meaning && is_same(&layer.values, values);
        if let Some(at) = self.layers.iter().position(is_it) {
            self.layers[..=at].rotate_right(1);
            return Ok(self.layers[0].id);
        }
        if let Some(place) = values.iter().position(|&value| value < 0.0) {
            return Err(place);
        }
        let is_outdated =
            |layer: &Layer| column.is_some() && (layer.column, layer.meaning) == (column, meaning);
        let oldest = (self.layers.len() == MOST_LAYERS).then_some(MOST_LAYERS - 1);
        if let Some(at) = self.layers.iter().position(is_outdated).or(oldest) {
            self.trees.forget(self.layers.remove(at).id);
        }
        memory::claim::<[f64; 2]>(values.len(), "the costs of paths")
            .unwrap_or_else(Failure::raise);
        let factor = |&value: &f64| {
            if meaning == Meaning::Passable(value != 0.0) {
                1.0
            } else {
                f64::INFINITY
            }
        };
        self.last_id += 1;
        let layer = Layer {
            id: self.last_id,
            meaning,
            column,
            values: values.to_vec(),
            factors: match meaning {
                Meaning::Passable(_) => values.iter().map(factor).collect(),
                _ => Vec::new(),
            },
        };
        self.layers.insert(0, layer);
        Ok(self.last_id)
    }

    /// Keeps a layer from being the next to be forgotten. Says whether it is still there.
    pub fn renew(&mut self, id: u64) -> bool {
        let found = self.layers.iter().position(|layer| layer.id == id);
        found
            .inspect(|&at| self.layers[..=at].rotate_right(1))
            .is_some()
    }

    /// The paths to a goal, as far as `start`. `costs` is a layer, and `step` that of the run.
    pub fn tree(
        &mut self,
        geometry: &Geometry,
        (goal, costs): (Goal, Option<u64>),
        start: usize,
        step: u64,
    ) -> &Arc<Tree> {
        let inward = self
            .inward
            .get_or_insert_with(|| reversed(&steps(geometry)));
        let terrain = Terrain {
            inward,
            factors: factors(&self.layers, costs),
            step,
        };
        let costs = costs.unwrap_or(0);
        match goal {
            Goal::Place(place) => {
                let key = [costs, 0, place as u64];
                (self.trees).tree(key, &terrain, [Reached::start(place, 0.0)], &[start])
            }
            Goal::Marked(id) => {
                let layers = self.layers.iter().filter(|layer| layer.id == id);
                let goals = layers
                    .flat_map(Layer::goals)
                    .map(|place| Reached::start(place, 0.0));
                (self.trees).tree([costs, id, 0], &terrain, goals, &[start])
            }
        }
    }

    /// Searches from `start` until it has settled all `goals`, and gives what tells the cost of each.
    pub fn costs_from(
        &mut self,
        geometry: &Geometry,
        costs: Option<u64>,
        start: usize,
        mut goals: Vec<usize>,
    ) -> impl Fn(usize) -> f64 {
        goals.sort_unstable();
        goals.dedup();
        let outward = self.outward.get_or_insert_with(|| steps(geometry));
        let (factors, mut missing) = (factors(&self.layers, costs), goals.len());
        let extend = |node: usize, path: &Reached, step: &Step| {
            path.extended(
                node,
                step,
                factors.map_or(1.0, |all| all[step.other as usize]),
            )
        };
        let search = &mut self.trees.search;
        search.run(outward, [Reached::start(start, 0.0)], extend, |node, _| {
            missing -= usize::from(goals.binary_search(&node).is_ok());
            missing == 0
        });
        |goal| search.path(goal).map_or(f64::INFINITY, |path| path.cost)
    }
}

fn factors(layers: &[Layer], costs: Option<u64>) -> Option<&[f64]> {
    let layer = layers.iter().find(|layer| Some(layer.id) == costs)?;
    Some(match layer.meaning {
        Meaning::Passable(_) => &layer.factors,
        _ => &layer.values,
    })
}

/// The steps that leave each place.
fn steps(geometry: &Geometry) -> WeightedGraph<Step> {
    let (space, mut graph) = (geometry.discrete(), WeightedGraph::default());
    // A round grid takes squared radii, and has its diagonals within 2 or 3.
    let radius = if geometry.is_round {
        geometry.axes()
    } else {
        1
    };
    let (mut runs, mut own) = (Vec::new(), Vec::new());
    for place in 0..space.count() {
        runs.clear();
        space.within(place, radius, &mut runs);
        let from = geometry.position(place);
        for other in runs
            .iter()
            .cloned()
            .flatten()
            .filter(|&other| other != place)
        {
            let to = geometry.position(other);
            let gaps =
                (0..geometry.axes()).map(|axis| geometry.offset(to[axis] - from[axis], axis));
            let length = match &geometry.weights {
                Some(weights) => weights.edges(place)[own.len()].length,
                None if geometry.is_round => space.distance(place, other),
                None => 1.0,
            };
            own.push(Step {
                other: other as u32,
                straight: gaps.map(|gap| gap * gap).sum::<f64>().sqrt() as f32,
                length,
            });
        }
        graph.add_node(own.drain(..));
    }
    graph
}

/// The same edges, each turned round.
fn reversed(graph: &WeightedGraph<Step>) -> WeightedGraph<Step> {
    let turned = (0..graph.node_count()).flat_map(|node| {
        let other = node as u32;
        (graph.edges(node).iter()).map(move |&step| (step.other as usize, Step { other, ..step }))
    });
    WeightedGraph::from_edges(graph.node_count(), turned)
}
