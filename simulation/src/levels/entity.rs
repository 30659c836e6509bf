//! The definition of agents that are in levels.

use std::any::TypeId;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use agewright_agents::{Action, Agent, Aggregate, Context, Environment, Failure, Storage};
use agewright_config_model::Text;
use agewright_container::{Component, Wired};

use super::body::Bodies;
use super::declaration::Derive;
use super::plan::Plan;

/// One representation of the agents of a `Levels`. They have the attributes, and produce the influences, of each level
/// that they are in. It needs a name.
#[derive(Component)]
#[component(provides = dyn Agent)]
pub struct Entity {
    /// The levels that they are in.
    #[property]
    pub(super) levels: Vec<Text>,
    /// How many there are at the start.
    #[property(default = 0, max = 1e9)]
    pub(super) count: u64,
    /// Replace the first values of the attributes of those, in order.
    #[inject]
    pub(super) assignments: Vec<Arc<Derive>>,
    /// Set by the `Levels` around it.
    pub(super) role: OnceLock<Role>,
}

pub struct Role {
    pub plan: Arc<Plan>,
    /// Tells its `Levels` from others.
    pub system: usize,
    pub actions: Vec<Wired<dyn Action>>,
}

impl Agent for Entity {
    fn layout(&self) -> (TypeId, usize) {
        (
            TypeId::of::<Bodies>(),
            self.role.get().map_or(usize::MAX, |role| role.system),
        )
    }

    fn shape(&self) -> usize {
        self.role.get().map_or(0, |role| role.plan.shape())
    }

    fn state_name(&self) -> &str {
        "Entity"
    }

    fn storage(&self) -> Box<dyn Storage> {
        Box::new(Bodies::new(
            self.role
                .get()
                .map(|role| role.plan.clone())
                .unwrap_or_default(),
        ))
    }

    fn create(
        &self,
        _: &mut Aggregate,
        _: usize,
        rows: Range<usize>,
        _: &mut Context,
    ) -> Result<(), Failure> {
        if rows.is_empty() {
            Ok(())
        } else {
            Err(Failure::new(
                "an `Entity` stands in a `Levels`, which creates its `count`",
            ))
        }
    }

    fn actions(&self) -> &[Wired<dyn Action>] {
        self.role.get().map_or(&[], |role| &role.actions)
    }

    fn environment(&self) -> Option<&Environment> {
        None
    }
}
