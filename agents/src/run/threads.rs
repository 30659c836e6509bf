//! Has the workplaces of a run work side by side, on the threads of the current pool.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::Run;
use crate::{Failure, Model, Workplace};

/// How long a thread that is done stays awake for the others, so that the next epoch need not wake it.
const LINGER: Duration = Duration::from_millis(1);

impl Run {
    pub(super) fn each_workplace<T: Send>(
        &mut self,
        work: impl Fn(&mut Workplace, &Model) -> Result<T, Failure> + Sync,
    ) -> Result<Vec<T>, Failure> {
        let (model, count) = (&*self.model, self.workplaces.len());
        if !self.settings.parallel || count == 1 {
            let workplaces = self.workplaces.iter_mut();
            return workplaces.map(|workplace| work(workplace, model)).collect();
        }
        let (started, finished) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let turn = |workplace: &mut Workplace| {
            started.fetch_add(1, Relaxed);
            let result = work(workplace, model);
            finished.fetch_add(1, Relaxed);
            if started.load(Relaxed) == count {
                linger(&|| finished.load(Relaxed) == count);
            }
            result
        };
        // All results are collected first, so that it is the same workplace's failure that is reported each time.
        let results: Vec<_> = self
            .workplaces
            .par_iter_mut()
            .with_max_len(1)
            .map(turn)
            .collect();
        results.into_iter().collect()
    }
}

/// Meanwhile it helps with the evaluations of other workplaces, and lets other processes have the core.
fn linger(is_over: &dyn Fn() -> bool) {
    let since = Instant::now();
    while !is_over() && since.elapsed() < LINGER {
        if rayon::yield_now() != Some(rayon::Yield::Executed) {
            std::thread::yield_now();
        }
    }
}
