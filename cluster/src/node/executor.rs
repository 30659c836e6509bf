//! Does a member's work on threads of its own, so that a long step never delays a lease.

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use agewright_experiments::{
    Cargo, Courier, Delivery, Errand, Package, Unpacked, is_interrupted, terminal_text,
};
use bytes::Bytes;
use tempfile::TempDir;
use tokio::sync::mpsc::UnboundedSender;

use super::guests::Guests;
use super::{STACK, Shared};
use crate::lock;
use crate::message::{Call, Reply, encode};

pub(super) enum Job {
    /// With the files of its package, if it has one.
    Call(Call, Arc<Cargo>),
    /// Hand everything back.
    Leave,
}

pub(super) enum Outgoing {
    Reply(Bytes),
    Last(Bytes),
    Refusal(String),
}

impl Outgoing {
    pub fn reply(reply: &Reply) -> Self {
        Self::Reply(encode(reply))
    }
}

/// Dropping it abandons the work.
pub(super) struct Executor {
    jobs: Sender<Job>,
    context: Arc<Context>,
}

/// What its threads share.
struct Context {
    shared: Arc<Shared>,
    outbox: UnboundedSender<Outgoing>,
    is_stopping: AtomicBool,
    /// The errands whose last delivery the submitter has yet to store.
    unstored: Mutex<HashSet<usize>>,
}

impl Executor {
    pub fn open(shared: Arc<Shared>, outbox: UnboundedSender<Outgoing>) -> std::io::Result<Self> {
        let context = Arc::new(Context {
            shared,
            outbox,
            is_stopping: AtomicBool::new(false),
            unstored: Mutex::default(),
        });
        let (jobs, queue) = channel();
        context.start(|context| context.work(queue))?;
        Ok(Self { jobs, context })
    }

    pub fn give(&self, job: Job) {
        // If the thread has ended, it has said why.
        let _ = self.jobs.send(job);
    }
}

impl Drop for Executor {
    fn drop(&mut self) {
        self.context.is_stopping.store(true, Ordering::Relaxed);
    }
}

impl Context {
    /// Whatever goes wrong in `work` is this node's fault and not the run's, so the node gives the work back.
    fn start(
        self: &Arc<Self>,
        work: impl FnOnce(&Arc<Self>) -> Result<(), String> + Send + 'static,
    ) -> std::io::Result<JoinHandle<()>> {
        let context = self.clone();
        thread::Builder::new().stack_size(STACK).spawn(move || {
            let worked = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(&context)));
            if let Err(reason) = worked.unwrap_or_else(|_| Err("it panicked".into())) {
                context.say(Outgoing::Refusal(reason));
            }
        })
    }

    fn say(&self, outgoing: Outgoing) {
        // Nobody listens to a member that has dropped out.
        let _ = self.outbox.send(outgoing);
    }

    fn is_stopping(&self) -> bool {
        self.is_stopping.load(Ordering::Relaxed)
    }

    /// The folder is the job's own, and goes when it is dropped.
    fn unpack(&self, package: &Package, cargo: &Arc<Cargo>) -> Result<(Unpacked, TempDir), String> {
        let Shared { folder, notice, .. } = &*self.shared;
        let folder = TempDir::with_prefix_in("job-", folder)
            .map_err(|error| format!("cannot make a folder in {}: {error}", folder.display()))?;
        let unpacked = package.unpack(cargo, &folder.path().join("files"), notice.allow_exec)?;
        Ok((unpacked, folder))
    }

    fn work(self: &Arc<Self>, queue: Receiver<Job>) -> Result<(), String> {
        let (mut adopted, mut errands): (Option<(Guests, TempDir)>, Vec<JoinHandle<()>>) =
            (None, Vec::new());
        while let Ok(Job::Call(call, cargo)) = queue.recv() {
            match call {
                Call::Adopt(package) => {
                    let (unpacked, folder) = self.unpack(&package, &cargo)?;
                    adopted = Some((Guests::new(unpacked), folder));
                }
                Call::Batch(batch) => {
                    let (guests, _) = adopted.as_mut().ok_or("it was sent no configuration")?;
                    let mut results =
                        guests.serve(batch, self.shared.pool.as_ref(), &|| self.is_stopping());
                    // The signal may have ended an outside program too. Another node will find out.
                    results.retain(|done| done.answer.is_ok() || !is_interrupted());
                    self.say(Outgoing::reply(&Reply::Batch(results)));
                }
                Call::Errand(number, threads, errand) => {
                    errands.retain(|errand| !errand.is_finished());
                    let started = self.start(move |context| {
                        context.run(number, threads, errand, &cargo);
                        Ok(())
                    });
                    errands
                        .push(started.map_err(|error| format!("cannot start a thread: {error}"))?);
                }
                Call::Stored(number) => drop(lock(&self.unstored).remove(&number)),
                Call::Stop => self.is_stopping.store(true, Ordering::Relaxed),
            }
        }
        errands.into_iter().for_each(|errand| drop(errand.join()));
        let states = adopted
            .filter(|_| !self.outbox.is_closed())
            .map(|(guests, _)| guests.states());
        self.say(Outgoing::Last(encode(&Reply::Farewell(
            states.unwrap_or_default(),
        ))));
        Ok(())
    }

    /// An errand that cannot be done here is declined, and the others go on.
    fn run(&self, number: usize, threads: usize, errand: Errand, cargo: &Arc<Cargo>) {
        let ran = self
            .unpack(&errand.package, cargo)
            .and_then(|(unpacked, folder)| {
                let threads = threads.min(self.shared.notice.threads);
                let ran = errand.carry_out(
                    &unpacked,
                    &folder.path().join("run"),
                    threads,
                    &Route(self, number),
                );
                ran.map_err(|error| error.cause())
            });
        if let Err(reason) = ran {
            (self.shared.tell)(&terminal_text(&format!(
                "warning: refusing a run: {reason}"
            )));
            self.say(Outgoing::reply(&Reply::Declined(number, reason)));
        }
    }
}

/// The way back for the errand of this number.
struct Route<'a>(&'a Context, usize);

impl Courier for Route<'_> {
    fn wants_stop(&self) -> bool {
        self.0.is_stopping()
    }

    fn is_free(&self) -> bool {
        !lock(&self.0.unstored).contains(&self.1)
    }

    fn deliver(&self, delivery: Delivery) {
        match delivery.is_last() {
            true => lock(&self.0.unstored).remove(&self.1),
            false => lock(&self.0.unstored).insert(self.1),
        };
        self.0
            .say(Outgoing::reply(&Reply::Delivery(self.1, delivery)));
    }
}
