//! The nodes and the runs of a server.

use std::fmt;

use agewright_experiments::{Error, counted, terminal_text};
use serde::Serialize;

use crate::lease::{Leases, NODE, NodeNotice, PROGRESS, Progress, RUN, RunNotice};
use crate::{Cause, Link};

/// What the leases say, which is at most a second old.
#[derive(Serialize)]
pub struct Status {
    format: u32,
    nodes: Vec<NodeNotice>,
    runs: Vec<Run>,
}

#[derive(Serialize)]
struct Run {
    #[serde(flatten)]
    notice: RunNotice,
    #[serde(flatten)]
    progress: Progress,
}

impl Status {
    /// Asks the server.
    pub fn of(link: &Link) -> Result<Self, Error> {
        let read = async {
            let leases = Leases::open(link.stream()).await?;
            let mut progresses = leases.notices(PROGRESS).await?;
            let run = |(id, notice)| Run {
                notice,
                progress: progresses.remove(&id).unwrap_or_default(),
            };
            Ok::<_, Cause>(Self {
                format: 1,
                nodes: leases.notices(NODE).await?.into_values().collect(),
                runs: leases.notices(RUN).await?.into_iter().map(run).collect(),
            })
        };
        let mut status = link
            .runtime()
            .block_on(read)
            .map_err(|cause| link.fault(cause))?;
        status.nodes.sort_by(|a, b| a.name.cmp(&b.name));
        status
            .runs
            .sort_by(|a, b| a.notice.title.cmp(&b.notice.title));
        Ok(status)
    }
}

impl fmt::Display for Status {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "{}", counted(self.nodes.len(), "node"))?;
        for NodeNotice {
            name,
            threads,
            allow_exec,
            build,
        } in &self.nodes
        {
            let programs = if *allow_exec {
                ", starts outside programs"
            } else {
                ""
            };
            let (threads, version, registry) =
                (counted(*threads, "thread"), &build.version, &build.registry);
            let line =
                format!("{name}: {threads}, agewright {version}, registry {registry}{programs}");
            writeln!(out, "  {}", terminal_text(&line))?;
        }
        writeln!(out, "{}", counted(self.runs.len(), "run"))?;
        for Run { notice, progress } in &self.runs {
            let (state, unit) = match progress.runs {
                Some(runs) => (format!("{} of {runs} runs", progress.done), "run"),
                None => (format!("step {}", progress.done), "workplace"),
            };
            let waits = if progress.members.is_empty() {
                ", waiting for a node"
            } else {
                ""
            };
            writeln!(out, "  {}: {state}{waits}", terminal_text(&notice.title))?;
            for share in &progress.members {
                writeln!(
                    out,
                    "    {} on {}",
                    counted(share.holds, unit),
                    terminal_text(&share.node)
                )?;
            }
        }
        Ok(())
    }
}
