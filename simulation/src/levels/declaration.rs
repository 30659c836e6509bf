//! A level, and the parts of it that are only declared.

use std::sync::Arc;

use agewright_agents::Action;
use agewright_config_model::Text;
use agewright_container::{Component, Site, Wired};

use super::influence::{Influence, NaturalInfluence};
use super::reaction::Reaction;
use super::transition::Transition;

/// A point of view on a system, with its own state, behaviour and frequency. It needs a name.
#[derive(Component)]
pub struct Level {
    #[site]
    pub(super) site: Site,
    /// The fewest times in a second that it reacts.
    #[property(default = 1, above = 0)]
    pub(super) frequency: f64,
    /// The other levels in which its agents and its environment may produce influences.
    #[property]
    pub(super) influences: Option<Vec<Text>>,
    /// The other levels whose state may be read in it.
    #[property]
    pub(super) perceives: Option<Vec<Text>>,
    /// An attribute that lines its agents up, so that each has one `ahead` and one `behind`.
    #[property]
    pub(super) order: Option<Text>,
    /// What each of its agents holds.
    #[inject]
    pub(super) attributes: Vec<Arc<Attribute>>,
    /// What it holds once.
    #[inject]
    pub(super) quantities: Vec<Arc<Quantity>>,
    /// The kinds of influence that it takes, each named by the strategy that settles it.
    #[inject]
    pub(super) reactions: Vec<Wired<dyn Reaction>>,
    /// What its agents do. All must be `Influence`s.
    #[inject]
    pub(super) actions: Vec<Wired<dyn Action>>,
    /// The same, as it compiles them.
    #[inject]
    pub(super) behaviour: Vec<Arc<Influence>>,
    /// What its environment does.
    #[inject]
    pub(super) environment: Vec<Arc<NaturalInfluence>>,
    /// When it needs slower levels to keep up with it.
    #[inject]
    pub(super) needs: Vec<Arc<Needs>>,
    /// How agents are switched, aggregated, put to sleep or removed after each of its reactions, in order.
    #[inject]
    pub(super) transitions: Vec<Arc<dyn Transition>>,
}

/// The members of a named number in the state of a level.
#[derive(Component)]
#[component(part)]
pub struct Number {
    #[site]
    pub(super) site: Site,
    /// An expression for its first value.
    #[property(default = "0")]
    pub(super) initial: Text,
    /// An expression for its value after a reaction, from the state before and the settled influences.
    #[property]
    pub(super) next: Option<Text>,
}

/// A number that each agent of a `Level` holds. Only the level's reaction changes it.
#[derive(Component)]
#[component(name = "AgentAttribute")]
pub struct Attribute {
    #[flatten]
    pub(super) number: Number,
}

/// A number that a `Level` holds once. Only its reaction changes it.
#[derive(Component)]
pub struct Quantity {
    #[flatten]
    pub(super) number: Number,
}

/// Raises the frequency of a slower level while a condition holds, and lets it fall back afterwards.
#[derive(Component)]
pub struct Needs {
    /// The slower level. It must influence this one, or be perceived by it.
    #[property]
    pub(super) level: Text,
    /// The condition, on quantities and the time.
    #[property]
    pub(super) when: Text,
    /// The frequency that is needed. Without it, that of this level.
    #[property(above = 0)]
    pub(super) frequency: Option<f64>,
}

/// The members of something that gives an attribute a value when an agent is made.
#[derive(Component)]
#[component(part)]
pub struct Assignment {
    /// The attribute.
    #[property]
    pub(super) to: Text,
    /// An expression for its value.
    #[property]
    pub(super) value: Text,
}

/// Gives an attribute its value when an `Entity` is created, a `SwitchEntity` is made, or an `Aggregation` is formed.
#[derive(Component)]
pub struct Derive {
    #[flatten]
    pub(super) assignment: Assignment,
}
