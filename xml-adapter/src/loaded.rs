//! What loading gives: the model, the faults, and an account of how the model came about.

use std::sync::Arc;

use agewright_config_model::{Configuration, Diagnostic, Location, Span};

/// The outcome of loading. After an error the configuration holds what could be made out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The flat model.
    #[doc(hidden)]
    pub configuration: Configuration,
    /// Errors and warnings.
    #[doc(hidden)]
    pub diagnostics: Vec<Diagnostic>,
    /// Declared parameters, then those that only a placeholder names. One appears once for each value it took.
    #[doc(hidden)]
    pub parameters: Vec<Parameter>,
    /// With [`Loader::sharing`](crate::Loader::sharing): each name that nothing here uses, and what to report if no
    /// other load uses it either.
    #[doc(hidden)]
    pub unused: Vec<(String, Diagnostic)>,
    /// The blocks in effect, in document order.
    #[doc(hidden)]
    pub blocks: Vec<Block>,
    /// Every file that was read.
    #[doc(hidden)]
    pub files: Vec<InputFile>,
    /// Whether every file could be read and parsed. If not, parts are missing, and wiring would find false faults.
    #[doc(hidden)]
    pub complete: bool,
}

impl Loaded {
    /// Whether any diagnostic is an error.
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// Adds the faults of a later pass, except those in a value that loading has already refused.
    #[doc(hidden)]
    pub fn add_diagnostics(&mut self, later: impl IntoIterator<Item = Diagnostic>) {
        let sources = &self.configuration.sources;
        let place = |span: Span| Some((sources.get(span)?.name(), span.range()));
        let refused: Vec<_> = self
            .diagnostics
            .iter()
            .filter(|fault| fault.is_error())
            .filter_map(|fault| place(fault.span()))
            .collect();
        let follows = |fault: &Diagnostic| {
            let Some((file, range)) = place(fault.span()) else {
                return false;
            };
            refused
                .iter()
                .any(|(other, at)| *other == file && range.start < at.end && at.start < range.end)
        };
        let fresh: Vec<_> = later
            .into_iter()
            .filter(|fault| !follows(fault))
            .map(|fault| self.with_likely_cause(fault))
            .collect();
        self.diagnostics.extend(fresh);
    }

    /// A fault in a built-in file is the user's doing, so it also shows the overrides of the blocks that it names.
    fn with_likely_cause(&self, fault: Diagnostic) -> Diagnostic {
        let in_builtin = |span| {
            self.configuration
                .sources
                .get(span)
                .is_some_and(|source| source.is_builtin())
        };
        if !in_builtin(fault.span()) {
            return fault;
        }
        let fold = |text: &str| text.replace('-', "").to_lowercase();
        let words: Vec<_> = fault
            .message()
            .split(['`', '<'])
            .skip(1)
            .map(fold)
            .collect();
        let mut overridden = self
            .blocks
            .iter()
            .filter_map(|block| Some((block, block.overrides.last()?.span)));
        match overridden
            .find(|(block, span)| !in_builtin(*span) && words.contains(&fold(&block.name)))
        {
            Some((block, span)) => fault.also(
                span,
                format!("the block `{}` is overridden here", block.name),
            ),
            None => fault,
        }
    }

    /// Every diagnostic, with a blank line after each.
    pub fn render(&self, colour: bool) -> String {
        self.diagnostics
            .iter()
            .map(|fault| fault.render(&self.configuration.sources, colour) + "\n")
            .collect()
    }
}

/// A parameter, and the value it took.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name.
    pub name: String,
    /// The value in effect.
    pub value: String,
    /// Who gave the value.
    pub supplier: Supplier,
    /// Where the value was given.
    pub span: Span,
    /// The description of its declaration.
    pub description: Option<String>,
    /// Whether a placeholder asks for it.
    pub used: bool,
    /// The range or the choices of its declaration.
    pub control: Option<Control>,
}

/// The values that the live view offers for a parameter. It can be given others too.
#[derive(Clone, Debug, PartialEq)]
pub enum Control {
    /// A slider.
    Range {
        /// Its left end.
        min: f64,
        /// Its right end.
        max: f64,
        /// The distance between two of its values.
        step: Option<f64>,
    },
    /// A menu.
    Choices(Vec<String>),
}

/// The ways in which a parameter gets its value, strongest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Supplier {
    /// `--set`.
    Set,
    /// A `--properties` file.
    Properties,
    /// A `param` under an `include`.
    Include,
    /// A `param` of a file.
    Param,
    /// The default within the placeholder.
    Default,
}

/// One copy of a block.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Block {
    /// Its name.
    pub name: String,
    /// Its start tag.
    pub span: Span,
    /// How many blocks enclose it.
    pub depth: usize,
    /// Its overrides, innermost first.
    pub overrides: Vec<Override>,
    /// The stretches of XML that make up its content in the end.
    pub content: Vec<Span>,
}

/// An override that reached a block.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Override {
    /// Where it was written.
    pub span: Span,
    /// Whether it replaces the content; otherwise it appends.
    pub replaces: bool,
}

/// A file that loading read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct InputFile {
    /// Where it is.
    pub location: Location,
    /// What it held.
    pub bytes: Arc<[u8]>,
}

impl InputFile {
    /// The file at `location`, which holds `bytes`.
    #[doc(hidden)]
    pub fn new(location: Location, bytes: Arc<[u8]>) -> Self {
        Self { location, bytes }
    }
}
