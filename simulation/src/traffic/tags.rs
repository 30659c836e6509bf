//! What a map's file says of its streets and nodes beyond their shape: OpenStreetMap's ids, lanes and roundabouts.

use std::sync::{Arc, OnceLock};

use agewright_agents::Edge;
use agewright_container::Component;
use agewright_expression::{Definition, Error, Span, Term, Type};

use super::map::StreetMap;
use crate::geography::Point;
use crate::geography::osm;
use crate::geography::streets::{Unread, attribute};

const MOST_LANES: f64 = 16.0;

/// Those of one direction of a street.
#[derive(Clone, Default)]
pub struct RoadTags {
    /// As it is written. A merged street has a list.
    pub osmid: Box<str>,
    /// Tells parallel streets apart.
    pub key: Box<str>,
    pub lanes: u8,
    pub is_roundabout: bool,
}

impl RoadTags {
    /// `is_back` stands for the way from the target of an undirected edge. `key` is for an edge without one.
    pub fn read<'a>(edge: &'a Edge, is_back: bool, key: usize, unread: &mut Unread<'a>) -> Self {
        let read = |name| attribute(&edge.attributes, name);
        let says = |name, words: &[&str]| {
            osm::values(read(name).unwrap_or_default())
                .any(|value| words.iter().any(|word| value.eq_ignore_ascii_case(word)))
        };
        let mut count = |name| {
            let counts = osm::values(read(name)?).filter_map(osm::finite);
            let least =
                (counts.filter(|count| (1.0..=2.0 * MOST_LANES).contains(count))).reduce(f64::min);
            unread.extend((least.is_none() && !is_back).then_some((edge, name)));
            least
        };
        let side = match says("reversed", &["true"]) != is_back {
            true => "lanes:backward",
            false => "lanes:forward",
        };
        // OpenStreetMap counts the lanes of both directions together.
        let is_two_way = !edge.directed || says("oneway", &["false", "no", "0"]);
        let lanes = match is_two_way {
            true => count(side).or_else(|| Some(count("lanes")? / 2.0)),
            false => count("lanes"),
        };
        // Without a key of their own, NetworkX numbers parallel edges from 0, and other programs all edges.
        let own_key = read("key").or(edge.id.as_deref().filter(|id| id.parse::<u64>().is_ok()));
        Self {
            osmid: read("osmid").unwrap_or_default().into(),
            key: own_key.map_or_else(|| key.to_string().into(), Into::into),
            lanes: lanes.unwrap_or(1.0).clamp(1.0, MOST_LANES) as u8,
            is_roundabout: says("junction", &["roundabout", "circular"]),
        }
    }

    /// The ways of OpenStreetMap that the street is made of.
    pub fn ways(&self) -> impl Iterator<Item = f64> {
        osm::values(&self.osmid).filter_map(osm::finite)
    }
}

/// The ids of a map's nodes.
#[derive(Default)]
pub struct NodeNames {
    pub ids: Vec<Box<str>>,
    /// The nodes in the order of their ids, once one has been looked for.
    sorted: OnceLock<Vec<u32>>,
}

impl NodeNames {
    pub fn id(&self, node: u32) -> &str {
        &self.ids[node as usize]
    }

    pub fn find(&self, id: &str) -> Option<u32> {
        let sorted = self.sorted.get_or_init(|| {
            let mut nodes = Vec::from_iter(0..self.ids.len() as u32);
            nodes.sort_unstable_by_key(|&node| self.id(node));
            nodes
        });
        let at = sorted.binary_search_by_key(&id, |&node| self.id(node));
        at.ok().map(|at| sorted[at])
    }

    /// What stands for a node in rules: its id if that is a whole number, and otherwise a negative number.
    pub fn number(&self, node: u32) -> f64 {
        let id = self.id(node);
        match id.parse::<u64>() {
            Ok(number) if number < 1 << 53 && number.to_string() == id => number as f64,
            _ => -1.0 - f64::from(node),
        }
    }
}

impl StreetMap {
    /// The road that a table names by the ids of its ends and by its key.
    pub(super) fn find_road(&self, from: &str, to: &str, key: &str) -> Option<u32> {
        let (from, to) = (self.nodes.find(from)?, self.nodes.find(to)?);
        let edges = self.graph.edges(from as usize).iter();
        (edges.filter(|edge| edge.to == to).map(|edge| edge.road))
            .find(|&road| *self.tags[road as usize].key == *key)
    }

    /// Appends the course of a road, in longitudes and latitudes where the map allows.
    pub(super) fn append_course(&self, road: u32, points: &mut Vec<Point>) {
        if let Some(georeference) = &self.georeference {
            let shape = self.shapes[road as usize].iter();
            points.extend(shape.map(|&point| georeference.locate(point)));
        }
    }

    pub(super) fn coordinate_system(&self) -> Option<&str> {
        self.georeference.as_ref()?.other_system()
    }
}

/// Lets expressions name the nodes of a street map whose ids are words. It needs a name.
///
/// With the name `node`, `from_node == node.c3` holds for the streets that start at `c3`.
#[derive(Component)]
#[component(provides = dyn Definition, ambient, weak, init = Self::init)]
struct NodeIds {
    #[site]
    site: agewright_container::Site,
    /// The map.
    #[inject]
    map: Arc<StreetMap>,
}

impl NodeIds {
    fn init(&mut self) -> Result<(), agewright_container::Fault> {
        let fault = || agewright_container::Fault::new("`NodeIds` needs a name, such as `node`");
        self.site.name().map(drop).ok_or_else(fault)
    }
}

impl Definition for NodeIds {
    fn value(&self, member: Option<&str>, span: &Span) -> Result<Option<Term>, Error> {
        let Some(id) = member else {
            let cause = format!("name a node, as in `{}.a1`", self.site.label());
            return Err(Error::new(span, cause));
        };
        let node = self.map.nodes.find(id);
        let node = node.ok_or_else(|| Error::new(span, format!("the map has no node `{id}`")))?;
        let number = self.map.nodes.number(node);
        Ok(Some(Term::fixed(number, Type::Number, span)))
    }
}
