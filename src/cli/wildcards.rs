//! Expands `*` and `?` in paths, which the shells of Windows leave to the program.

use std::path::{Path, PathBuf};

/// Each path, or else those that its wildcards fit, in order. One that exists, or that nothing fits, stays as it is.
pub(super) fn expanded(paths: &[PathBuf]) -> Vec<PathBuf> {
    let expand = |path: &PathBuf| {
        let found = (!path.exists()).then(|| fitting(path));
        (found.filter(|found| !found.is_empty())).unwrap_or_else(|| vec![path.clone()])
    };
    paths.iter().flat_map(expand).collect()
}

fn fitting(pattern: &Path) -> Vec<PathBuf> {
    let mut found = vec![PathBuf::new()];
    for part in pattern.components() {
        let name = part.as_os_str().to_string_lossy();
        let is_pattern =
            matches!(part, std::path::Component::Normal(_)) && name.contains(['*', '?']);
        found = match is_pattern {
            true => (found.iter().flat_map(|folder| entries(folder, &name))).collect(),
            false => found.iter().map(|folder| folder.join(part)).collect(),
        };
    }
    found.retain(|path| path.exists());
    found.sort();
    found
}

/// As in a shell, only a pattern that starts with a dot fits a hidden name.
fn entries(folder: &Path, pattern: &str) -> Vec<PathBuf> {
    let listing = Path::new(".").join(folder).read_dir();
    let names = (listing.into_iter().flatten().flatten()).map(|entry| entry.file_name());
    let wanted = names.filter(|name| {
        let name = name.to_string_lossy();
        (pattern.starts_with('.') || !name.starts_with('.')) && fits(pattern, &name)
    });
    wanted.map(|name| folder.join(name)).collect()
}

fn fits(pattern: &str, name: &str) -> bool {
    let name = Vec::from_iter(name.chars());
    // Whether the pattern so far fits the first so many letters.
    let mut fitted = Vec::from_iter((0..=name.len()).map(|length| length == 0));
    for sign in pattern.chars() {
        let shortest = fitted.iter().position(|&fits| fits);
        let next = |length: usize| match sign {
            '*' => shortest.is_some_and(|shortest| length >= shortest),
            _ => length > 0 && fitted[length - 1] && (sign == '?' || sign == name[length - 1]),
        };
        fitted = (0..=name.len()).map(next).collect();
    }
    fitted[name.len()]
}
