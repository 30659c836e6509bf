//! Getting in: tokens, passwords, credentials and TLS, and what is said when that fails.

use std::process::Command;

use base64::prelude::{BASE64_URL_SAFE_NO_PAD as BASE64, Engine};
use nkeys::KeyPair;
use serde_json::{Value, json};

use super::server::Server;
use crate::language::files_below;
use crate::program::{Scratch, assert_mentions};
use crate::run_folder::{RUN, assert_repeats, small};

/// Asserts that a node, a run and the status get in with `keys`, and that `secret` is written nowhere.
fn assert_admitted(server: &Server, keys: &[&str], secret: &str) {
    let (scratch, node) = (small(""), server.node("a", keys));
    let mut submitter = server.submit(&scratch, &[RUN, keys].concat());
    submitter.ends(0);
    assert_repeats(&scratch, "r");
    let status = scratch.output(&[&["status", "--server", &server.url], keys].concat());
    let files = files_below(&scratch.path("r"), "");
    let written = files
        .iter()
        .map(|file| String::from_utf8_lossy(&std::fs::read(file).unwrap()).into_owned());
    for text in written.chain([status, node.log(), submitter.log()]) {
        assert!(!text.contains(secret), "{text}");
    }
}

/// What each of the four commands says when it cannot get in. It leaves no folder behind.
fn refusal(url: &str, keys: &[&str]) -> String {
    let scratch = Scratch::new();
    let said = scratch.error(1, &[&["status", "--server", url], keys].concat());
    for call in [
        &["node", "--server"][..],
        &["run", "builtin:emas.xml", "--cluster"],
        &["sweep", "builtin:emas.xml", "--cluster"],
    ] {
        assert_eq!(scratch.error(1, &[call, &[url], keys].concat()), said);
    }
    assert!(!scratch.path("runs").exists());
    said
}

#[test]
#[ignore = "needs nats-server"]
fn a_token_lets_in_and_is_never_shown() {
    let (mut server, scratch) = (
        Server::start("authorization { token: \"open/sesame\" }"),
        Scratch::new(),
    );
    scratch.write("token", "\u{feff}open/sesame\r\n");
    assert_admitted(
        &server,
        &["--token-file", scratch.path("token").to_str().unwrap()],
        "sesame",
    );
    for keys in [&[][..], &["--token", "open-barley"]] {
        let said = refusal(&server.url, keys);
        assert_mentions(&said, &[&server.url, "refused the token"]);
        assert!(!said.contains("barley"));
    }
    assert!(!refusal(&server.url.replace("//", "//barley@"), &[]).contains("barley"));
    server.url = server.url.replace("//", "//open%2Fsesame@");
    assert_admitted(&server, &[], "sesame");
}

#[test]
#[ignore = "needs nats-server"]
fn a_password_or_an_nkey_lets_in() {
    let (key, scratch) = (KeyPair::new_user(), Scratch::new());
    let users = format!(
        "authorization {{ users: [{{user: me, password: sesame}}, {{nkey: {}}}] }}",
        key.public_key()
    );
    let (mut server, seed) = (Server::start(&users), key.seed().unwrap());
    scratch.write("me.nk", &seed);
    assert_admitted(
        &server,
        &["--credentials", scratch.path("me.nk").to_str().unwrap()],
        &seed,
    );
    let decorated = format!(
        "****** IMPORTANT ******\r\nKeep it secret.\r\n\r\n-----BEGIN USER NKEY SEED-----\r\n{seed}\r\n------END USER NKEY SEED------\r\n"
    );
    scratch.write("me.nk", decorated);
    let status = ["status", "--server", &server.url, "--credentials=me.nk"];
    scratch.output(&status);
    let account = KeyPair::new_account().seed().unwrap();
    for (text, expected) in [
        (key.public_key(), "a public NKey"),
        (account, "not a user's"),
        (seed[..50].to_owned(), "damaged"),
    ] {
        scratch.write("me.nk", &text);
        let said = scratch.error(2, &status);
        assert!(said.contains(expected) && !said.contains(&text), "{said}");
    }
    let status = |user, password| {
        let mut command = scratch.command(&status[..3]);
        command.envs([("AGEWRIGHT_USER", user), ("AGEWRIGHT_PASSWORD", password)]);
        command.output().unwrap().status.code().unwrap()
    };
    let statuses = [
        status("me", "sesame"),
        status("me", "barley"),
        status("", "sesame"),
    ];
    assert_eq!(statuses, [0, 1, 2]);
    server.url = server.url.replace("//", "//me:sesame@");
    assert_admitted(&server, &[], "sesame");
}

#[test]
#[ignore = "needs nats-server"]
fn a_list_of_servers_lets_in_by_the_one_that_is_there() {
    let mut server = Server::start("authorization { user: me, password: 'open,sesame' }");
    // It is this test's port, and no server's.
    let closing = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let (gone, there) = (closing.local_addr().unwrap(), server.address().to_owned());
    std::thread::spawn(move || closing.incoming().for_each(drop));
    let list = |first, second| format!("nats://me:{first}@{gone}, nats://me:{second}@{there}");
    server.url = list("open,sesame", "open,sesame");
    assert_admitted(&server, &[], "sesame");

    let status = |code, url: String| Scratch::new().error(code, &["status", "--server", &url]);
    let said = status(1, list("barley", "barley"));
    let causes = [
        format!("reach the server at nats://{gone}"),
        format!("{there} refused"),
    ];
    assert_mentions(&said, &[&causes[0], &causes[1]]);
    let unlike = status(2, list("barley", "sesame"));
    assert_mentions(&unlike, &["the same token or password"]);
    assert!(!(said + &unlike).contains("barley"));
}

fn token(issuer: &KeyPair, subject: &KeyPair, mut nats: Value) -> String {
    nats["version"] = 2.into();
    let claims = json!({"jti": "1", "iat": 1, "iss": issuer.public_key(), "sub": subject.public_key(), "name": "test", "nats": nats});
    let [header, claims] = [json!({"typ": "JWT", "alg": "ed25519-nkey"}), claims]
        .map(|part| BASE64.encode(part.to_string()));
    let signed = format!("{header}.{claims}");
    format!(
        "{signed}.{}",
        BASE64.encode(issuer.sign(signed.as_bytes()).unwrap())
    )
}

#[test]
#[ignore = "needs nats-server"]
fn a_credentials_file_lets_in() {
    let (operator, system, account) = (
        KeyPair::new_operator(),
        KeyPair::new_account(),
        KeyPair::new_account(),
    );
    let limits = json!({"subs": -1, "data": -1, "payload": -1, "conn": -1, "wildcards": true, "imports": -1, "exports": -1,
        "mem_storage": -1, "disk_storage": -1, "streams": -1, "consumer": -1});
    let server = Server::start(&format!(
        "operator: \"{}\"\nsystem_account: {1}\nresolver: MEMORY\nresolver_preload: {{ {1}: \"{2}\", {3}: \"{4}\" }}",
        token(&operator, &operator, json!({"type": "operator"})),
        system.public_key(),
        token(&operator, &system, json!({"type": "account"})),
        account.public_key(),
        token(
            &operator,
            &account,
            json!({"type": "account", "limits": limits})
        ),
    ));
    let (user, scratch) = (KeyPair::new_user(), Scratch::new());
    let write = |name: &str, issuer: &KeyPair| {
        let jwt = token(
            issuer,
            &user,
            json!({"type": "user", "subs": -1, "data": -1, "payload": -1}),
        );
        let block = |label: &str, text: &str| {
            format!("-----BEGIN {label}-----\r\n{text}\r\n------END {label}------\r\n\r\n")
        };
        scratch.write(
            name,
            block("NATS USER JWT", &jwt) + &block("USER NKEY SEED", &user.seed().unwrap()),
        );
        format!("--credentials={}", scratch.path(name).display())
    };
    assert_admitted(
        &server,
        &[&write("me.creds", &account)],
        &user.seed().unwrap(),
    );
    let stranger = write("stranger.creds", &KeyPair::new_account());
    assert_mentions(
        &refusal(&server.url, &[&stranger]),
        &["refused the token or the credentials"],
    );
}

/// Makes `NAME.pem` and `NAME.key`.
fn certify(scratch: &Scratch, name: &str, more: &str) {
    let line = format!(
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name} -keyout {name}.key -out {name}.pem {more}"
    );
    let made = Command::new("openssl")
        .args(line.split_whitespace())
        .current_dir(scratch.path(""))
        .output();
    assert!(made.unwrap().status.success());
}

#[test]
#[ignore = "needs nats-server and openssl"]
fn a_self_signed_certificate_is_trusted_if_it_is_named() {
    let scratch = Scratch::new();
    let named = "-addext subjectAltName=IP:127.0.0.1";
    for (name, more) in [("own", named), ("other", named), ("nameless", "")] {
        certify(&scratch, name, more);
    }
    let serve = |name: &str| {
        let [certificate, key] = ["pem", "key"].map(|end| scratch.path(&format!("{name}.{end}")));
        Server::start(&format!(
            "tls {{ cert_file: {certificate:?}, key_file: {key:?}, timeout: 10 }}"
        ))
    };
    let trust = |name: &str| format!("--tls-ca={}.pem", scratch.path(name).display());
    let server = serve("own");
    let secret = scratch.read("own.key");
    assert_admitted(&server, &[&trust("own")], secret.lines().nth(1).unwrap());
    let cases = [
        (&server, trust("other"), "self-signed"),
        (&server, "--json".into(), "self-signed"),
        (&serve("nameless"), trust("nameless"), "subjectAltName"),
    ];
    super::at_once(cases, |(server, flag, expected)| {
        let said = scratch.error(1, &["status", "--server", &server.url, &flag]);
        assert_mentions(&said, &[expected]);
    });
}

#[test]
#[ignore = "needs nats-server and openssl"]
fn tls_checks_both_sides() {
    let scratch = Scratch::new();
    let path = |name: &str| scratch.path(name).to_str().unwrap().to_owned();
    let signed = "-CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE";
    for (name, more) in [
        ("ca", ""),
        ("other", ""),
        ("server", signed),
        ("client", signed),
    ] {
        certify(&scratch, name, more);
    }
    let [ca, other, certificate, key] =
        ["ca.pem", "other.pem", "client.pem", "client.key"].map(path);
    let (own, own_key) = (path("server.pem"), path("server.key"));
    let server = Server::start(&format!(
        "tls {{ cert_file: {own:?}, key_file: {own_key:?}, ca_file: {ca:?}, verify: true, timeout: 10 }}"
    ));
    scratch.write("marked.pem", format!("\u{feff}{}", scratch.read("ca.pem")));
    let marked = ["status", "--server", &server.url, "--tls-ca=marked.pem"];
    assert_mentions(&scratch.error(2, &marked), &["byte-order mark"]);
    let keys = [
        "--tls-cert",
        &certificate,
        "--tls-key",
        &key,
        "--tls-ca",
        &ca,
    ];
    assert_admitted(
        &server,
        &keys,
        scratch.read("client.key").lines().nth(1).unwrap(),
    );

    let status =
        |url: &str, keys: &[&str]| scratch.error(1, &[&["status", "--server", url], keys].concat());
    assert_mentions(
        &status(&server.url, &[&keys[..5], &[&other]].concat()),
        &["TLS", "--tls-ca"],
    );
    assert_mentions(
        &status(&server.url, &keys[4..]),
        &[&server.url, "--tls-cert"],
    );
    // Whoever asks for TLS never goes on without it.
    let plain = Server::start("");
    assert_mentions(&status(&plain.url, &keys[4..]), &["TLS"]);
    assert_mentions(&status(&plain.url.replace("nats:", "tls:"), &[]), &["TLS"]);
}

#[test]
#[ignore = "needs nats-server"]
fn a_server_that_is_gone_or_has_no_jetstream_is_an_error() {
    let mut server = Server::with("");
    assert_mentions(
        &refusal(&server.url, &[]),
        &["has no JetStream", "nats-server -js"],
    );
    server.process = None;
    assert_mentions(
        &refusal(&server.url, &[]),
        &["cannot reach the server", &server.url],
    );
}

#[test]
fn a_port_that_never_answers_is_an_error() {
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = silent.local_addr().unwrap().to_string();
    let said = Scratch::new().error(1, &["status", "--server", &url]);
    assert_mentions(&said, &[&url, "no NATS server answers"]);
}

#[test]
fn mistakes_in_the_call_are_found_before_connecting() {
    let (scratch, own) = (
        Scratch::new(),
        std::net::TcpListener::bind("127.0.0.1:0").unwrap(),
    );
    let url = own.local_addr().unwrap().to_string();
    scratch.write("empty", "\n");
    scratch.write("words", "open sesame");
    for (flags, expected) in [
        (["--token-file", "none"], "cannot read none"),
        (["--token-file", "empty"], "it is empty"),
        (["--credentials", "words"], "neither NATS credentials"),
        (["--tls-ca", "words"], "no certificate in PEM form"),
        (["--tls-cert", "words"], "--tls-key"),
        (["--threads", "2"], "cannot be used with"),
    ] {
        let said = scratch.error(
            2,
            &[&["run", "builtin:emas.xml", "--cluster", &url], &flags[..]].concat(),
        );
        assert!(
            said.contains(expected) && !said.contains("sesame"),
            "{said}"
        );
    }
    assert_mentions(
        &scratch.error(2, &["node", "--server", &format!("http://{url}")]),
        &["nats://HOST:PORT"],
    );
    assert_mentions(
        &scratch.error(2, &["run", "builtin:emas.xml", "--token", "x"]),
        &["--cluster"],
    );
}

#[test]
#[ignore = "needs nats-server"]
fn a_server_that_starts_a_moment_later_is_found() {
    let mut server = Server::start("");
    server.process = None;
    let scratch = Scratch::new();
    let mut status = scratch.command(&["status", "--server", &server.url]);
    let mut status = super::Logged::start(&mut status, scratch.path("log"));
    server.boot();
    status.ends(0);
}
