//! A run that Python steps.

use std::sync::{Arc, Mutex, TryLockError};

use agewright_experiments::{Column, Error, Runner};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::call::{Call, Relay, exception};
use crate::commands::Execution;
use crate::function::doubles;

type Shared = Arc<Mutex<agewright_experiments::Stepper>>;

#[pyclass(frozen, module = "agewright._native")]
pub struct Stepper(Shared);

/// It does not wait, as the thread that has it may be waiting for the GIL.
fn with<T>(
    shared: &Shared,
    work: impl FnOnce(&mut agewright_experiments::Stepper) -> Result<T, Error>,
) -> Result<T, Error> {
    match shared.try_lock() {
        Ok(mut stepper) => work(&mut stepper),
        Err(TryLockError::WouldBlock) => {
            Err(Error::Call("the model is busy on another thread".into()))
        }
        Err(TryLockError::Poisoned(_)) => {
            Err(Error::Call("the model has failed; start it anew".into()))
        }
    }
}

impl Stepper {
    fn look<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut agewright_experiments::Stepper) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        (py.detach(|| with(&self.0, work))).map_err(|error| exception(py, &error))
    }
}

#[pymethods]
impl Stepper {
    #[new]
    fn new(
        py: Python<'_>,
        source: (Vec<String>, Option<String>),
        seed: Option<u64>,
        execution: Execution<'_>,
    ) -> PyResult<Self> {
        execution.carry_out(py, move |context| {
            let experiment = context.wire(&source.0, source.1.as_deref())?;
            let runner = seed.into_iter().fold(context.runner.clone(), Runner::seed);
            let stepper =
                agewright_experiments::Stepper::start(&runner, &experiment, &mut context.relay())?;
            Ok(Self(Arc::new(Mutex::new(stepper))))
        })
    }

    fn advance(&self, py: Python<'_>, steps: u64, listener: Py<PyAny>) -> PyResult<()> {
        let (shared, call) = (self.0.clone(), Call::new(listener));
        let mut relay = Relay(call.clone());
        call.in_background(py, move || {
            with(&shared, |stepper| stepper.advance(steps, &mut relay))
        })
    }

    /// The seed, the steps, the simulated time, and why it has stopped.
    fn status(&self, py: Python<'_>) -> PyResult<(u64, u64, Option<f64>, Option<&'static str>)> {
        self.look(py, |stepper| {
            let run = stepper.run();
            Ok((stepper.seed(), run.step(), run.time(), run.stopped_by()))
        })
    }

    fn metrics(&self, py: Python<'_>) -> PyResult<Vec<(String, Option<f64>)>> {
        self.look(py, |stepper| stepper.metrics())
    }

    fn digest(&self, py: Python<'_>) -> PyResult<String> {
        self.look(py, |stepper| stepper.digest())
    }

    fn fields(&self, py: Python<'_>) -> PyResult<Vec<(String, Vec<String>)>> {
        self.look(py, |stepper| Ok(stepper.fields()))
    }

    /// Its name in `snapshots.json`.
    fn field_type(&self, py: Python<'_>, field: &str, of: &str) -> PyResult<Option<String>> {
        let found = self.look(py, |stepper| Ok(stepper.field_type(field, of)))?;
        Ok(serde_json::json!(found).as_str().map(str::to_owned))
    }

    fn graphml<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyBytes>> {
        let bytes = self.look(py, |stepper| stepper.graphml(name))?;
        Ok(PyBytes::new(py, &bytes))
    }

    /// A list of words, or numbers with the length of each vector.
    fn read<'py>(
        &self,
        py: Python<'py>,
        value: &str,
        of: Option<&str>,
    ) -> PyResult<Bound<'py, PyAny>> {
        match self.look(py, |stepper| stepper.read(value, of))? {
            Column::Words(words) => words.into_bound_py_any(py),
            Column::Numbers(numbers) => (doubles(py, &numbers)?, py.None()).into_bound_py_any(py),
            Column::Vectors(numbers, lengths) => {
                (doubles(py, &numbers)?, lengths).into_bound_py_any(py)
            }
        }
    }
}
