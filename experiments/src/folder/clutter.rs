//! Files that systems and file managers leave in any folder.

use std::path::Path;

const NAMES: [&str; 16] = [
    ".DS_Store",
    ".AppleDouble",
    ".localized",
    ".Spotlight-V100",
    ".Trashes",
    ".fseventsd",
    "__MACOSX",
    "Icon\r",
    "Thumbs.db",
    "ehthumbs.db",
    "desktop.ini",
    "$RECYCLE.BIN",
    "System Volume Information",
    ".directory",
    ".gitkeep",
    "lost+found",
];

/// Whether the last part of `path` is the name of such a file.
pub(crate) fn is_clutter(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    NAMES.iter().any(|known| known.eq_ignore_ascii_case(&name))
        || ["._", ".nfs", ".Trash-"]
            .iter()
            .any(|start| name.starts_with(start))
}
