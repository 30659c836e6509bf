//! The command `configs`.

use agewright_config_model::nearest;
use agewright_experiments::Error;
use agewright_xml_adapter::{BuiltinFile, builtin_files};

use super::terminal::print;

/// List the built-in configurations, or print one
#[derive(clap::Args)]
pub(super) struct Configs {
    /// The built-in file to print
    name: Option<String>,
}

impl Configs {
    pub fn execute(self) -> Result<(), Error> {
        let Some(name) = &self.name else {
            return print(&list());
        };
        let (name, files) = (name.trim_start_matches("builtin:"), builtin_files());
        let found = files
            .iter()
            .find(|file| file.name == name || file.name.strip_suffix(".xml") == Some(name));
        print(found.map(|file| file.text).ok_or_else(|| {
            let near = nearest(name, files.iter().map(|file| file.name));
            let hint = near.map_or("`agewright configs` lists them".to_owned(), |near| {
                format!("did you mean `{near}`?")
            });
            Error::Call(format!("there is no built-in file `{name}`; {hint}"))
        })?)
    }
}

/// The built-in files that are configurations, and not data.
pub(super) fn configurations() -> impl Iterator<Item = &'static BuiltinFile> {
    builtin_files()
        .into_iter()
        .filter(|file| file.name.ends_with(".xml"))
}

/// The first paragraph of the comment before the root, on one line.
pub(super) fn summary(text: &str) -> String {
    let head = text.split("<configuration").next().unwrap_or_default();
    let comment = head
        .split_once("<!--")
        .and_then(|(_, rest)| rest.split_once("-->"))
        .map_or("", |(comment, _)| comment);
    let lines = comment
        .trim()
        .lines()
        .map(str::trim)
        .take_while(|line| !line.is_empty());
    lines.collect::<Vec<_>>().join(" ")
}

fn list() -> String {
    let mut files = builtin_files();
    files.sort_by_key(|file| (!file.name.ends_with(".xml"), file.name.contains('/')));
    let width = files.iter().map(|file| file.name.len()).max().unwrap_or(0);
    let row = |file: &BuiltinFile| {
        let about = if file.text.contains("<configuration") {
            summary(file.text)
        } else {
            "Data.".to_owned()
        };
        let first_sentence = about.split_inclusive(". ").next().unwrap_or_default();
        format!("builtin:{:width$}  {first_sentence}", file.name)
            .trim_end()
            .to_owned()
            + "\n"
    };
    files.into_iter().map(row).collect()
}
