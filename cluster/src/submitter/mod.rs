//! The process that was given a run or a sweep. It keeps the run's folder, and has the nodes do the steps.

mod balance;
mod history;
mod hosting;
mod session;
mod sweep;
mod team;
mod timing;
mod vacancy;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use agewright_agents::Hosts;
use agewright_experiments::{Cluster, Errands, Error, Experiment};

use crate::slurm::Allocation;
use crate::{Link, Tell};
use hosting::Hosting;
use sweep::Dispatch;
use team::Team;

/// Hands runs and sweeps to the nodes of a server.
pub struct Submitter {
    link: Arc<Link>,
    title: String,
    delays: Arc<Delays>,
    /// After the link, which is to be closed before the server ends.
    allocation: Option<Allocation>,
}

/// In microseconds.
#[derive(Default)]
struct Delays {
    /// For how long its teams have had no member.
    waited: AtomicU64,
    /// What the last plain round took beyond its steps.
    round: AtomicU64,
}

impl Submitter {
    /// Its work is shown as `title` on the nodes and in the status.
    pub fn new(link: Link, title: &str) -> Self {
        Self {
            link: Arc::new(link),
            title: title.to_owned(),
            delays: Arc::default(),
            allocation: None,
        }
    }

    /// The same with a server and nodes of its own, in the Slurm job of this process. They end when it is dropped.
    pub fn in_slurm_job(title: &str, tell: Tell) -> Result<Self, Error> {
        let (allocation, link) = Allocation::start(tell)?;
        let mut submitter = Self::new(link, title);
        submitter.allocation = Some(allocation);
        Ok(submitter)
    }

    fn team(&self) -> Team {
        Team::new(self.link.clone(), &self.title, self.delays.clone())
    }
}

impl Cluster for Submitter {
    fn hosts(&self, experiment: &Experiment, seed: u64) -> Result<Box<dyn Hosts>, Error> {
        Ok(Box::new(Hosting::new(self.team(), experiment, seed)?))
    }

    fn carry_out(&self, errands: &mut Errands<'_>) -> Result<(), Error> {
        Dispatch::new(self.team(), errands).carry_out()
    }

    fn waited(&self) -> Duration {
        Duration::from_micros(self.delays.waited.load(Ordering::Relaxed))
    }

    fn round_cost(&self) -> Duration {
        Duration::from_micros(self.delays.round.load(Ordering::Relaxed))
    }
}

impl fmt::Debug for Submitter {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Submitter")
            .field(&self.link.shown)
            .finish()
    }
}
