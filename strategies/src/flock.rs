//! Flocks that are whole solvers, and pay for their evaluations with energy.

use std::sync::Arc;

use agewright_agents::{
    Action, Agent, AgentType, Context, Environment, Failure, Field, Kind, Kinds, Phase, Record,
    Scheduler, State, Surroundings, Turn,
};
use agewright_container::{Component, Fault, Wired};
use serde::{Deserialize, Serialize};

/// The state of a flock.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Flock {
    energy: f64,
    /// The evaluations of its last step, and of its life.
    cost: u64,
    pub spent: u64,
    /// How many searches its solver has brought to an end.
    searches: u64,
    /// What its solver multiplies its own size and its first step by.
    pub size_factor: f64,
    pub step_factor: f64,
    /// The evaluations that its solver may plan with.
    pub budget: f64,
}

/// How a solver works outside a flock.
const UNCHANGED: Flock = Flock {
    energy: 0.0,
    cost: 0,
    spent: 0,
    searches: 0,
    size_factor: 1.0,
    step_factor: 1.0,
    budget: f64::INFINITY,
};

fn set_factor(factor: &mut f64, value: f64) -> Result<(), &'static str> {
    let fits = value > 0.0 && value <= 1e6;
    fits.then(|| *factor = value)
        .ok_or("above 0 and at most 1e6")
}

impl State for Flock {
    fn fields() -> Vec<Field<Self>> {
        vec![
            Field::number("energy", |this: &Self| this.energy).settable(|this, energy| {
                (energy.is_finite().then(|| this.energy = energy)).ok_or("a finite number")
            }),
            Field::number("cost", |this| this.cost as f64),
            Field::number("spent", |this| this.spent as f64),
            Field::number("searches", |this| this.searches as f64),
            Field::number("size_factor", |this: &Self| this.size_factor)
                .settable(|this, value| set_factor(&mut this.size_factor, value)),
            Field::number("step_factor", |this: &Self| this.step_factor)
                .settable(|this, value| set_factor(&mut this.step_factor, value)),
            Field::number("budget", |this: &Self| this.budget).settable(|this, budget| {
                ((budget >= 1.0).then(|| this.budget = budget)).ok_or("at least 1")
            }),
        ]
    }
}

impl Flock {
    /// The flock that directly holds the agents with these surroundings.
    pub fn around(surroundings: Surroundings<'_>) -> Option<Self> {
        let above = surroundings.above()?;
        let flocks = above.aggregate.tables()[above.table].states::<Self>()?;
        Some(flocks[above.row])
    }

    /// The same, or else one that changes nothing.
    pub fn around_or_neutral(surroundings: Surroundings<'_>) -> Self {
        Self::around(surroundings).unwrap_or(UNCHANGED)
    }

    /// Tells the actors' flock, if they are in one, that a search has ended.
    pub fn count_search(phase: &mut Phase<'_>) -> Result<(), Failure> {
        if Self::around(phase.surroundings()).is_some() {
            phase
                .aggregate()
                .0
                .records_mut()
                .entry::<Unpaid>()?
                .searches += 1;
        }
        Ok(())
    }
}

/// An aggregate whose individuals are one solver. With an `EnergyScheduler` inside it, its energy buys their evaluations.
///
/// Rules can set its `energy`, and for the solver `size_factor`, `step_factor` and `budget`. They can read `cost`, `spent` and
/// `searches`: the evaluations of its last step and of its life, and the searches that its solver has ended.
#[derive(Component)]
#[component(name = "Flock", provides = dyn Agent, prototype, weak)]
struct FlockType {
    /// The energy that it starts with.
    #[property(default = 0)]
    energy: f64,
    #[flatten]
    environment: Environment,
    /// What it does in each step, in order.
    #[inject]
    actions: Vec<Wired<dyn Action>>,
}

impl AgentType for FlockType {
    type State = Flock;

    fn create(&self, _: &mut Context) -> Result<Flock, Failure> {
        Ok(Flock {
            energy: self.energy,
            ..UNCHANGED
        })
    }

    fn actions(&self) -> &[Wired<dyn Action>] {
        &self.actions
    }

    fn environment(&self) -> Option<&Environment> {
        Some(&self.environment)
    }
}

/// What has happened inside a flock in this step. Its agents cannot change the flock's own state.
#[derive(Default, Serialize, Deserialize)]
struct Unpaid {
    evaluations: u64,
    searches: u64,
}

impl Record for Unpaid {
    fn key() -> String {
        "unpaid".to_owned()
    }
}

/// Lets the agents of a `Flock` act only while its energy is above 0, and takes one unit of it for each of their
/// evaluations. A step is always finished, so the energy can fall below 0. It stands before the flock's rules.
#[derive(Component)]
#[component(provides = dyn Scheduler, provides = dyn Action, weak)]
struct EnergyScheduler {}

impl Scheduler for EnergyScheduler {
    fn step(&self, turn: &mut Turn<'_>) -> Result<(), Failure> {
        if Flock::around(turn.surroundings()).is_some_and(|flock| flock.energy <= 0.0) {
            return Ok(());
        }
        let before = turn.aggregate().1.evaluations();
        turn.step_children()?;
        turn.run_phases()?;
        let (inside, context) = turn.aggregate();
        inside.records_mut().entry::<Unpaid>()?.evaluations += context.evaluations() - before;
        Ok(())
    }
}

impl Action for EnergyScheduler {
    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        let checked = kinds.expect_state::<Flock>(kind).map(|()| None);
        checked.map_err(|fault| fault.help("an `EnergyScheduler` stands directly inside a `Flock`"))
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let (actors, (table, _)) = (phase.actors(), phase.table());
        for row in actors {
            let unpaid: Unpaid = std::mem::take(table.children_mut()[row].records_mut().entry()?);
            let (flocks, _) = table.states_mut::<Flock>().expect("`bind` has checked");
            let flock = &mut flocks[row];
            flock.energy -= unpaid.evaluations as f64;
            (flock.cost, flock.spent) = (unpaid.evaluations, flock.spent + unpaid.evaluations);
            flock.searches += unpaid.searches;
        }
        Ok(())
    }
}
