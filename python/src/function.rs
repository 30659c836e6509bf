//! A Python function as the problem.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use agewright_experiments::Error;
use agewright_strategies::{Candidates, Objective, SuppliedObjective};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyFloat};
use pyo3::{IntoPyObjectExt, intern};
use serde_json::Value;

use crate::call::Call;

pub struct Function {
    call: Arc<Call>,
    function: Py<PyAny>,
    frombuffer: Py<PyAny>,
    /// `read_answer` of `_problems.py`.
    read_answer: Py<PyAny>,
    is_used: AtomicBool,
}

impl Function {
    pub fn new(
        call: &Arc<Call>,
        function: Option<Bound<'_, PyAny>>,
    ) -> PyResult<Option<Arc<Self>>> {
        let Some(function) = function else {
            return Ok(None);
        };
        let py = function.py();
        Ok(Some(Arc::new(Self {
            call: call.clone(),
            function: function.unbind(),
            frombuffer: py.import("numpy")?.getattr("frombuffer")?.unbind(),
            read_answer: (py.import("agewright._problems")?.getattr("read_answer")?).unbind(),
            is_used: AtomicBool::new(false),
        })))
    }

    pub fn supplied(function: Option<&Arc<Self>>) -> SuppliedObjective {
        SuppliedObjective(function.map(|function| function.clone() as _))
    }

    /// After wiring: refuses a configuration that would optimise something else.
    pub fn refuse_unused(&self) -> Result<(), Error> {
        match self.is_used.load(Ordering::Relaxed) {
            true => Ok(()),
            false => Err(Error::Call(
                "the configuration has no `Callback` to call the function; give `bounds`, or put one into its block `problem`".into(),
            )),
        }
    }

    /// A new array or dictionary for each call, so that the function may keep it or change it.
    fn argument<'py>(
        &self,
        py: Python<'py>,
        candidates: &Candidates<'_>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let Candidates {
            values, dimension, ..
        } = *candidates;
        if let Some(named) = candidates.named {
            let mut all = values
                .chunks(dimension)
                .map(|one| Value::from(named.by_name(one)));
            return match candidates.is_batch {
                true => from_json(py, &all.collect()),
                false => from_json(py, &all.next().unwrap_or_default()),
            };
        }
        let mut array = self.frombuffer.bind(py).call1((doubles(py, values)?,))?;
        if candidates.is_whole {
            array = array.call_method1(intern!(py, "astype"), (intern!(py, "int64"),))?;
        }
        match candidates.is_batch {
            true => array.call_method1(intern!(py, "reshape"), (-1, dimension)),
            false => Ok(array),
        }
    }

    fn ask(
        &self,
        py: Python<'_>,
        candidates: &Candidates<'_>,
        answers: &mut Vec<f64>,
    ) -> PyResult<()> {
        let answer = self
            .function
            .bind(py)
            .call1((self.argument(py, candidates)?,))?;
        // A function that is written in C does not look at them itself.
        py.check_signals()?;
        if candidates.width == 1
            && !candidates.is_batch
            && let Ok(number) = answer.cast::<PyFloat>()
        {
            answers.push(number.value());
            return Ok(());
        }
        let rows = (candidates.is_batch).then(|| candidates.values.len() / candidates.dimension);
        let bytes = self
            .read_answer
            .bind(py)
            .call1((answer, rows, candidates.width))?;
        let (numbers, _) = bytes.cast::<PyBytes>()?.as_bytes().as_chunks();
        answers.extend(numbers.iter().copied().map(f64::from_ne_bytes));
        Ok(())
    }
}

impl Objective for Function {
    fn note_use(&self) {
        self.is_used.store(true, Ordering::Relaxed);
    }

    fn call(&self, candidates: &Candidates<'_>, answers: &mut Vec<f64>) -> Result<(), String> {
        // After Ctrl-C the step goes on to a checkpoint. After an exception the function is not called again.
        let may_ask = !self.call.is_stopped() || agewright_experiments::is_interrupted();
        let answered = may_ask.then(|| self.call.in_python(|py| self.ask(py, candidates, answers)));
        (answered.flatten()).ok_or_else(|| "the function has raised an exception".to_owned())
    }
}

/// The numbers as NumPy's `frombuffer` takes them.
pub fn doubles<'py>(py: Python<'py>, values: &[f64]) -> PyResult<Bound<'py, PyByteArray>> {
    PyByteArray::new_with(py, size_of_val(values), |bytes| {
        for (place, value) in bytes.as_chunks_mut().0.iter_mut().zip(values) {
            *place = value.to_ne_bytes();
        }
        Ok(())
    })
}

fn from_json<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Null => Ok(py.None().into_bound(py)),
        Value::Bool(holds) => holds.into_bound_py_any(py),
        Value::Number(number) if number.is_i64() => number.as_i64().into_bound_py_any(py),
        Value::Number(number) => number.as_f64().into_bound_py_any(py),
        Value::String(word) => word.into_bound_py_any(py),
        Value::Array(all) => {
            let all: PyResult<Vec<_>> = all.iter().map(|one| from_json(py, one)).collect();
            all?.into_bound_py_any(py)
        }
        Value::Object(all) => {
            let named = pyo3::types::PyDict::new(py);
            for (name, one) in all {
                named.set_item(name, from_json(py, one)?)?;
            }
            Ok(named.into_any())
        }
    }
}
