//! What every district knows of all streets: which are closed, and how much time is lost in each.
//!
//! A district learns of the others' streets by messages, and so a step late.

use agewright_agents::{Context, Failure, Message, Name, Record, Roster, Table};
use agewright_container::Component;
use serde::{Deserialize, Serialize};

use super::border;
use super::layout::Layout;
use super::map::{District, StreetMap};
use super::occupancy::StepContext;
use super::street::StreetState;
use super::survey::Survey;

/// Each has a number for the first road of a district, and then one for each of its roads.
const CLOSURES: Name = Name::new("street-closures");
const DELAYS: Name = Name::new("street-delays");

/// It exists once a street has been closed, or with a [`Navigation`].
#[derive(Default, Serialize, Deserialize)]
pub struct Conditions {
    /// By road, or empty.
    closed: Vec<bool>,
    /// A hash of those that are closed. It is odd.
    pub revision: u32,
    /// By road, the seconds that it takes beyond those at its limit; or empty.
    delays: Vec<f64>,
    /// By street of the district, the seconds and the metres that cars have spent in it lately.
    use_of_streets: Vec<[f64; 2]>,
}

impl Record for Conditions {
    fn key() -> String {
        "city.conditions".to_owned()
    }
}

impl Conditions {
    /// What a route loses in a road. Only a driver who `is_informed` knows of congestion.
    #[inline]
    pub fn delay(&self, road: u32, is_informed: bool) -> f64 {
        match self.delays.get(road as usize) {
            _ if self.is_closed(road) => f64::INFINITY,
            Some(&delay) if is_informed => delay,
            _ => 0.0,
        }
    }

    #[inline]
    pub fn is_closed(&self, road: u32) -> bool {
        self.closed.get(road as usize) == Some(&true)
    }

    pub fn has_had_closures(&self) -> bool {
        !self.closed.is_empty()
    }

    fn take_in(&mut self, map: &StreetMap, topic: Name, numbers: &[f64]) {
        let Some((&first, values)) = numbers.split_first() else {
            return;
        };
        if topic == DELAYS {
            self.delays.resize(map.roads.len(), 0.0);
            let delays = self.delays.iter_mut().skip(first as usize);
            delays
                .zip(values)
                .for_each(|(delay, value)| *delay = value.max(0.0));
        } else {
            self.closed.resize(map.roads.len(), false);
            let closed = self.closed.iter_mut().skip(first as usize);
            closed
                .zip(values)
                .for_each(|(closed, &value)| *closed = value == 1.0);
            let roads = (1u32..).zip(&self.closed).filter(|(_, closed)| **closed);
            let mix =
                |hash: u32, road: u32| (hash ^ road).wrapping_mul(0x9E37_79B1).rotate_left(15);
            self.revision = 1 | roads.fold(0, |hash, (road, _)| mix(hash, road)) << 1;
        }
    }

    /// Takes in what other districts have told. If there are conditions, it gives a copy of the closures.
    pub fn update(
        map: &StreetMap,
        messages: &[Message],
        is_navigated: bool,
        context: &mut Context,
    ) -> Result<Option<Vec<bool>>, Failure> {
        let records = context.records_mut();
        if is_navigated {
            records.entry::<Self>()?.revision |= 1;
        }
        for message in messages
            .iter()
            .filter(|message| [CLOSURES, DELAYS].contains(&message.topic()))
        {
            (records.entry::<Self>()?).take_in(map, message.topic(), message.numbers());
        }
        Ok(records.get::<Self>()?.map(|known| known.closed.clone()))
    }
}

/// Makes `values` known of the district's roads, here and in the other districts.
fn announce(
    (layout, district): (&Layout, &District),
    (topic, values): (Name, impl Iterator<Item = f64>),
    streets: &Roster,
    context: &mut Context,
) -> Result<(), Failure> {
    let numbers = Vec::from_iter([district.roads.start.into()].into_iter().chain(values));
    (context.records_mut().entry::<Conditions>()?).take_in(&layout.map, topic, &numbers);
    let (message, own) = (Message::new(topic, &numbers), context.workplace());
    for other in (0..district.count).filter(|&other| other != own) {
        border::send(
            (layout, district),
            (0, other),
            message.clone(),
            streets,
            context,
        );
    }
    Ok(())
}

/// Announces the district's closures, if rules have changed them.
pub fn note_closures(
    (layout, district): (&Layout, &District),
    table: &Table,
    context: &mut Context,
) -> Result<(), Failure> {
    let streets = table.states::<StreetState>().unwrap_or_default();
    let known = context.records().get::<Conditions>()?;
    let is_known = |(street, road): (&StreetState, u32)| {
        street.closed == known.is_some_and(|known| known.is_closed(road))
    };
    if streets.iter().zip(district.roads.clone()).all(is_known) {
        return Ok(());
    }
    let closed = streets.iter().map(|street| street.closed.into());
    announce((layout, district), (CLOSURES, closed), table, context)
}

/// Lets the routes of a `City` heed congestion.
///
/// The time that each street takes is measured from the speeds in it. An informed car sets out on the way that is quickest by
/// those times, and looks again for one as it drives.
#[derive(Component)]
#[component(weak)]
pub struct Navigation {
    /// The seconds between two updates of the streets' times.
    #[property(default = 15, above = 0)]
    every: f64,
    /// The share of what has been measured that still counts after an update.
    #[property(default = 0.7, min = 0, max = 1)]
    memory: f64,
    /// The share of the cars that are informed.
    #[property(default = 1, min = 0, max = 1)]
    share: f64,
    /// The seconds after which a car looks again. With 0, it keeps the route that it set out with.
    #[property(default = 60, min = 0)]
    replan: f64,
    /// The share of its remaining time that a new route must save.
    #[property(default = 0.1, min = 0, max = 1)]
    pub(super) gain: f64,
}

/// Whether a multiple of `period` lies in the `dt` seconds up to `time`. A sum of steps may fall just short of one.
pub fn completes_period(time: f64, dt: f64, period: f64) -> bool {
    let count = |time: f64| (time / period + 1e-9).floor();
    count(time) > count(time - dt)
}

impl Navigation {
    /// Other digits of a car's `character` decide this than its speed.
    pub(super) fn informs(&self, character: f64) -> bool {
        (character * 1024.0).fract() < self.share
    }

    /// Each car has a time of its own, so that they do not all turn the same way at once.
    pub(super) fn is_due(&self, character: f64, time: f64, dt: f64) -> bool {
        let offset = (character * 1_048_576.0).fract() * self.replan;
        self.replan > 0.0 && completes_period(time + offset, dt, self.replan)
    }

    pub(super) fn measure(
        &self,
        survey: &Survey,
        at: &StepContext<'_>,
        streets: &Roster,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let all = &mut context.records_mut().entry::<Conditions>()?.use_of_streets;
        all.resize(at.district.roads.len(), [0.0; 2]);
        for ([seconds, metres], road) in all.iter_mut().zip(at.district.roads.clone()) {
            let (cars, speeds) = survey.traffic(road, at.layout);
            (*seconds, *metres) = (*seconds + cars * at.dt, *metres + speeds * at.dt);
        }
        if !completes_period(at.time, at.dt, self.every) {
            return Ok(());
        }
        let delays = all
            .iter_mut()
            .zip(at.district.roads.clone())
            .map(|(used, road)| {
                let ([seconds, metres], road) = (*used, at.map.road(road));
                *used = used.map(|sum| sum * self.memory);
                // One car at the limit is counted in, so that a jam takes a finite time and an empty street none extra.
                let (length, free) = (road.length.max(1.0), road.length.max(1.0) / road.limit);
                length * (seconds + free) / (metres + length) - free
            });
        let delays = Vec::from_iter(delays).into_iter();
        announce((at.layout, at.district), (DELAYS, delays), streets, context)
    }
}
