//! Restarts for any algorithm.

use agewright_agents::{
    Aggregate, Context, Failure, Kind, Kinds, Metric, Probe, Process, Record, Surroundings,
    Workplace,
};
use agewright_container::{Component, Fault, Wired};
use serde::{Deserialize, Serialize};

use crate::population_state::forget_states;
use crate::problem::expect_one_objective;
use crate::{Individual, Problem, Representation, Score};

const PATIENCE_PER_GENE: u64 = 500;

/// Replaces the agents of an island by new ones, which are made as the first were, when its search has stalled. What the
/// algorithm has learned goes with them. The run keeps its best solution.
#[derive(Component)]
#[component(provides = dyn Process, when = dyn Problem<R>, init = Self::init, weak)]
pub struct Restart<R: Representation> {
    /// The evaluations of the workplace without progress, after which it restarts. Without it, 500 for each gene.
    #[property(min = 1)]
    patience: Option<u64>,
    /// Progress is a gain of more than this share of the best fitness since the last restart, or of its violation.
    #[property(default = 1e-4, min = 0, max = 1)]
    tolerance: f64,
    /// Restarts after so many evaluations, whatever the progress. Several objectives need it.
    #[property(min = 1)]
    every: Option<u64>,
    /// The problem.
    #[inject]
    problem: Wired<dyn Problem<R>>,
}

#[derive(Default, Serialize, Deserialize)]
struct Attempts {
    restarts: u64,
    /// The best score at the last progress or restart, and the workplace's evaluations then.
    mark: Score,
    marked_at: u64,
}

impl Record for Attempts {
    fn key() -> String {
        "restarts".to_owned()
    }
}

/// How many agents an aggregate of `kind` lists, at any depth.
fn listed_count(kind: Kind, kinds: &Kinds) -> u64 {
    let each = |&(member, count): &(Kind, u64)| count * listed_count(member, kinds).max(1);
    kinds.listed(kind).iter().map(each).sum()
}

impl<R: Representation> Restart<R> {
    fn init(&mut self) -> Result<(), Fault> {
        match (self.every, self.patience) {
            (Some(_), Some(_)) => Err(Fault::new(
                "a `Restart` takes `every` or `patience`, not both",
            )
            .property("every")),
            (Some(_), None) => Ok(()),
            (None, _) => expect_one_objective(&self.problem, "a `Restart` without `every`")
                .map_err(|fault| {
                    fault.help("give the evaluations between two restarts in `every`")
                }),
        }
    }

    /// The best score in the aggregate, if it is progress from `mark`.
    fn progress(&self, aggregate: &Aggregate, mark: &Score) -> Option<Score> {
        let mut best = mark;
        aggregate.walk(&mut |table| {
            for Individual::<R> { score, .. } in table.all_states().unwrap_or_default() {
                best = std::cmp::min_by(best, score, |a, b| a.rank(b));
            }
        });
        let (before, after) = match mark.violation() == best.violation() {
            true => (mark.cost(), best.cost()),
            false => (mark.violation(), best.violation()),
        };
        (before - after > self.tolerance * after.abs()).then(|| best.clone())
    }
}

impl<R: Representation> Process for Restart<R> {
    fn start(&self, own: &mut Aggregate, _: &Kinds, context: &mut Context) -> Result<(), Failure> {
        own.records_mut().entry::<Attempts>()?.marked_at = context.evaluations();
        Ok(())
    }

    fn step(
        &self,
        aggregate: &mut Aggregate,
        surroundings: Surroundings<'_>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let (kinds, kind, now) = (
            surroundings.kinds(),
            aggregate.kind(),
            context.evaluations(),
        );
        let mut attempts: Attempts = std::mem::take(aggregate.records_mut().entry()?);
        if self.every.is_none()
            && let Some(best) = self.progress(aggregate, &attempts.mark)
        {
            (attempts.mark, attempts.marked_at) = (best, now);
        }
        let usual = PATIENCE_PER_GENE * self.problem.dimension() as u64;
        let wait = self.every.or(self.patience).unwrap_or(usual);
        // The last population must be an evaluated one.
        let is_due = now.saturating_sub(attempts.marked_at) >= wait
            && context.evaluations_left() >= listed_count(kind, kinds);
        if is_due {
            (attempts.mark, attempts.marked_at) = (Score::default(), now);
            attempts.restarts += 1;
        }
        *aggregate.records_mut().entry()? = attempts;
        if !is_due {
            return Ok(());
        }
        let listed = kinds.listed(kind);
        for table in aggregate.tables_mut() {
            if (listed.iter()).any(|&(member, _)| kinds.layout(member) == table.layout()) {
                (0..table.rows()).for_each(|row| table.kill(row));
            }
        }
        forget_states(aggregate)?;
        listed.iter().try_for_each(|&(member, count)| {
            (aggregate.create(member, count as usize, kinds, context)).map(drop)
        })
    }
}

/// The metric `restarts`: how often a `Restart` has replaced the agents of an island.
#[derive(Component)]
#[component(provides = dyn Probe, weak)]
struct RestartCount {
    #[flatten]
    metric: Metric,
}

impl Probe for RestartCount {
    fn metric(&self) -> &Metric {
        &self.metric
    }

    fn default_name(&self) -> &str {
        "restarts"
    }

    fn observe(&self, workplace: &Workplace, values: &mut Vec<f64>) -> Result<(), Failure> {
        workplace.root().try_each(&mut |aggregate| {
            let attempts = aggregate.records().get::<Attempts>()?;
            values.extend(attempts.map(|attempts| attempts.restarts as f64));
            Ok(())
        })
    }
}
