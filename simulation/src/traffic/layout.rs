//! What follows from a map for driving on it: lanes, streets too short to stop in, plain nodes and roundabouts.

use std::f32::consts::{PI, TAU};
use std::ops::Range;
use std::sync::Arc;

use super::car::stopping_distance;
use super::junction::Movement;
use super::map::StreetMap;

/// The footprint of a long vehicle, and the margin of its horizon.
const ALLOWANCE: f64 = 18.0;
/// One-way streets that close a circle of up to this length are a roundabout, even if the map does not say so.
const LONGEST_UNMARKED_CIRCLE: f64 = 200.0;
/// The class that a roundabout counts as, which is the highest.
const ROUNDABOUT_PRIORITY: u8 = 7;

#[derive(Clone, Copy, Default)]
struct RoadLayout {
    first_lane: u32,
    /// Its place among the roundabouts.
    roundabout: Option<u32>,
    /// With steps this long or longer, a car at its limit must look beyond its end before it enters.
    short_from: f32,
    lanes: u8,
    /// Only one street goes on where it starts, in one direction or in both.
    starts_plainly: bool,
}

/// Where a movement leads, as its driver sees it.
#[derive(Clone, Copy, PartialEq)]
pub enum Heading {
    Left,
    Straight,
    Right,
}

/// The lanes of all roads are numbered together, and those of one from the right.
pub struct Layout {
    pub map: Arc<StreetMap>,
    roads: Vec<RoadLayout>,
    pub lane_count: usize,
    /// Whether any road has several lanes.
    pub has_lanes: bool,
    /// Whether cars are counted at the ends of streets.
    pub counts_flows: bool,
    /// The roads of each that cars can wait on.
    roundabouts: Vec<Vec<u32>>,
    /// The least `short_from`.
    short_from: f32,
}

impl Layout {
    pub fn new(map: Arc<StreetMap>, uses_lanes: bool, counts_flows: bool) -> Self {
        let (is_plain, mut roads, mut lane_count) = (plain_nodes(&map), Vec::new(), 0);
        for (road, tags) in map.roads.iter().zip(&map.tags) {
            let lanes = if uses_lanes && !road.inner {
                tags.lanes
            } else {
                1
            };
            let spare = road.length - ALLOWANCE - stopping_distance(road.limit, 0.0);
            roads.push(RoadLayout {
                first_lane: lane_count,
                roundabout: None,
                short_from: match road.inner {
                    true => f32::INFINITY,
                    false => (spare / (2.0 * road.limit)) as f32,
                },
                lanes,
                starts_plainly: is_plain[road.from as usize],
            });
            lane_count += u32::from(lanes);
        }
        let roundabouts = roundabouts(&map);
        for (circle, index) in roundabouts.iter().zip(0..) {
            (circle.iter()).for_each(|&road| roads[road as usize].roundabout = Some(index));
        }
        Self {
            has_lanes: lane_count as usize > roads.len(),
            lane_count: lane_count as usize,
            short_from: (roads.iter().map(|road| road.short_from)).fold(f32::INFINITY, f32::min),
            counts_flows,
            map,
            roads,
            roundabouts,
        }
    }

    /// How many lanes a road has.
    #[inline]
    pub fn lanes(&self, road: u32) -> u8 {
        match self.has_lanes {
            true => self.roads[road as usize].lanes,
            false => 1,
        }
    }

    /// The number of one lane of a road, or of its leftmost.
    #[inline]
    pub fn lane(&self, road: u32, lane: u8) -> usize {
        if !self.has_lanes {
            return road as usize;
        }
        let road = &self.roads[road as usize];
        road.first_lane as usize + usize::from(lane.min(road.lanes - 1))
    }

    /// The numbers of all lanes of a road.
    #[inline]
    pub fn lanes_of(&self, road: u32) -> Range<usize> {
        self.lane(road, 0)..self.lane(road, u8::MAX) + 1
    }

    #[inline]
    pub fn is_short(&self, road: u32, dt: f64) -> bool {
        dt as f32 >= self.roads[road as usize].short_from
    }

    /// Whether what a car may do at a junction depends on streets that do not meet there.
    pub fn needs_far_sight(&self, dt: f64) -> bool {
        self.has_lanes || dt as f32 >= self.short_from || !self.roundabouts.is_empty()
    }

    pub fn starts_plainly(&self, road: u32) -> bool {
        self.roads[road as usize].starts_plainly
    }

    /// Whether it only follows a street through a node at which no other meets it. A queue may stand across that.
    pub fn is_plain(&self, movement: &Movement) -> bool {
        let (approach, exit) = (
            self.map.road(movement.approach),
            self.map.road(movement.exit),
        );
        let is_only_way = || self.map.graph.edges(exit.from as usize).len() == 1;
        self.starts_plainly(movement.exit) && (exit.to != approach.from || is_only_way())
    }

    /// The roads of the roundabout that `road` is a part of.
    #[inline]
    pub fn roundabout(&self, road: u32) -> Option<&[u32]> {
        if self.roundabouts.is_empty() {
            return None;
        }
        Some(&self.roundabouts[self.roads[road as usize].roundabout? as usize])
    }

    /// The class that a road counts as at its end.
    pub fn priority(&self, road: u32) -> u8 {
        (self.roundabout(road)).map_or(self.map.road(road).priority, |_| ROUNDABOUT_PRIORITY)
    }

    pub fn heading(&self, movement: &Movement) -> Heading {
        let (approach, exit) = (
            self.map.road(movement.approach),
            self.map.road(movement.exit),
        );
        // From the way back, counterclockwise.
        match (exit.entry_angle - approach.angle).rem_euclid(TAU) {
            _ if self.is_plain(movement) => Heading::Straight,
            angle if angle < 0.75 * PI => Heading::Right,
            angle if angle > 1.25 * PI => Heading::Left,
            _ => Heading::Straight,
        }
    }

    /// The lane that a movement leads to from `lane`. Lanes are matched from the left in a left turn, and else from the right.
    #[inline]
    pub fn exit_lane(&self, movement: &Movement, lane: u8) -> u8 {
        let (before, after) = (self.lanes(movement.approach), self.lanes(movement.exit));
        match after > 1 && before != after && self.heading(movement) == Heading::Left {
            true => (lane + after).saturating_sub(before).min(after - 1),
            false => lane.min(after - 1),
        }
    }

    /// Whether it narrows at a node with no other street and no lights.
    pub fn only_ends_a_lane(&self, movement: &Movement) -> bool {
        self.narrows(movement)
            && self.is_plain(movement)
            && !self.map.has_signals(movement.approach)
    }

    /// Whether several lanes of a movement's approach lead to one of its exit.
    pub fn narrows(&self, movement: &Movement) -> bool {
        self.lanes(movement.exit) < self.lanes(movement.approach)
    }
}

/// For each node, whether one street only goes through it.
fn plain_nodes(map: &StreetMap) -> Vec<bool> {
    let mut sources = vec![(0usize, [0; 2]); map.graph.node_count()];
    let mut is_plain = vec![true; sources.len()];
    for road in &map.roads {
        let (count, nodes) = &mut sources[road.to as usize];
        (nodes[*count % 2], *count) = (road.from, *count + 1);
        if road.inner {
            (is_plain[road.from as usize], is_plain[road.to as usize]) = (false, false);
        }
    }
    for (node, (count, [a, b])) in sources.into_iter().enumerate() {
        is_plain[node] &= match map.graph.edges(node) {
            [_] => count == 1,
            [one, other] => {
                let is_back = [[a, b], [b, a]].contains(&[one.to, other.to]);
                count == 2 && is_back && a != b && ![a, b].contains(&(node as u32))
            }
            _ => false,
        };
    }
    is_plain
}

fn roundabouts(map: &StreetMap) -> Vec<Vec<u32>> {
    let is_one_way = |road: u32| map.is_one_way(road);
    let is_marked = |road: u32| map.tags[road as usize].is_roundabout;
    let (mut is_taken, mut found) = (vec![false; map.roads.len()], Vec::new());
    for first in 0..map.roads.len() as u32 {
        if is_taken[first as usize] {
            continue;
        }
        let mut circle = vec![first];
        if is_marked(first) {
            is_taken[first as usize] = true;
            let mut done = 0;
            while let Some(&road) = circle.get(done) {
                let onward = map.roads_after(road).filter(|&next| is_marked(next));
                circle.extend(
                    onward.filter(|&next| !std::mem::replace(&mut is_taken[next as usize], true)),
                );
                done += 1;
            }
        } else {
            let (mut length, mut last) = (map.length(first), first);
            let is_closed = loop {
                if length > LONGEST_UNMARKED_CIRCLE || circle.len() > 32 || !is_one_way(last) {
                    break false;
                }
                let mut onward = map.roads_after(last).filter(|&next| is_one_way(next));
                match (onward.next(), onward.next()) {
                    (Some(next), None) if next == first => break true,
                    (Some(next), None) if !is_marked(next) => {
                        circle.push(next);
                        (length, last) = (length + map.length(next), next);
                    }
                    _ => break false,
                }
            };
            if !is_closed {
                continue;
            }
            (circle.iter()).for_each(|&road| is_taken[road as usize] = true);
        }
        circle.retain(|&road| !map.road(road).inner);
        found.extend(Some(circle).filter(|circle| !circle.is_empty()));
    }
    found
}
