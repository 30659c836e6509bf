//! One call from Python. Its work is done without the GIL, and ends early at Ctrl-C or at an exception.

use std::cell::RefCell;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use agewright_experiments::{
    Error, Moment, Observer, Runner, clear_interrupt, interrupt, is_interrupted,
};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

/// The time between two looks at Python's signals.
pub const GLANCE: Duration = Duration::from_millis(50);

/// The calls that work in the background. Python tells only its main thread of Ctrl-C, which then stops them all. Until
/// the last of those has ended, the whole process counts as interrupted.
static BACKGROUND: Mutex<Vec<Arc<Call>>> = Mutex::new(Vec::new());

/// How many calls that a second Ctrl-C has given up on are still at work. Their endless loops must end all the same.
static ABANDONED: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// The call whose work this thread of Python's does itself, and when it last looked at the signals.
    static IN_PLACE: RefCell<Option<(Arc<Call>, Instant)>> = const { RefCell::new(None) };
}

pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Lets endless loops and outside programs learn of Ctrl-C. No handler of signals is installed: those are Python's.
pub fn heed_interruptions() {
    agewright_expression::stop_loops_when(|| {
        is_interrupted() || ABANDONED.load(Ordering::Relaxed) > 0 || is_stopped_in_place()
    });
    agewright_strategies::stop_evaluating_when(is_interrupted);
}

fn is_stopped_in_place() -> bool {
    let current = IN_PLACE.with_borrow_mut(|current| {
        let (call, looked) = current.as_mut()?;
        let is_due = looked.elapsed() >= GLANCE;
        if is_due {
            *looked = Instant::now();
        }
        Some((call.clone(), is_due))
    });
    current.is_some_and(|(call, is_due)| {
        if is_due {
            call.in_python(|py| py.check_signals());
        }
        call.is_stopped()
    })
}

/// A call's place in [`BACKGROUND`].
struct Listed(Arc<Call>);

impl Listed {
    /// While calls are stopping, the main thread waits for them. Any other may be one that they wait for.
    fn new(py: Python<'_>, call: &Arc<Call>) -> PyResult<Self> {
        loop {
            let mut all = locked(&BACKGROUND);
            if !is_interrupted() {
                all.push(call.clone());
                return Ok(Self(call.clone()));
            }
            drop(all);
            let threading = py.import("threading")?;
            if !(threading.call_method0("current_thread")?)
                .is(threading.call_method0("main_thread")?)
            {
                return Err(PyKeyboardInterrupt::new_err(()));
            }
            py.detach(|| thread::sleep(Duration::from_millis(1)));
            // A further Ctrl-C gives up on them.
            py.check_signals().inspect_err(|_| abandon_all())?;
        }
    }
}

impl Drop for Listed {
    fn drop(&mut self) {
        let mut all = locked(&BACKGROUND);
        all.retain(|call| !Arc::ptr_eq(call, &self.0));
        if all.is_empty() {
            clear_interrupt();
        }
    }
}

fn interrupt_all() {
    let all = locked(&BACKGROUND);
    interrupt();
    (all.iter()).for_each(|call| call.raise(PyKeyboardInterrupt::new_err(())));
}

/// Each still stops when its step is done.
fn abandon_all() {
    let abandoned = std::mem::take(&mut *locked(&BACKGROUND));
    ABANDONED.fetch_add(abandoned.len(), Ordering::Relaxed);
    (abandoned.iter()).for_each(|call| call.is_abandoned.store(true, Ordering::Relaxed));
    clear_interrupt();
}

pub struct Call {
    /// A `Listener` of `_calls.py`.
    listener: Py<PyAny>,
    stop: Arc<AtomicBool>,
    is_abandoned: AtomicBool,
    /// The first exception, which the caller gets in place of a result.
    raised: Mutex<Option<PyErr>>,
}

impl Drop for Call {
    fn drop(&mut self) {
        ABANDONED.fetch_sub(usize::from(*self.is_abandoned.get_mut()), Ordering::Relaxed);
    }
}

impl Call {
    pub fn new(listener: Py<PyAny>) -> Arc<Self> {
        Arc::new(Self {
            listener,
            stop: Arc::default(),
            is_abandoned: AtomicBool::new(false),
            raised: Mutex::default(),
        })
    }

    /// A runner that stops with this call.
    pub fn runner(&self) -> Runner {
        Runner::new().stop_when(self.stop.clone())
    }

    pub fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// Does `work` with the GIL. If that raises an exception, the call stops.
    pub fn in_python<T>(&self, work: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
        Python::attach(|py| work(py).map_err(|error| self.raise(error)).ok())
    }

    fn raise(&self, error: PyErr) {
        // A later one is dropped outside the lock, as that may run Python.
        let mut error = Some(error);
        let mut first = locked(&self.raised);
        *first = first.take().or_else(|| error.take());
        self.stop.store(true, Ordering::Relaxed);
    }

    /// Calls a method of the listener.
    pub fn tell(&self, method: &str, text: &str) {
        self.in_python(|py| self.listener.call_method1(py, method, (text,)).map(drop));
    }

    /// Does `work` on the calling thread, so that a Python function runs where its user expects it.
    pub fn in_place<T: Send>(
        self: &Arc<Self>,
        py: Python<'_>,
        work: impl FnOnce() -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        drop(Listed::new(py, self)?);
        let outer = IN_PLACE.replace(Some((self.clone(), Instant::now())));
        let ended = py.detach(work);
        IN_PLACE.set(outer);
        self.end(py, ended)
    }

    /// Does `work` on a thread of its own, while this one looks at the signals. A second Ctrl-C leaves that thread to
    /// end by itself.
    pub fn in_background<T: Send + 'static>(
        self: &Arc<Self>,
        py: Python<'_>,
        work: impl FnOnce() -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let (_listed, (sender, receiver)) = (Listed::new(py, self)?, channel());
        let worker = (thread::Builder::new().stack_size(8 << 20))
            .spawn(move || drop(sender.send(work())))?;
        let (receiver, mut is_stopping) = (Mutex::new(receiver), false);
        loop {
            match py.detach(|| locked(&receiver).recv_timeout(GLANCE)) {
                Ok(ended) => return self.end(py, ended),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => resume_unwind(
                    py.detach(|| worker.join())
                        .expect_err("it has sent nothing"),
                ),
            }
            if let Err(error) = py.check_signals() {
                if std::mem::replace(&mut is_stopping, true) {
                    abandon_all();
                    return Err(error);
                }
                self.in_python(|py| self.listener.call_method0(py, "on_interrupt"));
                interrupt_all();
                // A handler of the user's may raise something else.
                let replaced = locked(&self.raised).replace(error);
                drop(replaced);
            }
        }
    }

    fn end<T>(&self, py: Python<'_>, ended: Result<T, Error>) -> PyResult<T> {
        let raised = locked(&self.raised).take();
        match raised {
            Some(error) => Err(error),
            None => ended.map_err(|error| exception(py, &error)),
        }
    }
}

/// The exception of `_errors.py` for an error.
pub fn exception(py: Python<'_>, error: &Error) -> PyErr {
    let class = match error {
        Error::Interrupted(_) => return PyKeyboardInterrupt::new_err(()),
        Error::Call(_) | Error::Configuration(_) => "ConfigurationError",
        Error::Storage(_) => "StorageError",
        _ => "RunError",
    };
    let made = (py.import("agewright._errors"))
        .and_then(|errors| errors.call_method1(class, (error.cause(),)));
    made.map_or_else(|other| other, PyErr::from_value)
}

/// Passes on what a run says.
pub struct Relay(pub Arc<Call>);

impl Observer for Relay {
    fn observe(&mut self, _: &Moment<'_>) {
        is_stopped_in_place();
    }

    fn note(&mut self, message: &str) {
        self.0.tell("note", message);
    }

    fn warn(&mut self, message: &str) {
        self.0.tell("warn", message);
    }

    fn print(&mut self, line: &str) {
        self.0.tell("print", line);
    }

    fn wants_stop(&self) -> bool {
        self.0.is_stopped()
    }
}
