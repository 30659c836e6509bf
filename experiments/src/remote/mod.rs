//! What a cluster carries: packed experiments, and the runs of a sweep with their files. It knows no network.

mod build;
mod errand;
mod package;
mod portable;

use std::time::Duration;

use agewright_agents::Hosts;

use crate::{Errands, Error, Experiment};
pub use build::Build;
pub(crate) use errand::Ending;
pub use errand::{Courier, Delivery, Errand};
pub(crate) use package::CargoCache;
pub use package::{Cargo, Package, Trouble, Unpacked};
pub(crate) use portable::portable_key;

/// Other machines that do a [`Runner`](crate::Runner)'s work.
pub trait Cluster: std::fmt::Debug + Send + Sync {
    /// Hosts for the workplaces of one run.
    fn hosts(&self, experiment: &Experiment, seed: u64) -> Result<Box<dyn Hosts>, Error>;

    /// Has the runs of a sweep carried out, until none is left or the program is told to stop.
    fn carry_out(&self, errands: &mut Errands<'_>) -> Result<(), Error>;

    /// How long it has waited for a node so far. That is no time spent on steps.
    fn waited(&self) -> Duration;

    /// What a round lately takes beyond its steps.
    fn round_cost(&self) -> Duration;
}
