//! Entering files.

use std::collections::HashMap;
use std::rc::Rc;

use agewright_config_model::{Diagnostic, SourceId, Span, Text, limits};

use super::{Expansion, Node, Site, Visit};
use crate::files::{File, short_name};

#[derive(Default)]
pub(super) struct Includes {
    /// Each inclusion's file, and the inclusion that brought it.
    chain: Vec<(Rc<File>, Option<usize>)>,
    /// What an include element with a fixed path leads to, so that its copies do not ask the file system again.
    targets: HashMap<(*const File, usize), Result<Rc<File>, Diagnostic>>,
}

impl<'a> Expansion<'a> {
    /// Adds a source for `file`, and reports what is wrong with its bytes.
    pub(super) fn admit(&mut self, file: &Rc<File>, included_at: Option<Span>) -> Option<SourceId> {
        let source = self.sources.add(file.source.included_by(included_at));
        if let Some(fault) = &file.undecodable {
            self.lose(fault.placed(source));
            return None;
        }
        Some(source)
    }

    /// The document of `file` as a node at `site`, unless it is malformed.
    pub(super) fn parse(
        &mut self,
        file: &Rc<File>,
        included_at: Option<Span>,
        site: Site,
    ) -> Option<Node> {
        let source = self.admit(file, included_at)?;
        self.includes.chain.push((Rc::clone(file), site.inclusion));
        let site = self.add_site(Site {
            inclusion: Some(self.includes.chain.len() - 1),
            ..site
        });
        let document = Node {
            file: Rc::clone(file),
            source,
            site,
            index: 0,
        };
        if self.examined.insert(Rc::as_ptr(file)) {
            file.document()
                .faults
                .iter()
                .for_each(|fault| self.report(fault.placed(source)));
            self.check_block_names(&document);
        }
        self.complete &= !file.document().broken;
        (!file.document().broken).then_some(document)
    }

    /// The `configuration` element of `file`, with its parameters declared.
    pub(super) fn enter(
        &mut self,
        file: &Rc<File>,
        included_at: Option<Span>,
        site: Site,
    ) -> Option<Node> {
        let document = self.parse(file, included_at, site)?;
        let mut roots = document.children();
        let fault = match (roots.next(), roots.next()) {
            (Some(root), None) if root.name() == "configuration" => {
                self.refuse_text(&document);
                self.open_configuration(&root);
                return Some(root);
            }
            (Some(root), Some(second)) if root.name() == "configuration" => {
                Diagnostic::error(format!(
                    "<{}> stands after the end of <configuration>",
                    second.name()
                ))
                .at(second.span())
            }
            (Some(root), _) => Diagnostic::error(format!(
                "the root element is <{}>, and must be <configuration>",
                root.name()
            ))
            .at(root.name_text().span()),
            (None, _) if file.text().trim().is_empty() => {
                Diagnostic::error("the file is empty").at(document.span())
            }
            (None, _) if file.is_json() => {
                Diagnostic::error("a JSON configuration cannot be included").at(document.span())
            }
            (None, _) => Diagnostic::error("the file holds no XML element").at(document.span()),
        };
        self.lose(fault.help(
            "a file holds one <configuration> ... </configuration>, with everything else inside it",
        ));
        None
    }

    pub(super) fn open_configuration(&mut self, root: &Node) {
        self.check_attributes(root);
        self.sites[root.site].frame = self.declare(root, self.sites[root.site].frame);
    }

    /// Opens the file that `path` names.
    pub(super) fn open(&mut self, path: &Text) -> Result<Rc<File>, Diagnostic> {
        self.files
            .open(self.sources.locate(path), path.as_str(), path.span())
    }

    pub(super) fn include(&mut self, node: &Node, visit: Visit<'_, 'a>) {
        self.check_attributes(node);
        self.refuse_text(node);
        for child in node.children() {
            self.charge(&child);
            if !matches!(child.name(), "block" | "param") {
                let fault = Diagnostic::error(format!(
                    "<{}> cannot stand directly in an <include>",
                    child.name()
                ));
                let help = "an include holds <param> and <block> alone; put it in the <block> that it should fill";
                self.report(
                    fault
                        .at(child.name_text().span())
                        .suggest(child.name(), ["block", "param"])
                        .help(help),
                );
            }
        }
        let Some(file) = self.target(node) else {
            self.complete = false;
            return;
        };
        let outer = self.sites[node.site];
        let frame = self.declare(node, outer.frame);
        let layer = self.add_overrides(node, Site { frame, ..outer });
        if let Some(root) = self.enter(
            &file,
            Some(node.span()),
            Site {
                frame,
                layer,
                ..outer
            },
        ) {
            self.tally.include_depth += 1;
            self.content(&root, visit);
            self.tally.include_depth -= 1;
        }
    }

    /// jAgE looks for `classpath:` names in the class path alone, and for `file:` names from the working directory.
    fn warn_of_namesake(&mut self, path: &Text) {
        if let Some([taken, other]) = self.sources.namesakes(path) {
            let (taken, other) = (short_name(&taken), short_name(&other));
            let warning = Diagnostic::warning(format!(
                "`{path}` is taken as {taken}, beside this file, where jAgE would take {other}"
            ));
            self.report(warning.at(path.span()).help(
                "write the path of the one you mean, from this file's folder and without a prefix",
            ));
        }
    }

    fn target(&mut self, node: &Node) -> Option<Rc<File>> {
        let key = (Rc::as_ptr(&node.file), node.index);
        let opened = match self.includes.targets.get(&key) {
            Some(known) => known.clone(),
            None => {
                let path = self.required(node, "file")?;
                let opened = self.open(&path);
                self.warn_of_namesake(&path);
                if node.raw("file").is_some_and(|path| !path.contains("${")) {
                    self.includes.targets.insert(key, opened.clone());
                } else if opened.is_err() && path.as_str().contains("${") {
                    // The placeholder without a value has been reported.
                    return None;
                }
                opened
            }
        };
        let file = self.recover(opened)?;
        let chain = &self.includes.chain;
        let including = || {
            std::iter::successors(self.sites[node.site].inclusion, |&at| chain[at].1)
                .map(|at| &chain[at].0)
        };
        if let Some(length) = including().position(|outer| Rc::ptr_eq(outer, &file)) {
            let mut cycle: Vec<_> = including()
                .take(length + 1)
                .map(|file| file.source.name())
                .collect();
            cycle.reverse();
            let message = format!(
                "an include cycle: {} -> {}",
                cycle.join(" -> "),
                file.source.name()
            );
            self.report(Diagnostic::error(message).at(node.span()));
            return None;
        }
        if self.tally.include_depth == limits::INCLUDE_DEPTH {
            let message = format!(
                "includes are past the limit of {} levels",
                limits::INCLUDE_DEPTH
            );
            self.halt(Diagnostic::error(message).at(node.span()));
            return None;
        }
        Some(file)
    }
}
