//! Parts for the models that are written in XML: worlds, networks, levels and traffic.
//!
//! # A space and a statement
//!
//! A [`Space`] is a rectangle, with or without [places](DiscreteSpace). A [`Statement`] compiles its expressions while
//! wiring, and leaves an [`Effect`] that is given their values while its rule runs.
//!
//! ```
//! use std::ops::Range;
//! use std::sync::Arc;
//!
//! use agewright::agents::Failure;
//! use agewright::config::Text;
//! use agewright::container::{Component, Fault};
//! use agewright::expression::Type;
//! use agewright::simulation::{Composer, DiscreteSpace, Effect, Geometry, Space, Stage, Statement};
//! # use agewright::xml::Loader;
//!
//! /// A row of seats.
//! #[derive(Component, Clone)]
//! #[component(provides = dyn Space)]
//! struct Bench {
//!     /// How many there are.
//!     #[property(min = 1, max = 1e6)]
//!     seats: usize,
//! }
//!
//! impl Space for Bench {
//!     fn geometry(&self, _seed: u64) -> Geometry {
//!         Geometry::new([self.seats as f64, 1.0], false).with_places(Arc::new(self.clone()))
//!     }
//! }
//!
//! impl DiscreteSpace for Bench {
//!     fn count(&self) -> usize {
//!         self.seats
//!     }
//!
//!     fn is_exclusive(&self) -> bool {
//!         true
//!     }
//!
//!     fn within(&self, place: usize, radius: usize, runs: &mut Vec<Range<usize>>) {
//!         runs.push(place.saturating_sub(radius)..self.seats.min(radius.saturating_add(place + 1)));
//!     }
//!
//!     fn distance(&self, from: usize, to: usize) -> f64 {
//!         from.abs_diff(to) as f64
//!     }
//!
//!     fn position(&self, place: usize) -> [f64; 2] {
//!         [place as f64, 0.0]
//!     }
//!
//!     fn place_at(&self, [x, _]: [f64; 2]) -> Option<usize> {
//!         (0.0..self.seats as f64).contains(&x).then_some(x as usize)
//!     }
//! }
//!
//! /// The agent dies with some probability.
//! #[derive(Component)]
//! #[component(provides = dyn Statement)]
//! struct Risk {
//!     /// An expression for the probability.
//!     #[property]
//!     probability: Text,
//! }
//!
//! impl Statement for Risk {
//!     fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
//!         let probability = rule.value(&self.probability, Type::Number)?;
//!         rule.effect(Gamble, &[&probability]);
//!         Ok(())
//!     }
//! }
//!
//! struct Gamble;
//!
//! impl Effect for Gamble {
//!     fn apply(&self, stage: &mut Stage<'_>, arguments: &[f64]) -> Result<(), Failure> {
//!         let (_, context) = stage.agent();
//!         if context.random().chance(arguments[0]) {
//!             stage.die();
//!         }
//!         Ok(())
//!     }
//! }
//!
//! // All but the two at the ends have two neighbours.
//! let loaded = Loader::new().load_text("bench.xml", r#"<configuration>
//!   <Workplace>
//!     <World>
//!       <Bench seats="10"/>
//!       <Species name="sitter" count="10">
//!         <Rule update="simultaneous"><Risk probability="len(neighbours(1)) - 1"/></Rule>
//!       </Species>
//!     </World>
//!   </Workplace>
//!   <Population/>
//!   <Steps limit="1"/>
//! </configuration>"#);
//! # let experiment = agewright::experiments::Experiment::new(loaded, 100_000)?;
//! # let summary = agewright::experiments::Runner::new().seed(1).run(&experiment, &mut ())?;
//! assert_eq!(summary.metric("population"), Some(2.0));
//! # Ok::<(), agewright::experiments::Error>(())
//! ```
//!
//! # A driver and a rule for junctions
//!
//! ```
//! use agewright::agents::Failure;
//! use agewright::container::Component;
//! use agewright::simulation::{Approach, Driver, JunctionRule, Situation};
//! # use agewright::xml::Loader;
//!
//! /// Never goes faster than lets it reach the obstacle ahead in three seconds.
//! #[derive(Component)]
//! #[component(provides = dyn Driver)]
//! struct ThreeSecondDriver;
//!
//! impl Driver for ThreeSecondDriver {
//!     fn acceleration(&self, at: &Situation) -> Result<f64, Failure> {
//!         let wanted = at.limit.min((at.gap - self.standing_gap()).max(0.0) / 3.0);
//!         Ok(((wanted - at.speed) / at.dt).min(2.0))
//!     }
//!
//!     fn standing_gap(&self) -> f64 {
//!         2.0
//!     }
//! }
//!
//! /// The car that has waited longest goes first.
//! #[derive(Component)]
//! #[component(provides = dyn JunctionRule)]
//! struct LongestWait;
//!
//! impl JunctionRule for LongestWait {
//!     fn rank(&self, approach: &Approach) -> Option<f64> {
//!         Some(approach.waited)
//!     }
//! }
//!
//! let loaded = Loader::new()
//!     .set("cars", "20")
//!     .set("steps", "600")
//!     .block("driver", "<ThreeSecondDriver/>")
//!     .block("junctions", "<LongestWait/>")
//!     .load("builtin:traffic.xml");
//! # let experiment = agewright::experiments::Experiment::new(loaded, 100_000)?;
//! # let summary = agewright::experiments::Runner::new().seed(1).run(&experiment, &mut ())?;
//! assert!(summary.metric("arrived").unwrap() > 0.0);
//! # Ok::<(), agewright::experiments::Error>(())
//! ```
//!
//! # A reaction
//!
//! ```
//! use agewright::agents::Failure;
//! use agewright::container::Component;
//! use agewright::simulation::Reaction;
//! # use agewright::xml::Loader;
//!
//! /// The influences come to the distance between the least and the greatest.
//! #[derive(Component)]
//! #[component(provides = dyn Reaction)]
//! struct Disagreement;
//!
//! impl Reaction for Disagreement {
//!     fn settle(&self, influences: &[f64]) -> Result<f64, Failure> {
//!         Ok(match influences {
//!             [least, .., greatest] => greatest - least,
//!             _ => 0.0,
//!         })
//!     }
//! }
//!
//! let loaded = Loader::new().load_text("votes.xml", r#"<configuration>
//!   <Workplace>
//!     <Levels>
//!       <Entity name="voter" levels="hall" count="5"/>
//!       <Level name="hall" frequency="1">
//!         <Variable name="tension" initial="0" next="votes"/>
//!         <Disagreement name="votes"/>
//!         <Influence to="votes" on="level" value="id"/>
//!       </Level>
//!     </Levels>
//!   </Workplace>
//!   <Measure name="tension" value="tension"/>
//!   <Steps limit="1"/>
//! </configuration>"#);
//! # let experiment = agewright::experiments::Experiment::new(loaded, 100_000)?;
//! # let summary = agewright::experiments::Runner::new().seed(1).run(&experiment, &mut ())?;
//! assert_eq!(summary.metric("tension"), Some(4.0));
//! # Ok::<(), agewright::experiments::Error>(())
//! ```
//!
//! # A router
//!
//! ```
//! use agewright::agents::Context;
//! use agewright::container::Component;
//! use agewright::simulation::{Router, StreetMap};
//! # use agewright::xml::Loader;
//!
//! /// A trip takes the longest road at each of five turns.
//! #[derive(Component)]
//! #[component(provides = dyn Router)]
//! struct LongestRoads;
//!
//! impl Router for LongestRoads {
//!     fn plan(&self, map: &StreetMap, origin: u32, route: &mut Vec<u32>, _: &mut Context) {
//!         let next = |&road: &u32| map.roads_after(road).max_by(|&a, &b| map.length(a).total_cmp(&map.length(b)));
//!         route.extend(std::iter::successors(next(&origin), next).take(5));
//!         while route.pop_if(|last| map.is_in_junction(*last)).is_some() {}
//!         route.reverse();
//!     }
//! }
//!
//! let loaded = Loader::new().set("cars", "5").set("steps", "900").block("routing", "<LongestRoads/>").load("builtin:traffic.xml");
//! # let experiment = agewright::experiments::Experiment::new(loaded, 100_000)?;
//! # let summary = agewright::experiments::Runner::new().seed(1).run(&experiment, &mut ())?;
//! assert!(summary.metric("arrived").unwrap() > 0.0);
//! # Ok::<(), agewright::experiments::Error>(())
//! ```
//!
//! # A node, and a name for rules
//!
//! ```
//! use std::ops::Range;
//!
//! use agewright::agents::Agent;
//! use agewright::config::Text;
//! use agewright::container::{Component, Fault};
//! use agewright::expression::{Error, Type};
//! use agewright::simulation::{Composer, Domain, Frame, Node, NodeCompiler, NodeCore, NodePlan, NodeQueue, RuleQuery, Term, View, node_agents};
//! # use agewright::xml::Loader;
//!
//! /// Holds each entity until the next full hour after its `work` is done.
//! #[derive(Component)]
//! #[component(provides = dyn Agent, provides = dyn Node)]
//! struct HourlyNode {
//!     #[flatten]
//!     core: NodeCore,
//!     /// An expression for the minutes that an entity needs.
//!     #[property]
//!     work: Text,
//!     #[flatten]
//!     queue: NodeQueue,
//! }
//!
//! node_agents!(HourlyNode);
//!
//! impl Node for HourlyNode {
//!     fn core(&self) -> &NodeCore {
//!         &self.core
//!     }
//!
//!     fn instances(&self) -> u64 {
//!         self.queue.instances()
//!     }
//!
//!     fn compile(&self, compiler: &mut NodeCompiler<'_>) -> Result<NodePlan, Fault> {
//!         let stay = compiler.formula(|rule| {
//!             let work = rule.value(&self.work, Type::Number)?;
//!             Ok(rule.query(UntilFullHour, &[&work], Type::Number))
//!         })?;
//!         self.queue.resource(&self.core, 1, stay, compiler)
//!     }
//! }
//!
//! struct UntilFullHour;
//!
//! impl RuleQuery for UntilFullHour {
//!     fn answer(&self, view: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
//!         frame.give(0, ((view.time() + frame.value(0)) / 60.0).ceil() * 60.0 - view.time());
//!         Ok(())
//!     }
//! }
//!
//! /// Gives every rule in its context the name `day`, in minutes.
//! #[derive(Component)]
//! #[component(provides = dyn Domain, ambient)]
//! struct Calendar;
//!
//! impl Domain for Calendar {
//!     fn name(&self, name: &str, span: &Range<usize>, _: &mut Composer<'_>) -> Result<Option<Term>, Error> {
//!         Ok((name == "day").then(|| Term::fixed(1440.0, Type::Number, span)))
//!     }
//! }
//!
//! let loaded = Loader::new().load_text("hourly.xml", r#"<configuration>
//!   <Calendar/>
//!   <Workplace>
//!     <EventScheduler/>
//!     <QueueingNetwork>
//!       <InputNode name="door" first="10" to="oven"/>
//!       <HourlyNode name="oven" work="day / 24" to="out"/>
//!       <ExitNode name="out"/>
//!     </QueueingNetwork>
//!   </Workplace>
//!   <Measure name="age" value="out.mean_age"/>
//! </configuration>"#);
//! # let experiment = agewright::experiments::Experiment::new(loaded, 100_000)?;
//! # let summary = agewright::experiments::Runner::new().seed(1).run(&experiment, &mut ())?;
//! assert_eq!(summary.metric("age"), Some(110.0));
//! # Ok::<(), agewright::experiments::Error>(())
//! ```
//!
//! # A transition
//!
//! ```
//! use agewright::agents::Failure;
//! use agewright::config::Text;
//! use agewright::container::{Component, Fault};
//! use agewright::expression::Type;
//! use agewright::simulation::{CompiledTransition, LevelCompiler, LevelFormula, OpenLevels, Transition};
//! # use agewright::xml::Loader;
//!
//! /// Removes the agent with the lowest score.
//! #[derive(Component)]
//! #[component(provides = dyn Transition)]
//! struct Cull {
//!     /// An expression for the score.
//!     #[property]
//!     score: Text,
//! }
//!
//! struct CompiledCull(Vec<usize>, LevelFormula);
//!
//! impl Transition for Cull {
//!     fn compile(&self, compiler: &LevelCompiler<'_>, level: usize) -> Result<Box<dyn CompiledTransition>, Fault> {
//!         let entities = compiler.entities(None, level)?;
//!         let score = compiler.formula(&self.score, Type::Number, level, &entities)?;
//!         Ok(Box::new(CompiledCull(entities, score)))
//!     }
//! }
//!
//! impl CompiledTransition for CompiledCull {
//!     fn apply(&self, levels: &mut OpenLevels<'_>) -> Result<(), Failure> {
//!         let mut scores = Vec::new();
//!         levels.evaluate(&self.0, &self.1, |row, score| scores.push((score, row)))?;
//!         if let Some((_, row)) = scores.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
//!             levels.remove(row);
//!         }
//!         Ok(())
//!     }
//! }
//!
//! let loaded = Loader::new().load_text("cull.xml", r#"<configuration>
//!   <Workplace>
//!     <Levels>
//!       <Entity name="tree" levels="wood" count="5"/>
//!       <Level name="wood"><Field name="height" initial="id"/><Cull score="height"/></Level>
//!     </Levels>
//!   </Workplace>
//!   <Measure name="heights" value="sum(tree.height)"/>
//!   <Steps limit="3"/>
//! </configuration>"#);
//! # let experiment = agewright::experiments::Experiment::new(loaded, 100_000)?;
//! # let summary = agewright::experiments::Runner::new().seed(1).run(&experiment, &mut ())?;
//! assert_eq!(summary.metric("heights"), Some(7.0));
//! # Ok::<(), agewright::experiments::Error>(())
//! ```

pub use agewright_expression::{Frame, Term};
pub use agewright_rules::{
    Composer, Domain, Effect, Outline, Query as RuleQuery, Stage, Statement, View,
};
pub use agewright_simulation::{
    Approach, CompiledTransition, DiscreteSpace, Driver, Geometry, JunctionRule, LevelCompiler,
    LevelFormula, Node, NodeCompiler, NodeCore, NodeFormula, NodePlan, NodeQueue, OpenLevels,
    Reaction, Router, Situation, Space, StreetMap, Transition, move_by, move_to, node_agents,
};
