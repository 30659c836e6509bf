//! Each city's near cities: the only new edges that a local search tries.

use agewright_agents::Failure;
use agewright_config_model::memory;

use super::distances::Distances;
use super::tree::Tree;

/// Without a table, a list is chosen from so many times its length of nearest cities.
const REACH: usize = 4;

/// A near city and the length of the edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Neighbour {
    pub(super) distance: i64,
    pub(super) city: u32,
}

/// Equally long lists, nearest first.
#[derive(Debug, Default)]
pub(super) struct Neighbours {
    each: usize,
    outgoing: Vec<Neighbour>,
    /// Empty in a symmetric instance, where it would repeat `outgoing`.
    incoming: Vec<Neighbour>,
}

impl Neighbours {
    pub(super) fn new(distances: &Distances, wanted: usize) -> Self {
        let cities = distances.cities() as u32;
        let each = wanted.min(cities as usize - 1);
        let tree = distances.embedding().map(Tree::new);
        let lists = |distance: &dyn Fn(u32, u32) -> i64| {
            let mut lists = Vec::new();
            memory::reserve(
                &mut lists,
                cities as usize * each,
                "the neighbours of the cities",
            )
            .unwrap_or_else(Failure::raise);
            for home in 0..cities {
                let candidates = match &tree {
                    Some(tree) => tree.nearest(home, REACH * each),
                    // Counting on from `home` spreads ties over all cities.
                    None => (home + 1..cities).chain(0..home).collect(),
                };
                let priced = |city| Neighbour {
                    distance: distance(home, city),
                    city,
                };
                let mut list: Vec<_> = candidates.into_iter().map(priced).collect();
                list.sort_by_key(|neighbour| neighbour.distance);
                lists.extend(choose(&list, each, distance));
            }
            lists
        };
        let outgoing = lists(&|home, city| distances.between(home, city));
        let incoming = if distances.is_symmetric() {
            Vec::new()
        } else {
            lists(&|home, city| distances.between(city, home))
        };
        Self {
            each,
            outgoing,
            incoming,
        }
    }

    /// The cities that are nearest to go to from `city`, or else nearest to come from.
    #[inline]
    pub(super) fn of(&self, city: u32, outgoing: bool) -> &[Neighbour] {
        let lists = if outgoing || self.incoming.is_empty() {
            &self.outgoing
        } else {
            &self.incoming
        };
        &lists[city as usize * self.each..][..self.each]
    }
}

/// Up to half of a list goes to cities that are nearer to home than to any such city before them,
/// and the rest to the nearest. With the nearest alone, no list would lead out of a dense cluster.
fn choose(sorted: &[Neighbour], each: usize, distance: &dyn Fn(u32, u32) -> i64) -> Vec<Neighbour> {
    let mut chosen: Vec<Neighbour> = Vec::with_capacity(each);
    for candidate in sorted {
        if chosen.len() == each / 2 {
            break;
        }
        if chosen
            .iter()
            .all(|other| distance(other.city, candidate.city) >= candidate.distance)
        {
            chosen.push(*candidate);
        }
    }
    let spread = chosen.len();
    for candidate in sorted {
        if chosen.len() < each && !chosen[..spread].contains(candidate) {
            chosen.push(*candidate);
        }
    }
    chosen.sort_by_key(|neighbour| neighbour.distance);
    chosen
}

#[cfg(test)]
mod tests {
    use super::super::distances::Metric;
    use super::*;

    #[test]
    fn a_list_leads_out_of_a_cluster() {
        let clusters = (0..10)
            .chain(1000..1010)
            .map(|x| [f64::from(x), 0.0, 0.0])
            .collect();
        let neighbours = Neighbours::new(&Distances::from_points(Metric::Euclidean, clusters), 4);
        assert_eq!(
            Vec::from_iter(neighbours.of(9, true).iter().map(|n| n.city)),
            [8, 7, 6, 10]
        );
    }

    #[test]
    fn an_asymmetric_instance_has_a_list_for_each_direction() {
        let distances = Distances::from_table(3, vec![0, 1, 9, 8, 0, 2, 3, 7, 0]);
        let neighbours = Neighbours::new(&distances, 1);
        assert_eq!(
            neighbours.of(0, true),
            [Neighbour {
                distance: 1,
                city: 1
            }]
        );
        assert_eq!(
            neighbours.of(0, false),
            [Neighbour {
                distance: 3,
                city: 2
            }]
        );
    }
}
