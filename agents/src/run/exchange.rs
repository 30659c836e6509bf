//! What happens between two epochs.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::protocol::{Opening, Report};
use crate::{Address, Failure};

/// Routes what workplaces send each other, in the order of the senders.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Exchange {
    /// The workplace of each living agent that is not in the one of its birth.
    abroad: BTreeMap<Address, usize>,
}

impl Exchange {
    pub fn route(&mut self, reports: &mut [Report]) -> Result<Vec<Opening>, Failure> {
        let mut openings = vec![Opening::default(); reports.len()];
        for address in reports.iter().flat_map(|report| &report.deceased) {
            self.abroad.remove(address);
        }
        for parcel in reports
            .iter_mut()
            .flat_map(|report| report.departures.drain(..))
        {
            let target = parcel.destination.aggregate;
            let to = self.locate(target);
            for &agent in &parcel.agents {
                match agent.home() == to {
                    true => self.abroad.remove(&agent),
                    false => self.abroad.insert(agent, to),
                };
            }
            let missing = || {
                Failure::new(format!(
                    "it migrates to {target}, and there is no workplace {to}"
                ))
                .of_agent(parcel.agents[0])
            };
            openings
                .get_mut(to)
                .ok_or_else(missing)?
                .arrivals
                .push(parcel);
        }
        Ok(openings)
    }

    fn locate(&self, agent: Address) -> usize {
        self.abroad.get(&agent).copied().unwrap_or(agent.home())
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
