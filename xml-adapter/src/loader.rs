//! The entry point: the command line's options, and the passes of a load.

use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use agewright_config_model::json::from_json;
use agewright_config_model::{Definition, Diagnostic, Source, Sources, Span, Text};

use crate::expand::Expansion;
use crate::files::{File, Files};
use crate::{FileStore, Loaded};

/// Loads configurations. It holds what `--set`, `--block`, `--properties` and `--path` say, and can be reused.
#[derive(Clone, Debug, Default)]
pub struct Loader {
    earlier: Sources,
    pub(crate) sets: Vec<(String, String)>,
    pub(crate) blocks: Vec<GivenBlocks>,
    pub(crate) properties: Vec<PathBuf>,
    pub(crate) search_path: Vec<PathBuf>,
    pub(crate) deferring: Vec<String>,
    /// Weaker than `--properties`.
    pub(crate) defaults: Vec<PlacedValue>,
    /// Stronger than `--set`.
    pub(crate) placed: Vec<PlacedValue>,
    pub(crate) sharing: bool,
    store: Option<Arc<dyn FileStore>>,
}

// It only reads from its store.
impl std::panic::UnwindSafe for Loader {}
impl std::panic::RefUnwindSafe for Loader {}

/// A parameter's name and value, each with the place where an earlier load found it.
pub(crate) type PlacedValue = [(String, Option<(Source, Range<usize>)>); 2];

fn placed(sources: &Sources, name: &Text, value: &Text) -> PlacedValue {
    [name, value].map(|text| {
        let span = text.origin().unwrap_or(text.span());
        let place = |source: &Source| (source.included_by(None), span.range());
        (text.to_string(), sources.get(span).map(place))
    })
}

/// Overrides from outside the configuration.
#[derive(Clone, Debug)]
pub(crate) enum GivenBlocks {
    /// `--block NAME=CONTENT`.
    Argument { name: String, content: String },
    /// Elements for the block `name`, from a text that messages call `label`.
    Elements {
        name: String,
        label: String,
        text: String,
    },
    /// The `block` children of the element that starts at `offset`.
    Within { source: Source, offset: usize },
}

impl Loader {
    /// A loader without options.
    pub fn new() -> Loader {
        Loader::default()
    }

    /// Gives a parameter its value, in place of an earlier `set`. The value is taken as it is, without substitution.
    pub fn set(mut self, name: impl Into<String>, value: impl Into<String>) -> Loader {
        let name = name.into();
        self.sets.retain(|(earlier, _)| *earlier != name);
        self.sets.push((name, value.into()));
        self
    }

    /// Overrides a block with XML, or with the file `@PATH`. A later override is further out than an earlier one.
    ///
    /// The content is any number of elements. It may be wrapped in `<configuration>`, or in a `<block>` of the same
    /// name, which can say `override="false"`.
    pub fn block(mut self, name: impl Into<String>, xml_or_at_path: impl Into<String>) -> Loader {
        self.blocks.push(GivenBlocks::Argument {
            name: name.into(),
            content: xml_or_at_path.into(),
        });
        self
    }

    /// Whether [`Loader::block`] has been given `block`.
    #[doc(hidden)]
    pub fn has_block(&self, block: &str) -> bool {
        let is_it = |given: &GivenBlocks| matches!(given, GivenBlocks::Argument { name, .. } if name == block);
        self.blocks.iter().any(is_it)
    }

    /// Leaves the `block` children of the short form of `class` unexpanded: they are overrides for a later load, which
    /// [`Loader::blocks_within`] applies. This is how a variant of an experiment is written.
    #[doc(hidden)]
    pub fn deferring(mut self, class: impl Into<String>) -> Loader {
        self.deferring.push(class.into());
        self
    }

    /// Applies, as overrides, the `block` children of the definition at `span` in an earlier load. They are read
    /// as written, so their placeholders see this load's parameters, and their paths and faults stay with their file.
    #[doc(hidden)]
    pub fn blocks_within(mut self, sources: &Sources, span: Span) -> Loader {
        let within = |source: &Source| GivenBlocks::Within {
            source: source.included_by(None),
            offset: span.range().start,
        };
        self.blocks.extend(sources.get(span).map(within));
        self
    }

    /// As [`Loader::set`], and stronger, for a value from an earlier load. Its paths and faults stay with its file.
    #[doc(hidden)]
    pub fn set_from(mut self, sources: &Sources, name: &Text, value: &Text) -> Loader {
        self.placed.push(placed(sources, name, value));
        self
    }

    /// As [`Loader::set_from`], but [`Loader::set`] and [`Loader::properties`] win over it.
    #[doc(hidden)]
    pub fn default_from(mut self, sources: &Sources, name: &Text, value: &Text) -> Loader {
        self.defaults.push(placed(sources, name, value));
        self
    }

    /// Whether [`Loader::set`] gave the parameter a value.
    #[doc(hidden)]
    pub fn is_set(&self, name: &str) -> bool {
        self.sets.iter().any(|(set, _)| set == name)
    }

    /// For one of several loads that share their values: what it does not use goes to [`Loaded::unused`].
    #[doc(hidden)]
    pub fn sharing(mut self) -> Loader {
        self.sharing = true;
        self
    }

    /// Adds what it loads to the sources of an earlier load, so that definitions of both can stand in one model.
    #[doc(hidden)]
    pub fn after(mut self, sources: &Sources) -> Loader {
        self.earlier = sources.clone();
        self
    }

    /// Takes its files from `store`, and none from the disk.
    #[doc(hidden)]
    pub fn reading(mut self, store: Arc<dyn FileStore>) -> Loader {
        self.store = Some(store);
        self
    }

    /// Forgets the overrides of blocks.
    #[doc(hidden)]
    pub fn without_blocks(mut self) -> Loader {
        self.blocks.clear();
        self
    }

    /// Adds the overrides of blocks that another loader has.
    #[doc(hidden)]
    pub fn blocks_of(mut self, other: &Loader) -> Loader {
        self.blocks.extend(other.blocks.iter().cloned());
        self
    }

    /// Adds a file of parameters in Java's syntax. A later file wins.
    pub fn properties(mut self, path: impl Into<PathBuf>) -> Loader {
        self.properties.push(path.into());
        self
    }

    /// Adds a folder in which `classpath:` names are looked for.
    pub fn search_path(mut self, folder: impl Into<PathBuf>) -> Loader {
        self.search_path.push(folder.into());
        self
    }

    /// Loads a path or `builtin:NAME`, in XML or JSON.
    pub fn load(&self, file: &str) -> Loaded {
        let mut files = Files::new(self.store.clone());
        let root = files.open_argument(file, &self.sources());
        self.load_root(root, files)
    }

    /// Loads XML or JSON that messages call `name`. Its paths start from the working directory.
    pub fn load_text(&self, name: &str, text: &str) -> Loaded {
        self.load_root(Ok(File::given(name, text)), Files::new(self.store.clone()))
    }

    /// Loads the elements in `text`, which messages call `label`, as the items of one list.
    #[doc(hidden)]
    pub fn load_items(mut self, label: &str, text: &str) -> Loaded {
        // The text stays a source of its own, so that its lines and columns are those which its author sees.
        self.blocks.push(GivenBlocks::Elements {
            name: "items".to_owned(),
            label: label.to_owned(),
            text: text.to_owned(),
        });
        self.load_text(
            label,
            r#"<configuration><list><block name="items"/></list></configuration>"#,
        )
    }

    pub(crate) fn sources(&self) -> Sources {
        let mut sources = self.earlier.clone();
        self.search_path
            .iter()
            .for_each(|folder| sources.add_search_folder(folder.clone()));
        sources
    }

    fn load_root(&self, root: Result<Rc<File>, Diagnostic>, mut files: Files) -> Loaded {
        let root = match root {
            Ok(root) => root,
            Err(fault) => {
                let mut expansion = Expansion::new(self, &mut files);
                expansion.lose(fault);
                return expansion.finish(Vec::new());
            }
        };
        if root.is_json() && root.undecodable.is_none() {
            let mut expansion = Expansion::new(self, &mut files);
            let definitions = read_json(&mut expansion, &root);
            return expansion.finish(definitions);
        }
        // A first pass only counts, so that a bomb is refused before it has taken any memory.
        let mut trial = Expansion::new(self, &mut files);
        if let Some(node) = trial.start(&root) {
            trial.count(&node);
        }
        if trial.halted {
            return trial.finish(Vec::new());
        }
        drop(trial);
        let mut expansion = Expansion::new(self, &mut files);
        let definitions = expansion
            .start(&root)
            .map(|node| expansion.definitions(&node));
        expansion.finish(definitions.unwrap_or_default())
    }
}

fn read_json(expansion: &mut Expansion, file: &File) -> Vec<Definition> {
    let source = expansion.sources.add(file.source.clone());
    let definitions = from_json(source, &expansion.sources, &mut expansion.diagnostics);
    expansion.complete = definitions.is_some();
    let loader = expansion.loader;
    let values = loader.sets.len() + loader.defaults.len() + loader.placed.len();
    if values + loader.blocks.len() + loader.properties.len() > 0 {
        let fault =
            Diagnostic::error("a JSON configuration has no parameters or blocks to override");
        expansion
            .report(fault.help(
                "give --set, --block and --properties to `resolve`, along with the XML file",
            ));
    }
    definitions.unwrap_or_default()
}
