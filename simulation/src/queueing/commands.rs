//! What nodes, thresholds and reasoning agents do to a network.

use std::sync::Arc;

use agewright_agents::Failure;
use agewright_config_model::{Span, Text};
use agewright_container::{Component, Fault, Site};
use agewright_rules::{Composer, Stage, Statement};

use super::flow::{ACTIVATION, Flow};
use super::formula::{Access, Formula, Names, Source};
use super::plan::{NodePlan, Role};
use super::state::{Entity, Station};

/// A change to a `QueueingNetwork`.
pub(crate) trait Command: Send + Sync {
    fn guard(&self) -> &Guard;

    fn effect(&self, names: &Names, access: Access) -> Result<Effect, Fault>;
}

/// The members that every command has.
#[derive(Component)]
#[component(part)]
pub(crate) struct Guard {
    #[site]
    site: Site,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    pub when: Option<Text>,
}

pub(crate) enum Effect {
    Assign(Source, Formula),
    Activate(usize, Formula),
    AddInstance { node: usize, most: usize },
    RemoveInstance { node: usize, least: usize },
    Attach(usize),
    End,
}

/// A command, compiled.
pub(crate) struct Deed {
    span: Span,
    when: Option<Formula>,
    pub effect: Effect,
}

impl Deed {
    pub fn compile_all(
        commands: &[Arc<dyn Command>],
        names: &Names,
        access: Access,
    ) -> Result<Vec<Self>, Fault> {
        let compile = |command: &Arc<dyn Command>| {
            let Guard { site, when } = command.guard();
            let when = when
                .as_ref()
                .map(|when| names.condition(when, access))
                .transpose()?;
            let deed = Self {
                span: site.span(),
                when,
                effect: command.effect(names, access)?,
            };
            match access.lack(deed.needs()) {
                Some(lack) => {
                    Err(Fault::new(format!("this `{}` {lack}", site.class())).at(site.span()))
                }
                None => Ok(deed),
            }
        };
        commands.iter().map(compile).collect()
    }

    pub fn needs(&self) -> Access {
        let own = match &self.effect {
            Effect::Assign(Source::Attribute(_), _) | Effect::Attach(_) => Access::ENTITY,
            Effect::Assign(_, formula) | Effect::Activate(_, formula) => formula.needs,
            _ => Access::PURE,
        };
        self.when.as_ref().map_or(own, |when| own.or(when.needs))
    }

    /// Refuses a node of the wrong type.
    pub fn check(&self, nodes: &[NodePlan], names: &Names) -> Result<(), Fault> {
        let (node, fits, wanted): (_, fn(&Role) -> bool, _) = match self.effect {
            Effect::Activate(node, _) => (
                node,
                |role| {
                    matches!(
                        role,
                        Role::Input { .. }
                            | Role::Autonomous(_)
                            | Role::Other
                            | Role::Reasoner {
                                is_static: true,
                                ..
                            }
                    )
                },
                "an input, an autonomous or other node, or a static `Reasoner`",
            ),
            Effect::AddInstance { node, .. } | Effect::RemoveInstance { node, .. } => (
                node,
                |role| role.holds_back() || role.servers() > 0,
                "a resource, a gate, a list or a decision",
            ),
            Effect::Attach(node) => (
                node,
                |role| {
                    matches!(
                        role,
                        Role::Reasoner {
                            is_static: false,
                            ..
                        }
                    )
                },
                "a `Reasoner` that is not static",
            ),
            Effect::Assign(..) | Effect::End => return Ok(()),
        };
        if fits(&nodes[node].role) {
            Ok(())
        } else {
            Err(Fault::new(format!(
                "this needs {wanted}, and `{}` is none",
                names.nodes[node]
            ))
            .at(self.span))
        }
    }
}

macro_rules! command {
    ($class:ty, |$this:pat_param, $names:pat_param, $access:pat_param| $effect:expr) => {
        impl Command for $class {
            fn guard(&self) -> &Guard {
                &self.guard
            }

            fn effect(&self, $names: &Names, $access: Access) -> Result<Effect, Fault> {
                let $this = self;
                Ok($effect)
            }
        }
    };
}

/// Sets a `Global`, an `Attribute` of the entity, or the value of an `Equation`.
#[derive(Component)]
#[component(provides = dyn Command)]
struct Assign {
    /// Its name.
    #[property]
    variable: Text,
    /// A number, or a condition as 0 or 1.
    #[property]
    value: Text,
    #[flatten]
    guard: Guard,
}

command!(Assign, |this, names, access| Effect::Assign(
    names.assignable(&this.variable)?,
    names.value(&this.value, access)?
));

/// Lets an input, an autonomous or other node, or a static reasoning agent act once more.
#[derive(Component)]
#[component(provides = dyn Command)]
struct Activate {
    /// Its name.
    #[property]
    node: Text,
    /// An expression for the delay.
    #[property(default = "0")]
    after: Text,
    #[flatten]
    guard: Guard,
}

command!(Activate, |this, names, access| Effect::Activate(
    names.node(&this.node)?,
    names.number(&this.after, access)?
));

/// Opens one more instance of a node.
#[derive(Component)]
#[component(provides = dyn Command)]
struct AddInstance {
    /// Its name.
    #[property]
    node: Text,
    /// If so many are open, none is added.
    #[property(min = 1)]
    most: Option<usize>,
    #[flatten]
    guard: Guard,
}

command!(AddInstance, |this, names, _| Effect::AddInstance {
    node: names.node(&this.node)?,
    most: this.most.unwrap_or(usize::MAX)
});

/// Closes the instance of a node that holds the fewest entities. It takes no more, and goes once it has served those.
#[derive(Component)]
#[component(provides = dyn Command)]
struct RemoveInstance {
    /// Its name.
    #[property]
    node: Text,
    /// If only so many are open, none is closed.
    #[property(default = 1, min = 1)]
    least: usize,
    #[flatten]
    guard: Guard,
}

command!(RemoveInstance, |this, names, _| Effect::RemoveInstance {
    node: names.node(&this.node)?,
    least: this.least
});

/// Makes the entity a reasoning agent, which thinks each time that it comes to a node.
#[derive(Component)]
#[component(provides = dyn Command)]
struct Attach {
    /// The name of a `Reasoner`.
    #[property]
    reasoner: Text,
    #[flatten]
    guard: Guard,
}

command!(Attach, |this, names, _| Effect::Attach(
    names.node(&this.reasoner)?
));

/// Ends the simulation after the current event. Other societies go on to the end of the epoch.
#[derive(Component)]
#[component(provides = dyn Command, provides = dyn Statement)]
pub(crate) struct EndSimulation {
    #[flatten]
    pub guard: Guard,
}

command!(EndSimulation, |_, _, _| Effect::End);

impl Statement for EndSimulation {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        struct End;
        impl agewright_rules::Effect for End {
            fn apply(&self, stage: &mut Stage<'_>, _: &[f64]) -> Result<(), Failure> {
                stage.context.events().map(|events| events.end())
            }
        }
        rule.need_time();
        rule.guarded(self.guard.when.as_ref(), |rule| {
            rule.change(End, &[]);
            Ok(())
        })
    }
}

impl Flow<'_, '_> {
    /// Carries out commands at an instance, for an entity that is in no queue meanwhile.
    #[inline]
    pub fn perform(
        &mut self,
        deeds: &[Deed],
        here: Option<usize>,
        mut entity: Option<&mut Entity>,
    ) -> Result<(), Failure> {
        deeds.iter().try_for_each(|deed| {
            self.apply(deed, here, entity.as_deref_mut())
                .map_err(|failure| failure.at(deed.span))
        })
    }

    fn apply(
        &mut self,
        deed: &Deed,
        here: Option<usize>,
        entity: Option<&mut Entity>,
    ) -> Result<(), Failure> {
        if !self.allows(deed.when.as_ref(), here, entity.as_deref())? {
            return Ok(());
        }
        match deed.effect {
            Effect::Assign(target, ref value) => {
                let value = self.evaluate(value, here, entity.as_deref())?;
                match (target, entity.and_then(|entity| entity.extras.as_mut())) {
                    (Source::Global(global), _) => self.working.shared.globals[global] = value,
                    (Source::Level(level), _) => {
                        self.working.shared.motion.set(level, value, self.now)
                    }
                    (Source::Attribute(at), Some(extras)) => extras.attributes[at] = value,
                    _ => {}
                }
            }
            Effect::Activate(node, ref after) => {
                let time = self.time_after(after, here, entity.as_deref())?;
                for at in 0..self.working.rows[node].len() {
                    self.alarm(self.working.rows[node][at], time, ACTIVATION)?;
                }
            }
            Effect::AddInstance { node, most } if self.open_rows(node).count() < most => {
                self.add_instance(node)?
            }
            Effect::RemoveInstance { node, least } if self.open_rows(node).count() > least => {
                if let Some(row) = self
                    .open_rows(node)
                    .rev()
                    .min_by_key(|&row| self.stations.states()[row].load())
                {
                    self.station(row).is_closing = true;
                    self.working.shared.closing += 1;
                }
            }
            Effect::AddInstance { .. } | Effect::RemoveInstance { .. } => {}
            Effect::Attach(node) => {
                if let (Some(entity), Role::Reasoner { mind, .. }) =
                    (entity, &self.plan.nodes[node].role)
                {
                    entity.extras.get_or_insert_default().mind = Some((node, mind.facts));
                }
            }
            Effect::End => self.context.events()?.end(),
        }
        Ok(())
    }

    fn add_instance(&mut self, node: usize) -> Result<(), Failure> {
        let (row, tally) = (self.stations.rows(), &mut self.working.shared.tallies[node]);
        let station = Station {
            node,
            instance: tally.instances,
            ..Station::default()
        };
        tally.instances += 1;
        tally
            .servers
            .add(self.plan.nodes[node].role.servers() as f64, self.now);
        let agent = self
            .stations
            .spawn(self.working.rows[node][0], station, self.context)?;
        self.working.rows[node].push(row);
        self.context.events().map(|events| events.register(agent))
    }

    /// Removes the closing instances that are empty.
    pub(super) fn retire(&mut self) {
        for (node, rows) in self.working.rows.iter_mut().enumerate() {
            let (stations, roster) = self.stations.parts();
            for row in rows.extract_if(.., |&mut row| {
                stations[row].is_closing && stations[row].load() == 0
            }) {
                roster.kill(row);
                self.working.shared.closing -= 1;
                self.working.shared.tallies[node]
                    .servers
                    .add(-(self.plan.nodes[node].role.servers() as f64), self.now);
                self.working.rows_until = Some(self.context.step());
            }
        }
    }
}
