//! Hands the runs of a sweep to the members that have threads free.

use std::collections::{BTreeMap, HashMap, HashSet};

use agewright_experiments::{Errands, Error, is_interrupted, terminal_text};

use super::team::{Event, MemberId, Team};
use crate::message::{Call, Reply};

pub(super) struct Dispatch<'a, 'b> {
    team: Team,
    errands: &'a mut Errands<'b>,
    /// For each run under way, its member and the threads that it takes there.
    underway: HashMap<usize, (MemberId, usize)>,
    workers: BTreeMap<MemberId, Worker>,
    /// For each variant that a member has declined, the last reason.
    reasons: BTreeMap<usize, String>,
}

#[derive(Default)]
struct Worker {
    busy: usize,
    /// The variants that it cannot run.
    declined: HashSet<usize>,
    /// Whether all that waits is of those.
    is_spent: bool,
}

impl<'a, 'b> Dispatch<'a, 'b> {
    pub fn new(team: Team, errands: &'a mut Errands<'b>) -> Self {
        Self {
            team,
            errands,
            underway: HashMap::new(),
            workers: BTreeMap::new(),
            reasons: BTreeMap::new(),
        }
    }

    /// Only the member that has a run is listened to, so each run ends once, however often it was started.
    pub fn carry_out(mut self) -> Result<(), Error> {
        let mut is_stopping = false;
        loop {
            if is_interrupted() && !std::mem::replace(&mut is_stopping, true) {
                (self.workers.keys()).for_each(|&member| self.team.send(member, &Call::Stop));
            }
            if !is_stopping && self.team.is_ready() {
                self.hand_out();
            }
            let (total, waiting) = (self.errands.total(), self.errands.waiting());
            if self.underway.is_empty() && (is_stopping || waiting == 0) {
                return Ok(());
            }
            let (ended, holders) = (
                total - waiting - self.underway.len(),
                self.underway.values(),
            );
            (self.team).show(
                ended as u64,
                Some(total),
                holders.map(|&(member, _)| member),
            );
            match self.team.next()? {
                Event::Said(member, Reply::Delivery(number, delivery))
                    if self.holds(member, number) =>
                {
                    match self.errands.receive(number, delivery)? {
                        true => self.free(number),
                        false => self.team.send(member, &Call::Stored(number)),
                    }
                }
                Event::Said(member, Reply::Declined(number, reason))
                    if self.holds(member, number) =>
                {
                    self.note_declined(member, number, &reason);
                }
                Event::Gone(member, _) => {
                    let lost = (self.underway).extract_if(|_, (holder, _)| *holder == member);
                    lost.for_each(|(number, _)| self.errands.put_back(number));
                    self.workers.remove(&member);
                    self.workers
                        .values_mut()
                        .for_each(|worker| worker.is_spent = false);
                }
                Event::Said(..) | Event::Quiet => {}
            }
        }
    }

    fn holds(&self, member: MemberId, number: usize) -> bool {
        (self.underway.get(&number)).is_some_and(|&(holder, _)| holder == member)
    }

    /// The run may be waiting again.
    fn free(&mut self, number: usize) {
        if let Some((member, threads)) = self.underway.remove(&number) {
            self.workers.entry(member).or_default().busy -= threads;
        }
        let variant = self.errands.variant(number);
        (self.workers.values_mut())
            .for_each(|worker| worker.is_spent &= worker.declined.contains(&variant));
    }

    fn note_declined(&mut self, member: MemberId, number: usize, reason: &str) {
        let (variant, name) = (
            self.errands.variant(number),
            &self.team.members[&member].name,
        );
        let text = format!("node {name} refuses the work: {}", terminal_text(reason));
        self.workers
            .entry(member)
            .or_default()
            .declined
            .insert(variant);
        self.team.warn_once(&text);
        self.reasons.insert(variant, text);
        self.errands.put_back(number);
        self.free(number);
    }

    /// When there are fewer runs than threads, each run gets several. One that no member can run has failed.
    fn hand_out(&mut self) {
        let mut free = Vec::new();
        for (&id, member) in &self.team.members {
            let worker = self.workers.entry(id).or_default();
            free.extend(
                (worker.busy < member.threads && !worker.is_spent)
                    .then(|| (member.threads - worker.busy, id)),
            );
        }
        while let Some(turn) = free.iter().copied().max()
            && self.errands.waiting() > 0
        {
            let ((threads, member), all) = (turn, free.iter().map(|free| free.0).sum::<usize>());
            let share = all.div_ceil(self.errands.waiting()).min(threads);
            free.retain(|other| *other != turn);
            let worker = self.workers.entry(member).or_default();
            let Some((number, errand, cargo)) = self
                .errands
                .take(&|variant| !worker.declined.contains(&variant))
            else {
                worker.is_spent = true;
                self.fail_hopeless();
                continue;
            };
            worker.busy += share;
            free.extend((share < threads).then_some((threads - share, member)));
            self.team.offer(&errand.package, &cargo);
            self.team.send(member, &Call::Errand(number, share, errand));
            self.underway.insert(number, (member, share));
        }
    }

    fn fail_hopeless(&mut self) {
        for (variant, reason) in &self.reasons {
            if (self.workers.values()).all(|worker| worker.declined.contains(variant)) {
                self.errands
                    .fail(*variant, &format!("no node can run it; {reason}"));
            }
        }
    }
}
