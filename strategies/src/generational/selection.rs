//! Who becomes a parent.

use std::cell::RefCell;

use agewright_container::{Component, Fault};
use agewright_expression::Random;

use crate::operators::cuts;
use crate::{Score, Selection};

type Ranked<'a, 'b> = &'a mut (dyn ExactSizeIterator<Item = &'b Score> + 'a);

/// Each parent is the best of a few individuals, drawn at random with replacement.
#[derive(Component)]
#[component(provides = dyn Selection)]
struct TournamentSelection {
    /// How many are drawn.
    #[property(default = 2, min = 1, max = 1e6)]
    size: usize,
}

impl Selection for TournamentSelection {
    fn select(&self, ranked: Ranked<'_, '_>, parents: &mut [usize], random: &mut Random) {
        let count = ranked.len();
        parents.fill_with(|| (0..self.size).fold(count, |best, _| best.min(random.below(count))));
    }
}

/// The chance to be a parent falls in a straight line from the best individual to the worst.
#[derive(Component)]
#[component(provides = dyn Selection)]
struct RankSelection {
    /// How many times the average chance the best has. The worst has 2 minus this.
    #[property(default = 1.8, min = 1, max = 2)]
    pressure: f64,
}

impl Selection for RankSelection {
    fn select(&self, ranked: Ranked<'_, '_>, parents: &mut [usize], random: &mut Random) {
        let count = ranked.len();
        // The line is a mixture of a uniform draw and the better of two different individuals.
        parents.fill_with(|| match random.chance(self.pressure - 1.0) {
            true => cuts(count, random).map_or(0, |[better, _]| better),
            false => random.below(count),
        });
    }
}

/// The chance to be a parent is in proportion to how much better an individual's fitness is than a baseline.
///
/// Only feasible individuals have a chance. While there is none, it is in proportion to how much less than the worst
/// an individual misses the constraints.
#[derive(Component)]
#[component(provides = dyn Selection)]
struct RouletteSelection {
    /// The fitness at which the chance is 0; without it, the worst in the population. With 0 and a fitness that is
    /// maximised, the chance is in proportion to the fitness itself.
    #[property]
    baseline: Option<f64>,
}

impl RouletteSelection {
    /// Fills `wheel` with the running sums of the weights of those who have a chance, who are the first.
    fn build(&self, ranked: Ranked<'_, '_>, wheel: &mut Vec<f64>) {
        let mut ranked = ranked.peekable();
        let feasible = ranked
            .peek()
            .copied()
            .filter(|best| best.violation() == 0.0);
        wheel.clear();
        match feasible {
            Some(_) => wheel.extend(
                ranked
                    .take_while(|score| score.violation() == 0.0)
                    .map(Score::cost),
            ),
            None => wheel.extend(ranked.map(Score::violation)),
        }
        let (best, count) = (wheel[0], wheel.len() as f64);
        let given = feasible
            .zip(self.baseline)
            .map(|(score, baseline)| score.goal().cost(baseline));
        let worst = wheel.iter().copied().rfind(|cost| cost.is_finite());
        let zero = given
            .or(worst)
            .filter(|&zero| zero > best && best.is_finite());
        let mut total = 0.0;
        for cost in wheel.iter_mut() {
            // Scaled, so that the sum cannot overflow.
            let weight = |zero: f64| (zero / 2.0 - *cost / 2.0).max(0.0) / count;
            total += zero.map_or(f64::from(*cost == best), weight);
            *cost = total;
        }
    }
}

impl Selection for RouletteSelection {
    fn check(&self, objectives: usize) -> Result<(), Fault> {
        match objectives {
            1 => Ok(()),
            _ => Err(Fault::new(format!(
                "a roulette needs one fitness, and the problem has {objectives} objectives"
            ))
            .help("use TournamentSelection or RankSelection")),
        }
    }

    fn select(&self, ranked: Ranked<'_, '_>, parents: &mut [usize], random: &mut Random) {
        thread_local! {
            static WHEEL: RefCell<Vec<f64>> = RefCell::default();
        }
        WHEEL.with_borrow_mut(|wheel| {
            self.build(ranked, wheel);
            let total = wheel[wheel.len() - 1];
            parents.fill_with(|| {
                let ball = random.unit() * total;
                wheel.partition_point(|&sum| sum < ball)
            });
        });
    }
}

#[cfg(test)]
mod tests {
    use agewright_agents::Goal;

    use super::*;

    /// `ranked` holds each fitness and violation, and `weights` the chances, in any unit.
    #[track_caller]
    fn assert_chances(
        selection: &dyn Selection,
        goal: Goal,
        ranked: &[(f64, f64)],
        weights: &[f64],
    ) {
        const DRAWS: usize = 20_000;
        let mut scores = vec![Score::default(); ranked.len()];
        for (score, &(fitness, violation)) in scores.iter_mut().zip(ranked) {
            score.set(fitness, violation, goal);
        }
        let mut parents = vec![usize::MAX; DRAWS];
        selection.select(&mut scores.iter(), &mut parents, &mut Random::new(1));
        for (place, weight) in weights.iter().enumerate() {
            let chance = weight / weights.iter().sum::<f64>();
            let share = parents.iter().filter(|&&at| at == place).count() as f64 / DRAWS as f64;
            let error = (chance * (1.0 - chance) / DRAWS as f64).sqrt();
            assert!(
                (share - chance).abs() <= 4.0 * error,
                "place {place}: {share}, not {chance}"
            );
        }
    }

    const FOUR: [(f64, f64); 4] = [(-3.0, 0.0), (0.0, 0.0), (1.0, 0.0), (2.0, 0.0)];

    #[test]
    fn tournaments_and_ranks_follow_their_closed_forms() {
        let cases: [(&dyn Selection, [f64; 4]); 4] = [
            (&TournamentSelection { size: 1 }, [1.0; 4]),
            (&TournamentSelection { size: 3 }, [37.0, 19.0, 7.0, 1.0]),
            (&RankSelection { pressure: 1.6 }, [1.6, 1.2, 0.8, 0.4]),
            (&RankSelection { pressure: 2.0 }, [3.0, 2.0, 1.0, 0.0]),
        ];
        for (selection, weights) in cases {
            assert_chances(selection, Goal::Minimize, &FOUR, &weights);
            assert_chances(selection, Goal::Minimize, &FOUR[..1], &[1.0]);
        }
    }

    #[test]
    fn a_roulette_is_proportional_and_passes_over_the_infeasible_and_nan() {
        let plain = |ranked: &[(f64, f64)], weights: &[f64]| {
            assert_chances(
                &RouletteSelection { baseline: None },
                Goal::Minimize,
                ranked,
                weights,
            )
        };
        let (nan, infinity) = ((f64::NAN, 0.0), f64::INFINITY);
        plain(&FOUR, &[5.0, 2.0, 1.0, 0.0]);
        plain(
            &[(1.0, 0.0), (1.0, 0.0), (infinity, 0.0), (0.0, 1.0), nan],
            &[1.0, 1.0, 0.0, 0.0, 0.0],
        );
        plain(
            &[(9.0, 1.0), (0.0, 3.0), (5.0, 4.0), nan],
            &[3.0, 1.0, 0.0, 0.0],
        );
        plain(
            &[(-infinity, 0.0), (0.0, 0.0), (1.0, 0.0)],
            &[1.0, 0.0, 0.0],
        );
        plain(
            &[(-f64::MAX, 0.0), (0.0, 0.0), (f64::MAX, 0.0)],
            &[2.0, 1.0, 0.0],
        );
        plain(&[nan, nan], &[1.0, 1.0]);
        let classic = RouletteSelection {
            baseline: Some(0.0),
        };
        let ranked = [(6.0, 0.0), (3.0, 0.0), (1.0, 0.0), (-2.0, 0.0)];
        assert_chances(&classic, Goal::Maximize, &ranked, &[6.0, 3.0, 1.0, 0.0]);
    }
}
