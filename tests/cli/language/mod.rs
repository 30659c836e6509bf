//! The configuration language, and the commands that help to write it.

mod arithmetic;
mod commands;
mod jage;
#[cfg(target_os = "linux")]
mod limits;
mod mistakes;
mod resolving;
mod schema;

use std::path::{Path, PathBuf};

use agewright_xml_adapter::builtin_files;

/// A file of the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files below `folder` whose names end with `ending`, sorted.
pub fn files_below(folder: &Path, ending: &str) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for path in folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        match path.is_dir() {
            true => found.extend(files_below(&path, ending)),
            false => found.extend(path.to_str().unwrap().ends_with(ending).then_some(path)),
        }
    }
    found.sort();
    found
}

/// The shipped configurations that describe one run, as `builtin:NAME`.
fn shipped() -> Vec<String> {
    let runs = builtin_files()
        .into_iter()
        .filter(|file| file.name.ends_with(".xml") && !file.text.contains("<Sweep"));
    runs.map(|file| format!("builtin:{}", file.name)).collect()
}

/// A file that includes the built-in EMAS with `overrides`, and then holds `beside`.
fn over_emas(overrides: &str, beside: &str) -> String {
    format!(
        "<configuration>\n<include file=\"builtin:emas.xml\">\n{overrides}\n</include>\n{beside}\n</configuration>\n"
    )
}
