//! Queries written in Rust.

use std::ops::Range;
use std::sync::Arc;

use agewright_expression::maths;

use super::Selector;
use super::pooled::{Poolable, Reduction};
use crate::{Failure, Query, State, Table};

type Reading<S, T> = Box<dyn Fn(&S) -> T + Send + Sync>;

/// A [`Query`] that is being built, over the agents that hold an `S`.
pub struct QueryBuilder<S> {
    name: String,
    filters: Vec<Reading<S, bool>>,
    select: Reading<S, f64>,
}

impl Query {
    /// Starts a query named `name` over the agents that hold an `S`. It passes over all others.
    pub fn agents<S: State>(name: &str) -> QueryBuilder<S> {
        QueryBuilder {
            name: name.to_owned(),
            filters: Vec::new(),
            select: Box::new(|_| 1.0),
        }
    }
}

impl<S: State> QueryBuilder<S> {
    /// Keeps only the agents for which `test` holds.
    pub fn filter(mut self, test: impl Fn(&S) -> bool + Send + Sync + 'static) -> Self {
        self.filters.push(Box::new(test));
        self
    }

    /// Takes one number from each agent. Without this, each gives 1.
    pub fn select(self, number: impl Fn(&S) -> f64 + Send + Sync + 'static) -> Self {
        Self {
            select: Box::new(number),
            ..self
        }
    }

    /// The answer is what `reduce` makes of the numbers.
    pub fn aggregate(self, reduce: fn(&[f64]) -> f64) -> Query {
        self.finish(reduce, None)
    }

    fn finish(self, reduce: fn(&[f64]) -> f64, reduction: Option<Reduction>) -> Query {
        Query::new(
            &self.name.clone(),
            Arc::new(Built {
                builder: self,
                reduce,
                reduction,
            }),
        )
    }

    /// The answer is the number of agents.
    pub fn count(self) -> Query {
        self.finish(|values| values.len() as f64, Some(Reduction::Length))
    }

    /// The answer is the sum.
    pub fn sum(self) -> Query {
        self.finish(maths::sum, Some(Reduction::Sum))
    }

    /// The answer is the mean; NaN of no agents.
    pub fn mean(self) -> Query {
        let mean = |values: &[f64]| {
            if values.is_empty() {
                f64::NAN
            } else {
                maths::sum(values) / values.len() as f64
            }
        };
        self.finish(mean, Some(Reduction::Mean))
    }

    /// The answer is the least; infinity of no agents.
    pub fn min(self) -> Query {
        self.finish(
            |values| values.iter().copied().fold(f64::INFINITY, f64::min),
            Some(Reduction::Min),
        )
    }

    /// The answer is the greatest; minus infinity of no agents.
    pub fn max(self) -> Query {
        self.finish(
            |values| values.iter().copied().fold(f64::NEG_INFINITY, f64::max),
            Some(Reduction::Max),
        )
    }
}

struct Built<S> {
    builder: QueryBuilder<S>,
    reduce: fn(&[f64]) -> f64,
    /// What `reduce` is, unless it is the user's own.
    reduction: Option<Reduction>,
}

impl<S: State> Poolable for Built<S> {
    fn reductions(&self) -> Vec<Reduction> {
        Vec::from_iter(self.reduction)
    }

    fn terms(&self, _: usize, values: &[f64]) -> Result<Vec<f64>, Failure> {
        Ok(match self.reduction {
            // Unlike those of expressions, these pass over NaN and have a value for no agents.
            Some(Reduction::Min | Reduction::Max) => vec![(self.reduce)(values)],
            _ => values.to_vec(),
        })
    }

    fn conclude(&self, results: &[f64], _: u64) -> Result<f64, Failure> {
        // The bits of a NaN differ between CPUs, and an answer may be stored.
        Ok(if results[0].is_nan() {
            f64::NAN
        } else {
            results[0]
        })
    }
}

impl<S: State> Selector for Built<S> {
    fn poolable(&self) -> Option<&dyn Poolable> {
        self.reduction.and(Some(self))
    }

    fn collect(
        &self,
        table: &Table,
        rows: Range<usize>,
        _: u64,
        values: &mut Vec<f64>,
    ) -> Result<(), Failure> {
        let states = table.states::<S>().map_or(&[][..], |states| &states[rows]);
        values.extend(
            states
                .iter()
                .filter(|state| self.builder.filters.iter().all(|test| test(state)))
                .map(&self.builder.select),
        );
        Ok(())
    }

    fn reduce(&self, values: &[f64], _: u64) -> Result<f64, Failure> {
        Ok((self.reduce)(values))
    }
}
