//! Agents that are out of the simulation until they are needed, in memory or on disk.

use agewright_agents::{Address, Failure, Shelf};
use agewright_config_model::Text;
use agewright_container::{Component, Fault};

use super::disk::DormantStore;
use super::formula::{LevelCompiler, LevelFormula, allows};
use super::open::OpenLevels;
use super::storage::EntityState;
use super::transition::{CompiledTransition, Transition};
use super::visibility::Visibility;

/// Takes agents out of a `Levels` until a time, or until they are needed. Meanwhile nothing sees or changes them.
#[derive(Component)]
#[component(provides = dyn Transition)]
struct Dormancy {
    /// An expression for the time at which an agent wakes. It sleeps only if that is still to come.
    #[property(default = "inf")]
    until: Text,
    /// A condition without which it does not fall asleep.
    #[property]
    when: Option<Text>,
    /// A condition on variables and the time. While it holds, all are awake.
    #[property]
    needed: Option<Text>,
    /// The entities that it is for. Without it, all of the level.
    #[property]
    agents: Option<Vec<Text>>,
    #[flatten]
    storage: DormantStore,
}

struct CompiledDormancy {
    forms: Vec<usize>,
    until: LevelFormula,
    when: Option<LevelFormula>,
    needed: Option<LevelFormula>,
    storage: DormantStore,
}

impl Transition for Dormancy {
    fn compile(
        &self,
        compiler: &LevelCompiler<'_>,
        level: usize,
    ) -> Result<Box<dyn CompiledTransition>, Fault> {
        let forms = compiler.schema.forms_of(self.agents.as_deref(), level)?;
        let condition = |text: &Option<Text>, reach| {
            text.as_ref()
                .map(|text| compiler.condition(text, reach))
                .transpose()
        };
        Ok(Box::new(CompiledDormancy {
            until: compiler.number(&self.until, Visibility::agents(level, &forms))?,
            when: condition(&self.when, Visibility::agents(level, &forms))?,
            needed: condition(&self.needed, Visibility::level(level))?,
            storage: self.storage.clone(),
            forms,
        }))
    }
}

impl CompiledDormancy {
    fn are_needed(&self, levels: &OpenLevels<'_>) -> Result<bool, Failure> {
        self.needed
            .as_ref()
            .map_or(Ok(false), |needed| needed.holds(&levels.view(levels.level)))
    }

    /// The time until which an agent is to sleep, if it is.
    fn dormant_until(
        &self,
        agent: &EntityState,
        levels: &OpenLevels<'_>,
    ) -> Result<Option<f64>, Failure> {
        let view = levels.view(levels.level).of(agent);
        if !self.forms.contains(&agent.form)
            || !allows(&self.when, &view)?
            || self.are_needed(levels)?
        {
            return Ok(None);
        }
        Ok(Some(self.until.value(&view)?).filter(|&until| until > view.state.time))
    }
}

/// An agent, with its address if it has been awake.
type DormantAgent = (Option<Address>, EntityState);

/// The bits of a positive time order as it does.
fn put_away(until: f64, dormant: DormantAgent, levels: &mut OpenLevels<'_>) -> Result<(), Failure> {
    levels.storage.state.dormant += 1;
    levels.storage.dormitories[levels.transition].put(until.to_bits(), dormant.1.id, &dormant)
}

impl CompiledTransition for CompiledDormancy {
    fn apply(&self, levels: &mut OpenLevels<'_>) -> Result<(), Failure> {
        // Those that have only just woken come after these, and take a step before they may sleep again.
        for row in 0..levels.present() {
            if levels.is_one_of(row, &self.forms)
                && let Some(until) = self.dormant_until(&levels.storage.rows[row], levels)?
            {
                let (address, agent) = levels.withdraw(row);
                put_away(until, (Some(address), agent), levels)?;
            }
        }
        Ok(())
    }

    fn each_tick(&self, levels: &mut OpenLevels<'_>) -> Result<(), Failure> {
        let now = if self.are_needed(levels)? {
            f64::INFINITY
        } else {
            levels.storage.state.time
        };
        while let Some((address, agent)) =
            levels.storage.dormitories[levels.transition].wake::<DormantAgent>(now.to_bits())?
        {
            levels.storage.state.dormant -= 1;
            levels.admit(address, agent)?;
        }
        Ok(())
    }

    fn intercept(
        &self,
        agent: &mut EntityState,
        levels: &mut OpenLevels<'_>,
    ) -> Result<bool, Failure> {
        let Some(until) = self.dormant_until(agent, levels)? else {
            return Ok(false);
        };
        put_away(until, (None, std::mem::take(agent)), levels).map(|()| true)
    }

    fn shelf(&self) -> Option<Box<dyn Shelf>> {
        self.storage.shelf()
    }
}
