//! Nodes that split an entity into parts, and put those together again.

use std::collections::BTreeMap;

use agewright_agents::{Agent, Failure, Record};
use agewright_config_model::{Text, memory};
use agewright_container::{Component, Fault, Wired};
use agewright_rules::Statement;
use agewright_rules::waiting::{Rank, Waiter};
use serde::{Deserialize, Serialize};

use super::entity::Entity;
use super::flow::OpenNetwork;
use super::movement::ENTITIES;
use super::names::Requirements;
use super::node::{Node, NodeCore, NodeType};
use super::plan::{NodeCompiler, NodePlan, NodeRole};
use super::routing::Outlets;
use super::script::NodeFormula;
use super::visits::Outcome;
use crate::node_agents;

node_agents!(ForkNode, JoinNode);

/// Splits each entity into parts: one for each node of `to`, and one for each `SendTo` that applies. The parts have the
/// entity's serial, age and fields. One for which the next node has no room waits here.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node, weak)]
struct ForkNode {
    #[flatten]
    core: NodeCore,
    /// An expression for how many parts take each of those ways. Without it, one.
    #[property]
    copies: Option<Text>,
    #[flatten]
    outlets: Outlets,
    /// What is done for each part.
    #[inject]
    commands: Vec<Wired<dyn Statement>>,
}

impl Node for ForkNode {
    fn node_type(&self) -> NodeType {
        NodeType::Exit
    }

    fn core(&self) -> &NodeCore {
        &self.core
    }

    fn compile(&self, compiler: &mut NodeCompiler<'_>) -> Result<NodePlan, Fault> {
        let names = compiler.names;
        let copies = names.optional_number(&self.copies, Requirements::ENTITY)?;
        Ok(NodePlan {
            routes: self.outlets.compile_branches(names)?,
            statements: names.statements(&self.commands, Requirements::ENTITY)?,
            ..self.core.plan(NodeRole::Fork { copies })
        })
    }
}

/// Holds the parts that a `ForkNode` has made of an entity until all have come that are still in the network, and lets
/// them go on as one. Each field has the value of the last part to come that has changed it. A whole entity passes.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node, weak)]
struct JoinNode {
    #[flatten]
    core: NodeCore,
    #[flatten]
    outlets: Outlets,
    /// What is done for each entity, once it is whole.
    #[inject]
    commands: Vec<Wired<dyn Statement>>,
}

impl Node for JoinNode {
    fn node_type(&self) -> NodeType {
        NodeType::Exit
    }

    fn core(&self) -> &NodeCore {
        &self.core
    }

    fn compile(&self, compiler: &mut NodeCompiler<'_>) -> Result<NodePlan, Fault> {
        Ok(NodePlan {
            routes: self.outlets.compile(compiler.names)?,
            statements: compiler
                .names
                .statements(&self.commands, Requirements::ENTITY)?,
            is_ranked: true,
            ..self.core.plan(NodeRole::Join)
        })
    }
}

/// The parts of one entity.
#[derive(Serialize, Deserialize)]
struct Family {
    /// The family of which that entity is a part itself.
    outer: Option<u64>,
    /// Its fields at the fork.
    fields: Vec<f64>,
    /// How many are in the network.
    parts: usize,
    /// The join at which some wait, and their ranks in its queue.
    waiting: Option<(usize, Vec<Rank>)>,
}

#[derive(Default, Serialize, Deserialize)]
struct Families {
    count: u64,
    open: BTreeMap<u64, Family>,
}

impl Record for Families {
    fn key() -> String {
        "queueing forks".to_owned()
    }
}

impl OpenNetwork<'_> {
    /// Splits the entity that has just come.
    pub(super) fn fork(
        &mut self,
        node: usize,
        row: usize,
        copies: Option<&NodeFormula>,
    ) -> Result<(), Failure> {
        let (own, Some(mut entity)) = (&self.plan.nodes[node], self.dequeue(node, row, 0)) else {
            return Ok(());
        };
        let ways = self.branches(node, row, &entity)?;
        let copies = copies.map_or(Ok(1), |copies| {
            self.count(copies, "the number of copies", row, Some(&entity))
        })?;
        let parts = copies.saturating_mul(ways.len() as u64);
        if parts == 0 {
            return Err(Failure::new(
                "an entity has no part: no way out applies to it, or it has 0 `copies`",
            ));
        } else if (self.state.stored.present - 1).saturating_add(parts) > self.plan.most_entities {
            return Err(self.overflow());
        }
        self.state.stored.present += parts - 1;
        let (outer, fields) = (entity.family(), entity.fields().to_vec());
        memory::claim::<f64>(
            (parts as usize + 1).saturating_mul(fields.len() + 24),
            ENTITIES,
        )?;
        let families = self.records.entry::<Families>()?;
        families.count += 1;
        entity.progress().family = Some(families.count);
        let family = Family {
            outer,
            fields,
            parts: parts as usize,
            waiting: None,
        };
        families.open.insert(families.count, family);
        for way in ways
            .into_iter()
            .flat_map(|way| (0..copies).map(move |_| way))
        {
            let mut part = entity.clone();
            part.progress().way = way;
            self.perform(&own.statements, row, Some(&mut part))?;
            self.hold_up(row, part)?;
        }
        Ok(())
    }

    /// For the entity that has just come, and is the last of the queue.
    pub(super) fn join(
        &mut self,
        node: usize,
        row: usize,
        family: Option<u64>,
    ) -> Result<(), Failure> {
        let last = self.stations[row].queue.len() - 1;
        let Some(number) = family else {
            let whole = self.dequeue(node, row, last);
            return whole.map_or(Ok(()), |whole| self.leave_join(node, row, whole));
        };
        if let Some(family) = self.records.entry::<Families>()?.open.get_mut(&number) {
            let (join, ranks) = family.waiting.get_or_insert((node, Vec::new()));
            if *join != node {
                let other = &self.plan.names.nodes[*join].name;
                return Err(Failure::new(format!(
                    "a part has come here while another of its entity waits at `{other}`, so they can never be joined"
                )));
            }
            ranks.push(self.stations[row].queue[last].rank());
        }
        self.join_if_complete(number)
    }

    /// For an entity that has left the network: nobody waits for it any more.
    pub(super) fn lose_part(&mut self, mut family: Option<u64>) -> Result<(), Failure> {
        while let Some(number) = family {
            let open = &mut self.records.entry::<Families>()?.open;
            match open.get_mut(&number) {
                Some(others) if others.parts > 1 => {
                    others.parts -= 1;
                    return self.join_if_complete(number);
                }
                _ => family = open.remove(&number).and_then(|family| family.outer),
            }
        }
        Ok(())
    }

    fn join_if_complete(&mut self, number: u64) -> Result<(), Failure> {
        let open = &mut self.records.entry::<Families>()?.open;
        let is_complete = |family: &Family| {
            family
                .waiting
                .as_ref()
                .is_some_and(|(_, ranks)| ranks.len() == family.parts)
        };
        let complete = open
            .get(&number)
            .is_some_and(is_complete)
            .then(|| open.remove(&number));
        let Some(Family {
            outer,
            fields: before,
            waiting: Some((node, ranks)),
            ..
        }) = complete.flatten()
        else {
            return Ok(());
        };
        let (row, layout) = (self.state.rows[node][0], &self.plan.names.fields);
        let (mut fields, mut last) = (before.clone(), None);
        for rank in ranks {
            let place = self.stations[row]
                .queue
                .place_of(rank, |part| part.family() == Some(number));
            let Some(part) = place.and_then(|place| self.dequeue(node, row, place)) else {
                continue;
            };
            for slot in &layout.slots {
                let [old, new] = [&before[..], part.fields()].map(|row| layout.items(slot, row));
                if !old
                    .iter()
                    .map(|old| old.to_bits())
                    .eq(new.iter().map(|new| new.to_bits()))
                {
                    layout.set(slot, &mut fields, new)?;
                }
            }
            if let Some(earlier) = last.replace(part) {
                self.end_visit(row, &earlier, Outcome::Joined)?;
                self.state.stored.present -= 1;
            }
        }
        let Some(mut whole) = last else {
            return Ok(());
        };
        whole.progress().family = outer;
        whole.extras.get_or_insert_default().attributes = fields;
        self.leave_join(node, row, whole)
            .map_err(|failure| failure.in_component(&self.plan.nodes[node].site))
    }

    fn leave_join(&mut self, node: usize, row: usize, mut whole: Entity) -> Result<(), Failure> {
        self.perform(&self.plan.nodes[node].statements, row, Some(&mut whole))?;
        self.hold_up(row, whole)
    }
}
