//! A run whose workplaces are in this process, in lockstep.

use std::sync::OnceLock;

use super::Run;
use super::protocol::{Order, Report};
use super::salvage::catch_up;
use super::threads::{Portion, share_out};
use crate::{Failure, Workplace};

/// Into how many slices a workplace's round is cut. Finer ones even the threads out no better.
const SLICES: u64 = 8;

impl Run {
    /// Creates the first agents, with the evaluations that `allowance` gives for each workplace's index.
    pub(super) fn populate_here(
        &mut self,
        allowance: &(dyn Fn(usize) -> u64 + Sync),
    ) -> Result<(), Failure> {
        let model = self.model.clone();
        let populate = |workplace: &mut Workplace, _, _| {
            workplace.populate(allowance(workplace.index()), &model)
        };
        self.each_workplace(0, &populate).map(drop)
    }

    /// Has each workplace carry out its order, which leads to step `until`.
    pub(super) fn serve_here(
        &mut self,
        until: u64,
        orders: &[Order],
    ) -> Result<Vec<Report>, Failure> {
        let (model, failed) = (self.model.clone(), OnceLock::new());
        let reports = self.each_workplace(until, &|workplace, so_far, steps| {
            let index = workplace.index();
            let served = workplace.serve_part(&orders[index], so_far, steps, &model);
            served.inspect_err(|_| _ = failed.set(index))
        });
        if let Some(&index) = failed.get().filter(|_| self.is_alone()) {
            let (served, waiting) = self.workplaces.split_at_mut(index + 1);
            catch_up(&served[index], waiting, orders, &model);
        }
        reports
    }

    /// Whether the workplaces are served one after another.
    fn is_alone(&self) -> bool {
        !self.settings.parallel || self.workplaces.len() == 1
    }

    /// Calls `work` for each workplace until that has done step `until`, with its last result and the most steps to do.
    fn each_workplace<T: Send>(
        &mut self,
        until: u64,
        work: &(impl Fn(&mut Workplace, Option<T>, u64) -> Result<T, Failure> + Sync),
    ) -> Result<Vec<T>, Failure> {
        let is_alone = self.is_alone();
        let workplaces = self.workplaces.iter_mut();
        if is_alone {
            return workplaces
                .map(|workplace| work(workplace, None, u64::MAX))
                .collect();
        }
        let slice = until
            .saturating_sub(self.state.step)
            .div_ceil(SLICES)
            .max(1);
        let mut jobs = Vec::from_iter(workplaces.map(|workplace| (workplace, None)));
        share_out(&mut jobs, &|(workplace, result), portion| {
            let steps = if portion == Portion::Slice {
                slice
            } else {
                u64::MAX
            };
            let so_far = result.take().and_then(Result::ok);
            result.insert(work(workplace, so_far, steps)).is_err() || workplace.step() >= until
        });
        // All have run, so it is the same workplace's failure that is reported each time.
        jobs.into_iter().filter_map(|(_, result)| result).collect()
    }
}
