//! What happens between two epochs.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use agewright_config_model::memory;
use serde::{Deserialize, Serialize};

use super::protocol::{Opening, Report};
use crate::post::office::{Letter, UNDER_WAY};
use crate::query::board::Board;
use crate::step::transit::Parcel;
use crate::{Address, Failure};

/// Routes what workplaces send each other, in the order of the senders.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Exchange {
    /// The workplace of each living agent that is not in the one of its birth.
    emigrants: BTreeMap<Address, usize>,
    board: Option<Arc<Board>>,
}

impl Exchange {
    /// Adds what `reports` send to the `openings` of all workplaces. Migrants go first, so that a message finds its
    /// receiver wherever that has gone.
    pub fn route(
        &mut self,
        reports: &mut [Report],
        openings: &mut [Opening],
    ) -> Result<(), Failure> {
        for report in reports.iter_mut() {
            report
                .deceased
                .iter()
                .for_each(|address| _ = self.emigrants.remove(address));
            if let Some(bulletin) = report.bulletin.take() {
                Arc::make_mut(self.board.get_or_insert_default()).set(report.workplace, bulletin);
            }
        }
        openings
            .iter_mut()
            .for_each(|opening| opening.board.clone_from(&self.board));
        let travellers = self.send_migrants(reports, openings)?;
        for report in reports.iter_mut() {
            for letter in std::mem::take(&mut report.letters) {
                self.forward(letter, report.workplace, &travellers, openings)?;
            }
        }
        Ok(())
    }

    /// Gives each migrant with the workplace that it has left.
    fn send_migrants(
        &mut self,
        reports: &mut [Report],
        openings: &mut [Opening],
    ) -> Result<Vec<(Address, usize)>, Failure> {
        let (mut parcels, mut travellers) = (Vec::new(), Vec::new());
        for Report {
            workplace,
            departures,
            ..
        } in reports
        {
            for parcel in departures.drain(..) {
                travellers.extend(parcel.agents.iter().map(|&agent| (agent, *workplace)));
                parcels.push(parcel);
            }
        }
        // Those bound for an aggregate that is itself on its way go last, to where that has gone.
        let is_nested = |parcel: &Parcel| parcel.destination.aggregate.serial() != 0;
        if parcels.iter().any(is_nested) {
            let moving = BTreeSet::from_iter(travellers.iter().map(|&(agent, _)| agent));
            parcels.sort_by_key(|parcel| moving.contains(&parcel.destination.aggregate));
        }
        for parcel in parcels {
            let target = parcel.destination.aggregate;
            let to = self.locate(target);
            let Some(opening) = openings.get_mut(to) else {
                let cause = format!("it migrates to {target}, and there is no workplace {to}");
                return Err(Failure::new(cause).of_agent(parcel.agents[0]));
            };
            for &agent in &parcel.agents {
                match agent.home() == to {
                    true => self.emigrants.remove(&agent),
                    false => self.emigrants.insert(agent, to),
                };
            }
            opening.arrivals.push(parcel);
        }
        Ok(travellers)
    }

    fn forward(
        &self,
        letter: Letter,
        from: usize,
        travellers: &[(Address, usize)],
        openings: &mut [Opening],
    ) -> Result<(), Failure> {
        let add = |letters: &mut Vec<Letter>, letter| {
            memory::reserve(letters, 1, UNDER_WAY)?;
            letters.push(letter);
            Ok(())
        };
        if let Some(agent) = letter.to {
            // One for a workplace that does not exist goes back, to be counted as undeliverable.
            let to = Some(self.locate(agent))
                .filter(|&to| to < openings.len())
                .unwrap_or(from);
            return add(&mut openings[to].letters, letter);
        }
        // It is delivered before the migrants arrive. Those that left the sender's workplace have had it there, and
        // each of the others gets a copy of its own.
        for (_, opening) in openings
            .iter_mut()
            .enumerate()
            .filter(|(to, _)| *to != from)
        {
            add(&mut opening.broadcasts, letter.clone())?;
        }
        for &(agent, _) in travellers
            .iter()
            .filter(|&&(agent, left)| left != from && agent != letter.message.sender)
        {
            let copy = Letter {
                to: Some(agent),
                message: letter.message.clone(),
            };
            add(&mut openings[self.locate(agent)].letters, copy)?;
        }
        Ok(())
    }

    pub fn board(&self) -> Option<&Board> {
        self.board.as_deref()
    }

    pub fn locate(&self, agent: Address) -> usize {
        self.emigrants.get(&agent).copied().unwrap_or(agent.home())
    }
}

/// The share of workplace `index` in `left` evaluations. The odd ones go round with `turn`, so that none is stuck
/// with a workplace that makes no evaluations.
pub(crate) fn share(left: Option<u64>, index: usize, workplaces: usize, turn: u64) -> u64 {
    let (index, workplaces) = (index as u64, workplaces as u64);
    left.map_or(u64::MAX, |left| {
        left / workplaces + u64::from((index + turn) % workplaces < left % workplaces)
    })
}
