//! The component reference is what the program writes.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use crate::language::{files_below, project};
use crate::program::{Scratch, assert_mentions};

/// The text of each page of the reference in `folder`.
fn pages(folder: &Path) -> BTreeMap<String, String> {
    let mut files = files_below(&folder.join("components"), ".md");
    files.push(folder.join("components.md"));
    BTreeMap::from_iter(files.iter().map(|file| {
        let name = file.strip_prefix(folder).unwrap().to_str().unwrap();
        (name.to_owned(), fs::read_to_string(file).unwrap())
    }))
}

fn written() -> BTreeMap<String, String> {
    let scratch = Scratch::new();
    assert_eq!(scratch.output(&["components", "--pages", "new/docs"]), "");
    pages(&scratch.path("new/docs"))
}

#[test]
fn the_component_reference_is_current() {
    let (docs, written) = (project("docs"), written());
    if std::env::var_os("AGEWRIGHT_REWRITE_DOCS").is_some() {
        let _ = fs::remove_dir_all(docs.join("components"));
        fs::create_dir(docs.join("components")).unwrap();
        for (name, text) in &written {
            fs::write(docs.join(name), text).unwrap();
        }
    }
    assert!(
        pages(&docs) == written,
        "docs/components is out of date: AGEWRIGHT_REWRITE_DOCS=1 cargo test --test cli component_reference"
    );
}

#[test]
fn the_subjects_share_out_the_entries_of_the_single_page() {
    fn entries(page: &str) -> impl Iterator<Item = &str> {
        let entries = page.split("\n### ").skip(1);
        entries.map(|rest| rest.split("\n## ").next().unwrap())
    }
    let (single, written) = (
        Scratch::new().output(&["components", "--markdown"]),
        written(),
    );
    let mut whole = Vec::from_iter(entries(&single));
    let mut shared = Vec::from_iter(written.values().flat_map(|page| entries(page)));
    whole.sort();
    shared.sort();
    assert!(whole.len() > 300 && whole == shared);
    for title in whole.iter().filter_map(|entry| entry.lines().next()) {
        let anchor = title.to_lowercase().replace(' ', "-");
        assert_mentions(&written["components.md"], &[&format!(".md#{anchor})")]);
    }
    assert!(
        !written.keys().any(|name| name.ends_with("extensions.md")),
        "a built-in class has no subject: see src/cli/components/subjects.rs"
    );
}

#[test]
fn a_folder_that_cannot_be_written_is_named() {
    let scratch = Scratch::new();
    scratch.write("taken", "");
    let error = scratch.error(1, &["components", "--pages", "taken"]);
    assert_mentions(&error, &["cannot write taken"]);
}
