//! The memory that holds machine code.

use std::mem::ManuallyDrop;

use cranelift_jit::JITModule;
use cranelift_module::FuncId;

use super::State;

/// A function in memory of its own.
pub(in crate::machine::native) struct Executable {
    module: ManuallyDrop<JITModule>,
    pub(super) entry: unsafe extern "C" fn(*mut State) -> u32,
}

// SAFETY: the module is touched only to free it, and the function keeps nothing between calls.
unsafe impl Send for Executable {}
// SAFETY: as above.
unsafe impl Sync for Executable {}

impl Executable {
    /// None if the system refuses memory that can be run.
    pub fn new(mut module: JITModule, function: FuncId) -> Option<Self> {
        module.finalize_definitions().ok()?;
        let address = module.get_finalized_function(function);
        Some(Self {
            module: ManuallyDrop::new(module),
            // SAFETY: `translate` gives the function this signature, in the platform's convention.
            entry: unsafe {
                std::mem::transmute::<*const u8, unsafe extern "C" fn(*mut State) -> u32>(address)
            },
        })
    }
}

impl Drop for Executable {
    fn drop(&mut self) {
        // SAFETY: whoever runs the function borrows `self`, and the module is not used again.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}
