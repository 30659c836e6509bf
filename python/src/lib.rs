//! `agewright._native`, on which the Python package stands. `agewright/_native.pyi` has its types.

#![cfg(feature = "module")]

mod call;
mod commands;
mod executor;
mod function;
#[cfg(target_os = "linux")]
#[path = "../../src/huge_pages.rs"]
mod huge_pages;
mod model;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    call::heed_interruptions();
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<model::Stepper>()?;
    module.add_function(wrap_pyfunction!(commands::main, module)?)?;
    module.add_function(wrap_pyfunction!(commands::run, module)?)?;
    module.add_function(wrap_pyfunction!(commands::sweep, module)?)?;
    module.add_function(wrap_pyfunction!(commands::resume, module)?)?;
    module.add_function(wrap_pyfunction!(commands::report, module)?)?;
    module.add_function(wrap_pyfunction!(executor::carry_out, module)?)
}
