//! Changes to which agents there are, and to how they are represented.

use std::sync::Arc;

use agewright_agents::{Address, Failure, Shelf};
use agewright_config_model::Text;
use agewright_container::{Component, Fault};
use agewright_expression::Type;
use agewright_rules::statements::With;

use super::formula::{LevelCompiler, LevelFormula};
use super::open::OpenLevels;
use super::storage::EntityState;
use super::view::LevelView;
use super::visibility::Visibility;

/// A change that a `Level` makes to its agents after each reaction. Declare it with
/// `#[component(provides = dyn Transition)]`.
pub trait Transition: Send + Sync {
    /// Called while wiring, with the number of its level.
    fn compile(
        &self,
        compiler: &LevelCompiler<'_>,
        level: usize,
    ) -> Result<Box<dyn CompiledTransition>, Fault>;
}

/// A [`Transition`] as it runs.
pub trait CompiledTransition: Send + Sync {
    /// Called after each reaction of its level.
    fn apply(&self, levels: &mut OpenLevels<'_>) -> Result<(), Failure>;

    /// Called in each tick, before [`apply`](Self::apply).
    #[doc(hidden)]
    fn each_tick(&self, _levels: &mut OpenLevels<'_>) -> Result<(), Failure> {
        Ok(())
    }

    /// Called for each of the first agents. Tells whether it has taken it.
    #[doc(hidden)]
    fn intercept(
        &self,
        _agent: &mut EntityState,
        _levels: &mut OpenLevels<'_>,
    ) -> Result<bool, Failure> {
        Ok(false)
    }

    /// The members of an organisation that it has made, as they would be if they were restored now.
    #[doc(hidden)]
    fn unfold(
        &self,
        _organisation: &EntityState,
        _view: LevelView<'_>,
    ) -> Result<Vec<(Address, EntityState)>, Failure> {
        Ok(Vec::new())
    }

    /// A new shelf for its dormant agents, unless they lie in memory.
    #[doc(hidden)]
    fn shelf(&self) -> Option<Box<dyn Shelf>> {
        None
    }
}

/// Gives an agent a lighter or a fuller representation. It keeps its address, and the fields that both have.
#[derive(Component)]
#[component(provides = dyn Transition)]
struct SwitchEntity {
    /// The entity that it is.
    #[property]
    from: Text,
    /// The entity that it becomes.
    #[property]
    to: Text,
    /// The condition.
    #[property]
    when: Text,
    /// Give fields of the new representation their values, from those of the old.
    #[inject]
    assignments: Vec<Arc<With>>,
}

struct CompiledSwitch {
    from: Vec<usize>,
    to: usize,
    when: LevelFormula,
    assignments: Vec<(usize, LevelFormula)>,
}

impl Transition for SwitchEntity {
    fn compile(
        &self,
        compiler: &LevelCompiler<'_>,
        level: usize,
    ) -> Result<Box<dyn CompiledTransition>, Fault> {
        let from = compiler.entities(Some(std::slice::from_ref(&self.from)), level)?;
        let (to, assignments) = (
            compiler.schema.form(&self.to)?,
            self.assignments
                .iter()
                .map(|with| [&with.field, &with.value]),
        );
        Ok(Box::new(CompiledSwitch {
            when: compiler.formula(&self.when, Type::Boolean, level, &from)?,
            assignments: compiler.assignments(assignments, to, Visibility::forms(&from))?,
            from,
            to,
        }))
    }
}

impl CompiledTransition for CompiledSwitch {
    fn apply(&self, levels: &mut OpenLevels<'_>) -> Result<(), Failure> {
        let mut chosen = levels.select(&self.from, &self.when)?.into_iter();
        chosen.try_for_each(|row| levels.switch_with(row, self.to, &self.assignments))
    }
}

/// Removes agents from a `Levels` for good.
#[derive(Component)]
#[component(provides = dyn Transition)]
struct Retire {
    /// The condition.
    #[property]
    when: Text,
    /// The entities that it is for. Without it, all of the level.
    #[property]
    agents: Option<Vec<Text>>,
}

struct CompiledRetire {
    forms: Vec<usize>,
    when: LevelFormula,
}

impl Transition for Retire {
    fn compile(
        &self,
        compiler: &LevelCompiler<'_>,
        level: usize,
    ) -> Result<Box<dyn CompiledTransition>, Fault> {
        let forms = compiler.entities(self.agents.as_deref(), level)?;
        Ok(Box::new(CompiledRetire {
            when: compiler.formula(&self.when, Type::Boolean, level, &forms)?,
            forms,
        }))
    }
}

impl CompiledTransition for CompiledRetire {
    fn apply(&self, levels: &mut OpenLevels<'_>) -> Result<(), Failure> {
        levels
            .select(&self.forms, &self.when)?
            .into_iter()
            .for_each(|row| levels.remove(row));
        Ok(())
    }
}
