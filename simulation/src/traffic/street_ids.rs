//! Finds the ids in rules that no street of the map has.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use agewright_agents::Agent;
use agewright_container::Wired;
use agewright_rules::values::KnownValues;

use super::map::StreetMap;

/// The fields that tell streets apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum IdField {
    From,
    To,
    FirstWay,
    AnyWay,
}

#[derive(Default)]
pub struct StreetIds {
    /// Set by the city.
    map: OnceLock<Arc<StreetMap>>,
    /// The roads that have the bits of a value in a field, rising.
    roads: OnceLock<BTreeMap<(IdField, u64), Vec<u32>>>,
}

fn index(map: &StreetMap) -> BTreeMap<(IdField, u64), Vec<u32>> {
    let mut index = BTreeMap::<_, Vec<u32>>::new();
    for ((road, tags), number) in map.roads.iter().zip(&map.tags).zip(0..) {
        let ends = [(IdField::From, road.from), (IdField::To, road.to)];
        let ids = (ends.into_iter())
            .map(|(field, node)| (field, map.nodes.number(node)))
            .chain(tags.ways().take(1).map(|way| (IdField::FirstWay, way)))
            .chain(tags.ways().map(|way| (IdField::AnyWay, way)));
        for (field, id) in ids {
            index.entry((field, id.to_bits())).or_default().push(number);
        }
    }
    index
}

impl StreetIds {
    /// Tells those of a definition of streets their map.
    pub fn set_map(street: &Wired<dyn Agent>, map: &Arc<StreetMap>) {
        let support = street.component().rule_support();
        let known = support.and_then(|any| any.downcast::<Arc<dyn KnownValues>>().ok());
        if let Some(ids) = known.and_then(|known| {
            (*known as Arc<dyn Any + Send + Sync>)
                .downcast::<Self>()
                .ok()
        }) {
            ids.map.get_or_init(|| map.clone());
        }
    }
}

impl KnownValues for StreetIds {
    fn absence(&self, fields: &[(&str, f64)]) -> Option<String> {
        let map = self.map.get()?;
        let roads = |field, id: f64| {
            let found = self.roads.get_or_init(|| index(map));
            (found.get(&(field, id.to_bits()))).map_or(&[][..], Vec::as_slice)
        };
        let ids = Vec::from_iter(fields.iter().filter_map(|&(name, id)| {
            let field = match name {
                "from_node" => IdField::From,
                "to_node" => IdField::To,
                "osmid" => IdField::FirstWay,
                "osmids" => IdField::AnyWay,
                _ => return None,
            };
            Some((name, id, field, roads(field, id)))
        }));
        let is_match = |road: &u32| ids.iter().all(|id| id.3.binary_search(road).is_ok());
        // An id that is unknown by itself has had a warning of its own.
        let is_told = fields.len() > 1 && ids.iter().any(|id| id.3.is_empty());
        if is_told || ids.first()?.3.iter().any(is_match) {
            return None;
        }
        let written = Vec::from_iter(ids.iter().map(|&(name, id, field, _)| {
            let is_word = field <= IdField::To && id < 0.0 && id.fract() == 0.0;
            match (map.nodes.ids.get((-1.0 - id) as usize)).filter(|_| is_word) {
                Some(word) => format!("the `{name}` {word}"),
                None => format!("the `{name}` {id}"),
            }
        }));
        let hint = match ids[..] {
            [(_, id, IdField::FirstWay, _)] if !roads(IdField::AnyWay, id).is_empty() => {
                "; it is a later way of a merged street, so write `any(osmids == …)`"
            }
            _ => "",
        };
        Some(format!(
            "no street of the map has {}{hint}",
            written.join(" and ")
        ))
    }
}
