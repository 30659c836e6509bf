//! A run whose workplaces are in other processes. Instructions, answers and states cross as bytes.

use serde::{Deserialize, Serialize};

use super::exchange::share;
use super::protocol::{Order, Report};
use super::{Run, Settings};
use crate::query::board::BoardCodec;
use crate::state::codec::append;
use crate::{Decoder, Encoder, Failure, Model, Workplace};

/// Keeps the workplaces of a run somewhere else, as [`Guest`]s. Each list has one entry for each workplace.
///
/// A guest's state depends on its instructions alone, so one that is lost can be made again by repeating them.
pub trait Hosts: Send {
    /// Takes the first instructions, which have no answers.
    fn lodge(&mut self, instructions: Vec<Vec<u8>>);

    /// The answers to the next instructions, which lead to step `until`.
    fn serve(&mut self, until: u64, instructions: Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>, Failure>;

    /// What each guest [saves](Guest::save) now.
    fn fetch(&mut self) -> Result<Vec<&[u8]>, Failure>;
}

/// What follows at the start of an instruction.
#[derive(Serialize, Deserialize)]
enum Verb {
    /// An allowance of evaluations.
    Populate,
    /// A workplace's observations of its last round, and its state.
    Load,
    /// An [`Order`].
    Serve,
}

/// A workplace away from its run.
pub struct Guest(Workplace);

impl Guest {
    /// The workplace `index` before its first instruction.
    pub fn new(index: usize, model: &Model, settings: Settings) -> Result<Self, Failure> {
        match index < model.workplace_count() {
            true => Ok(Self(Workplace::new(index, model, settings))),
            false => Err(Failure::new(format!("there is no workplace {index}"))),
        }
    }

    /// Carries out an instruction, and gives the answer.
    pub fn obey(&mut self, instruction: &[u8], model: &Model) -> Result<Vec<u8>, Failure> {
        let workplace = &mut self.0;
        Decoder::read_from(instruction, |decoder| match decoder.take()? {
            Verb::Populate => workplace.populate(decoder.take()?, model).map(|()| vec![]),
            Verb::Load => {
                workplace.samples = decoder.take()?;
                workplace
                    .load(decoder, &mut BoardCodec::default(), model)
                    .map(|()| vec![])
            }
            Verb::Serve => {
                let mut report = workplace.serve(&decoder.take()?, model)?;
                report.samples = std::mem::take(&mut workplace.samples);
                report.printed = std::mem::take(workplace.printed());
                report.rows = std::mem::take(workplace.rows());
                let answer = append(&report, Vec::new());
                // The run asks for them again if another workplace has failed.
                workplace.samples = report.samples;
                answer
            }
        })
    }

    /// The one instruction that makes a new guest what this one is.
    pub fn save(&self) -> Result<Vec<u8>, Failure> {
        to_load(&self.0)
    }
}

fn to_load(workplace: &Workplace) -> Result<Vec<u8>, Failure> {
    let bytes = append(&(Verb::Load, &workplace.samples), Vec::new())?;
    Encoder::append_to(bytes, |encoder| {
        workplace.save(encoder, &mut BoardCodec::default())
    })
}

pub(super) struct Remote {
    hosts: Box<dyn Hosts>,
    /// Whether the run's own workplaces are copies of the guests as they are now.
    is_fetched: bool,
}

impl Remote {
    pub fn serve(&mut self, until: u64, orders: &[Order]) -> Result<Vec<Report>, Failure> {
        self.is_fetched = false;
        let instruction = |order| append(&(Verb::Serve, order), Vec::new());
        let instructions = orders.iter().map(instruction).collect::<Result<_, _>>()?;
        let answers = self.hosts.serve(until, instructions)?;
        (answers.iter())
            .map(|answer| Decoder::read_from(answer, Decoder::take))
            .collect()
    }
}

impl Run {
    /// Like [`populate`](Self::populate), with the workplaces on `hosts` from their first agents on.
    pub fn populate_on(&mut self, mut hosts: Box<dyn Hosts>) -> Result<(), Failure> {
        let (budget, count) = (self.model.limits.evaluations, self.workplaces.len());
        let populate = |index| append(&(Verb::Populate, share(budget, index, count, 0)), vec![]);
        hosts.lodge((0..count).map(populate).collect::<Result<_, _>>()?);
        self.remote = Some(Remote {
            hosts,
            is_fetched: false,
        });
        self.begin()
    }

    /// Moves the workplaces to `hosts`.
    pub fn entrust(&mut self, mut hosts: Box<dyn Hosts>) -> Result<(), Failure> {
        self.recall()?;
        let states = self.workplaces.iter().map(to_load);
        hosts.lodge(states.collect::<Result<_, _>>()?);
        self.remote = Some(Remote {
            hosts,
            is_fetched: true,
        });
        Ok(())
    }

    /// Whether the workplaces are on hosts.
    pub fn is_entrusted(&self) -> bool {
        self.remote.is_some()
    }

    /// Brings [`workplaces`](Self::workplaces) up to date, if they are on hosts. Do so before saving or drawing.
    pub fn fetch(&mut self) -> Result<(), Failure> {
        let Some(remote) = self.remote.as_mut().filter(|remote| !remote.is_fetched) else {
            return Ok(());
        };
        for (index, state) in remote.hosts.fetch()?.into_iter().enumerate() {
            let mut guest = Guest::new(index, &self.model, self.settings)?;
            guest.obey(state, &self.model)?;
            self.workplaces[index] = guest.0;
        }
        remote.is_fetched = true;
        Ok(())
    }

    /// Takes the workplaces back, and lets their hosts go.
    pub fn recall(&mut self) -> Result<(), Failure> {
        self.fetch().map(|()| self.remote = None)
    }

    /// The workplaces, unless they are out of date.
    pub(super) fn fetched(&self) -> Result<&[Workplace], Failure> {
        match &self.remote {
            Some(remote) if !remote.is_fetched => Err(Failure::new(
                "the workplaces have not been fetched from their hosts",
            )),
            _ => Ok(&self.workplaces),
        }
    }
}
