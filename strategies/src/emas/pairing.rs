//! How pairs form.

use agewright_agents::{Actors, Failure, Surroundings};
use agewright_config_model::memory;
use agewright_container::Component;
use agewright_expression::Random;

use crate::Pairing;

/// Each individual picks one of its neighbours at random, so it may also be picked by several.
#[derive(Component)]
#[component(provides = dyn Pairing)]
struct RandomPartner;

impl Pairing for RandomPartner {
    fn pair(
        &self,
        actors: Actors<'_>,
        size: usize,
        surroundings: Surroundings<'_>,
        random: &mut Random,
        pairs: &mut Vec<[usize; 2]>,
    ) {
        memory::reserve(pairs, actors.len(), "the pairs of individuals")
            .unwrap_or_else(Failure::raise);
        if surroundings.is_flat() && size > 1 {
            // A copy of the stream stays in registers.
            let mut stream = random.clone();
            let start = pairs.len();
            pairs.resize(start + actors.len(), [0; 2]);
            for (pair, row) in pairs[start..].iter_mut().zip(actors) {
                let other = stream.below(size - 1);
                *pair = [row, other + usize::from(other >= row)];
            }
            *random = stream;
            return;
        }
        let mut neighbours = Vec::new();
        pairs.extend(actors.map(|row| {
            neighbours.clear();
            surroundings.neighbours(row, size, &mut neighbours);
            [
                row,
                if neighbours.is_empty() {
                    row
                } else {
                    neighbours[random.below(neighbours.len())]
                },
            ]
        }));
    }
}

/// The individuals are shuffled and taken two by two, so each meets one other. An odd one out is alone.
///
/// It takes no notice of a neighbourhood.
#[derive(Component)]
#[component(provides = dyn Pairing)]
struct DisjointPairs;

impl Pairing for DisjointPairs {
    fn pair(
        &self,
        actors: Actors<'_>,
        _: usize,
        _: Surroundings<'_>,
        random: &mut Random,
        pairs: &mut Vec<[usize; 2]>,
    ) {
        let start = pairs.len();
        pairs.extend(actors.map(|row| [row, row]));
        random.shuffle(&mut pairs[start..]);
        let count = pairs.len() - start;
        for at in start..start + count / 2 {
            pairs[at][1] = pairs.pop().map_or(pairs[at][0], |[other, _]| other);
        }
    }
}
