//! The arguments that name a configuration.

use std::path::PathBuf;

use agewright_agents::Settings;
use agewright_config_model::Configuration;
use agewright_experiments::{Error, Experiment, Findings, class_element};
use agewright_xml_adapter::{Loaded, Loader};

use super::terminal::tell_warnings;
use super::values::{assignment, count};

#[derive(Clone, clap::Args, serde::Serialize, serde::Deserialize)]
pub(super) struct Source {
    /// A configuration: the path of an XML or JSON file, or builtin:NAME.xml
    pub file: String,
    /// Give a parameter its value
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// Replace the content of a block by a class, by some XML, or by that in the file @PATH
    #[arg(long, value_name = "NAME=XML", value_parser = block)]
    block: Vec<(String, String)>,
    /// Read parameters from a file in Java's syntax
    #[arg(long, value_name = "PATH")]
    properties: Vec<PathBuf>,
    /// Look for classpath: files in this folder
    #[arg(long, value_name = "DIR")]
    path: Vec<PathBuf>,
    /// The most agents that a run may have
    #[arg(long, value_name = "N", value_parser = count, default_value_t = Settings::DEFAULT_MAX_AGENTS)]
    pub max_agents: u64,
}

impl Source {
    pub fn loader(&self) -> Loader {
        let loader = self
            .set
            .iter()
            .fold(Loader::new(), |loader, (name, value)| {
                loader.set(name, value)
            });
        let loader = self
            .block
            .iter()
            .fold(loader, |loader, (name, xml)| loader.block(name, xml));
        let loader = self.properties.iter().fold(loader, Loader::properties);
        self.path.iter().fold(loader, Loader::search_path)
    }

    /// The flat model, for which no class need exist. Warnings are shown.
    pub fn configuration(&self) -> Result<Configuration, Error> {
        let loaded = self.loader().load(&self.file);
        refuse_sweep(&loaded.configuration)?;
        let sound = !loaded.has_errors();
        let findings = Findings::new(loaded.diagnostics, &loaded.configuration.sources);
        if !sound {
            return Err(Error::Configuration(findings));
        }
        tell_warnings(&findings);
        Ok(loaded.configuration)
    }

    /// The wired experiment. Warnings are shown.
    pub fn experiment(&self) -> Result<Experiment, Error> {
        self.wire(self.loader().load(&self.file))
    }

    /// The same, for what has been loaded already.
    pub fn wire(&self, loaded: Loaded) -> Result<Experiment, Error> {
        Experiment::new(loaded, self.max_agents)
            .inspect(|experiment| tell_warnings(experiment.warnings()))
    }
}

/// An experiment file stands for many configurations, and its model alone would lose the blocks of its variants.
pub(super) fn refuse_sweep(configuration: &Configuration) -> Result<(), Error> {
    match agewright_experiments::is_experiment_file(configuration) {
        true => Err(Error::Call("this is an experiment file, which holds a <Sweep>; give the configuration that its `file` names".into())),
        false => Ok(()),
    }
}

/// The name of a class stands for its element.
fn block(text: &str) -> Result<(String, String), String> {
    let (name, content) = assignment(text)?;
    Ok((name, class_element(content.trim()).unwrap_or(content)))
}
