//! Which polygons meet. They need not have the same corners along their border.

use std::collections::BTreeMap;

use agewright_agents::WeightedGraph;
use agewright_geodata::Feature;

use super::{Contact, sides};
use crate::geography::{Point, bounds};
use crate::world::space::box_tree::{BoxTree, widened};
use crate::world::space::planar::{between, nearest_share, squared_distance};

type Side = [Point; 2];

/// The length along which two sides run together, if they meet at all. Polygons whose sides cross overlap, which counts as
/// an endless border.
fn shared(a: Side, b: Side, tolerance: f64) -> Option<f64> {
    let is_on = |side: Side, point: Point| {
        squared_distance(between(side, nearest_share(side, point)), point) <= tolerance * tolerance
    };
    let ends = [(a[0], b), (a[1], b), (b[0], a), (b[1], a)].into_iter();
    let met = ends
        .filter(|&(end, other)| is_on(other, end))
        .map(|(end, _)| end);
    let ([low, high], is_met) = (bounds(met.clone()), met.count() > 0);
    let parts = |[from, to]: Side, other: Side| {
        let [first, second] = other
            .map(|[x, y]| (to[0] - from[0]) * (y - from[1]) - (to[1] - from[1]) * (x - from[0]));
        first * second < 0.0
    };
    match is_met {
        true => Some(squared_distance(low, high).sqrt()),
        false => (parts(a, b) && parts(b, a)).then_some(f64::INFINITY),
    }
}

pub(super) fn neighbours(features: &[Feature], contact: Contact, tolerance: f64) -> WeightedGraph {
    let all = features.iter().zip(0..).flat_map(|(feature, place)| {
        let rings = feature.polygons.iter().flatten();
        rings.flat_map(move |ring| sides(ring).map(move |side| (side, place)))
    });
    let all: Vec<(Side, u32)> = all.collect();
    let index = BoxTree::new(all.iter().map(|(side, _)| bounds(side.iter().copied())));
    let (mut borders, mut near) = (BTreeMap::new(), Vec::new());
    for &(side, place) in &all {
        index.touching(widened(bounds(side.into_iter()), tolerance), |other| {
            near.push(other)
        });
        near.sort_unstable();
        for (theirs, other) in near
            .drain(..)
            .map(|at| all[at])
            .filter(|&(_, other)| other > place)
        {
            if let Some(length) = shared(side, theirs, tolerance) {
                *borders.entry([place, other]).or_insert(0.0) += length;
            }
        }
    }
    // Four pairs of sides meet in a corner.
    borders.retain(|_, length| contact == Contact::Corner || *length > 4.0 * tolerance);
    let mut edges = Vec::from_iter(
        borders
            .into_keys()
            .flat_map(|[a, b]| [(a as usize, b), (b as usize, a)]),
    );
    edges.sort_unstable();
    WeightedGraph::from_edges(features.len(), edges.into_iter())
}
