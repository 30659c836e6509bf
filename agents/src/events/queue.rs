//! The future events of a society, earliest first.

use agewright_config_model::memory;
use serde::{Deserialize, Serialize};

use crate::{Cause, Failure};

/// What a refusal of memory calls them.
pub(crate) const PENDING: &str = "the pending events";

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum What {
    Wake(Cause),
    /// The end of the hold with this number.
    Timeout(u32),
    /// The message in this slot of the agenda.
    Message(u32),
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Event {
    /// The bits of the time, which sort as it does since it is not negative.
    pub time: u64,
    pub order: u64,
    pub seat: u32,
    pub life: u32,
    pub what: What,
}

impl Event {
    #[inline]
    pub fn time(&self) -> f64 {
        f64::from_bits(self.time)
    }

    #[inline]
    pub fn key(&self) -> u128 {
        u128::from(self.time) << 64 | u128::from(self.order)
    }
}

/// A binary heap. Most events schedule another, so the root stays open after a removal, for that one to fall into.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Queue {
    events: Vec<Event>,
    is_root_open: bool,
}

impl Queue {
    pub fn len(&self) -> usize {
        self.events.len() - usize::from(self.is_root_open)
    }

    // Inlined, the event stays in registers.
    #[inline(always)]
    pub fn push(&mut self, event: Event) {
        if std::mem::take(&mut self.is_root_open) {
            return self.sink(event);
        }
        let mut at = self.events.len();
        memory::reserve(&mut self.events, 1, PENDING).unwrap_or_else(Failure::raise);
        self.events.push(event);
        while at > 0 && event.key() < self.events[(at - 1) / 2].key() {
            self.events[at] = self.events[(at - 1) / 2];
            at = (at - 1) / 2;
        }
        self.events[at] = event;
    }

    /// Puts `event` in place of the root.
    #[inline(always)]
    fn sink(&mut self, event: Event) {
        let (events, mut at) = (self.events.as_mut_slice(), 0);
        while let Some(left) = events.get(2 * at + 1) {
            let right = events.get(2 * at + 2);
            let child =
                2 * at + 1 + usize::from(right.is_some_and(|right| right.key() < left.key()));
            if event.key() <= events[child].key() {
                break;
            }
            events[at] = events[child];
            at = child;
        }
        events[at] = event;
    }

    #[inline(always)]
    pub fn first(&mut self) -> Option<&Event> {
        if self.is_root_open {
            self.close_root();
        }
        self.events.first()
    }

    #[inline(never)]
    fn close_root(&mut self) {
        self.is_root_open = false;
        if let Some(last) = self.events.pop()
            && !self.events.is_empty()
        {
            self.sink(last);
        }
    }

    /// Removes the event that [`first`](Self::first) has just given.
    #[inline]
    pub fn remove_first(&mut self) {
        self.is_root_open = true;
    }

    /// Removes the events that `is_taken` accepts, and gives them in order.
    pub fn extract(&mut self, is_taken: impl Fn(&Event) -> bool) -> Vec<Event> {
        self.first();
        let (mut taken, kept): (Vec<_>, Vec<_>) = std::mem::take(&mut self.events)
            .into_iter()
            .partition(is_taken);
        kept.into_iter().for_each(|event| self.push(event));
        taken.sort_by_key(Event::key);
        taken
    }
}
