//! Competition between whole aggregates of individuals.

use std::sync::Arc;

use agewright_agents::{
    Action, Aggregate, Bind, Context, Failure, Fate, Kind, Kinds, Phase, Table,
};
use agewright_container::{Component, Fault, Site, Wired};
use agewright_rules::values::handle;
use agewright_rules::{AgentPlace, TableRef};

use crate::language::{
    ScriptsByHost, compile_fight, compile_pairing, first_wins, form_pairs, owners,
};
use crate::problem::expect_one_objective;
use crate::{Fight, Individual, Pairing, Problem, Representation, Score};

/// Flocks, which are aggregates of individuals or of further flocks, meet in pairs and their best individuals fight.
/// The individuals of the losing flock pay energy to those of the winning one, which can then keep more alive.
#[derive(Component)]
#[component(provides = dyn Action, provides = dyn Bind, when = dyn Problem<R>)]
pub struct FlockFight<R: Representation> {
    /// The probability that a meeting ends in a fight.
    #[property(default = 0.01, min = 0, max = 1)]
    probability: f64,
    /// The share of its energy that each individual of the loser pays, rounded down.
    #[property(default = 0.1, min = 0, max = 1)]
    share: f64,
    /// The energy that a flock never has to pay from, so that its operators can get another chance.
    #[property(default = 1000)]
    reserve: u64,
    /// Which flock meets which.
    #[inject]
    pairing: Arc<dyn Pairing>,
    /// Which of the two best individuals wins.
    #[inject]
    fight: Arc<dyn Fight>,
    /// The problem.
    #[inject]
    problem: Wired<dyn Problem<R>>,
    #[site]
    site: Site,
    /// The scripts of the strategies that are formulas.
    pairs: ScriptsByHost,
    fights: ScriptsByHost,
}

/// What a flock holds, at any depth.
struct Census<'a> {
    best: &'a Score,
    individuals: u64,
    energy: u64,
}

impl<R: Representation> Action for FlockFight<R> {
    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        expect_one_objective(&self.problem, "a fight of flocks")?;
        let agent = kinds.agent(kind);
        match agent.environment() {
            Some(_) => Ok(None),
            None => Err(Fault::new(format!(
                "this action is for aggregates of individuals, and `{}` holds no agents",
                agent.site().label()
            ))),
        }
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let (actors, surroundings) = (phase.actors(), phase.surroundings());
        let (mut place, context) = AgentPlace::of(phase);

        context.with_scratch(
            |(pairs, chosen): &mut (Vec<[usize; 2]>, Vec<u64>), context| {
                form_pairs(
                    (&*self.pairing, &self.pairs),
                    &mut place,
                    (actors, surroundings),
                    (pairs, chosen),
                    context,
                )?;
                for &[first, second] in pairs.iter() {
                    if first != second && context.random().chance(self.probability) {
                        self.contest(&mut place, [first, second], context)?;
                    }
                }
                Ok(())
            },
        )
    }
}

impl<R: Representation> Bind for FlockFight<R> {
    fn bind(&self, kinds: &Kinds) -> Result<(), Fault> {
        if let Some(formula) = self.pairing.formula() {
            (self.pairs).compile(owners(&self.site, kinds), kinds, &|owner| {
                compile_pairing(formula, owner)
            })?;
        }
        let compile = |formula| {
            self.fights
                .compile(owners(&self.site, kinds), kinds, &|owner| {
                    compile_fight(formula, owner)
                })
        };
        self.fight.formula().map_or(Ok(()), compile)
    }
}

impl<R: Representation> FlockFight<R> {
    /// The best individual directly inside a flock, as a formula sees it.
    fn champion(flocks: &Table, row: usize) -> Option<f64> {
        let individuals: &[Individual<R>] = flocks
            .children(row)?
            .tables()
            .iter()
            .find_map(Table::states)?;
        let best = (0..individuals.len())
            .min_by(|&a, &b| individuals[a].score.rank(&individuals[b].score))?;
        Some(TableRef::handle(handle(row), best))
    }

    fn contest(
        &self,
        place: &mut AgentPlace<'_>,
        rows: [usize; 2],
        context: &mut Context,
    ) -> Result<(), Failure> {
        let script = self.fights.get(place.aggregate.kind());
        let decided = match (
            script,
            script.map(|_| rows.map(|row| Self::champion(place.table(), row))),
        ) {
            (Some(script), Some([Some(first), Some(second)])) => Some(first_wins(
                script,
                place,
                rows[0],
                [first, second],
                context,
            )?),
            (Some(_), _) => return Ok(()),
            (None, _) => None,
        };
        let flocks = place.table();
        let [Some(first), Some(second)] = rows.map(|row| Self::census(flocks, row)) else {
            return Ok(());
        };
        let winner = usize::from(!decided.unwrap_or_else(|| {
            self.fight
                .first_wins(first.best, second.best, context.random())
        }));
        let mut heirs = [first.individuals, second.individuals][winner];
        let most = [second.energy, first.energy][winner].saturating_sub(self.reserve);
        let (flocks, mut prize) = (flocks.children_mut(), 0);
        Self::each_energy(&mut flocks[rows[1 - winner]], &mut |energy| {
            let paid = ((self.share * *energy as f64) as u64)
                .min(*energy)
                .min(most - prize);
            *energy -= paid;
            prize += paid;
        });
        Self::each_energy(&mut flocks[rows[winner]], &mut |energy| {
            let part = prize / heirs;
            *energy += part;
            (prize, heirs) = (prize - part, heirs - 1);
        });
        Ok(())
    }

    /// None for a flock that is empty or doomed.
    fn census(flocks: &Table, row: usize) -> Option<Census<'_>> {
        let flock = flocks
            .children(row)
            .filter(|_| flocks.fate(row) != Fate::Dies)?;
        let mut census = None;
        flock.walk(&mut |table| {
            for Individual::<R> { score, energy, .. } in table.states().unwrap_or_default() {
                let census = census.get_or_insert(Census {
                    best: score,
                    individuals: 0,
                    energy: 0,
                });
                census.best = std::cmp::min_by(census.best, score, |a, b| a.rank(b));
                census.individuals += 1;
                census.energy += energy;
            }
        });
        census
    }

    /// Visits the individuals that the census counts.
    fn each_energy(flock: &mut Aggregate, visit: &mut dyn FnMut(&mut u64)) {
        for table in flock.tables_mut() {
            if let Some((individuals, roster)) = table.states_mut::<Individual<R>>() {
                for individual in &mut individuals[..roster.len()] {
                    visit(&mut individual.energy);
                }
            }
            for inner in table.children_mut() {
                Self::each_energy(inner, visit);
            }
        }
    }
}
