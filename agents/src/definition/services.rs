//! The replaceable services of an aggregate. Its message system is with the messages.

use agewright_container::{Fault, Site};
use agewright_expression::Random;

use crate::{Failure, Name, Turn};

/// Decides which agents of an aggregate act in a step, and in what order. Without one, all do, by row.
pub trait Scheduler: Send + Sync {
    /// Lets the agents take their step. The kernel then posts their messages and settles births, deaths and migration.
    fn step(&self, turn: &mut Turn<'_>) -> Result<(), Failure>;

    /// Called when the aggregate's processes have taken their step.
    #[doc(hidden)]
    fn after_processes(&self, _turn: &mut Turn<'_>) -> Result<(), Failure> {
        Ok(())
    }

    /// Whether its aggregate is a society, with an [`Agenda`](crate::Agenda) in place of a clock.
    #[doc(hidden)]
    fn keeps_time(&self) -> bool {
        false
    }
}

/// Orders the phases of a step. Without one, they run in the order in which their actions are first listed.
pub trait ActionOrder: Send + Sync {
    /// Phases run by rising rank, and those of one rank in the order of their listing.
    fn rank(&self, action: &Site) -> usize;
}

/// Decides when and how an aggregate's time advances. Without one, the time is the number of the step.
pub trait Clock: Send + Sync {
    /// The time in the workplace's step `step`, if the aggregate takes part in that step.
    fn advance(&self, time: f64, step: u64, random: &mut Random) -> Option<f64>;

    /// A change that alters this is refused. It stays for outside clocks; `#[property(fixed)]` does the same.
    #[doc(hidden)]
    fn shape(&self) -> [u64; 2] {
        [0; 2]
    }
}

/// Decides on which threads the agents of an [`enact`](crate::Agents::enact) run. Without one, they run in turn.
pub trait Enactor: Send + Sync {
    /// Calls `job` once for each of `0..count`. `parallel` says whether rayon's threads may be used.
    fn enact(&self, count: usize, job: &(dyn Fn(usize) + Sync), parallel: bool);
}

/// Gives each named random stream its seed. Without one, all have the seed of the run.
pub trait Randomizer: Send + Sync {
    /// The seed of `stream`.
    fn seed(&self, stream: Name, run_seed: u64) -> u64;

    /// Called while wiring, with the names of the streams that the configuration draws from.
    fn check(&self, _streams: &[&str]) -> Result<(), Fault> {
        Ok(())
    }
}
