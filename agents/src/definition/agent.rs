//! What the definition of an agent provides.

use std::any::{Any, TypeId, type_name};
use std::ops::Range;
use std::sync::Arc;

use agewright_config_model::memory;
use agewright_container::{Fault, Wired};

use crate::state::roster::AGENTS;
use crate::state::storage::Rows;
use crate::{
    Ability, Action, Aggregate, Context, Environment, Failure, NamedValues, Newborns, State,
    Storage, Workplace,
};

/// The definition of agents whose state is a struct. The component holds what they have in common, which is their
/// properties, actions and strategies; the kernel holds a [`State`] for each.
///
/// Declare it with `#[component(provides = dyn Agent, prototype)]`.
pub trait AgentType: Send + Sync + 'static {
    /// What each agent holds.
    type State: State;

    /// The state of a new agent.
    fn create(&self, context: &mut Context) -> Result<Self::State, Failure>;

    /// Finishes the agents that were created together, for work that is best done in a batch.
    fn complete(&self, _states: &mut [Self::State], _context: &mut Context) -> Result<(), Failure> {
        Ok(())
    }

    /// What the agents do in each step, in order.
    fn actions(&self) -> &[Wired<dyn Action>];

    /// What is inside each agent, if they are aggregates.
    fn environment(&self) -> Option<&Environment> {
        None
    }

    /// Agents with one type of state lie in one table and can meet, unless this differs between them.
    fn species(&self) -> usize {
        0
    }

    /// What the states of living agents were made to fit, such as their number of genes. A change in the middle of a
    /// run is refused if it alters this.
    fn shape(&self) -> usize {
        0
    }

    /// Why a rule cannot have its agents do this, if it cannot.
    #[doc(hidden)]
    fn refusal(&self, _ability: Ability) -> Option<&'static str> {
        None
    }

    /// What users are shown for one of the fields.
    #[doc(hidden)]
    fn named_values(&self) -> Option<&dyn NamedValues> {
        None
    }

    /// Called when a run's state has been restored. Nothing that it does may change a result.
    #[doc(hidden)]
    fn restored(&self, _workplaces: &[Workplace]) -> Result<(), Failure> {
        Ok(())
    }

    /// Called after [`complete`](AgentType::complete), for what needs the aggregate.
    #[doc(hidden)]
    fn start(&self, newborns: &mut Newborns<'_>, context: &mut Context) -> Result<(), Failure> {
        newborns.start_fields(context)
    }

    /// What it adds to the rule language, in a form that only that knows.
    #[doc(hidden)]
    fn rule_support(self: Arc<Self>) -> Option<Box<dyn Any>> {
        None
    }
}

/// The capability of every definition of agents. Implement [`AgentType`], which gives it.
pub trait Agent: Send + Sync {
    /// Definitions for which this is equal share their tables, and so must make the same storage.
    #[doc(hidden)]
    fn layout(&self) -> (TypeId, usize);

    /// As [`AgentType::shape`].
    #[doc(hidden)]
    fn shape(&self) -> usize {
        0
    }

    /// Refuses a definition that works only inside another, and stands elsewhere.
    #[doc(hidden)]
    fn check_place(&self) -> Result<(), Fault> {
        Ok(())
    }

    /// As [`AgentType::refusal`].
    #[doc(hidden)]
    fn refusal(&self, _ability: Ability) -> Option<&'static str> {
        None
    }

    /// Whether a society wakes its agents and brings them messages. If not, their births and deaths cost it nothing.
    #[doc(hidden)]
    fn needs_seat(&self) -> bool {
        true
    }

    /// Whether it stores the fields that are declared inside it itself.
    #[doc(hidden)]
    fn injects_fields(&self) -> bool {
        false
    }

    /// What messages call the type of their state.
    #[doc(hidden)]
    fn state_name(&self) -> &str;

    /// An empty storage for their states.
    #[doc(hidden)]
    fn storage(&self) -> Box<dyn Storage>;

    /// Appends the states of `rows` to the storage of `aggregate`'s table `table`, whose roster has them already.
    #[doc(hidden)]
    fn create(
        &self,
        aggregate: &mut Aggregate,
        table: usize,
        rows: Range<usize>,
        context: &mut Context,
    ) -> Result<(), Failure>;

    /// As [`AgentType::named_values`].
    #[doc(hidden)]
    fn named_values(&self) -> Option<&dyn NamedValues> {
        None
    }

    /// As [`AgentType::restored`].
    #[doc(hidden)]
    fn restored(&self, _workplaces: &[Workplace]) -> Result<(), Failure> {
        Ok(())
    }

    /// As [`AgentType::start`].
    #[doc(hidden)]
    fn start(&self, newborns: &mut Newborns<'_>, context: &mut Context) -> Result<(), Failure> {
        newborns.start_fields(context)
    }

    /// As [`AgentType::rule_support`].
    #[doc(hidden)]
    fn rule_support(self: Arc<Self>) -> Option<Box<dyn Any>> {
        None
    }

    /// What the agents do in each step, in order.
    #[doc(hidden)]
    fn actions(&self) -> &[Wired<dyn Action>];

    /// What is inside each agent, if they are aggregates.
    #[doc(hidden)]
    fn environment(&self) -> Option<&Environment>;
}

impl<T: AgentType> Agent for T {
    fn layout(&self) -> (TypeId, usize) {
        (TypeId::of::<T::State>(), self.species())
    }

    fn shape(&self) -> usize {
        AgentType::shape(self)
    }

    fn refusal(&self, ability: Ability) -> Option<&'static str> {
        AgentType::refusal(self, ability)
    }

    fn named_values(&self) -> Option<&dyn NamedValues> {
        AgentType::named_values(self)
    }

    fn restored(&self, workplaces: &[Workplace]) -> Result<(), Failure> {
        AgentType::restored(self, workplaces)
    }

    fn state_name(&self) -> &str {
        type_name::<T::State>()
    }

    fn storage(&self) -> Box<dyn Storage> {
        Box::new(Rows::<T::State>::new())
    }

    fn create(
        &self,
        aggregate: &mut Aggregate,
        table: usize,
        rows: Range<usize>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let (storage, roster) = aggregate.tables[table]
            .parts::<Rows<T::State>>()
            .expect("the table was made by `storage`");
        memory::reserve(&mut storage.states, rows.len(), AGENTS)?;
        for row in rows.clone() {
            let state = AgentType::create(self, context)
                .map_err(|failure| failure.of_agent(roster.address(row)))?;
            if std::mem::needs_drop::<T::State>() {
                // What a state owns is not known. This guess only makes sure that it is measured soon.
                memory::claim::<u8>(4096, AGENTS)?;
            }
            storage.states.push(state);
        }
        self.complete(&mut storage.states[rows], context)
    }

    fn start(&self, newborns: &mut Newborns<'_>, context: &mut Context) -> Result<(), Failure> {
        AgentType::start(self, newborns, context)
    }

    fn rule_support(self: Arc<Self>) -> Option<Box<dyn Any>> {
        AgentType::rule_support(self)
    }

    fn actions(&self) -> &[Wired<dyn Action>] {
        AgentType::actions(self)
    }

    fn environment(&self) -> Option<&Environment> {
        AgentType::environment(self)
    }
}
