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
    /// `nats://HOST:PORT` or `tls://HOST:PORT`, perhaps with `TOKEN@` or `USER:PASSWORD@` before the host. The
    /// servers of one cluster may be listed with commas between them.
    pub url: String,
    /// A token.
    pub token: Option<String>,
    /// A user and a password, which count before `token`.
    pub login: Option<(String, String)>,
    /// A file that holds a token.
    pub token_file: Option<PathBuf>,
    /// A `.creds` file, or one that holds the seed of an NKey.
    pub credentials: Option<PathBuf>,
    /// The certificates to trust, in place of the system's.
    pub authority: Option<PathBuf>,
    /// A certificate to show, and its key.
    pub identity: Option<(PathBuf, PathBuf)>,
}

/// One entry of the list.
struct Url<'a> {
    scheme: &'a str,
    /// What stands before an `@`.
    user: Option<&'a str>,
    host: &'a str,
}

impl<'a> Url<'a> {
    fn new(text: &'a str) -> Self {
        let text = text.trim();
        let (scheme, rest) = split_scheme(text).unwrap_or(("nats", text));
        let (user, host) = (rest.rsplit_once('@')).map_or((None, rest), |(a, b)| (Some(a), b));
        let host = host.trim_end_matches('/');
        Self { scheme, user, host }
    }

    fn shown(&self) -> String {
        format!("{}://{}", self.scheme.to_ascii_lowercase(), self.host)
    }
}

fn split_scheme(text: &str) -> Option<(&str, &str)> {
    (text.split_once("://")).filter(|(scheme, _)| scheme.chars().all(|c| c.is_ascii_alphabetic()))
}

impl Access {
    /// A comma belongs to a password if an `@` follows it, with no scheme between them and no `@` before.
    fn urls(&self) -> Vec<Url<'_>> {
        let (text, mut urls, mut start) = (self.url.as_str(), Vec::new(), 0);
        for (at, _) in text.match_indices(',') {
            let mut rest =
                (text[at + 1..].split(',')).take_while(|part| split_scheme(part.trim()).is_none());
            if text[start..at].contains('@') || !rest.any(|part| part.contains('@')) {
                urls.push(Url::new(&text[start..at]));
                start = at + 1;
            }
        }
        urls.push(Url::new(&text[start..]));
        urls
    }

    /// The addresses without their secrets.
    pub(crate) fn shown(&self) -> String {
        Vec::from_iter(self.urls().iter().map(Url::shown)).join(",")
    }

    /// Each with the way in which it is shown.
    pub(crate) fn addresses(&self) -> Result<Vec<(ServerAddr, String)>, Error> {
        self.user()?;
        let address = |url: &Url| {
            let shown = url.shown();
            let is_plain = !url.host.is_empty() && !url.host.contains([',', '/', '?', '#']);
            let is_known = shown.starts_with("nats://") || shown.starts_with("tls://");
            Some((shown.parse().ok().filter(|_| is_plain && is_known)?, shown))
        };
        // It is not repeated: in a mistyped address any part may be the secret.
        let addresses: Option<_> = self.urls().iter().map(address).collect();
        addresses.ok_or_else(|| {
            Error::Call("the server's address must be nats://HOST:PORT or tls://HOST:PORT, or several with commas between them".into())
        })
    }

    /// The token, or the user and the password, that the addresses hold. It serves for all of them.
    fn user(&self) -> Result<Option<&str>, Error> {
        let mut users = self.urls().into_iter().filter_map(|url| url.user);
        let first = users.next();
        match users.all(|other| Some(other) == first) {
            true => Ok(first),
            false => Err(Error::Call(
                "the servers of one cluster must have the same token or password, and these differ; \
                 within a password, write @ as %40 and a comma as %2C"
                    .into(),
            )),
        }
    }

    pub(crate) fn options(&self) -> Result<ConnectOptions, Error> {
        let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let mut options = match (self.user()?, &self.token_file, &self.login, &self.token) {
            (Some(user), ..) => match user.split_once(':') {
                Some((user, key)) => {
                    ConnectOptions::with_user_and_password(decoded(user), decoded(key))
                }
                None => ConnectOptions::with_token(decoded(user)),
            },
            (_, Some(path), ..) => ConnectOptions::with_token(read(path)?),
            (.., Some((user, key)), _) => {
                ConnectOptions::with_user_and_password(user.clone(), key.clone())
            }
            (.., Some(token)) => ConnectOptions::with_token(token.clone()),
            _ => ConnectOptions::new(),
        };
        if let Some(path) = &self.credentials {
            options = with_credentials(options, &read(path)?)
                .map_err(|fault| Error::Call(format!("{} {fault}", path.display())))?;
        }
        // The one secret serves for all, so one `tls://` protects it towards all.
        if (self.urls().iter()).any(|url| url.scheme.eq_ignore_ascii_case("tls")) {
            options = options.require_tls(true);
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

/// A seed may stand alone, or between the lines of dashes and the advice that `nsc` and `nk` put around it.
fn with_credentials(options: ConnectOptions, text: &str) -> Result<ConnectOptions, &'static str> {
    let lines = || text.lines().map(str::trim);
    let is_key = |line: &&str| {
        let is_base32 = |byte: u8| byte.is_ascii_uppercase() || byte.is_ascii_digit();
        line.len() > 40 && line.bytes().all(is_base32)
    };
    let keys = || lines().filter(is_key);
    let token = lines().find(|line| line.starts_with("eyJ"));
    let Some(seed) = keys().find(|key| key.starts_with("SU")) else {
        return Err(match keys().next() {
            Some(key) if key.starts_with('S') => {
                "holds the seed of an NKey that is not a user's, which starts with SU"
            }
            Some(_) => "holds a public NKey, and not its seed, which starts with SU",
            None if token.is_some() => "holds a user's JWT without the seed of its NKey",
            None => "holds neither NATS credentials nor the seed of an NKey",
        });
    };
    nkeys::KeyPair::from_seed(seed).map_err(|_| "holds the seed of an NKey that is damaged")?;
    match token {
        None => Ok(options.nkey(seed.to_owned())),
        Some(_) => (options.credentials(&(text.replace('\r', "") + "\n")))
            .map_err(|_| "holds NATS credentials that are damaged"),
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
            ("a, b:1", "nats://a,nats://b:1"),
            ("me:se,cret@a,b", "nats://a,nats://b"),
            ("me:se,cret@a,me:se,cret@b", "nats://a,nats://b"),
            ("nats://a:1,tls://me:se,cret@b", "nats://a:1,tls://b"),
        ] {
            assert_eq!(at(url).shown(), shown);
            assert!(at(url).addresses().is_ok(), "{url}");
        }
        for url in [
            "",
            "http://head",
            "nats://me:secret",
            "a,,b",
            "me:secret@a,me:other@b",
            "me:x@secret,y@a",
            "nats://head/secret",
            "head:99999",
        ] {
            assert!(
                !at(url)
                    .addresses()
                    .unwrap_err()
                    .to_string()
                    .contains("secret")
            );
        }
    }
}
