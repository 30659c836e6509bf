//! What agents and environments try to do. An influence changes nothing until its level reacts.

use std::sync::{Arc, OnceLock};

use agewright_agents::{Action, Failure, Kind, Kinds, Phase};
use agewright_config_model::{Text, memory};
use agewright_container::{Choice, Component, Fault, Site};

use super::body::Bodies;
use super::formula::{Compiler, Formula, Reach, View, allows};
use super::plan::LevelPlan;
use super::schema::find;

/// The members of any influence.
#[derive(Component)]
#[component(part)]
struct Push {
    /// Its kind: the name of a reaction in this level, or in one that this level `influences`.
    #[property]
    to: Text,
    /// An expression for its strength.
    #[property(default = "1")]
    value: Text,
    /// A condition without which it is not produced.
    #[property]
    when: Option<Text>,
}

pub struct Source {
    level: usize,
    channel: usize,
    /// The level of the channel.
    target: usize,
    value: Formula,
    when: Option<Formula>,
}

impl Push {
    fn compile(
        &self,
        compiler: &Compiler<'_>,
        level: usize,
        reach: Reach<'_>,
        on_level: bool,
        levels: &[LevelPlan],
    ) -> Result<Source, Fault> {
        let schema = compiler.schema;
        let channel = find(&schema.channels.names, &self.to, "reaction")?;
        let target = schema.channels.levels[channel];
        let (from, to) = (&schema.levels[level], &schema.levels[target]);
        if !schema.influences[level].contains(&target) {
            let fault = Fault::new(format!(
                "`{}` belongs to the level `{to}`, which `{from}` does not influence",
                self.to
            ));
            return Err(fault.at(self.to.span()).help(format!(
                "to allow it, add `{to}` to the `influences` of `{from}`"
            )));
        }
        let (updates, reader) = if on_level {
            (&levels[target].quantities, "quantity")
        } else {
            (&levels[target].attributes, "attribute")
        };
        if !updates.channels.contains(&channel) {
            let fault = Fault::new(format!(
                "the `next` of no {reader} reads `{}`, so this would be lost",
                self.to
            ));
            return Err(fault
                .at(self.to.span())
                .help("quantities read what is on=\"level\", and attributes what is on agents"));
        }
        let when = self
            .when
            .as_ref()
            .map(|when| compiler.condition(when, reach))
            .transpose()?;
        Ok(Source {
            level,
            channel,
            target,
            value: compiler.number(&self.value, reach)?,
            when,
        })
    }
}

/// What a refusal of memory calls them.
const PENDING: &str = "the influences that wait for a reaction";

impl Source {
    fn produce(&self, view: &View<'_>) -> Result<Option<(usize, f64)>, Failure> {
        Ok(if allows(&self.when, view)? {
            Some((self.channel, self.value.value(view)?))
        } else {
            None
        })
    }

    /// Leaves an influence with an agent, if that is in the level which takes it.
    fn deliver(&self, influence: (usize, f64), row: usize, bodies: &mut Bodies) {
        let body = &mut bodies.rows[row];
        if bodies.plan.schema.forms[body.form].levels[self.target] {
            memory::reserve(&mut body.pending, 1, PENDING).unwrap_or_else(Failure::raise);
            body.pending.push(influence);
        }
    }
}

#[derive(Choice, Clone, Copy, PartialEq)]
enum Target {
    Itself,
    Ahead,
    Behind,
    Level,
}

/// What the agents of a `Level` try to do each time that it is due.
#[derive(Component)]
#[component(provides = dyn Action)]
pub struct Influence {
    #[site]
    pub(super) site: Site,
    #[flatten]
    push: Push,
    /// What it bears on: the agent, a neighbour of it, or the quantities of the level that takes it.
    #[property(default = "itself")]
    on: Target,
    /// The entities that produce it. Without it, all of the level.
    #[property]
    by: Option<Vec<Text>>,
    source: OnceLock<Source>,
}

impl Influence {
    /// Makes it ready to run, and gives the forms that produce it.
    pub(super) fn compile(
        &self,
        compiler: &Compiler<'_>,
        level: usize,
        levels: &[LevelPlan],
    ) -> Result<Vec<usize>, Fault> {
        let (schema, here) = (compiler.schema, |fault: Fault| fault.at(self.site.span()));
        let forms = schema.forms_of(self.by.as_deref(), level)?;
        let reach = Reach::agents(level, &forms).with_neighbours();
        let source = self
            .push
            .compile(compiler, level, reach, self.on == Target::Level, levels)?;
        match self.on {
            Target::Itself => schema
                .check_presence(&forms, source.target, &format!("`{}`", self.push.to))
                .map_err(here)?,
            Target::Ahead | Target::Behind if schema.orders[level].is_none() => {
                return Err(here(Fault::new(
                    "agents have neighbours only in a level with an `order`",
                )));
            }
            _ => {}
        }
        self.source
            .set(source)
            .map_err(|_| here(Fault::new("this influence is in two levels")))?;
        Ok(forms)
    }
}

impl Action for Influence {
    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        match kinds.agent(kind).site().class() {
            "Entity" => Ok(None),
            class => Err(Fault::new(format!(
                "an `Influence` stands in a `Level`, not in a `{class}`"
            ))),
        }
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let (source, actors) = (
            self.source.get().expect("its level has compiled it"),
            phase.actors(),
        );
        let (bodies, _) = phase
            .table()
            .0
            .parts::<Bodies>()
            .expect("only entities are bound to it");
        if !bodies.world.clocks[source.level].is_due {
            return Ok(());
        }
        for row in actors {
            let Some(influence) = source.produce(&bodies.view_of(source.level, row))? else {
                continue;
            };
            let receiver = match self.on {
                Target::Itself => Some(row),
                Target::Ahead => bodies.neighbours(source.level, row)[0],
                Target::Behind => bodies.neighbours(source.level, row)[1],
                Target::Level => {
                    memory::reserve(&mut bodies.world.pending, 1, PENDING)?;
                    bodies.world.pending.push(influence);
                    None
                }
            };
            receiver
                .into_iter()
                .for_each(|row| source.deliver(influence, row, bodies));
        }
        Ok(())
    }
}

#[derive(Choice, Clone, Copy, PartialEq)]
enum Spread {
    Agents,
    Level,
}

/// What the environment of a `Level` does each time that it is due, such as wind or friction.
#[derive(Component)]
pub struct NaturalInfluence {
    #[flatten]
    push: Push,
    /// What it bears on: each agent of this level, whose attributes it can read, or the quantities of the level that
    /// takes it.
    #[property(default = "agents")]
    on: Spread,
}

pub struct Nature {
    source: Source,
    on: Spread,
}

impl NaturalInfluence {
    pub(super) fn compile(
        &self,
        compiler: &Compiler<'_>,
        level: usize,
        levels: &[LevelPlan],
    ) -> Result<Nature, Fault> {
        let (forms, on_level) = (
            compiler.schema.forms_of(None, level)?,
            self.on == Spread::Level,
        );
        let reach = if on_level {
            Reach::level(level)
        } else {
            Reach::agents(level, &forms)
        };
        Ok(Nature {
            source: self
                .push
                .compile(compiler, level, reach, on_level, levels)?,
            on: self.on,
        })
    }
}

impl Nature {
    pub fn act(&self, bodies: &mut Bodies) -> Result<(), Failure> {
        let (source, level) = (&self.source, self.source.level);
        if !bodies.world.clocks[level].is_due {
            return Ok(());
        }
        if self.on == Spread::Level {
            let influence = source.produce(&bodies.view(level))?;
            memory::reserve(&mut bodies.world.pending, 1, PENDING)?;
            bodies.world.pending.extend(influence);
            return Ok(());
        }
        for row in 0..bodies.rows.len() {
            let body = &bodies.rows[row];
            if bodies.plan.schema.forms[body.form].levels[level]
                && let Some(influence) = source.produce(&bodies.view(level).of(body))?
            {
                source.deliver(influence, row, bodies);
            }
        }
        Ok(())
    }
}
