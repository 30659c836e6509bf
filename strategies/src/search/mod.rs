//! Local searches that spend evaluations of the budget, or read the individual whose genes they improve.

pub mod moves;

use agewright_agents::{Context, Failure, Record};
use agewright_container::Wired;
use agewright_expression::Random;
use agewright_rules::AgentPlace;
use serde::{Deserialize, Serialize};

use crate::{Evaluator, Individual, LocalSearch, OperatorContext, Representation};

/// Says that a workplace has individuals whose fitness is that of other genes than their own.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Learned;

impl Record for Learned {
    fn key() -> String {
        "learned".to_owned()
    }
}

/// One solution, while a local search improves it.
pub struct Search<'a, 'p, R: Representation> {
    pub(crate) individual: &'a mut Individual<R>,
    /// Whether its score is up to date, so that it needs no evaluation afterwards.
    pub(crate) is_scored: bool,
    /// Whether it had one when the search began.
    pub(crate) is_living: bool,
    /// How many moves have been priced without an evaluation.
    pub(crate) moves: u64,
    pub(crate) at: OperatorContext<'a, 'p>,
    pub(crate) evaluator: &'a Evaluator<R>,
}

impl<R: Representation> Search<'_, '_, R> {
    pub(crate) fn random(&mut self) -> &mut Random {
        self.at.context.random()
    }

    /// Lets `work` change the genes, and confines them.
    pub(crate) fn change<T>(
        &mut self,
        work: impl FnOnce(&mut [R::Gene], &mut OperatorContext<'_, '_>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let genes = &mut self.individual.genes;
        let before = self.is_scored.then(|| genes.clone());
        let result = work(genes, &mut self.at)?;
        R::confine(self.evaluator.problem().domain(), genes);
        self.is_scored = before.is_some_and(|before| before == *genes);
        Ok(result)
    }

    /// Brings the score up to date, and says whether the budget has allowed that.
    pub(crate) fn score(&mut self) -> Result<bool, Failure> {
        self.is_scored = self.is_scored
            || self
                .evaluator
                .evaluate_trial(self.individual, self.at.context)?;
        Ok(self.is_scored)
    }
}

/// Some individuals, and where they are.
pub(crate) struct PlacedBatch<'a, 'p, R: Representation> {
    pub batch: &'a mut [Individual<R>],
    /// Their table and the row of each, if it is known.
    pub place: Option<(&'a mut AgentPlace<'p>, &'a [usize])>,
}

impl<R: Representation> Evaluator<R> {
    /// Confines and evaluates one solution as it is, and says whether the budget has allowed that.
    pub(crate) fn evaluate_trial(
        &self,
        trial: &mut Individual<R>,
        context: &mut Context,
    ) -> Result<bool, Failure> {
        if context.evaluations_left() == 0 {
            return Ok(false);
        }
        R::confine(self.problem().domain(), &mut trial.genes);
        self.evaluate_after(None, std::slice::from_mut(trial), context)
            .map(|()| true)
    }

    /// Searches from one individual, and says whether its score is up to date.
    fn search_one(
        &self,
        search: &Wired<dyn LocalSearch<R>>,
        (individual, is_scored): (&mut Individual<R>, bool),
        place: Option<(&mut AgentPlace<'_>, usize)>,
        context: &mut Context,
    ) -> Result<bool, Failure> {
        let (place, row) = place.unzip();
        let at = OperatorContext {
            place,
            row: row.unwrap_or(0),
            parents: [0; 2],
            context,
        };
        let mut state = Search {
            individual,
            is_scored,
            is_living: is_scored,
            moves: 0,
            at,
            evaluator: self,
        };
        search
            .search(&mut state)
            .map_err(|failure| failure.in_component(search.site()))?;
        let Search {
            moves, is_scored, ..
        } = state;
        self.moves.add(moves, context).map(|()| is_scored)
    }

    /// Improves and scores new solutions. Each keeps one evaluation for itself, whatever the searches before it spend.
    pub(crate) fn search_new(
        &self,
        search: &Wired<dyn LocalSearch<R>>,
        PlacedBatch { batch, mut place }: PlacedBatch<'_, '_, R>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let (mut scored, mut reserved) = (Vec::with_capacity(batch.len()), batch.len() as u64);
        context.reserve_evaluations(reserved);
        for (at, individual) in batch.iter_mut().enumerate() {
            let place = place.as_mut().map(|(place, rows)| (&mut **place, rows[at]));
            scored.push(self.search_one(search, (individual, false), place, context)?);
            context.release_evaluations(u64::from(scored[at]));
            reserved -= u64::from(scored[at]);
        }
        context.release_evaluations(reserved);
        let mut rest = batch;
        for run in scored.chunk_by(|a, b| a == b) {
            let own = rest.split_off_mut(..run.len()).expect("each has an entry");
            if !run[0] {
                self.evaluate_after(None, own, context)?;
            }
        }
        Ok(())
    }

    /// Improves the living individual in `row`. It stays as it is if the budget cannot pay for what the search finds.
    pub(crate) fn search_living(
        &self,
        search: &Wired<dyn LocalSearch<R>>,
        place: &mut AgentPlace<'_>,
        row: usize,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let mut copy = Individual::blank(self.problem().dimension());
        copy.imitate(&Individual::<R>::all(place.table())[row]);
        let is_scored = self.search_one(search, (&mut copy, true), Some((place, row)), context)?;
        if is_scored || self.evaluate_trial(&mut copy, context)? {
            Individual::all(place.table())[row].take_solution(&mut copy);
            context.revision += 1;
        }
        Ok(())
    }

    /// As [`evaluate`](Self::evaluate), for the individuals in some rows of a table.
    pub(crate) fn evaluate_rows(
        &self,
        place: &mut AgentPlace<'_>,
        rows: &[usize],
        context: &mut Context,
    ) -> Result<(), Failure> {
        let is_run = rows.windows(2).all(|pair| pair[0] + 1 == pair[1]);
        if let Some(&first) = rows.first().filter(|_| is_run && !self.needs_context()) {
            return self.evaluate(
                &mut Individual::all(place.table())[first..][..rows.len()],
                context,
            );
        }
        context.with_scratch(|Copies::<R>(copies), context| {
            let length = self.problem().dimension();
            copies.retain(|copy| copy.genes.len() == length);
            copies.resize_with(copies.len().max(rows.len()), || Individual::blank(length));
            let (batch, individuals) = (&mut copies[..rows.len()], Individual::all(place.table()));
            for (copy, &row) in batch.iter_mut().zip(rows) {
                individuals[row].score.forget();
                copy.imitate(&individuals[row]);
            }
            self.evaluate_for(
                PlacedBatch {
                    batch,
                    place: Some((place, rows)),
                },
                context,
            )?;
            let individuals = Individual::all(place.table());
            (batch.iter_mut().zip(rows))
                .for_each(|(copy, &row)| individuals[row].take_solution(copy));
            context.revision += 1;
            Ok(())
        })
    }
}

struct Copies<R: Representation>(Vec<Individual<R>>);

impl<R: Representation> Default for Copies<R> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<R: Representation> Individual<R> {
    /// Exchanges its genes and their score with those of `other`.
    pub(crate) fn take_solution(&mut self, other: &mut Self) {
        std::mem::swap(&mut self.genes, &mut other.genes);
        std::mem::swap(&mut self.score, &mut other.score);
    }
}
