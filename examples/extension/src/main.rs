//! The whole command line of agewright, with this crate's classes in it.

// Nothing calls the components by name, and the linker leaves out a crate that nothing mentions.
use agewright_extension as _;

fn main() -> std::process::ExitCode {
    agewright::main()
}
