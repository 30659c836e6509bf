//! Takes a measure in the ways that an independent rule is run: over blocks of rows, and on several threads.

use std::ops::Range;

use agewright_agents::Failure;
use agewright_config_model::memory;
use agewright_expression::{BlockInputs, BlockOutputs, BlockProgram};
use agewright_rules::Workspace;

use super::WorldScript;
use super::independent::LEAST_WORK;
use super::parts::{BLOCK_PART_WORK, PART_WORK, part_size, ranges};
use super::reader::WorldReader;
use super::shortcuts::given;
use super::turns::Rows;
use super::view::ColumnSource;
use crate::world::state::schema::Owner;

/// The values of so many rows wait in the processor's cache.
const AT_ONCE: usize = 4096;

impl WorldReader<'_> {
    /// Runs a measure for all its subjects, and reports their values in order, several at a time.
    pub fn measure(
        &mut self,
        script: &WorldScript,
        report: &mut dyn FnMut(&[f64]),
    ) -> Result<(), Failure> {
        let (count, view, is_separable) = (
            self.rows(script.subject),
            &self.view,
            script.independence.is_separable,
        );
        let has_gaps =
            matches!(script.subject, Owner::Species(own) if view.source.roster(own).any_marked());
        let may_gain =
            is_separable && !has_gaps && count >= script.script.routine().turns_for(LEAST_WORK);
        let blocks = may_gain
            .then(|| script.for_blocks(view.schema, view.geometry, BlockOutputs::Reports))
            .flatten();
        let work = if blocks.is_some() {
            BLOCK_PART_WORK
        } else {
            PART_WORK
        };
        let size = part_size(script, count, work, self.is_parallel && is_separable);
        let take = |reader: &mut WorldReader<'_>, rows, values: &mut Vec<f64>| {
            reader.append_values(script, blocks, rows, values)
        };
        let mut values = Vec::new();
        if size < count
            && self.build_indexes(script, count, |reader, rows| {
                take(reader, rows, &mut Vec::new()).is_ok()
            })
        {
            let mut all = Vec::from_iter(
                ranges(count, size).map(|rows| (rows, Vec::new(), Workspace::default())),
            );
            let parts = all
                .iter_mut()
                .map(|(rows, values, workspace)| ((rows.clone(), values), workspace));
            let is_done = self.all_parts(parts.collect(), |reader, (rows, values)| {
                memory::reserve(values, rows.len(), "the values of a measure").is_ok()
                    && ranges(rows.len(), AT_ONCE).all(|own| {
                        take(reader, rows.start + own.start..rows.start + own.end, values).is_ok()
                    })
            });
            if is_done {
                all.iter().for_each(|(_, values, _)| report(values));
                return Ok(());
            }
        }
        ranges(count, AT_ONCE).try_for_each(|rows| {
            values.clear();
            take(self, rows, &mut values).map(|()| report(&values))
        })
    }

    fn append_values(
        &mut self,
        script: &WorldScript,
        blocks: Option<&BlockProgram>,
        rows: Range<usize>,
        values: &mut Vec<f64>,
    ) -> Result<(), Failure> {
        if blocks.is_some_and(|blocks| self.append_by_blocks(blocks, rows.clone(), values)) {
            return Ok(());
        }
        let done = self.log_reports(script, Rows::All(rows));
        let log = &mut self.workspace.deferred;
        values.extend(log.effects().map(|(_, _, arguments)| arguments[0]));
        log.clear();
        done
    }

    /// Says whether it could.
    fn append_by_blocks(
        &mut self,
        blocks: &BlockProgram,
        rows: Range<usize>,
        values: &mut Vec<f64>,
    ) -> bool {
        let (source, first, count) = (&self.view.source, values.len(), rows.len());
        let inputs = BlockInputs {
            column: &|column| source.column(column),
            given: given(self.view.step, self.view.time),
        };
        let are_reported = &mut [0.0; AT_ONCE][..count];
        values.resize(first + count, 0.0);
        let own = &mut values[first..];
        let (is_done, mut kept) = (
            blocks.run(
                inputs,
                rows,
                &mut [are_reported, own],
                &mut self.workspace.scratch,
            ),
            0,
        );
        if is_done
            && are_reported
                .iter()
                .fold(u64::MAX, |all, own| all & own.to_bits())
                != 0
        {
            return true;
        }
        for (at, &is_reported) in are_reported.iter().enumerate().filter(|_| is_done) {
            own[kept] = own[at];
            kept += usize::from(is_reported != 0.0);
        }
        values.truncate(first + kept);
        is_done
    }
}
