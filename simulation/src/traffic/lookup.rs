//! Tables for questions about a map, each of which is answered in the same time however large the map is.

use std::ops::Range;

use agewright_agents::{OutEdge, WeightedGraph};
use agewright_expression::Random;

use super::map::Road;

/// A road as a search for routes sees it.
#[derive(Clone, Copy)]
pub struct RoadEdge {
    pub road: u32,
    /// The node at its end.
    pub to: u32,
    /// At the limit.
    pub seconds: f64,
    pub metres: f64,
}

impl OutEdge for RoadEdge {
    #[inline]
    fn to(&self) -> usize {
        self.to as usize
    }
}

/// The roads that leave each node.
pub fn road_graph(roads: &[Road], nodes: usize) -> WeightedGraph<RoadEdge> {
    let edges = roads.iter().zip(0..).map(|(road, index)| {
        let edge = RoadEdge {
            road: index,
            to: road.to,
            seconds: road.length / road.limit,
            metres: road.length,
        };
        (road.from as usize, edge)
    });
    WeightedGraph::from_edges(nodes, edges)
}

/// The roads on which a trip can start, laid end to end.
#[derive(Default)]
pub struct RoadSampler {
    /// For each road, the length before it; and then that of all.
    before: Vec<f64>,
    /// The whole length in equal stretches, with the first road that reaches each.
    firsts: Vec<u32>,
}

impl RoadSampler {
    pub fn new(roads: &[Road]) -> Self {
        let mut sampler = Self {
            before: vec![0.0],
            firsts: Vec::new(),
        };
        for (index, road) in roads.iter().enumerate() {
            let length = if road.inner { 0.0 } else { road.length };
            sampler.before.push(sampler.before[index] + length);
        }
        for road in 0..roads.len() {
            let reached = sampler.stretch(sampler.before[road + 1]);
            sampler.firsts.resize(reached + 1, road as u32);
        }
        sampler
    }

    fn stretch(&self, at: f64) -> usize {
        let roads = self.before.len() - 1;
        (at / self.before[roads] * roads as f64) as usize
    }

    /// The share of it that lies before a road.
    pub fn share_before(&self, road: u32) -> f64 {
        self.before[road as usize] / self.before[self.before.len() - 1]
    }

    /// One of `roads`, with a probability in proportion to its length.
    pub fn draw(&self, roads: &Range<u32>, random: &mut Random) -> u32 {
        let [low, high] = [roads.start, roads.end].map(|road| self.before[road as usize]);
        self.road_at(random.between(low, high).min(high.next_down()))
    }

    fn road_at(&self, at: f64) -> u32 {
        let first = self.firsts[self.stretch(at)];
        let ends = self.before[first as usize + 1..].iter();
        first + ends.take_while(|&&end| end <= at).count() as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_road_at_a_point_of_the_whole_length_is_the_one_that_bisection_finds() {
        let mut random = Random::new(1);
        let roads = Vec::from_iter((0..300).map(|_| Road {
            length: 10f64.powi(random.below(5) as i32) * (1.0 + random.unit()),
            inner: random.chance(0.3),
            ..Road::default()
        }));
        let sampler = RoadSampler::new(&roads);
        let edges = sampler
            .before
            .iter()
            .flat_map(|&at| [at.next_down(), at, at + 0.5]);
        for at in edges.filter(|at| (0.0..sampler.before[300]).contains(at)) {
            let road = sampler.road_at(at) as usize;
            assert_eq!(
                road + 1,
                sampler.before.partition_point(|&before| before <= at)
            );
            assert!(!roads[road].inner);
        }
    }
}
