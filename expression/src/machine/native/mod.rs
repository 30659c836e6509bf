//! Compiles instructions to machine code, with Cranelift. It gives the same bits as the interpreter.
//!
//! The machine code does only what is usual. For an instruction that it has no form of, it calls the interpreter's
//! own operation. Where anything is unusual, such as an index out of range or a cell at an edge, a guard fails and the
//! code takes an *exit*: it writes out its registers, and the interpreter does the rest of that turn. So every
//! failure comes from the interpreter.
//!
//! `translate` walks the instructions, and `runtime` holds all that is `unsafe`.

mod buffers;
mod copies;
mod delegation;
mod draws;
mod emitter;
mod exits;
mod fusion;
mod idle;
mod lattice;
mod lists;
mod members;
mod packed;
mod passes;
mod reductions;
mod registers;
mod reorder;
mod runtime;
mod scalars;
mod speculation;
mod table;
mod translate;

use std::any::TypeId;
use std::ops::Range;
use std::sync::LazyLock;

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::Module;

use super::execute::Describe;
use super::flow::{self, Flow};
use super::{ARRAYS, Code, Layout, Op, Output, Register, primitives};
use crate::Variable;
use runtime::{Executable, Offsets};

/// The most instructions that are compiled. The time to compile grows faster than their number.
const MOST_OPS: usize = 4000;

/// The processor, and how Rust lays out its vectors. None where machine code cannot be made.
static TARGET: LazyLock<Option<(OwnedTargetIsa, Offsets)>> = LazyLock::new(|| {
    // Without it, rounding would be a call of the platform's library.
    #[cfg(target_arch = "x86_64")]
    if !is_x86_feature_detected!("sse4.1") {
        return None;
    }
    let mut flags = settings::builder();
    let is_checked =
        cfg!(debug_assertions) || super::Compilation::current() == super::Compilation::Always;
    for (name, value) in [
        ("opt_level", "speed"),
        ("enable_verifier", if is_checked { "true" } else { "false" }),
        ("unwind_info", "false"),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
    ] {
        flags.set(name, value).ok()?;
    }
    let isa = cranelift_native::builder().ok()?;
    Some((
        isa.finish(settings::Flags::new(flags)).ok()?,
        Offsets::find()?,
    ))
});

/// Machine code, with all that it points to.
pub(super) struct Native {
    executable: Executable,
    /// The instructions that it was made from. Its exits lead into them.
    code: Code,
    layout: Option<Layout>,
    needs: Needs,
    /// For a program, the register in which the code leaves a single result, and that in which the caller looks.
    result: Option<[Register; 2]>,
}

/// What machine code takes for granted, or leaves to its caller.
#[derive(Default)]
struct Needs {
    exits: Vec<Exit>,
    /// With those in which exits leave lists.
    registers: usize,
    buffers: usize,
    columns: usize,
    /// The type of the items of each of the host's arrays that it uses.
    arrays: Option<[Option<TypeId>; ARRAYS]>,
    /// The vectors of a program. Two registers after the code's own hold the address and the length of each.
    inputs: Vec<Variable>,
    draws: bool,
    packed: bool,
    /// These two are as its layout says.
    is_lent: bool,
    part: bool,
    /// Constants that the code reads by their addresses.
    tables: Vec<Box<[isize]>>,
}

/// Where the interpreter takes over.
struct Exit {
    at: usize,
    /// The buffers whose items have been left in registers.
    lists: Vec<(usize, Range<usize>)>,
}

impl Native {
    /// None if that cannot be done, or if it would be no faster and is not forced.
    #[cold]
    pub fn compile(source: &Code, host: &dyn Describe, is_forced: bool) -> Option<Self> {
        let (isa, offsets) = TARGET.as_ref().filter(|_| source.ops.len() <= MOST_OPS)?;
        let (mut code, layout) = (source.clone(), host.layout());
        let mut result = None;
        if let Output::Register(register) = code.result {
            // The result may be a constant or a slot, which have no register while the machine code runs.
            let copy = code.registers as Register;
            code.ops.push(Op::Move(copy, register));
            (code.registers, code.result) = (code.registers + 1, Output::Register(copy));
            result = Some([copy, register]);
        }
        code.tighten(false);
        reorder::kernels_first(&mut code);
        let flow = Flow::new(&code);
        let names = cranelift_module::default_libcall_names();
        let mut module = JITModule::new(JITBuilder::with_isa(isa.clone(), names));
        let mut context = module.make_context();
        let target = (isa.frontend_config(), *offsets);
        let translation = translate::translate(&code, &flow, host, target, &mut context.func);
        if !is_forced && !translation.is_worthwhile {
            return None;
        }
        let id = module.declare_anonymous_function(&context.func.signature);
        let id = id.ok()?;
        let defined = module.define_function(id, &mut context);
        assert!(
            !is_forced || defined.is_ok(),
            "{defined:?}\n{}",
            context.func
        );
        defined.ok()?;
        Some(Self {
            executable: Executable::new(module, id)?,
            code,
            layout,
            needs: translation.needs,
            result,
        })
    }

    /// Whether it was compiled for such a host.
    #[inline(always)]
    pub fn fits(&self, host: &impl Describe) -> bool {
        host.layout() == self.layout
    }
}
