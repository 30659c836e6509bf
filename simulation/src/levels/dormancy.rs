//! Agents that are out of the simulation until they are needed, in memory or on disk.

use agewright_agents::{Address, Failure, Shelf};
use agewright_config_model::Text;
use agewright_container::{Component, Fault};

use super::body::Body;
use super::disk::Quarters;
use super::formula::{Compiler, Formula, Reach, allows};
use super::transition::{Rule, Scene, Transition};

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
    /// A condition on quantities and the time. While it holds, all are awake.
    #[property]
    needed: Option<Text>,
    /// The entities that it is for. Without it, all of the level.
    #[property]
    agents: Option<Vec<Text>>,
    #[flatten]
    quarters: Quarters,
}

struct Sleeping {
    forms: Vec<usize>,
    until: Formula,
    when: Option<Formula>,
    needed: Option<Formula>,
    quarters: Quarters,
}

impl Transition for Dormancy {
    fn compile(&self, compiler: &Compiler<'_>, level: usize) -> Result<Box<dyn Rule>, Fault> {
        let forms = compiler.schema.forms_of(self.agents.as_deref(), level)?;
        let condition = |text: &Option<Text>, reach| {
            text.as_ref()
                .map(|text| compiler.condition(text, reach))
                .transpose()
        };
        Ok(Box::new(Sleeping {
            until: compiler.number(&self.until, Reach::agents(level, &forms))?,
            when: condition(&self.when, Reach::agents(level, &forms))?,
            needed: condition(&self.needed, Reach::level(level))?,
            quarters: self.quarters.clone(),
            forms,
        }))
    }
}

impl Sleeping {
    fn are_needed(&self, scene: &Scene<'_>) -> Result<bool, Failure> {
        self.needed.as_ref().map_or(Ok(false), |needed| {
            needed.holds(&scene.bodies.view(scene.level))
        })
    }

    /// The time until which an agent is to sleep, if it is.
    fn bedtime(&self, body: &Body, scene: &Scene<'_>) -> Result<Option<f64>, Failure> {
        let view = scene.bodies.view(scene.level).of(body);
        if !self.forms.contains(&body.form)
            || !allows(&self.when, &view)?
            || self.are_needed(scene)?
        {
            return Ok(None);
        }
        Ok(Some(self.until.value(&view)?).filter(|&until| until > view.world.time))
    }
}

/// An agent, with its address if it has been awake.
type Sleeper = (Option<Address>, Body);

/// The bits of a positive time order as it does.
fn put_away(until: f64, sleeper: Sleeper, scene: &mut Scene<'_>) -> Result<(), Failure> {
    scene.bodies.world.dormant += 1;
    scene.bodies.dormitories[scene.rule].put(until.to_bits(), sleeper.1.id, &sleeper)
}

impl Rule for Sleeping {
    fn apply(&self, scene: &mut Scene<'_>) -> Result<(), Failure> {
        // Those that have only just woken come after these, and take a step before they may sleep again.
        for row in 0..scene.roster.len() {
            if scene.is_one_of(row, &self.forms)
                && let Some(until) = self.bedtime(&scene.bodies.rows[row], scene)?
            {
                let (address, body) = scene.withdraw(row);
                put_away(until, (Some(address), body), scene)?;
            }
        }
        Ok(())
    }

    fn each_tick(&self, scene: &mut Scene<'_>) -> Result<(), Failure> {
        let now = if self.are_needed(scene)? {
            f64::INFINITY
        } else {
            scene.bodies.world.time
        };
        while let Some((address, body)) =
            scene.bodies.dormitories[scene.rule].wake::<Sleeper>(now.to_bits())?
        {
            scene.bodies.world.dormant -= 1;
            scene.admit(address, body)?;
        }
        Ok(())
    }

    fn intercept(&self, body: &mut Body, scene: &mut Scene<'_>) -> Result<bool, Failure> {
        let Some(until) = self.bedtime(body, scene)? else {
            return Ok(false);
        };
        put_away(until, (None, std::mem::take(body)), scene).map(|()| true)
    }

    fn shelf(&self) -> Option<Box<dyn Shelf>> {
        self.quarters.shelf()
    }
}
