//! Regions of a map as places.

mod contacts;

use std::sync::Arc;

use agewright_config_model::Diagnostic;
use agewright_container::{Choice, Component, DataFile, Fault, Site};
use agewright_geodata::{Feature, Shapes};

use super::network::Network;
use super::{Capacity, Geometry, Space};
use crate::geography::crs::{self, Unit};
use crate::geography::{Point, bounds, distance};
use crate::world::space::box_tree::BoxTree;
use crate::world::space::planar::{Projection, between};

#[derive(Choice, Clone, Copy, PartialEq)]
enum Contact {
    Border,
    Corner,
}

/// The polygons of a GeoJSON file. Its features, in the order of the file, are the places. Distances count borders.
///
/// Their properties fill the fields of their names in `Places`. Positions are metres east and north of the map's corner.
#[derive(Component)]
#[component(provides = dyn Space, init = Self::init, weak)]
struct PolygonSpace {
    #[site]
    site: Site,
    /// The GeoJSON file.
    #[property]
    file: DataFile,
    /// What two places must share to be neighbours: a stretch of `border` (rook), or only a `corner` (queen).
    #[property(default = "border")]
    neighbourhood: Contact,
    /// The widest gap, in metres, across which outlines still meet. Without it, a millionth of the map's diagonal.
    #[property(min = 0, max = 1e100)]
    tolerance: Option<f64>,
    /// How many agents a place holds.
    #[property(default = "many", fixed)]
    capacity: Capacity,
    geometry: Geometry,
}

pub(crate) struct Polygons {
    /// With their corners in the coordinates of the space.
    pub features: Vec<Feature>,
    /// What messages call their file.
    pub file: String,
    index: BoxTree,
}

fn corners(feature: &Feature) -> impl Iterator<Item = Point> {
    feature.polygons.iter().flatten().flatten().copied()
}

fn sides(ring: &[Point]) -> impl Iterator<Item = [Point; 2]> {
    let ends = ring[1..].iter().chain(ring);
    ring.iter().zip(ends).map(|(&from, &to)| [from, to])
}

impl PolygonSpace {
    fn init(&mut self) -> Result<(), Fault> {
        let name = self.file.location().to_string();
        let read = Shapes::read(&name, self.file.bytes()).map_err(|fault| fault.property("file"));
        let Shapes {
            mut features, crs, ..
        } = read?;
        let [low, high] = bounds(features.iter().flat_map(corners));
        // GeoJSON is in degrees unless it says otherwise, but many files do not say so.
        let unit = crs.map_or(Unit::LikelyDegrees, |crs| crs::unit(&crs));
        let rounded = [between([low, high], 0.5), low, high].map(|[x, y]| [x, y * (1.0 - 1e-9)]);
        let scale = crs::scale(unit, &rounded, &self.site);
        let origin = [low[0] * scale[0], low[1] * scale[1]];
        let projection = Projection { scale, origin };
        let rings = features
            .iter_mut()
            .flat_map(|feature| feature.polygons.iter_mut().flatten());
        (rings.flatten()).for_each(|corner| *corner = projection.apply(*corner));
        let extent = projection.apply(high);
        if extent[0].min(extent[1]) <= 0.0 {
            return Err(
                Fault::new(format!("the polygons of {name} cover no area")).property("file")
            );
        }
        let tolerance = self.tolerance.unwrap_or(1e-6 * distance([0.0; 2], extent));
        let graph = contacts::neighbours(&features, self.neighbourhood, tolerance);
        if features.len() > 1 && (0..features.len()).all(|place| graph.edges(place).is_empty()) {
            let warning = Diagnostic::warning(format!("no polygon of {name} has a neighbour"));
            self.site.warn(
                warning
                    .help("if there are gaps between them, give the space a greater `tolerance`"),
            );
        }
        let positions = features.iter().map(inner_point).collect();
        let polygons = Arc::new(Polygons {
            index: BoxTree::new(features.iter().map(|feature| bounds(corners(feature)))),
            features,
            file: name,
        });
        let network = Network::new(graph, positions, self.capacity).of_polygons(polygons.clone());
        self.geometry = Geometry {
            polygons: Some(polygons),
            projection: Some(projection),
            ..Geometry::new(extent, false).with_places(Arc::new(network))
        };
        Ok(())
    }
}

impl Space for PolygonSpace {
    fn geometry(&self, _: u64) -> Geometry {
        Geometry {
            paths: Arc::default(),
            ..self.geometry.clone()
        }
    }
}

impl Polygons {
    /// The first place that holds a point.
    pub fn place_at(&self, point: Point) -> Option<usize> {
        let mut found = None;
        self.index.touching([point; 2], |place| {
            let mut polygons = self.features[place].polygons.iter();
            if found.is_none_or(|other| place < other) && polygons.any(|rings| holds(rings, point))
            {
                found = Some(place);
            }
        });
        found
    }
}

/// Where some rings cross a line from west to east.
fn crossings(rings: &[Vec<Point>], y: f64) -> impl Iterator<Item = f64> {
    let crossing = rings
        .iter()
        .flat_map(|ring| sides(ring))
        .filter(move |[from, to]| (from[1] > y) != (to[1] > y));
    crossing.map(move |[from, to]| {
        // Two polygons go along their border in opposite ways, and must round alike.
        let [low, high] = if from[1] < to[1] {
            [from, to]
        } else {
            [to, from]
        };
        low[0] + (y - low[1]) / (high[1] - low[1]) * (high[0] - low[0])
    })
}

fn holds(rings: &[Vec<Point>], [x, y]: Point) -> bool {
    crossings(rings, y).filter(|&crossing| crossing > x).count() % 2 == 1
}

/// The area of a polygon, and its centre of gravity.
fn centroid(rings: &[Vec<Point>]) -> (f64, Point) {
    let (origin, mut sums) = (rings[0][0], [0.0; 3]);
    for (ring, is_hole) in rings.iter().zip((0..).map(|at| at > 0)) {
        let mut own = [0.0; 3];
        for [a, b] in sides(ring).map(|side| side.map(|[x, y]| [x - origin[0], y - origin[1]])) {
            let twice = a[0] * b[1] - b[0] * a[1];
            own = [
                own[0] + twice * (a[0] + b[0]),
                own[1] + twice * (a[1] + b[1]),
                own[2] + twice,
            ];
        }
        let sign = if (own[2] < 0.0) == is_hole { 1.0 } else { -1.0 };
        sums = [0, 1, 2].map(|part| sums[part] + sign * own[part]);
    }
    (
        sums[2] / 2.0,
        [0, 1].map(|axis| origin[axis] + sums[axis] / (3.0 * sums[2])),
    )
}

/// The centre of its largest polygon, or if that lies outside, the middle of the widest stretch inside at the same height.
fn inner_point(feature: &Feature) -> Point {
    let measured = feature
        .polygons
        .iter()
        .map(|rings| (centroid(rings), rings));
    let largest = measured.max_by(|((a, _), _), ((b, _), _)| a.total_cmp(b));
    let ((_, centre), rings) = largest.expect("a feature has a polygon");
    if holds(rings, centre) {
        return centre;
    }
    let mut xs = Vec::from_iter(crossings(rings, centre[1]));
    xs.sort_by(f64::total_cmp);
    let widest = xs
        .chunks_exact(2)
        .max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
    widest.map_or(rings[0][0], |ends| [ends[0].midpoint(ends[1]), centre[1]])
}
