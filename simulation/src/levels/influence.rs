//! What agents and environments try to do. An influence changes nothing until its level reacts.

use std::sync::{Arc, OnceLock};

use agewright_agents::{Action, Failure, Kind, Kinds, Phase};
use agewright_config_model::{Text, memory};
use agewright_container::{Choice, Component, Fault, Site};
use agewright_expression::Type;
use agewright_rules::{Composer, Statement, Use};

use super::formula::{LevelCompiler, LevelFormula, allows};
use super::open::OpenLevels;
use super::resolver::LevelResolver;
use super::rules::LevelEffect;
use super::schema::{LevelSchema, find};
use super::storage::{Buffers, LevelStorage};
use super::visibility::Visibility;

/// The members of any influence.
#[derive(Component)]
#[component(part)]
struct InfluenceMembers {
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

/// Where an influence goes.
pub struct Delivery {
    /// The level in which it is produced, if there is just one.
    level: usize,
    channel: usize,
    on: InfluenceTarget,
}

struct Producer {
    delivery: Delivery,
    value: LevelFormula,
    when: Option<LevelFormula>,
}

impl InfluenceMembers {
    /// Checks that it may be produced where `reach` says.
    fn delivery(
        &self,
        on: InfluenceTarget,
        reach: &Visibility,
        schema: &LevelSchema,
    ) -> Result<Delivery, Fault> {
        let channel = find(&schema.channels.names, &self.to, "reaction")?;
        let allowed = schema.check_reach(
            &reach.levels,
            &[schema.channels.levels[channel]],
            Use::Change,
            self.to.as_str(),
        );
        allowed.map_err(|fault| fault.at(self.to.span()))?;
        schema.check_read(channel, on == InfluenceTarget::Level, self.to.span())?;
        Ok(Delivery {
            level: reach.only().unwrap_or(0),
            channel,
            on,
        })
    }

    fn compile(
        &self,
        on: InfluenceTarget,
        reach: Visibility,
        compiler: &LevelCompiler<'_>,
    ) -> Result<Producer, Fault> {
        Ok(Producer {
            delivery: self.delivery(on, &reach, compiler.schema)?,
            when: self
                .when
                .as_ref()
                .map(|when| compiler.condition(when, reach.clone()))
                .transpose()?,
            value: compiler.number(&self.value, reach)?,
        })
    }
}

impl Delivery {
    /// Leaves an influence of the agent in `row` with its target, if that is in the level which takes it.
    #[inline]
    pub fn deliver(
        &self,
        value: f64,
        row: usize,
        storage: &mut LevelStorage,
    ) -> Result<(), Failure> {
        let receiver = match self.on {
            InfluenceTarget::Itself => Some(row),
            InfluenceTarget::Ahead => storage.neighbours(self.level, row)[0],
            InfluenceTarget::Behind => storage.neighbours(self.level, row)[1],
            InfluenceTarget::Level => None,
        };
        let schema = &storage.plan.schema;
        let pending = match receiver.map(|row| &mut storage.rows[row]) {
            Some(agent)
                if schema.forms[agent.form].levels[schema.channels.levels[self.channel]] =>
            {
                &mut agent.pending
            }
            _ if self.on == InfluenceTarget::Level => &mut storage.state.pending,
            _ => return Ok(()),
        };
        memory::reserve(pending, 1, "the influences that wait for a reaction")?;
        pending.push((self.channel, value));
        Ok(())
    }
}

impl Producer {
    /// Produces it for each agent that `choose` lists.
    fn produce(
        &self,
        levels: &mut OpenLevels<'_>,
        choose: impl FnOnce(&OpenLevels<'_>, &mut Vec<usize>),
    ) -> Result<(), Failure> {
        levels.with_buffers(|levels, Buffers { rows, values }| {
            choose(levels, rows);
            if let Some(when) = &self.when {
                levels.append_each(self.delivery.level, when, rows, values)?;
                let mut holds = values.drain(..);
                rows.retain(|_| holds.next() != Some(0.0));
            }
            levels.append_each(self.delivery.level, &self.value, rows, values)?;
            rows.iter().zip(values).try_for_each(|(&row, value)| {
                self.delivery.deliver(*value, row, &mut levels.storage)
            })
        })
    }
}

#[derive(Choice, Clone, Copy, PartialEq)]
enum InfluenceTarget {
    Itself,
    Ahead,
    Behind,
    Level,
}

/// What the agents of a `Level` try to do each time that it is due. As a statement, it is produced where it stands.
#[derive(Component)]
#[component(provides = dyn Action, provides = dyn Statement)]
pub struct Influence {
    #[site]
    pub(super) site: Site,
    #[flatten]
    members: InfluenceMembers,
    /// What it bears on: the agent, a neighbour of it, or the variables of the level that takes it.
    #[property(default = "itself")]
    on: InfluenceTarget,
    /// The entities that produce it. Without it, all of the level.
    #[property]
    by: Option<Vec<Text>>,
    producer: OnceLock<Producer>,
}

impl Influence {
    fn check_target(
        &self,
        delivery: &Delivery,
        reach: &Visibility,
        schema: &LevelSchema,
    ) -> Result<(), Fault> {
        let checked = match (self.on, &reach.own) {
            (InfluenceTarget::Level, _) => Ok(()),
            (_, None) => Err(
                Fault::new("only an `Entity` can influence itself or a neighbour")
                    .help("add on=\"level\""),
            ),
            (InfluenceTarget::Itself, Some(forms)) => schema.check_presence(
                forms,
                schema.channels.levels[delivery.channel],
                &format!("`{}`", self.members.to),
            ),
            _ if reach.others.is_empty() || schema.orders[delivery.level].is_none() => Err(
                Fault::new("agents have neighbours only in a level with an `order`"),
            ),
            _ => Ok(()),
        };
        checked.map_err(|fault| fault.at(self.site.span()))
    }

    /// Makes it ready to run, and gives the forms that produce it.
    pub(super) fn compile(
        &self,
        compiler: &LevelCompiler<'_>,
        level: usize,
    ) -> Result<Vec<usize>, Fault> {
        let forms = compiler.entities(self.by.as_deref(), level)?;
        let reach = Visibility::agents(level, &forms)
            .with_neighbours()
            .with_all();
        let producer = self.members.compile(self.on, reach.clone(), compiler)?;
        self.check_target(&producer.delivery, &reach, compiler.schema)?;
        let twice = |_| Fault::new("this influence is in two levels").at(self.site.span());
        self.producer.set(producer).map(|()| forms).map_err(twice)
    }
}

impl Statement for Influence {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        rule.note_action();
        let missing =
            || Fault::new("an `Influence` needs `Levels`, and there are none in this aggregate");
        let levels = rule.domain::<LevelResolver>().ok_or_else(missing)?;
        if self.by.is_some() {
            return Err(Fault::new(
                "`by` is only for an `Influence` that stands directly in a `Level`",
            ));
        }
        let reach = levels.reach(rule);
        let delivery = self.members.delivery(self.on, &reach, &levels.schema)?;
        self.check_target(&delivery, &reach, &levels.schema)?;
        rule.guarded(self.members.when.as_ref(), |rule| {
            let value = rule.value(&self.members.value, Type::Number)?;
            levels.effect(LevelEffect::Influence(delivery), &[&value], rule);
            Ok(())
        })
    }
}

impl Action for Influence {
    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        match kinds.agent(kind).site().class() {
            "Entity" => Ok(None),
            class => Err(Fault::new(format!(
                "an `Influence` stands in a `Level` or in a `Rule`, not in a `{class}`"
            ))),
        }
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let (producer, actors) = (
            self.producer.get().expect("its level has compiled it"),
            phase.actors(),
        );
        let plan = phase
            .table()
            .0
            .storage_as::<LevelStorage>()
            .expect("only entities are bound to it")
            .plan
            .clone();
        let level = producer.delivery.level;
        OpenLevels::in_tick(&plan, Some(level), phase, |levels| {
            producer.produce(levels, |levels, rows| {
                rows.extend(actors.filter(|&row| levels.is_there(row)))
            })
        })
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
    members: InfluenceMembers,
    /// What it bears on: each agent of this level, whose fields it can read, or the variables of the level that
    /// takes it.
    #[property(default = "agents")]
    on: Spread,
}

pub struct CompiledNaturalInfluence(Producer);

impl NaturalInfluence {
    pub(super) fn compile(
        &self,
        compiler: &LevelCompiler<'_>,
        level: usize,
    ) -> Result<CompiledNaturalInfluence, Fault> {
        let (on, reach) = match self.on {
            Spread::Level => (InfluenceTarget::Level, Visibility::level(level)),
            Spread::Agents => (
                InfluenceTarget::Itself,
                Visibility::agents(level, &compiler.entities(None, level)?),
            ),
        };
        self.members
            .compile(on, reach.with_all(), compiler)
            .map(CompiledNaturalInfluence)
    }
}

impl CompiledNaturalInfluence {
    pub fn act(&self, levels: &mut OpenLevels<'_>) -> Result<(), Failure> {
        let (producer, level, on) = (&self.0, self.0.delivery.level, self.0.delivery.on);
        if !levels.storage.state.clocks[level].is_due {
            return Ok(());
        }
        if on == InfluenceTarget::Itself {
            return producer.produce(levels, |levels, rows| {
                let is_in_level = |&row: &usize| {
                    levels.plan.schema.forms[levels.storage.rows[row].form].levels[level]
                };
                rows.extend((0..levels.present()).filter(is_in_level));
            });
        }
        let view = levels.view(level);
        let value = allows(&producer.when, &view)?
            .then(|| producer.value.value(&view))
            .transpose()?;
        value.map_or(Ok(()), |value| {
            producer.delivery.deliver(value, 0, &mut levels.storage)
        })
    }
}
