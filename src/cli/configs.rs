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

/// The headings of the list, each with the starts of its files' names. A file is in the first group that fits.
const GROUPS: [(&str, &str); 6] = [
    (
        "Optimisation",
        "auto. bbob-study. cma. de. emas. es. ga. lshade. moead. nsga pso.",
    ),
    (
        "Variants of EMAS, and its problems",
        "coemas. elemas. emas- flocks. flow-shop. golomb. iemas.",
    ),
    (
        "Agent models",
        "flocking. life. schelling. wolf-sheep. models/",
    ),
    (
        "Queues and processes",
        "factory furnace. queue. teller processes/",
    ),
    ("Traffic", "platoon traffic"),
    (
        "The testbed",
        "information-quality. large-grain. task-model.",
    ),
];

/// The position and the heading of a file's group.
fn group(file: &BuiltinFile) -> (usize, &'static str) {
    if !file.name.ends_with(".xml") {
        return (GROUPS.len() + 1, "Data, and parts of the above");
    }
    let fits = |starts: &str| starts.split(' ').any(|start| file.name.starts_with(start));
    let position = GROUPS.iter().position(|(_, starts)| fits(starts));
    position.map_or((GROUPS.len(), "Others"), |at| (at, GROUPS[at].0))
}

fn list() -> String {
    let mut files = builtin_files();
    files.sort_by_key(|file| (group(file), file.name.contains('/')));
    let width = files.iter().map(|file| file.name.len()).max().unwrap_or(0);
    let row = |file: &&BuiltinFile| {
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
    let section = |files: &[&BuiltinFile]| {
        let rows: String = files.iter().map(row).collect();
        format!("{}:\n{rows}", group(files[0]).1)
    };
    let groups = files.chunk_by(|one, next| group(one) == group(next));
    Vec::from_iter(groups.map(section)).join("\n")
}
