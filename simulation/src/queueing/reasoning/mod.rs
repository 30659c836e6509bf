//! GALATEA's reasoning agents, and their interface to a network. `docs/queueing.md` describes them.

mod cycle;
pub mod logic;
mod reasoner;

use std::sync::Arc;

use agewright_config_model::Text;
use agewright_container::{Component, Fault, Site, Wired};
use agewright_rules::Statement;
use agewright_rules::names::name_of;

use super::names::Requirements;
use super::script::{NodeFormula, ScriptCompiler, Statements};

/// A proposition that the reasoning agents of a `QueueingNetwork` perceive while a condition holds. It needs a name.
#[derive(Component)]
pub(crate) struct Percept {
    #[site]
    site: Site,
    /// The condition. For an agent that is an entity, `here` is the instance to which it has come.
    #[property]
    when: Text,
}

/// Something that the reasoning agents of a `QueueingNetwork` can do. It needs a name.
#[derive(Component)]
pub(crate) struct Act {
    #[site]
    site: Site,
    /// Its effects.
    #[inject]
    commands: Vec<Wired<dyn Statement>>,
}

pub(crate) struct CompiledPercept {
    name: String,
    condition: NodeFormula,
}

pub(crate) struct CompiledAct {
    name: String,
    pub statements: Option<Statements>,
}

/// The percepts and the acts of a network, compiled.
pub(crate) struct Interface {
    percepts: Vec<CompiledPercept>,
    pub acts: Vec<CompiledAct>,
}

impl Interface {
    pub fn new(
        percepts: &[Arc<Percept>],
        acts: &[Arc<Act>],
        names: &ScriptCompiler<'_>,
    ) -> Result<Self, Fault> {
        let sense = |percept: &Arc<Percept>| {
            Ok(CompiledPercept {
                name: name_of(&percept.site)?.to_owned(),
                condition: names.condition(&percept.when, Requirements::ENTITY)?,
            })
        };
        let compile = |act: &Arc<Act>| {
            Ok(CompiledAct {
                name: name_of(&act.site)?.to_owned(),
                statements: names.statements(&act.commands, Requirements::ENTITY)?,
            })
        };
        Ok(Self {
            percepts: percepts.iter().map(sense).collect::<Result<_, Fault>>()?,
            acts: acts.iter().map(compile).collect::<Result<_, Fault>>()?,
        })
    }
}
