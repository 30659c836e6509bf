//! The nodes that work for a submitter, through any number of sessions.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use agewright_experiments::{Build, Cargo, Error, Package, counted, is_interrupted, terminal_text};

use super::Delays;
use super::session::{PUBLISH_EVERY, Session, Signal};
use super::vacancy::Vacancy;
use crate::lease::{Progress, RunNotice, Share};
use crate::link::{GLANCE, MOST_BREAKS};
use crate::message::{Call, Reply, State, encode};
use crate::post::Mail;
use crate::streams::Refused;
use crate::{Cause, Link, lock};

/// How long the nodes that are there get to answer, before work is shared out without them.
const MUSTER: Duration = Duration::from_millis(1500);

/// A session that has lasted so long ends a row of broken ones.
const SOUND: Duration = Duration::from_secs(30);

/// Counts the members in the order of their coming. A node that comes back is a new member.
pub(super) type MemberId = usize;

pub(super) struct Member {
    pub name: String,
    pub threads: usize,
    address: String,
    sent: u64,
}

pub(super) enum Event {
    Said(MemberId, Reply),
    /// With the states that it left. Whatever it sends from now on is ignored.
    Gone(MemberId, Vec<State>),
    /// Nothing, or a new member.
    Quiet,
}

pub(super) struct Team {
    link: Arc<Link>,
    notice: RunNotice,
    progress: Arc<Mutex<Progress>>,
    /// When the shares in the status were counted, unless they are known to have changed since.
    counted: Option<Instant>,
    session: Option<Session>,
    pub members: BTreeMap<MemberId, Member>,
    addresses: HashMap<String, MemberId>,
    joined: usize,
    /// Grows whenever a member goes, or none is there.
    pub upsets: u64,
    pub delays: Arc<Delays>,
    /// Those of a broken session, which are yet to be reported.
    stranded: Vec<MemberId>,
    /// Since when, and for how many nodes, the start of the work waits.
    muster: Option<(Instant, usize)>,
    /// The ids of the nodes that have refused.
    refusing: HashSet<String>,
    told: HashSet<String>,
    vacancy: Vacancy,
    is_waiting: bool,
    has_worked: bool,
    breaks: u32,
}

impl Team {
    pub fn new(link: Arc<Link>, title: &str, delays: Arc<Delays>) -> Self {
        let notice = RunNotice {
            title: title.to_owned(),
            build: Build::current(),
        };
        Self {
            link,
            notice,
            progress: Arc::default(),
            counted: None,
            session: None,
            members: BTreeMap::new(),
            addresses: HashMap::new(),
            joined: 0,
            upsets: 0,
            delays,
            stranded: Vec::new(),
            muster: None,
            refusing: HashSet::new(),
            told: HashSet::new(),
            vacancy: Vacancy::default(),
            is_waiting: false,
            has_worked: false,
            breaks: 0,
        }
    }

    /// Whether work can be shared out.
    pub fn is_ready(&self) -> bool {
        !self.members.is_empty() && self.muster.is_none() && self.stranded.is_empty()
    }

    /// Whether the program was told to stop, and there is no node to bring its work to a checkpoint.
    pub fn should_give_up(&self) -> bool {
        is_interrupted() && self.members.is_empty()
    }

    pub fn send(&mut self, to: MemberId, call: &Call) {
        if let (Some(session), Some(member)) = (&mut self.session, self.members.get_mut(&to)) {
            session.send(&member.address, member.sent, encode(call));
            member.sent += 1;
        }
    }

    /// Makes the files of a package available to the members.
    pub fn offer(&mut self, package: &Package, cargo: &Cargo) {
        if let Some(session) = &mut self.session {
            session.store(&package.cargo, || encode(cargo));
        }
    }

    /// Sets what the status shows. `holders` has a member once for each workplace or run that it holds, and is counted
    /// only as often as the status is published.
    pub fn show(
        &mut self,
        done: u64,
        runs: Option<usize>,
        holders: impl Iterator<Item = MemberId>,
    ) {
        let mut progress = lock(&self.progress);
        if done != progress.done {
            self.vacancy = Vacancy::default();
        }
        (progress.done, progress.runs) = (done, runs);
        if self
            .counted
            .is_some_and(|last| last.elapsed() < PUBLISH_EVERY)
        {
            return;
        }
        let share = |member: &Member| Share {
            node: member.name.clone(),
            holds: 0,
        };
        let mut shares: BTreeMap<_, _> = self
            .members
            .iter()
            .map(|(&id, member)| (id, share(member)))
            .collect();
        holders.for_each(|id| _ = shares.entry(id).and_modify(|share| share.holds += 1));
        progress.members = shares.into_values().collect();
        self.counted = Some(Instant::now());
    }

    /// Has the next [`show`](Self::show) count the shares, as it may be the last before a pause.
    pub fn recount(&mut self) {
        self.counted = None;
    }

    /// What happens next, after a short wait at most.
    pub fn next(&mut self) -> Result<Event, Error> {
        if self.is_ready() {
            return self.listen();
        }
        let (started, event) = (Instant::now(), self.listen());
        self.delays
            .waited
            .fetch_add(started.elapsed().as_micros() as u64, Ordering::Relaxed);
        self.upsets += 1;
        event
    }

    fn listen(&mut self) -> Result<Event, Error> {
        if let Some(member) = self.stranded.pop() {
            return Ok(Event::Gone(member, Vec::new()));
        }
        if let Some(cause) = self.link.ended.get().filter(|_| !is_interrupted()) {
            return Err(Error::Cluster(cause.clone()));
        }
        let Some(session) = &self.session else {
            return self.open().map(|()| Event::Quiet);
        };
        let event = match session.signals.recv_timeout(GLANCE) {
            Ok(Signal::Mail(Mail::Letter { from, payload })) => self.read(from, &payload)?,
            Ok(Signal::Mail(Mail::Refusal { node, text })) => self.note_refusal(node, &text),
            Ok(Signal::Mail(Mail::Fatal(text))) => return Err(self.link.fault(text)),
            Ok(Signal::Mail(Mail::Lost { from, cause })) => {
                if self.addresses.contains_key(&from) {
                    self.close(cause)?;
                }
                Event::Quiet
            }
            Ok(Signal::Lapsed(address)) => {
                if let Some(id) = self.addresses.get(&address) {
                    let name = &self.members[id].name;
                    self.tell(&format!(
                        "warning: node {name} no longer answers; its work goes on elsewhere"
                    ));
                }
                self.dismiss(address, Vec::new())
            }
            Ok(Signal::Broken(cause)) => self.close(cause).map(|()| Event::Quiet)?,
            Err(_) => self.check_absence().map(|()| Event::Quiet)?,
        };
        let answered = self.members.len() + self.refusing.len();
        self.muster
            .take_if(|(since, nodes)| answered >= *nodes || since.elapsed() > MUSTER);
        Ok(event)
    }

    fn open(&mut self) -> Result<(), Error> {
        if !self.link.is_connected() {
            std::thread::sleep(GLANCE);
            return Ok(());
        }
        match Session::open(&self.link, &self.notice, self.progress.clone()) {
            Ok(session) => {
                self.muster = Some((Instant::now(), session.nodes().len()));
                self.session = Some(session);
                self.vacancy.restart();
                Ok(())
            }
            Err(_) if is_interrupted() => Ok(()),
            Err(cause) => {
                let pause = GLANCE * if self.link.may_recover(&cause) { 10 } else { 2 };
                self.close(cause)?;
                std::thread::sleep((pause * self.breaks).max(2 * GLANCE));
                Ok(())
            }
        }
    }

    fn close(&mut self, cause: Cause) -> Result<(), Error> {
        self.stranded
            .extend(std::mem::take(&mut self.members).into_keys());
        if (self.session.take()).is_some_and(|session| session.opened.elapsed() > SOUND) {
            self.breaks = 0;
        }
        self.refusing.clear();
        self.addresses.clear();
        self.breaks += u32::from(self.link.is_connected() && !self.link.waits_out(&cause));
        match self.breaks >= MOST_BREAKS || cause.is::<Refused>() {
            true => Err(self.link.fault(cause)),
            false => Ok(()),
        }
    }

    fn read(&mut self, from: String, payload: &[u8]) -> Result<Event, Error> {
        let reply = postcard::from_bytes(payload).map_err(|error| {
            Error::Cluster(format!(
                "a node sent what cannot be read ({error}); start the same program on all machines"
            ))
        })?;
        Ok(match (self.addresses.get(&from).copied(), reply) {
            (None, Reply::Hello { name, threads }) => {
                self.admit(from, terminal_text(&name), threads.max(1));
                Event::Quiet
            }
            (None, _) => Event::Quiet,
            (Some(id), Reply::Farewell(states)) => {
                self.tell(&format!("Node {} left", self.members[&id].name));
                self.dismiss(from, states)
            }
            (Some(id), reply) => {
                self.has_worked = true;
                Event::Said(id, reply)
            }
        })
    }

    fn admit(&mut self, address: String, name: String, threads: usize) {
        let Some(session) = &mut self.session else {
            return;
        };
        session.watch(&address);
        self.vacancy.restart();
        self.addresses.insert(address.clone(), self.joined);
        self.tell(&format!(
            "Node {name} joined with {}",
            counted(threads, "thread")
        ));
        self.members.insert(
            self.joined,
            Member {
                name,
                threads,
                address,
                sent: 0,
            },
        );
        (self.joined, self.is_waiting) = (self.joined + 1, false);
    }

    /// Does nothing unless a member has this `address`.
    fn dismiss(&mut self, address: String, states: Vec<State>) -> Event {
        let (Some(id), Some(session)) = (self.addresses.remove(&address), &mut self.session) else {
            return Event::Quiet;
        };
        self.members.remove(&id);
        session.forget(address);
        self.upsets += 1;
        Event::Gone(id, states)
    }

    /// A member's address starts with the id of its node.
    fn note_refusal(&mut self, address: String, text: &str) -> Event {
        self.warn_once(text);
        self.refusing
            .extend(address.split('-').next().map(String::from));
        self.dismiss(address, Vec::new())
    }

    /// Work that all nodes refuse from the start is the user's to mend. Otherwise a node may yet come.
    fn check_absence(&mut self) -> Result<(), Error> {
        let is_due =
            self.members.is_empty() && self.muster.is_none() && self.vacancy.is_count_due();
        let Some(session) = self.session.as_ref().filter(|_| is_due) else {
            return Ok(());
        };
        let (nodes, shown) = (session.nodes(), self.link.shown.clone());
        if nodes.iter().all(|node| self.refusing.contains(node)) {
            if !self.has_worked && !nodes.is_empty() {
                return Err(Error::Cluster(format!(
                    "every node at {shown} refuses the work"
                )));
            } else if !std::mem::replace(&mut self.is_waiting, true) {
                self.tell(&format!(
                    "Waiting for a node; start one with: agewright node --server {shown}"
                ));
            }
        }
        if self.vacancy.note(nodes.len()) {
            self.warn_once(&format!(
                "no node at {shown} takes part, and their own output may say why; the work is offered again"
            ));
            self.session = None;
            self.refusing.clear();
        }
        Ok(())
    }

    pub fn warn_once(&mut self, text: &str) {
        if self.told.insert(text.to_owned()) {
            self.tell(&format!("warning: {}", terminal_text(text)));
        }
    }

    pub fn tell(&self, line: &str) {
        (self.link.tell)(line);
    }
}
