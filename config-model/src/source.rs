//! Where things were written: sources, and spans within them.

use std::fmt;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, OnceLock};

use crate::Text;

/// Names one entry of [`Sources`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SourceId(u32);

impl SourceId {
    /// A byte range of this source.
    pub fn span(self, range: Range<usize>) -> Span {
        let narrow = |offset| u32::try_from(offset).unwrap_or(u32::MAX);
        Span {
            source: self.0,
            start: narrow(range.start),
            end: narrow(range.end.max(range.start)),
        }
    }
}

/// A byte range of one source. The default is no place at all, which is what the builder gives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    /// Counts from 1, so that 0 is no place.
    source: u32,
    start: u32,
    end: u32,
}

impl Span {
    /// The source, unless this is no place.
    #[doc(hidden)]
    pub fn source(self) -> Option<SourceId> {
        (self.source != 0).then_some(SourceId(self.source))
    }

    /// The bytes of the source.
    #[doc(hidden)]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// A range counted from the start of this span, and kept within it.
    #[doc(hidden)]
    pub fn slice(self, range: Range<usize>) -> Span {
        let within = |offset: usize| self.start + offset.min(self.range().len()) as u32;
        Span {
            source: self.source,
            start: within(range.start),
            end: within(range.end.max(range.start)),
        }
    }

    /// From the start of this span to the end of a later one in the same source.
    #[doc(hidden)]
    pub fn to(self, later: Span) -> Span {
        if self.source == later.source {
            Span {
                end: later.end.max(self.end),
                ..self
            }
        } else {
            self
        }
    }
}

/// A file, or a folder, on disk or built into the program.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Location {
    /// An absolute path.
    #[doc(hidden)]
    File(PathBuf),
    /// A name within the built-in `configs/`, without the `builtin:` prefix.
    #[doc(hidden)]
    Builtin(String),
}

impl Location {
    /// Its absolute path, unless it is built in.
    pub fn path(&self) -> Option<&Path> {
        match self {
            Location::File(path) => Some(path),
            Location::Builtin(_) => None,
        }
    }

    /// The path in a `file:` URI, unless `text` is none or names another machine.
    #[doc(hidden)]
    pub fn path_in_uri(text: &str) -> Option<String> {
        let (_, rest) = text
            .split_once(':')
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
        let path = match rest.strip_prefix("//") {
            Some(rest) => Some(rest.strip_prefix("localhost").unwrap_or(rest))
                .filter(|path| path.starts_with('/'))?,
            None => rest,
        };
        let path = match path.as_bytes() {
            [b'/', _, b':', ..] if cfg!(windows) => &path[1..],
            _ => path,
        };
        Some(
            percent_encoding::percent_decode_str(path)
                .decode_utf8_lossy()
                .into_owned(),
        )
    }

    fn is_there(&self) -> bool {
        self.path().is_none_or(Path::is_file)
    }

    /// The working directory.
    #[doc(hidden)]
    pub fn current() -> Location {
        Location::File(std::env::current_dir().unwrap_or_default())
    }

    /// Resolves `path`, which may be absolute or start with `builtin:`, against this folder.
    #[doc(hidden)]
    pub fn join(&self, path: &str) -> Location {
        if let Some(name) = path.strip_prefix("builtin:") {
            return Location::Builtin(normalise("", name));
        }
        let relative = Path::new(path);
        match self {
            Location::File(folder) => Location::File(folder.join(relative).components().collect()),
            Location::Builtin(_)
                if relative.components().next() == Some(Component::RootDir)
                    || relative.is_absolute() =>
            {
                Location::File(relative.to_owned())
            }
            Location::Builtin(folder) => Location::Builtin(normalise(folder, path)),
        }
    }

    /// The folder that holds this file.
    #[doc(hidden)]
    pub fn folder(&self) -> Location {
        match self {
            Location::File(path) => Location::File(path.parent().unwrap_or(path).to_owned()),
            Location::Builtin(name) => Location::Builtin(normalise(name, "..")),
        }
    }
}

fn normalise(folder: &str, path: &str) -> String {
    let mut parts = Vec::new();
    for part in folder.split('/').chain(path.split('/')) {
        match part {
            "" | "." => {}
            ".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Location::File(path) => path.display().fmt(f),
            Location::Builtin(name) => write!(f, "builtin:{name}"),
        }
    }
}

/// One inclusion of a file, or one argument of the command line. Clones share the text.
#[derive(Clone)]
pub struct Source {
    content: Arc<Content>,
    included_at: Option<Span>,
}

struct Content {
    name: String,
    text: Arc<str>,
    folder: Location,
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
    /// A source shown as `name`, whose relative paths start from `folder`.
    pub fn new(name: impl Into<String>, text: impl Into<Arc<str>>, folder: Location) -> Source {
        let content = Content {
            name: name.into(),
            text: text.into(),
            folder,
            line_starts: OnceLock::new(),
        };
        Source {
            content: Arc::new(content),
            included_at: None,
        }
    }

    /// The same text, brought in by the include at `span`.
    pub fn included_by(&self, span: Option<Span>) -> Source {
        Source {
            content: Arc::clone(&self.content),
            included_at: span,
        }
    }

    /// The name in messages.
    pub fn name(&self) -> &str {
        &self.content.name
    }

    /// The decoded text.
    pub fn text(&self) -> &str {
        &self.content.text
    }

    /// Where relative paths start.
    pub fn folder(&self) -> &Location {
        &self.content.folder
    }

    /// The include that brought it.
    pub(crate) fn included_at(&self) -> Option<Span> {
        self.included_at
    }

    /// Whether it is a `builtin:` file.
    pub fn is_builtin(&self) -> bool {
        matches!(self.folder(), Location::Builtin(_))
    }

    /// The number, from 1, of the line that holds `offset`, and that line's bytes without its ending.
    pub(crate) fn line_at(&self, offset: usize) -> (usize, Range<usize>) {
        let text = self.text();
        let starts = self.content.line_starts.get_or_init(|| {
            let bytes = text.as_bytes();
            let ends_line = |&at: &usize| {
                bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'))
            };
            std::iter::once(0)
                .chain((0..bytes.len()).filter(ends_line).map(|at| at + 1))
                .collect()
        });
        let number = starts.partition_point(|&start| start <= offset);
        let start = starts[number - 1];
        let line = &text[start..starts.get(number).copied().unwrap_or(text.len())];
        (
            number,
            start..start + line.trim_end_matches(['\r', '\n']).len(),
        )
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Source").field(&self.name()).finish()
    }
}

/// Everything a configuration was read from. A file that is included twice has two entries.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    entries: Vec<Source>,
    search_path: Vec<PathBuf>,
}

impl Sources {
    /// Adds a source.
    pub fn add(&mut self, source: Source) -> SourceId {
        self.entries.push(source);
        SourceId(self.entries.len() as u32)
    }

    /// Adds a folder in which `classpath:` names are looked for.
    pub fn add_search_folder(&mut self, folder: PathBuf) {
        self.search_path.push(folder);
    }

    /// The source that holds `span`.
    pub fn get(&self, span: Span) -> Option<&Source> {
        self.entries.get((span.source as usize).checked_sub(1)?)
    }

    /// Resolves a path against the file that supplied its beginning: the working directory for the command line.
    /// `classpath:NAME` is looked for there, and then in each search folder; `file:NAME` there, and then in the working
    /// directory.
    pub fn locate(&self, path: &Text) -> Location {
        let (beside, others) = self.places(path);
        match others.is_empty() || beside.is_there() {
            true => beside,
            false => others
                .into_iter()
                .find(Location::is_there)
                .unwrap_or(beside),
        }
    }

    /// The file that [`locate`](Self::locate) finds beside the supplier, and another that it would have found next.
    #[doc(hidden)]
    pub fn namesakes(&self, path: &Text) -> Option<[Location; 2]> {
        let (beside, others) = self.places(path);
        let other = others.into_iter().find(Location::is_there)?;
        let canonical = |location: &Location| location.path()?.canonicalize().ok();
        (beside.is_there() && canonical(&beside) != canonical(&other)).then_some([beside, other])
    }

    /// The first place in which a path is looked for, and the others.
    fn places(&self, path: &Text) -> (Location, Vec<Location>) {
        let folder = self
            .get(path.supplier())
            .map_or_else(Location::current, |source| source.folder().clone());
        if let Some(name) = Location::path_in_uri(path.as_str()) {
            return (folder.join(&name), vec![Location::current().join(&name)]);
        }
        let Some(name) = path.as_str().strip_prefix("classpath:") else {
            return (folder.join(path.as_str()), Vec::new());
        };
        let name = name.trim_start_matches('/');
        let searched = self
            .search_path
            .iter()
            .map(|searched| Location::current().join(&searched.join(name).to_string_lossy()));
        (folder.join(name), searched.collect())
    }

    /// `file:line:column`, with the column counted in characters from 1.
    pub fn place(&self, span: Span) -> String {
        let Some(source) = self.get(span) else {
            return "(no file)".to_owned();
        };
        let offset = source.text().floor_char_boundary(span.range().start);
        let (number, line) = source.line_at(offset);
        let column = source.text()[line.start..offset].chars().count() + 1;
        format!("{}:{number}:{column}", source.name())
    }

    /// The includes that brought the source of `span`, innermost first.
    pub fn include_chain(&self, span: Span) -> impl Iterator<Item = Span> + '_ {
        let including = |span: &Span| self.get(*span)?.included_at();
        std::iter::successors(including(&span), including).take(self.entries.len())
    }
}
