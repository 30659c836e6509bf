//! The component that holds levels and their agents, and takes them through a tick.

use std::sync::Arc;

use agewright_agents::{
    Aggregate, Context, Failure, Kind, Kinds, Process, Roster, Scheduler, Surroundings, Table, Turn,
};
use agewright_container::{Component, Fault, Site, Wired};
use agewright_expression::Random;

use super::body::{Bodies, Cadence};
use super::declaration::Level;
use super::entity::{Entity, Role};
use super::plan::Plan;
use super::reaction::Reactor;
use super::transition::Scene;

/// A multi-level model. It stands in a workplace or an aggregate, whose scheduler it is.
///
/// A step is one period of its fastest level. The levels that are due produce influences, react, and make their transitions.
#[derive(Component)]
#[component(provides = dyn Process, provides = dyn Scheduler, init = Self::init)]
pub struct Levels {
    #[site]
    site: Site,
    /// Draws the same random numbers wherever it stands, so that two models can be compared agent by agent.
    #[property(default = false)]
    twin: bool,
    /// The levels.
    #[inject]
    levels: Vec<Arc<Level>>,
    /// The representations of agents.
    #[inject]
    entities: Vec<Wired<Entity>>,
    pub(super) plan: Arc<Plan>,
}

/// The table of the entities in an aggregate.
fn table_of(aggregate: &mut Aggregate) -> (&mut Bodies, &mut Roster) {
    let found = aggregate.tables_mut().iter_mut().find_map(Table::parts);
    found.expect("`start` has made it")
}

impl Levels {
    fn init(&mut self) -> Result<(), Fault> {
        if self.levels.is_empty() || self.entities.is_empty() {
            return Err(Fault::new(
                "`Levels` needs at least one `Level` and one `Entity`",
            ));
        }
        self.plan = Arc::new(Plan::new(&self.levels, &self.entities)?);
        for (form, entity) in self.entities.iter().enumerate() {
            let produces = |id| {
                self.plan
                    .producers
                    .iter()
                    .any(|(other, forms)| *other == id && forms.contains(&form))
            };
            let all = self.levels.iter().flat_map(|level| &level.actions);
            let actions = all
                .filter(|action| produces(action.site().id()))
                .cloned()
                .collect();
            let role = Role {
                plan: self.plan.clone(),
                system: self.site.id(),
                actions,
            };
            entity.role.set(role).map_err(|_| {
                Fault::new("this entity is in two `Levels`").at(entity.site().span())
            })?;
        }
        Ok(())
    }

    fn kinds(&self, kinds: &Kinds) -> Vec<Kind> {
        self.entities
            .iter()
            .map(|entity| kinds.at(entity.site()))
            .collect()
    }

    /// Asks the needs of the levels that are due, and sets each level's frequency by those that hold.
    fn tune(&self, bodies: &mut Bodies) -> Result<(), Failure> {
        let plan = &self.plan;
        for (index, need) in plan.needs.iter().enumerate() {
            if bodies.world.clocks[need.of].is_due {
                bodies.world.needs[index] = need.when.holds(&bodies.view(need.of))?;
            }
        }
        let clocks = &mut bodies.world.clocks;
        for (clock, level) in clocks.iter_mut().zip(&plan.levels) {
            clock.frequency = plan.rate / level.period as f64;
        }
        for (need, _) in plan
            .needs
            .iter()
            .zip(&bodies.world.needs)
            .filter(|(_, holds)| **holds)
        {
            let needed = need.period.map_or(clocks[need.of].frequency, |period| {
                plan.rate / period as f64
            });
            clocks[need.level].frequency = clocks[need.level].frequency.max(needed);
        }
        Ok(())
    }

    /// Starts a tick: finds the levels that are due, lines them up, and lets their environments act.
    fn open(&self, bodies: &mut Bodies, roster: &Roster) -> Result<(), Failure> {
        let (world, rate) = (&mut bodies.world, self.plan.rate);
        world.tick += 1;
        world.time = world.tick as f64 / rate;
        for clock in &mut world.clocks {
            let ticks = (world.tick - clock.last) as f64;
            clock.is_due = ticks >= (rate / clock.frequency).round();
            if clock.is_due {
                (clock.dt, clock.last, clock.reactions) =
                    (ticks / rate, world.tick, clock.reactions + 1);
            }
        }
        for level in 0..self.levels.len() {
            if bodies.world.clocks[level].is_due {
                bodies.line_up(level, roster);
            }
        }
        self.plan
            .natures
            .iter()
            .try_for_each(|nature| nature.act(bodies))
    }
}

impl Process for Levels {
    fn start(
        &self,
        aggregate: &mut Aggregate,
        kinds: &Kinds,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let (plan, own) = (&self.plan, self.kinds(kinds));
        let place = if self.twin {
            0
        } else {
            aggregate.address().to_bits()
        };
        own.iter()
            .try_for_each(|&kind| aggregate.create(kind, 0, kinds, context).map(drop))?;
        let (bodies, roster) = table_of(aggregate);
        bodies.world.seed = Random::derive(context.seed(), place).bits();
        let clock = |period| Cadence {
            is_due: true,
            frequency: plan.rate / period,
            dt: period / plan.rate,
            ..Cadence::default()
        };
        bodies.world.clocks = plan
            .levels
            .iter()
            .map(|level| clock(level.period as f64))
            .collect();
        bodies.world.needs = vec![false; plan.needs.len()];
        for (initial, &level) in plan
            .first_quantities
            .iter()
            .zip(&plan.schema.quantities.levels)
        {
            let value = initial.value(&bodies.view(level))?;
            bodies.world.quantities.push(value);
        }
        let mut scene = Scene {
            bodies,
            roster,
            context,
            kinds: &own,
            level: 0,
            rule: 0,
        };
        for (form, entity) in self.entities.iter().enumerate() {
            // Those that are dormant from the start are in no roster, which would count them.
            scene
                .context
                .check_room((scene.bodies.world.dormant + entity.count) as usize)?;
            'agents: for _ in 0..entity.count {
                let mut body = scene.make(form, None)?;
                for (place, formula) in &plan.assignments[form] {
                    body.values[*place] = formula.value(&scene.bodies.view(0).of(&body))?;
                }
                // One that sleeps from the start never takes up memory.
                for (index, (level, rule)) in plan.transitions.iter().enumerate() {
                    (scene.level, scene.rule) = (*level, index);
                    if rule.intercept(&mut body, &mut scene)? {
                        continue 'agents;
                    }
                }
                scene.admit(None, body)?;
            }
        }
        self.tune(scene.bodies)
    }

    fn step(&self, _: &mut Aggregate, _: Surroundings<'_>, _: &mut Context) -> Result<(), Failure> {
        Ok(())
    }
}

impl Scheduler for Levels {
    fn step(&self, turn: &mut Turn<'_>) -> Result<(), Failure> {
        turn.step_children()?;
        let is_own = |bodies: &Bodies| Arc::ptr_eq(&bodies.plan, &self.plan);
        let (aggregate, _) = turn.aggregate();
        let mut storages = aggregate.tables().iter().filter_map(Table::storage_as);
        // Other aggregates beside its own find it as their scheduler too. They step as they would without one.
        if !storages.any(is_own) {
            return turn.run_phases();
        }
        let (bodies, roster) = table_of(aggregate);
        self.open(bodies, roster)?;
        turn.run_phases_for(&mut |table, rows, _| {
            if let Some(bodies) = table.storage_as::<Bodies>() {
                rows.retain(|&row| bodies.is_due(row));
            }
        })?;

        let kinds = self.kinds(turn.surroundings().kinds());
        let (aggregate, context) = turn.aggregate();
        let (bodies, roster) = table_of(aggregate);
        context.with_scratch(|reactor: &mut Reactor, _| reactor.react(bodies))?;
        self.tune(bodies)?;
        for (index, (level, rule)) in self.plan.transitions.iter().enumerate() {
            let mut scene = Scene {
                bodies,
                roster,
                context,
                kinds: &kinds,
                level: *level,
                rule: index,
            };
            rule.each_tick(&mut scene)?;
            if scene.bodies.world.clocks[*level].is_due {
                rule.apply(&mut scene)?;
            }
        }
        Ok(())
    }
}
