//! Paths in the properties that take several.

extern crate agewright_container as agewright;

use std::cell::RefCell;
use std::collections::BTreeMap;

use agewright::{Component, DataFile, ValueKind, rewrite_paths};
use agewright_config_model::{Configuration, Definition, Item};

#[derive(Component)]
#[expect(dead_code, reason = "only its properties matter")]
struct Archive {
    #[property(default = "")]
    files: Vec<DataFile>,
    #[property]
    named: Option<BTreeMap<String, DataFile>>,
}

/// The paths that are found once each has been moved to a folder with a space in its name.
fn moved(property: &str, item: impl Into<Item>) -> Vec<String> {
    let mut configuration =
        Configuration::new().with(Definition::component("Archive").property(property, item));
    rewrite_paths(&mut configuration, &|_, path| {
        Some(format!("my data/{path}"))
    });
    let found = RefCell::new(Vec::new());
    rewrite_paths(&mut configuration, &|kind, path| {
        assert_eq!(*kind, ValueKind::File);
        found.borrow_mut().push(path.to_string());
        None
    });
    found.into_inner()
}

#[test]
fn each_path_of_a_list_or_a_map_is_rewritten() {
    let both = ["my data/a.csv", "my data/b.csv"];
    assert_eq!(moved("files", "a.csv, b.csv"), both);
    let list = Definition::list().item("a.csv").item("b.csv");
    assert_eq!(moved("files", list), both);
    let map = Definition::map().entry("a", "a.csv").entry("b", "b.csv");
    assert_eq!(moved("named", map), both);
}
