//! The statements that change a network. They work in its nodes, and in any rule of its aggregate.

use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;

use agewright_agents::Failure;
use agewright_config_model::{Span, Text, memory};
use agewright_container::{Component, Fault};
use agewright_expression::Type;
use agewright_rules::values::canonical;
use agewright_rules::{Assignment, Composer, Statement};

use super::entity::Entity;
use super::flow::{ACTIVATION, OpenNetwork, SPAWN};
use super::movement::ENTITIES;
use super::names::Requirements;
use super::node::NodeType;
use super::plan::NodeRole;
use super::resolver::NetworkResolver;
use super::state::{NodeInstance, Spawned};

/// A change to a network, which is given the values that its statement has worked out.
pub(crate) enum Command {
    SetVariable(Assignment),
    SetField(Assignment),
    SetEquation {
        equation: usize,
        adds: bool,
    },
    /// With where its delay is written.
    Activate(usize, Span),
    AddInstance {
        node: usize,
        most: usize,
    },
    RemoveInstance {
        node: usize,
        least: usize,
    },
    Attach(usize),
    /// `given` are the fields that take its values.
    Spawn {
        node: usize,
        given: Vec<usize>,
    },
}

/// The network, and its node `name`, which must be of one of the types that `wanted` describes.
fn node_of(
    name: &Text,
    types: &[NodeType],
    wanted: &str,
    rule: &mut Composer<'_>,
) -> Result<(Rc<NetworkResolver>, usize), Fault> {
    rule.note_action();
    let missing = || {
        Fault::new("this statement is for a `QueueingNetwork`, and there is none in this aggregate")
    };
    let network: Rc<NetworkResolver> = rule.domain().ok_or_else(missing)?;
    let node = network.names.node(name)?;
    if !types.contains(&network.names.nodes[node].kind) {
        return Err(
            Fault::new(format!("this needs {wanted}, and `{name}` is none")).at(name.span()),
        );
    }
    Ok((network, node))
}

fn queue_of(name: &Text, rule: &mut Composer<'_>) -> Result<(Rc<NetworkResolver>, usize), Fault> {
    node_of(
        name,
        &[NodeType::Queue],
        "a resource, a gate, a list or a decision",
        rule,
    )
}

/// Lets an input, an autonomous or other node, or a static reasoning agent act once more.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct Activate {
    /// Its name.
    #[property]
    node: Text,
    /// An expression for the delay.
    #[property(default = "0")]
    after: Text,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

impl Statement for Activate {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let wanted = "an input, an autonomous or other node, or a static `Reasoner`";
        let (network, node) = node_of(
            &self.node,
            &[NodeType::Input, NodeType::Active],
            wanted,
            rule,
        )?;
        rule.guarded(self.when.as_ref(), |rule| {
            let delay = rule.value(&self.after, Type::Number)?;
            network.command(Command::Activate(node, self.after.span()), &[&delay], rule);
            Ok(())
        })
    }
}

/// Appends a command that takes no values.
fn append(
    command: Command,
    when: &Option<Text>,
    network: &NetworkResolver,
    rule: &mut Composer<'_>,
) -> Result<(), Fault> {
    rule.guarded(when.as_ref(), |rule| {
        network.command(command, &[], rule);
        Ok(())
    })
}

/// Opens one more instance of a node.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct AddInstance {
    /// Its name.
    #[property]
    node: Text,
    /// If so many are open, none is added.
    #[property(min = 1)]
    most: Option<usize>,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

impl Statement for AddInstance {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let ((network, node), most) =
            (queue_of(&self.node, rule)?, self.most.unwrap_or(usize::MAX));
        network.names.nodes[node].may_grow.store(true, Relaxed);
        append(
            Command::AddInstance { node, most },
            &self.when,
            &network,
            rule,
        )
    }
}

/// Closes the instance of a node that holds the fewest entities. It takes no more, and goes once it has served those.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct RemoveInstance {
    /// Its name.
    #[property]
    node: Text,
    /// If only so many are open, none is closed.
    #[property(default = 1, min = 1)]
    least: usize,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

impl Statement for RemoveInstance {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let (network, node) = queue_of(&self.node, rule)?;
        append(
            Command::RemoveInstance {
                node,
                least: self.least,
            },
            &self.when,
            &network,
            rule,
        )
    }
}

/// Makes the entity a reasoning agent, which thinks each time that it comes to a node.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct Attach {
    /// The name of a `Reasoner`.
    #[property]
    reasoner: Text,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

impl Statement for Attach {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let (network, node) = node_of(
            &self.reasoner,
            &[NodeType::Attached],
            "a `Reasoner` that is not static",
            rule,
        )?;
        network.need(Requirements::ENTITY, "this `Attach`")?;
        append(Command::Attach(node), &self.when, &network, rule)
    }
}

impl OpenNetwork<'_> {
    pub(super) fn apply(
        &mut self,
        command: &Command,
        arguments: &[f64],
        entity: Option<&mut Entity>,
    ) -> Result<(), Failure> {
        let names = &*self.plan.names;
        match *command {
            Command::SetVariable(ref assignment) => {
                if names.means.is_used() {
                    let globals = &self.state.stored.globals;
                    (names.means).observe(self.records, (0.0, self.now), |_, column| {
                        Ok(globals[column])
                    })?;
                }
                names
                    .variables
                    .write(assignment, &mut self.state.stored.globals, arguments)?
            }
            Command::SetField(ref assignment) => {
                if let Some(extras) = entity.and_then(|entity| entity.extras.as_mut()) {
                    names
                        .fields
                        .write(assignment, &mut extras.attributes, arguments)?;
                }
            }
            Command::SetEquation { equation, adds } => {
                let equations = &mut self.state.stored.equations;
                let value = if adds {
                    equations.level(equation, self.now) + arguments[0]
                } else {
                    arguments[0]
                };
                equations.set(equation, canonical(value), self.now);
            }
            Command::Activate(node, span) => {
                let time = self
                    .context
                    .events()?
                    .after(arguments[0])
                    .map_err(|failure| failure.at(span))?;
                for at in 0..self.state.rows[node].len() {
                    self.alarm(self.state.rows[node][at], time, ACTIVATION)?;
                }
            }
            Command::AddInstance { node, most } if self.open_rows(node).count() < most => {
                self.add_instance(node)?
            }
            Command::RemoveInstance { node, least } if self.open_rows(node).count() > least => {
                if let Some(row) = self
                    .open_rows(node)
                    .rev()
                    .min_by_key(|&row| self.stations[row].load())
                {
                    self.station(row).is_closing = true;
                    self.state.stored.closing += 1;
                }
            }
            Command::AddInstance { .. } | Command::RemoveInstance { .. } => {}
            Command::Spawn { node, ref given } => {
                let (Spawned(waiting), mut rest) = (self.records.entry()?, arguments);
                memory::claim::<f64>(arguments.len(), ENTITIES)?;
                memory::reserve(waiting, 1, ENTITIES)?;
                waiting.push_back(
                    given
                        .iter()
                        .map(|&at| {
                            (
                                at,
                                names.fields.slots[at]
                                    .unpack(&mut rest)
                                    .unwrap_or_default()
                                    .to_vec(),
                            )
                        })
                        .collect(),
                );
                self.alarm(self.state.rows[node][0], self.now, SPAWN)?;
            }
            Command::Attach(node) => {
                if let (Some(entity), NodeRole::Reasoner { mind, .. }) =
                    (entity, &self.plan.nodes[node].role)
                {
                    entity.extras.get_or_insert_default().mind = Some((node, mind.facts));
                }
            }
        }
        Ok(())
    }

    fn add_instance(&mut self, node: usize) -> Result<(), Failure> {
        let (row, tally) = (self.stations.len(), &mut self.state.stored.counts[node]);
        let station = NodeInstance {
            node,
            instance: tally.instances,
            ..NodeInstance::default()
        };
        tally.instances += 1;
        tally
            .load
            .on_duty
            .add(self.plan.nodes[node].role.servers() as f64, self.now);
        memory::reserve(&mut self.stations, 1, "the instances of nodes")?;
        let roster = &mut self.tables[self.table];
        let kind = roster.kind(self.state.rows[node][0]);
        let agent = roster.enrol(kind, self.context)?;
        self.stations.push(station);
        self.state.rows[node].push(row);
        self.context.events().map(|events| events.register(agent))
    }

    /// Removes the closing instances that are empty.
    pub(super) fn retire(&mut self) -> Result<(), Failure> {
        for (node, own) in self.plan.nodes.iter().enumerate() {
            let stations = &self.stations;
            let is_empty =
                |&mut row: &mut usize| stations[row].is_closing && stations[row].load() == 0;
            for row in Vec::from_iter(self.state.rows[node].extract_if(.., is_empty)) {
                self.tables[self.table].kill(row);
                self.state.stored.closing -= 1;
                let on_duty = &mut self.state.stored.counts[node].load.on_duty;
                on_duty.add(-(own.role.servers() as f64), self.now);
                self.state.rows_until = Some(self.context.step());
                if own.role.has_shifts() {
                    self.end_shifts(row)?;
                    self.count_duty(node, self.now);
                }
            }
        }
        Ok(())
    }
}
