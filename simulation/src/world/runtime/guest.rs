//! A world's queries and effects in the scripts of other hosts, such as the nodes of a network.
//!
//! They hold the world weakly, since its own scripts may hold those hosts.

use std::sync::{Arc, Weak};

use agewright_agents::Failure;
use agewright_expression::{Error, Frame};
use agewright_rules::{self as rules, Stage, View};

use super::WorldEffect;
use super::open::{Access, OpenWorld};
use super::query::Query;
use super::reader::WorldReader;
use super::start::Setup;
use crate::world::state::schema::Schema;

const MISSING: &str = "this needs the `World` beside it, which is not in this aggregate, or has not started yet; a `World` starts in its place in the configuration";

pub(crate) struct GuestQuery {
    pub schema: Arc<Schema>,
    pub query: Query,
    /// Whether it may use the run's random stream.
    pub may_draw: bool,
}

impl rules::Query for GuestQuery {
    fn answer(&self, view: &mut View<'_>, frame: Frame<'_>) -> Result<(), Error> {
        let mut random = view.random().filter(|_| self.may_draw).cloned();
        let (mut frame, mut answer) = (Some(frame), Ok(()));
        let found = WorldReader::within(&self.schema, view, &[], &mut |reader| {
            let source = &mut reader.view.source;
            random
                .iter()
                .for_each(|random| source.random = random.clone());
            answer = frame
                .take()
                .map_or(Ok(()), |frame| reader.view.answer(&self.query, frame));
            random
                .iter_mut()
                .for_each(|random| *random = reader.view.source.random.clone());
            Ok(())
        });
        if let Some((stream, random)) = view.random().zip(random) {
            *stream = random;
        }
        match (frame, found) {
            (Some(frame), Err(failure)) => Err(frame.error(failure.to_string())),
            (Some(frame), Ok(_)) => Err(frame.error(MISSING)),
            (None, _) => answer,
        }
    }
}

pub(crate) struct GuestEffect<E> {
    pub setup: Weak<Setup>,
    pub effect: E,
    /// The species whose columns it may use.
    pub species: Vec<usize>,
}

impl<E: WorldEffect> rules::Effect for GuestEffect<E> {
    fn apply(&self, stage: &mut Stage<'_>, arguments: &[f64]) -> Result<(), Failure> {
        let setup = self.setup.upgrade().ok_or_else(|| Failure::new(MISSING))?;
        let access = Access {
            surroundings: stage.surroundings(),
            parts: (stage.tables, stage.records),
            context: stage.context,
            time: stage.time,
            is_phase: false,
        };
        OpenWorld::open(&setup, access, |world| {
            self.species
                .iter()
                .try_for_each(|&species| world.borrow(species))?;
            self.effect.apply(world, arguments)
        })
    }
}
