//! The strategies that build and shorten tours with neighbour lists.

use std::sync::Arc;

use agewright_agents::Failure;
use agewright_container::{Component, Fault};
use agewright_expression::Random;

use super::Tsp;
use super::descent::{Moves, descend};
use super::neighbours::Neighbours;
use crate::{Initialization, LocalSearch, Permutation};

/// The members of a strategy that works with neighbour lists.
#[derive(Component)]
#[component(part, init = Self::init)]
struct NeighbourLists {
    /// How many near cities are tried as each city's next.
    #[property(default = 8, min = 1, max = 1000)]
    neighbours: usize,
    /// The problem.
    #[inject]
    problem: Arc<Tsp>,
    lists: Neighbours,
}

impl NeighbourLists {
    fn init(&mut self) -> Result<(), Fault> {
        self.lists = Neighbours::new(&self.problem.instance.distances, self.neighbours);
        Ok(())
    }

    fn descend(&self, moves: Moves, tour: &mut [u32], random: &mut Random) -> u64 {
        descend(
            &self.problem.instance.distances,
            &self.lists,
            moves,
            tour,
            random,
        )
        .1
    }
}

/// Shortens a tour by reversing stretches of it. On an asymmetric instance the way back is priced too.
///
/// The moves that it prices are no evaluations; `MoveCount` counts them.
#[derive(Component)]
#[component(provides = dyn LocalSearch<Permutation>)]
struct TwoOpt {
    #[flatten]
    near: NeighbourLists,
}

impl LocalSearch<Permutation> for TwoOpt {
    fn improve(&self, genes: &mut [u32], random: &mut Random) -> Result<(), Failure> {
        self.improve_counting(genes, random).map(drop)
    }

    fn improve_counting(&self, genes: &mut [u32], random: &mut Random) -> Result<u64, Failure> {
        Ok(self.near.descend(
            Moves {
                two_opt: true,
                ..Moves::default()
            },
            genes,
            random,
        ))
    }
}

/// Shortens a tour by moving a few consecutive cities elsewhere, either way round.
///
/// The moves that it prices are no evaluations; `MoveCount` counts them.
#[derive(Component)]
#[component(provides = dyn LocalSearch<Permutation>)]
struct OrOpt {
    /// The most cities that one move carries.
    #[property(default = 3, min = 1)]
    segment: usize,
    #[flatten]
    near: NeighbourLists,
}

impl LocalSearch<Permutation> for OrOpt {
    fn improve(&self, genes: &mut [u32], random: &mut Random) -> Result<(), Failure> {
        self.improve_counting(genes, random).map(drop)
    }

    fn improve_counting(&self, genes: &mut [u32], random: &mut Random) -> Result<u64, Failure> {
        Ok(self.near.descend(
            Moves {
                or_opt: self.segment,
                ..Moves::default()
            },
            genes,
            random,
        ))
    }
}

/// Shortens a tour by 2-opt, Or-opt and segment swaps together, which finds more than one after another.
///
/// The moves that it prices are no evaluations; `MoveCount` counts them.
#[derive(Component)]
#[component(provides = dyn LocalSearch<Permutation>)]
struct TourSearch {
    /// Whether stretches are reversed.
    #[property(default = true)]
    two_opt: bool,
    /// The most cities that an Or-opt move carries; 0 turns those moves off.
    #[property(default = 3)]
    segment: usize,
    /// Whether adjacent stretches of any length are swapped. This 3-opt move reverses nothing, and is the main one on
    /// asymmetric instances.
    #[property(default = true)]
    segment_swap: bool,
    #[flatten]
    near: NeighbourLists,
}

impl LocalSearch<Permutation> for TourSearch {
    fn improve(&self, genes: &mut [u32], random: &mut Random) -> Result<(), Failure> {
        self.improve_counting(genes, random).map(drop)
    }

    fn improve_counting(&self, genes: &mut [u32], random: &mut Random) -> Result<u64, Failure> {
        let moves = Moves {
            two_opt: self.two_opt,
            or_opt: self.segment,
            segment_swap: self.segment_swap,
        };
        Ok(self.near.descend(moves, genes, random))
    }
}

/// Starts each tour at a random city, and goes on to the first unvisited one of its neighbour list, or else to the
/// nearest unvisited city. On thousands of cities a local search finishes much sooner from such a tour.
#[derive(Component)]
#[component(provides = dyn Initialization<Permutation>)]
struct NearestNeighbourInitialization {
    #[flatten]
    near: NeighbourLists,
}

impl Initialization<Permutation> for NearestNeighbourInitialization {
    fn initialize(&self, genes: &mut [u32], random: &mut Random) {
        let NeighbourLists { problem, lists, .. } = &self.near;
        // The cities from `at` on are unvisited.
        let mut places = Vec::from_iter(0..genes.len());
        genes
            .iter_mut()
            .zip(0..)
            .for_each(|(gene, city)| *gene = city);
        let mut chosen = random.below(genes.len());
        for at in 0..genes.len() {
            genes.swap(at, chosen);
            (places[genes[at] as usize], places[genes[chosen] as usize]) = (at, chosen);
            let mut listed = lists
                .of(genes[at], true)
                .iter()
                .map(|near| places[near.city as usize]);
            let distance =
                |&place: &usize| problem.instance.distances.between(genes[at], genes[place]);
            let nearest = || (at + 1..genes.len()).min_by_key(distance);
            chosen = listed
                .find(|&place| place > at)
                .or_else(nearest)
                .unwrap_or(at);
        }
    }
}
