//! What a car sees ahead of it.

use agewright_agents::prefetch;
use serde::{Deserialize, Serialize};

use super::car::Vehicle;
use super::crossing::Crossings;
use super::occupancy::{JunctionClaim, RoadOccupancy, StepContext};
use super::stop_line::StopLine;

/// A car or a stop line ahead.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Obstacle {
    pub gap: f64,
    pub speed: f64,
}

impl Default for Obstacle {
    fn default() -> Self {
        Self {
            gap: f64::INFINITY,
            speed: 0.0,
        }
    }
}

impl Obstacle {
    /// Where it would stand after braking at 2 m/s².
    pub fn stand(&self) -> f64 {
        self.gap + self.speed * self.speed / 4.0
    }
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Sight {
    /// The nearest car ahead.
    pub leader: Obstacle,
    /// The most pressing of the other obstacles.
    pub beyond: Obstacle,
}

/// What there is to see beyond the end of a street.
pub struct Outlook<'a> {
    pub at: &'a StepContext<'a>,
    pub found: &'a RoadOccupancy,
    /// Those of the junction at that end.
    pub claims: &'a [JunctionClaim],
    /// All junctions, in a step whose survey is whole.
    pub crossings: Option<&'a Crossings>,
}

impl Sight {
    /// Takes note of a car ahead.
    pub fn see(&mut self, mut car: Obstacle) {
        if car.gap < self.leader.gap {
            std::mem::swap(&mut car, &mut self.leader);
        }
        self.heed(car);
    }

    /// Takes note of something to brake for.
    pub fn heed(&mut self, obstacle: Obstacle) {
        if obstacle.stand() < self.beyond.stand() {
            self.beyond = obstacle;
        }
    }

    /// Takes note of the cars that have left a lane of `street`, whose end is so far away, and are not yet clear of it.
    fn see_leaving(&mut self, claims: &[JunctionClaim], street: u32, lane: u8, to_line: f64) {
        for claim in claims {
            let is_ahead = claim.movement.approach == street && claim.from == lane;
            if let Some(past) = claim.past.filter(|_| is_ahead) {
                self.see(Obstacle {
                    gap: to_line + past - claim.length,
                    speed: claim.speed,
                });
            }
        }
    }

    /// Adds what has just left a `lane` of the car's street, the tails of its next streets, and the stop line that it may
    /// not pass.
    #[inline]
    pub fn look_beyond(
        &mut self,
        car: &Vehicle,
        (street, lane): (u32, u8),
        is_first: bool,
        outlook: &Outlook<'_>,
    ) {
        let Outlook { at, found, .. } = outlook;
        let (road, horizon) = (at.map.road(street), car.horizon(at.dt));
        if car.may_leave(road, at.dt) {
            prefetch(&car.journey.route[car.journey.route.len().saturating_sub(2)..]);
        }
        if is_first && !road.inner {
            self.see_leaving(outlook.claims, street, lane, road.length - car.position);
        }
        let mut next = match road.inner {
            true => Some(StopLine::behind(car)),
            false => StopLine::at_end(car, lane, road.length, at.layout),
        };
        let mut permits = car.permits() + usize::from(road.inner);
        while let Some(line) = next {
            let exit = line.movement.exit;
            let tail = &found.lanes[at.layout.lane(exit, line.to)];
            // What sticks out into the junction is among its claims.
            self.see(Obstacle {
                gap: line.distance_to_exit() + tail.rear.max(0.0),
                speed: tail.speed,
            });
            let gap = match permits {
                0 => line.distance,
                _ => line.distance_to_exit() + at.map.length(exit),
            };
            if gap > horizon {
                return;
            }
            let Some(crossings) = (outlook.crossings).filter(|_| permits > 0 && at.sees_past(exit))
            else {
                return self.heed(Obstacle { gap, speed: 0.0 });
            };
            if tail.cars == 0 {
                let claims = crossings.claims(at.map.road(exit).junction);
                self.see_leaving(claims, exit, line.to, gap);
            }
            (next, permits) = (line.following(car, at.layout), permits - 1);
        }
    }
}
