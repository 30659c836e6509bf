//! Dormancy and switching for agents that are in no level. To the kernel, both are a migration to where the agent is.

use std::sync::Arc;

use agewright_agents::{
    Action, Amount, Condition, DeclaredQuery, Destination, Failure, Fate, Kind, Kinds, Phase,
    Query, Shelf,
};
use agewright_config_model::Text;
use agewright_container::{Component, Fault};

use super::disk::DormantStore;

/// The members that choose the agents.
#[derive(Component, Clone)]
#[component(part)]
struct Chooser {
    /// A condition on the agent's fields, `step`, `time`, and the names of the queries.
    #[property(default = "true")]
    when: Text,
    /// The queries that its expressions name, written inside it.
    #[inject]
    queries: Vec<Arc<DeclaredQuery>>,
    /// `when`, for the agents that this form of the action is bound to.
    condition: Option<Condition>,
}

impl Chooser {
    fn queries(&self) -> Vec<Query> {
        let declared = self.queries.iter();
        declared.map(|declared| declared.query().clone()).collect()
    }

    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Self, Fault> {
        if kinds.all().any(|kind| kinds.is_society(kind)) {
            let fault = Fault::new(
                "this action is for runs in steps, and this one has an `EventScheduler`",
            );
            return Err(fault.help("there, an agent that waits or holds takes no time already"));
        }
        Ok(Self {
            condition: Some(Condition::new(&self.when, kind, kinds, &self.queries)?),
            ..self.clone()
        })
    }

    /// Sends each actor that is chosen, and is not about to die or migrate, where `destination` says.
    fn send(
        &self,
        phase: &mut Phase<'_>,
        mut destination: impl FnMut(
            Destination,
            usize,
            &mut Phase<'_>,
        ) -> Result<Option<Destination>, Failure>,
    ) -> Result<(), Failure> {
        let condition = self.condition.as_ref().expect("the kernel calls `bind`");
        let (home, mut variables) = (Destination::new(phase.surroundings().parent()), Vec::new());
        for row in phase.actors() {
            if phase.table().0.fate(row) == Fate::Stays
                && condition.holds(row, phase, &mut variables)?
                && let Some(destination) = destination(home, row, phase)?
            {
                phase.table().0.migrate(row, destination);
            }
        }
        Ok(())
    }
}

/// Takes an agent of any type out of the run for some steps, with all that it holds. Meanwhile nothing sees or changes it.
///
/// It leaves at the end of the step, and comes back to its aggregate with its address. In a `Level`, use `Dormancy`.
#[derive(Component, Clone)]
#[component(provides = dyn Action)]
struct GoDormant {
    #[flatten]
    chooser: Chooser,
    /// An expression of the same names, for the whole steps that it misses. With less than 1, it stays.
    #[property]
    steps: Text,
    #[flatten]
    storage: DormantStore,
    amount: Option<Amount>,
}

impl Action for GoDormant {
    fn queries(&self) -> Vec<Query> {
        self.chooser.queries()
    }

    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        Ok(Some(Arc::new(Self {
            chooser: self.chooser.bind(kind, kinds)?,
            amount: Some(Amount::new(
                &self.steps,
                kind,
                kinds,
                &self.chooser.queries,
            )?),
            ..self.clone()
        })))
    }

    fn shelf(&self) -> Option<Box<dyn Shelf>> {
        self.storage.shelf()
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let amount = self.amount.as_ref().expect("the kernel calls `bind`");
        let (now, mut variables) = (phase.table().1.step(), Vec::new());
        self.chooser.send(phase, |home, row, phase| {
            let steps = amount.value(row, phase, &mut variables)?;
            if steps.is_nan() {
                return Err(Failure::new("`steps` is not a number").at(self.steps.span()));
            }
            Ok((steps >= 1.0).then(|| home.after(now.saturating_add(steps as u64))))
        })
    }
}

/// Gives an agent another definition from the next step on, and so lighter or fuller actions and strategies.
///
/// It keeps its address and its state, so both definitions must hold the same. In a `Level`, use `SwitchEntity`.
#[derive(Component, Clone)]
#[component(provides = dyn Action)]
struct SwitchDefinition {
    /// The name of the other definition.
    #[property]
    to: Text,
    #[flatten]
    chooser: Chooser,
    kind: Option<Kind>,
}

impl Action for SwitchDefinition {
    fn queries(&self) -> Vec<Query> {
        self.chooser.queries()
    }

    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        let refuse = |cause: String| Fault::new(cause).at(self.to.span());
        let [to] = kinds.named(&self.to)?[..] else {
            return Err(refuse(format!(
                "several definitions are called `{}`",
                self.to
            )));
        };
        let (own, other) = (kinds.agent(kind), kinds.agent(to));
        if own.environment().or(other.environment()).is_some() {
            return Err(refuse(
                "an aggregate cannot switch its definition".to_owned(),
            ));
        }
        if (own.layout(), own.shape()) != (other.layout(), other.shape()) {
            let fault = refuse(format!(
                "`{}` and `{}` hold different states",
                own.site().label(),
                self.to
            ));
            return Err(fault.help(
                "an agent of a `Species` makes way for one of another by `Spawn` and `Die`",
            ));
        }
        Ok(Some(Arc::new(Self {
            chooser: self.chooser.bind(kind, kinds)?,
            kind: Some(to),
            ..self.clone()
        })))
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let becoming = |home: Destination| self.kind.map(|kind| home.becoming(kind));
        self.chooser.send(phase, |home, _, _| Ok(becoming(home)))
    }
}
