//! What the environment of an aggregate does by itself.

use std::any::Any;
use std::sync::Arc;

use agewright_container::{Fault, Site};

use crate::graph::LinkTables;
use crate::{
    Aggregate, Context, Failure, Inspected, Inspection, Kind, Kinds, Picture, Surroundings,
    TimerProcess, Turn,
};

/// A part of an aggregate that is no agent, such as a space in which grass grows. It keeps its state in the
/// aggregate's [`Records`](crate::Records). Declare it with `#[component(provides = dyn Process)]`.
///
/// One that also provides a [`Scheduler`](crate::Scheduler) must be the scheduler of its aggregate, unless it is
/// [timed](Self::timed) and in a society.
pub trait Process: Any + Send + Sync {
    /// The definitions of the agents that it adds to those which the aggregate starts with, and how many of each.
    fn members(&self) -> Vec<(&Site, u64)> {
        Vec::new()
    }

    /// The other agents that it makes at the start. Each comes after the aggregate that it puts them into, unless that is its own.
    fn placements(&self) -> Vec<(Option<&Site>, &Site)> {
        Vec::new()
    }

    /// What its state was made to fit, as far as that comes from data files or from other definitions. A change in the
    /// middle of a run is refused if it alters this. For a property of its own, use `#[property(fixed)]`.
    fn shape(&self) -> [u64; 2] {
        [0; 2]
    }

    /// What it offers to the rules of its aggregate. The kernel knows no rules, so it is the rule language that opens the box.
    fn subsystem(self: Arc<Self>) -> Option<Box<dyn Any>> {
        None
    }

    /// Called while wiring, for each definition of an aggregate that has it, before any action is bound.
    fn bind(&self, _aggregate: Kind, _kinds: &Kinds) -> Result<(), Fault> {
        Ok(())
    }

    /// Itself, if it must follow the clock and the events of its aggregate.
    fn timed(&self) -> Option<&dyn TimedProcess> {
        None
    }

    /// Itself, if it sets timers in its society.
    #[doc(hidden)]
    fn timers(&self) -> Option<&dyn TimerProcess> {
        None
    }

    /// Whether its start reads what other processes have made. Each process then makes its members as soon as it has started.
    fn reads_others_at_start(&self) -> bool {
        false
    }

    /// Called for each new aggregate, before its agents are created.
    fn start(
        &self,
        _aggregate: &mut Aggregate,
        _kinds: &Kinds,
        _context: &mut Context,
    ) -> Result<(), Failure> {
        Ok(())
    }

    /// Called for each new aggregate, after its agents are created.
    #[doc(hidden)]
    fn finish_start(&self, _: &mut Aggregate, _: &mut Context) -> Result<(), Failure> {
        Ok(())
    }

    /// Called just before the marked rows are removed from its aggregate's tables, as [`Storage::remove`](crate::Storage::remove) says.
    #[doc(hidden)]
    fn before_settling(&self, _: &mut Aggregate) -> Result<(), Failure> {
        Ok(())
    }

    /// Called when the state of the workplace that it stands in has been loaded, to put back what is not stored.
    #[doc(hidden)]
    fn restore(&self, _workplace: &mut Aggregate) -> Result<(), Failure> {
        Ok(())
    }

    /// What the user should know of a run that has stopped, if it stands in the first of its `workplaces`.
    #[doc(hidden)]
    fn warnings(&self, _workplaces: &[crate::Workplace]) -> Result<Vec<String>, Failure> {
        Ok(Vec::new())
    }

    /// The same of an aggregate that has it, wherever that stands. Only the first that has any is heard.
    #[doc(hidden)]
    fn aggregate_warnings(&self, _aggregate: &Aggregate) -> Vec<String> {
        Vec::new()
    }

    /// Asked in a society when no event is left: who or what cannot go on, each in a few words. If there is any, the
    /// run ends in a deadlock.
    fn stuck(&self, _aggregate: &Aggregate) -> Result<Vec<String>, Failure> {
        Ok(Vec::new())
    }

    /// Called in each step, after the agents have acted and before births and deaths take effect.
    fn step(
        &self,
        aggregate: &mut Aggregate,
        surroundings: Surroundings<'_>,
        context: &mut Context,
    ) -> Result<(), Failure>;

    /// How it looks after `step`, for the live view and for reports.
    fn picture(&self, _aggregate: &Aggregate, _step: u64) -> Result<Option<Picture>, Failure> {
        Ok(None)
    }

    /// The names of the kinds of link that it keeps between agents.
    #[doc(hidden)]
    fn link_kinds(&self) -> Vec<&str> {
        Vec::new()
    }

    /// The links of such a kind.
    #[doc(hidden)]
    fn link_tables(&self, _: &Aggregate, _kind: &str) -> Result<Option<LinkTables>, Failure> {
        Ok(None)
    }

    /// The columns of a snapshot of its places, if it has any. Those of an enumeration come with its words.
    #[doc(hidden)]
    fn place_columns(&self) -> Vec<(&str, &[String])> {
        Vec::new()
    }

    /// Visits each of those places, with its numbers in each column.
    #[doc(hidden)]
    fn each_place(
        &self,
        _: &Aggregate,
        _visit: &mut dyn FnMut(&[Vec<f64>]),
    ) -> Result<(), Failure> {
        Ok(())
    }

    /// What it knows of one of its aggregate's agents, or of a point of its picture.
    fn inspect(
        &self,
        _aggregate: &Aggregate,
        _step: u64,
        _subject: Inspected,
    ) -> Result<Option<Inspection>, Failure> {
        Ok(None)
    }
}

/// What a [`Process`] does between its steps.
#[allow(unused_variables)]
pub trait TimedProcess {
    /// The time of the next step of an aggregate that has no clock, if it is not the number of that step.
    fn time_of_step(&self, aggregate: &Aggregate) -> Result<Option<f64>, Failure> {
        Ok(None)
    }

    /// The aggregate's time may have moved on, and nothing has acted at the new time yet.
    fn catch_up(&self, turn: &mut Turn<'_>) -> Result<(), Failure> {
        Ok(())
    }

    /// In a society, the time of its own next event. Only [`act`](Self::act) may change it.
    fn next_time(&self, aggregate: &Aggregate) -> Result<Option<f64>, Failure> {
        Ok(None)
    }

    /// That event, which comes after the agents' events of its time.
    fn act(&self, turn: &mut Turn<'_>) -> Result<(), Failure> {
        Ok(())
    }

    /// In a society, an agent of the table `table` has acted, or else a process has.
    fn follow(&self, turn: &mut Turn<'_>, table: Option<usize>) -> Result<(), Failure> {
        Ok(())
    }
}
