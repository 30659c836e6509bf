//! The links that a world starts with.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use agewright_agents::{Aggregate, Context, Failure, Members, Topology};
use agewright_container::Fault;
use agewright_expression::Random;
use agewright_rules::names::position;

use super::Links;
use crate::world::World;
use crate::world::runtime::open::{Access, OpenWorld};
use crate::world::runtime::start::{Given, Start};
use crate::world::runtime::view::ColumnSource;
use crate::world::state::columns::WorldState;
use crate::world::state::schema::{Owner, Schema};

/// Where the first links of one kind come from.
pub(crate) enum FirstLinks {
    None,
    /// Each by the numbers of its agents among the first of their species.
    Listed(Vec<[usize; 2]>),
    /// With the column of the field that it depends on, for each species.
    Topology(Vec<usize>),
}

impl Links {
    /// Checks its topology, or reads its file. Each species starts with `counts` agents.
    fn prepare(
        &self,
        schema: &Schema,
        number: usize,
        counts: &[usize],
    ) -> Result<(FirstLinks, Given), Fault> {
        let kind = &schema.links[number];
        let counts = kind.species.map(|species| counts[species]);
        if let Some((ends, given)) = self.read_file(schema, number, counts)? {
            return Ok((FirstLinks::Listed(ends), given));
        }
        let Some(topology) = self.topology.first() else {
            return Ok((FirstLinks::None, Given::default()));
        };
        (topology.check(kind.sides().map(|side| counts[side]).sum()))
            .map_err(|fault| fault.or_at(topology.site().span()))?;
        let mut columns = Vec::new();
        for (side, feature) in kind
            .sides()
            .filter_map(|side| Some((side, topology.feature()?)))
        {
            let slots = schema.species[kind.species[side]].slots.iter();
            let slots = Vec::from_iter(slots.filter(|slot| slot.shape.is_number()));
            let names = slots.iter().map(|slot| &*slot.name);
            columns.push(
                slots[position(feature, "field with one number", names)?]
                    .columns
                    .start,
            );
        }
        Ok((FirstLinks::Topology(columns), Given::default()))
    }

    /// Makes the first links, among the agents in these rows of its two sides.
    fn make_first(
        &self,
        world: &mut OpenWorld<'_>,
        (kind, first): (usize, &FirstLinks),
        rows: [Range<usize>; 2],
        seed: u64,
    ) -> Result<(), Failure> {
        let (sides, source) = (world.schema().links[kind].sides(), &mut world.view.source);
        let set = &mut source.links[kind];
        let mut link = |ends: [usize; 2]| {
            let nodes = [0, 1].map(|side| set.node(side, rows[side].start + ends[side]));
            set.insert(nodes).map(drop)
        };
        let columns = match first {
            FirstLinks::None => return Ok(()),
            FirstLinks::Listed(all) => return all.iter().try_for_each(|&ends| link(ends)),
            FirstLinks::Topology(columns) => columns.iter().zip(rows.clone()),
        };
        let features = columns.flat_map(|(&column, rows)| &source.columns[column][rows]);
        let features = Vec::from_iter(features.copied());
        let mut members = Members::new(sides.map(|side| rows[side].len()).sum(), seed);
        members.features = &features;
        // The members of the second species, if there is one, come after those of the first.
        let (second, topology) = (members.size - rows[1].len(), &self.topology[0]);
        let mut visit =
            |from, to: usize| to.checked_sub(second).map_or(Ok(()), |to| link([from, to]));
        Failure::catching(|| each_edge(&**topology, members, rows[0].len(), &mut visit))
            .map_err(|failure| failure.in_component(topology.site()))
    }
}

impl World {
    /// The first links of each kind, and the first values of their fields.
    pub(in crate::world) fn prepare_links(
        &self,
        schema: &Schema,
        species: &[Start],
    ) -> Result<(Vec<FirstLinks>, Vec<Start>), Fault> {
        let counts = Vec::from_iter(self.first_counts(species).map(|count| count as usize));
        let prepare = |(number, links): (usize, &Arc<Links>)| {
            let prepared = links.prepare(schema, number, &counts);
            let (first, given) = prepared.map_err(|fault| fault.or_at(links.site.span()))?;
            let start = Start {
                owner: Owner::Links(number),
                given,
                scripts: OnceLock::new(),
            };
            Ok((first, start))
        };
        self.links.iter().enumerate().map(prepare).collect()
    }

    /// Called when all first agents are there: they are the last rows of their species.
    pub(in crate::world) fn link_first_agents(
        &self,
        aggregate: &mut Aggregate,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let setup = self.setup();
        if self.links.is_empty() && setup.schema.keys.iter().all(Option::is_none) {
            return Ok(());
        }
        let seed = aggregate.records_mut().entry::<WorldState>()?.seed;
        OpenWorld::open(setup, Access::new(aggregate, None, context), |world| {
            let (mut firsts, counts) = (Vec::new(), self.first_counts(&setup.species));
            for ((species, start), count) in setup.species.iter().enumerate().zip(counts) {
                world.borrow(species)?;
                let end = world.view.source.roster(species).rows();
                firsts.push(end - count as usize..end);
                start.resolve_keys(world, firsts[species].start)?;
            }
            setup.places.resolve_keys(world, 0)?;
            for (kind, (links, first)) in self.links.iter().zip(&self.first_links).enumerate() {
                let rows = setup.schema.links[kind]
                    .species
                    .map(|species| firsts[species].clone());
                let seed = links
                    .seed
                    .unwrap_or_else(|| Random::derive(seed, kind as u64).bits());
                links.make_first(world, (kind, first), rows, seed)?;
                let count = world.view.source.links[kind].len();
                setup.links[kind].fill(world, 0..count)?;
            }
            Ok(())
        })
    }
}

/// Visits the edges that leave the first `sources` members.
fn each_edge(
    topology: &dyn Topology,
    members: Members<'_>,
    sources: usize,
    visit: &mut dyn FnMut(usize, usize) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let cluster = |member: usize| topology.cluster(*members.features.get(member)?);
    let (mut clusters, mut found) = (BTreeMap::<u64, Vec<usize>>::new(), Vec::new());
    for (member, key) in (0..members.size).filter_map(|member| Some((member, cluster(member)?))) {
        clusters.entry(key).or_default().push(member);
    }
    for member in 0..sources {
        found.clear();
        match cluster(member) {
            Some(key) => found.extend(&clusters[&key]),
            None => topology.neighbours(member, members, &mut found),
        }
        found.iter().try_for_each(|&other| visit(member, other))?;
    }
    Ok(())
}
