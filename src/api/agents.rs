//! Agents and their actions, and what arranges, measures and stops them.
//!
//! | To add | Provide | Implement |
//! |---|---|---|
//! | An agent | `dyn` [`Agent`], with `prototype` | [`AgentType`], and [`State`] for what each holds |
//! | An action | `dyn` [`Action`] | [`ActionOn`]; or [`Action`], for agents of any type or to ask a [`Query`] |
//! | A probe, a stop condition, a topology | `dyn` [`Probe`], [`StopCondition`], [`Topology`] | The same trait |
//! | A service of an aggregate | `dyn` [`Scheduler`], [`Clock`], [`MessageSystem`] | The same trait |
//!
//! # An agent, an action, a topology, a probe and a stop condition
//!
//! A rumour goes down a line of ten agents, one hop in each step.
//!
//! ```
//! use agewright::agents::{
//!     Action, ActionOn, Agent, AgentType, Agents, Context, Failure, Field, Members, Message, Metric, Name, Probe,
//!     Progress, State, StopCondition, To, Topology, Workplace,
//! };
//! use agewright::container::{Component, Wired};
//! use agewright::serde::{Deserialize, Serialize};
//! # use agewright::xml::Loader;
//!
//! #[derive(Serialize, Deserialize)]
//! #[serde(crate = "agewright::serde")]
//! struct Mind {
//!     knows: bool,
//! }
//!
//! impl State for Mind {
//!     fn fields() -> Vec<Field<Self>> {
//!         vec![Field::number("knows", |mind| f64::from(mind.knows))]
//!     }
//! }
//!
//! /// One who may know the rumour.
//! #[derive(Component)]
//! #[component(provides = dyn Agent, prototype)]
//! struct Villager {
//!     /// Whether it knows from the start.
//!     #[property(default = false)]
//!     knows: bool,
//!     /// What it does in each step, in order.
//!     #[inject]
//!     actions: Vec<Wired<dyn Action>>,
//! }
//!
//! impl AgentType for Villager {
//!     type State = Mind;
//!
//!     fn create(&self, _: &mut Context) -> Result<Mind, Failure> {
//!         Ok(Mind { knows: self.knows })
//!     }
//!
//!     fn actions(&self) -> &[Wired<dyn Action>] {
//!         &self.actions
//!     }
//! }
//!
//! /// Listens, and tells the neighbours.
//! #[derive(Component)]
//! #[component(provides = dyn Action)]
//! struct Chatter;
//!
//! impl ActionOn for Chatter {
//!     type State = Mind;
//!
//!     fn act(&self, agents: &mut Agents<'_, Mind>, context: &mut Context) -> Result<(), Failure> {
//!         const RUMOUR: Name = Name::new("rumour");
//!         let mut heard = Vec::new();
//!         for row in agents.actors() {
//!             agents.receive(row, &mut heard, context);
//!             agents.states_mut()[row].knows |= !heard.is_empty();
//!             if agents.states()[row].knows {
//!                 agents.send(row, To::Neighbours, Message::new(RUMOUR, &[]), context);
//!             }
//!         }
//!         Ok(())
//!     }
//! }
//!
//! /// Each member's one neighbour is the next.
//! #[derive(Component)]
//! #[component(provides = dyn Topology)]
//! struct SingleFile;
//!
//! impl Topology for SingleFile {
//!     fn neighbours(&self, member: usize, members: Members<'_>, found: &mut Vec<usize>) {
//!         found.extend((member + 1 < members.size).then_some(member + 1));
//!     }
//! }
//!
//! /// The metric `informed`: how many know the rumour.
//! #[derive(Component)]
//! #[component(provides = dyn Probe)]
//! struct Informed {
//!     #[flatten]
//!     metric: Metric,
//! }
//!
//! impl Probe for Informed {
//!     fn metric(&self) -> &Metric {
//!         &self.metric
//!     }
//!
//!     fn default_name(&self) -> &str {
//!         "informed"
//!     }
//!
//!     fn observe(&self, workplace: &Workplace, values: &mut Vec<f64>) -> Result<(), Failure> {
//!         workplace.walk(&mut |table| {
//!             let minds = table.states::<Mind>().unwrap_or_default();
//!             values.push(minds.iter().filter(|mind| mind.knows).count() as f64);
//!         });
//!         Ok(())
//!     }
//! }
//!
//! /// Stops after a week of steps.
//! #[derive(Component)]
//! #[component(provides = dyn StopCondition)]
//! struct OneWeek;
//!
//! impl StopCondition for OneWeek {
//!     fn reason(&self, progress: &mut Progress<'_>) -> Result<Option<&'static str>, Failure> {
//!         Ok((progress.step >= 7).then_some("week"))
//!     }
//! }
//!
//! let loaded = Loader::new().load_text("rumour.xml", r#"<configuration>
//!   <Workplace>
//!     <SingleFile name="neighbourhood"/>
//!     <list name="agents">
//!       <Villager knows="true"><Chatter/></Villager>
//!       <multiple count="9"><Villager><Chatter/></Villager></multiple>
//!     </list>
//!   </Workplace>
//!   <Informed/>
//!   <OneWeek/>
//! </configuration>"#);
//! # let experiment = agewright::experiments::Experiment::new(loaded, 100_000)?;
//! # let summary = agewright::experiments::Runner::new().seed(1).run(&experiment, &mut ())?;
//! assert_eq!((summary.stopped_by.as_str(), summary.metric("informed")), ("week", Some(7.0)));
//! # Ok::<(), agewright::experiments::Error>(())
//! ```
//!
//! # Services
//!
//! A service applies to each aggregate that sees its definition.
//!
//! ```
//! use agewright::agents::{Clock, Courier, Failure, Message, MessageSystem, Scheduler, Turn};
//! use agewright::container::Component;
//! use agewright::expression::Random;
//! # use agewright::xml::Loader;
//!
//! /// Only the first agent of each type acts.
//! #[derive(Component)]
//! #[component(provides = dyn Scheduler)]
//! struct FirstOnly;
//!
//! impl Scheduler for FirstOnly {
//!     fn step(&self, turn: &mut Turn<'_>) -> Result<(), Failure> {
//!         turn.step_children()?;
//!         turn.run_phases_for(&mut |_, rows, _| rows.truncate(1))
//!     }
//! }
//!
//! /// The aggregate rests in every seventh step.
//! #[derive(Component)]
//! #[component(provides = dyn Clock)]
//! struct DayOfRest;
//!
//! impl Clock for DayOfRest {
//!     fn advance(&self, time: f64, step: u64, _: &mut Random) -> Option<f64> {
//!         (step % 7 != 0).then_some(time + 1.0)
//!     }
//! }
//!
//! /// Every message comes again, one step later.
//! #[derive(Component)]
//! #[component(provides = dyn MessageSystem)]
//! struct Reverberation;
//!
//! impl MessageSystem for Reverberation {
//!     fn carry(&self, message: Message, courier: &mut Courier<'_>) {
//!         courier.deliver(message.clone(), 0, false);
//!         courier.deliver(message, 1, false);
//!     }
//! }
//!
//! let loaded = Loader::new().load_text("services.xml", r#"<configuration>
//!   <Workplace>
//!     <FirstOnly/><DayOfRest/><Reverberation/>
//!     <World>
//!       <Message name="call"/>
//!       <Species name="caller" count="3"><Rule><Send message="call" to="self"/></Rule></Species>
//!     </World>
//!   </Workplace>
//!   <MessageCount of="duplicated"/>
//!   <Steps limit="7"/>
//! </configuration>"#);
//! # let experiment = agewright::experiments::Experiment::new(loaded, 100_000)?;
//! # let summary = agewright::experiments::Runner::new().seed(1).run(&experiment, &mut ())?;
//! assert_eq!(summary.metric("messages_duplicated"), Some(6.0));
//! # Ok::<(), agewright::experiments::Error>(())
//! ```

// Definitions, and the state of their agents.
pub use agewright_agents::{
    Address, Agent, AgentType, Aggregate, Environment, Field, Kind, Kinds, Record, Records, Roster,
    State, Table, Workplace,
};

// Actions.
pub use agewright_agents::{
    Action, ActionOn, Actor, Actors, Agents, Context, Destination, Failure, Fate, Name, Phase,
    Surroundings,
};

// Messages, queries and events.
pub use agewright_agents::{
    Agenda, Cause, Message, MessageCounts, Over, Performative, Query, QueryBuilder, Society, To,
};

// Probes, stop conditions and topologies.
pub use agewright_agents::{
    Column, Goal, Limits, Members, Metric, Probe, Progress, StopCondition, Topology,
};

// Services.
pub use agewright_agents::{Clock, Courier, MessageSystem, Scheduler, Turn};
