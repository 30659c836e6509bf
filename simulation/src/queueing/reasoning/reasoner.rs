//! The definition of a reasoning agent.

use std::sync::Arc;

use agewright_agents::Agent;
use agewright_config_model::Text;
use agewright_container::{Component, Fault};
use agewright_rules::names::position;

use super::Interface;
use super::logic::{Atoms, CompiledGoal, ReasonerLogic, transitive};
use crate::node_agents;
use crate::queueing::names::Requirements;
use crate::queueing::node::{Node, NodeCore, NodeType};
use crate::queueing::nodes::Timing;
use crate::queueing::plan::{NodeCompiler, NodePlan, NodeRole};

type Words = Option<Vec<Text>>;

/// A belief of a `Reasoner`: a fact, or with `if` a Horn rule.
#[derive(Component)]
struct Belief {
    /// The proposition that is believed.
    #[property]
    that: Text,
    /// The propositions from which, all together, it follows.
    #[property(name = "if")]
    premises: Words,
}

/// A goal of a `Reasoner`: a rule that calls for acts in each cycle in which its conditions hold.
#[derive(Component)]
struct Goal {
    /// The propositions that must all be perceived or believed.
    #[property(name = "if")]
    all: Words,
    /// The propositions of which none may be.
    #[property]
    unless: Words,
    /// The names of the `Act`s.
    #[property]
    then: Words,
    /// The propositions that are facts from the next cycle on.
    #[property]
    remember: Words,
    /// The facts that are dropped.
    #[property]
    forget: Words,
}

/// A preference of a `Reasoner`: if its goals call for both of two acts, it leaves one out. Preferences are transitive.
#[derive(Component)]
struct Prefer {
    /// The `Act` that is carried out.
    #[property]
    act: Text,
    /// The one that is left out.
    #[property]
    over: Text,
}

/// A type of reasoning agent in a `QueueingNetwork`. In each cycle it perceives, draws conclusions, and acts on its goals.
///
/// An entity becomes one by `Attach`. A static one exists once, and thinks after every event, or at the times given.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node)]
struct Reasoner {
    #[flatten]
    core: NodeCore,
    /// Whether it is one agent of its own, and not the mind of entities.
    #[property(name = "static", default = false)]
    is_static: bool,
    #[flatten]
    timing: Timing,
    /// Its facts and rules.
    #[inject]
    beliefs: Vec<Arc<Belief>>,
    /// Its goals, in the order in which their acts are carried out.
    #[inject]
    goals: Vec<Arc<Goal>>,
    /// Its preferences.
    #[inject]
    preferences: Vec<Arc<Prefer>>,
}

node_agents!(Reasoner);

/// Numbers the propositions of one mind, and checks what it uses of the interface.
struct Propositions<'a> {
    interface: &'a Interface,
    access: Requirements,
    /// All that it could ever come to know.
    knowable: Vec<&'a str>,
    atoms: Vec<&'a str>,
    percepts: Vec<(usize, Atoms)>,
}

impl<'a> Propositions<'a> {
    fn check(&self, word: &Text, needs: Requirements) -> Result<(), Fault> {
        let fault =
            |lack| Fault::new(format!("`{word}` {lack}, as this agent is static")).at(word.span());
        self.access
            .lack(needs)
            .map_or(Ok(()), |lack| Err(fault(lack)))
    }

    fn atom(&mut self, word: &'a Text) -> Result<Atoms, Fault> {
        if let Some(at) = self.atoms.iter().position(|&other| other == word.as_str()) {
            return Ok(1 << at);
        }
        let known = position(word, "percept or belief", self.knowable.iter().copied())?;
        let too_many = || {
            Fault::new(format!(
                "a `Reasoner` can use at most {} propositions",
                Atoms::BITS
            ))
            .at(word.span())
        };
        let atom = Atoms::checked_shl(1, self.atoms.len() as u32).ok_or_else(too_many)?;
        self.atoms.push(word.as_str());
        if let Some(percept) = self.interface.percepts.get(known) {
            self.check(word, percept.condition.needs)?;
            self.percepts.push((known, atom));
        }
        Ok(atom)
    }

    fn set(&mut self, words: &'a Words) -> Result<Atoms, Fault> {
        words
            .iter()
            .flatten()
            .try_fold(0, |set, word| Ok(set | self.atom(word)?))
    }

    fn act(&self, word: &Text) -> Result<usize, Fault> {
        let act = position(
            word,
            "act",
            self.interface.acts.iter().map(|act| act.name.as_str()),
        )?;
        self.interface.acts[act]
            .statements
            .iter()
            .try_for_each(|statements| self.check(word, statements.needs))?;
        Ok(act)
    }
}

impl Reasoner {
    fn mind(&self, interface: &Interface) -> Result<ReasonerLogic, Fault> {
        let own = self.beliefs.iter().map(|belief| &belief.that).chain(
            self.goals
                .iter()
                .flat_map(|goal| goal.remember.iter().flatten()),
        );
        let knowable = interface
            .percepts
            .iter()
            .map(|percept| percept.name.as_str())
            .chain(own.map(Text::as_str))
            .collect();
        let access = if self.is_static {
            Requirements::NETWORK
        } else {
            Requirements::ENTITY
        };
        let mut propositions = Propositions {
            interface,
            access,
            knowable,
            atoms: Vec::new(),
            percepts: Vec::new(),
        };

        let (mut facts, mut rules, mut goals, mut pairs) = (0, Vec::new(), Vec::new(), Vec::new());
        for belief in &self.beliefs {
            match (
                propositions.set(&belief.premises)?,
                propositions.atom(&belief.that)?,
            ) {
                (0, fact) => facts |= fact,
                rule => rules.push(rule),
            }
        }
        for goal in &self.goals {
            goals.push(CompiledGoal {
                all: propositions.set(&goal.all)?,
                none: propositions.set(&goal.unless)?,
                acts: goal
                    .then
                    .iter()
                    .flatten()
                    .map(|word| propositions.act(word))
                    .collect::<Result<_, _>>()?,
                remember: propositions.set(&goal.remember)?,
                forget: propositions.set(&goal.forget)?,
            });
        }
        for preference in &self.preferences {
            pairs.push((
                propositions.act(&preference.act)?,
                propositions.act(&preference.over)?,
            ));
        }
        let preferences = transitive(pairs);
        if let Some(&(act, _)) = preferences.iter().find(|(better, worse)| better == worse) {
            return Err(Fault::new(format!(
                "the preferences go in a circle through `{}`",
                interface.acts[act].name
            )));
        }
        Ok(ReasonerLogic {
            facts,
            percepts: propositions.percepts,
            rules,
            goals,
            preferences,
        })
    }
}

impl Node for Reasoner {
    fn node_type(&self) -> NodeType {
        if self.is_static {
            NodeType::Active
        } else {
            NodeType::Attached
        }
    }

    fn core(&self) -> &NodeCore {
        &self.core
    }

    fn instances(&self) -> u64 {
        u64::from(self.is_static)
    }

    fn compile(&self, compiler: &mut NodeCompiler<'_>) -> Result<NodePlan, Fault> {
        let timer = self.timing.compile(compiler)?;
        if timer.first.is_some() && !self.is_static {
            return Err(Fault::new("only a static agent thinks at times of its own")
                .help("add static=\"true\", or leave out `first` and `every`"));
        }
        let role = NodeRole::Reasoner {
            timer,
            mind: self.mind(compiler.interface)?,
            is_static: self.is_static,
        };
        Ok(NodePlan {
            instances: self.instances(),
            ..self.core.plan(role)
        })
    }
}
