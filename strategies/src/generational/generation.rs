//! The action in which a population has children and is replaced.

use std::sync::Arc;

use agewright_agents::{Action, Bind, Failure, Fate, Kind, Kinds, Phase};
use agewright_config_model::memory;
use agewright_container::{Component, Fault, Site, Wired};
use agewright_expression::Random;
use agewright_rules::AgentPlace;

use super::configured_size;
use crate::language::{ScriptsByHost, choose_parents, compile_selection, owners};
use crate::pareto::niching::ReferenceDirections;
use crate::population_state::with_buffers;
use crate::ranking::Ranker;
use crate::{Evaluator, Individual, Problem, Replacement, Representation, Selection, Variation};

/// One generation: the individuals of an aggregate are ranked, chosen ones have children, and the replacement decides
/// who dies.
///
/// With several objectives they are ranked as in NSGA-II, by Pareto front and then by crowding distance. It takes no
/// notice of energy or of a neighbourhood.
#[derive(Component)]
#[component(provides = dyn Action, provides = dyn Bind, when = dyn Problem<R>, init = Self::init)]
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
    /// With several objectives, what chooses within the last front, if not the crowding distance.
    #[inject]
    directions: Option<Arc<ReferenceDirections>>,
    #[site]
    site: Site,
    /// The script of a selection that is a formula.
    parents: ScriptsByHost,
}

#[derive(Default)]
struct Buffers {
    ranker: Ranker,
    /// The rows of the population, best first.
    ranked: Vec<usize>,
    /// Two rows for each child.
    parents: Vec<usize>,
}

impl<R: Representation> Action for Generation<R> {
    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        kinds.expect_state::<Individual<R>>(kind).map(|()| None)
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        with_buffers(phase, |buffers, phase| self.renew(phase, buffers))
    }
}

impl<R: Representation> Bind for Generation<R> {
    fn bind(&self, kinds: &Kinds) -> Result<(), Fault> {
        let compile = |formula| {
            self.parents
                .compile(owners(&self.site, kinds), kinds, &|owner| {
                    compile_selection(formula, owner)
                })
        };
        self.selection.formula().map_or(Ok(()), compile)
    }
}

impl<R: Representation> Generation<R> {
    fn init(&mut self) -> Result<(), Fault> {
        let checked = self.selection.check(self.evaluator.problem().objectives());
        checked.map_err(|fault| fault.at(self.selection.site().span()))
    }

    fn renew(&self, phase: &mut Phase<'_>, buffers: &mut Buffers) -> Result<(), Failure> {
        let (agents, context) = phase.agents::<Individual<R>>()?;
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
            .or_else(|| configured_size(&agents))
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
        let newborns = agents.rows();
        if self.parents.any().is_none() {
            let mut scores = ranked.iter().map(|&row| score(row));
            self.selection
                .select(&mut scores, parents, context.random());
            parents
                .iter_mut()
                .for_each(|parent| *parent = ranked[*parent]);
        }
        self.bear(phase, parents)?;

        let (mut agents, context) = phase.agents::<Individual<R>>()?;
        // Formulas may have removed some, or sent them away.
        let children = (newborns..agents.rows())
            .filter(|&row| agents.fate(row) == Fate::Stays)
            .count();
        let contenders = self
            .replacement
            .contenders(size)
            .max(size.saturating_sub(children));
        ranked.retain(|&row| agents.fate(row) == Fate::Stays);
        ranked
            .drain(contenders.min(ranked.len())..)
            .for_each(|row| agents.kill(row));
        ranked.extend((newborns..agents.rows()).filter(|&row| agents.fate(row) == Fate::Stays));
        if let Some(directions) = &self.directions {
            let score = |row: usize| &agents.states()[row].score;
            ranker.sort(ranked, score);
            directions.choose(ranked, size, &score, context)?;
            (ranked.drain(size.min(ranked.len())..)).for_each(|row| agents.kill(row));
        }
        ranker.cull(ranked, size, &mut agents);
        Ok(())
    }

    /// Adds a child for each two of `parents`, which are rows unless a formula is to choose them.
    fn bear(&self, phase: &mut Phase<'_>, parents: &mut [usize]) -> Result<(), Failure> {
        let (mut place, context) = AgentPlace::of(phase);
        let count = parents.len() / 2;
        if let Some(selection) = self
            .parents
            .get(place.aggregate.kind())
            .zip(self.selection.formula())
        {
            context.reserve_evaluations(count as u64);
            choose_parents(selection, &mut place, parents, context)?;
            context.release_evaluations(count as u64);
        }
        let rows = |child: usize, random: &mut Random| {
            let crossed = random.chance(self.crossover_probability);
            [
                parents[2 * child],
                parents[2 * child + usize::from(crossed)],
            ]
        };
        if self.variation.needs_context() || self.evaluator.needs_context() {
            return (self.variation).bear_all(
                &mut place,
                count,
                &|child, random| (rows(child, random), 0),
                &self.evaluator,
                context,
            );
        }
        let (mut agents, context) = phase.agents::<Individual<R>>()?;
        let (domain, newborns) = (self.evaluator.problem().domain(), agents.rows());
        for child in 0..count {
            self.variation.bear(
                &mut agents,
                rows(child, context.random()),
                0,
                domain,
                context,
            )?;
        }
        self.evaluator
            .evaluate(&mut agents.states_mut()[newborns..], context)
    }
}
