//! The street network, which never changes in a run.

use std::collections::BTreeMap;
use std::ops::Range;

use agewright_agents::{Address, Edge, GraphFile, WeightedGraph};
use agewright_config_model::Diagnostic;
use agewright_container::{Component, Fault, Site};
use agewright_expression::maths;

use super::lookup::{RoadEdge, RoadSampler, road_graph};
use super::speed_limits;
use super::tags::{NodeNames, RoadTags};
use crate::geography::georeference::Georeference;
use crate::geography::osm::{self, KMH};
use crate::geography::streets::{StreetFile, Unread, attribute};
use crate::geography::{Point, bounds};

/// The angle between the middle of a street and each of its two directions, where they meet a junction.
const KEEP_RIGHT: f64 = 1e-3;
/// The junctions across a strip of a square map.
const STRIP_WIDTH: usize = 12;

/// One direction of a street.
#[derive(Clone, Copy, Default)]
pub struct Road {
    pub length: f64,
    pub limit: f64,
    /// The nodes at its ends.
    pub from: u32,
    pub to: u32,
    /// The junctions at its ends.
    pub entry: u32,
    pub junction: u32,
    /// The directions in which it lies, seen from `entry` and from `junction`.
    pub entry_angle: f32,
    pub angle: f32,
    pub priority: u8,
    /// It is too short to wait on, and so is part of a junction.
    pub inner: bool,
    /// It meets the junction's main street from the side.
    pub across: bool,
}

/// A node, or several that short streets join.
#[derive(Clone, Copy, Default)]
pub struct Junction {
    /// The first of the roads that end in it, which lie together.
    pub first: u32,
    pub signals: bool,
}

/// A street network from a GraphML file as OSMnx saves it. Each edge is a street in one direction, or in both.
#[derive(Component)]
#[component(init = Self::init)]
pub struct StreetMap {
    #[flatten]
    file: GraphFile,
    #[site]
    site: Site,
    /// The limit in km/h of a street with neither a `maxspeed` nor a known `highway` class.
    #[property(default = 50, above = 0)]
    default_speed: f64,
    /// Streets shorter than this, in metres, are part of a junction: no car waits on them.
    #[property(default = 12, min = 1, fixed)]
    pub(super) junction_size: f64,
    /// In the order of their junctions. So a district is a range of both.
    pub(super) roads: Vec<Road>,
    pub(super) junctions: Vec<Junction>,
    /// The course of each road, in metres.
    pub(super) shapes: Vec<Vec<Point>>,
    /// The least and the greatest coordinates of those.
    pub(super) bounds: [Point; 2],
    pub(super) graph: WeightedGraph<RoadEdge>,
    /// A bit for each node, which differs from those of the others in its junction unless that has over 32.
    marks: Vec<u32>,
    pub(super) sampler: RoadSampler,
    /// By road.
    pub(super) tags: Vec<RoadTags>,
    pub(super) nodes: NodeNames,
    /// By node.
    pub(super) junction_of: Vec<u32>,
    /// None if the nodes have no coordinates.
    pub(super) georeference: Option<Georeference>,
    /// What to say of the numbers of lanes that cannot be read, if lanes are used.
    pub(super) unread_lanes: Option<String>,
}

/// The part of a map that falls to one workplace: some junctions, and the roads that end in them.
pub struct District {
    pub count: usize,
    pub junctions: Range<u32>,
    pub roads: Range<u32>,
}

impl StreetMap {
    fn init(&mut self) -> Result<(), Fault> {
        let file = StreetFile::new(&self.file, &self.site)?;
        let (mut streets, mut unread) = (Vec::new(), Vec::new());
        let (mut parallels, mut unread_lanes) = (BTreeMap::new(), Vec::new());
        for edge in &self.file.graph().edges {
            let (road, shape) = self.street(edge, &file, &mut unread)?;
            let mut tags = |ends, is_back| {
                let count: &mut usize = parallels.entry(ends).or_default();
                *count += 1;
                RoadTags::read(edge, is_back, *count - 1, &mut unread_lanes)
            };
            if !edge.directed {
                let back = Road {
                    from: road.to,
                    to: road.from,
                    ..road
                };
                let shape = shape.iter().rev().copied().collect();
                streets.push((back, (shape, tags((back.from, back.to), true))));
            }
            streets.push((road, (shape, tags((road.from, road.to), false))));
        }
        self.unread_lanes = file.complaint(&unread_lanes);
        let crs = attribute(&self.file.graph().attributes, "crs").unwrap_or_default();
        self.georeference = file.scale.map(|scale| Georeference::new(crs, scale));
        if let Some(complaint) = file.complaint(&unread) {
            let warning = Diagnostic::warning(complaint);
            self.site.warn(warning.help("such a limit gives way to `speed_kph` or to the usual speed of the street's class, and such a course to a straight line"));
        }
        if streets.iter().all(|(road, _)| road.inner) {
            let cause = format!(
                "the map has no street of {} metres or more",
                self.junction_size
            );
            return Err(Fault::new(cause).property("file").help(
                "lengths are in metres; without them, longitudes and latitudes need the graph's `crs` to be epsg:4326",
            ));
        }
        let places = file.nodes;
        let junction_of = self.join(&streets, &places);
        for (road, (shape, _)) in &mut streets {
            let angle = |from: Point, to: Point, side: f64| {
                (maths::atan2(to[1] - from[1], to[0] - from[0]) + side) as f32
            };
            (road.entry, road.junction) = (
                junction_of[road.from as usize],
                junction_of[road.to as usize],
            );
            road.entry_angle = angle(shape[0], shape[1], -KEEP_RIGHT);
            road.angle = angle(shape[shape.len() - 1], shape[shape.len() - 2], KEEP_RIGHT);
        }
        streets.sort_by_key(|(road, _)| road.junction);
        (self.roads, (self.shapes, self.tags)) = streets.into_iter().unzip();
        let nodes = self.file.graph().nodes.iter();
        self.nodes.ids = nodes.map(|node| node.id.as_str().into()).collect();
        self.junction_of = junction_of;
        self.index();
        self.file.discard();
        Ok(())
    }

    /// Adds to `unread` the attributes that it has done without.
    fn street<'a>(
        &self,
        edge: &'a Edge,
        file: &StreetFile<'a>,
        unread: &mut Unread<'a>,
    ) -> Result<(Road, Vec<Point>), Fault> {
        let read = |name| attribute(&edge.attributes, name);
        let (length, shape) = file.course(edge, unread)?;
        let limit = ["maxspeed", "speed_kph"].into_iter().find_map(|name| {
            let stated = speed_limits::read(read(name).unwrap_or_default());
            unread.extend(stated.is_flawed.then_some((edge, name)));
            stated.limit
        });
        let (priority, usual) = read("highway")
            .and_then(osm::class)
            .unwrap_or((2, self.default_speed * KMH));
        let road = Road {
            length,
            limit: limit.unwrap_or(usual),
            from: edge.source as u32,
            to: edge.target as u32,
            priority,
            inner: length < self.junction_size,
            ..Road::default()
        };
        Ok((road, shape))
    }

    /// Makes the junctions, and gives that of each node.
    fn join<T>(&mut self, streets: &[(Road, T)], places: &[Point]) -> Vec<u32> {
        fn root(parents: &mut [usize], mut node: usize) -> usize {
            while parents[node] != node {
                parents[node] = parents[parents[node]];
                node = parents[node];
            }
            node
        }
        let mut parents = Vec::from_iter(0..places.len());
        for (road, _) in streets.iter().filter(|(road, _)| road.inner) {
            let [from, to] = [road.from, road.to].map(|node| root(&mut parents, node as usize));
            parents[from] = to;
        }
        let mut roots = Vec::from_iter((0..places.len()).filter(|&node| parents[node] == node));
        // In strips from west to east, and in each from south to north, so that most neighbours are close in the order.
        let along =
            |axis: usize| move |&a: &usize, &b: &usize| places[a][axis].total_cmp(&places[b][axis]);
        roots.sort_by(along(0));
        let strip = STRIP_WIDTH * roots.len().isqrt();
        roots
            .chunks_mut(strip)
            .for_each(|strip| strip.sort_by(along(1)));
        let mut junction_of = vec![0; places.len()];
        roots
            .iter()
            .zip(0..)
            .for_each(|(&node, junction)| junction_of[node] = junction);
        self.junctions = vec![Junction::default(); roots.len()];
        let mut marks = vec![1u32; roots.len()];
        for (index, node) in self.file.graph().nodes.iter().enumerate() {
            junction_of[index] = junction_of[root(&mut parents, index)];
            let mark = &mut marks[junction_of[index] as usize];
            self.marks
                .push(std::mem::replace(mark, mark.rotate_left(1)));
            let tags = attribute(&node.attributes, "highway").unwrap_or_default();
            self.junctions[junction_of[index] as usize].signals |=
                osm::values(tags).any(|tag| tag == "traffic_signals");
        }
        junction_of
    }

    fn index(&mut self) {
        self.bounds = bounds(self.shapes.iter().flatten().copied());
        self.graph = road_graph(&self.roads, self.marks.len());
        self.sampler = RoadSampler::new(&self.roads);
        for (junction, index) in self.junctions.iter_mut().zip(0..) {
            junction.first = self.roads.partition_point(|road| road.junction < index) as u32;
        }
        for roads in self.roads.chunk_by_mut(|a, b| a.junction == b.junction) {
            let main = roads
                .iter()
                .max_by_key(|road| (!road.inner, road.priority))
                .map_or(0.0, |road| road.angle);
            for road in roads {
                road.across = maths::cos(2.0 * f64::from(road.angle - main)) < 0.0;
            }
        }
    }

    #[inline]
    pub(super) fn road(&self, index: u32) -> &Road {
        &self.roads[index as usize]
    }

    /// Whether the map has traffic signals at the end of a road.
    pub(super) fn has_signals(&self, road: u32) -> bool {
        self.junctions[self.road(road).junction as usize].signals
    }

    pub(super) fn is_one_way(&self, road: u32) -> bool {
        let from = self.road(road).from;
        (self.roads_after(road)).all(|back| self.road(back).to != from)
    }

    /// The mark of the node in which a road ends.
    pub(super) fn mark(&self, road: u32) -> u32 {
        self.marks[self.road(road).to as usize]
    }

    pub(super) fn district(&self, index: usize, count: usize) -> District {
        let ends = [index, index + 1].map(|index| (self.junctions.len() * index).div_ceil(count));
        let [first, last] = ends.map(|end| {
            self.junctions
                .get(end)
                .map_or(self.roads.len() as u32, |junction| junction.first)
        });
        District {
            count,
            junctions: ends[0] as u32..ends[1] as u32,
            roads: first..last,
        }
    }

    /// The workplace, of `count`, that has a junction.
    pub(super) fn workplace_of(&self, junction: u32, count: usize) -> usize {
        junction as usize * count / self.junctions.len()
    }

    /// The street agent of a road. The streets are the first agents of their workplace.
    pub(super) fn address(&self, road: u32, count: usize) -> Address {
        let workplace = self.workplace_of(self.road(road).junction, count);
        Address::new(
            workplace,
            u64::from(1 + road - self.district(workplace, count).roads.start),
        )
    }
}
