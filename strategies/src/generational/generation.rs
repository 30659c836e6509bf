//! The action in which a population has children and is replaced.

use std::sync::Arc;

use agewright_agents::{Action, ActionOn, Agents, Context, Failure, Fate};
use agewright_config_model::memory;
use agewright_container::{Component, Fault, Wired};

use super::configured_size;
use crate::ranking::Ranker;
use crate::{Evaluator, Individual, Problem, Replacement, Representation, Selection, Variation};

/// One generation: the individuals of an aggregate are ranked, chosen ones have children, and the replacement decides
/// who dies.
///
/// With several objectives they are ranked as in NSGA-II, by Pareto front and then by crowding distance. It takes no
/// notice of energy or of a neighbourhood.
#[derive(Component)]
#[component(provides = dyn Action, when = dyn Problem<R>, init = Self::init)]
pub struct Generation<R: Representation> {
    /// The places in the population, which it returns to after migrations. Without it, as many as it starts with.
    #[property(min = 1, max = 1e8)]
    size: Option<usize>,
    /// The probability that a child has two parents. Otherwise it is a mutated copy of one.
    #[property(default = 0.9, min = 0, max = 1)]
    crossover_probability: f64,
    /// Who becomes a parent.
    #[inject]
    selection: Wired<dyn Selection>,
    /// Who lives on.
    #[inject]
    replacement: Arc<dyn Replacement>,
    #[flatten]
    variation: Variation<R>,
    #[flatten]
    evaluator: Evaluator<R>,
}

#[derive(Default)]
struct Buffers {
    ranker: Ranker,
    /// The rows of the population, best first.
    ranked: Vec<usize>,
    /// Two places in `ranked` for each child.
    parents: Vec<usize>,
}

impl<R: Representation> ActionOn for Generation<R> {
    type State = Individual<R>;

    fn act(
        &self,
        agents: &mut Agents<'_, Individual<R>>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        context.with_scratch(|buffers: &mut Buffers, context| self.renew(agents, buffers, context))
    }
}

impl<R: Representation> Generation<R> {
    fn init(&mut self) -> Result<(), Fault> {
        let checked = self.selection.check(self.evaluator.problem().objectives());
        checked.map_err(|fault| fault.at(self.selection.site().span()))
    }

    fn renew(
        &self,
        agents: &mut Agents<'_, Individual<R>>,
        buffers: &mut Buffers,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let Buffers {
            ranker,
            ranked,
            parents,
        } = buffers;
        ranked.clear();
        ranked.extend(
            agents
                .actors()
                .filter(|&row| agents.fate(row) != Fate::Dies),
        );
        if ranked.is_empty() {
            return Ok(());
        }
        let score = |row: usize| &agents.states()[row].score;
        ranker.sort(ranked, score);

        // Those who are about to emigrate can be parents, but hold no place.
        let staying = ranked
            .iter()
            .filter(|&&row| agents.fate(row) == Fate::Stays)
            .count();
        let size = self
            .size
            .or_else(|| configured_size(agents))
            .unwrap_or(staying.max(1));
        let wanted = self
            .replacement
            .children(size)
            .max(size.saturating_sub(staying));
        let children = context.evaluations_left().min(wanted as u64) as usize;
        memory::reserve(
            parents,
            (2 * children).saturating_sub(parents.len()),
            "the parents of a generation",
        )?;
        parents.resize(2 * children, 0);
        let mut scores = ranked.iter().map(|&row| score(row));
        self.selection
            .select(&mut scores, parents, context.random());

        let (domain, newborns) = (self.evaluator.problem().domain(), agents.rows());
        for pair in parents.chunks_exact(2) {
            let crossed = context.random().chance(self.crossover_probability);
            let rows = [ranked[pair[0]], ranked[pair[usize::from(crossed)]]];
            self.variation.bear(agents, rows, 0, domain, context)?;
        }
        self.evaluator
            .evaluate(&mut agents.states_mut()[newborns..], context)?;

        let contenders = self
            .replacement
            .contenders(size)
            .max(size.saturating_sub(children));
        ranked.retain(|&row| agents.fate(row) == Fate::Stays);
        ranked
            .drain(contenders.min(staying)..)
            .for_each(|row| agents.kill(row));
        ranked.extend(newborns..agents.rows());
        ranker.cull(ranked, size, agents);
        Ok(())
    }
}
