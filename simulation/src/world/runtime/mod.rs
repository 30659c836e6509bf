//! Runs compiled rules and measures against a world.

mod answers;
pub mod assignment;
pub mod diffusion;
pub mod guest;
mod independence;
mod independent;
mod keys;
pub mod life;
pub mod links;
mod measuring;
pub mod movement;
pub mod open;
mod parts;
pub mod paths;
mod points;
pub mod process;
pub mod query;
pub mod reader;
mod reading;
mod runner;
mod search;
mod shortcuts;
pub mod start;
pub mod turns;
pub mod view;

use std::cell::Cell;

use agewright_agents::Failure;
use agewright_config_model::Span;
use agewright_expression::ColumnWrite;
use agewright_rules::Script;

use super::space::Geometry;
use super::state::schema::Owner;
pub(crate) use independence::Independence;
use open::OpenWorld;
use query::Query;

/// A change to a world, with the values that its statement has worked out.
pub(crate) trait WorldEffect: Send + Sync + 'static {
    fn apply(&self, world: &mut OpenWorld<'_>, arguments: &[f64]) -> Result<(), Failure>;

    /// What it comes to, if it only writes to columns.
    fn column_write(&self) -> Option<ColumnWrite> {
        None
    }

    /// Whether it only writes to the subject's row, if no index holds the subject's location.
    fn is_own(&self) -> bool {
        self.column_write().is_some_and(|write| !write.has_row)
    }

    /// Carries such an effect out in a row of some columns. None if it fails.
    fn apply_to_own(
        &self,
        columns: &[&[Cell<f64>]],
        row: usize,
        _: &Geometry,
        arguments: &[f64],
    ) -> Option<()> {
        let write = self.column_write()?;
        for (column, &value) in columns[write.columns.clone()].iter().zip(arguments) {
            column[row].set(write.result(column[row].get(), value)?);
        }
        Some(())
    }
}

/// A script whose host is a world.
pub(crate) struct WorldScript {
    pub script: Script,
    pub queries: Vec<Query>,
    /// Each with where its statement stands.
    pub effects: Vec<(Box<dyn WorldEffect>, Span)>,
    pub subject: Owner,
    /// The species whose columns it uses.
    pub species: Vec<usize>,
    /// Whether each turn draws from a stream of its own.
    pub has_own_streams: bool,
    /// Only that of a rule or a measure is filled in.
    pub independence: Independence,
}
