//! The shortest way between two points of the streets.

use std::cell::RefCell;

use super::{MARGIN, Spot, Streets};
use crate::geography::Point;
use crate::world::space::paths::trees::{Reached, Terrain, Tree, Trees};
use crate::world::space::planar::squared_distance;

/// A stretch of one street, from so many metres along it to so many.
#[derive(Clone, Copy)]
struct Leg {
    street: usize,
    along: [f64; 2],
}

impl Leg {
    fn length(self) -> f64 {
        (self.along[1] - self.along[0]).abs()
    }
}

pub(crate) struct Route<'a> {
    streets: &'a Streets,
    /// On the streets.
    ends: [Point; 2],
    /// Infinite if there is no way.
    pub length: f64,
    /// None if the start is the goal, or there is no way.
    first: Option<Leg>,
    /// The node in which that ends and the tree that leads on, unless it ends at the goal.
    onward: Option<(usize, &'a Tree)>,
}

/// Room for the spots of the start and of the goal, and for the nodes beside the start.
#[derive(Default)]
struct Room {
    spots: [Vec<Spot>; 2],
    nodes: Vec<usize>,
}

thread_local! {
    static ROOM: RefCell<Room> = RefCell::default();
}

impl Streets {
    /// The legs from a spot to the ends of its street that it may go to, each with that node.
    fn exits(&self, Spot { street, along }: Spot) -> impl Iterator<Item = (usize, Leg)> {
        let own = &self.streets[street];
        let ends = [(own.ends[1], own.length), (own.ends[0], 0.0)].into_iter();
        let exit = move |(node, end)| {
            (
                node as usize,
                Leg {
                    street,
                    along: [along, end],
                },
            )
        };
        ends.take(1 + usize::from(own.is_two_way)).map(exit)
    }

    /// Those by which it can be come to.
    fn entries(&self, Spot { street, along }: Spot) -> impl Iterator<Item = (usize, Leg)> {
        let own = &self.streets[street];
        let ends = [(own.ends[0], 0.0), (own.ends[1], own.length)].into_iter();
        let entry = move |(node, end)| {
            (
                node as usize,
                Leg {
                    street,
                    along: [end, along],
                },
            )
        };
        ends.take(1 + usize::from(own.is_two_way)).map(entry)
    }

    /// Finds a point's spots in an order that does not depend on the index.
    fn sorted_spots(&self, point: Point, spots: &mut Vec<Spot>) -> Point {
        spots.clear();
        let point = self.locate(point, |spot| spots.push(spot));
        spots.sort_unstable_by_key(|spot| (spot.street, spot.along.to_bits()));
        point
    }

    /// From the nearest point of a street to the first of two finite points, to that of the second. `step` is that of the run.
    pub fn route<'a>(&'a self, ends: [Point; 2], trees: &'a mut Trees, step: u64) -> Route<'a> {
        ROOM.with_borrow_mut(|Room { spots, nodes }| {
            let ends = [0, 1].map(|end| self.sorted_spots(ends[end], &mut spots[end]));
            let mut route = Route {
                streets: self,
                ends,
                length: 0.0,
                first: None,
                onward: None,
            };
            if squared_distance(ends[0], ends[1]) > MARGIN * MARGIN {
                route.length = f64::INFINITY;
                route.search(spots, nodes, trees, step);
            }
            route
        })
    }

    /// The shortest street from one node to a neighbour.
    fn link(&self, from: usize, to: usize) -> Option<Leg> {
        let legs = self.meeting.edges(from).iter().filter_map(|&street| {
            let (street, own) = (street as usize, &self.streets[street as usize]);
            let along = match own.ends.map(|node| node as usize) {
                ends if ends == [from, to] => [0.0, own.length],
                ends if ends == [to, from] && own.is_two_way => [own.length, 0.0],
                _ => return None,
            };
            Some(Leg { street, along })
        });
        legs.min_by(|a, b| a.length().total_cmp(&b.length()))
    }
}

impl<'a> Route<'a> {
    fn search(
        &mut self,
        [starts, goals]: &[Vec<Spot>; 2],
        nodes: &mut Vec<usize>,
        trees: &'a mut Trees,
        step: u64,
    ) {
        let streets = self.streets;
        for (start, goal) in starts
            .iter()
            .flat_map(|start| goals.iter().map(move |goal| (start, goal)))
        {
            let (street, along) = (start.street, [start.along, goal.along]);
            let is_open = along[1] >= along[0] || streets.streets[street].is_two_way;
            let leg = Leg { street, along };
            if street == goal.street && is_open && leg.length() < self.length {
                (self.length, self.first) = (leg.length(), Some(leg));
            }
        }
        let exits = || starts.iter().flat_map(|&spot| streets.exits(spot));
        nodes.clear();
        nodes.extend(
            exits()
                .filter(|(_, leg)| leg.length() < self.length)
                .map(|(node, _)| node),
        );
        if nodes.is_empty() {
            return;
        }
        let terrain = Terrain {
            inward: &streets.inward,
            factors: None,
            step,
        };
        let entries = goals.iter().flat_map(|&spot| streets.entries(spot));
        let entries = entries.map(|(node, leg)| Reached::start(node, leg.length()));
        let [x, y] = self.ends[1].map(f64::to_bits);
        let tree: &Tree = trees.tree([0, x, y], &terrain, entries, nodes);
        for (node, leg) in exits() {
            let length = tree
                .entry(node)
                .map_or(f64::INFINITY, |entry| leg.length() + entry.cost);
            if length < self.length {
                (self.length, self.first, self.onward) = (length, Some(leg), Some((node, tree)));
            }
        }
    }

    /// The leg from a node beside the goal.
    fn last_leg(&self, node: usize) -> Option<Leg> {
        let mut legs = Vec::new();
        (self.streets).spots_at(self.ends[1], |spot| legs.extend(self.streets.entries(spot)));
        let own = legs
            .into_iter()
            .filter(|&(other, _)| other == node)
            .map(|(_, leg)| leg);
        own.min_by_key(|leg| (leg.length().to_bits(), leg.street, leg.along[0].to_bits()))
    }

    fn legs(&self) -> impl Iterator<Item = Leg> {
        let nodes = self
            .onward
            .into_iter()
            .flat_map(|(node, tree)| tree.nodes(node).map(move |node| (node, tree)));
        let onward = nodes.filter_map(|(node, tree)| match tree.entry(node)?.next as usize {
            next if next == node => self.last_leg(node),
            next => self.streets.link(node, next),
        });
        self.first.into_iter().chain(onward)
    }

    /// Where one is after so many metres. Without a way, that is the start.
    pub fn point_after(&self, mut metres: f64) -> Point {
        if self.length == f64::INFINITY || metres == 0.0 {
            return self.ends[0];
        }
        // Steps that add up to the length arrive, however they round.
        let legs = (metres + MARGIN < self.length).then(|| self.legs());
        for leg in legs.into_iter().flatten() {
            let (street, [from, to]) = (leg.street, leg.along);
            if metres <= leg.length() {
                let along = from + metres.copysign(to - from);
                return self.streets.point(Spot { street, along });
            }
            metres -= leg.length();
        }
        self.ends[1]
    }

    /// The start, each point at which the way may bend, and the goal.
    pub fn corners(&self) -> Vec<Point> {
        if self.length == f64::INFINITY {
            return Vec::new();
        }
        let mut points = vec![self.ends[0]];
        for Leg {
            street,
            along: [from, to],
        } in self.legs()
        {
            let all = self.streets.corners[self.streets.streets[street].corners.clone()].iter();
            let passed = all.filter(|corner| (from.min(to)..=from.max(to)).contains(&corner.along));
            let first = points.len();
            points.extend(passed.map(|corner| corner.point));
            if to < from {
                points[first..].reverse();
            }
        }
        points.push(self.ends[1]);
        points.dedup_by(|a, b| squared_distance(*a, *b) <= MARGIN * MARGIN);
        points
    }
}
