//! The runs of a sweep on a `concurrent.futures` executor. They travel as a cluster's do, so no disk need be shared.

use std::collections::HashMap;
use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use agewright_agents::Hosts;
use agewright_experiments::{
    Build, Cargo, Cluster, Courier, Delivery, Errand, Errands, Error, Experiment,
};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::call::{Call, GLANCE, locked};
use crate::commands::Execution;

/// The most runs that are with the executor at once.
const MOST_SUBMITTED: usize = 2000;

pub struct Executor {
    call: Arc<Call>,
    /// A `Dispatcher` of `_executor.py`.
    dispatcher: Py<PyAny>,
}

impl fmt::Debug for Executor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Executor")
    }
}

impl Executor {
    pub fn new(call: Arc<Call>, dispatcher: Py<PyAny>) -> Self {
        Self { call, dispatcher }
    }

    /// The number and the delivery of a run that has ended, if one does within `patience`.
    fn collect(&self, patience: Duration) -> Option<(usize, Vec<u8>)> {
        self.call.in_python(|py| {
            let ended =
                (self.dispatcher.bind(py)).call_method1("collect", (patience.as_secs_f64(),))?;
            let ended: Option<(usize, Bound<'_, PyBytes>)> = ended.extract()?;
            Ok(ended.map(|(number, bytes)| (number, bytes.as_bytes().to_vec())))
        })?
    }
}

impl Cluster for Executor {
    fn hosts(&self, _: &Experiment, _: u64) -> Result<Box<dyn Hosts>, Error> {
        Err(Error::Call("an executor takes only whole runs".into()))
    }

    fn carry_out(&self, errands: &mut Errands<'_>) -> Result<(), Error> {
        let (build, mut submitted) = (encode(&Build::current())?, 0);
        let mut cargoes: HashMap<String, Py<PyBytes>> = HashMap::new();
        while !self.call.is_stopped() {
            let next = (submitted < MOST_SUBMITTED).then(|| errands.take(&|_| true));
            let patience = match next.flatten() {
                Some((number, errand, cargo)) => {
                    let (name, errand) = (errand.package.cargo.clone(), encode(&errand)?);
                    if !cargoes.contains_key(&name) {
                        let bytes = encode(&*cargo)?;
                        cargoes.insert(
                            name.clone(),
                            Python::attach(|py| PyBytes::new(py, &bytes).unbind()),
                        );
                    }
                    self.call.in_python(|py| {
                        let parcel = (
                            PyBytes::new(py, &build),
                            PyBytes::new(py, &errand),
                            &cargoes[&name],
                        );
                        (self.dispatcher.call_method1(py, "submit", (number, parcel))).map(drop)
                    });
                    submitted += 1;
                    Duration::ZERO
                }
                None if submitted == 0 => break,
                None => GLANCE,
            };
            if let Some((number, delivery)) = self.collect(patience) {
                errands.receive(number, decode(&delivery)?)?;
                submitted -= 1;
            }
        }
        Ok(())
    }

    fn waited(&self) -> Duration {
        Duration::ZERO
    }

    fn round_cost(&self) -> Duration {
        Duration::ZERO
    }
}

/// A future has one result, so only the last delivery is made.
struct LastDelivery(Arc<Call>, Mutex<Delivery>);

impl Courier for LastDelivery {
    fn wants_stop(&self) -> bool {
        self.0.is_stopped()
    }

    fn is_free(&self) -> bool {
        false
    }

    fn deliver(&self, delivery: Delivery) {
        *locked(&self.1) = delivery;
    }
}

/// On a worker: carries out one run in the empty `folder`, and gives its delivery.
#[pyfunction]
pub fn carry_out<'py>(
    py: Python<'py>,
    parcel: [Bound<'py, PyBytes>; 3],
    folder: PathBuf,
    execution: Execution<'py>,
) -> PyResult<Bound<'py, PyBytes>> {
    let [build, errand, cargo] = parcel.map(|bytes| bytes.as_bytes().to_vec());
    let delivery = execution.carry_out(py, move |context| {
        let refused = |cause| {
            Error::Cluster(format!(
                "a worker of the executor cannot do the work: {cause}"
            ))
        };
        (Build::current().objection(&decode(&build)?))
            .map_or(Ok(()), |cause| Err(refused(cause)))?;
        let (errand, cargo): (Errand, Cargo) = (decode(&errand)?, decode(&cargo)?);
        // Whoever can submit to an executor can already run any program there.
        let unpacked = (errand
            .package
            .unpack(&Arc::new(cargo), &folder.join("files"), true))
        .map_err(refused)?;
        let courier = LastDelivery(context.call, Mutex::default());
        errand.carry_out(&unpacked, &folder.join("run"), 1, &courier)?;
        encode(&*locked(&courier.1))
    })?;
    Ok(PyBytes::new(py, &delivery))
}

fn encode(value: &impl Serialize) -> Result<Vec<u8>, Error> {
    postcard::to_stdvec(value)
        .map_err(|cause| Error::Cluster(format!("cannot pack a run: {cause}")))
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Error> {
    postcard::from_bytes(bytes)
        .map_err(|cause| Error::Cluster(format!("cannot unpack a run: {cause}")))
}
