//! The `agewright` program.

fn main() -> std::process::ExitCode {
    agewright::main()
}
