//! The graph against plain lists, and its searches against Floyd and Warshall's method.

use agewright_expression::Random;

use super::{BreadthFirst, OutEdge, Path, PathSearch, WeightedGraph};

#[derive(Clone, Copy, Debug, PartialEq)]
struct Edge(usize, f64);

impl OutEdge for Edge {
    fn to(&self) -> usize {
        self.0
    }
}

/// With `LOWEST`, the path through the lowest node wins a tie.
#[derive(Clone, Copy, Default)]
struct Route<const LOWEST: bool> {
    cost: f64,
    previous: Option<usize>,
}

impl<const LOWEST: bool> Path for Route<LOWEST> {
    fn cost(&self) -> f64 {
        self.cost
    }

    fn wins_tie(&self, earlier: &Self) -> bool {
        LOWEST && self.previous < earlier.previous
    }
}

fn run<const LOWEST: bool>(
    search: &mut PathSearch<Route<LOWEST>>,
    graph: &WeightedGraph<Edge>,
    starts: &[usize],
    goal: Option<usize>,
) -> Option<usize> {
    search.run(
        graph,
        starts.iter().map(|&start| (start, Route::default())),
        |from, path, edge| Route {
            cost: path.cost + edge.1,
            previous: Some(from),
        },
        |node, _| Some(node) == goal,
    )
}

/// It has loops, parallel edges, free and closed edges, and many ties. Sums of its weights are exact.
fn random_graph(random: &mut Random) -> (usize, Vec<(usize, Edge)>) {
    let nodes = 1 + random.below(24);
    let edges = (0..random.below(4 * nodes)).map(|_| {
        let weight = [0.0, 0.25, 1.0, 1.0, 2.0, 7.5, f64::INFINITY][random.below(7)];
        (random.below(nodes), Edge(random.below(nodes), weight))
    });
    (nodes, edges.collect())
}

fn floyd_warshall(nodes: usize, edges: impl Iterator<Item = (usize, Edge)>) -> Vec<Vec<f64>> {
    let mut costs = vec![vec![f64::INFINITY; nodes]; nodes];
    for (from, Edge(to, weight)) in edges.chain((0..nodes).map(|node| (node, Edge(node, 0.0)))) {
        costs[from][to] = costs[from][to].min(weight);
    }
    for via in 0..nodes {
        for (from, to) in (0..nodes * nodes).map(|pair| (pair / nodes, pair % nodes)) {
            costs[from][to] = costs[from][to].min(costs[from][via] + costs[via][to]);
        }
    }
    costs
}

fn assert_paths_are_shortest<const LOWEST: bool>() {
    let (mut random, mut search) = (Random::new(1), PathSearch::<Route<LOWEST>>::default());
    for _ in 0..300 {
        let (nodes, edges) = random_graph(&mut random);
        let graph = WeightedGraph::from_edges(nodes, edges.iter().copied());
        let truth = floyd_warshall(nodes, edges.iter().copied());
        let starts = Vec::from_iter((0..1 + random.below(3)).map(|_| random.below(nodes)));
        let least = |to: usize| {
            let costs = starts.iter().map(|&start| truth[start][to]);
            costs.filter(|cost| cost.is_finite()).reduce(f64::min)
        };

        let goal = random.below(nodes);
        let found = run(&mut search, &graph, &starts, Some(goal));
        assert_eq!(found.map(|at| search.path(at).unwrap().cost), least(goal));

        assert_eq!(run(&mut search, &graph, &starts, None), None);
        for node in 0..nodes {
            assert_eq!(search.path(node).map(Path::cost), least(node));
            assert_eq!(search.reached().any(|at| at == node), least(node).is_some());
        }
        for mut node in search.reached() {
            for _ in 0..nodes {
                let path = search.path(node).unwrap();
                if let Some(previous) = path.previous {
                    let weight = path.cost - least(previous).unwrap();
                    assert!(edges.contains(&(previous, Edge(node, weight))));
                    node = previous;
                }
            }
            assert!(starts.contains(&node) && search.path(node).unwrap().previous.is_none());
        }
    }
}

#[test]
fn paths_are_as_short_as_any_and_lead_back_to_a_start() {
    assert_paths_are_shortest::<false>();
    assert_paths_are_shortest::<true>();
}

#[test]
fn the_first_of_two_equal_paths_stays_unless_the_other_wins_the_tie() {
    let edges = [(0, 1, 2.0), (0, 2, 1.0), (1, 3, 1.0), (2, 3, 2.0)];
    let edges = edges.map(|(from, to, weight)| (from, Edge(to, weight)));
    let graph = WeightedGraph::from_edges(4, edges.into_iter());
    let (mut first, mut lowest) = Default::default();
    run::<false>(&mut first, &graph, &[0], None);
    run::<true>(&mut lowest, &graph, &[0], None);
    assert_eq!(first.path(3).unwrap().previous, Some(2));
    assert_eq!(lowest.path(3).unwrap().previous, Some(1));
}

#[test]
fn a_breadth_first_walk_counts_the_fewest_edges() {
    let (mut random, mut walk) = (Random::new(2), BreadthFirst::default());
    for _ in 0..300 {
        let (nodes, edges) = random_graph(&mut random);
        let graph = WeightedGraph::from_edges(nodes, edges.iter().copied());
        let units = edges.iter().map(|&(from, edge)| (from, Edge(edge.0, 1.0)));
        let (start, radius) = (random.below(nodes), random.below(4));
        let truth = floyd_warshall(nodes, units).swap_remove(start);
        for (goal, &expected) in truth.iter().enumerate() {
            let found = walk.run(&graph, start, usize::MAX, Some(goal));
            assert_eq!(found.map_or(f64::INFINITY, |edges| edges as f64), expected);
        }
        walk.run(&graph, start, radius, None);
        let mut near = Vec::from_iter(walk.reached());
        assert!(near.is_sorted_by_key(|&node| truth[node]));
        near.sort_unstable();
        let expected = (0..nodes).filter(|&node| truth[node] <= radius as f64);
        assert_eq!(near, Vec::from_iter(expected));
    }
}

#[test]
fn edges_keep_their_order_as_they_come_and_go() {
    let mut random = Random::new(3);
    for _ in 0..50 {
        let (nodes, edges) = random_graph(&mut random);
        let mut graph = WeightedGraph::from_edges(nodes, edges.iter().copied());
        let mut lists = vec![Vec::new(); nodes];
        edges
            .iter()
            .for_each(|&(from, edge)| lists[from].push(edge));
        for step in 0..300 {
            let (from, to) = (random.below(lists.len()), random.below(lists.len()));
            let (edge, known) = (
                Edge(to, f64::from(step)),
                lists[from].iter().position(|edge| edge.0 == to),
            );
            assert_eq!(graph.has_edge(from, to), known.is_some());
            match random.below(20) {
                0 => {
                    lists.push(vec![edge; from % 3]);
                    graph.add_node(vec![edge; from % 3]);
                }
                1..8 => {
                    known.map(|position| lists[from].remove(position));
                    graph.remove_edge(from, to);
                }
                _ => {
                    lists[from].push(edge);
                    graph.add_edge(from, edge);
                }
            }
        }
        let found = (0..graph.node_count()).map(|node| graph.edges(node).to_vec());
        assert_eq!(Vec::from_iter(found), lists);
    }
}
