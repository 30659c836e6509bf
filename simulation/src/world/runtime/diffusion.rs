//! The effect of `Diffuse`.

use std::mem;
use std::ops::Range;

use agewright_agents::Failure;
use agewright_config_model::memory;

use super::open::OpenWorld;
use super::{WorldEffect, parts};
use crate::world::space::diffusion::Diffusion;

/// The least cells that are worth handing to a thread.
const PART_CELLS: usize = 1 << 16;

/// Its arguments are the share and the decay.
pub(crate) struct Spread {
    /// Those of a field of the places.
    pub columns: Range<usize>,
}

/// Refuses a `share` or a `decay` that is no fraction.
pub(crate) fn check_fraction(name: &str, value: f64) -> Result<(), String> {
    match (0.0..=1.0).contains(&value) {
        true => Ok(()),
        false => Err(format!(
            "the {name} of a `Diffuse` must lie from 0 to 1, and this is {value}"
        )),
    }
}

impl WorldEffect for Spread {
    fn apply(&self, world: &mut OpenWorld<'_>, arguments: &[f64]) -> Result<(), Failure> {
        let (share, decay) = (arguments[0], arguments[1]);
        (check_fraction("share", share).and(check_fraction("decay", decay)))
            .map_err(Failure::new)?;
        let (diffusion, view) = (
            Diffusion {
                share,
                left: 1.0 - decay,
            },
            &mut world.view,
        );
        let (geometry, index) = (view.geometry, &mut *view.index);
        let mut new = index.spare_columns.pop().unwrap_or_default();
        for old in &mut view.source.columns[self.columns.clone()] {
            if share == 0.0 {
                diffusion.in_place(old);
                continue;
            }
            let more = old.len().saturating_sub(new.len());
            memory::reserve(&mut new, more, "a copy of a field")?;
            new.resize(old.len(), 0.0);
            if let Some(tiling) = geometry.tiling {
                let (width, old) = (tiling.size[0], &old[..]);
                let count = match view.source.context.is_parallel() {
                    true => (old.len() / PART_CELLS).clamp(1, rayon::current_num_threads()),
                    false => 1,
                };
                let rows = (old.len() / width).div_ceil(count);
                parts::all(
                    new.chunks_mut(rows * width).enumerate().collect(),
                    |(part, new)| {
                        diffusion.among_cells(geometry, tiling, old, part * rows, new);
                        true
                    },
                );
            } else {
                diffusion.among_places(geometry, old, &mut new, &mut index.area);
            }
            mem::swap(old, &mut new);
        }
        index.spare_columns.push(new);
        Ok(())
    }
}
