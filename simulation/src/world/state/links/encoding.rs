//! Links in checkpoints and the digest. What each agent holds of them is made anew from the links themselves.

use agewright_agents::WeightedGraph;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{CUT, Link, LinkEnd, LinkSet};

/// Whether it is directed, whether it has two species, its rows, and their order if any is cut.
type Stored = (bool, bool, Vec<Link>, Option<Vec<u32>>);

impl Serialize for LinkSet {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let order = (self.cut > 0).then_some(&self.rows);
        (self.is_directed, self.has_two_species, &self.links, order).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for LinkSet {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (is_directed, has_two_species, links, order) = Stored::deserialize(deserializer)?;
        let mut set = Self {
            is_directed,
            has_two_species,
            links,
            ..Self::default()
        };
        if let Some(rows) = order {
            set.positions = vec![CUT; set.links.len()];
            for (&row, position) in rows.iter().zip(0..) {
                set.positions[row as usize] = position;
                set.displaced.push(position);
            }
            (set.cut, set.rows) = (set.links.len() - rows.len(), rows);
        }
        let last = set.links.iter().flat_map(|link| link.ends).max();
        let nodes = last.map_or(0, |last| last as usize + 1);
        let ends = |set: &Self, position: usize| [0, 1].map(|end| (set.at(position), end));
        // The graphs get their room first, as the edges of a node do not come in the order of their slots.
        set.graphs = [0, 1].map(|graph| {
            let own = (0..set.len()).flat_map(|position| ends(&set, position));
            let own = own.filter(|&(_, end)| set.graph_of(end) == graph);
            let blank = LinkEnd { other: 0, link: 0 };
            WeightedGraph::from_edges(
                if graph == 0 || is_directed { nodes } else { 0 },
                own.map(|(link, end)| (set.ends(link)[end], blank)),
            )
        });
        for position in 0..set.len() {
            for (link, end) in ends(&set, position) {
                *set.edge_mut(link, end) = LinkEnd {
                    other: set.links[link].ends[1 - end],
                    link: link as u32,
                };
            }
        }
        Ok(set)
    }
}
