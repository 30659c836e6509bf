//! Fights between individuals that have several objectives.

use std::marker::PhantomData;

use agewright_agents::{Action, ActionOn, Agents, Context, Failure};
use agewright_container::Component;
use agewright_expression::Random;

use crate::ranking::Ranker;
use crate::{Fight, Individual, Problem, Representation, Score};

/// Tells each individual its standing in its aggregate, by Pareto front and then by crowding distance, for
/// `ParetoFight`.
#[derive(Component)]
#[component(provides = dyn Action, when = dyn Problem<R>)]
pub struct ParetoRanking<R: Representation> {
    representation: PhantomData<R>,
}

impl<R: Representation> ActionOn for ParetoRanking<R> {
    type State = Individual<R>;

    fn act(
        &self,
        agents: &mut Agents<'_, Individual<R>>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        context.with_scratch(|(ranker, rows): &mut (Ranker, Vec<usize>), _| {
            rows.clear();
            rows.extend(0..agents.len());
            ranker.sort(rows, |row| &agents.states()[row].score);
            for (&row, standing) in rows.iter().zip(0..) {
                agents.states_mut()[row].score.standing = standing;
            }
        });
        Ok(())
    }
}

/// One that dominates the other wins. If neither does, the one with the better standing from `ParetoRanking` wins,
/// which spreads the individuals along the front.
#[derive(Component)]
#[component(provides = dyn Fight)]
struct ParetoFight;

impl Fight for ParetoFight {
    fn first_wins(&self, first: &Score, second: &Score, _: &mut Random) -> bool {
        first.beats(second) || (!second.beats(first) && first.standing <= second.standing)
    }
}
