//! How many bytes may be under way in one direction of a connection.
//!
//! The renewal of a lease waits behind whatever was sent or asked for before it. So that is held to what the link has
//! just been seen to carry in a fraction of a second.

use std::ops::Range;
use std::pin::pin;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use futures_util::StreamExt;
use futures_util::stream::FuturesOrdered;
use tokio::sync::Notify;

use crate::{Cause, lock};

/// The most payload of a message. It takes a second at 128 kbit/s.
pub(crate) const PIECE: usize = 16 << 10;
/// What is allowed for the subject and the headers of a message.
pub(crate) const OVERHEAD: usize = 1 << 10;

const LEAST: usize = PIECE + OVERHEAD;
const FIRST: usize = 2 * LEAST;
const MOST: usize = 2 << 20;

/// How long data may wait on the link, beyond a round trip.
const DELAY: Duration = Duration::from_millis(300);
/// A size that has not been used for so long is forgotten, since others may have come to share the link.
const STALE: Duration = Duration::from_secs(2);

pub(crate) struct Window {
    state: Mutex<State>,
    /// Makes those who wait take turns.
    queue: tokio::sync::Mutex<()>,
    freed: Notify,
}

struct State {
    size: usize,
    used: usize,
    confirmed: Instant,
    round_trip: Duration,
}

/// Bytes that are under way, until it is dropped.
struct Permit {
    window: Arc<Window>,
    bytes: usize,
    /// These and all that were under way before them.
    ahead: usize,
    since: Instant,
}

impl Window {
    pub fn new() -> Self {
        let state = State {
            size: FIRST,
            used: 0,
            confirmed: Instant::now(),
            round_trip: 2 * DELAY,
        };
        Self {
            state: Mutex::new(state),
            queue: tokio::sync::Mutex::new(()),
            freed: Notify::new(),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        let mut state = lock(&self.state);
        if state.confirmed.elapsed() > STALE {
            state.size = state.size.min(FIRST);
        }
        state
    }

    pub fn size(&self) -> usize {
        self.state().size
    }

    /// Has each of the `pieces`, which have so many `bytes`, sent or fetched by `start` as soon as there is room. Their
    /// results go to `take` in order.
    pub async fn transfer<T, F: Future<Output = Result<T, Cause>>>(
        self: &Arc<Self>,
        pieces: Range<usize>,
        bytes: usize,
        start: impl Fn(usize) -> F,
        mut take: impl FnMut(T),
    ) -> Result<(), Cause> {
        let mut underway = FuturesOrdered::new();
        for number in pieces {
            let mut admitted = pin!(self.admit(bytes + OVERHEAD));
            let permit = loop {
                tokio::select! {
                    biased;
                    Some(done) = underway.next() => take(done?),
                    permit = &mut admitted => break permit,
                }
            };
            underway.push_back(permit.hold_during(start(number)));
        }
        while let Some(done) = underway.next().await {
            take(done?);
        }
        Ok(())
    }

    /// Waits until so many more `bytes` may be under way.
    async fn admit(self: &Arc<Self>, bytes: usize) -> Permit {
        let _turn = self.queue.lock().await;
        loop {
            {
                let mut state = self.state();
                if state.used == 0 || state.used + bytes <= state.size {
                    state.used += bytes;
                    return Permit {
                        window: self.clone(),
                        bytes,
                        ahead: state.used,
                        since: Instant::now(),
                    };
                }
            }
            self.freed.notified().await;
        }
    }

    /// Learns that `bytes` have crossed the link in the time `took`.
    pub fn note(&self, bytes: usize, took: Duration) {
        let mut state = self.state();
        state.round_trip = state.round_trip.min(took);
        let allowed = DELAY + state.round_trip;
        // No more than twice what has been tried, as a link may let a short burst through faster.
        let fitting = (bytes as f64 * allowed.div_duration_f64(took).min(2.0)) as usize;
        let size = match took > allowed {
            true => state.size.min(fitting),
            false => state.size.max(fitting),
        };
        state.size = size.clamp(LEAST, MOST);
        if 2 * bytes >= state.size {
            state.confirmed = Instant::now();
        }
    }
}

impl Permit {
    async fn hold_during<T>(self, transfer: impl Future<Output = T>) -> T {
        let done = transfer.await;
        self.window.note(self.ahead, self.since.elapsed());
        done
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        self.window.state().used -= self.bytes;
        self.window.freed.notify_one();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_settles_at_what_the_link_carries_in_a_fraction_of_a_second() {
        let window = Window::new();
        // Bytes a second, and the size for a round trip of 20 ms. The link gets faster and slower.
        for (rate, expected) in [(2.5e6, 750_000), (1e9, MOST), (2e5, 60_000), (1e4, LEAST)] {
            window.note(0, Duration::from_millis(20));
            for _ in 0..20 {
                let bytes = window.size();
                window.note(bytes, Duration::from_secs_f64(0.02 + bytes as f64 / rate));
            }
            assert!(window.size().abs_diff(expected) < expected / 20, "{rate}");
        }
    }

    #[test]
    fn small_messages_do_not_open_it() {
        let window = Window::new();
        (0..10_000).for_each(|_| window.note(200, Duration::from_millis(1)));
        assert_eq!(window.size(), FIRST);
    }
}
