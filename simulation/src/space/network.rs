//! Nodes and the edges between them.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use agewright_agents::{GraphFile, Members, Topology};
use agewright_container::{Component, Fault, Wired};
use agewright_expression::maths;

use super::{Capacity, DiscreteSpace, Geometry, Space};

/// A network whose nodes are the places, and whose edges come from the topology inside it. Distances count edges.
#[derive(Component)]
#[component(provides = dyn Space, init = Self::init)]
struct NetworkSpace {
    /// How many nodes it has.
    #[property(min = 1, max = 100_000_000)]
    nodes: usize,
    /// How many agents a node holds.
    #[property(default = "many")]
    capacity: Capacity,
    /// The seed of a random topology. Without it, each run and each workplace has a network of its own.
    #[property]
    seed: Option<u64>,
    /// One topology, such as `SmallWorld`.
    #[inject]
    edges: Vec<Wired<dyn Topology>>,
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
        topology
            .check(self.nodes)
            .map_err(|fault| fault.or_at(topology.site().span()).into())
    }
}

impl Space for NetworkSpace {
    fn geometry(&self, seed: u64) -> Geometry {
        let members = Members::new(self.nodes, self.seed.unwrap_or(seed));
        let neighbours =
            |node, found: &mut Vec<usize>| self.edges[0].neighbours(node, members, found);
        Network::geometry(circle(self.nodes), self.capacity, neighbours)
    }
}

/// The network in a GraphML file. Its nodes, in the order of the file, are the places. Distances count edges.
///
/// If every node has the data `x` and `y`, they give its position.
#[derive(Component)]
#[component(provides = dyn Space, init = Self::init)]
struct GraphSpace {
    #[flatten]
    file: GraphFile,
    /// How many agents a node holds.
    #[property(default = "many")]
    capacity: Capacity,
}

impl GraphSpace {
    fn init(&mut self) -> Result<(), Fault> {
        if self.file.graph().nodes.is_empty() {
            return Err(Fault::new("the graph has no node").property("file"));
        }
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
    fn geometry(&self, _: u64) -> Geometry {
        let graph = self.file.graph();
        let mut lists = vec![Vec::new(); graph.nodes.len()];
        for edge in graph.edges.iter().filter(|edge| edge.source != edge.target) {
            lists[edge.source].push(edge.target);
            lists[edge.target].extend((!edge.directed).then_some(edge.source));
        }
        for list in &mut lists {
            list.sort_unstable();
            list.dedup();
        }
        let positions = self.positions().unwrap_or_else(|| circle(lists.len()));
        Network::geometry(positions, self.capacity, |node, found| {
            found.extend(&lists[node])
        })
    }
}

fn circle(nodes: usize) -> Vec<[f64; 2]> {
    let half_turns = (0..nodes).map(|node| 2.0 * node as f64 / nodes as f64);
    half_turns
        .map(|angle| [1.0 + maths::cos_pi(angle), 1.0 + maths::sin_pi(angle)])
        .collect()
}

struct Network {
    /// Where the edges of each node start in `ends`, and where the last node's end.
    starts: Vec<usize>,
    ends: Vec<usize>,
    positions: Vec<[f64; 2]>,
    capacity: Capacity,
}

impl Network {
    fn geometry(
        positions: Vec<[f64; 2]>,
        capacity: Capacity,
        neighbours: impl Fn(usize, &mut Vec<usize>),
    ) -> Geometry {
        let (mut starts, mut ends) = (vec![0], Vec::new());
        for node in 0..positions.len() {
            neighbours(node, &mut ends);
            starts.push(ends.len());
        }
        let extent = [0, 1].map(|axis| positions.iter().fold(0.0, |most, at| at[axis].max(most)));
        Geometry::new(extent, false).with_places(Arc::new(Network {
            starts,
            ends,
            positions,
            capacity,
        }))
    }

    fn neighbours(&self, node: usize) -> &[usize] {
        &self.ends[self.starts[node]..self.starts[node + 1]]
    }

    /// Appends nodes by rising distance from `from`, for `radius` rounds or until `goal` is among them. Gives the
    /// round in which it was.
    fn spread(
        &self,
        from: usize,
        radius: usize,
        goal: Option<usize>,
        found: &mut Vec<Range<usize>>,
    ) -> Option<usize> {
        thread_local! {
            /// All false between two searches.
            static SEEN: RefCell<Vec<bool>> = const { RefCell::new(Vec::new()) };
        }
        SEEN.with_borrow_mut(|seen| {
            seen.resize(seen.len().max(self.count()), false);
            let (first, mut round) = (found.len(), 0);
            found.push(from..from + 1);
            seen[from] = true;
            let mut front = first..first + 1;
            while round < radius && !front.is_empty() && !goal.is_some_and(|goal| seen[goal]) {
                for at in front.clone() {
                    for &next in self.neighbours(found[at].start) {
                        if !std::mem::replace(&mut seen[next], true) {
                            found.push(next..next + 1);
                        }
                    }
                }
                (front, round) = (front.end..found.len(), round + 1);
            }
            let is_reached = goal.is_some_and(|goal| seen[goal]);
            found[first..]
                .iter()
                .for_each(|run| seen[run.start] = false);
            is_reached.then_some(round)
        })
    }
}

impl DiscreteSpace for Network {
    fn count(&self) -> usize {
        self.positions.len()
    }

    fn is_exclusive(&self) -> bool {
        self.capacity == Capacity::One
    }

    fn within(&self, place: usize, radius: usize, runs: &mut Vec<Range<usize>>) {
        if radius == 1 {
            runs.push(place..place + 1);
            runs.extend(self.neighbours(place).iter().map(|&node| node..node + 1));
        } else {
            self.spread(place, radius, None, runs);
        }
    }

    fn distance(&self, from: usize, to: usize) -> f64 {
        thread_local! {
            static FOUND: RefCell<Vec<Range<usize>>> = const { RefCell::new(Vec::new()) };
        }
        FOUND.with_borrow_mut(|found| {
            found.clear();
            self.spread(from, usize::MAX, Some(to), found)
                .map_or(f64::INFINITY, |edges| edges as f64)
        })
    }

    fn position(&self, place: usize) -> [f64; 2] {
        self.positions[place]
    }

    fn place_at(&self, position: [f64; 2]) -> Option<usize> {
        self.positions.iter().position(|at| *at == position)
    }

    fn links(&self) -> Option<Vec<[usize; 2]>> {
        let all = (0..self.count()).flat_map(|from| {
            self.neighbours(from)
                .iter()
                .map(move |&to| [from.min(to), from.max(to)])
        });
        let mut links = Vec::from_iter(all);
        links.sort_unstable();
        links.dedup();
        Some(links)
    }
}
