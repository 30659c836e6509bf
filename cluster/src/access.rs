//! Where the server is, and how to get in. No secret leaves this file but towards the server.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use agewright_experiments::Error;
use async_nats::{ConnectOptions, ServerAddr};
use percent_encoding::percent_decode_str;

/// The address of a server, and the means to be let in.
#[derive(Default)]
pub struct Access {
    /// `nats://HOST:PORT` or `tls://HOST:PORT`, perhaps with `TOKEN@` or `USER:PASSWORD@` before the host.
    pub url: String,
    /// A token.
    pub token: Option<String>,
    /// A file that holds a token.
    pub token_file: Option<PathBuf>,
    /// A `.creds` file, or one that holds the seed of an NKey.
    pub credentials: Option<PathBuf>,
    /// The certificates to trust, in place of the system's.
    pub authority: Option<PathBuf>,
    /// A certificate to show, and its key.
    pub identity: Option<(PathBuf, PathBuf)>,
}

impl Access {
    /// The scheme, what stands before an `@`, and the rest.
    fn parts(&self) -> (&str, Option<&str>, &str) {
        let url = self.url.trim();
        let (scheme, rest) = (url.split_once("://"))
            .filter(|(scheme, _)| scheme.chars().all(|c| c.is_ascii_alphabetic()))
            .unwrap_or(("nats", url));
        match rest.rsplit_once('@') {
            Some((user, host)) => (scheme, Some(user), host),
            None => (scheme, None, rest),
        }
    }

    /// The address without its secrets.
    pub(crate) fn shown(&self) -> String {
        let (scheme, _, host) = self.parts();
        format!(
            "{}://{}",
            scheme.to_ascii_lowercase(),
            host.trim_end_matches('/')
        )
    }

    pub(crate) fn address(&self) -> Result<ServerAddr, Error> {
        let shown = self.shown();
        let is_plain = |host: &str| !host.is_empty() && !host.contains([',', '/', '?', '#']);
        let is_known =
            matches!(shown.split_once("://"), Some(("nats" | "tls", host)) if is_plain(host));
        // It is not repeated: in a mistyped address any part may be the secret.
        shown.parse().ok().filter(|_| is_known).ok_or_else(|| {
            Error::Call("the server's address must be nats://HOST:PORT or tls://HOST:PORT".into())
        })
    }

    pub(crate) fn options(&self) -> Result<ConnectOptions, Error> {
        let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let mut options = match (self.parts().1, &self.token_file, &self.token) {
            (Some(user), ..) => match user.split_once(':') {
                Some((user, key)) => {
                    ConnectOptions::with_user_and_password(decoded(user), decoded(key))
                }
                None => ConnectOptions::with_token(decoded(user)),
            },
            (_, Some(path), _) => ConnectOptions::with_token(read(path)?),
            (.., Some(token)) => ConnectOptions::with_token(token.clone()),
            _ => ConnectOptions::new(),
        };
        if let Some(path) = &self.credentials {
            let text = read(path)?;
            options = match text.starts_with("SU") && !text.contains(char::is_whitespace) {
                true => options.nkey(text),
                false => options
                    .credentials(&(text.replace('\r', "") + "\n"))
                    .map_err(|_| {
                        let path = path.display();
                        Error::Call(format!(
                            "{path} holds neither NATS credentials nor the seed of an NKey"
                        ))
                    })?,
            };
        }
        if let Some(path) = &self.authority {
            options = options
                .add_root_certificates(pem(path, "CERTIFICATE")?)
                .require_tls(true);
        }
        if let Some((certificate, key)) = &self.identity {
            let (certificate, key) = (pem(certificate, "CERTIFICATE")?, pem(key, "PRIVATE KEY")?);
            options = options
                .add_client_certificate(certificate, key)
                .require_tls(true);
        }
        Ok(options)
    }
}

/// The text of a small file, without a byte-order mark or the space around it.
fn read(path: &Path) -> Result<String, Error> {
    text_of(path, &read_bytes(path)?)
}

fn unreadable(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::Call(format!("cannot read {}: {cause}", path.display()))
}

fn read_bytes(path: &Path) -> Result<Vec<u8>, Error> {
    const MOST: u64 = 4 << 20;
    let mut bytes = Vec::new();
    (fs::File::open(path).and_then(|file| file.take(MOST).read_to_end(&mut bytes)))
        .map_err(|error| unreadable(path, error))?;
    if bytes.len() as u64 == MOST {
        return Err(unreadable(path, "it is too large"));
    }
    Ok(bytes)
}

fn text_of(path: &Path, bytes: &[u8]) -> Result<String, Error> {
    let text = agewright_config_model::decode(bytes)
        .map_err(|_| unreadable(path, "it is not text in UTF-8 or UTF-16"))?;
    match text.trim() {
        "" => Err(unreadable(path, "it is empty")),
        text => Ok(text.to_owned()),
    }
}

/// The client reads these files at each connection, and would blame the server for a bad one.
fn pem(path: &Path, label: &str) -> Result<PathBuf, Error> {
    let bytes = read_bytes(path)?;
    let fault = if !text_of(path, &bytes)?.contains(&format!("{label}-----")) {
        format!("holds no {} in PEM form", label.to_lowercase())
    } else if bytes.starts_with("\u{feff}".as_bytes()) || bytes.contains(&0) {
        "has a byte-order mark or is in UTF-16; save it as plain ASCII".to_owned()
    } else {
        return Ok(path.to_owned());
    };
    Err(Error::Call(format!("{} {fault}", path.display())))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(url: &str) -> Access {
        Access {
            url: url.into(),
            ..Access::default()
        }
    }

    #[test]
    fn an_address_is_shown_without_its_secret() {
        for (url, shown) in [
            ("head", "nats://head"),
            ("secret@head:1", "nats://head:1"),
            (" TLS://me:se@c/r#et@head:4222/ ", "tls://head:4222"),
            ("se-cret://x@[::1]:4222", "nats://[::1]:4222"),
        ] {
            assert_eq!(at(url).shown(), shown);
            assert!(at(url).address().is_ok(), "{url}");
        }
        for url in [
            "",
            "http://head",
            "nats://me:secret",
            "a,b",
            "nats://head/secret",
            "head:99999",
        ] {
            assert!(
                !at(url)
                    .address()
                    .unwrap_err()
                    .to_string()
                    .contains("secret")
            );
        }
    }
}
