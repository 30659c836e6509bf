//! Blocks and their overrides.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use agewright_config_model::{Diagnostic, Span, Text, limits};

use super::{Expansion, Node, Site, Visit, some_of};
use crate::{Block, Override};

#[derive(Default)]
pub(super) struct Blocks {
    layers: Vec<Layer>,
    fillings: Vec<Filling>,
    /// Content that was replaced, with the override that replaced it.
    replaced: Vec<(Node, Span)>,
    pub listed: Vec<Block>,
    /// The innermost layer over each listed block.
    listed_under: Vec<Option<usize>>,
}

/// The overrides under one include, or one from the command line.
struct Layer {
    outer: Option<usize>,
    by_name: HashMap<String, usize>,
}

/// One override.
struct Filling {
    name: Text,
    content: Node,
    layer: usize,
    replaces: bool,
    applied: bool,
    /// The override that replaced what encloses this one's target.
    foiled_by: Option<Span>,
}

impl Blocks {
    fn layers_from(&self, innermost: Option<usize>) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(innermost, |&layer| self.layers[layer].outer)
    }

    /// The overrides of `name`, innermost first.
    fn fillings_of(&self, name: &str, innermost: Option<usize>) -> Vec<usize> {
        self.layers_from(innermost)
            .filter_map(|layer| self.layers[layer].by_name.get(name).copied())
            .collect()
    }
}

impl<'a> Expansion<'a> {
    /// Makes a layer of the `block` children of `holder`, whose content is written at `site`.
    pub(super) fn add_overrides(&mut self, holder: &Node, site: Site) -> Option<usize> {
        let mut blocks = holder
            .children()
            .filter(|child| child.name() == "block")
            .peekable();
        if blocks.peek().is_none() {
            return site.layer;
        }
        let (layer, site) = (self.add_layer(site.layer), self.add_site(site));
        for block in blocks {
            self.check_attributes(&block);
            if let Some(name) = self.required(&block, "name") {
                let replaces = self.flag(&block, "override").unwrap_or(true);
                self.add_filling(layer, name, Node { site, ..block }, replaces);
            }
        }
        Some(layer)
    }

    pub(super) fn add_layer(&mut self, outer: Option<usize>) -> usize {
        self.blocks.layers.push(Layer {
            outer,
            by_name: HashMap::new(),
        });
        self.blocks.layers.len() - 1
    }

    pub(super) fn add_filling(&mut self, layer: usize, name: Text, content: Node, replaces: bool) {
        let blocks = &mut self.blocks;
        if let Some(&first) = blocks.layers[layer].by_name.get(name.as_str()) {
            let fault = Diagnostic::error(format!("the block `{name}` is overridden twice"))
                .at(name.span());
            let fault = fault.also(blocks.fillings[first].name.span(), "first overridden here");
            return self.report(fault.help("put both contents in one <block>"));
        }
        blocks.layers[layer]
            .by_name
            .insert(name.to_string(), blocks.fillings.len());
        blocks.fillings.push(Filling {
            name,
            content,
            layer,
            replaces,
            applied: false,
            foiled_by: None,
        });
    }

    pub(super) fn block(&mut self, node: &Node, visit: Visit<'_, 'a>) {
        self.check_attributes(node);
        self.flag(node, "override");
        if self.tally.block_depth == limits::NESTING {
            return self.halt(limits::too_deep().at(node.span()));
        }
        let pieces = match self.required(node, "name") {
            Some(name) => self.fill(node, &name),
            None => vec![node.clone()],
        };
        self.tally.block_depth += 1;
        pieces.iter().for_each(|piece| self.content(piece, visit));
        self.tally.block_depth -= 1;
    }

    /// The elements whose children make up a block once its overrides are applied.
    fn fill(&mut self, node: &Node, name: &Text) -> Vec<Node> {
        let layer = self.sites[node.site].layer;
        let (mut pieces, mut overrides) = (vec![node.clone()], Vec::new());
        for index in self.blocks.fillings_of(name.as_str(), layer) {
            let filling = &mut self.blocks.fillings[index];
            filling.applied = true;
            let (content, span, replaces) = (
                filling.content.clone(),
                filling.name.span(),
                filling.replaces,
            );
            if replaces {
                self.blocks
                    .replaced
                    .extend(pieces.drain(..).map(|piece| (piece, span)));
            }
            self.charge(&content);
            let site = self.add_site(Site {
                landing: Some(node.site),
                ..self.sites[content.site]
            });
            pieces.push(Node { site, ..content });
            overrides.push(Override { span, replaces });
        }
        let content = pieces
            .iter()
            .map(|piece| piece.span_of(piece.element().content))
            .collect();
        let depth = self.tally.block_depth;
        self.blocks.listed.push(Block {
            name: name.to_string(),
            span: node.span(),
            depth,
            overrides,
            content,
        });
        self.blocks.listed_under.push(layer);
        pieces
    }

    /// The blocks written below `node` that are not overrides.
    fn declared_blocks(&self, node: &Node) -> Vec<Node> {
        let document = node.file.document();
        let mut overrides = HashSet::new();
        let mut blocks = Vec::new();
        for descendant in document.descendants(node.index).map(|index| node.at(index)) {
            if self.holds_overrides(descendant.name()) {
                overrides.extend(document.children(descendant.index));
            } else if descendant.name() == "block" && !overrides.contains(&descendant.index) {
                blocks.push(descendant);
            }
        }
        blocks
    }

    pub(super) fn check_block_names(&mut self, document: &Node) {
        let blocks = self.declared_blocks(document);
        let mut seen = HashMap::new();
        for block in &blocks {
            let Some(name) = block.raw("name") else {
                continue;
            };
            if let Some(first) = seen.insert(name, block.span()) {
                let fault =
                    Diagnostic::error(format!("the block `{name}` is declared twice in this file"))
                        .at(block.span());
                let help = "rename one; a block overrides another only when it stands directly in an <include>";
                self.report(fault.also(first, "first declared here").help(help));
            }
        }
    }

    /// Marks the overrides whose target lies in replaced content, or in a file that such content includes.
    fn find_foiled_overrides(&mut self) {
        let mut searched = HashSet::new();
        for (piece, replacement) in std::mem::take(&mut self.blocks.replaced) {
            let layer = self.sites[piece.site].layer;
            let mut pending = vec![piece];
            while let Some(node) = pending.pop() {
                let below = node.file.document().descendants(node.index);
                if !searched.insert((Rc::as_ptr(&node.file), node.index, layer))
                    || self.tally.nodes > limits::NODES
                {
                    continue;
                }
                self.tally.nodes += below.len();
                for block in self.declared_blocks(&node) {
                    for filling in self
                        .blocks
                        .fillings_of(block.raw("name").unwrap_or_default(), layer)
                    {
                        self.blocks.fillings[filling].foiled_by = Some(replacement);
                    }
                }
                for include in below
                    .map(|index| node.at(index))
                    .filter(|below| below.name() == "include")
                {
                    let Some(path) = include
                        .find("file")
                        .map(|path| include.template(path).trimmed())
                    else {
                        continue;
                    };
                    if let Ok(file) = self.open(&path) {
                        let source = self.sources.add(file.source.clone());
                        pending.push(Node {
                            file,
                            source,
                            index: 0,
                            ..include
                        });
                    }
                }
            }
        }
    }

    /// Warns of a block beside an include that has a block of the same name: it was probably meant to be inside.
    pub(super) fn report_stray_overrides(&mut self) {
        let listed = &self.blocks.listed;
        let outermost = listed
            .iter()
            .filter(|block| block.depth == 0 && !self.is_builtin(block.span));
        let mut suspects: HashMap<_, _> = outermost
            .map(|block| ((block.span.source(), &*block.name), block.span))
            .collect();
        let names: HashSet<_> = suspects.keys().map(|(_, name)| *name).collect();
        let mut doubts = Vec::new();
        for Block { name, span, .. } in listed.iter().filter(|block| names.contains(&*block.name)) {
            for include in self.sources.include_chain(*span) {
                if doubts.len() <= limits::DIAGNOSTICS
                    && let Some(stray) = suspects.remove(&(include.source(), &**name))
                {
                    let doubt = Diagnostic::warning(format!(
                        "this block does not override the included block `{name}`"
                    ));
                    doubts.push(doubt.at(stray).also(
                        include,
                        "to override it, move the block inside this element",
                    ));
                }
            }
        }
        doubts.into_iter().for_each(|doubt| self.report(doubt));
    }

    pub(super) fn report_missed_overrides(&mut self) {
        let missed: Vec<_> = (0..self.blocks.fillings.len())
            .filter(|&at| !self.blocks.fillings[at].applied)
            .collect();
        if !missed.is_empty() {
            self.find_foiled_overrides();
        }
        let mut reported = HashSet::new();
        for index in missed {
            let Filling {
                name,
                content,
                layer,
                foiled_by,
                ..
            } = &self.blocks.fillings[index];
            if !reported.insert((Rc::as_ptr(&content.file), content.index))
                || self.diagnostics.is_full()
            {
                continue;
            }
            let fault = match *foiled_by {
                Some(_) if self.is_builtin(name.span()) => continue,
                Some(replacement) => {
                    Diagnostic::warning(format!("overriding the block `{name}` has no effect"))
                        .also(
                            replacement,
                            "it lies inside the block that is replaced here",
                        )
                }
                None => {
                    let blocks = &self.blocks;
                    let in_reach = |at: &usize| {
                        blocks
                            .layers_from(blocks.listed_under[*at])
                            .any(|over| over == *layer)
                    };
                    let names: Vec<_> = (0..blocks.listed.len())
                        .filter(in_reach)
                        .map(|at| &*blocks.listed[at].name)
                        .collect();
                    let known = match names.is_empty() {
                        true => "there are no blocks to override".to_owned(),
                        false => format!("the blocks are {}", some_of(names.iter().copied())),
                    };
                    Diagnostic::error(format!("there is no block `{name}` to override"))
                        .note(known)
                        .suggest(name.as_str(), names)
                }
            };
            self.report(fault.at(name.span()));
        }
    }
}
