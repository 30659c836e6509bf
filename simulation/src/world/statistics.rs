//! The tallies of a world, and the means of its variables over time.

use agewright_agents::{Aggregate, Failure, Records};
use agewright_container::Fault;
use agewright_rules::tally::{Tally, TimeMeans};

use super::World;
use super::state::RESERVED;
use super::state::columns::WorldState;
use super::state::schema::Schema;

impl World {
    pub(super) fn prepare_statistics(&self, schema: &mut Schema) -> Result<(), Fault> {
        schema.means = TimeMeans::new(b'w', schema.world.columns.end, self.warm_up);
        Tally::check_names(&self.tallies, |name| {
            let mut groups = schema.species.iter().chain([&schema.world, &schema.places]);
            groups.any(|group| group.slot(name).is_some())
                || RESERVED.contains(&name)
                || schema.locus.axis_names().contains(&name)
                || schema.tables.contains_key(name)
                || schema.words.contains_key(name)
                || schema.species_number(name).is_some()
        })
    }

    /// Notes the values that the variables have had up to the aggregate's time. Nothing has acted at that yet.
    pub(super) fn observe_variables(
        &self,
        aggregate: &mut Aggregate,
        step: u64,
    ) -> Result<(), Failure> {
        let (means, now) = (&self.setup().schema.means, aggregate.time());
        if !means.is_used() {
            return Ok(());
        }
        // A world that is made in the middle of a run counts from its first turn.
        let first = if step > 1 { now } else { 0.0 };
        let value = |records: &Records, column: usize| {
            let state = records.get::<WorldState>()?;
            Ok(state.map_or(f64::NAN, |state| state.columns[column][0]))
        };
        means.observe(aggregate.records_mut(), (first, now), value)
    }
}
