//! The moves that local searches price without an evaluation: their count, and a limit on it.

use std::sync::Arc;

use agewright_agents::{
    Column, Context, Failure, Metric, Probe, Progress, Record, StopCondition, Workplace,
};
use agewright_container::{Component, Fault};
use serde::{Deserialize, Serialize};

const METRIC: &str = "moves";

#[derive(Default, Serialize, Deserialize)]
struct PricedMoves(u64);

impl Record for PricedMoves {
    fn key() -> String {
        METRIC.to_owned()
    }
}

/// The metric `moves`: how many moves the local searches of `Tsp` and `Labs` have priced.
#[derive(Component)]
#[component(provides = dyn Probe, weak)]
struct MoveCount {
    #[flatten]
    metric: Metric,
}

impl Probe for MoveCount {
    fn metric(&self) -> &Metric {
        &self.metric
    }

    fn default_name(&self) -> &str {
        METRIC
    }

    fn observe(&self, workplace: &Workplace, values: &mut Vec<f64>) -> Result<(), Failure> {
        values.extend(
            workplace
                .records()
                .get::<PricedMoves>()?
                .map(|moves| moves.0 as f64),
        );
        Ok(())
    }
}

/// Stops when the local searches have priced so many moves. It needs a `MoveCount` among the probes.
///
/// Each workplace has an equal share, and evaluates no more once the solutions of one step have used that up.
#[derive(Component)]
#[component(provides = dyn StopCondition, weak)]
struct Moves {
    /// The number of moves.
    #[property(min = 1)]
    limit: u64,
}

impl StopCondition for Moves {
    fn reason(&self, progress: &mut Progress<'_>) -> Result<Option<&'static str>, Failure> {
        Ok((progress.metric(METRIC).0 >= self.limit as f64).then_some(METRIC))
    }

    fn watch(&self, columns: &[Column]) -> Result<Vec<usize>, Fault> {
        let missing =
            || Fault::new("the run has no metric `moves`").help("add <MoveCount/> to the probes");
        Ok(vec![
            columns
                .iter()
                .position(|column| column.name == METRIC)
                .ok_or_else(missing)?,
        ])
    }
}

/// The members that count moves. The count is a part of the state only in a run that measures it.
#[derive(Component)]
#[component(part)]
pub(crate) struct MoveCounter {
    /// The probe of the moves of local searches.
    #[inject(lenient)]
    move_count: Option<Arc<MoveCount>>,
    /// The limit on them.
    #[inject(lenient)]
    moves: Option<Arc<Moves>>,
}

impl MoveCounter {
    #[inline]
    pub fn add(&self, moves: u64, context: &mut Context) -> Result<(), Failure> {
        if moves == 0 || self.move_count.is_none() {
            return Ok(());
        }
        let workplaces = context.workplace_count() as u64;
        let PricedMoves(count) = context.records_mut().entry()?;
        *count += moves;
        if self
            .moves
            .as_ref()
            .is_some_and(|stop| *count >= stop.limit.div_ceil(workplaces))
        {
            context.reserve_evaluations(context.evaluations_left());
        }
        Ok(())
    }
}
