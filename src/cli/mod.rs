//! The command line.

mod check;
mod cluster;
mod compare;
mod completions;
mod components;
mod configs;
pub mod embedding;
mod evaluate;
mod explain;
mod hla;
mod merge;
mod new;
mod operator_starter;
mod progress;
mod resolve;
mod resume;
mod run;
mod schema;
mod solution;
mod source;
mod sweep;
mod terminal;
mod values;
mod watch;
mod wildcards;

use std::ffi::OsString;
use std::process::ExitCode;

use agewright_config_model::memory::{self, Size};
use clap::{Parser, Subcommand};

/// Multi-agent computation and simulation, composed in XML.
#[derive(Parser)]
#[command(
    name = "agewright",
    version,
    after_help = "Start with: agewright run builtin:emas.xml"
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// The most memory of this process, such as 4G or 500MB [default: what is available]
    #[arg(long, global = true, value_name = "SIZE", display_order = 900)]
    max_memory: Option<Size>,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Run),
    Resume(resume::Resume),
    Sweep(sweep::Sweep),
    Merge(merge::Merge),
    Compare(compare::Compare),
    Report(compare::Report),
    Node(cluster::Node),
    Status(cluster::Status),
    Check(check::Check),
    Resolve(resolve::Resolve),
    Explain(explain::Explain),
    New(new::New),
    Configs(configs::Configs),
    Components(components::Components),
    Schema(schema::Schema),
    Completions(completions::Completions),
    Evaluate(evaluate::Evaluate),
    Fom(hla::Fom),
    Bridge(hla::Bridge),
}

/// The whole command line, with every component that is linked into the program.
pub fn main() -> ExitCode {
    execute(std::env::args_os().collect()).into()
}

/// Carries out the command in `words`, the first of which names the program, and gives the exit status.
pub fn execute(words: Vec<OsString>) -> u8 {
    if !cfg!(windows) {
        return execute_on_this_thread(words);
    }
    // There the main thread has a stack of 1 MiB, and the limits on nesting count on 8.
    let thread = std::thread::Builder::new().stack_size(8 << 20);
    match thread.spawn(|| execute_on_this_thread(words)) {
        Ok(thread) => (thread.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(error) => {
            terminal::tell(&format!("error: cannot start a thread: {error}"));
            1
        }
    }
}

fn execute_on_this_thread(words: Vec<OsString>) -> u8 {
    let arguments = Arguments::parse_from(words);
    memory::set_limit(arguments.max_memory.map(|size| size.0));
    let done = match arguments.command {
        Command::Run(command) => command.execute(),
        Command::Resume(command) => command.execute(),
        Command::Sweep(command) => command.execute(),
        Command::Merge(command) => command.execute(),
        Command::Compare(command) => command.execute(),
        Command::Report(command) => command.execute(),
        Command::Node(command) => command.execute(),
        Command::Status(command) => command.execute(),
        Command::Check(command) => command.execute(),
        Command::Resolve(command) => command.execute(),
        Command::Explain(command) => command.execute(),
        Command::New(command) => command.execute(),
        Command::Configs(command) => command.execute(),
        Command::Components(command) => command.execute(),
        Command::Schema(command) => command.execute(),
        Command::Completions(command) => command.execute(),
        Command::Evaluate(command) => command.execute(),
        Command::Fom(command) => command.execute(),
        Command::Bridge(command) => command.execute(),
    };
    done.map_or_else(
        |error| {
            terminal::tell(&error.render(terminal::has_colour()));
            error.status()
        },
        |()| 0,
    )
}
