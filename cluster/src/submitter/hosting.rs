//! The workplaces of one run, spread over the members of a team.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use agewright_agents::{Failure, Hosts, Model};
use agewright_experiments::{Cargo, Error, Experiment, Package, Trouble, counted};
use bytes::Bytes;

use super::balance::{Balance, Load, Threads};
use super::history::History;
use super::team::{Event, MemberId, Team};
use super::timing::Timing;
use crate::message::{Batch, Call, Done, Reply, State};

pub(super) struct Hosting {
    team: Team,
    model: Arc<Model>,
    package: Package,
    cargo: Arc<Cargo>,
    histories: Vec<History>,
    /// The members that have the package, with the workplaces that each is yet to be told it has lost.
    adopters: BTreeMap<MemberId, Vec<usize>>,
    balance: Balance,
    step: u64,
    timing: Timing,
    /// What each workplace took in the last round.
    seconds: Vec<f64>,
    /// The newest member that a plan has known of.
    planned_for: Option<MemberId>,
    /// Why the cluster cannot do the work, so that a failed run does not wait for it once more.
    outage: Option<Failure>,
}

/// What one workplace is asked for in a round.
#[derive(Clone, Copy)]
struct Ask {
    is_due: bool,
    is_sent: bool,
    save: bool,
}

impl Ask {
    fn new(is_due: bool, save: bool) -> Self {
        Self {
            is_due,
            is_sent: false,
            save,
        }
    }
}

impl Hosting {
    pub fn new(team: Team, experiment: &Experiment, seed: u64) -> Result<Self, Error> {
        let (package, cargo) = Package::of(experiment, seed)?;
        Ok(Self {
            team,
            model: experiment.model().clone(),
            package,
            cargo,
            histories: Vec::new(),
            adopters: BTreeMap::new(),
            balance: Balance::default(),
            step: 0,
            timing: Timing::new(experiment.model().workplace_count()),
            seconds: vec![0.0; experiment.model().workplace_count()],
            planned_for: None,
            outage: None,
        })
    }

    fn threads(&self) -> Threads {
        (self.team.members.iter())
            .map(|(&id, member)| (id, member.threads))
            .collect()
    }

    /// Has each workplace that is due catch up with its history, on whatever member will do it, and gives the answers.
    fn perform(&mut self, mut asks: Vec<Ask>) -> Result<Vec<Vec<u8>>, Failure> {
        self.outage.clone().map_or(Ok(()), Err)?;
        let mut answers: Vec<Result<Bytes, Trouble>> = vec![Ok(Bytes::new()); asks.len()];
        let (mut due, mut is_sent) = (asks.iter().filter(|ask| ask.is_due).count(), false);
        while due > 0 {
            is_sent = is_sent || self.dispatch(&mut asks);
            let holders = self.histories.iter().filter_map(History::host);
            self.team.show(self.step, None, holders);
            if self.team.should_give_up() {
                return Err(Failure::new("interrupted while waiting for a node"));
            }
            let event = (self.team.next()).map_err(|error| Failure::new(error.cause()));
            match event.inspect_err(|failure| self.outage = Some(failure.clone()))? {
                Event::Said(member, Reply::Batch(results)) => {
                    due -= self.accept(member, results, &mut asks, &mut answers);
                }
                Event::Gone(member, states) => {
                    self.lose(member, states, &mut asks);
                    is_sent = false;
                }
                Event::Said(..) | Event::Quiet => {}
            }
        }
        // As on threads, it is the first workplace's failure that is reported.
        let answer = |answer: Result<Bytes, Trouble>| {
            answer
                .map(Vec::from)
                .map_err(|trouble| trouble.failure(&self.model))
        };
        answers.into_iter().map(answer).collect()
    }

    /// Takes what `member` has done, and says how much of it was still due from it.
    fn accept(
        &mut self,
        member: MemberId,
        results: Vec<Done>,
        asks: &mut [Ask],
        answers: &mut [Result<Bytes, Trouble>],
    ) -> usize {
        let mut accepted = 0;
        for done in results {
            let at = done.workplace;
            if !self.is_on(at, member) || !std::mem::take(&mut asks[at].is_due) {
                continue;
            }
            accepted += 1;
            (answers[at], self.seconds[at]) = (done.answer, done.seconds);
            if let Some(state) = done.state {
                self.histories[at].rebase(state);
            }
        }
        accepted
    }

    /// Takes the workplaces from a member that is gone, with the `states` that it has handed back.
    fn lose(&mut self, member: MemberId, states: Vec<State>, asks: &mut [Ask]) {
        for state in states {
            if self.is_on(state.workplace, member) {
                self.histories[state.workplace].rebase(state);
            }
        }
        for (history, ask) in self.histories.iter_mut().zip(asks) {
            if history.host() == Some(member) {
                history.move_to(None);
                ask.is_sent = false;
            }
        }
        self.adopters.remove(&member);
    }

    fn is_on(&self, workplace: usize, member: MemberId) -> bool {
        self.histories
            .get(workplace)
            .is_some_and(|history| history.host() == Some(member))
    }

    /// Sends each member one batch with all that it has yet to be asked. Without members it gives `false`.
    fn dispatch(&mut self, asks: &mut [Ask]) -> bool {
        let is_ready = self.team.is_ready();
        if is_ready
            && self
                .histories
                .iter()
                .any(|history| history.host().is_none())
        {
            let mut hosts: Vec<_> = self.histories.iter().map(History::host).collect();
            self.balance.place(&mut hosts, &self.threads());
            for (history, host) in self.histories.iter_mut().zip(hosts) {
                if history.host() != host {
                    history.move_to(host);
                }
            }
            self.team.recount();
            self.planned_for = self
                .planned_for
                .or(self.team.members.keys().last().copied());
        }
        if !is_ready {
            return false;
        }
        let mut batches: BTreeMap<MemberId, Batch> = BTreeMap::new();
        for (workplace, (history, ask)) in self.histories.iter_mut().zip(asks).enumerate() {
            if let Some(host) = history.host().filter(|_| ask.is_due && !ask.is_sent) {
                ask.is_sent = true;
                batches
                    .entry(host)
                    .or_default()
                    .tasks
                    .push(history.task(workplace, ask.save));
            }
        }
        for (&member, released) in self
            .adopters
            .iter_mut()
            .filter(|(_, released)| !released.is_empty())
        {
            batches.entry(member).or_default().released = std::mem::take(released);
        }
        for (member, batch) in batches {
            self.adopters.entry(member).or_insert_with(|| {
                self.team.offer(&self.package, &self.cargo);
                self.team.send(member, &Call::Adopt(self.package.clone()));
                Vec::new()
            });
            self.team.send(member, &Call::Batch(batch));
        }
        true
    }

    /// The moves to make after the next round: soon after a member has joined, and otherwise now and then.
    fn plan(&mut self) -> Option<Vec<(usize, MemberId)>> {
        let hosts: Vec<_> = self
            .histories
            .iter()
            .map(History::host)
            .collect::<Option<_>>()?;
        let newest = self.team.members.keys().last().copied();
        let times = self.timing.take_times(newest > self.planned_for)?;
        self.planned_for = newest;
        Some(self.balance.plan(&hosts, &times, &self.threads()))
    }

    /// What the steps of the last round took on the slowest member.
    fn slowest(&self) -> Duration {
        let mut loads: BTreeMap<_, _> = (self.threads().into_iter())
            .map(|(id, threads)| (id, Load::new(threads, 1.0)))
            .collect();
        for (history, &seconds) in self.histories.iter().zip(&self.seconds) {
            history
                .host()
                .and_then(|host| loads.get_mut(&host))
                .into_iter()
                .for_each(|load| load.add(seconds));
        }
        let longest = loads
            .values()
            .map(|load| load.time(0.0))
            .fold(0.0, f64::max);
        Duration::try_from_secs_f64(longest).unwrap_or_default()
    }

    fn make(&mut self, moves: &[(usize, MemberId)]) {
        let mut gained: BTreeMap<MemberId, usize> = BTreeMap::new();
        for &(workplace, to) in moves
            .iter()
            .filter(|(_, to)| self.team.members.contains_key(to))
        {
            let history = &mut self.histories[workplace];
            let released = history.host().and_then(|host| self.adopters.get_mut(&host));
            released
                .into_iter()
                .for_each(|released| released.push(workplace));
            history.move_to(Some(to));
            *gained.entry(to).or_default() += 1;
        }
        self.team.recount();
        for (member, count) in gained {
            let name = &self.team.members[&member].name;
            self.team.tell(&format!(
                "Node {name} takes over {}",
                counted(count, "workplace")
            ));
        }
    }
}

impl Hosts for Hosting {
    fn lodge(&mut self, instructions: Vec<Vec<u8>>) {
        self.histories = instructions
            .into_iter()
            .map(|first| History::new(first.into()))
            .collect();
    }

    fn serve(&mut self, until: u64, instructions: Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>, Failure> {
        let moves = self.plan().unwrap_or_default();
        let bytes = instructions
            .iter()
            .map(|instruction| instruction.len() + size_of::<Bytes>());
        let save = self.timing.is_store_due(bytes.sum());
        for (history, instruction) in self.histories.iter_mut().zip(instructions) {
            history.push(instruction.into());
        }
        let mut asks = vec![Ask::new(true, save); self.histories.len()];
        moves
            .iter()
            .for_each(|&(workplace, _)| asks[workplace].save = true);
        let steps = until.saturating_sub(std::mem::replace(&mut self.step, until));

        let (started, upsets) = (Instant::now(), self.team.upsets);
        let answers = self.perform(asks)?;
        // A round that had to wait for a member says nothing of what a round costs.
        let took = if self.team.upsets == upsets {
            started.elapsed()
        } else {
            self.slowest()
        };
        self.timing.add_round(steps, took, &self.seconds);
        let overhead = took.saturating_sub(self.slowest());
        if save {
            self.timing.stored(overhead);
        } else if moves.is_empty() {
            (self.team.delays.round).store(overhead.as_micros() as u64, Ordering::Relaxed);
        }
        if !moves.is_empty() {
            self.timing.restart(overhead);
            self.make(&moves);
        }
        Ok(answers)
    }

    fn fetch(&mut self) -> Result<Vec<&[u8]>, Failure> {
        let ask = |history: &History| Ask::new(history.state().is_none(), true);
        let (started, upsets) = (Instant::now(), self.team.upsets);
        self.perform(self.histories.iter().map(ask).collect())?;
        self.timing
            .stored(started.elapsed() * u32::from(self.team.upsets == upsets));
        let states = self
            .histories
            .iter()
            .map(|history| Some(&history.state()?[..]));
        states
            .collect::<Option<_>>()
            .ok_or_else(|| Failure::new("a node sent no state"))
    }
}
