//! Means over time.

use serde::{Deserialize, Serialize};

/// A value that changes at instants, with its integral since a start.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct TimeWeighted {
    /// What it is now.
    pub value: f64,
    /// The time of the last change, or the start if that is later.
    since: f64,
    area: f64,
    peak: f64,
}

impl TimeWeighted {
    /// What it is before `start`, the end of a warm-up, does not count.
    pub fn new(value: f64, start: f64) -> Self {
        Self {
            value,
            since: start,
            ..Self::default()
        }
    }

    #[inline(always)]
    fn advance(&mut self, now: f64) {
        if now > self.since {
            self.area += self.value * (now - self.since);
            // One instruction, unlike `max`.
            self.peak = if self.value > self.peak {
                self.value
            } else {
                self.peak
            };
            self.since = now;
        }
    }

    /// Changes it by so much.
    #[inline]
    pub fn add(&mut self, change: f64, now: f64) {
        self.advance(now);
        self.value += change;
    }

    /// Gives it another value.
    #[inline]
    pub fn set(&mut self, value: f64, now: f64) {
        if value != self.value {
            self.advance(now);
            self.value = value;
        }
    }

    /// Its integral.
    pub fn area(&self, now: f64) -> f64 {
        match now > self.since {
            true => self.area + self.value * (now - self.since),
            false => self.area,
        }
    }

    /// Its mean since `start`, with which it was made. That of no time is a NaN, which may need `canonical`.
    pub fn mean(&self, start: f64, now: f64) -> f64 {
        self.area(now) / (now - start).max(0.0)
    }

    /// The greatest value that has lasted for some time, or that it has now; at least 0.
    pub fn peak(&self, now: f64) -> f64 {
        if now < self.since {
            self.peak
        } else {
            self.peak.max(self.value)
        }
    }
}

/// How many wait, are served and are on duty, over time.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Occupancy {
    /// Those in line.
    pub waiting: TimeWeighted,
    /// The servers at work.
    pub busy: TimeWeighted,
    /// The servers on duty, with those who finish a job after their shift.
    pub on_duty: TimeWeighted,
}

impl Occupancy {
    /// With `servers` idle ones. The time before `start` does not count.
    pub fn new(servers: f64, start: f64) -> Self {
        Self {
            waiting: TimeWeighted::new(0.0, start),
            busy: TimeWeighted::new(0.0, start),
            on_duty: TimeWeighted::new(servers, start),
        }
    }

    /// Says how many servers the shift has. Where that varies, it is also due whenever `busy` has fallen.
    #[inline]
    pub fn staff(&mut self, servers: f64, now: f64) {
        self.on_duty.set(servers.max(self.busy.value), now);
    }

    /// The busy share of the time on duty. That of no time is a NaN, which may need `canonical`.
    pub fn utilisation(&self, now: f64) -> f64 {
        self.busy.area(now) / self.on_duty.area(now)
    }
}
