//! Reads the Markdown of the manual: its fenced blocks with their marks, its headings and its links.

use std::path::Path;

use crate::language::{files_below, project};

pub struct Page {
    /// From the root of the project.
    pub path: String,
    /// The marks above its title, which are for all of its blocks.
    pub marks: Vec<Mark>,
    pub blocks: Vec<Block>,
    /// The lines outside blocks and marks, with their numbers.
    prose: Vec<(usize, String)>,
}

/// A line `<!-- test NAME: VALUE -->`. CONTRIBUTING.md lists them.
#[derive(Clone)]
pub struct Mark {
    pub name: String,
    pub value: String,
}

pub struct Block {
    pub line: usize,
    pub language: String,
    pub text: String,
    /// The paragraph before it.
    pub introduction: String,
    /// Its own marks, and then the page's.
    pub marks: Vec<Mark>,
}

impl Block {
    pub fn marks<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        let named = self.marks.iter().filter(move |mark| mark.name == name);
        named.map(|mark| mark.value.as_str())
    }

    pub fn mark<'a>(&'a self, name: &'a str) -> Option<&'a str> {
        self.marks(name).next()
    }
}

impl Page {
    /// Those of `docs/` and those at the root.
    pub fn all() -> Vec<Self> {
        let root = project("");
        let top = root.read_dir().unwrap().map(|entry| entry.unwrap().path());
        let mut files = Vec::from_iter(top.filter(|path| path.extension() == Some("md".as_ref())));
        files.sort();
        files.extend(files_below(&project("docs"), ".md"));
        let read = |file: &Path| {
            let path = file.strip_prefix(&root).unwrap().to_str().unwrap();
            Self::parse(
                &path.replace('\\', "/"),
                &std::fs::read_to_string(file).unwrap(),
            )
        };
        files.iter().map(|file| read(file)).collect()
    }

    pub fn parse(path: &str, text: &str) -> Self {
        let (mut marks, mut blocks, mut prose) =
            (Vec::new(), Vec::new(), Vec::<(usize, String)>::new());
        let (mut pending, mut paragraph, mut has_ended) = (Vec::new(), String::new(), false);
        let mut lines = (1..).zip(text.lines());
        while let Some((number, line)) = lines.next() {
            let bare = line.trim_start();
            if let Some(mark) = bare.strip_prefix("<!-- test ") {
                let mark = mark.strip_suffix(" -->");
                let mark = mark.unwrap_or_else(|| panic!("{path}:{number}: a mark takes one line"));
                let (name, value) = mark.split_once(": ").unwrap_or((mark, ""));
                let (name, value) = (name.to_owned(), value.to_owned());
                let list = if prose.is_empty() {
                    &mut marks
                } else {
                    &mut pending
                };
                list.push(Mark { name, value });
            } else if bare.starts_with("```") || bare.starts_with("~~~") {
                let language = bare.trim_start_matches(['`', '~']);
                let fence = &bare[..bare.len() - language.len()];
                let inner = lines.by_ref().map(|(_, line)| line);
                let inner = inner.take_while(|line| line.trim() != fence);
                pending.extend(marks.iter().cloned());
                blocks.push(Block {
                    line: number,
                    language: language.to_owned(),
                    text: inner.flat_map(|line| [line, "\n"]).collect(),
                    introduction: std::mem::take(&mut paragraph),
                    marks: std::mem::take(&mut pending),
                });
            } else {
                assert!(
                    pending.is_empty(),
                    "{path}:{number}: a mark stands directly above its block"
                );
                if has_ended && !bare.is_empty() {
                    paragraph.clear();
                }
                has_ended = bare.is_empty();
                paragraph.extend([line, " "]);
                prose.push((number, line.to_owned()));
            }
        }
        let path = path.to_owned();
        Self {
            path,
            marks,
            blocks,
            prose,
        }
    }

    /// The anchors of its headings, as GitHub and mdBook both make them.
    pub fn anchors(&self) -> Vec<String> {
        let mut anchors = Vec::new();
        for (_, line) in self.prose.iter().filter(|(_, line)| line.starts_with('#')) {
            let title = line
                .trim_start_matches('#')
                .trim()
                .to_lowercase()
                .replace(' ', "-");
            let plain = title.replace(
                |sign: char| !sign.is_alphanumeric() && !"-_".contains(sign),
                "",
            );
            let mut anchor = plain.clone();
            for number in 1.. {
                if !anchors.contains(&anchor) {
                    break;
                }
                anchor = format!("{plain}-{number}");
            }
            anchors.push(anchor);
        }
        anchors
    }

    /// The line and the target of each link and image.
    pub fn links(&self) -> Vec<(usize, String)> {
        let (mut links, mut is_code) = (Vec::new(), false);
        for (number, line) in &self.prose {
            // Code may go on in the next line, but not in the next paragraph.
            is_code &= !line.is_empty();
            for (at, sign) in line.char_indices() {
                is_code ^= sign == '`';
                if let Some(rest) = line[at..].strip_prefix("](").filter(|_| !is_code) {
                    links.push((*number, rest.split(')').next().unwrap().to_owned()));
                }
            }
        }
        links
    }
}
