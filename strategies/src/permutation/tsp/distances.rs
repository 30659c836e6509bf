//! The distance between two cities, by TSPLIB's rules.

use agewright_agents::Failure;
use agewright_config_model::memory;
use agewright_expression::maths;

/// A city's coordinates; the third is 0 in the plane.
pub(super) type Point = [f64; 3];

/// Up to this many cities every distance is computed in advance. Past it the table would
/// outgrow the cache, and looking up would be no quicker than computing.
const MOST_TABULATED: usize = 2000;

/// A rule that turns two cities' coordinates into a whole-numbered distance.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Metric {
    #[default]
    Euclidean,
    EuclideanRoundedUp,
    Manhattan,
    Maximum,
    PseudoEuclidean,
    /// Kilometres on the globe, from latitude and longitude written as degrees.minutes.
    Geographic,
}

impl Metric {
    fn between(self, a: Point, b: Point) -> i64 {
        let [x, y, z] = [0, 1, 2].map(|axis| (a[axis] - b[axis]).abs());
        let nearest = |length: f64| (length + 0.5) as i64;
        let rounded_up = |length: f64| length as i64 + i64::from((length as i64 as f64) < length);
        match self {
            Self::Euclidean => nearest((x * x + y * y + z * z).sqrt()),
            Self::EuclideanRoundedUp => rounded_up((x * x + y * y).sqrt()),
            Self::Manhattan => nearest(x + y + z),
            Self::Maximum => nearest(x.max(y).max(z)),
            Self::PseudoEuclidean => rounded_up(((x * x + y * y) / 10.0).sqrt()),
            Self::Geographic => kilometres(a, b),
        }
    }

    /// Where a city lies in a space in which a straight line ranks neighbours as this metric
    /// does, or nearly so.
    pub(super) fn embed(self, city: Point) -> Point {
        if self != Self::Geographic {
            return city;
        }
        let (latitude, longitude) = (radians(city[0]), radians(city[1]));
        let radius = maths::cos(latitude);
        [
            radius * maths::cos(longitude),
            radius * maths::sin(longitude),
            maths::sin(latitude),
        ]
    }

    /// Where a city is drawn: x to the right, y upwards.
    pub(super) fn on_map(self, city: Point) -> [f64; 2] {
        match self {
            Self::Geographic => [degrees(city[1]), degrees(city[0])],
            _ => [city[0], city[1]],
        }
    }
}

fn degrees(degrees_and_minutes: f64) -> f64 {
    let whole = degrees_and_minutes.trunc();
    whole + 5.0 * (degrees_and_minutes - whole) / 3.0
}

#[expect(
    clippy::approx_constant,
    reason = "the published optima rest on this short π"
)]
fn radians(degrees_and_minutes: f64) -> f64 {
    3.141592 * degrees(degrees_and_minutes) / 180.0
}

fn kilometres(a: Point, b: Point) -> i64 {
    const EARTH_RADIUS: f64 = 6378.388;
    let across = maths::cos((radians(a[1]) - radians(b[1])).abs());
    let difference = maths::cos((radians(a[0]) - radians(b[0])).abs());
    let sum = maths::cos(radians(a[0]) + radians(b[0]));
    let cosine = 0.5 * ((1.0 + across) * difference - (1.0 - across) * sum);
    (EARTH_RADIUS * maths::acos(cosine.clamp(-1.0, 1.0)) + 1.0) as i64
}

/// The distances of one instance: a table, coordinates with a metric, or both.
#[derive(Debug, Default)]
pub(super) struct Distances {
    cities: usize,
    /// Row by row; empty when distances are computed on demand.
    table: Vec<i32>,
    metric: Metric,
    /// Empty when the instance gives only a table.
    points: Vec<Point>,
    symmetric: bool,
}

impl Distances {
    /// From a full matrix, row by row.
    pub(super) fn from_table(cities: usize, table: Vec<i32>) -> Self {
        let symmetric =
            (0..cities).all(|a| (0..a).all(|b| table[a * cities + b] == table[b * cities + a]));
        Self {
            cities,
            table,
            symmetric,
            ..Self::default()
        }
    }

    pub(super) fn from_points(metric: Metric, points: Vec<Point>) -> Self {
        let table = tabulate(metric, &points).unwrap_or_default();
        Self {
            cities: points.len(),
            table,
            metric,
            points,
            symmetric: true,
        }
    }

    pub(super) fn cities(&self) -> usize {
        self.cities
    }

    /// Decided by the numbers, whatever the file calls itself.
    pub(super) fn is_symmetric(&self) -> bool {
        self.symmetric
    }

    /// The cities as [`Metric::embed`] places them, if there is no table to scan instead.
    pub(super) fn embedding(&self) -> Option<Vec<Point>> {
        let embedded = || {
            self.points
                .iter()
                .map(|&city| self.metric.embed(city))
                .collect()
        };
        self.table.is_empty().then(embedded)
    }

    #[inline]
    pub(super) fn between(&self, from: u32, to: u32) -> i64 {
        match self.table.get(from as usize * self.cities + to as usize) {
            Some(&distance) => i64::from(distance),
            None => self.computed(from, to),
        }
    }

    #[inline(never)]
    fn computed(&self, from: u32, to: u32) -> i64 {
        self.metric
            .between(self.points[from as usize], self.points[to as usize])
    }

    /// The length of the round trip.
    pub(super) fn around(&self, tour: &[u32]) -> i64 {
        let arrivals = tour.iter().skip(1).chain(tour.first());
        tour.iter()
            .zip(arrivals)
            .map(|(&from, &to)| self.between(from, to))
            .sum()
    }
}

/// `None` if there are too many cities, or if a distance does not fit the table.
fn tabulate(metric: Metric, points: &[Point]) -> Option<Vec<i32>> {
    let cities = points.len();
    if cities > MOST_TABULATED {
        return None;
    }
    memory::claim::<i32>(cities * cities, "the matrix of distances").unwrap_or_else(Failure::raise);
    let mut table = vec![0; cities * cities];
    for a in 0..cities {
        for b in 0..a {
            let distance = i32::try_from(metric.between(points[a], points[b])).ok()?;
            table[a * cities + b] = distance;
            table[b * cities + a] = distance;
        }
    }
    Some(table)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_metric_rounds_its_own_way() {
        let distance = |metric: Metric, to| metric.between([0.0; 3], to);
        assert_eq!(distance(Metric::Euclidean, [1.0, -1.0, 0.0]), 1);
        assert_eq!(distance(Metric::Euclidean, [1.5, 2.0, 0.0]), 3);
        assert_eq!(distance(Metric::Euclidean, [2.0, 3.0, 6.0]), 7);
        assert_eq!(distance(Metric::EuclideanRoundedUp, [1.0, 1.0, 0.0]), 2);
        assert_eq!(distance(Metric::EuclideanRoundedUp, [3.0, 4.0, 0.0]), 5);
        assert_eq!(distance(Metric::Manhattan, [1.3, -2.3, 1.0]), 5);
        assert_eq!(distance(Metric::Maximum, [1.3, -2.6, 1.0]), 3);
        assert_eq!(distance(Metric::PseudoEuclidean, [10.0, 0.0, 0.0]), 4);
        assert_eq!(distance(Metric::PseudoEuclidean, [30.0, 10.0, 0.0]), 10);
        // A degree of the equator is 111.32 km, and 1.30 is a degree and a half.
        assert_eq!(distance(Metric::Geographic, [0.0, 1.0, 0.0]), 112);
        assert_eq!(distance(Metric::Geographic, [-1.3, 0.0, 0.0]), 167);
    }

    #[test]
    fn distances_too_long_for_the_table_are_computed() {
        let distances = Distances::from_points(Metric::Euclidean, vec![[0.0; 3], [3e9, 4e9, 0.0]]);
        assert_eq!(distances.around(&[0, 1]), 10_000_000_000);
    }

    #[test]
    fn a_large_instance_has_no_table() {
        let line = (0..50_000).map(|x| [f64::from(x), 0.0, 0.0]).collect();
        let distances = Distances::from_points(Metric::Euclidean, line);
        assert!(distances.table.is_empty());
        assert_eq!(distances.around(&Vec::from_iter(0..50_000)), 2 * 49_999);
    }
}
