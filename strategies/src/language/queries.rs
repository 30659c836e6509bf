//! What the names and functions of a population work out while a rule runs.

use std::borrow::Cow;
use std::sync::Arc;

use agewright_agents::{Address, Context, Failure, Fate, Table};
use agewright_expression::{Error, Frame};
use agewright_rules::values::{ABSENT, NOBODY};
use agewright_rules::{Query, TableRef, View};

use super::support::Solutions;
use crate::Score;
use crate::ranking::Ranker;

/// The evaluations of the workplace.
pub(super) struct Spent;

impl Query for Spent {
    fn answer(&self, view: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        frame.give(
            0,
            view.context()
                .map_or(f64::NAN, |context| context.evaluations() as f64),
        );
        Ok(())
    }
}

/// After so many in one phase, a script is taken to wait for a fitness that will never come.
const MOST_REFUSALS: u64 = 100_000;

/// The phase and the step, and the refusals in them.
#[derive(Default)]
struct Refusals([u64; 2], u64);

fn note_refusal(context: &mut Context) -> u64 {
    context.refusals += 1;
    context.with_scratch(|Refusals(when, count), context| {
        let now = [context.phases(), context.step()];
        *count = if std::mem::replace(when, now) == now {
            *count + 1
        } else {
            1
        };
        *count
    })
}

pub(super) struct Evaluate {
    pub solutions: Arc<dyn Solutions>,
    /// Whether it gives each objective and the violation.
    pub is_whole: bool,
}

impl Query for Evaluate {
    fn answer(&self, view: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        let context = view
            .context()
            .ok_or_else(|| frame.error("nothing can be evaluated here"))?;
        let score = Failure::catching(|| self.solutions.evaluate(frame.list(0), context));
        let score = score.map_err(|failure| frame.error(failure.to_string()))?;
        if score.is_none() && note_refusal(context) > MOST_REFUSALS {
            return Err(frame
                .error("the budget is spent, so this gives NaN, and it is asked again and again"));
        }
        if !self.is_whole {
            frame.give(0, score.map_or(f64::NAN, |score| score.fitness()));
            return Ok(());
        }
        let [values] = frame.results();
        values.clear();
        if let Some(score) = score {
            values.extend(score.objectives());
            values.extend(score.objectives().is_empty().then(|| score.fitness()));
            values.push(score.violation());
        }
        values.resize(self.solutions.objectives() + 1, f64::NAN);
        Ok(())
    }
}

pub(super) struct Beats {
    pub solutions: Arc<dyn Solutions>,
    /// Where each of the two is; None for a score that is given as a vector.
    pub tables: [Option<TableRef>; 2],
}

impl Query for Beats {
    fn answer(&self, view: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        let score = |at: usize| match self.tables[at] {
            Some(table) => table
                .locate(view, frame.value(at))
                .map(|(table, row)| Cow::Borrowed(self.solutions.score(table, row))),
            None => Some(Cow::Owned(Score::from_numbers(
                frame.list(at),
                self.solutions.goal(),
            ))),
        };
        let (first, second) = score(0).zip(score(1)).ok_or_else(|| frame.error(ABSENT))?;
        frame.give(0, f64::from(first.beats(&second)));
        Ok(())
    }
}

/// The living individuals of a holder from the best on, or the first of them.
pub(super) struct Ranked {
    pub solutions: Arc<dyn Solutions>,
    pub table: TableRef,
    pub is_list: bool,
    /// A world's rule comes after a generation, which may have left only newborns.
    pub has_newborns: bool,
}

/// The last ranking, which holds the dying too, so that it is the same whenever in a phase it is made.
#[derive(Default)]
struct Ranking {
    /// The phase, the revision, the evaluations, the number of rows, and the first address of the table.
    key: Option<([u64; 4], Address)>,
    rows: Vec<usize>,
    ranker: Ranker,
}

impl Ranked {
    fn rows(&self, table: &Table) -> usize {
        if self.has_newborns {
            table.rows()
        } else {
            table.len()
        }
    }

    fn rank(&self, table: &Table, Ranking { rows, ranker, .. }: &mut Ranking) {
        let (score, is_single) = (
            |row| self.solutions.score(table, row),
            self.solutions.objectives() == 1,
        );
        rows.clear();
        if is_single && !self.is_list {
            let living = (0..self.rows(table)).filter(|&row| table.fate(row) != Fate::Dies);
            return rows.extend(living.min_by(|&a, &b| score(a).rank(score(b))));
        }
        rows.extend(0..self.rows(table));
        match is_single {
            true => rows.sort_by(|&a, &b| score(a).rank(score(b))),
            false => ranker.sort(rows, score),
        }
    }

    fn give(&self, table: &Table, rows: &[usize], frame: &mut Frame<'_>) {
        let holder = frame.value(0);
        let mut living = rows
            .iter()
            .filter(|&&row| table.fate(row) != Fate::Dies)
            .map(|&row| TableRef::handle(holder, row));
        match self.is_list {
            true => frame.results::<1>()[0].extend(living),
            false => frame.give(0, living.next().unwrap_or(NOBODY)),
        }
    }
}

impl Query for Ranked {
    fn answer(&self, view: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        match self.is_list {
            _ if frame.value(0) == NOBODY => return Err(frame.error(ABSENT)),
            true => frame.results::<1>()[0].clear(),
            false => frame.give(0, NOBODY),
        }
        let Some(table) = self
            .table
            .open(view, frame.value(0))
            .filter(|table| self.rows(table) > 0)
        else {
            return Ok(());
        };
        let mut answer = |ranking: &mut Ranking, key: Option<([u64; 4], Address)>| {
            let is_whole = ranking.rows.len() == self.rows(table);
            let is_kept = key.is_some()
                && ranking.key == key
                && (is_whole
                    || !self.is_list
                        && ranking
                            .rows
                            .first()
                            .is_some_and(|&row| table.fate(row) != Fate::Dies));
            if !is_kept {
                self.rank(table, ranking);
                ranking.key = key;
            }
            self.give(table, &ranking.rows, &mut frame);
        };
        match view.context() {
            Some(context) => {
                let key = (
                    [
                        context.phases(),
                        context.revision,
                        context.evaluations(),
                        self.rows(table) as u64,
                    ],
                    table.address(0),
                );
                context.with_scratch(|ranking, _| answer(ranking, Some(key)));
            }
            None => answer(&mut Ranking::default(), None),
        }
        Ok(())
    }
}
