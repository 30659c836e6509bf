//! The migration of the classic island model.

use std::marker::PhantomData;

use agewright_agents::{Action, ActionOn, Agents, Context, Destination, Failure, Fate};
use agewright_container::Component;

use crate::ranking::Ranker;
use crate::{Individual, Problem, Representation};

/// Now and then sends copies of the best individuals, this step's newborns included, each to a random neighbour of
/// their aggregate. The copies have no energy and cost no evaluation.
#[derive(Component)]
#[component(provides = dyn Action, when = dyn Problem<R>)]
pub struct EliteMigration<R: Representation> {
    /// The steps between two migrations. Make it a multiple of the epoch, at which migrants arrive.
    #[property(default = 20, min = 1)]
    every: u64,
    /// How many of the best are copied.
    #[property(default = 1)]
    count: usize,
    representation: PhantomData<R>,
}

#[derive(Default)]
struct Buffers {
    ranker: Ranker,
    rows: Vec<usize>,
    neighbours: Vec<usize>,
}

impl<R: Representation> ActionOn for EliteMigration<R> {
    type State = Individual<R>;

    fn act(
        &self,
        agents: &mut Agents<'_, Individual<R>>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        if !context.step().is_multiple_of(self.every) {
            return Ok(());
        }
        context.with_scratch(|buffers: &mut Buffers, context| {
            let Buffers {
                ranker,
                rows,
                neighbours,
            } = buffers;
            let everyone = agents.actors().chain(agents.len()..agents.rows());
            rows.clear();
            rows.extend(everyone.filter(|&row| agents.fate(row) == Fate::Stays));
            ranker.sort(rows, |row| &agents.states()[row].score);
            for &row in rows.iter().take(self.count) {
                let mut around = agents.surroundings().neighbouring_aggregates(neighbours);
                let Some(target) = around.nth(context.random().below(around.len())) else {
                    break;
                };
                let (length, place) = (agents.states()[row].genes.len(), agents.rows());
                let mut copy = agents
                    .recycle()
                    .unwrap_or_else(|| Individual::blank(length));
                copy.imitate(&agents.states()[row]);
                agents.spawn(row, copy, context)?;
                agents.migrate(place, Destination::new(target).adopting());
            }
            Ok(())
        })
    }
}
