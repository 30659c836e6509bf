//! Finds, reads and parses files, each of them once.

use std::collections::HashMap;
use std::io::{self, Read};
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use agewright_config_model::{
    DecodeError, Diagnostic, Location, Source, Sources, Span, canonical_path, decode, limits,
    memory,
};

use crate::syntax::{Document, Fault};
use crate::{InputFile, builtin_files};

/// Bytes in one data file. The street map of a large city has a few hundred million.
const DATA_BYTES: usize = 1 << 30;
const CONFIGURATION: &str = "a configuration file";

/// The bytes of a data file, on disk or built in. One of more than 1 GiB is an error.
pub fn read(location: &Location) -> io::Result<Vec<u8>> {
    read_within(location, DATA_BYTES, "a data file")
}

fn read_within(location: &Location, limit: usize, what: &str) -> io::Result<Vec<u8>> {
    let path = match location {
        Location::File(path) => path,
        Location::Builtin(name) => {
            let mut found = builtin_files().into_iter().filter(|file| file.name == name);
            return match (found.next(), found.next()) {
                (Some(file), None) => Ok(file.text.into()),
                (Some(_), Some(_)) => Err(io::Error::other(
                    "this build has two built-in files of that name",
                )),
                (None, _) => Err(io::Error::new(
                    io::ErrorKind::NotFound,
                    "there is no such built-in file",
                )),
            };
        }
    };
    let file = std::fs::File::open(path)?;
    let (size, mut bytes) = (file.metadata()?.len(), Vec::new());
    if size <= limit as u64 {
        memory::reserve(&mut bytes, size as usize, what).map_err(io::Error::other)?;
        // A pipe tells no size, and may have no end.
        if file.take(limit as u64 + 1).read_to_end(&mut bytes)? <= limit {
            return Ok(bytes);
        }
    }
    Err(too_large(limit, what))
}

fn too_large(limit: usize, what: &str) -> io::Error {
    let cause = format!("it is past the limit of {} MiB for {what}", limit >> 20);
    io::Error::new(io::ErrorKind::FileTooLarge, cause)
}

/// A decoded file or argument. Faults are kept as offsets, since each inclusion has spans of its own.
pub(crate) struct File {
    pub source: Source,
    pub undecodable: Option<Fault>,
    document: std::cell::OnceCell<Document>,
}

impl File {
    pub fn new(source: Source) -> Rc<File> {
        Rc::new(File {
            source,
            undecodable: None,
            document: Default::default(),
        })
    }

    /// Text that is not on disk, whose paths start from the working directory.
    pub fn given(name: &str, text: &str) -> Rc<File> {
        let source = Source::new(
            name,
            text.trim_start_matches('\u{feff}'),
            Location::current(),
        );
        let undecodable = (text.len() > limits::FILE_BYTES).then(|| {
            let cause = too_large(limits::FILE_BYTES, CONFIGURATION);
            Fault::new(
                0..0,
                Diagnostic::error(format!("cannot read `{name}`: {cause}")),
            )
        });
        Rc::new(File {
            source,
            undecodable,
            document: Default::default(),
        })
    }

    pub fn text(&self) -> &str {
        self.source.text()
    }

    pub fn document(&self) -> &Document {
        self.document.get_or_init(|| Document::parse(self.text()))
    }

    pub fn is_json(&self) -> bool {
        let start = self.text().trim_start();
        start.starts_with(['{', '['])
            || (self.source.name().ends_with(".json") && !start.starts_with('<'))
    }
}

type Decode = fn(&[u8]) -> Result<String, DecodeError>;

/// Files that need not be on the disk.
pub trait FileStore: std::fmt::Debug + Send + Sync {
    /// The file at `location`, with the location that it has once links are followed.
    fn open(&self, location: &Location) -> io::Result<InputFile>;
}

#[derive(Default)]
pub(crate) struct Files {
    store: Option<Arc<dyn FileStore>>,
    /// By the path asked for, and by the canonical one, so that one file is one `Rc` under any name.
    opened: HashMap<Location, Rc<File>>,
    pub inputs: Vec<InputFile>,
}

impl Files {
    pub fn new(store: Option<Arc<dyn FileStore>>) -> Self {
        Self {
            store,
            ..Self::default()
        }
    }

    /// Opens the file that the text `path` at `span` led to. The command line's files keep the name they were given.
    pub fn open(
        &mut self,
        location: Location,
        path: &str,
        span: Span,
    ) -> Result<Rc<File>, Diagnostic> {
        self.open_with(decode, location, path, span)
    }

    fn open_with(
        &mut self,
        decode: Decode,
        location: Location,
        path: &str,
        span: Span,
    ) -> Result<Rc<File>, Diagnostic> {
        if let Some(file) = self.opened.get(&location) {
            return Ok(Rc::clone(file));
        }
        if path
            .split_once("://")
            .is_some_and(|(scheme, _)| scheme.chars().all(char::is_alphanumeric))
            && Location::path_in_uri(path).is_none()
        {
            let message = format!("`{path}` is a URL, and nothing is loaded from one");
            return Err(Diagnostic::error(message)
                .at(span)
                .help("save the file, and give its path"));
        }
        let refuse = |error| unreadable(&location, path, &error).at(span);
        let store = self.store.as_ref().filter(|_| location.path().is_some());
        let stored = store.map(|store| store.open(&location).map_err(refuse));
        let stored = stored.transpose()?;
        let canonical = match (&stored, &location) {
            (Some(stored), _) => stored.location.clone(),
            (_, Location::File(file)) => {
                canonical_path(file).map_or_else(|_| location.clone(), Location::File)
            }
            (_, Location::Builtin(_)) => location.clone(),
        };
        let file = match self.opened.get(&canonical) {
            Some(file) => Rc::clone(file),
            None => {
                let is_stored = stored.is_some();
                let bytes = match stored {
                    Some(stored) if stored.bytes.len() <= limits::FILE_BYTES => Ok(stored.bytes),
                    Some(_) => Err(too_large(limits::FILE_BYTES, CONFIGURATION)),
                    None => {
                        read_within(&canonical, limits::FILE_BYTES, CONFIGURATION).map(Arc::from)
                    }
                };
                let bytes = bytes.map_err(refuse)?;
                let as_given =
                    !is_stored && span.source().is_none() && !path.starts_with("classpath:");
                let folder = match &canonical {
                    // A pipe has no folder worth the name.
                    Location::File(path) if !is_stored && !path.is_file() => Location::current(),
                    _ => canonical.folder(),
                };
                let file = Rc::new(decoded(
                    if as_given {
                        path.into()
                    } else {
                        short_name(&canonical)
                    },
                    folder,
                    decode(&bytes),
                ));
                self.inputs.push(InputFile {
                    location: canonical.clone(),
                    bytes,
                });
                self.opened.insert(canonical, Rc::clone(&file));
                file
            }
        };
        self.opened.insert(location, Rc::clone(&file));
        Ok(file)
    }

    /// Opens a file that the command line names.
    pub fn open_argument(&mut self, path: &str, sources: &Sources) -> Result<Rc<File>, Diagnostic> {
        self.open(sources.locate(&path.into()), path, Span::default())
    }

    /// The same for a file of properties.
    pub fn open_properties(
        &mut self,
        path: &str,
        sources: &Sources,
    ) -> Result<Rc<File>, Diagnostic> {
        self.open_with(
            crate::properties::decode,
            sources.locate(&path.into()),
            path,
            Span::default(),
        )
    }
}

fn decoded(name: String, folder: Location, text: Result<String, DecodeError>) -> File {
    let (text, undecodable) = match text {
        Ok(text) => (text, None),
        Err(error) => {
            let fault = Diagnostic::error(error.message).help(error.help);
            (
                error.text,
                Some(Fault::new(error.offset..error.offset, fault)),
            )
        }
    };
    File {
        source: Source::new(name, text, folder),
        undecodable,
        document: Default::default(),
    }
}

/// Relative to the working directory, if it lies below it.
pub(crate) fn short_name(location: &Location) -> String {
    match (location, Location::current()) {
        (Location::File(path), Location::File(here)) => path
            .strip_prefix(here)
            .unwrap_or(path)
            .display()
            .to_string(),
        _ => location.to_string(),
    }
}

fn unreadable(location: &Location, path: &str, error: &io::Error) -> Diagnostic {
    let cause = match (error.kind(), location) {
        (io::ErrorKind::NotFound, Location::File(_)) => "there is no such file".to_owned(),
        // Windows says only that access is denied.
        (_, Location::File(path)) if path.is_dir() => "it is a folder".to_owned(),
        _ => error.to_string(),
    };
    let fault = Diagnostic::error(format!("cannot read `{path}`: {cause}"));
    if error.kind() != io::ErrorKind::NotFound {
        return fault;
    }
    let builtins: Vec<_> = builtin_files()
        .iter()
        .map(|file| format!("builtin:{}", file.name))
        .collect();
    let Location::File(file) = location else {
        let name = location.to_string();
        let near = agewright_config_model::nearest(
            &name["builtin:".len()..],
            builtin_files().iter().map(|file| file.name),
        );
        return fault.help(
            near.map_or("`agewright configs` lists them".into(), |near| {
                format!("did you mean `builtin:{near}`?")
            }),
        );
    };
    let fault = if Path::new(path) == file {
        fault
    } else {
        fault.note(format!("looked for {}", short_name(location)))
    };
    if path.starts_with("classpath:") {
        fault.help("`--path DIR` adds a folder to look in")
    } else if builtins.contains(&format!("builtin:{path}")) {
        fault.help(format!("did you mean `builtin:{path}`?"))
    } else if path.contains('\\') && !cfg!(windows) {
        fault.help("write `/` between folders; it works on every system")
    } else {
        let siblings = file
            .parent()
            .and_then(|folder| folder.read_dir().ok())
            .into_iter()
            .flatten()
            .flatten();
        let names: Vec<_> = siblings
            .take(1000)
            .filter_map(|entry| entry.file_name().into_string().ok())
            .collect();
        fault.suggest(
            &file.file_name().unwrap_or_default().to_string_lossy(),
            names.iter().map(String::as_str),
        )
    }
}
