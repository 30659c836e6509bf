//! Gathers the diagnostics of all variants, so that a fault they share is said once.

use std::collections::HashSet;

use agewright_config_model::{Diagnostic, Location, Sources};
use agewright_xml_adapter::Loaded;

use crate::text::terminal_text;

/// After so many different errors, the remaining variants are not looked at.
const MOST_SHOWN: usize = 20;

#[derive(Default)]
pub(super) struct Review {
    colour: bool,
    found: Vec<Finding>,
    variants: usize,
    used: HashSet<String>,
    /// What to report about each name, unless some load uses it.
    unused: Vec<(String, Finding)>,
}

struct Finding {
    rendered: String,
    is_error: bool,
    /// The first variant that has it, and how many do.
    variant: String,
    count: usize,
}

impl Review {
    pub fn new(colour: bool) -> Self {
        Self {
            colour,
            ..Self::default()
        }
    }

    fn finding(&self, fault: &Diagnostic, sources: &Sources, variant: &str) -> Finding {
        Finding {
            rendered: fault.render(sources, self.colour),
            is_error: fault.is_error(),
            variant: terminal_text(variant),
            count: 1,
        }
    }

    fn keep(&mut self, new: Finding) {
        if let Some(known) = self
            .found
            .iter_mut()
            .find(|known| known.rendered == new.rendered)
        {
            known.count += 1;
        } else if new.is_error || self.found.len() < MOST_SHOWN {
            self.found.push(new);
        }
    }

    /// Adds a fault of the sweep as a whole.
    pub fn add(&mut self, fault: &Diagnostic, sources: &Sources) {
        self.keep(self.finding(fault, sources, ""));
    }

    /// Adds the faults of a variant, or else of the experiment file.
    pub fn add_all(&mut self, faults: &[Diagnostic], sources: &Sources, variant: Option<&str>) {
        self.variants += usize::from(variant.is_some());
        for fault in faults {
            self.keep(self.finding(fault, sources, variant.unwrap_or("")));
        }
    }

    /// A pipe would be empty for the second variant, and nothing else would say so.
    pub fn refuse_pipes(&mut self, loaded: &Loaded) {
        let sources = &loaded.configuration.sources;
        for file in &loaded.files {
            if matches!(&file.location, Location::File(path) if !path.is_file()) {
                let message = format!(
                    "{} is not a regular file, and a sweep reads it once for each variant",
                    file.location
                );
                self.add(
                    &Diagnostic::error(message).help("save it as a file"),
                    sources,
                );
            }
        }
    }

    /// Notes the parameters and the files that a load used.
    pub fn add_usage(&mut self, loaded: &Loaded) {
        self.refuse_pipes(loaded);
        let sources = &loaded.configuration.sources;
        let used = loaded.parameters.iter().filter(|parameter| parameter.used);
        self.used
            .extend(used.map(|parameter| parameter.name.clone()));
        for (name, fault) in loaded
            .unused
            .iter()
            .filter(|(name, _)| !self.used.contains(name))
        {
            // A variant's words replace those of the experiment file, which does not know what names to suggest.
            self.unused.retain(|(known, _)| known != name);
            self.unused
                .push((name.clone(), self.finding(fault, sources, "")));
        }
    }

    /// Reports the parameters that no load has used.
    pub fn add_unused(&mut self) {
        let unused = self
            .unused
            .drain(..)
            .filter(|(name, _)| !self.used.contains(name));
        self.found.extend(unused.map(|(_, finding)| finding));
    }

    pub fn has_errors(&self) -> bool {
        self.found.iter().any(|finding| finding.is_error)
    }

    pub fn is_full(&self) -> bool {
        self.found.iter().filter(|finding| finding.is_error).count() >= MOST_SHOWN
    }

    pub fn render(&self) -> String {
        let paragraph = |Finding {
                             rendered,
                             variant,
                             count,
                             ..
                         }: &Finding| match count {
            _ if variant.is_empty() || *count >= self.variants => format!("{rendered}\n"),
            1 => format!("{rendered}  in the variant `{variant}`\n\n"),
            _ => format!(
                "{rendered}  in the variant `{variant}`, and {} more\n\n",
                count - 1
            ),
        };
        self.found.iter().map(paragraph).collect()
    }
}
