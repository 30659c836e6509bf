//! The members that say how to start an outside program.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use agewright_agents::Failure;
use agewright_config_model::{Location, Text};
use agewright_container::{Component, Fault, Site};

use super::process::Process;

/// The members that say what to start.
#[derive(Component)]
#[component(part, init = Self::init)]
pub struct Program {
    /// The program and its arguments, separated by spaces. Quotes keep a word with spaces whole. No shell reads it.
    #[property]
    command: Text,
    /// The folder that it runs in; by default, that of the file which defines this component.
    #[property(default = ".")]
    directory: Location,
    /// The seconds that it may take over one answer, its start included.
    #[property(default = 60, above = 0, max = 1e9)]
    timeout: f64,
    /// Files and folders that it needs, from `directory`, which a cluster sends to its nodes. Those that the command names by a relative path are sent anyway.
    #[property]
    files: Option<Vec<String>>,
    #[site]
    site: Site,
    executable: PathBuf,
    pub(super) arguments: Vec<String>,
    folder: PathBuf,
}

impl Program {
    fn init(&mut self) -> Result<(), Fault> {
        self.folder = match &self.directory {
            Location::File(folder) if folder.is_dir() => folder.clone(),
            other => {
                return Err(
                    Fault::new(format!("{other} is not a folder on disk")).property("directory")
                );
            }
        };
        let words = words(&self.command)?;
        self.site
            .declare_program(&self.folder, &|| self.own_files(&words))?;
        let mut words = words.into_iter();
        let name = words
            .next()
            .ok_or_else(|| Fault::new("the command is empty").property("command"))?;
        self.executable = find(&name, &self.folder).map_err(|fault| fault.property("command"))?;
        self.arguments = words.collect();
        Ok(())
    }

    /// What it reads that does not come with the machine.
    fn own_files(&self, words: &[String]) -> Result<Vec<PathBuf>, Fault> {
        const MOST: usize = 10_000;
        let fault = |cause: String| Fault::new(cause).property("files");
        let mut files: Vec<PathBuf> = (words.iter().flat_map(|word| word.split('=')))
            .filter(|word| Path::new(word).is_relative())
            .map(|word| self.folder.join(word))
            .filter(|path| path.is_file())
            .collect();
        let mut listed = Vec::new();
        for name in self.files.iter().flatten() {
            if !Path::new(name).is_relative() {
                return Err(fault(format!("`{name}` is not a relative path")));
            }
            listed.push(self.folder.join(name));
        }
        for _ in 0..MOST {
            match listed.pop() {
                None => return Ok(files),
                Some(path) if path.is_file() => files.push(path),
                Some(path) => {
                    let entries = (path.read_dir()).map_err(|error| {
                        fault(format!("cannot read {}: {error}", path.display()))
                    })?;
                    listed.extend(entries.flatten().map(|entry| entry.path()));
                }
            }
        }
        Err(fault(format!("it names {MOST} files or more")))
    }

    /// Starts one more process of it.
    pub fn start(&self, arguments: &[String]) -> Result<Process, Failure> {
        let mut command = Command::new(&self.executable);
        command.args(arguments).current_dir(&self.folder);
        Process::start(
            command,
            &self.command,
            Duration::from_secs_f64(self.timeout),
        )
    }
}

/// Splits at white space outside quotes. A backslash is an ordinary character, as Windows paths need.
pub(super) fn words(command: &Text) -> Result<Vec<String>, Fault> {
    let text = command.as_str();
    let (mut words, mut at) = (Vec::new(), 0);
    loop {
        at = text.len() - text[at..].trim_start().len();
        if at == text.len() {
            return Ok(words);
        }
        let (start, mut word) = (at, String::new());
        while let Some(c) = text[at..].chars().next().filter(|c| !c.is_whitespace()) {
            at += c.len_utf8();
            if c != '"' && c != '\'' {
                word.push(c);
                continue;
            }
            let unclosed =
                || Fault::new("this quote is never closed").at(command.span_of(at - 1..at));
            let length = text[at..].find(c).ok_or_else(unclosed)?;
            word.push_str(&text[at..at + length]);
            at += length + 1;
        }
        let written = &text[start..at];
        if ["|", "||", "&", "&&", ";", "<"].contains(&written)
            || written.trim_start_matches('2').starts_with('>')
        {
            let fault = Fault::new(format!(
                "no shell reads the command, so `{written}` would be an argument"
            ));
            return Err(fault
                .at(command.span_of(start..at))
                .help("put the command in a script, or quote the word"));
        }
        words.push(word);
    }
}

pub(super) fn find(name: &str, folder: &Path) -> Result<PathBuf, Fault> {
    // On Windows the bare name comes last: beside `tool.cmd` there is often a script `tool` for other shells.
    let suffixes: &[&str] = match cfg!(windows) {
        true => &[".exe", ".cmd", ".bat", ""],
        false => &[""],
    };
    let spellings = |path: PathBuf| {
        suffixes.iter().map(move |suffix| {
            let mut suffixed = path.clone();
            suffixed.as_mut_os_string().push(suffix);
            suffixed
        })
    };
    let beside = folder.join(name);
    if name.contains(std::path::is_separator) {
        return spellings(beside.clone())
            .find(|path| is_executable(path))
            .ok_or_else(|| {
                if beside.is_file() {
                    Fault::new(format!("{} is not executable", beside.display()))
                        .help("name its interpreter first, or make it executable")
                } else {
                    Fault::new(format!("there is no program {}", beside.display()))
                }
            });
    }
    let search = std::env::var_os("PATH").unwrap_or_default();
    let found = std::env::split_paths(&search)
        .flat_map(|place| spellings(place.join(name)))
        .find(|path| is_executable(path));
    found
        .and_then(|path| std::path::absolute(path).ok())
        .ok_or_else(|| {
            let fault = Fault::new(format!("there is no program `{name}` on the PATH"));
            if beside.is_file() {
                fault.help(format!(
                    "for the file of that name, write `./{name}` or name its interpreter first"
                ))
            } else {
                fault
            }
        })
}

fn is_executable(path: &Path) -> bool {
    #[cfg(unix)]
    let allowed =
        |file: &std::fs::Metadata| std::os::unix::fs::MetadataExt::mode(file) & 0o111 != 0;
    #[cfg(not(unix))]
    let allowed = |_: &std::fs::Metadata| true;
    path.metadata()
        .is_ok_and(|file| file.is_file() && allowed(&file))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_keep_words_whole_and_nothing_is_expanded() {
        let split = |text: &str| words(&Text::from(text)).map_err(|fault| fault.to_string());
        let expected = ["a", "b c", "--d=it's", "", "$HOME", "C:\\é*", "|"];
        assert_eq!(
            split(" a\t'b c' --d=\"it's\" '' $HOME C:\\é* '|' ").unwrap(),
            expected
        );
        assert!(split("a 'b").unwrap_err().contains("never closed"));
        assert!(split("a 2>log").unwrap_err().contains("no shell"));
    }
}
