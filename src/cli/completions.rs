//! The command `completions`.

use agewright_container::Registry;
use agewright_experiments::{Error, this_program};
use clap::CommandFactory;
use clap::builder::PossibleValuesParser;
use clap_complete::Shell;

use super::configs::configurations;
use super::terminal::print;

/// Print a script that makes a shell complete commands, options and class names
#[derive(clap::Args)]
#[command(after_help = "For bash, add to ~/.bashrc: source <(agewright completions bash)")]
pub(super) struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn execute(self) -> Result<(), Error> {
        let classes = PossibleValuesParser::new(Registry::global().names());
        // clap keeps its values for as long as the program runs.
        let bases = PossibleValuesParser::new(
            configurations().map(|file| &*format!("builtin:{}", file.name).leak()),
        );
        let mut command = super::Arguments::command()
            .mut_subcommand("components", |command| {
                command.mut_arg("class", |class| class.value_parser(classes))
            })
            .mut_subcommand("new", |command| {
                command.mut_arg("from", |from| from.value_parser(bases))
            });
        // An extension's binary has a name of its own.
        let program = this_program()
            .ok()
            .and_then(|path| path.file_stem()?.to_str().map(str::to_owned));
        let mut script = Vec::new();
        clap_complete::generate(
            self.shell,
            &mut command,
            program.as_deref().unwrap_or("agewright"),
            &mut script,
        );
        print(&String::from_utf8_lossy(&script))
    }
}
