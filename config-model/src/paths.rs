//! The one name of a file on disk.

use std::io;
use std::path::{Path, PathBuf};

/// [`Path::canonicalize`], without the `\\?\` that Windows puts first. With it a path is not found to lie in the working
/// directory, and `cmd.exe` does not start in it.
pub fn canonical_path(path: &Path) -> io::Result<PathBuf> {
    let real = path.canonicalize()?;
    let plain = (real.to_str().and_then(without_verbatim_prefix)).map(PathBuf::from);
    // A name such as `nul` or `a.` means another file without the prefix.
    let is_same = |plain: &PathBuf| plain.canonicalize().is_ok_and(|again| again == real);
    Ok(plain.filter(is_same).unwrap_or(real))
}

fn without_verbatim_prefix(path: &str) -> Option<String> {
    let rest = path.strip_prefix(r"\\?\")?;
    match (rest.strip_prefix(r"UNC\"), rest.as_bytes()) {
        (Some(share), _) => Some(format!(r"\\{share}")),
        (None, [_, b':', b'\\', ..]) => Some(rest.to_owned()),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drives_and_shares_lose_the_prefix() {
        for (path, plain) in [
            (r"\\?\C:\a\b.xml", Some(r"C:\a\b.xml")),
            (r"\\?\UNC\host\share\b", Some(r"\\host\share\b")),
            (r"\\?\Volume{1}\a", None),
            ("/a/b", None),
        ] {
            assert_eq!(without_verbatim_prefix(path).as_deref(), plain);
        }
    }
}
