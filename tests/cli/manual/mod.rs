//! The manual: its examples, its links, the book and the component reference.

#[cfg_attr(
    not(all(unix, feature = "bbob", feature = "parquet")),
    allow(dead_code)
)]
mod example;
mod examples;
#[cfg(all(unix, feature = "bbob", feature = "parquet"))]
mod follow;
mod links;
mod page;
mod reference;

#[track_caller]
fn assert_none(faults: impl IntoIterator<Item = String>) {
    let faults = Vec::from_iter(faults);
    assert!(faults.is_empty(), "\n{}", faults.join("\n\n"));
}
