//! What the tests do with each block of a page. CONTRIBUTING.md has the rules for those who write one.

use super::page::{Block, Page};
use crate::language::{files_below, project};

const MARKS: &[&str] = &[
    "in",
    "each line",
    "file",
    "given",
    "run",
    "replace",
    "check",
    "needs",
    "by",
    "skip",
];

/// A command with one of these would build or install something, reach another machine, or wait for a person.
const NOT_TO_RUN: &[&str] = &[
    "cargo ",
    "pip ",
    "apt-get ",
    "git ",
    "://",
    "--cluster",
    "--server",
    "--paused",
    "--keep-open",
    "agewright node",
    "nats-server",
    "rtinode",
];

pub struct Example<'a> {
    pub block: &'a Block,
    /// With its replacements made.
    pub text: String,
    /// The name under which the reader is told to save it.
    pub file: Option<&'a str>,
    pub kind: Kind,
}

#[derive(PartialEq, Debug)]
pub enum Kind {
    Commands,
    /// Commands, each with what it prints.
    Console,
    /// Lines of what the commands before it have printed.
    Output,
    /// Configurations to run: itself, or a fragment in its context.
    Configurations(Vec<String>),
    Json,
    /// Other examples use it.
    File,
    /// Commands that cannot run here, so that only their syntax and their flags are checked.
    UnrunCommands,
    /// It is quoted from tested code, another test runs it, or it cannot run.
    Elsewhere,
}

/// The examples of a page, or why one of them would go untested.
pub fn examples(page: &Page) -> Result<Vec<Example<'_>>, String> {
    let replacements = page.marks.iter().filter(|mark| mark.name == "replace");
    for (old, _) in replacements.map(|mark| replacement(&mark.value)) {
        if !page.blocks.iter().any(|block| block.text.contains(old)) {
            return Err(format!("{}: no block has `{old}`", page.path));
        }
    }
    let example = |(at, block): (usize, _)| {
        Example::new(page, block, &page.blocks[at + 1..])
            .map_err(|fault| format!("{}:{}: {fault}; see CONTRIBUTING.md", page.path, block.line))
    };
    page.blocks.iter().enumerate().map(example).collect()
}

fn replacement(mark: &str) -> (&str, &str) {
    let (old, new) = mark.split_once(" =>").unwrap_or((mark, ""));
    (old, new.trim_start())
}

impl<'a> Example<'a> {
    fn new(page: &Page, block: &'a Block, later: &[Block]) -> Result<Self, String> {
        let mut text = block.text.clone();
        let own = block.marks.len() - page.marks.len();
        for (at, mark) in block.marks.iter().enumerate() {
            if !MARKS.contains(&&*mark.name) || mark.value.is_empty() != (mark.name == "each line")
            {
                return Err(format!(
                    "the mark `{}` is unknown, or lacks its value",
                    mark.name
                ));
            }
            if mark.name == "replace" {
                let (old, new) = replacement(&mark.value);
                if at < own && !text.contains(old) {
                    return Err(format!("the block has no `{old}`"));
                }
                text = text.replace(old, new);
            }
        }
        let is_whole = block.language == "xml" && text.contains("</configuration>");
        let quoted = block.introduction.split('`').skip(1).step_by(2);
        let named =
            quoted.filter(|word| is_whole && word.ends_with(".xml") && !word.contains([':', ' ']));
        let file = block.mark("file").or(named.last());
        let is_commands = matches!(&*block.language, "sh" | "bash");
        let kind = match &*block.language {
            _ if block.mark("skip").is_some() && is_commands => Kind::UnrunCommands,
            _ if block.mark("skip").is_some() => Kind::Elsewhere,
            _ if block.mark("by").is_some() => {
                let test = block.mark("by").unwrap();
                let source = std::fs::read_to_string(project(test)).unwrap_or_default();
                if !source.contains(&page.path) {
                    return Err(format!("{test} does not read this page"));
                }
                // A test of a whole page picks its blocks by their language.
                let is_own = block.marks[..own].iter().any(|mark| mark.name == "by");
                if !is_own && !source.contains(&format!("\"{}\"", block.language)) {
                    return Err(format!("{test} runs no block of this language"));
                }
                Kind::Elsewhere
            }
            "xml" if is_whole && !file.is_some_and(|file| is_used(file, later)) => {
                Kind::Configurations(vec![text.clone()])
            }
            _ if file.is_some_and(|file| is_used(file, &page.blocks)) => Kind::File,
            "xml" => Kind::Configurations(in_context(block, &text)?),
            "json" => Kind::Json,
            "sh" | "bash" => Kind::Commands,
            "console" if text.starts_with("$ ") => Kind::Console,
            "text" => Kind::Output,
            "rust" => quoted_from_the_example_crate(&text).map(|()| Kind::Elsewhere)?,
            _ => return Err("no test runs this block".to_owned()),
        };
        if matches!(kind, Kind::Commands | Kind::Console) {
            let code = text.lines().filter(|line| !line.starts_with('#'));
            let code = code.collect::<String>().replace("://127.0.0.1:", "");
            if let Some(word) = NOT_TO_RUN.iter().find(|word| code.contains(*word)) {
                return Err(format!("a test cannot run a command with `{word}`"));
            }
        }
        Ok(Self {
            block,
            text,
            file,
            kind,
        })
    }
}

/// Whether a block that runs names the file.
fn is_used(file: &str, blocks: &[Block]) -> bool {
    let run = blocks.iter().filter(|block| block.mark("skip").is_none());
    run.flat_map(|block| block.marks("run").chain([&*block.text]))
        .flat_map(|text| text.split([' ', '\n', '"', '\'', '=']))
        .any(|word| word == file)
}

fn in_context(block: &Block, text: &str) -> Result<Vec<String>, String> {
    let context = block.mark("in").ok_or("a fragment needs the mark `in`")?;
    let wrap = |fragment: &str| {
        let inner = match context.split_once(' ') {
            Some((file, name)) => format!(
                "<include file='{file}'><block name='{name}'>\n{fragment}</block></include>"
            ),
            None if fragment.starts_with("<block") => {
                format!("<include file='{context}'>\n{fragment}</include>")
            }
            None => format!("<include file='{context}'/>\n{fragment}"),
        };
        format!("<configuration>{inner}</configuration>")
    };
    Ok(match block.mark("each line") {
        Some(_) => text.lines().map(wrap).collect(),
        None => vec![wrap(text)],
    })
}

/// Each paragraph of the code must stand in the crate, whose own tests run it. Only its indentation may differ.
fn quoted_from_the_example_crate(code: &str) -> Result<(), String> {
    let unindented =
        |text: &str| String::from_iter(text.lines().flat_map(|line| [line.trim(), "\n"]));
    let files = files_below(&project("examples/extension/src"), ".rs");
    let sources = String::from_iter(
        files
            .iter()
            .map(|file| std::fs::read_to_string(file).unwrap()),
    );
    let sources = unindented(&sources);
    match code
        .split("\n\n")
        .find(|part| !sources.contains(&unindented(part)))
    {
        Some(part) => Err(format!("examples/extension/src lacks:\n{part}\n")),
        None => Ok(()),
    }
}
