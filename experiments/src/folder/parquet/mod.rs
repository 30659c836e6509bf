//! `metrics.parquet`, which is made from `metrics.csv`. A Parquet file cannot be read until its footer is written,
//! so one that grew with the run would be lost in a crash.

#[cfg(feature = "parquet")]
mod table;

use agewright_container::Component;

#[cfg(feature = "parquet")]
pub(crate) use table::convert;

/// Also writes the metrics to `metrics.parquet` in the run folder, when the run ends or is stopped.
#[derive(Component)]
pub(crate) struct Parquet {}

#[cfg(not(feature = "parquet"))]
pub(crate) fn convert(folder: &std::path::Path) -> Result<(), crate::Error> {
    Err(crate::Error::Call(format!(
        "cannot write {}: this program was built without the Cargo feature `parquet`",
        folder.join(super::PARQUET).display()
    )))
}
