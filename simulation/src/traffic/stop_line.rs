//! The stop lines along a car's route. It has a permit for the first few of them.

use super::car::Vehicle;
use super::junction::Movement;
use super::layout::Layout;
use super::map::StreetMap;

/// The end of a street, as one car comes to it.
#[derive(Clone, Copy)]
pub struct StopLine {
    pub movement: Movement,
    /// From the car's front.
    pub distance: f64,
    /// The car's lanes before and after it.
    pub from: u8,
    pub to: u8,
    /// How many roads of the route lie before it.
    passed: usize,
}

/// How many roads of `route` a car has entered at the exit of the junction that follows the first `passed`.
pub fn pass_junction(route: &[u32], passed: usize, map: &StreetMap) -> Option<usize> {
    let mut rest = route.iter().rev().skip(passed);
    Some(passed + 1 + rest.position(|&road| !map.road(road).inner)?)
}

impl StopLine {
    /// The line at the end of the street of a car in `lane`, unless its trip ends there or it is inside a junction.
    #[inline]
    pub fn at_end(car: &Vehicle, lane: u8, length: f64, layout: &Layout) -> Option<Self> {
        car.next.map(|movement| Self {
            movement,
            distance: length - car.position,
            from: lane,
            to: layout.exit_lane(&movement, lane),
            passed: 0,
        })
    }

    /// The line that a car inside a junction has just crossed.
    #[inline]
    pub fn behind(car: &Vehicle) -> Self {
        Self {
            movement: car.crossing,
            distance: -car.past,
            from: car.extra.came_from,
            to: car.extra.lane,
            passed: 0,
        }
    }

    /// The distance to the start of its exit.
    #[inline]
    pub fn distance_to_exit(&self) -> f64 {
        (self.distance + self.movement.through).max(0.0)
    }

    /// The next line of the car, unless its trip ends before that.
    pub fn following(&self, car: &Vehicle, layout: &Layout) -> Option<Self> {
        let (map, route, approach) = (&*layout.map, &car.journey.route, self.movement.exit);
        let passed = pass_junction(route, self.passed, map)?;
        let movement = Movement::after(approach, &route[..route.len() - passed], map)?;
        Some(Self {
            movement,
            distance: self.distance_to_exit() + map.length(approach),
            from: self.to,
            to: layout.exit_lane(&movement, self.to),
            passed,
        })
    }

    /// The lines for which a car in `lane` has permits.
    pub fn permitted<'a>(
        car: &'a Vehicle,
        lane: u8,
        layout: &'a Layout,
    ) -> impl Iterator<Item = Self> + 'a {
        let road = layout.map.road(car.street);
        let first = match road.inner {
            true => Self::behind(car).following(car, layout),
            false => Self::at_end(car, lane, road.length, layout),
        };
        std::iter::successors(first, |line| line.following(car, layout)).take(car.permits())
    }

    /// The roads inside its junction, and its exit.
    pub fn roads<'a>(&self, car: &'a Vehicle, map: &StreetMap) -> &'a [u32] {
        let route = &car.journey.route;
        let end = pass_junction(route, self.passed, map);
        end.map_or(&[], |end| {
            &route[route.len() - end..route.len() - self.passed]
        })
    }
}
