//! The random streams of a workplace.

use std::sync::Arc;

use agewright_expression::Random;
use serde::{Deserialize, Serialize};

use crate::{Name, Randomizer};

macro_rules! streams {
    ($($constant:ident $name:literal)*) => {
        $(pub(crate) const $constant: Name = Name::new($name);)*
        /// The streams that the kernel and its services draw from.
        pub(crate) const KERNEL: &[&str] = &[$($name),*];
    };
}

streams! {
    AGENTS "agents" ORDER "order" FAILURES "failures" CLOCK "clock" TOPOLOGY "topology" ANYCAST "anycast"
    DELAY "delay" LOSS "loss" REORDERING "reordering" DUPLICATION "duplication" NOISE "noise"
}

/// Each stream is derived from a seed, its name and the workplace, so draws from one never move another.
#[derive(Serialize, Deserialize)]
pub(crate) struct Streams {
    run_seed: u64,
    workplace: u64,
    /// The stream `agents`, kept apart since nearly every draw is from it.
    pub main: Random,
    main_seed: u64,
    others: Vec<(Name, u64, Random)>,
    /// That of the aggregate whose turn it is.
    #[serde(skip)]
    randomizer: Option<Arc<dyn Randomizer>>,
}

impl Streams {
    pub fn new(run_seed: u64, workplace: u64) -> Self {
        let main = Random::derive(run_seed, workplace);
        Self {
            run_seed,
            workplace,
            main,
            main_seed: run_seed,
            others: Vec::new(),
            randomizer: None,
        }
    }

    pub fn seed(&self, name: Name) -> u64 {
        self.randomizer
            .as_ref()
            .map_or(self.run_seed, |randomizer| {
                randomizer.seed(name, self.run_seed)
            })
    }

    pub fn get(&mut self, name: Name) -> &mut Random {
        if name == AGENTS {
            return &mut self.main;
        }
        let at = self.position(name, self.seed(name));
        &mut self.others[at].2
    }

    fn position(&mut self, name: Name, seed: u64) -> usize {
        self.others
            .iter()
            .position(|other| (other.0, other.1) == (name, seed))
            .unwrap_or_else(|| {
                let stream = if name == AGENTS {
                    self.workplace
                } else {
                    self.workplace ^ name.0
                };
                self.others.push((name, seed, Random::derive(seed, stream)));
                self.others.len() - 1
            })
    }

    /// Lets `randomizer` choose the streams from now on, and gives the one that did so far.
    #[inline]
    pub fn switch(
        &mut self,
        randomizer: Option<Arc<dyn Randomizer>>,
    ) -> Option<Arc<dyn Randomizer>> {
        let earlier = std::mem::replace(&mut self.randomizer, randomizer);
        let seed = self.seed(AGENTS);
        if seed != self.main_seed {
            let at = self.position(AGENTS, seed);
            let parked = &mut self.others[at];
            std::mem::swap(&mut parked.1, &mut self.main_seed);
            std::mem::swap(&mut parked.2, &mut self.main);
        }
        earlier
    }
}
