//! Runs and sweeps over many machines, on NATS JetStream.
//!
//! This crate is internal, and any version may change it. The supported API is the crate `agewright`.
//!
//! A [`Submitter`] opens a *session*: a lease, a stream of mail and stores for what is large. A [`Node`] that sees the lease
//! becomes a *member* of the session, under a lease of its own. Every failure shows as a lease that has run out, and
//! has one remedy: the work goes to another member, or to a new session, from its last stored state.

mod access;
mod dial;
mod lease;
mod link;
mod message;
mod node;
mod post;
mod self_signed;
mod slurm;
mod status;
mod streams;
mod submitter;
mod window;
mod work_folder;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use access::Access;
pub use link::{Link, Tell};
pub use node::Node;
pub use slurm::{allotted_cpus, slurm_folder};
pub use status::Status;
pub use submitter::Submitter;

/// Why something on the server could not be done.
type Cause = Box<dyn std::error::Error + Send + Sync>;

/// No mutex here guards anything that a panic could leave half changed.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
