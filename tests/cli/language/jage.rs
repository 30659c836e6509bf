//! The files of jAgE itself.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use agewright_container::Registry;

use super::{files_below, project};
use crate::program::{Scratch, assert_mentions};

fn data() -> PathBuf {
    Path::new(
        &std::env::var_os("AGEWRIGHT_PUBLIC_DATA")
            .expect("AGEWRIGHT_PUBLIC_DATA names the public data"),
    )
    .join("jage")
}

/// Calls a command on a file, with the search path and the properties that it needs.
fn call(scratch: &Scratch, command: &str, file: &Path) -> crate::program::Outcome {
    let (data, properties) = (
        data(),
        ["age.properties", "full.properties"].map(|name| file.with_file_name(name)),
    );
    let mut arguments = vec![
        command,
        file.to_str().unwrap(),
        "--path",
        data.to_str().unwrap(),
    ];
    arguments.extend(
        properties
            .iter()
            .filter(|path| path.exists())
            .flat_map(|path| ["--properties", path.to_str().unwrap()]),
    );
    scratch.call(&arguments)
}

fn values<'a>(xml: &'a str, attribute: &str) -> BTreeSet<&'a str> {
    xml.split(&format!(" {attribute}=\""))
        .skip(1)
        .filter_map(|rest| rest.split('"').next())
        .collect()
}

fn table() -> String {
    std::fs::read_to_string(project("docs/jage.md")).unwrap()
}

#[test]
#[ignore = "needs the public data"]
fn every_file_resolves_and_check_lists_each_java_class_once() {
    let (scratch, files) = (Scratch::new(), files_below(&data(), ".xml"));
    assert!(files.len() >= 30);
    for file in files {
        let resolved = call(&scratch, "resolve", &file);
        assert_eq!(resolved.status, Some(0), "{}", resolved.stderr);
        scratch.write("flat.xml", &resolved.stdout);
        scratch.write(
            "flat.json",
            scratch.output(&["resolve", "flat.xml", "--format", "json"]),
        );
        assert_eq!(scratch.output(&["resolve", "flat.json"]), resolved.stdout);

        let checked = call(&scratch, "check", &file);
        assert_eq!(checked.status, Some(2));
        assert_mentions(&checked.stderr, &["docs/jage.md"]);
        for class in values(&resolved.stdout, "class") {
            assert_eq!(
                checked.stderr.matches(&format!("  {class} at ")).count(),
                1,
                "{class}\n{}",
                checked.stderr
            );
        }
    }
}

#[test]
#[ignore = "needs the public data"]
fn the_loaders_own_example_overrides_as_it_does_in_jage() {
    let resolved = call(&Scratch::new(), "resolve", &data().join("loader/full.xml")).stdout;
    let blocks: Vec<_> = values(&resolved, "name")
        .into_iter()
        .filter(|name| name.contains(['1', '2', '3', '4']))
        .collect();
    assert_eq!(
        blocks,
        [
            "inner4List",
            "outer1List",
            "outer2Component",
            "outer2List",
            "outer3List",
            "outer4Component",
            "outer4List"
        ]
    );
}

#[test]
#[ignore = "needs the public data"]
fn the_table_covers_the_stock_applications() {
    let (scratch, table) = (Scratch::new(), table());
    for application in ["emas-app", "vanilla-genetic", "binary-genetic"] {
        for file in files_below(&data().join(application), ".xml") {
            for class in values(&call(&scratch, "resolve", &file).stdout, "class") {
                assert_mentions(
                    &table,
                    &[&format!("{}`", class.rsplit('.').next().unwrap())],
                );
            }
        }
    }
}

#[test]
fn the_table_names_only_classes_and_properties_that_exist() {
    let table = table();
    let ours: Vec<_> = table
        .lines()
        .filter(|line| line.starts_with("| `"))
        .flat_map(|row| row.split("`<").skip(1))
        .collect();
    assert!(ours.len() > 15);
    for element in ours
        .iter()
        .map(|rest| rest.split(['/', '>']).next().unwrap())
    {
        let mut words = element.split(' ');
        let class = Registry::global()
            .variants(words.next().unwrap())
            .first()
            .unwrap_or_else(|| panic!("no class for <{element}>"));
        for property in words {
            assert!(
                class
                    .members()
                    .iter()
                    .any(|member| member.name() == property),
                "<{element}>"
            );
        }
    }
}
