//! GALATEA's reasoning agents, and their interface to a network. `docs/queueing.md` describes them.

mod cycle;
pub mod logic;
mod reasoner;

use std::sync::Arc;

use agewright_config_model::Text;
use agewright_container::{Component, Fault, Site};

use crate::queueing::commands::{Command, Deed};
use crate::queueing::formula::{Access, Formula, Names};
use agewright_rules::names::name_of;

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
    commands: Vec<Arc<dyn Command>>,
}

pub(crate) struct Sense {
    name: String,
    condition: Formula,
}

pub(crate) struct Ability {
    name: String,
    pub deeds: Vec<Deed>,
}

/// The percepts and the acts of a network, compiled.
pub(crate) struct Interface {
    percepts: Vec<Sense>,
    pub acts: Vec<Ability>,
}

impl Interface {
    pub fn new(percepts: &[Arc<Percept>], acts: &[Arc<Act>], names: &Names) -> Result<Self, Fault> {
        let sense = |percept: &Arc<Percept>| {
            Ok(Sense {
                name: name_of(&percept.site)?.to_owned(),
                condition: names.condition(&percept.when, Access::ENTITY)?,
            })
        };
        let ability = |act: &Arc<Act>| {
            Ok(Ability {
                name: name_of(&act.site)?.to_owned(),
                deeds: Deed::compile_all(&act.commands, names, Access::ENTITY)?,
            })
        };
        Ok(Self {
            percepts: percepts.iter().map(sense).collect::<Result<_, Fault>>()?,
            acts: acts.iter().map(ability).collect::<Result<_, Fault>>()?,
        })
    }
}
