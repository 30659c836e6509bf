//! Where trips lead, and by which streets.

use agewright_agents::{Context, Failure, Path, PathSearch};
use agewright_container::Component;

use super::lookup::RoadEdge;
use super::map::StreetMap;

/// Chooses the destination of a trip and the way there. Declare it with `#[component(provides = dyn Router)]`.
pub trait Router: Send + Sync {
    /// Appends the roads that follow `origin`, last first. The last is not inside a junction.
    fn plan(&self, map: &StreetMap, origin: u32, route: &mut Vec<u32>, context: &mut Context);
}

impl StreetMap {
    /// The roads that start where `road` ends. A road is one direction of a street, and they are numbered from 0.
    pub fn roads_after(&self, road: u32) -> impl Iterator<Item = u32> + Clone {
        self.graph
            .edges(self.road(road).to as usize)
            .iter()
            .map(|edge| edge.road)
    }

    /// The length of a road in metres.
    pub fn length(&self, road: u32) -> f64 {
        self.road(road).length
    }

    /// The speed limit of a road in metres a second.
    pub fn limit(&self, road: u32) -> f64 {
        self.road(road).limit
    }

    /// Whether a road is a part of a junction, so that no trip can end on it.
    pub fn is_in_junction(&self, road: u32) -> bool {
        self.road(road).inner
    }

    /// Refuses a route that a [`Router`] must not give.
    pub(super) fn check_route(&self, origin: u32, route: &[u32]) -> Result<(), Failure> {
        let mut before = origin;
        for &road in route.iter().rev() {
            if self
                .roads
                .get(road as usize)
                .is_none_or(|next| next.from != self.road(before).to)
            {
                return Err(Failure::new(format!(
                    "the router's road {road} does not follow the road {before}"
                )));
            }
            before = road;
        }
        match route.first().filter(|&&last| self.is_in_junction(last)) {
            Some(last) => Err(Failure::new(format!(
                "the router's trip ends on the road {last}, inside a junction"
            ))),
            None => Ok(()),
        }
    }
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

/// A way to a node.
#[derive(Clone, Copy, Default)]
struct Way {
    seconds: f64,
    metres: f64,
    last_road: u32,
}

impl Path for Way {
    #[inline]
    fn cost(&self) -> f64 {
        self.seconds
    }
}

/// The search for quickest ways, whose memory a workplace keeps between trips.
#[derive(Default)]
pub struct RouteSearch(PathSearch<Way>);

impl RouteSearch {
    /// The node that is quickest to reach of those for which, with the way to it, `is_goal` holds.
    fn nearest(
        &mut self,
        map: &StreetMap,
        start: usize,
        delay: impl Fn(u32) -> f64,
        is_goal: impl FnMut(usize, &Way) -> bool,
    ) -> Option<usize> {
        let extend = |_, way: &Way, edge: &RoadEdge| Way {
            seconds: way.seconds + edge.seconds + delay(edge.road),
            metres: way.metres + edge.metres,
            last_road: edge.road,
        };
        self.0
            .run(&map.graph, [(start, Way::default())], extend, is_goal)
    }

    /// The seconds of the quickest way between two nodes, and its roads, last first. It ends outside a junction.
    pub fn quickest(
        &mut self,
        map: &StreetMap,
        [start, end]: [u32; 2],
        delay: impl Fn(u32) -> f64,
    ) -> Option<(f64, Vec<u32>)> {
        let (start, mut route) = (start as usize, Vec::new());
        let end = self.nearest(map, start, delay, |node, _| node == end as usize)?;
        self.trace(map, start, end, &mut route);
        let inner = route.iter().take_while(|&&road| map.road(road).inner);
        route.drain(..inner.count());
        Some((self.0.path(end)?.seconds, route))
    }

    /// Appends the roads from `start` to a node that has been reached, last first.
    fn trace(&self, map: &StreetMap, start: usize, mut node: usize, route: &mut Vec<u32>) {
        while let Some(way) = self.0.path(node).filter(|_| node != start) {
            route.push(way.last_road);
            node = map.road(way.last_road).from as usize;
        }
    }
}

impl Router for QuickestRoute {
    fn plan(&self, map: &StreetMap, origin: u32, route: &mut Vec<u32>, context: &mut Context) {
        context.with_scratch(|search: &mut RouteSearch, context| {
            let start = map.road(origin).to as usize;
            let length = self.reach * context.random().unit();
            let is_place = |node, way: &Way| node != start && !map.road(way.last_road).inner;
            let is_far = |node, way: &Way| way.metres >= length && is_place(node, way);
            let end = search.nearest(map, start, |_| 0.0, is_far).or_else(|| {
                let RouteSearch(paths) = &*search;
                let mut places = paths
                    .reached()
                    .filter(|&node| paths.path(node).is_some_and(|way| is_place(node, way)));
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
    search: &mut RouteSearch,
) {
    let Some(&last) = route.first() else { return };
    let (start, end) = (map.road(origin).to as usize, map.road(last).from as usize);
    if search
        .nearest(map, start, delay, |node, _| node == end)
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
            let all = map.graph.edges(road.to as usize);
            let mut onward = all.iter().filter(|edge| edge.to != road.from);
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
