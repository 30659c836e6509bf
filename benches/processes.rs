//! The M/M/c queue as scripts, beside SimPy.

use crate::harness::Bench;
use crate::queue::compare;

pub fn measure(bench: &mut Bench) {
    compare(bench, "processes/queue.xml", "at least 50");
}
