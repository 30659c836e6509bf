//! Why a command did not give a result.

use std::path::{Path, PathBuf};

use agewright_config_model::{Diagnostic, Sources};

/// Why a command did not give a result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A fault in the call.
    #[error("error: {0}")]
    Call(String),
    /// Faults in the configuration.
    #[error("{}", .0.render(false))]
    Configuration(Findings),
    /// A failure of the computation.
    #[error("{}", .0.render(false))]
    Run(Findings),
    /// Some runs of a sweep failed. The others have finished.
    #[error("error: {failed} of {runs} runs failed; see {}", folder.join("results.csv").display())]
    #[non_exhaustive]
    FailedRuns {
        /// How many failed.
        failed: usize,
        /// How many there are.
        runs: usize,
        /// The folder of the sweep.
        folder: PathBuf,
    },
    /// A file could not be read or written, or is damaged.
    #[error("error: {0}")]
    Storage(String),
    /// The cluster cannot be reached, or cannot do the work.
    #[error("error: {0}")]
    Cluster(String),
    /// It was told to stop. It can go on from the folder, if it has one.
    #[error("interrupted{}", .0.iter().map(|folder| format!("; go on with: agewright resume {}", folder.display())).collect::<String>())]
    Interrupted(Option<PathBuf>),
}

impl Error {
    /// The exit status of the program.
    pub fn status(&self) -> u8 {
        match self {
            Self::Call(_) | Self::Configuration(_) => 2,
            Self::Run(_) | Self::FailedRuns { .. } | Self::Storage(_) | Self::Cluster(_) => 1,
            Self::Interrupted(_) => 130,
        }
    }

    /// The message, with a terminal's colours if asked for.
    pub fn render(&self, colour: bool) -> String {
        match self {
            Self::Configuration(findings) | Self::Run(findings) => findings.render(colour),
            _ => self.to_string(),
        }
    }

    /// [`FailedRuns`](Self::FailedRuns).
    #[doc(hidden)]
    pub fn failed_runs(failed: usize, runs: usize, folder: PathBuf) -> Self {
        Self::FailedRuns {
            failed,
            runs,
            folder,
        }
    }

    /// The message without its label, for use within another.
    #[doc(hidden)]
    pub fn cause(&self) -> String {
        self.to_string().trim_start_matches("error: ").to_owned()
    }

    /// For `map_err`: says what could not be done to which file.
    pub(crate) fn cannot<E: std::fmt::Display>(verb: &str, path: &Path) -> impl FnOnce(E) -> Self {
        move |cause| Self::Storage(format!("cannot {verb} {}: {cause}", path.display()))
    }
}

/// Diagnostics, with the sources that they point into.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    diagnostics: Vec<Diagnostic>,
    sources: Sources,
}

impl Findings {
    /// Diagnostics about `sources`.
    #[doc(hidden)]
    pub fn new(diagnostics: Vec<Diagnostic>, sources: &Sources) -> Self {
        Self {
            diagnostics,
            sources: sources.clone(),
        }
    }

    /// The diagnostics.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    pub(crate) fn extend(&mut self, diagnostics: Vec<Diagnostic>) {
        self.diagnostics.extend(diagnostics);
    }

    pub(crate) fn sources(&self) -> &Sources {
        &self.sources
    }

    /// The diagnostics as text, with a blank line between two.
    pub fn render(&self, colour: bool) -> String {
        const SHOWN: usize = 100;
        let render = |diagnostic: &Diagnostic| {
            diagnostic
                .render(&self.sources, colour)
                .trim_end()
                .to_owned()
        };
        let mut parts: Vec<String> = self.diagnostics.iter().take(SHOWN).map(render).collect();
        parts.extend(
            (self.diagnostics.len() > SHOWN)
                .then(|| format!("and {} more", self.diagnostics.len() - SHOWN)),
        );
        parts.join("\n\n")
    }
}
