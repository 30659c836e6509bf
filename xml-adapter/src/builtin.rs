//! The files that are built into the program.

/// A file that `builtin:NAME` refers to.
#[derive(Clone, Copy, Debug)]
pub struct BuiltinFile {
    /// Its name, such as `emas.xml` or `examples/sphere.xml`.
    pub name: &'static str,
    /// Its content.
    pub text: &'static str,
}

/// Folders of built-in files. The facade's macro `builtin_files!` adds one.
#[linkme::distributed_slice]
pub static BUILTIN: [&'static [BuiltinFile]];

/// Every built-in file, by name.
pub fn builtin_files() -> Vec<&'static BuiltinFile> {
    let mut files: Vec<_> = BUILTIN.iter().flat_map(|folder| folder.iter()).collect();
    files.sort_by_key(|file| (file.name, file.text));
    files
}
