//! A session that has no member, and when it is given up although nothing has failed.
//!
//! A node may be kept out by a fault that only it can see, or have refused for a cause that has passed. A new session has
//! new streams and no refusals, so it is the remedy for these too.

use std::time::{Duration, Instant};

use crate::lease::{RENEWAL, TERM};

/// Longer than the lease of a killed node lasts, and than a living one takes to join.
const FIRST_WAIT: Duration = TERM.saturating_mul(2);
/// The wait doubles up to this for as long as no round or run is finished.
const LONGEST_WAIT: Duration = Duration::from_secs(600);

#[derive(Default)]
pub(super) struct Vacancy {
    /// When the server's nodes were last counted.
    counted: Option<Instant>,
    /// Since when there have been some.
    since: Option<Instant>,
    /// The sessions that have been given up.
    given_up: u32,
}

impl Vacancy {
    /// Whether it is time to count the server's nodes again.
    pub fn is_count_due(&self) -> bool {
        self.counted.is_none_or(|last| last.elapsed() > RENEWAL / 2)
    }

    /// Takes that count, and says whether the session is to be given up.
    pub fn note(&mut self, nodes: usize) -> bool {
        let now = Instant::now();
        self.counted = Some(now);
        self.since = (nodes > 0).then(|| self.since.unwrap_or(now));
        let wait = FIRST_WAIT.saturating_mul(2_u32.saturating_pow(self.given_up));
        let is_over = (self.since).is_some_and(|since| now - since > wait.min(LONGEST_WAIT));
        self.given_up += u32::from(is_over);
        is_over
    }

    /// For a new session, or a new member.
    pub fn restart(&mut self) {
        (self.counted, self.since) = (None, None);
    }
}
