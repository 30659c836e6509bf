//! Topologies that follow a rule.

use agewright_container::{Component, Fault};

use agewright_config_model::Text;

use crate::definition::topology::add_all_others;
use crate::{Members, Topology};

/// Adds the `candidates` that are neither `member` nor there already, as happens where a small set wraps around.
fn add_distinct(
    candidates: impl IntoIterator<Item = usize>,
    member: usize,
    found: &mut Vec<usize>,
) {
    let start = found.len();
    for candidate in candidates {
        if candidate != member && !found[start..].contains(&candidate) {
            found.push(candidate);
        }
    }
}

/// A circle, in which each member's neighbours are the next and the previous one.
#[derive(Component)]
#[component(provides = dyn Topology)]
struct Ring {
    /// Whether only the next one is a neighbour.
    #[property(default = false)]
    directed: bool,
}

impl Topology for Ring {
    fn neighbours(&self, member: usize, Members { size, .. }: Members<'_>, found: &mut Vec<usize>) {
        let previous = (!self.directed).then_some((member + size - 1) % size);
        add_distinct(
            [(member + 1) % size].into_iter().chain(previous),
            member,
            found,
        );
    }
}

/// A grid that wraps around, in which each member has up to four neighbours.
#[derive(Component)]
#[component(provides = dyn Topology)]
struct Torus {
    /// The members in each row. Without it, the grid is as square as their number allows.
    #[property(min = 1)]
    width: Option<usize>,
}

impl Topology for Torus {
    fn check(&self, size: usize) -> Result<(), Fault> {
        match self.width {
            Some(width) if !size.is_multiple_of(width) => Err(Fault::new(format!(
                "{size} members do not fill rows of {width}"
            ))),
            _ => Ok(()),
        }
    }

    fn neighbours(&self, member: usize, Members { size, .. }: Members<'_>, found: &mut Vec<usize>) {
        let squarest = || {
            (1..=size.isqrt())
                .rev()
                .find(|&width| size.is_multiple_of(width))
                .unwrap_or(1)
        };
        let width = self.width.unwrap_or_else(squarest);
        // Where the number of members changes, the last row may be short.
        let (column, start) = (member % width, member - member % width);
        let (row_length, column_length) =
            (width.min(size - start), (size - column).div_ceil(width));
        let across = |by: usize| start + (column + by) % row_length;
        let down = |by: usize| (member / width + by) % column_length * width + column;
        add_distinct(
            [
                across(1),
                across(row_length - 1),
                down(1),
                down(column_length - 1),
            ],
            member,
            found,
        );
    }
}

/// Every member is a neighbour of every other. This is what holds without a topology.
#[derive(Component)]
#[component(provides = dyn Topology)]
struct Complete;

impl Topology for Complete {
    fn is_next_to_all(&self, _: usize) -> bool {
        true
    }

    fn neighbours(&self, member: usize, Members { size, .. }: Members<'_>, found: &mut Vec<usize>) {
        add_all_others(member, size, found);
    }
}

/// The first member is the hub: its neighbours are all the others, and theirs is the hub alone.
#[derive(Component)]
#[component(provides = dyn Topology)]
struct Star;

impl Topology for Star {
    fn is_next_to_all(&self, member: usize) -> bool {
        member == 0
    }

    fn neighbours(&self, member: usize, members: Members<'_>, found: &mut Vec<usize>) {
        match member {
            0 => add_all_others(0, members.size, found),
            _ => found.push(0),
        }
    }
}

/// Members are neighbours while a field of theirs falls into the same interval.
///
/// Agents are sorted into clusters at the start of each step. A workplace has the mean of its agents' field, as of
/// the last epoch. One without the field has no neighbours.
#[derive(Component)]
#[component(provides = dyn Topology)]
struct Clustered {
    /// The field.
    #[property]
    feature: Text,
    /// The width of the intervals, which start at 0.
    #[property(default = 1, above = 0)]
    width: f64,
}

impl Topology for Clustered {
    fn feature(&self) -> Option<&Text> {
        Some(&self.feature)
    }

    fn cluster(&self, feature: f64) -> Option<u64> {
        // Adding zero turns -0 into 0.
        let interval = (feature / self.width).floor() + 0.0;
        (!interval.is_nan()).then_some(interval.to_bits())
    }

    fn neighbours(&self, member: usize, members: Members<'_>, found: &mut Vec<usize>) {
        let cluster = |member: usize| self.cluster(*members.features.get(member)?);
        if let own @ Some(_) = cluster(member) {
            found.extend(
                (0..members.size).filter(|&other| other != member && cluster(other) == own),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn neighbours(topology: &dyn Topology, member: usize, size: usize) -> Vec<usize> {
        let mut found = Vec::new();
        topology.neighbours(member, Members::new(size, 0), &mut found);
        found.sort_unstable();
        found
    }

    #[test]
    fn a_ring_wraps_and_never_repeats_a_neighbour() {
        assert_eq!(neighbours(&Ring { directed: false }, 0, 5), [1, 4]);
        assert_eq!(neighbours(&Ring { directed: true }, 4, 5), [0]);
        assert_eq!(neighbours(&Ring { directed: false }, 0, 2), [1]);
        assert!(neighbours(&Ring { directed: false }, 0, 1).is_empty());
    }

    #[test]
    fn a_torus_is_symmetric_for_any_size_and_width() {
        assert_eq!(neighbours(&Torus { width: Some(4) }, 0, 12), [1, 3, 4, 8]);
        assert_eq!(neighbours(&Torus { width: None }, 4, 9), [1, 3, 5, 7]);
        for (size, width) in
            (1..30).flat_map(|size| [None, Some(1), Some(4), Some(7)].map(|width| (size, width)))
        {
            let torus = Torus { width };
            for member in 0..size {
                for other in neighbours(&torus, member, size) {
                    assert!(
                        neighbours(&torus, other, size).contains(&member),
                        "{size} members in rows of {width:?}"
                    );
                }
            }
        }
    }
}
