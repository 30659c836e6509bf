//! The action of declared agents.

use std::sync::Arc;

use agewright_agents::{Action, Failure, Kind, Kinds, Phase};
use agewright_container::{Choice, Component, Fault, Site, Wired};

use super::composer::{Composer, Script, Statement};
use super::stage::Stage;
use super::turns::Rows;
use super::words::{Mode, Words};
use crate::world::schema::{Owner, Schema};
use crate::world::species::{OUTSIDE_A_WORLD, Species};
use crate::world::start::Setup;

#[derive(Choice, Clone, Copy, PartialEq)]
enum Update {
    OneAtATime,
    Simultaneous,
}

/// Statements that each agent of a `Species`, each of the `Places`, or the `World` carries out in each step.
#[derive(Component)]
#[component(provides = dyn Action)]
pub(crate) struct Rule {
    #[site]
    site: Site,
    /// With `one-at-a-time`, each sees what those before it have done. With `simultaneous`, all see the world as it
    /// was before the rule, and what they do takes effect after it.
    #[property(default = "one-at-a-time")]
    update: Update,
    /// What is done, in order.
    #[inject]
    statements: Vec<Wired<dyn Statement>>,
}

impl Rule {
    pub fn compile(&self, schema: &Schema, subject: Owner) -> Result<Script, Fault> {
        let mode = if self.update == Update::Simultaneous {
            Mode::Simultaneous
        } else {
            Mode::InTurn
        };
        let words = Words::new(schema, subject, mode);
        let mut composer = Composer::new(&words, self.site.span());
        composer.block(&self.statements)?;
        Ok(composer.finish())
    }
}

impl Action for Rule {
    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        let Some((setup, species)) = Species::of_kind(kind, kinds) else {
            let site = kinds.agent(kind).site();
            return Err(match site.class() {
                "Species" => Fault::new(OUTSIDE_A_WORLD).at(site.span()),
                _ => Fault::new(format!(
                    "a `Rule` is for the agents of a `Species`, and `{}` is none",
                    site.label()
                )),
            });
        };
        let script = self.compile(&setup.schema, Owner::Species(species))?;
        if script.needs_time {
            kinds.expect_society(kind)?;
        }
        Ok(Some(Arc::new(Compiled { setup, script })))
    }

    fn run(&self, _: &mut Phase<'_>) -> Result<(), Failure> {
        Err(Failure::new(
            "a `Rule` runs only in the form that `bind` gives",
        ))
    }
}

/// A rule, as the agents of one species perform it.
struct Compiled {
    setup: Arc<Setup>,
    script: Script,
}

impl Action for Compiled {
    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let (actors, surroundings) = (phase.actors(), phase.surroundings());
        let (aggregate, context) = phase.aggregate();
        Stage::open(
            &self.setup,
            aggregate,
            Some(surroundings),
            context,
            |stage| stage.perform(&self.script, Rows::Acting(actors)),
        )
    }
}
