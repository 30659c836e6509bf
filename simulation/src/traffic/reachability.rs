//! Whether a way leads from one node to another.

use agewright_agents::{BreadthFirst, WeightedGraph};

use super::lookup::RoadEdge;
use super::map::StreetMap;

/// Most of a map can reach one hub and be reached from it, which spares a search for each origin.
pub struct Reachability<'a> {
    map: &'a StreetMap,
    /// By node, whether a way leads to the hub, and from it.
    hub: [Vec<bool>; 2],
    walk: BreadthFirst,
}

impl<'a> Reachability<'a> {
    pub fn new(map: &'a StreetMap, trips: impl Iterator<Item = [u32; 2]>) -> Self {
        let nodes = map.graph.node_count();
        let back = map.roads.iter().map(|road| {
            let (to, seconds, metres) = (road.from, 0.0, 0.0);
            (
                road.to as usize,
                RoadEdge {
                    road: 0,
                    to,
                    seconds,
                    metres,
                },
            )
        });
        let (back, mut walk) = (
            WeightedGraph::from_edges(nodes, back),
            BreadthFirst::default(),
        );
        let candidates = trips.take(8).map(|[origin, _]| {
            [&back, &map.graph].map(|graph| {
                walk.run(graph, origin as usize, usize::MAX, None);
                let mut is_reached = vec![false; nodes];
                walk.reached().for_each(|node| is_reached[node] = true);
                is_reached
            })
        });
        let hub = candidates
            .max_by_key(|[to, from]| to.iter().zip(from).filter(|(a, b)| **a && **b).count());
        Self {
            map,
            hub: hub.unwrap_or_default(),
            walk,
        }
    }

    pub fn connects(&mut self, ends: [u32; 2]) -> bool {
        let ([from, to], [to_hub, from_hub]) = (ends.map(|node| node as usize), &self.hub);
        match (to_hub[from], from_hub[to]) {
            (true, true) => true,
            // Else the hub would reach the destination too, or the origin the hub.
            (_, false) if from_hub[from] => false,
            (false, _) if to_hub[to] => false,
            _ => self
                .walk
                .run(&self.map.graph, from, usize::MAX, Some(to))
                .is_some(),
        }
    }
}
