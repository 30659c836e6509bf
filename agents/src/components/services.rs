//! Schedulers, clocks, enactors, the order of actions and the randomizer.

use agewright_config_model::Text;
use agewright_container::{Capability, Component, Fault, Registry, Site};
use agewright_expression::Random;
use rayon::prelude::*;

use crate::step::{order, streams};
use crate::{
    Action, ActionOrder, Clock, Context, Enactor, Failure, Name, Randomizer, Scheduler, Turn,
};

/// The members of a scheduler under which every agent acts once in a step.
#[derive(Component)]
#[component(part)]
struct Round {
    /// The probability that an agent fails to act in a step. The agents inside it act all the same.
    #[property(default = 0, min = 0, max = 1)]
    failure: f64,
}

impl Round {
    /// Thins out the rows of a table, and perhaps shuffles them.
    fn choose(&self, rows: &mut Vec<usize>, shuffle: bool, context: &mut Context) {
        if shuffle {
            order::shuffle(rows, context.stream(streams::ORDER));
        }
        if self.failure > 0.0 {
            let random = context.stream(streams::FAILURES);
            rows.retain(|_| !random.chance(self.failure));
        }
    }
}

/// The agents of each type act in the order in which they lie. This is what happens without a scheduler.
#[derive(Component)]
#[component(provides = dyn Scheduler)]
struct InOrder {
    #[flatten]
    round: Round,
}

impl Scheduler for InOrder {
    fn step(&self, turn: &mut Turn<'_>) -> Result<(), Failure> {
        turn.step_children()?;
        turn.run_phases_for(&mut |_, rows, context| self.round.choose(rows, false, context))
    }
}

/// The agents of each type act in a new random order in each step.
#[derive(Component)]
#[component(provides = dyn Scheduler)]
struct Shuffled {
    /// Whether the agents of all species and types are in one order: for the first rule of each, then for the second, and
    /// so on. A rule that is simultaneous or has a `Query`, and any other action, still takes one type at a time.
    #[property(default = false)]
    mixed: bool,
    #[flatten]
    round: Round,
}

impl Scheduler for Shuffled {
    fn step(&self, turn: &mut Turn<'_>) -> Result<(), Failure> {
        turn.step_children()?;
        let run = if self.mixed {
            Turn::run_phases_mixed
        } else {
            Turn::run_phases_for
        };
        run(turn, &mut |_, rows, context| {
            self.round.choose(rows, true, context)
        })
    }
}

/// Runs the phases of a step in a given order, whatever the order in the agents' lists.
#[derive(Component)]
#[component(provides = dyn ActionOrder, init = Self::init)]
struct PhaseOrder {
    /// The classes of the actions, first to last. Actions of other classes come after them.
    #[property]
    classes: Vec<Text>,
}

impl PhaseOrder {
    fn init(&mut self) -> Result<(), Fault> {
        let known = Registry::global().providers(&Capability::of::<dyn Action>());
        match self
            .classes
            .iter()
            .find(|class| !known.contains(&class.as_str()))
        {
            Some(class) => Err(Fault::new(format!("`{class}` is not a class of action"))
                .property("classes")
                .suggest(class.as_str(), known)),
            None => Ok(()),
        }
    }
}

impl ActionOrder for PhaseOrder {
    fn rank(&self, action: &Site) -> usize {
        self.classes
            .iter()
            .position(|class| class.as_str() == action.class())
            .unwrap_or(usize::MAX)
    }
}

/// Advances the time by the same amount in each step that the aggregate takes.
#[derive(Component)]
#[component(provides = dyn Clock)]
struct FixedClock {
    /// The amount.
    #[property(default = 1, above = 0, fixed)]
    tick: f64,
    /// The aggregate takes a step only in every so many of the workplace's. In the others, all inside it rest.
    #[property(default = 1, min = 1, fixed)]
    every: u64,
}

impl Clock for FixedClock {
    fn advance(&self, _: f64, step: u64, _: &mut Random) -> Option<f64> {
        step.is_multiple_of(self.every)
            .then(|| (step / self.every) as f64 * self.tick)
    }
}

/// Advances the time by an exponentially distributed amount in each step, so that steps are a Poisson process.
#[derive(Component)]
#[component(provides = dyn Clock)]
struct PoissonClock {
    /// The mean number of steps in a unit of time.
    #[property(default = 1, above = 0)]
    rate: f64,
}

impl Clock for PoissonClock {
    fn advance(&self, time: f64, _: u64, random: &mut Random) -> Option<f64> {
        Some(time + random.exponential() / self.rate)
    }
}

/// Runs an aggregate's agents one after another. This is what happens without an enactor.
#[derive(Component)]
#[component(provides = dyn Enactor)]
struct OneThread;

impl Enactor for OneThread {
    fn enact(&self, count: usize, job: &(dyn Fn(usize) + Sync), _: bool) {
        (0..count).for_each(job);
    }
}

/// Spreads an aggregate's large-grain agents over the threads in each phase, and waits for all. The result is the same.
///
/// It applies to actions in which an agent touches only itself and its messages, such as those of `ExternalAgent`.
#[derive(Component)]
#[component(provides = dyn Enactor)]
struct ForkJoin;

impl Enactor for ForkJoin {
    fn enact(&self, count: usize, job: &(dyn Fn(usize) + Sync), parallel: bool) {
        if parallel {
            (0..count).into_par_iter().with_max_len(1).for_each(job)
        } else {
            (0..count).for_each(job)
        }
    }
}

/// Holds some random streams at a seed of their own, so that other aspects of a model vary from run to run and
/// these do not.
///
/// The kernel's streams are `agents` (the first states, and whatever has no stream of its own), `order`, `failures`,
/// `clock`, `topology`, `anycast`, `delay`, `loss`, `reordering`, `duplication` and `noise`. Models may add others.
#[derive(Component)]
#[component(name = "Randomizer", provides = dyn Randomizer, init = Self::init)]
struct FixedStreams {
    /// The seed of the streams that are held.
    #[property(default = 1)]
    seed: u64,
    /// The streams that follow the seed of the run. All others are held.
    #[property]
    varying: Option<Vec<Text>>,
    /// The streams that are held. All others follow the seed of the run.
    #[property]
    fixed: Option<Vec<Text>>,
    names: Vec<Name>,
}

impl FixedStreams {
    fn init(&mut self) -> Result<(), Fault> {
        if self.varying.is_some() && self.fixed.is_some() {
            return Err(Fault::new(
                "a `Randomizer` takes `varying` or `fixed`, not both",
            ));
        }
        self.names = self.listed().map(|name| Name::new(name.as_str())).collect();
        Ok(())
    }

    fn listed(&self) -> impl Iterator<Item = &Text> {
        self.varying.iter().chain(&self.fixed).flatten()
    }
}

impl Randomizer for FixedStreams {
    fn seed(&self, stream: Name, run_seed: u64) -> u64 {
        if self.names.contains(&stream) == self.fixed.is_some() {
            self.seed
        } else {
            run_seed
        }
    }

    fn check(&self, streams: &[&str]) -> Result<(), Fault> {
        let Some(name) = self.listed().find(|name| !streams.contains(&name.as_str())) else {
            return Ok(());
        };
        let fault = Fault::new(format!("there is no random stream `{name}`")).at(name.span());
        Err(fault
            .suggest(name.as_str(), streams.iter().copied())
            .help(format!("the streams are: {}", streams.join(", "))))
    }
}
