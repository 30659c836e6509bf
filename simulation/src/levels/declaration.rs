//! A level, and the parts of it that are only declared.

use std::sync::Arc;

use agewright_agents::Action;
use agewright_config_model::Text;
use agewright_container::{Component, Site, Wired};
use agewright_rules::{Field, Statement, Variable};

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
    /// A field that lines its agents up, so that each has one `ahead` and one `behind`.
    #[property]
    pub(super) order: Option<Text>,
    /// What each of its agents holds.
    #[inject]
    pub(super) attributes: Vec<Arc<Field>>,
    /// What it holds once.
    #[inject]
    pub(super) quantities: Vec<Arc<Variable>>,
    /// The kinds of influence that it takes, each named by the strategy that settles it.
    #[inject]
    pub(super) reactions: Vec<Wired<dyn Reaction>>,
    /// What its agents do. All must be `Influence`s or `Rule`s.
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
    pub(super) transitions: Vec<Wired<dyn Transition>>,
    /// The names or classes of other agents of its aggregate that are in it, such as a `Species`. They act only when one of
    /// their levels is due, and its digraphs hold for them.
    #[property]
    pub(super) agents: Option<Vec<Text>>,
    /// What it does as a whole after each of its reactions, such as a `Spawn`. An `Influence` or a `Rule` is its agents'.
    #[inject]
    pub(super) statements: Vec<Wired<dyn Statement>>,
}

/// Raises the frequency of a slower level while a condition holds, and lets it fall back afterwards.
#[derive(Component)]
pub struct Needs {
    /// The slower level. It must influence this one, or be perceived by it.
    #[property]
    pub(super) level: Text,
    /// The condition, on variables and the time.
    #[property]
    pub(super) when: Text,
    /// The frequency that is needed. Without it, that of this level.
    #[property(above = 0)]
    pub(super) frequency: Option<f64>,
}
