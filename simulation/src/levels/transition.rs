//! Changes to which agents there are, and to how they are represented.

use std::sync::Arc;

use agewright_agents::{Address, Context, Failure, Fate, Kind, Roster, Shelf};
use agewright_config_model::{Text, memory};
use agewright_container::{Component, Fault};

use super::body::{Bodies, Body};
use super::declaration::Derive;
use super::formula::{Compiler, Formula, Reach, View};

/// A transition as it is declared in a level.
pub trait Transition: Send + Sync {
    fn compile(&self, compiler: &Compiler<'_>, level: usize) -> Result<Box<dyn Rule>, Fault>;
}

/// A transition as it runs.
pub trait Rule: Send + Sync {
    /// Called after each reaction of its level.
    fn apply(&self, scene: &mut Scene<'_>) -> Result<(), Failure>;

    /// Called in each tick, before [`apply`](Self::apply).
    fn each_tick(&self, _scene: &mut Scene<'_>) -> Result<(), Failure> {
        Ok(())
    }

    /// Called for each of the first agents. Tells whether it has taken it.
    fn intercept(&self, _body: &mut Body, _scene: &mut Scene<'_>) -> Result<bool, Failure> {
        Ok(false)
    }

    /// The members of an organisation that it has made, as they would be if they were restored now.
    fn unfold(
        &self,
        _organisation: &Body,
        _view: View<'_>,
    ) -> Result<Vec<(Address, Body)>, Failure> {
        Ok(Vec::new())
    }

    /// A new shelf for its dormant agents, unless they lie in memory.
    fn shelf(&self) -> Option<Box<dyn Shelf>> {
        None
    }
}

/// What a rule works on.
pub struct Scene<'a> {
    pub bodies: &'a mut Bodies,
    pub roster: &'a mut Roster,
    pub context: &'a mut Context,
    /// By form.
    pub kinds: &'a [Kind],
    pub level: usize,
    /// The rule's position among the transitions.
    pub rule: usize,
}

impl Scene<'_> {
    /// Whether the agent in `row` is still there, and of one of `forms`.
    pub fn is_one_of(&self, row: usize, forms: &[usize]) -> bool {
        self.roster.fate(row) == Fate::Stays && forms.contains(&self.bodies.rows[row].form)
    }

    /// The rows of the agents of `forms` for which a condition holds. All are asked before any is changed.
    pub fn select(&mut self, forms: &[usize], when: &Formula) -> Result<Vec<usize>, Failure> {
        if when.reads_neighbours {
            self.bodies.line_up(self.level, self.roster);
        }
        let mut chosen = Vec::new();
        for row in (0..self.bodies.rows.len()).filter(|&row| self.is_one_of(row, forms)) {
            let view = if when.reads_neighbours {
                self.bodies.view_of(self.level, row)
            } else {
                self.bodies.view(self.level).of(&self.bodies.rows[row])
            };
            if when
                .holds(&view)
                .map_err(|failure| failure.of_agent(self.roster.address(row)))?
            {
                chosen.push(row);
            }
        }
        Ok(chosen)
    }

    /// A new agent, with the next id.
    pub fn make(&mut self, form: usize, like: Option<&Body>) -> Result<Body, Failure> {
        let Bodies { plan, world, .. } = self.bodies;
        world.made += 1;
        plan.make(form, world.made - 1, like, world)
    }

    /// Adds an agent, with the address that it had if it has been here before.
    pub fn admit(&mut self, address: Option<Address>, body: Body) -> Result<(), Failure> {
        memory::reserve(&mut self.bodies.rows, 1, "the agents of the levels")?;
        match address {
            Some(address) => self
                .roster
                .readmit(address, self.kinds[body.form], self.context)?,
            None => drop(self.roster.enrol(self.kinds[body.form], self.context)?),
        }
        self.bodies.rows.push(body);
        Ok(())
    }

    /// Takes an agent out of the simulation.
    pub fn withdraw(&mut self, row: usize) -> (Address, Body) {
        self.roster.kill(row);
        (
            self.roster.address(row),
            std::mem::take(&mut self.bodies.rows[row]),
        )
    }
}

/// Gives an agent a lighter or a fuller representation. It keeps its address, and the attributes that both have.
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
    /// Give attributes of the new representation their values, from those of the old.
    #[inject]
    assignments: Vec<Arc<Derive>>,
}

struct Switching {
    from: Vec<usize>,
    to: usize,
    when: Formula,
    assignments: Vec<(usize, Formula)>,
}

impl Transition for SwitchEntity {
    fn compile(&self, compiler: &Compiler<'_>, level: usize) -> Result<Box<dyn Rule>, Fault> {
        let from = compiler
            .schema
            .forms_of(Some(std::slice::from_ref(&self.from)), level)?;
        let (to, assignments) = (
            compiler.schema.form(&self.to)?,
            self.assignments.iter().map(|assign| &assign.assignment),
        );
        Ok(Box::new(Switching {
            when: compiler.condition(&self.when, Reach::agents(level, &from).with_neighbours())?,
            assignments: compiler.assignments(
                assignments,
                to,
                Reach {
                    own: Some(&from),
                    ..Reach::default()
                },
            )?,
            from,
            to,
        }))
    }
}

impl Rule for Switching {
    fn apply(&self, scene: &mut Scene<'_>) -> Result<(), Failure> {
        for row in scene.select(&self.from, &self.when)? {
            let old = std::mem::take(&mut scene.bodies.rows[row]);
            let (plan, view) = (&scene.bodies.plan, scene.bodies.view(scene.level).of(&old));
            let mut new = plan.make(self.to, old.id, Some(&old), view.world)?;
            for (place, formula) in &self.assignments {
                new.values[*place] = formula.value(&view)?;
            }
            (new.pending, new.group) = (old.pending, old.group);
            new.pending.retain(|&(channel, _)| {
                plan.schema.forms[self.to].levels[plan.schema.channels.levels[channel]]
            });
            scene.bodies.rows[row] = new;
            scene.roster.recast(row, scene.kinds[self.to]);
        }
        Ok(())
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

struct Retiring {
    forms: Vec<usize>,
    when: Formula,
}

impl Transition for Retire {
    fn compile(&self, compiler: &Compiler<'_>, level: usize) -> Result<Box<dyn Rule>, Fault> {
        let forms = compiler.schema.forms_of(self.agents.as_deref(), level)?;
        Ok(Box::new(Retiring {
            when: compiler.condition(&self.when, Reach::agents(level, &forms).with_neighbours())?,
            forms,
        }))
    }
}

impl Rule for Retiring {
    fn apply(&self, scene: &mut Scene<'_>) -> Result<(), Failure> {
        scene
            .select(&self.forms, &self.when)?
            .into_iter()
            .for_each(|row| scene.roster.kill(row));
        Ok(())
    }
}
