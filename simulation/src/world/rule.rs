//! A world among the subsystems of its aggregate, and a rule as the agents of one species perform it.

use std::rc::Rc;
use std::sync::Arc;

use agewright_agents::{Action, Failure, Kind, Kinds, Phase};
use agewright_container::Fault;
use agewright_rules::{Domain, Rule, Subsystem};

use super::World;
use super::names::NameResolver;
use super::runtime::WorldScript;
use super::runtime::open::{Access, OpenWorld};
use super::runtime::start::Setup;
use super::runtime::turns::Rows;
use super::state::schema::Owner;

impl Setup {
    pub(super) fn compile(
        &self,
        rule: &Rule,
        subject: Owner,
        guests: Vec<Rc<dyn Domain>>,
    ) -> Result<WorldScript, Fault> {
        let names = NameResolver::host(&self.schema, subject);
        rule.compose(names.clone(), guests)
            .map(|rule| names.finish(rule))
    }
}

impl Subsystem for World {
    fn guest(&self) -> Rc<dyn Domain> {
        NameResolver::guest(self.setup())
    }

    fn bind(
        &self,
        rule: &Rule,
        kind: Kind,
        kinds: &Kinds,
        guests: Vec<Rc<dyn Domain>>,
    ) -> Option<Result<Arc<dyn Action>, Fault>> {
        let site = kinds.agent(kind).site();
        let species = &self.species[self.setup().schema.species_number(site.name()?)?];
        let (setup, number) = species
            .of
            .get()
            .filter(|_| species.site.id() == site.id())?
            .clone();
        Some(
            setup
                .compile(rule, Owner::Species(number), guests)
                .and_then(|script| {
                    if script.script.needs_time() {
                        kinds.expect_society(kind)?;
                    }
                    Ok(Arc::new(CompiledRule { setup, script }) as Arc<dyn Action>)
                }),
        )
    }
}

struct CompiledRule {
    setup: Arc<Setup>,
    script: WorldScript,
}

impl Action for CompiledRule {
    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let (actors, surroundings) = (phase.actors(), phase.surroundings());
        let (aggregate, context) = phase.aggregate();
        let access = Access {
            is_phase: true,
            ..Access::new(aggregate, Some(surroundings), context)
        };
        OpenWorld::open(&self.setup, access, |world| {
            world.perform(&self.script, Rows::Acting(actors))
        })
    }
}
