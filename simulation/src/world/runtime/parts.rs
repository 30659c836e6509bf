//! Shares turns that only read the world out over threads.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use agewright_agents::{Records, Table};
use agewright_expression::stop_loops_if;
use agewright_rules::Workspace;
use rayon::prelude::*;

use super::WorldScript;
use super::reader::{SharedState, WorldReader};
use super::view::WorldView;
use crate::world::index::Index;

/// The least work of a part, in simple instructions of a script. It takes far longer than handing the part to a thread.
pub(super) const PART_WORK: usize = 100_000;
/// The same for passes over blocks, which are that much faster.
pub(super) const BLOCK_PART_WORK: usize = 10 * PART_WORK;
/// A thread that is done early takes parts over from the others.
const PARTS_PER_THREAD: usize = 8;
/// The most turns that are tried in the hope that they build the indexes.
const MOST_TRIED: usize = 1024;

/// How many of `count` turns make a part, which is to be at least `work`. It is `count` if they are not shared out.
pub(super) fn part_size(
    script: &WorldScript,
    count: usize,
    work: usize,
    is_parallel: bool,
) -> usize {
    if !is_parallel {
        return count;
    }
    let worthwhile = count / script.script.routine().turns_for(work);
    match worthwhile.min(PARTS_PER_THREAD * rayon::current_num_threads()) {
        parts @ 2.. if rayon::current_num_threads() > 1 => count.div_ceil(parts),
        _ => count,
    }
}

/// The positions of each part.
pub(super) fn ranges(count: usize, size: usize) -> impl Iterator<Item = Range<usize>> {
    (0..count)
        .step_by(size.max(1))
        .map(move |first| first..count.min(first + size))
}

/// Whether `work` succeeds for all parts.
pub(super) fn all<T: Send>(parts: Vec<T>, work: impl Fn(T) -> bool + Send + Sync) -> bool {
    match parts.len() {
        ..2 => parts.into_iter().all(work),
        _ => {
            // One thread would never come to an endless loop that follows a failure.
            let has_failed = Arc::new(AtomicBool::new(false));
            parts.into_par_iter().with_max_len(1).all(|part| {
                let succeeds = stop_loops_if(&has_failed, || work(part));
                has_failed.fetch_or(!succeeds, Relaxed);
                succeeds
            })
        }
    }
}

impl WorldReader<'_> {
    /// Tries the first of `count` turns, whose results `take` drops, until they have built all indexes that the script
    /// can need. Says whether they have. An index is so built by the same search as on one thread, and only if it is there.
    pub(super) fn build_indexes(
        &mut self,
        script: &WorldScript,
        count: usize,
        mut take: impl FnMut(&mut Self, Range<usize>) -> bool,
    ) -> bool {
        let (searches, locus) = (&script.independence.searches, self.view.schema.locus);
        let is_built = |index: &Index| {
            searches
                .iter()
                .all(|query| query.finds_index(index, locus) == Some(true))
        };
        let mut tries = ranges(count.min(MOST_TRIED), 16);
        while !is_built(self.view.index) {
            if !tries.next().is_some_and(|positions| take(self, positions)) {
                return false;
            }
        }
        true
    }

    /// Whether `work` succeeds for all parts. Each is given a reader with its own workspace, and with this one's indexes.
    pub(super) fn all_parts<T: Send>(
        &self,
        parts: Vec<(T, &mut Workspace)>,
        work: impl Fn(&mut WorldReader<'_>, T) -> bool + Send + Sync,
    ) -> bool {
        let (view, aggregate): (_, (&[Table], &Records)) = (&self.view, self.parts);
        all(parts, |(part, workspace)| {
            let mut index = Index::default();
            index
                .species
                .resize_with(view.schema.species.len(), Default::default);
            let view = WorldView {
                source: SharedState {
                    index: Some(view.index),
                    ..view.source.clone()
                },
                index: &mut index,
                ..*view
            };
            let parts = aggregate;
            work(
                &mut WorldReader {
                    view,
                    parts,
                    workspace,
                    is_parallel: false,
                },
                part,
            )
        })
    }
}
