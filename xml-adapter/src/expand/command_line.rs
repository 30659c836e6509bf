//! `--set`, `--properties` and `--block`, each of which becomes a source of its own.

use agewright_config_model::{Location, Source, Text};

use super::{Expansion, Site};
use crate::files::File;
use crate::loader::{GivenBlocks, PlacedValue};
use crate::{Supplier, properties};

impl Expansion<'_> {
    /// Shows `OPTION NAME=VALUE` as a source, and gives the name and the value.
    fn argument(&mut self, option: &str, name: &str, value: &str) -> (Text, Text) {
        let line = format!("{option} {name}={value}");
        let (equals, end) = (option.len() + 1 + name.len(), line.len());
        let source = self.sources.add(Source::new(
            format!("{option} {name}"),
            line,
            Location::current(),
        ));
        let text = |value, range| Text::at(value, source.span(range)).trimmed();
        (
            text(name, option.len() + 1..equals),
            text(value, equals + 1..end),
        )
    }

    /// Weakest first, so that a later value wins.
    pub(super) fn read_given_values(&mut self) {
        let loader = self.loader;
        self.give_placed(&loader.defaults);
        for path in &loader.properties {
            let opened = self
                .files
                .open_properties(&path.to_string_lossy(), &self.sources);
            let Ok(file) = opened.map_err(|fault| self.lose(fault)) else {
                continue;
            };
            let Some(source) = self.admit(&file, None) else {
                continue;
            };
            for (name, value) in
                properties::parse(file.text(), source, &mut |fault| self.report(fault))
            {
                self.parameters.give(name, value, Supplier::Properties);
            }
        }
        for (name, value) in &loader.sets {
            let (name, value) = self.argument("--set", name, value);
            self.parameters.give(name, value, Supplier::Set);
        }
        self.give_placed(&loader.placed);
    }

    fn give_placed(&mut self, values: &[PlacedValue]) {
        for pair in values {
            let [name, value] = pair.clone().map(|(text, place)| {
                let span = place.map(|(source, range)| self.sources.add(source).span(range));
                Text::at("", span.unwrap_or_default()).with_value(text)
            });
            self.parameters.give(name, value, Supplier::Set);
        }
    }

    /// Stacks a layer for each, the last outermost, and gives the innermost. Their content sees `frame`.
    pub(super) fn read_given_blocks(&mut self, frame: Option<usize>) -> Option<usize> {
        let loader = self.loader;
        loader.blocks.iter().rev().fold(None, |layer, given| {
            let site = Site {
                frame,
                layer,
                ..Site::default()
            };
            let added = match given {
                GivenBlocks::Argument { name, content } => self.block_argument(name, content, site),
                GivenBlocks::Elements { name, label, text } => {
                    self.block_elements(name, label, text, site)
                }
                GivenBlocks::Within { source, offset } => self.blocks_within(source, *offset, site),
            };
            added.or(layer)
        })
    }

    fn block_argument(&mut self, name: &str, content: &str, site: Site) -> Option<usize> {
        let (name, content) = self.argument("--block", name, content);
        let file = match content.as_str().strip_prefix('@') {
            Some(path) => {
                let opened = self.files.open_argument(path, &self.sources);
                opened
                    .map_err(|fault| self.lose(fault.at(content.span())))
                    .ok()?
            }
            None => File::given(&format!("--block {name}"), content.as_str()),
        };
        let document = self.parse(&file, None, site)?;
        let mut roots = document.children();
        let (content, replaces) = match (roots.next(), roots.next()) {
            (Some(root), None) if root.name() == "configuration" => {
                self.open_configuration(&root);
                (root, true)
            }
            (Some(root), None)
                if root.name() == "block" && root.raw("name") == Some(name.as_str()) =>
            {
                self.check_attributes(&root);
                let replaces = self.flag(&root, "override").unwrap_or(true);
                (root, replaces)
            }
            _ => (document.clone(), true),
        };
        if content.index != document.index {
            self.refuse_text(&document);
        }
        let layer = self.add_layer(site.layer);
        self.add_filling(layer, name, content, replaces);
        Some(layer)
    }

    fn block_elements(&mut self, name: &str, label: &str, text: &str, site: Site) -> Option<usize> {
        let document = self.parse(&File::given(label, text), None, site)?;
        let layer = self.add_layer(site.layer);
        self.add_filling(layer, name.into(), document, true);
        Some(layer)
    }

    fn blocks_within(&mut self, source: &Source, offset: usize, site: Site) -> Option<usize> {
        let file = File::new(source.clone());
        if file.is_json() {
            return None;
        }
        let document = self.parse(&file, None, site)?;
        let index = file
            .document()
            .elements
            .iter()
            .rposition(|element| element.tag.range().start == offset)?;
        self.add_overrides(&document.at(index), self.sites[document.site])
    }
}
