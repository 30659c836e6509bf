//! A cluster that lasts for one command within a Slurm job: a server here, and a node for each task.

mod folder;
mod job;
mod server;

use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use agewright_experiments::{Error, counted, interrupt, is_interrupted, this_program};
use agewright_strategies::outside::Group;

use crate::lease::{Leases, NODE, NodeNotice};
use crate::link::GLANCE;
use crate::{Access, Link, Tell};
pub use folder::slurm_folder;
pub use job::allotted_cpus;
use server::Server;

/// How long before the time limit the work stops, unless that is more than a quarter of the limit.
const MARGIN: Duration = Duration::from_secs(120);
/// How often Slurm is asked whether the limit has been changed.
const ASK_EVERY: Duration = Duration::from_secs(300);
/// How long it may take over that answer when the work is due to stop.
const LAST_ANSWER: Duration = Duration::from_secs(3);
/// How long the work waits for all nodes, so that the first does not get all of it.
const MUSTER: Duration = Duration::from_secs(60);
/// How long the nodes get to leave.
const LEAVE: Duration = Duration::from_secs(10);

/// Dropping it ends the nodes and the server.
pub(crate) struct Allocation {
    /// Its threads end when these are dropped.
    stops: Vec<Sender<()>>,
    supervisor: Option<JoinHandle<()>>,
}

impl Allocation {
    pub fn start(tell: Tell) -> Result<(Self, Link), Error> {
        let job = job::slurm_job().ok_or_else(|| {
            Error::Call("--cluster slurm works within a job of sbatch or salloc, and SLURM_JOB_ID is not set".into())
        })?;
        if job::number("SLURM_STEP_NUM_TASKS") > Some(1) {
            return Err(Error::Call(
                "--cluster slurm starts the job's tasks itself; call it without srun".into(),
            ));
        }
        let (address, tasks) = (job::own_address(), job::tasks());
        let server = Server::start(address.is_some())?;
        let url = |host: &str| format!("nats://{host}:{}", server.port);
        let public = url(address.as_deref().unwrap_or("127.0.0.1"));
        let access = Access {
            url: url("127.0.0.1"),
            token: Some(server.token.clone()),
            ..Access::default()
        };
        tell(&format!(
            "Starting {} in job {job}, with a server at {public}",
            counted(tasks, "node")
        ));
        let mut link = Link::connect(&access, tell.clone())?;
        link.is_jobs_own = true;
        let nodes = start_nodes(tasks, &public, &server.token)?;

        let ((stop, stopped), (stop_clock, clock_stopped)) = (channel(), channel());
        let ended = link.ended.clone();
        let allocation = Self {
            supervisor: Some(spawn(move || supervise(nodes, server, &ended, &stopped))?),
            stops: vec![stop, stop_clock],
        };
        // It is not waited for, as scontrol may take long.
        spawn(move || stop_in_time(job, &tell, &clock_stopped))?;
        match muster(&link, tasks) {
            Ok(()) => Ok((allocation, link)),
            Err(error) => {
                drop(link);
                Err(error)
            }
        }
    }
}

impl Drop for Allocation {
    fn drop(&mut self) {
        self.stops.clear();
        drop(self.supervisor.take().map(JoinHandle::join));
    }
}

fn spawn(work: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>, Error> {
    (thread::Builder::new().spawn(work))
        .map_err(|error| Error::Cluster(format!("cannot start a thread: {error}")))
}

/// The token goes through the environment. The nodes leave when their input ends: a signal to `srun` would kill them.
fn start_nodes(tasks: usize, url: &str, token: &str) -> Result<Process, Error> {
    let program = this_program()
        .map_err(|error| Error::Cluster(format!("cannot find this program: {error}")))?;
    let mut command = Command::new("srun");
    command.arg(format!("--ntasks={tasks}"));
    // From Slurm 22.05 to 23.02, srun does not inherit it.
    command.args(job::number("SLURM_CPUS_PER_TASK").map(|cpus| format!("--cpus-per-task={cpus}")));
    // Whatever a site's defaults are, the others go on when a task or a machine fails.
    command.args(["--kill-on-bad-exit=0", "--wait=0", "--no-kill"]);
    command.args(["--overlap", "--export=ALL", "--input=all"]);
    command.arg(program).args(["node", "--server", url]);
    command.args(["--allow-exec", "--until-input-ends"]);
    (command.env("AGEWRIGHT_TOKEN", token)).env_remove("AGEWRIGHT_PASSWORD");
    Process::start(
        command.stdin(Stdio::piped()).stdout(std::io::stderr()),
        false,
    )
}

fn muster(link: &Link, tasks: usize) -> Result<(), Error> {
    let (runtime, started) = (link.runtime(), Instant::now());
    let leases = (runtime.block_on(Leases::open(link.stream()))).map_err(|it| link.fault(it))?;
    while started.elapsed() < MUSTER && !is_interrupted() {
        if let Some(cause) = link.ended.get() {
            return Err(Error::Cluster(cause.clone()));
        }
        let nodes = runtime.block_on(leases.notices::<NodeNotice>(NODE));
        if nodes.is_ok_and(|nodes| nodes.len() >= tasks) {
            break;
        }
        thread::sleep(GLANCE);
    }
    Ok(())
}

/// Whether the allocation is still there after `time`.
fn lasts(stopped: &Receiver<()>, time: Duration) -> bool {
    stopped.recv_timeout(time) == Err(RecvTimeoutError::Timeout)
}

/// Nobody would start the server or the nodes again, so their end is that of the work.
fn supervise(
    mut nodes: Process,
    mut server: Server,
    ended: &Arc<OnceLock<String>>,
    stopped: &Receiver<()>,
) {
    while lasts(stopped, GLANCE) {
        let of_nodes = |status| format!("srun has ended ({status}), so the job has no node");
        // Slurm ends a job by a signal to each process, and this one's may come last.
        if let Some(cause) = server.ending().or_else(|| nodes.ending().map(of_nodes))
            && lasts(stopped, 5 * GLANCE)
        {
            ended.get_or_init(|| cause);
        }
    }
    drop(nodes.child.stdin.take());
    let started = Instant::now();
    while nodes.ending().is_none() && started.elapsed() < LEAVE {
        thread::sleep(GLANCE / 10);
    }
}

/// Has the work stop at a checkpoint before the job's time is up.
fn stop_in_time(job: usize, tell: &Tell, stopped: &Receiver<()>) {
    let mut deadline = None::<Instant>;
    for round in 0.. {
        // A controller that is slow must not use up the time for the checkpoint.
        let patience = deadline.map_or(job::PATIENCE, |at| {
            at.saturating_duration_since(Instant::now())
        });
        match job::time(job, patience.clamp(LAST_ANSWER, job::PATIENCE)) {
            Ok(time) => {
                let stop =
                    |[limit, left]: [Duration; 2]| left.saturating_sub(MARGIN.min(limit / 4));
                deadline = time.map(|time| Instant::now() + stop(time));
            }
            Err(cause) if round == 0 => tell(&format!(
                "warning: the job's time limit is not known, so there may be no checkpoint just before it: {cause}"
            )),
            Err(_) => {}
        }
        let left = deadline.map_or(ASK_EVERY, |at| at.saturating_duration_since(Instant::now()));
        // Slurm counts in whole seconds.
        if left <= Duration::from_secs(1) {
            tell("The job's time is nearly up; stopping at a checkpoint");
            return interrupt();
        } else if !lasts(stopped, left.min(ASK_EVERY)) {
            return;
        }
    }
}

/// It is killed when it is dropped.
struct Process {
    child: Child,
    _group: Option<Group>,
}

impl Process {
    /// Ctrl-C does not reach it: a checkpoint needs the server and the nodes. If it `is_tied`, it ends even when this
    /// process is killed.
    fn start(command: &mut Command, is_tied: bool) -> Result<Self, Error> {
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        let group = is_tied.then(|| Group::around(command)).transpose();
        let started = group.and_then(|_group| command.spawn().map(|child| Self { child, _group }));
        started.map_err(|error| {
            let program = command.get_program().display();
            Error::Cluster(format!("cannot start {program}: {error}"))
        })
    }

    fn ending(&mut self) -> Option<ExitStatus> {
        self.child.try_wait().ok().flatten()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // It may have ended.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
