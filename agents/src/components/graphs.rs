//! Topologies that are stored as graphs: random ones, listed edges, and GraphML files.

use std::sync::{PoisonError, RwLock};

use agewright_config_model::{Text, memory};
use agewright_container::{Component, Fault};
use agewright_expression::{Gaps, Random};

use crate::graph::weighted::EDGES;
use crate::step::streams;
use crate::{Failure, GraphFile, Members, Topology, WeightedGraph};

/// Loops and repeated edges add nothing to a topology.
fn link(graph: &mut WeightedGraph, from: usize, to: usize, directed: bool) {
    let directions = if directed { 1 } else { 2 };
    for (from, to) in [(from, to), (to, from)].into_iter().take(directions) {
        if from != to && !graph.has_edge(from, to) {
            graph.add_edge(from, to as u32);
        }
    }
}

/// Refuses at once a graph whose edges alone are too many. Drawing those that fit could take hours.
fn claim_edges(members: usize, mean_degree: f64) {
    memory::claim::<u32>(
        (members as f64 * mean_degree.min(members as f64)) as usize,
        EDGES,
    )
    .unwrap_or_else(Failure::raise);
}

/// Members that have come since the graph was laid out have no neighbours, and those that have gone are none.
fn neighbours(graph: &WeightedGraph, member: usize, size: usize, found: &mut Vec<usize>) {
    if member < graph.node_count() {
        let all = graph.edges(member).iter().map(|&other| other as usize);
        found.extend(all.filter(|&other| other < size));
    }
}

/// The last few graphs that were drawn. A graph depends on its size and seed alone, so this changes no result.
#[derive(Default)]
struct Drawn(RwLock<Vec<((usize, u64), WeightedGraph)>>);

impl Drawn {
    const KEPT: usize = 64;

    fn neighbours(
        &self,
        member: usize,
        members: Members<'_>,
        found: &mut Vec<usize>,
        draw: impl FnOnce(&mut WeightedGraph, &mut Random),
    ) {
        let key = (members.size, members.seed);
        if let Some((_, graph)) = self
            .0
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .iter()
            .rfind(|(other, _)| *other == key)
        {
            return neighbours(graph, member, members.size, found);
        }
        let mut graph = WeightedGraph::new(members.size);
        draw(
            &mut graph,
            &mut Random::derive(members.seed, streams::TOPOLOGY.0),
        );
        neighbours(&graph, member, members.size, found);
        let mut kept = self.0.write().unwrap_or_else(PoisonError::into_inner);
        if kept.len() == Self::KEPT {
            kept.remove(0);
        }
        kept.push((key, graph));
    }
}

/// A random graph after Erdős and Rényi, in which each edge is there by chance.
#[derive(Component)]
#[component(provides = dyn Topology)]
struct RandomGraph {
    /// The probability of each edge.
    #[property(min = 0, max = 1)]
    probability: f64,
    /// Whether the two directions of an edge are drawn apart.
    #[property(default = false)]
    directed: bool,
    drawn: Drawn,
}

impl Topology for RandomGraph {
    fn neighbours(&self, member: usize, members: Members<'_>, found: &mut Vec<usize>) {
        self.drawn
            .neighbours(member, members, found, |graph, random| {
                claim_edges(members.size, self.probability * members.size as f64);
                let gaps = Gaps::new(self.probability);
                for from in 0..members.size {
                    let mut to =
                        gaps.next(random)
                            .saturating_add(if self.directed { 0 } else { from + 1 });
                    while to < members.size {
                        // No pair is drawn twice, so there is no edge to look for.
                        if from != to {
                            graph.add_edge(from, to as u32);
                            if !self.directed {
                                graph.add_edge(to, from as u32);
                            }
                        }
                        to = gaps.next(random).saturating_add(to + 1);
                    }
                }
            });
    }
}

/// A small world after Watts and Strogatz: a ring with near neighbours, some of whose edges lead elsewhere instead.
#[derive(Component)]
#[component(provides = dyn Topology)]
struct SmallWorld {
    /// The neighbours on each side, before the rewiring.
    #[property(default = 2, min = 1, max = 1000)]
    reach: usize,
    /// The probability that an edge is led to a random member.
    #[property(default = 0.1, min = 0, max = 1)]
    rewiring: f64,
    drawn: Drawn,
}

impl Topology for SmallWorld {
    fn neighbours(&self, member: usize, members: Members<'_>, found: &mut Vec<usize>) {
        self.drawn
            .neighbours(member, members, found, |graph, random| {
                let size = members.size;
                claim_edges(size, 2.0 * self.reach as f64);
                let edges = || {
                    (1..=self.reach.min(size / 2))
                        .flat_map(|by| (0..size).map(move |from| (from, (from + by) % size)))
                };
                edges().for_each(|(from, to)| link(graph, from, to, false));
                for (from, to) in edges() {
                    if random.chance(self.rewiring)
                        && graph.edges(from).len() < size - 1
                        && graph.has_edge(from, to)
                    {
                        let free = std::iter::repeat_with(|| random.below(size))
                            .find(|other| *other != from && !graph.has_edge(from, *other));
                        graph.remove_edge(from, to);
                        graph.remove_edge(to, from);
                        link(graph, from, free.unwrap_or(to), false);
                    }
                }
            });
    }
}

/// A scale-free graph after Barabási and Albert: each member links to earlier ones, and prefers those with many links.
#[derive(Component)]
#[component(provides = dyn Topology)]
struct ScaleFree {
    /// The links that each member makes.
    #[property(default = 2, min = 1, max = 1000)]
    links: usize,
    drawn: Drawn,
}

impl Topology for ScaleFree {
    fn neighbours(&self, member: usize, members: Members<'_>, found: &mut Vec<usize>) {
        self.drawn
            .neighbours(member, members, found, |graph, random| {
                // Each member stands here once for each of its links.
                let mut ends = Vec::new();
                let count = 2 * members.size * self.links.min(members.size);
                claim_edges(members.size, 2.0 * self.links as f64);
                memory::reserve(&mut ends, count, EDGES).unwrap_or_else(Failure::raise);
                for newcomer in 1..members.size {
                    while graph.edges(newcomer).len() < self.links.min(newcomer) {
                        let other = if newcomer <= self.links {
                            graph.edges(newcomer).len()
                        } else {
                            ends[random.below(ends.len())]
                        };
                        link(graph, newcomer, other, false);
                    }
                    ends.extend(
                        graph
                            .edges(newcomer)
                            .iter()
                            .flat_map(|&other| [other as usize, newcomer]),
                    );
                }
            });
    }
}

/// The edges that are listed, between members that are numbered from 0.
#[derive(Component)]
#[component(provides = dyn Topology, init = Self::init)]
struct Edges {
    /// Edges such as `0-1 1-2 2>0`. With `-` both are neighbours of each other; with `>` the second is one of the first.
    #[property]
    edges: Vec<Text>,
    graph: WeightedGraph,
}

impl Edges {
    const MOST_MEMBERS: usize = 10_000_000;

    fn init(&mut self) -> Result<(), Fault> {
        for edge in &self.edges {
            let member = |text: &str| {
                text.parse()
                    .ok()
                    .filter(|&member: &usize| member < Self::MOST_MEMBERS)
            };
            let Some((from, to)) = edge
                .as_str()
                .split_once(['-', '>'])
                .and_then(|(from, to)| member(from).zip(member(to)))
            else {
                let fault = Fault::new(format!("`{edge}` is not an edge")).property("edges");
                return Err(fault.help("write two members' numbers with `-` or `>` and no space between them, as in 0-1"));
            };
            self.graph.grow_to(from.max(to) + 1);
            link(&mut self.graph, from, to, edge.as_str().contains('>'));
        }
        Ok(())
    }
}

impl Topology for Edges {
    fn check(&self, size: usize) -> Result<(), Fault> {
        if self.graph.node_count() > size {
            return Err(Fault::new(format!(
                "an edge names member {}, and there are {size}, numbered from 0",
                self.graph.node_count() - 1
            )));
        }
        Ok(())
    }

    fn neighbours(&self, member: usize, members: Members<'_>, found: &mut Vec<usize>) {
        neighbours(&self.graph, member, members.size, found);
    }
}

/// The graph in a GraphML file. Its nodes, in the order of the file, are the members.
#[derive(Component)]
#[component(name = "GraphML", provides = dyn Topology, init = Self::init)]
struct GraphMl {
    #[flatten]
    file: GraphFile,
    adjacency: WeightedGraph,
}

impl GraphMl {
    fn init(&mut self) -> Result<(), Fault> {
        let graph = self.file.graph();
        self.adjacency = WeightedGraph::new(graph.nodes.len());
        graph
            .edges
            .iter()
            .for_each(|edge| link(&mut self.adjacency, edge.source, edge.target, edge.directed));
        Ok(())
    }
}

impl Topology for GraphMl {
    fn graph_file(&self) -> Option<&GraphFile> {
        Some(&self.file)
    }

    fn check(&self, size: usize) -> Result<(), Fault> {
        let graph = self.file.graph();
        if graph.nodes.len() != size {
            let (nodes, edges) = (graph.nodes.len(), graph.edges.len());
            return Err(Fault::new(format!(
                "the graph has {nodes} nodes and {edges} edges, and there are {size} members to arrange"
            )));
        }
        Ok(())
    }

    fn neighbours(&self, member: usize, members: Members<'_>, found: &mut Vec<usize>) {
        neighbours(&self.adjacency, member, members.size, found);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn graph(topology: &dyn Topology, size: usize, seed: u64) -> Vec<Vec<usize>> {
        let neighbours = |member| {
            let mut found = Vec::new();
            topology.neighbours(member, Members::new(size, seed), &mut found);
            found.sort_unstable();
            assert!(!found.contains(&member) && found.windows(2).all(|pair| pair[0] < pair[1]));
            found
        };
        (0..size).map(neighbours).collect()
    }

    fn ends(graph: &[Vec<usize>]) -> usize {
        graph.iter().map(Vec::len).sum()
    }

    fn is_symmetric(graph: &[Vec<usize>]) -> bool {
        graph
            .iter()
            .enumerate()
            .all(|(member, others)| others.iter().all(|&other| graph[other].contains(&member)))
    }

    #[test]
    fn a_random_graph_has_the_expected_edges_and_follows_its_seed() {
        for directed in [false, true] {
            let topology = RandomGraph {
                probability: 0.1,
                directed,
                drawn: Drawn::default(),
            };
            let drawn = graph(&topology, 400, 1);
            // The mean is 15,960, and the deviation at most 170.
            assert!(ends(&drawn).abs_diff(15_960) < 700, "{}", ends(&drawn));
            assert_eq!(is_symmetric(&drawn), !directed);
            assert_ne!(drawn, graph(&topology, 400, 2));
            assert_eq!(
                drawn,
                graph(
                    &RandomGraph {
                        drawn: Drawn::default(),
                        ..topology
                    },
                    400,
                    1
                )
            );
        }
    }

    #[test]
    fn rewiring_a_small_world_keeps_its_edges_and_moves_the_given_share() {
        let world = |rewiring, size| {
            graph(
                &SmallWorld {
                    reach: 2,
                    rewiring,
                    drawn: Drawn::default(),
                },
                size,
                1,
            )
        };
        assert_eq!(world(0.0, 10)[0], [1, 2, 8, 9]);
        let rewired = world(0.2, 2000);
        assert!(is_symmetric(&rewired) && ends(&rewired) == 8000);
        let far = |(member, others): (usize, &Vec<usize>)| {
            others
                .iter()
                .filter(|&&other| (3..1998).contains(&other.abs_diff(member)))
                .count()
        };
        assert!(
            rewired
                .iter()
                .enumerate()
                .map(far)
                .sum::<usize>()
                .abs_diff(1600)
                < 200
        );
        assert!((1..8).all(|size| is_symmetric(&world(1.0, size))));
    }

    #[test]
    fn a_scale_free_graph_has_the_degrees_of_preferential_attachment() {
        let drawn = graph(
            &ScaleFree {
                links: 2,
                drawn: Drawn::default(),
            },
            5000,
            1,
        );
        assert!(is_symmetric(&drawn) && ends(&drawn) == 2 * (2 * 5000 - 3));
        // The share of degree k tends to 2m(m + 1) / (k (k + 1) (k + 2)).
        for (degree, share) in [(2, 0.5), (3, 0.2), (4, 0.1)] {
            let found =
                drawn.iter().filter(|others| others.len() == degree).count() as f64 / 5000.0;
            assert!((found - share).abs() < 0.025, "{found} of degree {degree}");
        }
    }

    #[test]
    fn listed_edges_may_go_one_way() {
        let mut edges = Edges {
            edges: vec!["0-1".into(), "2>0".into(), "1-0".into()],
            graph: WeightedGraph::default(),
        };
        edges.init().unwrap();
        assert_eq!(graph(&edges, 4, 0), [vec![1], vec![0], vec![0], vec![]]);
        assert!(edges.check(2).is_err() && edges.check(3).is_ok());
    }
}
