//! A model whose workplaces are split over federates.
//!
//! Each part is the whole run, with only its own workplaces behind [`Hosts`]. In each round it sends their reports to
//! all parts and takes theirs, so all route the same exchange, choose the same next step and conclude the same metrics.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use agewright_agents::{Failure, Guest, Hosts, Joining, Model, Settings};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::Federate;
use super::connection::{Connection, SharedConnection, values, word};
use super::fom::EXCHANGE;

/// The number of the link that carries a [`Note`].
pub(super) const NOTES: usize = 1_000_000_000;
/// A part that has not subscribed yet misses a greeting, so that is repeated.
const GREET_EVERY: Duration = Duration::from_millis(200);

/// What one part tells all others.
#[derive(Serialize, Deserialize)]
enum Note {
    Greeting(Part),
    /// For each of its workplaces an answer or a state.
    Round {
        number: u64,
        /// Of what all workplaces were asked.
        hash: [u8; 32],
        items: Vec<(usize, Vec<u8>)>,
    },
    Failed {
        name: String,
        cause: String,
    },
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Part {
    name: String,
    workplaces: Vec<usize>,
    terms: Vec<(String, String)>,
}

impl Note {
    /// As HLAopaqueData: its length, and then its bytes.
    fn send(&self, connection: &Connection) -> Result<(), Failure> {
        let mut bytes =
            postcard::to_extend(self, vec![0; 4]).map_err(|error| connection.failure(error))?;
        let length = i32::try_from(bytes.len() - 4).map_err(|_| {
            connection.failure("the workplaces of a federate can send at most 2 GiB at once")
        })?;
        bytes[..4].copy_from_slice(&length.to_be_bytes());
        connection.request(format!("send {NOTES} -{}", values([Some(&bytes[..])])));
        Ok(())
    }

    fn take_all(connection: &mut Connection) -> Result<Vec<Self>, Failure> {
        let own = (connection.reports.deliveries).extract_if(.., |delivery| delivery.link == NOTES);
        let notes =
            own.map(|delivery| postcard::from_bytes(delivery.values?.pop()??.get(4..)?).ok());
        let notes: Option<_> = notes.collect();
        notes.ok_or_else(|| {
            connection.failure(format_args!(
                "an `{}` cannot be read; all parts of a model need the same agewright",
                EXCHANGE[0]
            ))
        })
    }
}

/// Which part runs each workplace.
pub(super) struct Roll {
    own: Part,
    names: Vec<Option<String>>,
    greeted: Option<Instant>,
    /// From parts that have begun already.
    early: Vec<Note>,
}

impl Roll {
    pub fn new(federate: &Federate, joining: &Joining<'_>, connection: &Connection) -> Self {
        let own = Part {
            name: federate.name(),
            workplaces: federate.workplaces.clone().unwrap_or_default(),
            terms: joining.terms.clone(),
        };
        let mut names = vec![None; joining.model.workplace_count()];
        (own.workplaces.iter()).for_each(|&index| names[index] = Some(own.name.clone()));
        for direction in ["out", "in"] {
            connection.request(format!(
                "interactions {NOTES} {direction} {}",
                EXCHANGE.join(" ")
            ));
        }
        // So that no part takes what the first publishes for all.
        connection.request("tag agewright".into());
        Self {
            own,
            names,
            greeted: None,
            early: Vec::new(),
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.iter().flatten().any(|own| own == name)
    }

    /// Who has yet to join. Only one that the bridge has seen `present` is reported when it leaves.
    pub fn missing(&self, present: &BTreeSet<String>) -> Option<String> {
        let is_here = |name: &String| *name == self.own.name || present.contains(name);
        let index = (self.names.iter()).position(|name| !name.as_ref().is_some_and(is_here))?;
        Some(format!("the federate with workplace {index}"))
    }

    /// Greets the other parts, and enters those that have greeted.
    pub fn call(&mut self, connection: &mut Connection) -> Result<(), Failure> {
        let mut is_due = self
            .greeted
            .is_none_or(|greeted| greeted.elapsed() > GREET_EVERY);
        let mut entered = Ok(());
        for note in Note::take_all(connection)? {
            match note {
                Note::Greeting(part) if self.has(&part.name) => {}
                Note::Greeting(part) => {
                    connection.request(format!("watch {}", word(&part.name)));
                    (is_due, entered) = (true, entered.and(self.enter(part)));
                }
                note => self.early.push(note),
            }
        }
        // Also a part that does not fit is greeted, so that it can say so too.
        if is_due {
            self.greeted = Some(Instant::now());
            Note::Greeting(self.own.clone()).send(connection)?;
        }
        entered.map_err(|cause| connection.failure(cause))
    }

    fn enter(
        &mut self,
        Part {
            name,
            workplaces,
            terms,
        }: Part,
    ) -> Result<(), String> {
        if let Some(((what, ours), (_, theirs))) =
            (self.own.terms.iter().zip(&terms)).find(|(ours, theirs)| ours != theirs)
        {
            return Err(format!(
                "the parts of a model need the same {what}: this federate has {ours}, and `{name}` has {theirs}"
            ));
        }
        for index in workplaces {
            match self.names.get_mut(index) {
                Some(free @ None) => *free = Some(name.clone()),
                Some(Some(other)) => {
                    return Err(format!("both `{other}` and `{name}` run workplace {index}"));
                }
                None => {
                    return Err(format!(
                        "`{name}` runs a workplace {index}, and there is none"
                    ));
                }
            }
        }
        Ok(())
    }
}

/// The workplaces of all parts.
pub(super) struct Parts {
    roll: Roll,
    model: Arc<Model>,
    is_parallel: bool,
    connection: SharedConnection,
    guests: BTreeMap<usize, Guest>,
    /// The instructions that have no answers.
    first: Vec<Vec<u8>>,
    rounds: u64,
    states: Vec<Vec<u8>>,
}

impl Parts {
    pub fn new(
        roll: Roll,
        model: Arc<Model>,
        settings: Settings,
        connection: SharedConnection,
    ) -> Result<Self, Failure> {
        let guest = |&index: &usize| Ok((index, Guest::new(index, &model, settings)?));
        Ok(Self {
            guests: roll
                .own
                .workplaces
                .iter()
                .map(guest)
                .collect::<Result<_, Failure>>()?,
            roll,
            model,
            is_parallel: settings.is_parallel(),
            connection,
            first: Vec::new(),
            rounds: 0,
            states: Vec::new(),
        })
    }

    /// Has each own workplace do `work`, and gives the results of all. The other parts must have been `asked` the same.
    fn round(
        &mut self,
        asked: &[Vec<u8>],
        work: impl Fn(usize, &mut Guest) -> Result<Vec<u8>, Failure> + Sync,
    ) -> Result<Vec<Vec<u8>>, Failure> {
        let work = |(&index, guest): (&usize, &mut Guest)| Ok((index, work(index, guest)?));
        let results: Vec<Result<_, Failure>> = match self.is_parallel {
            true => self.guests.par_iter_mut().map(work).collect(),
            false => self.guests.iter_mut().map(work).collect(),
        };
        let connection = &mut *self.connection.lock();
        let items = results
            .into_iter()
            .collect::<Result<_, _>>()
            .inspect_err(|failure| {
                let (name, cause) = (self.roll.own.name.clone(), failure.to_string());
                let _ = Note::Failed { name, cause }.send(connection);
            })?;
        self.rounds += 1;
        let hash = asked
            .iter()
            .fold(Sha256::new(), Sha256::chain_update)
            .finalize()
            .into();
        let own = Note::Round {
            number: self.rounds,
            hash,
            items,
        };
        own.send(connection)?;
        self.roll.early.push(own);
        let (mut all, mut is_whole) = (vec![None; self.roll.names.len()], true);
        loop {
            let earlier = std::mem::take(&mut self.roll.early);
            for note in earlier.into_iter().chain(Note::take_all(connection)?) {
                match note {
                    Note::Greeting(_) => {}
                    Note::Round { number, .. } if number > self.rounds => {
                        self.roll.early.push(note)
                    }
                    Note::Round { hash: theirs, .. } if theirs != hash => {
                        return Err(connection.failure("the parts of the model have come out of step: one has been given other inputs"));
                    }
                    Note::Round { items, .. } => {
                        for (index, item) in items {
                            all.get_mut(index).map(|slot| slot.insert(item));
                        }
                    }
                    Note::Failed { name, cause } => {
                        return Err(connection
                            .failure(format_args!("the federate `{name}` has failed: {cause}")));
                    }
                }
            }
            let mut missing = (0..all.len())
                .filter(|&index| all[index].is_none())
                .peekable();
            if missing.peek().is_none() {
                return Ok(all.into_iter().flatten().collect());
            }
            let mut names =
                missing.filter_map(|index| Some((index, self.roll.names[index].as_ref()?)));
            if let Some((index, name)) =
                names.find(|(_, name)| is_whole && connection.reports.left.contains(*name))
            {
                return Err(connection.failure(format_args!(
                    "the federate `{name}`, which runs workplace {index}, has left the federation"
                )));
            }
            is_whole = connection.poll()?;
        }
    }
}

impl Hosts for Parts {
    fn lodge(&mut self, instructions: Vec<Vec<u8>>) {
        self.first = instructions;
    }

    fn serve(&mut self, _: u64, instructions: Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>, Failure> {
        let (first, model) = (std::mem::take(&mut self.first), self.model.clone());
        self.round(&instructions, |index, guest| {
            first
                .get(index)
                .map(|first| guest.obey(first, &model))
                .transpose()?;
            guest.obey(&instructions[index], &model)
        })
    }

    fn fetch(&mut self) -> Result<Vec<&[u8]>, Failure> {
        self.states = self.round(&[], |_, guest| guest.save())?;
        Ok(self.states.iter().map(Vec::as_slice).collect())
    }
}
