//! `run`, `sweep`, `resume` and `report`, and the whole command line.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use agewright::__embedding as cli;
use agewright_experiments::{
    Budget, CompareOptions, Error, Experiment, Report, Runner, Study, Summary, Sweep, SweepEvent,
    set_this_program,
};
use pyo3::prelude::*;
use serde_json::json;

use crate::call::{Call, Relay};
use crate::executor::Executor;
use crate::function::Function;

/// How the work is done: `Execution` of `_calls.py`.
#[derive(FromPyObject)]
pub struct Execution<'py> {
    listener: Py<PyAny>,
    threads: Option<usize>,
    checkpoint_every: f64,
    problem: Option<Bound<'py, PyAny>>,
    dispatcher: Option<Py<PyAny>>,
}

/// What a command works with.
pub struct Context {
    pub call: Arc<Call>,
    pub runner: Runner,
    function: Option<Arc<Function>>,
}

impl Execution<'_> {
    /// Does `work` without the GIL, and with the function as that of each `Callback`.
    pub fn carry_out<T: Send + 'static>(
        self,
        py: Python<'_>,
        work: impl FnOnce(Context) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        self.carry_out_on(py, true, work)
    }

    /// Unless it `may_stay`, the work leaves the calling thread even if it has a function and one thread.
    fn carry_out_on<T: Send + 'static>(
        self,
        py: Python<'_>,
        may_stay: bool,
        work: impl FnOnce(Context) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let call = Call::new(self.listener);
        let function = Function::new(&call, self.problem)?;
        // Threads that share a Python function mostly wait for the GIL.
        let usual = || function.as_ref().map_or_else(cli::usual_threads, |_| 1);
        let threads = self.threads.unwrap_or_else(usual);
        let period = Duration::try_from_secs_f64(self.checkpoint_every).unwrap_or(Duration::MAX);
        let mut runner = call.runner().threads(threads).checkpoint_every(period);
        if let Some(dispatcher) = self.dispatcher {
            runner = runner.cluster(Arc::new(Executor::new(call.clone(), dispatcher)));
        }
        let stays = may_stay && function.is_some() && threads == 1;
        let supplied = Function::supplied(function.as_ref());
        let context = Context {
            call: call.clone(),
            runner,
            function,
        };
        let work = move || supplied.during(|| work(context));
        match stays {
            true => call.in_place(py, work),
            false => call.in_background(py, work),
        }
    }
}

impl Context {
    /// Wires the configuration that `words` name, or the `text` that takes the place of its file.
    pub fn wire(&self, words: &[String], text: Option<&str>) -> Result<Experiment, Error> {
        let (file, loader, max_agents) = cli::source(words)?;
        let loaded = text.map_or_else(|| loader.load(&file), |text| loader.load_text(&file, text));
        let experiment = Experiment::new(loaded, max_agents)?;
        self.warn(&experiment.warnings().render(false));
        self.refuse_unused_function().map(|()| experiment)
    }

    fn refuse_unused_function(&self) -> Result<(), Error> {
        (self.function.iter()).try_for_each(|function| function.refuse_unused())
    }

    fn warn(&self, text: &str) {
        if !text.is_empty() {
            self.call.tell("warn", text);
        }
    }

    pub fn relay(&self) -> Relay {
        Relay(self.call.clone())
    }

    fn summary_as_json(&self, summary: &Summary) -> String {
        (summary.warnings().iter()).for_each(|warning| self.warn(warning));
        json!(summary).to_string()
    }

    /// The comparison, the page and the figures of a folder, as JSON.
    fn report(&self, folder: PathBuf) -> Result<String, Error> {
        let options = CompareOptions::default();
        let study = Study::load(&[folder], &options)?;
        let (comparison, damage) = (study.compare(&options)?, study.damage());
        damage.iter().for_each(|warning| self.warn(warning));
        let report = Report::new(&study, &comparison, &damage)?;
        let shown = json!({
            "comparison": comparison,
            "text": comparison.to_string(),
            "page": report.to_html(),
            "figures": report.figures(Path::new("")),
        });
        Ok(shown.to_string())
    }

    /// Carries out what is left of a sweep.
    fn finish(&self, mut sweep: Sweep) -> Result<(), Error> {
        let tally = sweep.run(&self.runner, |event| {
            if let SweepEvent::Trouble(text) = event {
                self.warn(&text);
            }
        })?;
        if sweep.wants_report() && tally.done > 0 && sweep.shard().is_none() {
            let options = CompareOptions::default();
            let study = Study::load(&[sweep.path().to_owned()], &options)?;
            let (path, comparison) = (sweep.path(), study.compare(&options)?);
            on_own_threads(|| cli::write_sweep_report(path, &study, &comparison))?;
        }
        Ok(())
    }
}

/// Not on rayon's global pool, whose threads a forked process would wait for in vain.
fn on_own_threads<T: Send>(work: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(cli::usual_threads())
        .build();
    (pool.map_err(|cause| Error::Call(format!("cannot start a thread: {cause}")))?).install(work)
}

/// The command `agewright`, which the script `program` has started.
#[pyfunction]
pub fn main(py: Python<'_>, words: Vec<OsString>, program: Option<PathBuf>) -> u8 {
    program.into_iter().for_each(set_this_program);
    py.detach(|| cli::execute(words))
}

/// Gives the summary as JSON.
#[pyfunction]
pub fn run(
    py: Python<'_>,
    source: (Vec<String>, Option<String>),
    seed: Option<u64>,
    folder: Option<PathBuf>,
    execution: Execution<'_>,
) -> PyResult<String> {
    execution.carry_out(py, move |context| {
        folder.as_deref().map_or(Ok(()), cli::refuse_new_folder)?;
        let experiment = context.wire(&source.0, source.1.as_deref())?;
        let runner = seed.into_iter().fold(context.runner.clone(), Runner::seed);
        let runner = folder.into_iter().fold(runner, Runner::folder);
        Ok(context.summary_as_json(&runner.run(&experiment, &mut context.relay())?))
    })
}

#[pyfunction]
pub fn sweep(
    py: Python<'_>,
    words: Vec<String>,
    folder: PathBuf,
    execution: Execution<'_>,
) -> PyResult<()> {
    execution.carry_out_on(py, false, move |mut context| {
        let request = cli::sweep_request(&words)?;
        cli::refuse_new_folder(&folder)?;
        let (plan, diagnostics) = request.plan(false);
        let diagnostics = diagnostics.trim_end();
        let plan = plan.ok_or_else(|| Error::Call(diagnostics.to_owned()))?;
        context.warn(diagnostics);
        context.refuse_unused_function()?;
        context.runner = context.runner.max_agents_on_resume(request.max_agents);
        context.finish(Sweep::create(&folder, plan)?)
    })
}

/// The new totals of `resume`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Totals {
    evaluations: Option<u64>,
    steps: Option<u64>,
    seconds: Option<f64>,
    time: Option<f64>,
    repeat: Option<usize>,
    samples: Option<usize>,
}

impl Totals {
    fn budget(&self) -> Budget {
        let budget = (self.evaluations.into_iter()).fold(Budget::new(), Budget::evaluations);
        let budget = self.steps.into_iter().fold(budget, Budget::steps);
        let budget = self.seconds.into_iter().fold(budget, Budget::seconds);
        self.time.into_iter().fold(budget, Budget::time)
    }
}

#[pyfunction]
pub fn resume(
    py: Python<'_>,
    folder: PathBuf,
    totals: Totals,
    execution: Execution<'_>,
) -> PyResult<()> {
    if Sweep::exists(&folder) {
        return execution.carry_out_on(py, false, move |context| {
            let mut sweep = Sweep::open(&folder)?;
            (totals.samples).map_or(Ok(()), |count| cli::add_samples(&mut sweep, count))?;
            for warning in sweep.extend(totals.repeat, &totals.budget(), &context.runner)? {
                context.warn(&warning);
            }
            context.finish(sweep)
        });
    }
    let wants_sweep = totals.repeat.or(totals.samples).is_some() || execution.dispatcher.is_some();
    execution.carry_out(py, move |context| {
        if wants_sweep {
            return Err(Error::Call(format!(
                "`repeat`, `samples` and `executor` are for a sweep, and {} is not the folder of one",
                folder.display()
            )));
        }
        let budget = totals.budget();
        cli::refuse_raise_within_sweep(&folder, &budget)?;
        let summary = (context.runner).resume(&folder, &budget, &mut context.relay())?;
        (summary.warnings().iter()).for_each(|warning| context.warn(warning));
        Ok(())
    })
}

#[pyfunction]
pub fn report(py: Python<'_>, folder: PathBuf, execution: Execution<'_>) -> PyResult<String> {
    execution.carry_out(py, move |context| on_own_threads(|| context.report(folder)))
}
