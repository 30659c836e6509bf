//! Where trips lead, and by which streets.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use agewright_agents::Context;
use agewright_container::Component;

use super::map::StreetMap;

/// Chooses the destination of a trip and the way there.
pub trait Router: Send + Sync {
    /// Appends the roads that follow `origin`, last first. The last is not inside a junction.
    fn plan(&self, map: &StreetMap, origin: u32, route: &mut Vec<u32>, context: &mut Context);
}

/// A trip leads to a random place, by the way that is quickest at the speed limits.
#[derive(Component)]
#[component(provides = dyn Router)]
struct QuickestRoute {
    /// The length of a trip is drawn evenly up to about this many metres. Where the map ends sooner, any place that
    /// can be reached is as likely as another.
    #[property(default = 1500, above = 0)]
    reach: f64,
}

/// The memory of Dijkstra's search, which is cleared in time proportional to what was visited.
#[derive(Default)]
pub struct Search {
    /// By node.
    best: Vec<Way>,
    visited: Vec<u32>,
    /// The bits of a positive number order as it does.
    frontier: BinaryHeap<Reverse<(u64, u32)>>,
}

/// The seconds and the metres to a node, and the road by which it is reached.
type Way = (f64, f64, u32);

const UNREACHED: Way = (f64::INFINITY, 0.0, 0);

impl Search {
    /// Visits the nodes in the order of the seconds to them, until `is_enough` says so of one and the way to it.
    fn spread(
        &mut self,
        map: &StreetMap,
        start: u32,
        delay: impl Fn(u32) -> f64,
        mut is_enough: impl FnMut(u32, Way) -> bool,
    ) -> Option<u32> {
        self.visited
            .drain(..)
            .for_each(|node| self.best[node as usize] = UNREACHED);
        self.best.resize(map.links.nodes(), UNREACHED);
        self.frontier.clear();
        self.reach(start, (0.0, 0.0, 0));
        while let Some(Reverse((bits, node))) = self.frontier.pop() {
            let way @ (seconds, metres, _) = self.best[node as usize];
            if bits != seconds.to_bits() {
                continue;
            }
            if is_enough(node, way) {
                return Some(node);
            }
            for link in map.links.from(node) {
                let seconds = seconds + link.seconds + delay(link.road);
                self.reach(link.to, (seconds, metres + link.metres, link.road));
            }
        }
        None
    }

    /// Appends the roads from `start` to a node that has been visited, last first.
    fn trace(&self, map: &StreetMap, start: u32, mut node: u32, route: &mut Vec<u32>) {
        while node != start {
            let by = self.best[node as usize].2;
            route.push(by);
            node = map.road(by).from;
        }
    }

    fn reach(&mut self, node: u32, way: Way) {
        if way.0 < self.best[node as usize].0 {
            if std::mem::replace(&mut self.best[node as usize], way).0 == f64::INFINITY {
                self.visited.push(node);
            }
            self.frontier.push(Reverse((way.0.to_bits(), node)));
        }
    }
}

impl Router for QuickestRoute {
    fn plan(&self, map: &StreetMap, origin: u32, route: &mut Vec<u32>, context: &mut Context) {
        context.with_scratch(|search: &mut Search, context| {
            let (start, length) = (map.road(origin).to, self.reach * context.random().unit());
            let is_place = |node, by| node != start && !map.road(by).inner;
            let far = search.spread(
                map,
                start,
                |_| 0.0,
                |node, (_, metres, by)| metres >= length && is_place(node, by),
            );
            let end = far.or_else(|| {
                let mut places = search
                    .visited
                    .iter()
                    .copied()
                    .filter(|&node| is_place(node, search.best[node as usize].2));
                places.nth(context.random().below(places.clone().count().max(1)))
            });
            search.trace(map, start, end.unwrap_or(start), route);
        });
    }
}

/// Replaces the way from `origin` to the last road of `route` by the quickest, where each road takes `delay` longer.
pub fn reroute(
    map: &StreetMap,
    origin: u32,
    route: &mut Vec<u32>,
    delay: impl Fn(u32) -> f64,
    search: &mut Search,
) {
    let Some(&last) = route.first() else { return };
    let (start, end) = (map.road(origin).to, map.road(last).from);
    if search
        .spread(map, start, delay, |node, _| node == end)
        .is_some()
    {
        route.truncate(1);
        search.trace(map, start, end, route);
    }
}

/// A trip takes a random turn at each node, and turns back only where it must. It ends early where no street leads on.
#[derive(Component)]
#[component(provides = dyn Router)]
struct RandomTurns {
    /// The turns of a trip.
    #[property(default = 20, max = 1e6)]
    turns: usize,
}

impl Router for RandomTurns {
    fn plan(&self, map: &StreetMap, origin: u32, route: &mut Vec<u32>, context: &mut Context) {
        let mut road = map.road(origin);
        for _ in 0..self.turns {
            let all = map.links.from(road.to);
            let mut onward = all.iter().filter(|link| link.to != road.from);
            let chosen = context.random().below(onward.clone().count().max(1));
            let Some(next) = onward.nth(chosen).or(all.first()) else {
                break;
            };
            route.push(next.road);
            road = map.road(next.road);
        }
        while route.pop_if(|last| map.road(*last).inner).is_some() {}
        route.reverse();
    }
}
