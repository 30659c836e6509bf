//! The cycle of observing, reasoning and acting.

use agewright_agents::Failure;

use super::logic::Atoms;
use crate::queueing::entity::Entity;
use crate::queueing::flow::OpenNetwork;
use crate::queueing::plan::NodeRole;

impl OpenNetwork<'_> {
    /// One cycle of the static agent in `row`.
    pub fn reflect(&mut self, node: usize, row: usize) -> Result<(), Failure> {
        let memory = self.station(row).memory;
        let (acts, memory) = self.deliberate(node, memory, None, None)?;
        self.station(row).memory = memory;
        acts.into_iter()
            .try_for_each(|act| self.perform(&self.plan.interface.acts[act].statements, row, None))
    }

    /// One cycle of an entity that has come to the instance in `row`.
    pub fn think_on_arrival(&mut self, row: usize, entity: &mut Entity) -> Result<(), Failure> {
        let Some((node, memory)) = entity.extras.as_ref().and_then(|extras| extras.mind) else {
            return Ok(());
        };
        let (acts, memory) = self.deliberate(node, Some(memory), Some(row), Some(entity))?;
        entity.extras.get_or_insert_default().mind = memory.map(|memory| (node, memory));
        acts.into_iter().try_for_each(|act| {
            self.perform(&self.plan.interface.acts[act].statements, row, Some(entity))
        })
    }

    /// The acts that an agent intends, and what it remembers from now on.
    fn deliberate(
        &mut self,
        node: usize,
        memory: Option<Atoms>,
        here: Option<usize>,
        entity: Option<&Entity>,
    ) -> Result<(Vec<usize>, Option<Atoms>), Failure> {
        let NodeRole::Reasoner { mind, .. } = &self.plan.nodes[node].role else {
            return Ok((Vec::new(), None));
        };
        let (mut perceived, mut memory) = (0, memory.unwrap_or(mind.facts));
        for &(percept, atom) in &mind.percepts {
            if self.allows(
                Some(&self.plan.interface.percepts[percept].condition),
                here,
                entity,
            )? {
                perceived |= atom;
            }
        }
        Ok((mind.decide(perceived, &mut memory), Some(memory)))
    }
}
