//! Embeds the files of `configs/` as `builtin:` files.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let variable = |name: &str| {
        env::var_os(name)
            .map(PathBuf::from)
            .ok_or(io::ErrorKind::NotFound)
    };
    let mut entries = Vec::new();
    collect(
        &variable("CARGO_MANIFEST_DIR")?.join("configs"),
        "",
        &mut entries,
    )?;
    entries.sort();
    println!("cargo::rerun-if-changed=configs");
    fs::write(
        variable("OUT_DIR")?.join("configs.rs"),
        format!("&[\n{}]", entries.concat()),
    )
}

fn collect(folder: &Path, prefix: &str, entries: &mut Vec<String>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = format!("{prefix}{}", entry.file_name().to_string_lossy());
        if entry.path().is_dir() {
            collect(&entry.path(), &format!("{name}/"), entries)?;
        } else if !entry.file_name().to_string_lossy().starts_with('.') {
            let text = format!(
                "include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/configs/\", {name:?}))"
            );
            entries.push(format!("BuiltinFile {{ name: {name:?}, text: {text} }},\n"));
        }
    }
    Ok(())
}
