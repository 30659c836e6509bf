//! Carries out the options of a cluster.

use std::sync::Arc;

use agewright_cluster::{Access, Link, Submitter};
use agewright_experiments::{Error, Runner, interrupt, stop_on_signals};

use super::{Keys, Node, Remote, Status};
use crate::cli::terminal::{print, print_json, tell};

impl Keys {
    fn is_empty(&self) -> bool {
        let files = [
            &self.token_file,
            &self.credentials,
            &self.tls_ca,
            &self.tls_cert,
        ];
        self.token.is_none() && files.iter().all(|file| file.is_none())
    }

    fn connect(&self, url: &str) -> Result<Link, Error> {
        let inherited = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
        let password = inherited("AGEWRIGHT_PASSWORD").filter(|_| self.token.is_none());
        let user = inherited("AGEWRIGHT_USER");
        if password.is_some() && user.is_none() {
            return Err(Error::Call(
                "AGEWRIGHT_PASSWORD is set, so AGEWRIGHT_USER must name its user".into(),
            ));
        }
        let access = Access {
            url: url.to_owned(),
            token: self.token.clone().or_else(|| inherited("AGEWRIGHT_TOKEN")),
            login: user.zip(password),
            token_file: self.token_file.clone(),
            credentials: self.credentials.clone(),
            authority: self.tls_ca.clone(),
            identity: self.tls_cert.clone().zip(self.tls_key.clone()),
        };
        Link::connect(&access, Arc::new(tell))
    }
}

impl Remote {
    /// `runner` on the cluster, if there is one. Others see its work as `title`.
    pub fn attach(&self, runner: Runner, title: &str) -> Result<Runner, Error> {
        let submitter = match &self.url {
            None => return Ok(runner),
            Some(url) if !self.is_slurm() => Submitter::new(self.keys.connect(url)?, title),
            Some(_) if self.keys.is_empty() => Submitter::in_slurm_job(title, Arc::new(tell))?,
            Some(_) => {
                return Err(Error::Call(
                    "--cluster slurm starts a server with a token of its own, so it takes no token, credentials or certificate".into(),
                ));
            }
        };
        Ok(runner.cluster(Arc::new(submitter)))
    }
}

impl Node {
    pub fn execute(self) -> Result<(), Error> {
        let link = self.keys.connect(&self.server)?;
        stop_on_signals()?;
        if self.until_input_ends {
            std::thread::spawn(|| {
                // An input that cannot be read has ended too.
                let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
                interrupt();
            });
        }
        let node = agewright_cluster::Node {
            name: self.name,
            threads: self.threads.count(),
            allow_exec: self.allow_exec,
            folder: self.work_dir.unwrap_or_else(std::env::temp_dir),
        };
        node.serve(&link)
    }
}

impl Status {
    pub fn execute(self) -> Result<(), Error> {
        let status = agewright_cluster::Status::of(&self.keys.connect(&self.server)?)?;
        match self.json {
            true => print_json(&status),
            false => print(&status.to_string()),
        }
    }
}
