//! L-SHADE: differential evolution that learns its weight and rate from its successes, in a shrinking population.

use std::sync::Arc;

use agewright_agents::{Action, Agents, Context, Failure, Fate, Kind, Kinds, Phase, Record};
use agewright_config_model::memory;
use agewright_container::{Component, Fault};
use agewright_expression::Random;
use agewright_rules::AgentPlace;
use serde::{Deserialize, Serialize};

use super::DifferentialCrossover;
use crate::flock::Flock;
use crate::generational::configured_size;
use crate::population_state::{with_buffers, with_state};
use crate::problem::expect_one_objective;
use crate::ranking::Ranker;
use crate::search::PlacedBatch;
use crate::variation::repair_rows;
use crate::{Evaluator, Individual, OperatorContext, Real, Repair, Representation, Score};

/// One generation of L-SHADE. Each individual tries a step towards one of the best and along a difference between
/// others, with a weight and a rate near those that have lately succeeded. The worst die as the budget is used.
#[derive(Component)]
#[component(provides = dyn Action, init = Self::init, weak)]
struct LShade {
    /// The evaluations, of all workplaces together, after which the population has its `last-size`. In a `Flock` that has a
    /// `budget`, it is that, and only the flock's own evaluations count.
    #[property(min = 1)]
    evaluations: u64,
    /// The first step adds random individuals until there are so many for each gene, or a tenth of the evaluations.
    #[property(default = 18, min = 0, max = 1e6)]
    size_per_gene: f64,
    /// The individuals at the end.
    #[property(default = 4, min = 4)]
    last_size: usize,
    /// The share of the population, and at least two, that steps lead towards.
    #[property(default = 0.11, above = 0, max = 1)]
    best_share: f64,
    /// The generations whose successful weights and rates are remembered.
    #[property(default = 6, min = 1, max = 1e6, fixed)]
    memory: usize,
    /// The replaced solutions that are kept as ends of differences, for each individual.
    #[property(default = 2.6, min = 0, max = 1000)]
    archive: f64,
    /// Chooses the genes that come from the mutant. Its rate is the first that is remembered.
    #[inject]
    crossover: Arc<dyn DifferentialCrossover>,
    /// Deals with genes that leave their bounds. Without one they go halfway from the parent's to the bound.
    #[inject]
    repair: Option<Arc<dyn Repair<Real>>>,
    #[flatten]
    evaluator: Evaluator<Real>,
}

#[derive(Default, Serialize, Deserialize)]
struct History {
    /// The mean weight and rate of the successes in each of some generations.
    means: Vec<[f64; 2]>,
    /// Which of them is replaced next.
    oldest: usize,
    first_size: usize,
    replaced: Vec<Box<[f64]>>,
}

impl Record for History {
    fn key() -> String {
        "success history".to_owned()
    }
}

#[derive(Default)]
struct Buffers {
    ranker: Ranker,
    /// The rows of the population, best first.
    ranked: Vec<usize>,
    taken: Vec<usize>,
    trials: Vec<Individual<Real>>,
    /// The weight and the rate of each trial.
    controls: Vec<[f64; 2]>,
    /// Those of the better trials, each with its gain.
    successes: Vec<([f64; 2], f64)>,
}

impl Action for LShade {
    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        kinds.expect_state::<Individual<Real>>(kind).map(|()| None)
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        with_state(phase, |history: &mut History, phase| {
            if history.means.is_empty() {
                return self.begin(history, phase);
            }
            with_buffers(phase, |buffers, phase| {
                let (mut agents, context) = phase.agents()?;
                self.shrink(history, &mut agents, buffers, context);
                self.make_trials(history, agents.states(), buffers, context);
                let (mut place, context) = AgentPlace::of(phase);
                self.evaluate(&mut place, buffers, context)?;
                self.select(
                    history,
                    Individual::all(place.table()),
                    buffers,
                    context.random(),
                )
            })
        })
    }
}

impl LShade {
    fn init(&mut self) -> Result<(), Fault> {
        expect_one_objective(self.evaluator.problem(), "L-SHADE")
    }

    /// The evaluations that one population has, and the share of them that it has used.
    fn plan(&self, flock: &Flock, context: &Context) -> (u64, f64) {
        if flock.budget.is_finite() {
            return (flock.budget as u64, flock.spent as f64 / flock.budget);
        }
        let workplaces = context.workplace_count();
        let used = context.evaluations() as f64 * workplaces as f64;
        (
            self.evaluations / workplaces as u64,
            used / self.evaluations as f64,
        )
    }

    /// Fills the population up.
    fn begin(&self, history: &mut History, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let (mut agents, context) = phase.agents::<Individual<Real>>()?;
        let Some(parent) = agents.actors().next() else {
            return Ok(());
        };
        let (problem, present) = (self.evaluator.problem(), agents.actors().len());
        let flock = Flock::around_or_neutral(agents.surroundings());
        let wanted = self.size_per_gene * problem.dimension() as f64 * flock.size_factor;
        let wanted = (wanted as u64).min(self.plan(&flock, context).0 / 10) as usize;
        let configured = configured_size(&agents).unwrap_or(present);
        history.first_size = wanted.max(configured).max(self.last_size);
        history.means = vec![[0.5, self.crossover.rate()]; self.memory];
        let (missing, newborns) = (history.first_size.saturating_sub(present), agents.rows());
        for _ in 0..context.evaluations_left().min(missing as u64) {
            let mut individual = Individual::blank(problem.dimension());
            Real::sample(problem.domain(), &mut individual.genes, context.random());
            agents.spawn(parent, individual, context)?;
        }
        let rows = Vec::from_iter(newborns..agents.rows());
        let (mut place, context) = AgentPlace::of(phase);
        repair_rows(
            self.repair.as_deref(),
            problem.domain(),
            &mut place,
            &rows,
            context,
        )?;
        self.evaluator.evaluate_rows(&mut place, &rows, context)
    }

    /// Ranks the population, and lets those die for whom it has no more room.
    fn shrink(
        &self,
        history: &mut History,
        agents: &mut Agents<'_, Individual<Real>>,
        Buffers { ranker, ranked, .. }: &mut Buffers,
        context: &mut Context,
    ) {
        let flock = Flock::around_or_neutral(agents.surroundings());
        let left = (1.0 - self.plan(&flock, context).1).max(0.0);
        let extra = history.first_size.saturating_sub(self.last_size) as f64 * left;
        let size = self.last_size + extra.round() as usize;
        ranked.clear();
        ranked.extend(
            agents
                .actors()
                .filter(|&row| agents.fate(row) == Fate::Stays),
        );
        ranker.sort(ranked, |row| &agents.states()[row].score);
        ranked
            .drain(size.min(ranked.len())..)
            .for_each(|row| agents.kill(row));
        while history.replaced.len() > self.archive_size(ranked.len()) {
            history
                .replaced
                .swap_remove(context.random().below(history.replaced.len()));
        }
    }

    fn archive_size(&self, population: usize) -> usize {
        (self.archive * population as f64).round() as usize
    }

    fn make_trials(
        &self,
        history: &History,
        individuals: &[Individual<Real>],
        buffers: &mut Buffers,
        context: &mut Context,
    ) {
        let Buffers {
            ranked,
            taken,
            trials,
            controls,
            ..
        } = buffers;
        let bounds = self.evaluator.problem().domain();
        let (length, size) = (Real::length(bounds), ranked.len());
        let affordable = context.evaluations_left().min(size as u64) as usize;
        // Another action of this workplace may have left trials of another problem.
        trials.retain(|trial| trial.genes.len() == length);
        trials.resize_with(affordable, || Individual::blank(length));
        controls.clear();
        let best = ((self.best_share * size as f64).round() as usize)
            .max(2)
            .min(size);
        let genes = |place: usize| match ranked.get(place) {
            Some(&row) => &*individuals[row].genes,
            None => &*history.replaced[place - size],
        };
        let random = context.random();
        for (place, trial) in trials.iter_mut().enumerate() {
            let [weight, rate] = history.draw(random);
            controls.push([weight, rate]);
            let (own, leader) = (genes(place), genes(random.below(best)));
            let plus = another(size, &[place], random);
            let minus = another(size + history.replaced.len(), &[place, plus], random);
            let (plus, minus) = (genes(plus), genes(minus));
            trial.genes.copy_from_slice(own);
            self.crossover.choose(length, rate, random, taken);
            for &at in &*taken {
                let gene = own[at] + weight * (leader[at] - own[at] + (plus[at] - minus[at]));
                let within = crate::real::clamp(gene, bounds.lower()[at], bounds.upper()[at]);
                trial.genes[at] = match within == gene || self.repair.is_some() {
                    true => gene,
                    false => own[at] + (within - own[at]) / 2.0,
                };
            }
        }
    }

    /// Repairs the trials, and scores them.
    fn evaluate(
        &self,
        place: &mut AgentPlace<'_>,
        buffers: &mut Buffers,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let Buffers { ranked, trials, .. } = buffers;
        context.reserve_evaluations(trials.len() as u64);
        for (&row, trial) in ranked.iter().zip(trials.iter_mut()) {
            if let Some(repair) = &self.repair {
                repair.repair_in(
                    &mut trial.genes,
                    &mut OperatorContext::new(place, row, context),
                )?;
            }
            Real::confine(self.evaluator.problem().domain(), &mut trial.genes);
        }
        context.release_evaluations(trials.len() as u64);
        let place = Some((place, &ranked[..]));
        (self.evaluator).evaluate_for(
            PlacedBatch {
                batch: trials,
                place,
            },
            context,
        )
    }

    fn select(
        &self,
        history: &mut History,
        individuals: &mut [Individual<Real>],
        buffers: &mut Buffers,
        random: &mut Random,
    ) -> Result<(), Failure> {
        let Buffers {
            ranked,
            trials,
            controls,
            successes,
            ..
        } = buffers;
        let room = self.archive_size(ranked.len());
        successes.clear();
        for ((&row, trial), &control) in ranked.iter().zip(trials).zip(&*controls) {
            let own = &mut individuals[row];
            if trial.score.beats(&own.score) {
                successes.push((control, gain(&own.score, &trial.score)));
                if history.replaced.len() < room {
                    memory::claim::<f64>(own.genes.len(), "the archive of L-SHADE")?;
                    history.replaced.push(own.genes.clone());
                } else if room > 0 {
                    history.replaced[random.below(room)].copy_from_slice(&own.genes);
                }
            }
            if !own.score.beats(&trial.score) {
                own.take_solution(trial);
            }
        }
        history.learn(successes);
        Ok(())
    }
}

/// A place below `count` that is not `taken`, if there is one.
fn another(count: usize, taken: &[usize], random: &mut Random) -> usize {
    loop {
        let place = random.below(count);
        if count <= taken.len() || !taken.contains(&place) {
            return place;
        }
    }
}

/// A gain that is not finite says nothing of the step, and counts as none.
fn gain(before: &Score, after: &Score) -> f64 {
    let gain = match before.violation() == after.violation() {
        true => before.cost() - after.cost(),
        false => before.violation() - after.violation(),
    };
    if gain.is_finite() { gain } else { 0.0 }
}

impl History {
    /// A weight and a rate near those of a remembered generation.
    fn draw(&self, random: &mut Random) -> [f64; 2] {
        let [weight, rate] = self.means[random.below(self.means.len())];
        let rate = match rate > 0.0 {
            true => (rate + 0.1 * random.normal()).clamp(0.0, 1.0),
            false => 0.0,
        };
        loop {
            let weight = weight + 0.1 * random.cauchy();
            if weight > 0.0 {
                return [weight.min(1.0), rate];
            }
        }
    }

    /// Remembers the Lehmer means, weighted by the gains.
    fn learn(&mut self, successes: &[([f64; 2], f64)]) {
        let most = successes.iter().fold(0.0, |most, (_, gain)| gain.max(most));
        if most == 0.0 {
            return;
        }
        self.means[self.oldest] = [0, 1].map(|which| {
            let (mut sum, mut squares) = (0.0, 0.0);
            for (control, gain) in successes {
                let term = gain / most * control[which];
                (sum, squares) = (sum + term, squares + term * control[which]);
            }
            if sum > 0.0 { squares / sum } else { 0.0 }
        });
        self.oldest = (self.oldest + 1) % self.means.len();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_oldest_memory_becomes_the_weighted_lehmer_mean() {
        let mut history = History {
            means: vec![[0.5, 0.5]; 2],
            ..History::default()
        };
        history.learn(&[([0.25, 0.0], 2.0), ([1.0, 0.0], 1.0)]);
        history.learn(&[]);
        // (2 / 16 + 1) / (2 / 4 + 1)
        assert_eq!(
            (history.means, history.oldest),
            (vec![[0.75, 0.0], [0.5, 0.5]], 1)
        );
    }
}
