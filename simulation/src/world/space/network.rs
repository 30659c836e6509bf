//! Nodes and the edges between them.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use agewright_agents::{
    BreadthFirst, Expression, Failure, GraphFile, Members, Topology, WeightedGraph,
};
use agewright_config_model::{Text, memory};
use agewright_container::{Component, Fault, Site, Wired};
use agewright_expression::maths;

use super::paths::trees::Step;
use super::polygons::Polygons;
use super::{Capacity, DiscreteSpace, Geometry, Space, weights};

/// A network whose nodes are the places, and whose edges come from the topology inside it. Distances count edges.
#[derive(Component)]
#[component(provides = dyn Space, init = Self::init)]
struct NetworkSpace {
    /// How many nodes it has.
    #[property(min = 1, max = 100_000_000, fixed)]
    nodes: usize,
    /// How many agents a node holds.
    #[property(default = "many", fixed)]
    capacity: Capacity,
    /// The seed of a random topology. Without it, each run and each workplace has a network of its own.
    #[property]
    seed: Option<u64>,
    /// An expression for the length of an edge in shortest paths. It can use the nodes' numbers `source` and `target`, and
    /// draws alike for both directions. Without it, 1.
    #[property]
    weight: Option<Text>,
    /// One topology, such as `SmallWorld`.
    #[inject]
    edges: Vec<Wired<dyn Topology>>,
    #[site]
    site: Site,
    formula: Option<Expression>,
}

impl NetworkSpace {
    fn init(&mut self) -> Result<(), Fault> {
        let [topology] = &self.edges[..] else {
            let fault = Fault::new(format!(
                "a network takes one topology, and this has {}",
                self.edges.len()
            ));
            return Err(fault.help(
                "write it inside, as in <NetworkSpace nodes=\"100\"><SmallWorld/></NetworkSpace>",
            ));
        };
        if let Some(feature) = topology.feature() {
            return Err(
                Fault::new("the edges of a space cannot depend on a field of the agents")
                    .at(feature.span()),
            );
        }
        let formula = self
            .weight
            .as_ref()
            .map(|text| weights::compile(text, &self.site));
        self.formula = formula.transpose()?;
        topology
            .check(self.nodes)
            .map_err(|fault| fault.or_at(topology.site().span()).into())
    }
}

impl Space for NetworkSpace {
    fn geometry(&self, seed: u64) -> Geometry {
        let seed = self.seed.unwrap_or(seed);
        let members = Members::new(self.nodes, seed);
        let lay_out = || {
            let (mut graph, mut found) = (WeightedGraph::default(), Vec::new());
            for node in 0..self.nodes {
                self.edges[0].neighbours(node, members, &mut found);
                graph.add_node(found.drain(..).map(|other| other as u32));
            }
            let weights = self
                .formula
                .as_ref()
                .map(|formula| weights::computed(formula, &graph, seed));
            Ok(Geometry {
                weights: weights.transpose()?.map(Arc::new),
                ..Network::new(graph, circle(self.nodes), self.capacity).geometry()
            })
        };
        Failure::catching(lay_out)
            .map_err(|failure| failure.in_component(self.edges[0].site()))
            .unwrap_or_else(Failure::raise)
    }

    fn outline(&self) -> Geometry {
        // The circle is widest at its first node, and highest about a quarter of the way round.
        let quarter = self.nodes / 4;
        let outermost = [0]
            .into_iter()
            .chain(quarter.saturating_sub(2)..self.nodes.min(quarter + 3));
        let extent = extent(outermost.map(|node| on_circle(node, self.nodes)));
        Geometry::new(extent, false).with_places(Arc::new(Network {
            count: self.nodes,
            ..Network::new(WeightedGraph::default(), Vec::new(), self.capacity)
        }))
    }
}

/// The network in a GraphML file. Its nodes, in the order of the file, are the places. Distances count edges.
///
/// If every node has the data `x` and `y`, they give its position. Other data fill the fields of their names in `Places`.
#[derive(Component)]
#[component(provides = dyn Space, init = Self::init)]
struct GraphSpace {
    #[flatten]
    file: GraphFile,
    /// How many agents a node holds.
    #[property(default = "many", fixed)]
    capacity: Capacity,
    /// The name of the edges' data that is their length in shortest paths. Without it, each is 1 long.
    #[property]
    weight: Option<Text>,
    weights: Option<Arc<WeightedGraph<Step>>>,
}

impl GraphSpace {
    fn init(&mut self) -> Result<(), Fault> {
        if self.file.graph().nodes.is_empty() {
            return Err(Fault::new("the graph has no node").property("file"));
        }
        let weights = self
            .weight
            .as_ref()
            .map(|name| weights::read(&self.file, name));
        self.weights = weights.transpose()?.map(Arc::new);
        Ok(())
    }

    /// The nodes' own positions, moved to the origin.
    fn positions(&self) -> Option<Vec<[f64; 2]>> {
        let nodes = self.file.graph().nodes.iter();
        let written = nodes.map(|node| {
            let [x, y] =
                ["x", "y"].map(|name| node.attributes.get(name)?.trim().parse::<f64>().ok());
            Some([x?, y?])
                .filter(|position| position.iter().all(|coordinate| coordinate.is_finite()))
        });
        let written: Vec<[f64; 2]> = written.collect::<Option<_>>()?;
        let least = [0, 1].map(|axis| {
            written
                .iter()
                .fold(f64::INFINITY, |least, at| least.min(at[axis]))
        });
        Some(
            written
                .iter()
                .map(|at| [at[0] - least[0], at[1] - least[1]])
                .collect(),
        )
    }
}

impl Space for GraphSpace {
    fn graph_file(&self) -> Option<&GraphFile> {
        Some(&self.file)
    }

    fn geometry(&self, _: u64) -> Geometry {
        let (written, mut edges) = (self.file.graph(), Vec::new());
        for edge in written
            .edges
            .iter()
            .filter(|edge| edge.source != edge.target)
        {
            edges.push((edge.source, edge.target as u32));
            edges.extend((!edge.directed).then_some((edge.target, edge.source as u32)));
        }
        edges.sort_unstable();
        edges.dedup();
        let graph = WeightedGraph::from_edges(written.nodes.len(), edges.iter().copied());
        let positions = self
            .positions()
            .unwrap_or_else(|| circle(graph.node_count()));
        Geometry {
            weights: self.weights.clone(),
            ..Network::new(graph, positions, self.capacity).geometry()
        }
    }
}

fn circle(nodes: usize) -> Vec<[f64; 2]> {
    memory::claim::<[f64; 2]>(nodes, "the nodes of a network").unwrap_or_else(Failure::raise);
    (0..nodes).map(|node| on_circle(node, nodes)).collect()
}

fn on_circle(node: usize, nodes: usize) -> [f64; 2] {
    let half_turns = 2.0 * node as f64 / nodes as f64;
    [
        1.0 + maths::cos_pi(half_turns),
        1.0 + maths::sin_pi(half_turns),
    ]
}

fn extent(positions: impl Iterator<Item = [f64; 2]>) -> [f64; 2] {
    positions.fold([0.0; 2], |[width, height], [x, y]| {
        [x.max(width), y.max(height)]
    })
}

pub(super) struct Network {
    graph: WeightedGraph,
    count: usize,
    /// Empty in an outline, whose nodes lie on a circle.
    positions: Vec<[f64; 2]>,
    capacity: Capacity,
    /// The area of each node, if they have any.
    polygons: Option<Arc<Polygons>>,
}

thread_local! {
    static WALK: RefCell<BreadthFirst> = RefCell::default();
}

impl Network {
    pub fn new(graph: WeightedGraph, positions: Vec<[f64; 2]>, capacity: Capacity) -> Self {
        Self {
            graph,
            count: positions.len(),
            positions,
            capacity,
            polygons: None,
        }
    }

    pub fn of_polygons(self, polygons: Arc<Polygons>) -> Self {
        let polygons = Some(polygons);
        Self { polygons, ..self }
    }

    fn geometry(self) -> Geometry {
        Geometry::new(extent(self.positions.iter().copied()), false).with_places(Arc::new(self))
    }

    fn neighbours(&self, node: usize) -> impl Iterator<Item = usize> {
        self.graph.edges(node).iter().map(|&other| other as usize)
    }
}

impl DiscreteSpace for Network {
    fn count(&self) -> usize {
        self.count
    }

    fn is_exclusive(&self) -> bool {
        self.capacity == Capacity::One
    }

    fn within(&self, place: usize, radius: usize, runs: &mut Vec<Range<usize>>) {
        if radius == 1 {
            runs.push(place..place + 1);
            runs.extend(self.neighbours(place).map(|node| node..node + 1));
        } else {
            WALK.with_borrow_mut(|walk| {
                walk.run(&self.graph, place, radius, None);
                runs.extend(walk.reached().map(|node| node..node + 1));
            });
        }
    }

    fn is_network(&self) -> bool {
        true
    }

    fn adjacent(&self, place: usize) -> Option<&[u32]> {
        Some(self.graph.edges(place))
    }

    fn distance(&self, from: usize, to: usize) -> f64 {
        WALK.with_borrow_mut(|walk| walk.run(&self.graph, from, usize::MAX, Some(to)))
            .map_or(f64::INFINITY, |edges| edges as f64)
    }

    fn position(&self, place: usize) -> [f64; 2] {
        (self.positions.get(place).copied()).unwrap_or_else(|| on_circle(place, self.count))
    }

    fn place_at(&self, position: [f64; 2]) -> Option<usize> {
        match &self.polygons {
            Some(polygons) => polygons.place_at(position),
            None => (0..self.count).find(|&place| self.position(place) == position),
        }
    }

    fn links(&self) -> Option<Vec<[usize; 2]>> {
        let all = (0..self.count()).flat_map(|from| {
            self.neighbours(from)
                .map(move |to| [from.min(to), from.max(to)])
        });
        let edges = (0..self.count).map(|node| self.graph.edges(node).len());
        let mut links = Vec::new();
        memory::reserve(&mut links, edges.sum(), "the edges of a picture")
            .unwrap_or_else(Failure::raise);
        links.extend(all);
        links.sort_unstable();
        links.dedup();
        Some(links)
    }
}
