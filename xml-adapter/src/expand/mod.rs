//! Walks documents as if their includes, blocks and placeholders were already applied.

mod blocks;
mod command_line;
mod controls;
mod includes;
mod node;
mod parameters;
mod placeholders;

use std::collections::HashSet;
use std::rc::Rc;

use agewright_config_model::{
    Configuration, Definition, Diagnostic, Diagnostics, Sources, Span, limits,
};

use crate::files::{File, Files};
use crate::{Loaded, Loader, grammar};
pub(crate) use node::Node;

/// What is done with each child of an element.
pub(crate) type Visit<'v, 'a> = &'v mut dyn FnMut(&mut Expansion<'a>, &Node);

/// The surroundings of a stretch of XML: one inclusion of a file, or one copy of an override's content.
#[derive(Clone, Copy, Default)]
struct Site {
    /// The innermost parameters in force where it was written.
    frame: Option<usize>,
    /// For an override's content, the site of the block that it fills, whose parameters are a last resort.
    landing: Option<usize>,
    /// The innermost overrides that apply to its blocks.
    layer: Option<usize>,
    /// The inclusion that holds it.
    inclusion: Option<usize>,
}

/// How much has been expanded, and how deep the walk is.
#[derive(Default)]
struct Tally {
    definitions: usize,
    directives: usize,
    nodes: usize,
    bytes: usize,
    nesting: usize,
    include_depth: usize,
    block_depth: usize,
    placeholder_depth: usize,
}

/// The state of one pass over a configuration.
pub(crate) struct Expansion<'a> {
    pub loader: &'a Loader,
    pub sources: Sources,
    pub diagnostics: Diagnostics,
    /// Whether nothing was lost to an unreadable file.
    pub complete: bool,
    /// Whether a limit was passed, which ends the walk.
    pub halted: bool,
    files: &'a mut Files,
    /// The files whose own faults have been reported.
    examined: HashSet<*const File>,
    sites: Vec<Site>,
    tally: Tally,
    includes: includes::Includes,
    blocks: blocks::Blocks,
    parameters: parameters::Parameters,
}

impl<'a> Expansion<'a> {
    pub fn new(loader: &'a Loader, files: &'a mut Files) -> Expansion<'a> {
        Expansion {
            loader,
            sources: loader.sources(),
            diagnostics: Diagnostics::default(),
            complete: true,
            halted: false,
            files,
            examined: HashSet::new(),
            sites: Vec::new(),
            tally: Tally::default(),
            includes: Default::default(),
            blocks: Default::default(),
            parameters: Default::default(),
        }
    }

    /// Applies the command line, and gives the root element.
    pub fn start(&mut self, file: &Rc<File>) -> Option<Node> {
        self.read_given_values();
        let root = self.enter(file, None, Site::default())?;
        self.sites[root.site].layer = self.read_given_blocks(self.sites[root.site].frame);
        Some(root)
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        if !self.halted {
            self.diagnostics.add(diagnostic, &self.sources);
        }
    }

    pub fn recover<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|fault| self.report(fault)).ok()
    }

    /// Reports a fault that leaves a part of the configuration unknown.
    pub fn lose(&mut self, fault: Diagnostic) {
        self.complete = false;
        self.report(fault);
    }

    fn halt(&mut self, fault: Diagnostic) {
        self.lose(fault);
        self.halted = true;
    }

    /// Whether the walk is over, because of a limit or because no more errors would be shown.
    pub fn is_over(&mut self) -> bool {
        self.complete &= !self.diagnostics.is_full();
        self.halted || self.diagnostics.is_full()
    }

    fn add_site(&mut self, site: Site) -> usize {
        self.sites.push(site);
        self.sites.len() - 1
    }

    /// Visits the children of an element, with the content of includes and blocks in their place.
    pub fn children(&mut self, parent: &Node, visit: Visit<'_, 'a>) {
        // A property without children is not a level, so that the long form nests no deeper than the short one.
        if self.tally.nesting > limits::NESTING
            && (grammar::is_definition(parent.name()) || parent.children().next().is_some())
        {
            return self.halt(limits::too_deep().at(parent.span()));
        }
        self.tally.nesting += 1;
        self.content(parent, visit);
        self.tally.nesting -= 1;
    }

    fn content(&mut self, parent: &Node, visit: Visit<'_, 'a>) {
        self.refuse_text(parent);
        for child in parent.children() {
            self.charge(&child);
            if self.is_over() {
                return;
            }
            match child.name() {
                "include" => self.include(&child, visit),
                "block" if self.holds_overrides(parent.name()) => {}
                "block" => self.block(&child, visit),
                "param" if parent.name() == "configuration" => {}
                _ => visit(self, &child),
            }
        }
    }

    /// Whether the blocks directly in such an element are overrides, and not content.
    fn holds_overrides(&self, element: &str) -> bool {
        element == "include" || self.loader.deferring.iter().any(|class| class == element)
    }

    /// Walks everything below `node` for the sake of the limits.
    pub fn count(&mut self, node: &Node) {
        self.children(node, &mut Expansion::count);
    }

    /// Counts an element against the limits.
    fn charge(&mut self, node: &Node) {
        let (tally, element) = (&mut self.tally, node.element());
        tally.definitions += usize::from(grammar::is_definition(node.name()));
        tally.directives += usize::from(matches!(node.name(), "include" | "block" | "param"));
        tally.nodes += 1 + node.attributes().len();
        let fault = if tally.definitions > limits::DEFINITIONS {
            limits::too_many_definitions()
        } else if tally.directives > limits::DIRECTIVES {
            past_limit(format!(
                "{} includes, blocks and parameters",
                limits::DIRECTIVES
            ))
            .note("the limit on what they expand to is a million definitions")
        } else if tally.nodes > limits::NODES {
            past_limit(format!("{} elements and attributes", limits::NODES))
        } else {
            let text: usize = element
                .runs
                .iter()
                .map(|run| run.extent.range().len())
                .sum();
            return self.charge_bytes(element.tag.range().len() + text, node.span());
        };
        self.halt(fault.at(node.span()));
    }

    fn charge_bytes(&mut self, bytes: usize, span: Span) {
        self.tally.bytes += bytes;
        if self.tally.bytes > limits::TEXT_BYTES {
            self.halt(past_limit(format!("{} MiB of text", limits::TEXT_BYTES >> 20)).at(span));
        }
    }

    /// Reports what was given and never used, and hands over the result.
    pub fn finish(mut self, definitions: Vec<Definition>) -> Loaded {
        let mut unused = Vec::new();
        let mut classes = definitions.iter().filter_map(Definition::class);
        if self.complete && classes.any(|class| self.holds_overrides(class.as_str())) {
            self.evaluate_derived_parameters();
        }
        if self.complete {
            self.read_controls();
            self.report_missed_overrides();
            self.report_stray_overrides();
            for (name, fault) in self.unused_parameters() {
                match name.filter(|_| self.loader.sharing) {
                    Some(name) => unused.push((name, fault)),
                    None => self.report(fault),
                }
            }
        }
        let parameters = self.list_parameters();
        Loaded {
            configuration: Configuration::from_parts(definitions, self.sources),
            diagnostics: self.diagnostics.into_vec(),
            parameters,
            unused,
            blocks: self.blocks.listed,
            files: std::mem::take(&mut self.files.inputs),
            complete: self.complete,
        }
    }

    fn is_builtin(&self, span: Span) -> bool {
        self.sources
            .get(span)
            .is_some_and(|source| source.is_builtin())
    }
}

fn past_limit(limit: String) -> Diagnostic {
    Diagnostic::error(format!(
        "the configuration expands past the limit of {limit}"
    ))
}

/// Up to thirty distinct names, in the order given.
fn some_of<'n>(names: impl IntoIterator<Item = &'n str>) -> String {
    const MOST: usize = 30;
    let mut seen = HashSet::new();
    let mut names: Vec<_> = names
        .into_iter()
        .filter(|name| seen.insert(*name))
        .take(MOST + 1)
        .collect();
    if names.len() > MOST {
        names[MOST] = "...";
    }
    names.join(", ")
}
