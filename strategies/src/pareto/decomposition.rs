//! MOEA/D, which solves a problem with several objectives as many problems with one.

use std::sync::Arc;

use agewright_agents::{Action, Address, Failure, Fate, Kind, Kinds, Phase, Record};
use agewright_config_model::memory;
use agewright_container::{Choice, Component, Fault};
use agewright_expression::Random;
use agewright_rules::AgentPlace;
use serde::{Deserialize, Serialize};

use super::directions::{Directions, dot, nearest_direction};
use super::expect_several_objectives;
use crate::population_state::with_state;
use crate::score::by_violation_and_cost;
use crate::{Evaluator, Individual, Problem, Representation, Score, Variation};

/// One generation of MOEA/D. Each direction among the objectives is held by the best individual found for it. Those of
/// neighbouring directions have children, who take the directions in which they are better. One that holds none dies.
#[derive(Component)]
#[component(provides = dyn Action, when = dyn Problem<R>, init = Self::init, weak)]
pub struct Decomposition<R: Representation> {
    #[flatten]
    subproblems: Subproblems,
    #[flatten]
    variation: Variation<R>,
    #[flatten]
    evaluator: Evaluator<R>,
}

#[derive(Choice, Clone, Copy, PartialEq)]
enum Scalarization {
    Pbi,
    Chebyshev,
}

#[derive(Component)]
#[component(part)]
struct Subproblems {
    /// The most directions. There are as many as an even lattice has, such as 91 or 105 for 3 objectives.
    #[property(min = 2, max = 1e4, fixed)]
    size: usize,
    /// How many of the nearest directions, its own included, are the neighbours of one.
    #[property(default = 20, min = 2)]
    neighbours: usize,
    /// The probability that parents are neighbours. Otherwise they are any two.
    #[property(default = 0.9, min = 0, max = 1)]
    neighbour_mating: f64,
    /// The most directions that one child takes.
    #[property(default = 2, min = 1)]
    replacements: usize,
    /// What is minimised in a direction: the distance along it plus `penalty` times that from it, or the worst
    /// weighted objective. Without it, `chebyshev` for two objectives and `pbi` for more.
    #[property]
    scalarization: Option<Scalarization>,
    /// The weight of the distance from a direction in `pbi`.
    #[property(default = 5, min = 0)]
    penalty: f64,
    /// Whether each objective is divided by its range in the population. Set it where their units differ.
    #[property(default = false)]
    normalize: bool,
    objectives: usize,
    /// The directions, each of length 1.
    units: Vec<f64>,
    /// For each direction, its neighbours.
    near: Vec<Vec<usize>>,
}

#[derive(Default, Serialize, Deserialize)]
struct Holders {
    /// By direction.
    addresses: Vec<Address>,
    /// The least of each objective so far.
    ideal: Vec<f64>,
}

impl Record for Holders {
    fn key() -> String {
        "decomposition".to_owned()
    }
}

impl<R: Representation> Action for Decomposition<R> {
    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        kinds.expect_state::<Individual<R>>(kind).map(|()| None)
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        with_state(phase, |holders, phase| self.renew(holders, phase))
    }
}

impl<R: Representation> Decomposition<R> {
    fn init(&mut self) -> Result<(), Fault> {
        let objectives = expect_several_objectives(self.evaluator.problem(), "MOEA/D")?;
        (self.subproblems.lay_out(objectives)).map_err(|failure| Fault::new(failure.to_string()))
    }

    fn renew(&self, holders: &mut Holders, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let (agents, context) = phase.agents::<Individual<R>>()?;
        let living = Vec::from_iter(
            agents
                .actors()
                .filter(|&row| agents.fate(row) == Fate::Stays),
        );
        if living.is_empty() {
            return Ok(());
        }
        let subproblems = &self.subproblems;
        let known = holders.addresses.iter().map(|&address| {
            agents
                .find(address)
                .filter(|&row| agents.fate(row) == Fate::Stays)
        });
        let (known, ideal) = (Vec::from_iter(known), &mut holders.ideal);
        let score = |row: usize| &agents.states()[row].score;
        let mut rows = subproblems.assign(&known, &living, ideal, &score, context.random());

        let mut order = Vec::from_iter(0..rows.len());
        context.random().shuffle(&mut order);
        order.truncate(context.evaluations_left().min(rows.len() as u64) as usize);
        let (newborns, (mut place, context)) = (agents.rows(), AgentPlace::of(phase));
        let next = |child: usize, random: &mut Random| {
            (
                subproblems.parents(order[child], random).map(|at| rows[at]),
                0,
            )
        };
        (self.variation).bear_all(&mut place, order.len(), &next, &self.evaluator, context)?;

        let (mut agents, _) = phase.agents::<Individual<R>>()?;
        let children = (newborns..agents.rows()).filter(|&row| agents.fate(row) == Fate::Stays);
        let children = Vec::from_iter(children);
        let score = |row: usize| &agents.states()[row].score;
        subproblems.offer(&children, &mut rows, ideal, &score);

        holders.addresses = rows.iter().map(|&row| agents.address(row)).collect();
        let mut holds = vec![false; agents.rows()];
        rows.iter().for_each(|&row| holds[row] = true);
        (living.into_iter().chain(children))
            .filter(|&row| !holds[row])
            .for_each(|row| agents.kill(row));
        Ok(())
    }
}

/// The score in each row.
type Scores<'a, 's> = &'a dyn Fn(usize) -> &'s Score;

impl Subproblems {
    fn lay_out(&mut self, objectives: usize) -> Result<(), Failure> {
        let directions = Directions::new(objectives, self.size)?;
        let all = Vec::from_iter(directions.iter());
        let count = self.neighbours.min(all.len());
        memory::claim::<usize>(all.len() * count, "the neighbours of the directions")?;
        let nearest = |own: &&[f64]| {
            let distance = |other: &&[f64]| -> f64 {
                own.iter().zip(*other).map(|(a, b)| (a - b) * (a - b)).sum()
            };
            // The bits of numbers above 0 are in the order of the numbers.
            let mut others =
                Vec::from_iter(all.iter().map(|other| distance(other).to_bits()).zip(0..));
            others.select_nth_unstable(count - 1);
            others[..count].sort_unstable();
            others[..count].iter().map(|&(_, at)| at).collect()
        };
        self.near = all.iter().map(nearest).collect();
        (self.objectives, self.units) = (objectives, directions.units());
        Ok(())
    }

    /// The row that holds each direction. A free one goes to somebody who has none, and those who are left over, such as
    /// immigrants, compete as children do.
    fn assign(
        &self,
        known: &[Option<usize>],
        living: &[usize],
        ideal: &mut Vec<f64>,
        score: Scores<'_, '_>,
        random: &mut Random,
    ) -> Vec<usize> {
        let mut holding = Vec::from_iter(known.iter().flatten().copied());
        holding.sort_unstable();
        let mut others = (living.iter().copied()).filter(|row| holding.binary_search(row).is_err());
        let holder = |direction: usize| {
            let row = known
                .get(direction)
                .copied()
                .flatten()
                .or_else(|| others.next());
            row.unwrap_or_else(|| living[random.below(living.len())])
        };
        let mut rows = Vec::from_iter((0..self.near.len()).map(holder));
        ideal.resize(self.objectives, f64::INFINITY);
        lower_ideal(ideal, &rows, score);
        self.offer(&Vec::from_iter(others), &mut rows, ideal, score);
        rows
    }

    /// The directions of two parents.
    fn parents(&self, direction: usize, random: &mut Random) -> [usize; 2] {
        let near = Some(&self.near[direction]).filter(|_| random.chance(self.neighbour_mating));
        let count = near.map_or(self.near.len(), Vec::len);
        let first = random.below(count);
        let second = (first + 1 + random.below(count - 1)) % count;
        [first, second].map(|at| near.map_or(at, |near| near[at]))
    }

    /// Gives each of `newcomers` the directions in which it is better, around the one that suits it best.
    fn offer(
        &self,
        newcomers: &[usize],
        rows: &mut [usize],
        ideal: &mut [f64],
        score: Scores<'_, '_>,
    ) {
        lower_ideal(ideal, newcomers, score);
        let extent = |at: usize| {
            let values = rows
                .iter()
                .filter_map(|&row| score(row).objectives().get(at));
            let range = values.fold(0.0, |most: f64, value| most.max(value - ideal[at]));
            if self.normalize && range.is_normal() {
                range
            } else {
                1.0
            }
        };
        let extents = Vec::from_iter((0..self.objectives).map(extent));
        let place = |row: usize| {
            let values = score(row).objectives().iter().zip(&*ideal).zip(&extents);
            let point = values.map(|((value, least), extent)| (value - least) / extent);
            (score(row).violation(), Vec::from_iter(point))
        };
        let standing = |(violation, point): &(f64, Vec<f64>), direction: usize| {
            // An infinite objective gives NaN.
            [*violation, self.cost(point, direction).min(f64::INFINITY)]
        };
        if newcomers.is_empty() {
            return;
        }
        let mut held = Vec::from_iter(
            rows.iter()
                .enumerate()
                .map(|(at, &row)| standing(&place(row), at)),
        );
        for &row in newcomers {
            let (own, mut taken) = (place(row), 0);
            let (nearest, _) = nearest_direction(&self.units, self.objectives, &own.1);
            for &direction in &self.near[nearest] {
                let standing = standing(&own, direction);
                if taken < self.replacements
                    && by_violation_and_cost(standing, held[direction]).is_lt()
                {
                    (rows[direction], held[direction], taken) = (row, standing, taken + 1);
                }
            }
        }
    }

    fn cost(&self, point: &[f64], direction: usize) -> f64 {
        let unit = &self.units[direction * self.objectives..][..self.objectives];
        let usual = if self.objectives == 2 {
            Scalarization::Chebyshev
        } else {
            Scalarization::Pbi
        };
        let pairs = point.iter().zip(unit);
        if self.scalarization.unwrap_or(usual) == Scalarization::Chebyshev {
            return pairs.fold(0.0, |most, (value, part)| most.max(value / part.max(1e-6)));
        }
        let along = dot(point, unit);
        let across: f64 = pairs
            .map(|(value, part)| (value - along * part) * (value - along * part))
            .sum();
        along + self.penalty * across.sqrt()
    }
}

fn lower_ideal(ideal: &mut [f64], rows: &[usize], score: Scores<'_, '_>) {
    for &row in rows {
        for (least, &value) in ideal.iter_mut().zip(score(row).objectives()) {
            if value < *least && value.is_finite() {
                *least = value;
            }
        }
    }
}
