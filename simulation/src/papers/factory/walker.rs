//! The state of a worker.

use agewright_agents::{Field, State};
use serde::{Deserialize, Serialize};

use super::map::BuildingMap;
use crate::queueing::extended::Extended;

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) enum Activity {
    /// On its way to its node.
    #[default]
    Walking,
    Asking,
    /// Crossing its node, or working there.
    Staying,
}

/// What rules have made of a worker.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Condition {
    pub health: f64,
    pub pace: f64,
    /// The node of a `GoTo`, and how long to stay there.
    pub errand: Option<(usize, f64)>,
}

impl Default for Condition {
    fn default() -> Self {
        Self {
            health: 1.0,
            pace: 1.0,
            errand: None,
        }
    }
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(
    from = "Extended<usize, Condition>",
    into = "Extended<usize, Condition>"
)]
pub(super) struct Intent {
    /// The node of its current objective.
    pub goal: Option<usize>,
    /// None until a rule changes it.
    pub condition: Option<Condition>,
}

impl From<Extended<usize, Condition>> for Intent {
    fn from(stored: Extended<usize, Condition>) -> Self {
        let (goal, condition) = stored.split();
        Self { goal, condition }
    }
}

impl From<Intent> for Extended<usize, Condition> {
    fn from(intent: Intent) -> Self {
        Self::new(intent.goal, intent.condition)
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Walker {
    /// Until its first event, its place among those of its group on its floor.
    pub number: u64,
    pub node: usize,
    pub activity: Activity,
    pub intent: Intent,
    pub reached: usize,
}

impl Walker {
    pub fn condition(&self) -> Condition {
        self.intent.condition.unwrap_or_default()
    }

    pub fn condition_mut(&mut self) -> &mut Condition {
        self.intent.condition.get_or_insert_default()
    }

    pub fn is_inside(&self) -> bool {
        self.activity == Activity::Staying
    }

    /// The node of its `GoTo`, or of the objective that it has set out for, or else the nearest exit.
    pub fn destination(&self, map: &BuildingMap) -> usize {
        let chosen = self.condition().errand.map(|(node, _)| node);
        let exit = || Some(map.way(self.node, None).last()?.0);
        chosen
            .or(self.intent.goal)
            .or_else(exit)
            .unwrap_or(self.node)
    }
}

impl State for Walker {
    fn fields() -> Vec<Field<Self>> {
        vec![
            Field::number("number", |this| this.number as f64),
            Field::number("node", |this| this.node as f64),
            Field::number("objectives", |this| this.reached as f64),
        ]
    }
}
