//! Paths in the properties that take several.

extern crate agewright_container as agewright;

use std::cell::RefCell;
use std::collections::BTreeMap;

use agewright::{Component, DataFile, ValueKind, rewrite_paths};
use agewright_config_model::{Configuration, Definition};

#[derive(Component)]
#[component(alias = "Folder(named)")]
#[expect(dead_code, reason = "only its properties matter")]
struct Archive {
    #[property(default = "")]
    files: Vec<DataFile>,
    #[property]
    named: Option<BTreeMap<String, DataFile>>,
}

/// The paths that are found once each has been moved to a folder with a space in its name.
fn moved(definition: Definition) -> Vec<String> {
    let mut configuration = Configuration::new().with(definition);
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
    let archive = || Definition::component("Archive");
    let both = ["my data/a.csv", "my data/b.csv"];
    assert_eq!(moved(archive().property("files", "a.csv, b.csv")), both);
    let list = Definition::list().item("a.csv").item("b.csv");
    assert_eq!(moved(archive().property("files", list)), both);
    let map = Definition::map().entry("a", "a.csv").entry("b", "b.csv");
    assert_eq!(moved(archive().property("named", map)), both);
}

#[test]
fn constructor_arguments_follow_the_order_of_an_alias() {
    let map = Definition::map().entry("a", "a b.csv");
    let folder = Definition::component("Folder").argument(map);
    assert_eq!(moved(folder.argument("c.csv, d.csv")).len(), 3);
}
