//! Runs scripts that only read, for probes and drawings.

use std::ops::ControlFlow;

use agewright_agents::{Aggregate, Failure, Roster};
use agewright_expression::{Error, Frame, Host, Random, Scratch};

use super::composer::Script;
use super::scene::{Scene, Source};
use super::turns::{Rows, Turns};
use crate::index::Index;
use crate::world::columns::{Columns, WorldState};
use crate::world::schema::{Owner, Schema};

pub(crate) struct Shown<'a> {
    columns: Vec<&'a [f64]>,
    rosters: Vec<&'a Roster>,
    /// Only breaks ties. It is no stream of the run, which looking must not change.
    random: Random,
}

impl Source for Shown<'_> {
    #[inline]
    fn column(&self, column: usize) -> &[f64] {
        self.columns[column]
    }

    #[inline]
    fn roster(&self, species: usize) -> &Roster {
        self.rosters[species]
    }

    fn random(&mut self) -> &mut Random {
        &mut self.random
    }
}

/// One world between two steps.
pub(crate) struct Survey<'a>(pub Scene<'a, Shown<'a>>);

type Visit<'v> = &'v mut dyn FnMut(&mut Survey<'_>) -> Result<(), Failure>;

/// The agents of one species in an aggregate, and their columns.
fn herd<'a>(
    aggregate: &'a Aggregate,
    schema: &Schema,
    species: usize,
) -> Option<(&'a Roster, &'a [Vec<f64>])> {
    let table = &aggregate.tables()[Columns::find(aggregate.tables(), schema, species)?];
    Some((table, &table.storage_as::<Columns>()?.columns))
}

impl Survey<'_> {
    /// Visits the world of an aggregate, if it has this schema. `migrants` count as if they had not left it.
    pub fn of(
        schema: &Schema,
        aggregate: &Aggregate,
        migrants: Option<&Aggregate>,
        step: u64,
        visit: Visit<'_>,
    ) -> Result<(), Failure> {
        let state = aggregate.records().get::<WorldState>()?;
        let Some(state) = state.filter(|state| state.fingerprint == Some(schema.fingerprint))
        else {
            return Ok(());
        };
        let join = |species| {
            let (away, theirs) =
                herd(migrants?, schema, species).filter(|(away, _)| away.rows() > 0)?;
            let (here, ours) = herd(aggregate, schema, species)?;
            let columns = ours
                .iter()
                .zip(theirs)
                .map(|(ours, theirs)| [&ours[..], theirs].concat());
            Some((here.joined(away), Vec::from_iter(columns)))
        };
        let joined = Vec::from_iter((0..schema.species.len()).map(join));
        let mut source = Shown {
            columns: state.columns.iter().map(Vec::as_slice).collect(),
            rosters: Vec::new(),
            random: Random::new(step),
        };
        source.columns.resize(schema.columns, &[]);
        for (species, (group, joined)) in schema.species.iter().zip(&joined).enumerate() {
            let (roster, own) = match joined {
                Some((roster, columns)) => (roster, &columns[..]),
                None => herd(aggregate, schema, species).ok_or_else(super::stage::homeless)?,
            };
            (group.columns.clone().zip(own))
                .for_each(|(column, values)| source.columns[column] = values);
            source.rosters.push(roster);
        }
        let mut index = Index::default();
        index
            .species
            .resize_with(schema.species.len(), Default::default);
        let geometry = state.geometry.get_or_init(|| schema.geometry(state.seed));
        visit(&mut Survey(Scene {
            schema,
            geometry,
            source,
            index: &mut index,
            subject: Owner::World,
            row: 0,
            step,
            time: aggregate.time(),
        }))
    }

    /// How many agents of a species, or places, there are.
    pub fn rows(&self, owner: Owner) -> usize {
        match owner {
            Owner::Species(species) => self.0.source.roster(species).rows(),
            Owner::Places => self.0.schema.locus.places().unwrap_or(0),
            _ => 1,
        }
    }

    /// Runs a script for some of its subjects, and hands on what it reports.
    pub fn run(
        &mut self,
        script: &Script,
        rows: Rows<'_>,
        report: &mut dyn FnMut(&[f64]),
    ) -> Result<(), Failure> {
        self.0.subject = script.subject;
        let mut reader = Reader {
            turns: self.0.turns(script, rows),
            scene: &mut self.0,
            script,
            report,
        };
        let done = script.routine.run(&mut reader, &mut Scratch::new());
        done.map_err(|(position, error)| {
            let failure = script.failure(position, &error);
            self.0.blame(failure, script.subject, self.0.row)
        })
    }
}

struct Reader<'r, 'a> {
    scene: &'r mut Scene<'a, Shown<'a>>,
    script: &'r Script,
    turns: Turns<'r>,
    report: &'r mut dyn FnMut(&[f64]),
}

const ONLY_READS: &str = "a script that only reads has no statements";

impl Host for Reader<'_, '_> {
    #[inline]
    fn next_turn(&mut self) -> bool {
        self.scene.next_turn(&mut self.turns)
    }

    #[inline]
    fn loader(&self) -> impl Fn(u32) -> f64 {
        |slot| self.scene.source.column(slot as usize)[self.scene.row]
    }

    fn store(&mut self, _: u32, _: f64) {
        unreachable!("{ONLY_READS}");
    }

    fn put(&mut self, _: u32, _: f64, _: f64) -> Result<(), &'static str> {
        Err(ONLY_READS)
    }

    fn offer(&mut self, _: u32, _: f64) -> bool {
        false
    }

    fn random(&mut self) -> Option<&mut Random> {
        None
    }

    fn call(&mut self, id: u32, frame: Frame<'_>) -> Result<(), Error> {
        self.scene.answer(&self.script.queries[id as usize], frame)
    }

    fn fetch(&self, slot: u32, row: f64) -> Result<f64, &'static str> {
        self.scene.source.fetch(slot, row)
    }

    fn effect(&mut self, _: u32, values: &[f64]) -> ControlFlow<()> {
        (self.report)(values);
        ControlFlow::Continue(())
    }
}
