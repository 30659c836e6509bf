//! Follows a page as its reader would: in a folder that holds only `examples/`, from its first block to its last.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::example::{Example, Kind, examples};
use super::page::Page;
use crate::language::{files_below, project};
use crate::program::Scratch;

const CONTEXTS: &str = "tests/cli/manual/contexts";

struct Reader {
    folder: Scratch,
    /// What the latest commands have printed.
    output: String,
}

/// Runs the examples that have the mark `needs`, or else the others.
pub fn follow(page: &Page, with_needs: bool) -> Result<(), String> {
    let examples = examples(page)?;
    let is_due = |example: &Example| example.block.mark("needs").is_some() == with_needs;
    if !examples.iter().any(is_due) {
        return Ok(());
    }
    let mut reader = Reader::new();
    // A program may be shown after the configuration that starts it.
    for example in &examples {
        if let Some(file) = example.block.mark("file") {
            reader.folder.write(file, &example.text);
        }
    }
    for example in &examples {
        if let Some(file) = example.file {
            reader.folder.write(file, &example.text);
        }
        if is_due(example) {
            let place = format!("{}:{}", page.path, example.block.line);
            reader
                .try_out(example)
                .map_err(|fault| format!("{place}: {fault}"))?;
        }
    }
    Ok(())
}

impl Reader {
    fn new() -> Self {
        let folder = Scratch::new();
        // Copies, so that nothing is written into the project.
        for file in files_below(&project("examples"), "") {
            let name = file.strip_prefix(project("")).unwrap().to_str().unwrap();
            if !name.contains("/target/") {
                folder.write(name, fs::read(&file).unwrap());
            }
        }
        let built = Path::new(env!("CARGO_BIN_EXE_agewright"));
        let program = std::env::var_os("AGEWRIGHT_BINARY").map_or(built.to_owned(), PathBuf::from);
        fs::create_dir(folder.path(".bin")).unwrap();
        symlink(program, folder.path(".bin/agewright")).unwrap();
        symlink(
            built.with_file_name("examples/extended"),
            folder.path(".bin/extended"),
        )
        .unwrap();
        let output = String::new();
        Self { folder, output }
    }

    fn try_out(&mut self, example: &Example) -> Result<(), String> {
        let Example { block, text, .. } = example;
        let context = block.mark("in").and_then(|mark| mark.split(' ').next());
        let context = context.filter(|file| project(CONTEXTS).join(file).exists());
        for file in block
            .marks("given")
            .flat_map(|mark| mark.split(' '))
            .chain(context)
        {
            let copied = fs::copy(project(CONTEXTS).join(file), self.folder.path(file));
            copied.map_err(|error| format!("{CONTEXTS}/{file}: {error}"))?;
        }
        let first = String::from_iter(block.marks("run").flat_map(|line| [line, "\n"]));
        // Commands share their shell with those of the marks.
        if example.kind == Kind::Commands {
            return self.succeed(&(first + text));
        } else if !first.is_empty() {
            self.succeed(&first)?;
        }
        match &example.kind {
            Kind::Console => text[2..].split("\n$ ").try_for_each(|exchange| {
                let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
                self.shell(command);
                let fits = fits(shown.trim_end(), self.output.trim_end());
                fits.then_some(())
                    .ok_or_else(|| format!("`{command}` prints:\n{}", self.output))
            }),
            Kind::Output => {
                let words = |line: &str| Vec::from_iter(line.split_whitespace()).join(" ");
                let mut printed = self.output.lines().map(words);
                let mut shown = text.lines().map(words).filter(|line| line != "…");
                let missing = shown.find(|line| !printed.any(|other| fits(line, &other)));
                missing.map_or(Ok(()), |line| {
                    Err(format!("`{line}` is not in:\n{}", self.output))
                })
            }
            Kind::Configurations(texts) => texts.iter().try_for_each(|text| {
                self.folder.write("example.xml", text);
                self.succeed(match block.mark("check") {
                    Some(_) => "agewright check example.xml",
                    None if text.contains("<Sweep ") => "agewright sweep example.xml --seed 1",
                    None => "agewright run example.xml --seed 1",
                })
            }),
            Kind::Json => {
                self.folder.write("example.json", text);
                self.succeed("agewright resolve example.json")
            }
            Kind::UnrunCommands => {
                self.folder.write("example.sh", text);
                let joined = text.replace("\\\n", "");
                let calls = joined.lines().filter(|line| line.starts_with("agewright "));
                // The program refuses a wrong flag before it comes to `--help`, and then does nothing else.
                let calls = calls.map(|line| {
                    line.split(['|', '&', '>', ';', '#'])
                        .next()
                        .unwrap()
                        .to_owned()
                        + " --help\n"
                });
                self.succeed(&format!("sh -n example.sh\n{}", String::from_iter(calls)))
            }
            Kind::Commands | Kind::File | Kind::Elsewhere => Ok(()),
        }
    }

    /// Each command must succeed, without a warning.
    fn succeed(&mut self, script: &str) -> Result<(), String> {
        match self.shell(script) && !self.output.contains("warning:") {
            true => Ok(()),
            false => Err(format!("\n{script}\n{}", self.output)),
        }
    }

    fn shell(&mut self, script: &str) -> bool {
        let script = format!("exec > .output 2>&1; PATH=\"$PWD/.bin:$PATH\"\n{script}");
        let mut command = Command::new("sh");
        command
            .args(["-ec", &script])
            .current_dir(self.folder.path(""));
        let status = command.stdin(Stdio::null()).status().unwrap();
        self.output = self.folder.read(".output");
        status.success()
    }
}

/// Whether the texts are equal, where each `…` stands for anything.
fn fits(shown: &str, printed: &str) -> bool {
    let Some((start, rest)) = shown.split_once('…') else {
        return shown == printed;
    };
    printed.strip_prefix(start).is_some_and(|after| {
        (0..=after.len()).any(|at| after.get(at..).is_some_and(|end| fits(rest, end)))
    })
}
