//! Shares jobs out over the threads of the current pool, for rounds as short as a millisecond.
//!
//! A thread gets the same jobs in every round, so that their data stays in its core's cache. One that has none left
//! takes from the others. So that there is something to take up to the end of the round, a thread does its last two
//! jobs in turns, a slice at a time. That evens out jobs and cores that differ in speed.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rayon::Yield;

/// How long a thread without work stays awake. Waking one takes a large part of a short round.
const LINGER: Duration = Duration::from_millis(1);

/// How much of a job is to be done.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Portion {
    Slice,
    Rest,
}

/// Does a portion of a job, and says whether the job is then finished.
type Work<'a, J> = &'a (dyn Fn(&mut J, Portion) -> bool + Sync);

struct Round<'a, J> {
    /// One for each thread that takes part.
    queues: Vec<Mutex<VecDeque<&'a mut J>>>,
    unfinished: AtomicUsize,
    work: Work<'a, J>,
}

/// Returns when all `jobs` are finished.
pub(super) fn share_out<J: Send>(jobs: &mut [J], work: Work<'_, J>) {
    let count = jobs.len();
    let (threads, mut jobs) = (rayon::current_num_threads().min(count), jobs.iter_mut());
    let size = |at: usize| (at + 1) * count / threads - at * count / threads;
    let queue = |at| Mutex::new(jobs.by_ref().take(size(at)).collect());
    let round = Round {
        queues: (0..threads).map(queue).collect(),
        unfinished: AtomicUsize::new(count),
        work,
    };
    let leader = rayon::current_thread_index();
    rayon::scope(|scope| {
        for _ in 1..threads {
            scope.spawn(|_| {
                round.take_part();
                if rayon::current_thread_index() != leader {
                    linger_after_the_round();
                }
            });
        }
        round.take_part();
        let since = Instant::now();
        while round.unfinished.load(Relaxed) > 0 && since.elapsed() < LINGER {
            help_or_give_way();
        }
    });
}

impl<'a, J> Round<'a, J> {
    fn take_part(&self) {
        let own = rayon::current_thread_index().unwrap_or(0);
        while let Some((job, portion)) = self.next(own) {
            if (self.work)(job, portion) {
                self.unfinished.fetch_sub(1, Relaxed);
            } else {
                self.queue(own).push_back(job);
            }
        }
    }

    fn next(&self, own: usize) -> Option<(&'a mut J, Portion)> {
        let mut queue = self.queue(own);
        match (queue.pop_front(), queue.len()) {
            (Some(job), 1) => Some((job, Portion::Slice)),
            (Some(job), _) => Some((job, Portion::Rest)),
            (None, _) => {
                drop(queue);
                let taken = (1..self.queues.len()).find_map(|by| self.queue(own + by).pop_back());
                taken.map(|job| (job, Portion::Rest))
            }
        }
    }

    fn queue(&self, thread: usize) -> MutexGuard<'_, VecDeque<&'a mut J>> {
        let queue = &self.queues[thread % self.queues.len()];
        queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Keeps this thread awake until it has been given more work. The round need not wait for that.
fn linger_after_the_round() {
    let thread = rayon::current_thread_index();
    rayon::spawn(move || {
        let (since, is_own) = (Instant::now(), rayon::current_thread_index() == thread);
        while is_own && since.elapsed() < LINGER && !help_or_give_way() {}
    });
}

/// Does a piece of the pool's work, such as another workplace's evaluation, and says whether there was any. Otherwise
/// it lets other processes have the core.
fn help_or_give_way() -> bool {
    let has_helped = rayon::yield_now() == Some(Yield::Executed);
    if !has_helped {
        std::thread::yield_now();
    }
    has_helped
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicBool;

    use super::*;

    fn pool(threads: usize) -> rayon::ThreadPool {
        let builder = rayon::ThreadPoolBuilder::new();
        builder.num_threads(threads).build().unwrap()
    }

    #[test]
    fn each_job_is_finished_exactly_once() {
        for threads in [1, 2, 3, 8] {
            let pool = pool(threads);
            for count in 1..20 {
                // The slices that are left, and how often it was finished.
                let mut jobs = Vec::from_iter((1..=count).map(|slices| (slices, 0)));
                let work = |(left, ends): &mut (u32, u32), portion| {
                    *left -= if portion == Portion::Slice { 1 } else { *left };
                    *ends += u32::from(*left == 0);
                    *left == 0
                };
                pool.install(|| share_out(&mut jobs, &work));
                assert!(jobs.iter().all(|&job| job == (0, 1)), "{jobs:?}");
            }
        }
    }

    #[test]
    fn a_job_that_was_begun_is_taken_from_a_thread_that_is_held_up() {
        // Jobs 0 and 1 are one thread's. The other is kept busy until that has sliced 0, and is held up in 1.
        let (is_held_up, is_finished) = (AtomicBool::new(false), AtomicBool::new(false));
        let has_been_sliced = AtomicBool::new(false);
        let wait_for = |flag: &AtomicBool| {
            while !flag.load(Relaxed) {
                std::thread::yield_now();
            }
        };
        let work = |job: &mut usize, portion| {
            match (*job, portion) {
                (0, Portion::Slice) => return has_been_sliced.swap(true, Relaxed),
                (0, Portion::Rest) => is_finished.store(true, Relaxed),
                (1, _) => {
                    is_held_up.store(true, Relaxed);
                    wait_for(&is_finished);
                }
                _ => wait_for(&is_held_up),
            }
            true
        };
        pool(2).install(|| share_out(&mut [0, 1, 2, 3], &work));
        assert!(has_been_sliced.into_inner() && is_finished.into_inner());
    }
}
