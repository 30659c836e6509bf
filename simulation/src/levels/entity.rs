//! The definition of agents that are in levels.

use std::any::TypeId;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use agewright_agents::{Ability, Action, Agent, Aggregate, Context, Environment, Failure, Storage};
use agewright_config_model::Text;
use agewright_container::{Component, Fault, Wired};
use agewright_rules::statements::With;

use super::plan::LevelsPlan;
use super::storage::LevelStorage;

/// One representation of the agents of a `Levels`. They have the fields, and produce the influences, of each level
/// that they are in. It needs a name.
#[derive(Component)]
#[component(provides = dyn Agent)]
pub struct Entity {
    /// The levels that they are in.
    #[property]
    pub(super) levels: Vec<Text>,
    /// How many there are at the start.
    #[property(default = 0, max = 1e9, at_start)]
    pub(super) count: u64,
    /// Replace the first values of the fields of those, and of any that a `Spawn` makes, in order.
    #[inject]
    pub(super) assignments: Vec<Arc<With>>,
    /// The `Rule`s that they carry out whenever one of their levels is due, after those of the levels.
    #[inject]
    pub(super) actions: Vec<Wired<dyn Action>>,
    /// Tells the `Levels` around it from others. That sets it, and its role.
    pub(super) system: OnceLock<usize>,
    pub(super) role: OnceLock<EntityRole>,
}

pub struct EntityRole {
    pub plan: Arc<LevelsPlan>,
    pub actions: Vec<Wired<dyn Action>>,
}

impl Agent for Entity {
    fn layout(&self) -> (TypeId, usize) {
        (
            TypeId::of::<LevelStorage>(),
            self.system.get().copied().unwrap_or(usize::MAX),
        )
    }

    fn shape(&self) -> usize {
        self.role.get().map_or(0, |role| role.plan.shape())
    }

    fn check_place(&self) -> Result<(), Fault> {
        self.system
            .get()
            .map(drop)
            .ok_or_else(|| Fault::new("an `Entity` must stand inside a `Levels`"))
    }

    fn refusal(&self, _: Ability) -> Option<&'static str> {
        Some("it has those of the `Level`s that it is in")
    }

    fn state_name(&self) -> &str {
        "Entity"
    }

    fn storage(&self) -> Box<dyn Storage> {
        Box::new(LevelStorage::new(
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
