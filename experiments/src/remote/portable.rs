//! One spelling of paths for all systems, so that a node finds the files of a submitter on another.

/// What a file of a job is found by. Either slash separates, and a drive or a share is a folder at the root:
/// `C:\a\b` and `\\?\c:\a\b` are `/C/a/b`, and `\\host\share\b` is `/host/share/b`.
pub(crate) fn portable_key(path: &str) -> String {
    if path.starts_with("builtin:") {
        return path.to_owned();
    }
    let path = [r"\\?\UNC\", r"\\?\"]
        .iter()
        .find_map(|prefix| path.strip_prefix(prefix))
        .unwrap_or(path);
    let mut key = String::new();
    for part in path.split(['/', '\\']) {
        match drive(part) {
            // A system that knows no drives has joined this path to a folder.
            Some(letter) => key = format!("/{letter}"),
            None if part.is_empty() || part == "." => {}
            None => key.extend(["/", part]),
        }
    }
    if key.is_empty() { "/".into() } else { key }
}

fn drive(part: &str) -> Option<char> {
    match part.as_bytes() {
        [letter, b':'] if letter.is_ascii_alphabetic() => Some(letter.to_ascii_uppercase().into()),
        _ => None,
    }
}

/// An absolute path in a form that every system takes apart alike. That of Unix stays, as a name there may hold `\`.
pub(super) fn portable_path(path: &str) -> String {
    match path.starts_with('/') {
        true => path.to_owned(),
        false => portable_key(path),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_has_one_key_however_each_system_spells_it() {
        for (key, spellings) in [
            // As Windows writes it, as it resolves links, and as Linux joins it to a folder.
            (
                "/C/a b/x.csv",
                [r"C:\a b\x.csv", r"\\?\c:\a b\.\x.csv", r"/C/m/C:\a b/x.csv"],
            ),
            (
                "/host/share/x",
                [r"\\host\share\x", r"\\?\UNC\host\share\x", r"\host\share\x"],
            ),
            // As Linux writes it, and as a node on Windows looks for it.
            (
                "/home/a/../x",
                ["/home/a/../x", r"\home\a\..\x", r"/home\a/..\x"],
            ),
            ("/", ["/", r"\", "//"]),
        ] {
            assert_eq!(spellings.map(portable_key), [key; 3]);
        }
        assert_eq!(portable_key("builtin:data/x.tsp"), "builtin:data/x.tsp");
        assert_eq!(portable_path(r"/odd\name"), r"/odd\name");
    }
}
