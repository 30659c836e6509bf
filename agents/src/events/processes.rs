//! The events of a society's timed processes, among those of its agents.

use super::scheduler::Round;
use super::timers::Trigger;
use crate::{Aggregate, Failure, Fate, Kinds, Turn};

impl Aggregate {
    /// The time of the first event of a process, and the position of that process.
    pub(super) fn next_process(&self, kinds: &Kinds) -> Result<Option<(f64, usize)>, Failure> {
        let mut first: Option<(f64, usize)> = None;
        for (at, process) in kinds.processes(self.kind).iter().enumerate() {
            let time = process
                .timed()
                .map_or(Ok(None), |timed| timed.next_time(self))?;
            if let Some(time) = time.filter(|&time| first.is_none_or(|(other, _)| time < other)) {
                first = Some((time, at));
            }
        }
        Ok(first)
    }
}

impl Round<'_, '_> {
    /// Carries out all events of the step.
    pub(super) fn run_with_processes(&mut self, simultaneous: u64) -> Result<(), Failure> {
        let kinds = self.turn.surroundings.kinds();
        while self.has_timed
            && let Some((time, at)) = self
                .turn
                .aggregate
                .next_process(kinds)?
                .filter(|&(time, _)| time <= self.until)
        {
            self.run(time, simultaneous)?;
            let agenda = self.turn.context.events()?;
            if agenda.has_ended {
                return Ok(());
            }
            agenda.now = agenda.now.max(time);
            let now = agenda.now;
            self.turn.set_time(now);
            self.turn.catch_up()?;
            let process = &kinds.processes(self.turn.aggregate.kind)[at];
            let acted = self.outside_events(true, |turn| {
                process.timed().map_or(Ok(()), |timed| timed.act(turn))
            });
            acted.map_err(|failure| failure.in_component(process.site()))?;
            self.follow(None)?;
            self.notify(Trigger::Other)?;
        }
        self.run(self.until, simultaneous)
    }

    pub(super) fn follow(&mut self, table: Option<usize>) -> Result<(), Failure> {
        self.outside_events(false, |turn| {
            turn.each_timed(&|process, turn| process.follow(turn, table))
        })
    }

    /// Does `work` of a process, and then seats the agents that it has added and posts its messages. With `may_readmit`,
    /// those need not be newborn.
    pub(super) fn outside_events(
        &mut self,
        may_readmit: bool,
        work: impl FnOnce(&mut Turn<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let births = self.turn.context.counts.births;
        self.with_turn(work)?;
        if may_readmit {
            let agenda = self.turn.context.events()?;
            for table in self.turn.aggregate.seated() {
                let staying = (0..table.rows()).filter(|&row| table.fate(row) == Fate::Stays);
                staying.for_each(|row| agenda.register(table.address(row)));
            }
        }
        if self.turn.context.counts.births != births {
            self.register_newborns(births)?;
        }
        self.post(None)
    }
}
