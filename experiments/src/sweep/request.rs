//! A sweep as the command line asks for it.

use std::path::Path;

use agewright_agents::Settings;
use agewright_config_model::{Diagnostic, Location, Source, Sources, Text};
use agewright_xml_adapter::Loader;
use serde_json::Value;

use super::design::positive;
use super::factors::{Factor, Level, Override};
use super::sampling::{Draws, Method, Sampler};
use super::values::{Distribution, parse_list};
use crate::text::class_element;

/// What to sweep. The texts are those of the flags of `agewright sweep`; they add to an experiment file, or override it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SweepRequest {
    /// A configuration or an experiment file: a path, or `builtin:NAME`.
    pub file: String,
    /// The parameters and blocks that all variants share.
    pub loader: Loader,
    /// The most agents that a run may have.
    pub max_agents: u64,
    /// Each `NAME=VALUES`.
    pub vary: Vec<String>,
    /// Each `BLOCK=CLASS,CLASS`, `BLOCK=[LABEL=]XML` or `BLOCK=[LABEL=]@PATH`.
    pub vary_block: Vec<String>,
    /// Each `NAME,NAME`: varied parameters or blocks that move together.
    pub pair: Vec<String>,
    /// Each `NAME=DISTRIBUTION`.
    pub random: Vec<String>,
    /// How many combinations to draw from `random`.
    pub samples: usize,
    /// The design that places them.
    pub design: Option<String>,
    /// The levels of a Morris design.
    pub levels: Option<String>,
    /// What the caller needs to make this request again. The folder keeps it if the sweep has a sample.
    pub origin: Value,
    /// Each total that the samples have been raised to.
    pub(super) sample_raises: Vec<usize>,
    /// How many runs each variant gets.
    pub repeat: Option<usize>,
    /// The seed from which all others are derived. One is drawn if the file has none either.
    pub seed: Option<u64>,
    /// The seed to take in place of a drawn one.
    pub default_seed: Option<u64>,
    /// The part of the runs to do. Its seed must not be drawn.
    pub shard: Option<super::Shard>,
    /// Whether each variant gets seeds of its own.
    pub independent_seeds: bool,
    /// Whether to keep only the table of results, and no folder for each run.
    pub table_only: bool,
    /// Whether the sweep is to end with a report.
    pub report: bool,
    /// The metric to compare.
    pub metric: Option<String>,
    /// The varied parameters by which to split the comparison.
    pub by: Vec<String>,
}

impl SweepRequest {
    /// A request that varies nothing yet.
    pub fn new(file: impl Into<String>, loader: Loader) -> Self {
        Self {
            file: file.into(),
            loader,
            max_agents: Settings::DEFAULT_MAX_AGENTS,
            ..Self::default()
        }
    }

    /// The factors that the flags give. Each flag becomes a source, so that a fault can point into it.
    pub(super) fn factors(
        &self,
        sources: &mut Sources,
        seed: u64,
    ) -> Result<Vec<Factor>, Diagnostic> {
        let mut factors: Vec<Factor> = Vec::new();
        for flag in &self.vary_block {
            let (name, content) = assignment(sources, "--vary-block", flag)?;
            if self.loader.has_block(name.as_str()) {
                let message = format!("the block `{name}` is varied, and also fixed by --block");
                return Err(Diagnostic::error(message).at(name.span()));
            }
            let known = factors.iter().position(|factor| factor.name == name);
            let index = known.unwrap_or(factors.len());
            factors.extend(known.is_none().then(|| Factor {
                name: name.clone(),
                levels: Vec::new(),
            }));
            for (label, content) in alternatives(&content)? {
                let change = Override::Block {
                    name: name.to_string(),
                    content,
                };
                factors[index]
                    .levels
                    .push(Level::named(name.as_str(), &label, vec![change]));
            }
        }
        for flag in &self.vary {
            let (name, values) = assignment(sources, "--vary", flag)?;
            factors.push(Factor::of_values(&name, parse_list(&values)?));
        }
        for flag in &self.pair {
            pair(&mut factors, &argument(sources, "--pair", flag))?;
        }
        let mut random = Vec::new();
        for flag in &self.random {
            let (name, values) = assignment(sources, "--random", flag)?;
            random.push((name, Distribution::parse(&values)?));
        }
        if !random.is_empty() {
            let design = (self.design.as_ref()).map(|name| argument(sources, "--design", name));
            let levels = (self.levels.as_ref()).map(|count| argument(sources, "--levels", count));
            let levels = levels.map(|text| positive(&text).map(|levels| (levels, text)));
            let sampler = Sampler {
                method: design.as_ref().map_or(Ok(Method::Random), Method::parse)?,
                parameters: random,
                count: self.samples.max(1),
                levels: levels.transpose()?,
            };
            let raises = &self.sample_raises;
            factors.push(sampler.factor(Draws { seed, raises })?);
        }
        Ok(factors)
    }
}

pub(super) fn argument(sources: &mut Sources, option: &str, value: &str) -> Text {
    let line = format!("{option} {value}");
    let range = option.len() + 1..line.len();
    Text::at(
        value,
        sources
            .add(Source::new(option, line, Location::current()))
            .span(range),
    )
}

fn assignment(sources: &mut Sources, option: &str, flag: &str) -> Result<(Text, Text), Diagnostic> {
    let whole = argument(sources, option, flag);
    let part = |range: std::ops::Range<usize>| {
        Text::at(&flag[range.clone()], whole.span_of(range)).trimmed()
    };
    match flag.find('=') {
        Some(equals) if !flag[..equals].trim().is_empty() => {
            Ok((part(0..equals), part(equals + 1..flag.len())))
        }
        _ => Err(Diagnostic::error(format!("{option} takes NAME=VALUES")).at(whole.span())),
    }
}

/// The label and the content of each alternative for a block.
fn alternatives(text: &Text) -> Result<Vec<(String, String)>, Diagnostic> {
    let written = text.as_str();
    let is_content = |text: &str| text.is_empty() || text.starts_with(['<', '@']);
    if written.starts_with(['<', '@']) && !written.starts_with("</") {
        return Ok(vec![(label_for(written), written.to_owned())]);
    }
    // The label ends at the first `=` that content follows, so that it may hold `=` itself, as `rate=0.1` does.
    let mut splits = written
        .match_indices('=')
        .map(|(at, _)| (written[..at].trim(), written[at + 1..].trim()));
    if let Some((label, content)) =
        splits.find(|(label, content)| !label.is_empty() && is_content(content))
    {
        return Ok(vec![(label.to_owned(), content.to_owned())]);
    }
    let class = |name: Text| {
        match class_element(name.as_str()) {
            Some(element) => Ok((name.to_string(), element)),
            None => Err(Diagnostic::error(format!("`{name}` is not the name of a class"))
                .at(name.span())
                .help("give classes (A,B), XML (LABEL=<A rate=\"1\"/>), a file (LABEL=@PATH), or nothing (LABEL=)")),
        }
    };
    parse_list(text)?.into_iter().map(class).collect()
}

/// A file's name, or XML without its markup: `<A rate="1"/>` gives `A rate=1`.
fn label_for(content: &str) -> String {
    match content.strip_prefix('@') {
        Some(path) => Path::new(path)
            .file_stem()
            .unwrap_or(path.as_ref())
            .to_string_lossy()
            .into_owned(),
        None => {
            let bare = content
                .replace("/>", " ")
                .replace(['"', '\''], "")
                .replace(['<', '>'], " ");
            bare.split_whitespace()
                .filter(|word| !word.starts_with('/'))
                .collect::<Vec<_>>()
                .join(" ")
        }
    }
}

/// Replaces the factors that `names` lists by one in which they move together.
fn pair(factors: &mut Vec<Factor>, names: &Text) -> Result<(), Diagnostic> {
    let (mut members, mut place) = (Vec::new(), factors.len());
    for name in parse_list(names)? {
        let Some(index) = factors.iter().position(|factor| factor.name == name) else {
            let fault = Diagnostic::error(format!(
                "no --vary or --vary-block is left to pair for `{name}`"
            ))
            .at(name.span());
            return Err(fault.suggest(
                name.as_str(),
                factors.iter().map(|factor| factor.name.as_str()),
            ));
        };
        place = place.min(index);
        members.push(factors.remove(index));
    }
    if members.len() < 2 {
        return Err(
            Diagnostic::error("--pair takes two or more names, with commas between them")
                .at(names.span()),
        );
    }
    factors.insert(place, Factor::paired(members.remove(0), members)?);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn alternatives_of_a_block_get_labels() {
        let read = |text: &str| {
            alternatives(&text.into())
                .map(|found| format!("{found:?}"))
                .ok()
        };
        for (text, expected) in [
            ("A, B", vec![("A", "<A/>"), ("B", "<B/>")]),
            (
                "<A rate='1'><B/></A>",
                vec![("A rate=1 B", "<A rate='1'><B/></A>")],
            ),
            ("rate=1=<A rate='1'/>", vec![("rate=1", "<A rate='1'/>")]),
            ("@blocks/wide.xml", vec![("wide", "@blocks/wide.xml")]),
            ("none=", vec![("none", "")]),
        ] {
            assert_eq!(read(text), Some(format!("{expected:?}")));
        }
        assert_eq!((read("A rate=1"), read("")), (None, None));
    }
}
