//! Changing lanes.
//!
//! All changes of one step go to the same side. Two cars that come to a lane together have therefore followed each other
//! before, so each car can decide alone.

use std::sync::Arc;

use agewright_agents::{Action, ActionOn, Agents, Context, Failure};
use agewright_container::Component;

use super::actions::situation;
use super::car::{CarMode, Vehicle, stopping_distance};
use super::city::district_state;
use super::driver::{Driver, Situation};
use super::layout::Heading;
use super::sight::{Obstacle, Outlook, Sight};
use super::stop_line::StopLine;
use super::survey::{Rank, rank_of};

/// The metres before its horizon from which a car sorts itself into the lane for its turn.
const SORTING: f64 = 100.0;

/// What a car would find in the next lane.
#[derive(Clone, Copy, Default)]
pub struct Prospect {
    lane: u8,
    sight: Sight,
    /// The cars behind it there and here, each with its gap to this one.
    follower: Obstacle,
    old_follower: Obstacle,
    /// 1 if the lane suits its next turn better than its own, and -1 if worse.
    suits: i8,
}

/// Shows some of the cars of a street what is in the next lane. Each has its turn about once a second.
pub fn look_aside(street: u32, cars: &mut [Vehicle], order: &mut Vec<Rank>, outlook: &Outlook<'_>) {
    let (at, lanes) = (outlook.at, outlook.at.layout.lanes(street));
    // An odd period, so that a car looks to the left and to the right in turn.
    let (period, side) = (
        (1.0 / at.dt) as u64 | 1,
        if at.step % 2 == 0 { 1 } else { -1 },
    );
    order.clear();
    let driving = cars.iter().zip(0..);
    let driving = driving.filter(|(car, _)| car.mode == CarMode::Driving && car.street == street);
    order.extend(driving.map(|(car, row)| rank_of(car, row, lanes)));
    order.sort_unstable();
    for (place, &(own, _, row)) in order.iter().enumerate() {
        let car = &cars[row as usize];
        let is_due = (at.step + (car.character * 1e6) as u64).is_multiple_of(period);
        if let Some(lane) = own
            .checked_add_signed(side)
            .filter(|&lane| is_due && lane < lanes)
            && may_change(car, lane, outlook)
        {
            let prospect = prospect(place, lane, (cars, order), outlook);
            let car = &mut cars[row as usize];
            **car.journey.prospect.get_or_insert_default() = prospect;
            car.has_prospect = true;
        }
    }
}

/// Whether a car is clear of the junctions, and its permits would hold for `lane` too.
fn may_change(car: &Vehicle, lane: u8, Outlook { at, found, .. }: &Outlook<'_>) -> bool {
    let (length, layout) = (at.map.length(car.street), at.layout);
    if car.position < car.length || car.position + (car.speed + 2.0) * at.dt >= length {
        return false;
    }
    let lines = |lane| StopLine::permitted(car, lane, layout);
    lines(car.extra.lane).zip(lines(lane)).all(|(old, new)| {
        let has_room = found.has_room(new.movement.exit, new.to, car.footprint, at)
            || layout.is_plain(&new.movement);
        let can_merge = !layout.narrows(&new.movement)
            || new.distance > stopping_distance(at.map.limit(car.street), at.dt) + car.length;
        old.to == new.to || (can_merge && has_room)
    })
}

fn prospect(
    place: usize,
    lane: u8,
    (cars, order): (&[Vehicle], &[Rank]),
    outlook: &Outlook<'_>,
) -> Prospect {
    let (at, (own, key, row)) = (outlook.at, order[place]);
    let car = &cars[row as usize];
    let (road, rear) = (at.map.road(car.street), car.position - car.length);
    let in_lane = |place: Option<usize>, lane| {
        let rank = order.get(place?).filter(|rank| rank.0 == lane)?;
        Some(&cars[rank.2 as usize])
    };
    let behind = |place: usize, lane| match in_lane(Some(place), lane) {
        Some(other) => Obstacle {
            gap: rear - other.position,
            speed: other.speed,
        },
        // A car that sets out here in this step may still be listed in another street.
        None if outlook.found.lanes[at.layout.lane(car.street, lane)].rear < rear => Obstacle {
            gap: 0.0,
            speed: 0.0,
        },
        None if at.district.junctions.contains(&road.entry) => {
            let incoming = outlook.found.details[at.layout.lane(car.street, lane)].incoming;
            Obstacle {
                gap: rear + incoming.gap,
                ..incoming
            }
        }
        // The district before may send a car that learns of this one two steps late.
        None => Obstacle {
            gap: rear - 2.0 * at.dt * road.limit,
            speed: road.limit,
        },
    };
    let beside = order.partition_point(|&rank| rank < (lane, key, row));
    let (mut sight, leader) = (Sight::default(), in_lane(beside.checked_sub(1), lane));
    if let Some(leader) = leader {
        sight.leader = Obstacle {
            gap: leader.position - leader.length - car.position,
            speed: leader.speed,
        };
    }
    let to_end = road.length - car.position;
    if leader.is_none() || to_end <= car.horizon(at.dt) || car.permitted {
        sight.look_beyond(car, (car.street, lane), leader.is_none(), outlook);
    }
    let turn = car.next.filter(|_| to_end <= car.horizon(at.dt) + SORTING);
    let suits = turn.map_or(0, |movement| {
        let (before, after) = (at.layout.lanes(car.street), at.layout.lanes(movement.exit));
        let lanes_off = |lane: u8| match at.layout.heading(&movement) {
            Heading::Left => before - 1 - lane,
            Heading::Right => lane,
            Heading::Straight => (lane + 1).saturating_sub(after),
        };
        lanes_off(own).cmp(&lanes_off(lane)) as i8
    });
    Prospect {
        lane,
        sight,
        follower: behind(beside, lane),
        old_follower: behind(place + 1, own),
        suits,
    }
}

/// A car changes lanes by the rule MOBIL of Kesting, Treiber and Helbing. It belongs before `Accelerate`.
///
/// If any car has it, the streets have the `lanes` of the map; otherwise each has one. A car changes if that is safe, and if its
/// gain in acceleration, with a share of the gains and losses of the cars behind, is above a threshold. It judges those cars by
/// its own driver.
#[derive(Component)]
#[component(provides = dyn Action, weak)]
struct ChangeLane {
    /// How much the cars behind count, from 0 for none to 1 for as much as itself.
    #[property(default = 0.3, min = 0)]
    politeness: f64,
    /// The least gain for which it changes, in m/s².
    #[property(default = 0.1, min = 0)]
    threshold: f64,
    /// The gain that it sees in being a lane further right, in m/s². With 0, it keeps to no side.
    #[property(default = 0.3, min = 0)]
    keep_right: f64,
    /// The gain that it sees in a lane that suits its next turn better, or that does not end, in m/s².
    #[property(default = 2, min = 0)]
    sorting: f64,
    /// The hardest braking that a change may ask of itself or of the car behind, in m/s².
    #[property(default = 4, above = 0)]
    safe_braking: f64,
    /// The driving strategy.
    #[inject]
    driver: Arc<dyn Driver>,
}

impl ChangeLane {
    /// Whether a car at `speed` has room behind `leader`, though it acts a step late, whatever its driver thinks.
    fn can_follow(&self, speed: f64, leader: Obstacle, dt: f64) -> bool {
        let closing = (speed - leader.speed).max(0.0);
        let room = leader.gap - closing * dt - self.driver.standing_gap() / 2.0;
        room > 0.0 && closing * closing <= 2.0 * self.safe_braking * room
    }

    fn is_worthwhile(&self, car: &Vehicle, prospect: &Prospect, dt: f64) -> Result<bool, Failure> {
        let (new, old) = (prospect.follower, prospect.old_follower);
        let itself = |follower: Obstacle| Obstacle {
            gap: follower.gap,
            speed: car.speed,
        };
        if !self.can_follow(car.speed, prospect.sight.leader, dt)
            || !self.can_follow(new.speed, itself(new), dt)
        {
            return Ok(false);
        }
        let wanted = |speed: f64, obstacle: Obstacle| {
            let at = situation(car, obstacle, dt);
            self.driver.acceleration(&Situation { speed, ..at })
        };
        let free = wanted(car.speed, Obstacle::default())?;
        let own = |sight: Sight| {
            let obstacles = [sight.leader, sight.beyond].into_iter();
            (obstacles.filter(|obstacle| obstacle.gap < f64::INFINITY))
                .try_fold(free, |least, obstacle| {
                    Ok::<_, Failure>(least.min(wanted(car.speed, obstacle)?))
                })
        };
        // The acceleration of a follower behind this car, and what it loses by not following that car's `leader`.
        let hindered = |follower: Obstacle, leader: Obstacle| -> Result<[f64; 2], Failure> {
            if follower.gap == f64::INFINITY {
                return Ok([0.0; 2]);
            }
            let free = wanted(follower.speed, Obstacle::default())?;
            let gap = follower.gap + car.length + leader.gap;
            let without = wanted(follower.speed, Obstacle { gap, ..leader })?.min(free);
            let with = wanted(follower.speed, itself(follower))?.min(free);
            Ok([with, without - with])
        };
        let [imposed, loss] = hindered(new, prospect.sight.leader)?;
        let [_, relief] = hindered(old, car.sight.leader)?;
        let there = own(prospect.sight)?;
        let side = if prospect.lane < car.extra.lane {
            1.0
        } else {
            -1.0
        };
        let gain = there - own(car.sight)?.max(-2.0 * self.safe_braking)
            + self.politeness * (relief.min(self.safe_braking) - loss)
            + side * self.keep_right
            + f64::from(prospect.suits) * self.sorting;
        Ok(imposed.min(there) >= -self.safe_braking && gain > self.threshold)
    }
}

impl ActionOn for ChangeLane {
    type State = Vehicle;

    fn act(&self, agents: &mut Agents<'_, Vehicle>, context: &mut Context) -> Result<(), Failure> {
        for row in agents.actors() {
            let car = &mut agents.states_mut()[row];
            if std::mem::take(&mut car.has_prospect)
                && car.mode == CarMode::Driving
                && let Some(&prospect) = car.journey.prospect.as_deref()
                && self.is_worthwhile(car, &prospect, district_state(context)?.dt)?
            {
                // For this step it is in both lanes.
                car.sight.see(prospect.sight.leader);
                car.sight.heed(prospect.sight.beyond);
                car.extra.lane = prospect.lane;
            }
        }
        Ok(())
    }
}
