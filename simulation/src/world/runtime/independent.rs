//! Runs a rule whose turns are independent: over blocks of rows, on several threads, or both.
//!
//! The turns only read the world. They write to copies of their columns, which then take the place of those, or they
//! log their effects. The result is that of taking them in order, so it is the same for any number of threads. If a turn
//! fails, nothing has changed, and taking them in order finds the first failure.

use std::cell::Cell;
use std::mem;
use std::ops::Range;

use agewright_agents::Failure;
use agewright_config_model::memory;
use agewright_expression::{BlockInputs, BlockOutputs, BlockProgram, Part};
use agewright_rules::Workspace;

use super::WorldScript;
use super::open::OpenWorld;
use super::parts::{self, BLOCK_PART_WORK, PART_WORK, part_size, ranges};
use super::reader::{SharedState, WorldReader};
use super::shortcuts::given;
use super::turns::Rows;
use super::view::{ColumnSource, WorldView, is_alive};
use crate::world::state::schema::{Locus, Owner};

/// The least work of a rule, in simple instructions, that pays for copying its columns.
pub(super) const LEAST_WORK: usize = 1000;

/// The turns of a rule.
#[derive(Clone, Copy)]
struct Order<'a> {
    count: usize,
    /// Their rows, unless those are their positions.
    listed: Option<&'a [usize]>,
    /// What their own streams are derived from.
    key: u64,
}

impl<'a> Order<'a> {
    fn rows(self, positions: Range<usize>) -> Rows<'a> {
        match self.listed {
            Some(rows) => Rows::Listed(rows[positions].iter()),
            None => Rows::All(positions),
        }
    }

    /// Whether each row below their count has a turn. A scheduler may give one several.
    fn has_each_row(self) -> bool {
        self.listed.is_none_or(|rows| {
            let mut has_turn = vec![false; rows.len()];
            (rows.iter()).for_each(|&row| {
                has_turn
                    .get_mut(row)
                    .into_iter()
                    .for_each(|own| *own = true)
            });
            has_turn.iter().fold(true, |all, &own| all & own)
        })
    }
}

/// The rows of each part in each of some columns.
fn split(
    columns: &mut [Vec<f64>],
    count: usize,
    size: usize,
) -> Vec<(Range<usize>, Vec<&mut [f64]>)> {
    let mut parts = Vec::from_iter(ranges(count, size).map(|rows| (rows, Vec::new())));
    for column in columns {
        (parts.iter_mut().zip(column[..count].chunks_mut(size)))
            .for_each(|((_, own), rows)| own.push(rows));
    }
    parts
}

impl OpenWorld<'_> {
    /// As [`perform`](Self::perform), in the fastest way that the rule allows.
    #[inline]
    pub fn perform_rule(&mut self, script: &WorldScript, rows: Rows<'_>) -> Result<(), Failure> {
        let (listed, count) = rows.as_whole();
        let may_gain = script.independence.is_separable
            && count >= script.script.routine().turns_for(LEAST_WORK);
        if may_gain && self.perform_apart(script, listed, count)? {
            return Ok(());
        }
        self.perform(script, rows)
    }

    /// Says whether it has.
    fn perform_apart(
        &mut self,
        script: &WorldScript,
        listed: Option<&[usize]>,
        count: usize,
    ) -> Result<bool, Failure> {
        (script.species.iter()).try_for_each(|&species| self.borrow(species))?;
        let mut random = self.view.source.random().clone();
        let key = if script.has_own_streams {
            random.bits()
        } else {
            0
        };
        let (order, written) = (
            Order { count, listed, key },
            script.independence.written.as_deref(),
        );
        let size = part_size(
            script,
            count,
            PART_WORK,
            self.view.source.context.is_parallel(),
        );
        let (schema, geometry) = (self.view.schema, self.view.geometry);
        if let Some(written) = written.filter(|written| {
            !script.moves(schema, written) || !self.view.has_index_of(script.subject)
        }) {
            let blocks = script.for_blocks(schema, geometry, BlockOutputs::Slots(written));
            if (blocks.is_some() || size < count) && order.has_each_row() {
                let is_done =
                    self.replace_columns(script.subject, written, count, |world, copies| {
                        match blocks {
                            Some(blocks) => world.fill_by_blocks(script, blocks, count, copies),
                            None => world.fill_by_turns(script, order, size, written, copies),
                        }
                    });
                if is_done {
                    *self.view.source.random() = random;
                }
                return Ok(is_done);
            }
        }
        if !script.script.is_simultaneous() || size == count {
            return Ok(false);
        }
        self.with_workspaces(count.div_ceil(size), |world, workspaces| {
            let is_done = world.log_effects(script, order, size, workspaces);
            if is_done {
                *world.view.source.random() = random;
                (workspaces.iter())
                    .try_for_each(|own| world.apply_deferred(script, own.deferred.effects()))?;
            }
            Ok(is_done)
        })
    }

    /// Lends `work` so many. Each part has the same one in every step.
    fn with_workspaces<R>(
        &mut self,
        count: usize,
        work: impl FnOnce(&mut Self, &mut [Workspace]) -> R,
    ) -> R {
        let mut workspaces =
            Vec::from_iter((0..count).map(|_| self.workspaces.pop().unwrap_or_default()));
        let result = work(self, &mut workspaces);
        workspaces.iter_mut().for_each(|own| own.deferred.clear());
        self.workspaces.extend(workspaces.into_iter().rev());
        result
    }

    /// Puts copies in the place of the subject's columns `written`, if `fill` can give them their first `count` rows.
    fn replace_columns(
        &mut self,
        subject: Owner,
        written: &[usize],
        count: usize,
        fill: impl FnOnce(&mut Self, &mut [Vec<f64>]) -> bool,
    ) -> bool {
        let mut spare = mem::take(&mut self.view.index.spare_columns);
        spare.resize_with(spare.len().max(written.len()), Vec::new);
        let copies = &mut spare[..written.len()];
        let has_room = copies.iter_mut().zip(written).all(|(copy, &column)| {
            let length = self.view.source.columns[column].len();
            let room =
                memory::reserve(copy, length.saturating_sub(copy.len()), "a copy of a field");
            room.map(|()| copy.resize(length, 0.0)).is_ok() && count <= length
        });
        let is_done = has_room && fill(self, copies);
        for (copy, &column) in copies.iter_mut().zip(written).filter(|_| is_done) {
            let (source, old) = (&self.view.source, self.view.source.column(column));
            copy[count..].copy_from_slice(&old[count..]);
            if let Owner::Species(species) = subject {
                let roster = source.roster(species);
                let dead = roster
                    .marked()
                    .iter()
                    .filter(|&&row| !is_alive(roster, row));
                dead.for_each(|&row| copy[row] = old[row]);
            }
            mem::swap(copy, self.column_mut(column));
        }
        self.view.index.spare_columns = spare;
        is_done
    }

    fn fill_by_blocks(
        &mut self,
        script: &WorldScript,
        blocks: &BlockProgram,
        count: usize,
        copies: &mut [Vec<f64>],
    ) -> bool {
        let size = part_size(
            script,
            count,
            BLOCK_PART_WORK,
            self.view.source.context.is_parallel(),
        );
        let columns = &*self.view.source.columns;
        let inputs = BlockInputs {
            column: &|column| &columns[column],
            given: given(self.view.step, self.view.time),
        };
        parts::all(split(copies, count, size), |(rows, mut outputs)| {
            Workspace::with_local(|own| blocks.run(inputs, rows, &mut outputs, &mut own.scratch))
        })
    }

    /// The parts take their turns by row, whatever the order.
    fn fill_by_turns(
        &mut self,
        script: &WorldScript,
        order: Order<'_>,
        size: usize,
        written: &[usize],
        copies: &mut [Vec<f64>],
    ) -> bool {
        let take = |reader: &mut WorldReader<'_>, (rows, own): (Range<usize>, Vec<&mut [f64]>)| {
            let mut columns = vec![&[][..]; reader.view.schema.columns];
            for (&column, values) in written.iter().zip(own) {
                values.copy_from_slice(&reader.view.source.column(column)[rows.clone()]);
                columns[column] = Cell::from_mut(values).as_slice_of_cells();
            }
            let (first, columns) = (rows.start, &columns[..]);
            reader.take_turns(
                script,
                Rows::All(rows),
                order.key,
                Some(Part { first, columns }),
            )
        };
        self.with_workspaces(order.count.div_ceil(size), |world, workspaces| {
            world.read(|reader| {
                let is_ready = reader.build_indexes(script, order.count, |reader, positions| {
                    positions
                        .map(|at| order.listed.map_or(at, |rows| rows[at]))
                        .all(|row| {
                            let own = copies.iter_mut().map(|copy| &mut copy[row..=row]);
                            take(reader, (row..row + 1, own.collect()))
                        })
                });
                let parts = split(copies, order.count, size).into_iter().zip(workspaces);
                is_ready && reader.all_parts(parts.collect(), take)
            })
        })
    }

    /// Fills the log of each workspace.
    fn log_effects(
        &mut self,
        script: &WorldScript,
        order: Order<'_>,
        size: usize,
        workspaces: &mut [Workspace],
    ) -> bool {
        let take = |reader: &mut WorldReader<'_>, positions| {
            reader.take_turns(script, order.rows(positions), order.key, None)
        };
        self.read(|reader| {
            let parts = ranges(order.count, size).zip(workspaces).collect();
            reader.build_indexes(script, order.count, take) && reader.all_parts(parts, take)
        })
    }

    /// Shows the world to `work`, which may build its indexes.
    fn read<R>(&mut self, work: impl FnOnce(&mut WorldReader<'_>) -> R) -> R {
        let (view, species) = (&mut self.view, 0..self.setup.schema.species.len());
        let (schema, source) = (view.schema, &view.source);
        let mut shown = SharedState::new(view.step);
        shown
            .columns
            .extend(source.columns.iter().map(Vec::as_slice));
        shown.links = source.links;
        shown.lists.extend(source.lists.iter().map(Vec::as_slice));
        shown
            .rosters
            .extend(species.clone().map(|own| source.roster(own)));
        for own in species.filter(|_| schema.locus != Locus::None) {
            shown.columns[schema.location(own).start] = source.locations(schema, own);
        }
        work(&mut WorldReader {
            view: WorldView {
                schema,
                geometry: view.geometry,
                source: shown,
                index: view.index,
                subject: view.subject,
                row: 0,
                step: view.step,
                time: view.time,
            },
            parts: (source.tables, self.records),
            workspace: &mut Workspace::default(),
            is_parallel: false,
        })
    }
}
