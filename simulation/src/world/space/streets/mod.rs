//! A street map as a space.
//!
//! An agent's location is a point, as in any continuous space. Which street it is on is found from that point, so there
//! is no further state, and migrants, snapshots and the index of neighbours need no care of their own.

mod route;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use agewright_agents::{GraphFile, WeightedGraph};
use agewright_config_model::{Diagnostic, Text};
use agewright_container::{Component, Fault, Site};

use super::paths::trees::Step;
use super::{Geometry, Space};
use crate::geography::streets::{StreetFile, attribute};
use crate::geography::{Point, bounds, distance, osm};
use crate::world::space::box_tree::{Bounds, BoxTree, widened};
use crate::world::space::planar::{Projection, between, nearest_share, squared_distance};

/// A point is on a street if it is at most so many metres from it.
const MARGIN: f64 = 1e-6;

/// No map is wider, in metres, and within it rounding stays below the margin.
const WIDEST: f64 = 1e8;

/// The streets of a GraphML file, as OSMnx saves it. An agent is at any point of a street, and `next_place` leads it along them.
///
/// Positions are metres east and north of the map's corner. `neighbours` and `distance` go as the crow flies.
#[derive(Component)]
#[component(provides = dyn Space, init = Self::init, weak)]
struct StreetSpace {
    #[flatten]
    file: GraphFile,
    #[site]
    site: Site,
    /// Whether paths keep to the direction of an edge, as bicycles must. Otherwise each street leads both ways.
    #[property(default = false)]
    one_way: bool,
    /// The `highway` classes of the streets that are left out, such as `motorway trunk`, each with its links.
    #[property(fixed)]
    without: Option<Vec<Text>>,
    geometry: Geometry,
}

struct Street {
    /// The nodes at its ends.
    ends: [u32; 2],
    length: f64,
    is_two_way: bool,
    /// Its course, among the corners of all.
    corners: Range<usize>,
}

/// A point of a street's course.
#[derive(Clone, Copy)]
struct Corner {
    point: Point,
    /// The metres of the street before it. They add up to its length, whatever that of its course.
    along: f64,
    street: u32,
}

/// So many metres along a street.
#[derive(Clone, Copy)]
struct Spot {
    street: usize,
    along: f64,
}

pub(crate) struct Streets {
    streets: Vec<Street>,
    corners: Vec<Corner>,
    /// The first corner of each straight piece, by its number in the index.
    pieces: Vec<u32>,
    index: BoxTree,
    /// The length of all streets up to the end of each.
    totals: Vec<f64>,
    /// The ways into each node, and the streets that meet in it.
    inward: WeightedGraph<Step>,
    meeting: WeightedGraph,
    /// Those of all courses in the file, in metres.
    pub bounds: Bounds,
}

impl StreetSpace {
    fn is_left_out(&self, attributes: &BTreeMap<String, String>) -> bool {
        let mut classes = osm::values(attribute(attributes, "highway").unwrap_or_default());
        classes.any(|class| {
            let names = [class, class.trim_end_matches("_link")];
            (self.without.iter().flatten()).any(|other| {
                names
                    .iter()
                    .any(|name| name.eq_ignore_ascii_case(other.as_str()))
            })
        })
    }

    fn init(&mut self) -> Result<(), Fault> {
        let (file, mut unread) = (StreetFile::new(&self.file, &self.site)?, Vec::new());
        let edges = &self.file.graph().edges;
        let courses = edges.iter().map(|edge| file.course(edge, &mut unread));
        let courses: Vec<_> = courses.collect::<Result<_, _>>()?;
        if let Some(complaint) = file.complaint(&unread) {
            (self.site).warn(
                Diagnostic::warning(complaint).help("such a course gives way to a straight line"),
            );
        }
        let [low, high] = bounds(courses.iter().flat_map(|(_, course)| course).copied());
        if !(0.0..=WIDEST).contains(&distance(low, high)) {
            return Err(Fault::new("the map is over 100,000 km wide").property("file"));
        }
        let (mut streets, mut corners) = (Vec::<Street>::new(), Vec::<Corner>::new());
        // OSMnx has an edge for each direction of a street.
        let mut by_ends = BTreeMap::new();
        for (edge, (length, course)) in edges.iter().zip(courses) {
            if self.is_left_out(&edge.attributes) {
                continue;
            }
            let course = Vec::from_iter(
                course
                    .iter()
                    .map(|point| [point[0] - low[0], point[1] - low[1]]),
            );
            let ends = [edge.source as u32, edge.target as u32];
            let is_back = |&other: &usize| {
                let own = corners[streets[other].corners.clone()].iter();
                own.map(|corner| &corner.point).eq(course.iter().rev())
            };
            if let Some(other) = by_ends
                .get(&(ends[1], ends[0], length.to_bits()))
                .copied()
                .filter(is_back)
            {
                streets[other].is_two_way = true;
                continue;
            }
            by_ends.insert((ends[0], ends[1], length.to_bits()), streets.len());
            let first = corners.len();
            add_corners(&mut corners, &course, length, streets.len() as u32);
            streets.push(Street {
                ends,
                length,
                is_two_way: !(self.one_way && edge.directed),
                corners: first..corners.len(),
            });
        }
        if streets.is_empty() {
            return Err(match edges.is_empty() {
                true => Fault::new("the map has no street").property("file"),
                false => Fault::new("this leaves out every street of the map").property("without"),
            });
        }
        self.geometry = Geometry {
            streets: Some(Arc::new(Streets::new(
                streets,
                corners,
                file.nodes.len(),
                [low, high],
            ))),
            projection: file.scale.map(|scale| Projection { scale, origin: low }),
            ..Geometry::new([0, 1].map(|axis| (high[axis] - low[axis]).max(1.0)), false)
        };
        self.file.discard();
        Ok(())
    }
}

fn add_corners(corners: &mut Vec<Corner>, course: &[Point], length: f64, street: u32) {
    let (first, mut drawn) = (corners.len(), 0.0);
    for (&point, &before) in course.iter().zip([&course[0]].into_iter().chain(course)) {
        drawn += distance(before, point);
        corners.push(Corner {
            point,
            along: drawn,
            street,
        });
    }
    for corner in &mut corners[first + 1..] {
        corner.along = if corner.along < drawn {
            corner.along / drawn * length
        } else {
            length
        };
    }
}

impl Space for StreetSpace {
    fn geometry(&self, _: u64) -> Geometry {
        Geometry {
            paths: Arc::default(),
            ..self.geometry.clone()
        }
    }

    fn with_cells(&self) -> Result<Option<Arc<dyn Space>>, Fault> {
        Err(Fault::new("a `StreetSpace` has no places")
            .help("for things that stand in the streets, declare a species that does not move"))
    }
}

impl Streets {
    fn new(streets: Vec<Street>, corners: Vec<Corner>, nodes: usize, whole: Bounds) -> Self {
        let firsts = streets
            .iter()
            .flat_map(|street| street.corners.start..street.corners.end - 1);
        let pieces = Vec::from_iter(firsts.map(|first| first as u32));
        let around = |&first: &u32| {
            bounds(
                corners[first as usize..][..2]
                    .iter()
                    .map(|corner| corner.point),
            )
        };
        let inward = streets.iter().flat_map(|street| {
            let (length, [from, to]) = (street.length, street.ends);
            let way = move |other, node: u32| {
                (
                    node as usize,
                    Step {
                        other,
                        straight: 0.0,
                        length,
                    },
                )
            };
            [
                Some(way(from, to)),
                street.is_two_way.then(|| way(to, from)),
            ]
            .into_iter()
            .flatten()
        });
        let meeting = (streets.iter().zip(0..))
            .flat_map(|(street, at)| street.ends.map(|node| (node as usize, at)));
        let add = |total: &mut f64, street: &Street| {
            *total += street.length;
            Some(*total)
        };
        Self {
            index: BoxTree::new(pieces.iter().map(around)),
            totals: streets.iter().scan(0.0, add).collect(),
            inward: WeightedGraph::from_edges(nodes, inward),
            meeting: WeightedGraph::from_edges(nodes, meeting),
            bounds: whole,
            streets,
            corners,
            pieces,
        }
    }

    /// The straight pieces of all streets.
    pub fn lines(&self) -> impl ExactSizeIterator<Item = [Point; 2]> {
        (0..self.pieces.len()).map(|piece| self.piece(piece).map(|corner| corner.point))
    }

    #[inline]
    fn piece(&self, piece: usize) -> [&Corner; 2] {
        let first = self.pieces[piece] as usize;
        [&self.corners[first], &self.corners[first + 1]]
    }

    /// The point of a piece that is nearest to another.
    #[inline]
    fn nearest_on(&self, piece: usize, point: Point) -> (Point, Spot) {
        let [from, to] = self.piece(piece);
        let share = nearest_share([from.point, to.point], point);
        let spot = Spot {
            street: from.street as usize,
            along: (from.along + share * (to.along - from.along)).min(to.along),
        };
        (between([from.point, to.point], share), spot)
    }

    /// Visits where a point is on each street that it is on.
    fn spots_at(&self, point: Point, mut visit: impl FnMut(Spot)) {
        self.index.touching(widened([point; 2], MARGIN), |piece| {
            let (nearest, spot) = self.nearest_on(piece, point);
            if squared_distance(nearest, point) <= MARGIN * MARGIN {
                visit(spot);
            }
        });
    }

    /// The nearest point of a street to a finite one, whose spots it visits. A point that is on a street stays as it is.
    fn locate(&self, point: Point, mut visit: impl FnMut(Spot)) -> Point {
        let mut is_on_street = false;
        self.spots_at(point, |spot| {
            is_on_street = true;
            visit(spot);
        });
        if is_on_street {
            return point;
        }
        let point = point.map(|coordinate| coordinate.clamp(-WIDEST, 2.0 * WIDEST));
        let gap = |piece| squared_distance(self.nearest_on(piece, point).0, point);
        let (nearest, _) = self.nearest_on(self.index.nearest(point, gap), point);
        self.spots_at(nearest, visit);
        nearest
    }

    pub fn snap(&self, point: Point) -> Point {
        self.locate(point, |_| {})
    }

    fn point(&self, Spot { street, along }: Spot) -> Point {
        let corners = &self.corners[self.streets[street].corners.clone()];
        let next = corners.partition_point(|corner| corner.along < along);
        let [from, to] = [1, 0].map(|back| corners[next.clamp(1, corners.len() - 1) - back]);
        match to.along - from.along {
            0.0 => from.point,
            length => between([from.point, to.point], (along - from.along) / length),
        }
    }

    /// The point after a share of the length of all streets.
    pub fn point_after(&self, share: f64) -> Point {
        let wanted = share * self.totals[self.totals.len() - 1];
        let street =
            (self.totals.partition_point(|&total| total <= wanted)).min(self.totals.len() - 1);
        let along = self.streets[street].length - (self.totals[street] - wanted);
        self.point(Spot {
            street,
            along: along.max(0.0),
        })
    }
}
