//! What an entity carries.

use agewright_agents::Failure;
use agewright_config_model::memory;
use agewright_rules::waiting::{Rank, Waiter};
use serde::{Deserialize, Serialize, Serializer};

use super::extended::Extended;
use super::movement::ENTITIES;
use super::reasoning::logic::Atoms;
use super::timers::TimerKey;

/// What flows through a network.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Entity {
    pub serial: u64,
    pub born: f64,
    /// When it came to its node.
    pub entered: f64,
    /// What orders it among those that wait where it is. The stored layout has one number for both meanings.
    rank: f64,
    /// The draw that picks its route. It is kept while the way is blocked, so that blocking does not bias the choice.
    pub route_draw: Option<f64>,
    /// Apart, so that a plain entity needs no allocation.
    pub extras: Option<Box<Extras>>,
}

impl Entity {
    pub fn new(serial: u64, now: f64) -> Self {
        Self {
            serial,
            born: now,
            entered: now,
            ..Self::default()
        }
    }

    /// In a queue that is ordered by it.
    pub fn priority(&self) -> f64 {
        self.rank
    }

    pub fn set_priority(&mut self, priority: f64) {
        self.rank = priority;
    }

    /// Once it has been served, and keeps its server.
    pub fn blocked_since(&self) -> f64 {
        self.rank
    }

    pub fn block(&mut self, now: f64) {
        self.rank = now;
    }

    pub fn fields(&self) -> &[f64] {
        self.extras
            .as_ref()
            .map_or(&[], |extras| &extras.attributes)
    }

    fn progress_so_far(&self) -> Option<&Progress> {
        self.extras.as_ref()?.progress.as_deref()
    }

    pub fn progress(&mut self) -> &mut Progress {
        self.extras
            .get_or_insert_default()
            .progress
            .get_or_insert_with(|| {
                memory::claim::<(Extras, Progress)>(1, ENTITIES).unwrap_or_else(Failure::raise);
                Box::default()
            })
    }

    pub fn timer(&self) -> Option<TimerKey> {
        self.progress_so_far()?.timer
    }

    pub fn family(&self) -> Option<u64> {
        self.progress_so_far()?.family
    }

    pub fn waited(&self) -> f64 {
        self.progress_so_far()
            .map_or(0.0, |progress| progress.waited)
    }

    /// Forgets the last node.
    pub fn begin_visit(&mut self, now: f64) {
        self.entered = now;
        if let Some(progress) = self
            .extras
            .as_mut()
            .and_then(|extras| extras.progress.as_deref_mut())
        {
            *progress = Progress {
                family: progress.family,
                ..Progress::default()
            };
        }
    }
}

impl Waiter for Entity {
    #[inline]
    fn rank(&self) -> Rank {
        Rank {
            priority: self.rank,
            since: self.entered,
        }
    }
}

/// The node that defines an entity's reasoning, and what it remembers.
type Mind = (usize, Atoms);

#[derive(Clone, Default, Deserialize)]
#[serde(from = "(Vec<f64>, Extended<Mind, Box<Progress>>)")]
pub(crate) struct Extras {
    pub attributes: Vec<f64>,
    pub mind: Option<Mind>,
    pub progress: Option<Box<Progress>>,
}

impl Serialize for Extras {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (
            &self.attributes,
            Extended::new(self.mind, self.progress.as_ref()),
        )
            .serialize(serializer)
    }
}

impl From<(Vec<f64>, Extended<Mind, Box<Progress>>)> for Extras {
    fn from((attributes, rest): (Vec<f64>, Extended<Mind, Box<Progress>>)) -> Self {
        let (mind, progress) = rest.split();
        Self {
            attributes,
            mind,
            progress,
        }
    }
}

/// How far it has got at a node that needs to know. All but its family are of one visit.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Progress {
    /// The end of its patience, and then of its job.
    pub timer: Option<TimerKey>,
    /// The sum of the waits that have ended.
    pub waited: f64,
    /// The length of its job, as that last began.
    pub stay: f64,
    /// When it was last displaced, and how long its job still had to go.
    pub interruption: Option<(f64, f64)>,
    /// The number of the entity of which a fork has made it a part.
    pub family: Option<u64>,
    /// The way that it takes out of that fork.
    pub way: usize,
}
