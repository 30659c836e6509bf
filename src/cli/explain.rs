//! The command `explain`.

use std::collections::HashSet;

use agewright_config_model::{Scope, Sources};
use agewright_container::{Plan, Setting, Site};
use agewright_experiments::{Error, Experiment};
use agewright_xml_adapter::{Block, Parameter, Supplier};

use super::source::Source;
use super::terminal::{print, tell_warnings};

/// Show a configuration's parameters, its blocks and who overrode them, and how it is wired
#[derive(clap::Args)]
pub(super) struct Explain {
    #[command(flatten)]
    source: Source,
}

impl Explain {
    pub fn execute(self) -> Result<(), Error> {
        let loaded = self.source.loader().load(&self.source.file);
        // These two come first, since they are what mends most faults.
        if loaded.complete {
            let sources = &loaded.configuration.sources;
            print(&section(
                "Parameters",
                loaded
                    .parameters
                    .iter()
                    .map(|parameter| parameter_row(parameter, sources)),
            ))?;
            print(&section(
                "\nBlocks",
                loaded.blocks.iter().map(|block| block_row(block, sources)),
            ))?;
        }
        let experiment = Experiment::new(loaded, self.source.max_agents)?;
        tell_warnings(experiment.warnings());
        print(&section(
            "\nWiring",
            tree(
                experiment.model().container().plan(),
                &experiment.configuration().sources,
            ),
        ))
    }
}

/// A heading, and rows in columns. A cell that is too wide pushes the rest of its row along.
fn section(heading: &str, rows: impl IntoIterator<Item = Vec<String>>) -> String {
    const WIDEST: usize = 64;
    let rows: Vec<_> = rows.into_iter().collect();
    let width = |column: usize| {
        let followed = rows.iter().filter(|row| column + 1 < row.len());
        followed
            .map(|row| row[column].chars().count())
            .filter(|&width| width <= WIDEST)
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<_> = (0..rows.iter().map(Vec::len).max().unwrap_or(0))
        .map(width)
        .collect();
    let mut text = format!(
        "{heading}\n{}",
        if rows.is_empty() { "  none\n" } else { "" }
    );
    for row in &rows {
        let line: String = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("  {cell:width$}"))
            .collect();
        text += &(line.trim_end().replace(char::is_control, " ") + "\n");
    }
    text
}

fn parameter_row(parameter: &Parameter, sources: &Sources) -> Vec<String> {
    let place = sources.place(parameter.span);
    let origin = match parameter.supplier {
        _ if !parameter.used => "not used".to_owned(),
        Supplier::Set => "--set".to_owned(),
        Supplier::Default => format!("default at {place}"),
        _ => place,
    };
    vec![
        format!("{} = {}", parameter.name, parameter.value),
        origin,
        parameter.description.clone().unwrap_or_default(),
    ]
}

fn block_row(block: &Block, sources: &Sources) -> Vec<String> {
    let overrides = block.overrides.iter().map(|over| {
        format!(
            "{} by {}",
            if over.replaces {
                "replaced"
            } else {
                "extended"
            },
            sources.place(over.span)
        )
    });
    vec![
        "  ".repeat(block.depth) + &block.name,
        sources.place(block.span),
        overrides.collect::<Vec<_>>().join(", then "),
    ]
}

/// Each component under the first that needs it, with its properties. The walk keeps its own stack, as factories can
/// make a chain of any length.
fn tree(plan: &Plan, sources: &Sources) -> Vec<Vec<String>> {
    const DEEPEST_INDENT: usize = 40;
    let needs = |site: &Site, depth: usize| {
        let mut needed = Vec::new();
        for (member, setting) in plan.settings(site) {
            let Setting::Components(components) = setting else {
                continue;
            };
            for (key, count, component) in components {
                let key = key.map(|key| format!("[{key}]")).unwrap_or_default();
                let times = if count == 1 {
                    String::new()
                } else {
                    format!("{count} × ")
                };
                needed.push((depth, format!("{}{key}: {times}", member.name()), component));
            }
        }
        needed
    };
    let mut pending: Vec<_> = plan.roots().flat_map(|root| needs(&root, 0)).collect();
    pending.reverse();
    let (mut rows, mut shown) = (Vec::new(), HashSet::new());
    while let Some((depth, role, site)) = pending.pop() {
        let name = site
            .name()
            .map(|name| format!(" `{name}`"))
            .unwrap_or_default();
        let mut line = format!(
            "{}{role}{}{name}",
            "  ".repeat(depth.min(DEEPEST_INDENT)),
            site.class()
        );
        let mut details = vec![
            if site.scope() == Scope::Prototype {
                "prototype"
            } else {
                ""
            }
            .to_owned(),
        ];
        if shown.insert(site.id()) {
            details.extend(
                plan.settings(&site)
                    .into_iter()
                    .filter_map(|(member, setting)| match setting {
                        Setting::Written(value) => Some(format!("{}={value}", member.name())),
                        Setting::Default(value) => Some(format!("[{}={value}]", member.name())),
                        _ => None,
                    }),
            );
            pending.extend(needs(&site, depth + 1).into_iter().rev());
        } else {
            line += ", as above";
        }
        rows.push(vec![
            line,
            sources.place(site.span()),
            details.join(" ").trim().to_owned(),
        ]);
    }
    rows.push(vec!["(Values in brackets are defaults.)".to_owned()]);
    rows
}
