//! What the caller of a run chooses.

use crate::Failure;

/// How a run is carried out. Only the seed bears on its result.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub(crate) seed: u64,
    pub(crate) parallel: bool,
    pub(crate) max_agents: u64,
}

impl Settings {
    /// The most agents of a run, unless [`max_agents`](Self::max_agents) says otherwise.
    pub const DEFAULT_MAX_AGENTS: u64 = 50_000_000;

    /// A run on the calling thread alone.
    pub fn new(seed: u64) -> Self {
        Self {
            seed,
            parallel: false,
            max_agents: Self::DEFAULT_MAX_AGENTS,
        }
    }

    /// Whether to use the threads of the current rayon pool.
    pub fn parallel(self, parallel: bool) -> Self {
        Self { parallel, ..self }
    }

    /// The population past which the run fails.
    pub fn max_agents(self, max_agents: u64) -> Self {
        Self { max_agents, ..self }
    }

    /// The seed of the run.
    #[doc(hidden)]
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// Whether the run may use rayon's threads.
    #[doc(hidden)]
    pub fn is_parallel(&self) -> bool {
        self.parallel
    }

    #[cold]
    pub(crate) fn too_many_agents(&self) -> Failure {
        Failure::new(format!(
            "the population has grown past the limit of {} agents; --max-agents raises it",
            self.max_agents
        ))
    }
}
