//! The command `new`.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use agewright_config_model::{Location, Sources, Span, Text, canonical_path};
use agewright_experiments::{Error, Findings, refuse_stored_file};
use agewright_xml_adapter::{Block, Loaded, Loader, Parameter, escape, read};

use super::configs::summary;
use super::operator_starter::Role;
use super::source::refuse_sweep;
use super::terminal::print;

/// Write a starter file, with every parameter and block of a base configuration in comments, or with an operator to edit
#[derive(clap::Args)]
pub(super) struct New {
    /// The file to write; it must not exist. With --operator it can be left out, and is then my-BLOCK.xml
    #[arg(required_unless_present = "operator")]
    path: Option<PathBuf>,
    /// The base configuration [default: builtin:emas.xml, or builtin:ga.xml for a selection]
    #[arg(long, value_name = "FILE")]
    from: Option<String>,
    /// Write a working formula for this role
    #[arg(long, value_name = "ROLE")]
    operator: Option<Role>,
}

impl New {
    pub fn execute(self) -> Result<(), Error> {
        let from =
            (self.from.as_deref()).unwrap_or(self.operator.map_or("builtin:emas.xml", Role::base));
        let named = self
            .operator
            .map(|role| PathBuf::from(format!("my-{}.xml", role.block())));
        let path = self.path.or(named).unwrap_or_default();
        let loaded = Loader::new().load(from);
        refuse_sweep(&loaded.configuration)?;
        // A base may leave parameters for its user to give, so only an unreadable one is refused.
        if !loaded.complete {
            return Err(Error::Configuration(Findings::new(
                loaded.diagnostics,
                &loaded.configuration.sources,
            )));
        }
        if loaded.files[0].bytes.trim_ascii_start().starts_with(b"{") {
            return Err(Error::Call(format!(
                "{} is JSON, which has no parameters or blocks to build on",
                from
            )));
        }
        let has_block = |name: &str| loaded.blocks.iter().any(|block| block.name == name);
        if let Some(block) = self
            .operator
            .map(Role::block)
            .filter(|block| !has_block(block))
        {
            return Err(Error::Call(format!(
                "{from} has no block `{block}` for this operator; choose another base with --from"
            )));
        }
        if !path.exists() {
            refuse_stored_file(&path)?;
        }
        let shown = path.display();
        let cannot = |error: std::io::Error| match error.kind() {
            ErrorKind::AlreadyExists => {
                Error::Call(format!("{shown} already exists, and is left as it is"))
            }
            _ => Error::Storage(format!("cannot write {shown}: {error}")),
        };
        let folder = path
            .parent()
            .filter(|folder| *folder != Path::new(""))
            .unwrap_or(Path::new("."));
        let folder = fs::create_dir_all(folder)
            .and_then(|()| canonical_path(folder))
            .map_err(cannot)?;
        let base = match &loaded.files[0].location {
            Location::File(base) => base
                .strip_prefix(folder)
                .unwrap_or(base)
                .to_string_lossy()
                .replace(std::path::MAIN_SEPARATOR, "/"),
            builtin => builtin.to_string(),
        };
        let text = self.operator.map_or_else(
            || starter(&base, &loaded),
            |role| role.starter(&escape(&base)),
        );
        File::create_new(&path)
            .and_then(|mut file| file.write_all(text.as_bytes()))
            .map_err(cannot)?;
        print(&format!(
            "Wrote {shown}. Edit it, then: agewright run {shown}\n"
        ))
    }
}

fn starter(base: &str, loaded: &Loaded) -> String {
    let sources = &loaded.configuration.sources;
    let base_text = loaded
        .files
        .first()
        .map(|file| String::from_utf8_lossy(&file.bytes))
        .unwrap_or_default();
    let mut text = format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<!-- {}

     As it stands this file runs its base unchanged. To change a parameter or a block, take it out of its comment and
     edit it. `agewright components` lists the classes, and `agewright explain` shows what your file comes to. -->
<configuration>
  <include file="{}">
"#,
        prose(&format!("Built on {base}. {}", summary(&base_text))),
        escape(base)
    );
    let used = || loaded.parameters.iter().filter(|parameter| parameter.used);
    let mut values = HashMap::<&str, usize>::new();
    used().for_each(|parameter| *values.entry(&parameter.name).or_default() += 1);
    // One that differs between the copies of an included file has no single value to offer.
    let parameters = used().filter(|parameter| values[&*parameter.name] == 1);
    text.extend(parameters.map(|found| parameter(found, sources)));
    let mut seen = HashSet::new();
    text.extend(
        loaded
            .blocks
            .iter()
            .filter(|block| seen.insert(&block.name))
            .map(|found| block(found, sources)),
    );
    text + "  </include>\n</configuration>\n"
}

/// A comment cannot hold two hyphens in a row.
fn prose(text: &str) -> String {
    text.trim().replace("--", "–")
}

fn commented(about: Option<&str>, xml: &str) -> String {
    let about = about
        .map(|about| format!("    <!-- {} -->\n", prose(about)))
        .unwrap_or_default();
    format!("\n{about}    <!-- {} -->\n", xml.replace("--", "-&#45;"))
}

/// The full path, if `value` names a file. A relative one would start from the starter's folder, not the base's.
fn anchored(value: &str, span: Span, sources: &Sources) -> Option<String> {
    let file = sources.locate(&Text::at(value, span));
    read(&file).is_ok().then(|| file.to_string())
}

/// The XML at `span`, without comments and with its paths anchored.
fn portable(span: Span, sources: &Sources) -> String {
    let xml = without_comments(text_at(span, sources));
    let part = |(at, part): (usize, &str)| {
        let path = (at % 2 == 1)
            .then(|| anchored(part, span, sources))
            .flatten();
        path.map_or(part.to_owned(), |path| escape(&path))
    };
    xml.split('"')
        .enumerate()
        .map(part)
        .collect::<Vec<_>>()
        .join("\"")
}

fn parameter(parameter: &Parameter, sources: &Sources) -> String {
    let value =
        anchored(&parameter.value, parameter.span, sources).unwrap_or(parameter.value.clone());
    let xml = format!(
        r#"<param name="{}" value="{}"/>"#,
        escape(&parameter.name),
        escape(&value)
    );
    commented(parameter.description.as_deref(), &xml)
}

fn block(block: &Block, sources: &Sources) -> String {
    let lines: Vec<String> = block
        .content
        .iter()
        .flat_map(|&piece| dedented(&portable(piece, sources)))
        .collect();
    let start = format!(r#"<block name="{}">"#, escape(&block.name));
    let xml = match &lines[..] {
        [] | [_] => format!("{start}{}</block>", lines.concat()),
        _ => format!(
            "{start}\n{}    </block>",
            lines
                .iter()
                .map(|line| format!("      {line}\n"))
                .collect::<String>()
        ),
    };
    let before = sources.get(block.span).map_or("", |source| {
        source.text()[..block.span.range().start].trim_end()
    });
    let about = before
        .strip_suffix("-->")
        .and_then(|comment| comment.rsplit_once("<!--"))
        .map(|(_, about)| about);
    commented(about, &xml)
}

fn text_at(span: Span, sources: &Sources) -> &str {
    sources
        .get(span)
        .map_or("", |source| &source.text()[span.range()])
}

fn without_comments(xml: &str) -> String {
    let mut parts = xml.split("<!--");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |kept, part| {
        kept + part.split_once("-->").map_or(part, |(_, after)| after)
    })
}

/// The lines that start with a tag, without the indentation that they share. Any other line goes on with a value, so
/// it stays as it is, joined to the one before.
fn dedented(xml: &str) -> Vec<String> {
    let mut lines = vec![String::new()];
    for line in xml.split_inclusive('\n') {
        match lines.last_mut() {
            Some(last) if !line.trim_start().starts_with('<') => last.push_str(line),
            _ => lines.push(line.to_owned()),
        }
    }
    lines.retain(|line| !line.trim().is_empty());
    let indent = |line: &String| line.len() - line.trim_start_matches([' ', '\t']).len();
    let margin = lines.iter().map(indent).min().unwrap_or(0);
    lines
        .iter()
        .map(|line| line[margin..].trim_end().to_owned())
        .collect()
}
