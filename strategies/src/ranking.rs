//! Puts the individuals of a population in order, best first.

use std::cmp::Ordering;
use std::ops::Range;

use agewright_agents::{Agents, Failure, Fate};
use agewright_config_model::memory;

use crate::pareto::{covers, lexicographic};
use crate::score::by_violation_and_cost;
use crate::{Individual, Representation, Score};

/// The buffers of a ranking.
#[derive(Default)]
pub(crate) struct Ranker {
    /// By row. They are copied, so that the sorts are compiled once and not for each representation and caller.
    keys: Vec<Key>,
    points: Vec<f64>,
    fronts: Fronts,
}

#[derive(Clone, Default)]
struct Key {
    violation: f64,
    cost: f64,
    /// Where its objectives are among the points.
    point: Range<usize>,
}

#[derive(Default)]
struct Fronts {
    members: Vec<Member>,
    /// The member that joined each front last.
    latest: Vec<usize>,
}

struct Member {
    row: usize,
    front: usize,
    /// The member that joined its front before it.
    earlier: Option<usize>,
    /// How far apart its neighbours in the front are: NSGA-II's crowding distance.
    room: f64,
}

/// The row of the best actor that is not dying, by violation and then by cost.
pub(crate) fn best_actor<R: Representation>(agents: &Agents<'_, Individual<R>>) -> Option<usize> {
    let living = (agents.actors()).filter(|&row| agents.fate(row) != Fate::Dies);
    living.min_by(|&a, &b| agents.states()[a].score.rank(&agents.states()[b].score))
}

/// What a refusal of memory calls the buffers.
const RANKING: &str = "the ranking of the individuals";

impl Ranker {
    /// Sorts `rows` by violation and then by cost, or with several objectives by Pareto front and then by crowding
    /// distance. Of two equals the later row comes first, so that newborns can drift across a plateau.
    pub fn sort<'a>(&mut self, rows: &mut [usize], score: impl Fn(usize) -> &'a Score) {
        self.points.clear();
        for &row in &*rows {
            self.note(row, score(row));
        }
        self.order(rows);
    }

    #[inline(never)]
    fn note(&mut self, row: usize, score: &Score) {
        if row >= self.keys.len() {
            let more = row + 1 - self.keys.len();
            memory::reserve(&mut self.keys, more, RANKING).unwrap_or_else(Failure::raise);
            self.keys.resize(row + 1, Key::default());
        }
        let start = self.points.len();
        memory::reserve(&mut self.points, score.objectives().len(), RANKING)
            .unwrap_or_else(Failure::raise);
        self.points.extend(score.objectives().iter().copied());
        self.keys[row] = Key {
            violation: score.violation(),
            cost: score.cost(),
            point: start..self.points.len(),
        };
    }

    #[inline(never)]
    fn order(&mut self, rows: &mut [usize]) {
        let Self {
            keys,
            points,
            fronts,
        } = self;
        if points.is_empty() {
            let key = |row: usize| [keys[row].violation, keys[row].cost];
            return rows
                .sort_unstable_by(|&a, &b| by_violation_and_cost(key(a), key(b)).then(b.cmp(&a)));
        }
        let violation = |row: usize| keys[row].violation;
        let point = |row: usize| &points[keys[row].point.clone()];
        rows.sort_unstable_by(|&a, &b| {
            (violation(a).total_cmp(&violation(b)))
                .then_with(|| lexicographic(point(a), point(b)))
                .then(b.cmp(&a))
        });
        for group in rows.chunk_by_mut(|&a, &b| violation(a) == violation(b)) {
            if group.len() > 1 && violation(group[0]).is_finite() {
                fronts.peel(group, &point);
                for front in fronts.members.chunk_by_mut(|a, b| a.front == b.front) {
                    spread(front, &point);
                }
                for (row, member) in group.iter_mut().zip(&fronts.members) {
                    *row = member.row;
                }
            }
        }
    }

    /// If there are more `rows` than `size`, keeps the best and lets the others die.
    pub fn cull<R: Representation>(
        &mut self,
        rows: &mut Vec<usize>,
        size: usize,
        agents: &mut Agents<'_, Individual<R>>,
    ) {
        if rows.len() > size {
            self.sort(rows, |row| &agents.states()[row].score);
            rows.drain(size..).for_each(|row| agents.kill(row));
        }
    }
}

impl Fronts {
    /// Fills `members`, front by front, from rows in lexicographic order, in which nobody can be dominated by a later
    /// one. A copy of a point goes to the next front, since it adds nothing to its own.
    fn peel<'a>(&mut self, rows: &[usize], point: &impl Fn(usize) -> &'a [f64]) {
        let Self { members, latest } = self;
        members.clear();
        latest.clear();
        memory::reserve(members, rows.len(), RANKING).unwrap_or_else(Failure::raise);
        for &row in rows {
            let own = point(row);
            // With two objectives, the latest member of a front has its least second one.
            let rivals = if own.len() == 2 { 1 } else { usize::MAX };
            let front = latest.partition_point(|&last| {
                std::iter::successors(Some(last), |&at| members[at].earlier)
                    .take(rivals)
                    .any(|at| covers(point(members[at].row), own))
            });
            let earlier = latest.get(front).copied();
            latest.resize(latest.len().max(front + 1), 0);
            latest[front] = members.len();
            members.push(Member {
                row,
                front,
                earlier,
                room: 0.0,
            });
        }
        members.sort_unstable_by_key(|member| member.front);
    }
}

/// Sorts the members of one front by their crowding distance, the loneliest first.
fn spread<'a>(front: &mut [Member], point: &impl Fn(usize) -> &'a [f64]) {
    let descending =
        |a: (f64, usize), b: (f64, usize)| b.partial_cmp(&a).unwrap_or(Ordering::Equal);
    let last = front.len() - 1;
    for objective in 0..point(front[0].row).len() {
        let value = |member: &Member| point(member.row)[objective];
        front.sort_unstable_by(|a, b| descending((value(a), a.row), (value(b), b.row)));
        let range = value(&front[0]) - value(&front[last]);
        if range > 0.0 {
            (front[0].room, front[last].room) = (f64::INFINITY, f64::INFINITY);
        }
        if range > 0.0 && range.is_finite() {
            for at in 1..last {
                front[at].room += (value(&front[at - 1]) - value(&front[at + 1])) / range;
            }
        }
    }
    front.sort_unstable_by(|a, b| descending((a.room, a.row), (b.room, b.row)));
}

#[cfg(test)]
mod tests {
    use agewright_agents::Goal;
    use agewright_expression::Random;

    use super::*;

    fn score(objectives: &[f64], violation: f64) -> Score {
        let mut score = Score::default();
        score.objectives = objectives.into();
        score.set(objectives[0], violation, Goal::Minimize);
        score
    }

    fn ranked(scores: &[Score]) -> Vec<usize> {
        let mut rows: Vec<usize> = (0..scores.len()).collect();
        Ranker::default().sort(&mut rows, |row| &scores[row]);
        rows
    }

    #[test]
    fn fronts_come_in_the_order_of_peeling_them_off_one_by_one() {
        let mut random = Random::new(1);
        for case in 0..200 {
            let mut scores: Vec<Score> = Vec::new();
            for _ in 0..=case % 60 {
                let point: Vec<f64> = (0..2 + case % 3).map(|_| random.below(7) as f64).collect();
                if scores.iter().all(|other| other.objectives() != point) {
                    scores.push(score(&point, [0.0, 0.0, 0.0, 0.5, 2.0][random.below(5)]));
                }
            }
            let mut left = ranked(&scores);
            while !left.is_empty() {
                let unbeaten =
                    |&row: &usize| !left.iter().any(|&by| scores[by].beats(&scores[row]));
                let count = left.iter().filter(|row| unbeaten(row)).count();
                assert!(left[..count].iter().all(unbeaten), "case {case}");
                left.drain(..count);
            }
        }
    }

    #[test]
    fn ends_precede_the_lonely_the_crowded_copies_the_infeasible_and_nan() {
        let scores = [
            score(&[0.0, f64::NAN], 0.0),
            Score::default(),
            score(&[-1.0, -1.0], 0.1),
            score(&[1.0, 9.0], 0.0),
            score(&[1.0, 9.0], 0.0),
            score(&[2.0, 8.0], 0.0),
            score(&[7.0, 3.0], 0.0),
            score(&[0.0, 10.0], 0.0),
            score(&[10.0, 0.0], 0.0),
        ];
        assert_eq!(ranked(&scores), [8, 7, 6, 5, 4, 3, 2, 1, 0]);
    }
}
