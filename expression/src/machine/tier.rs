//! When code is interpreted, and when it is compiled to machine code.

use std::cell::Cell;
use std::sync::LazyLock;
#[cfg(native)]
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
#[cfg(native)]
use std::sync::{Arc, OnceLock};

use super::execute::Outside;
#[cfg(native)]
use super::native::Native;
use super::{Code, Scratch};
use crate::Error;

/// When routines and programs are compiled to machine code. No result depends on it.
///
/// The environment variable `AGEWRIGHT_COMPILE` (`never` or `always`) sets it; any other value is ignored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compilation {
    /// They are only interpreted.
    Never,
    /// Once interpreting one has taken about as long as compiling it will.
    WhenHot,
    /// Before they first run. Their turns are also taken in blocks and in parts, however few they are.
    Always,
}

thread_local!(static FORCED: Cell<Option<Compilation>> = const { Cell::new(None) });

impl Compilation {
    /// Applies it to all that this thread makes during `work`, so that a test can compare the results.
    pub fn during<R>(self, work: impl FnOnce() -> R) -> R {
        let before = FORCED.replace(Some(self));
        let result = work();
        FORCED.set(before);
        result
    }

    /// That for what is made now.
    pub fn current() -> Self {
        static CHOSEN: LazyLock<Compilation> =
            LazyLock::new(|| match std::env::var("AGEWRIGHT_COMPILE").as_deref() {
                Ok("never") => Compilation::Never,
                Ok("always") => Compilation::Always,
                _ => Compilation::WhenHot,
            });
        FORCED.get().unwrap_or_else(|| *CHOSEN)
    }
}

/// Counts the work of some code, and holds its machine code once it has any. Copies share both.
#[derive(Clone)]
pub(crate) struct Tier {
    #[cfg(native)]
    shared: Arc<Shared>,
}

#[cfg(native)]
struct Shared {
    /// The work that is still to be interpreted. Threads may lose each other's counts, which only delays the change.
    budget: AtomicI64,
    is_forced: bool,
    /// None within if the code stays with the interpreter.
    native: OnceLock<Option<Native>>,
    /// The same for a host with another layout, such as one that takes a part of the turns.
    second: OnceLock<Option<Native>>,
}

#[cfg(native)]
impl Shared {
    #[inline(never)]
    fn second(&self, source: &Code, host: &impl Outside) -> Option<&Native> {
        let second = self
            .second
            .get_or_init(|| Native::compile(source, host, self.is_forced));
        second.as_ref().filter(|second| second.fits(host))
    }
}

impl std::fmt::Debug for Tier {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Tier")
    }
}

#[cfg(native)]
impl Tier {
    pub fn new(code: &Code) -> Self {
        /// What compiling costs for any code, and for each unit of its work, in units of interpreted work.
        const COST: [i64; 2] = [400_000, 10_000];
        let compilation = Compilation::current();
        let is_forced = compilation == Compilation::Always;
        let budget = i64::from(!is_forced) * (COST[0] + COST[1] * code.work);
        let native = match compilation {
            Compilation::Never => OnceLock::from(None),
            _ => OnceLock::new(),
        };
        Self {
            shared: Arc::new(Shared {
                budget: budget.into(),
                is_forced,
                native,
                second: OnceLock::new(),
            }),
        }
    }

    /// Runs `code` as often as `outside` asks. `source` is what it was before it was tightened.
    #[inline(always)]
    pub(super) fn run(
        &self,
        [code, source]: [&Code; 2],
        outside: &mut impl Outside,
        scratch: &mut Scratch,
    ) -> Result<(), Error> {
        let shared = &*self.shared;
        loop {
            let mut budget = match shared.native.get() {
                Some(Some(native)) if native.fits(outside) => return native.run(outside, scratch),
                Some(Some(_)) if let Some(second) = shared.second(source, outside) => {
                    return second.run(outside, scratch);
                }
                Some(_) => return code.execute(outside, scratch, &mut { i64::MAX }).map(drop),
                None => shared.budget.load(Relaxed),
            };
            if budget > 0 {
                let flow = code.execute(outside, scratch, &mut budget);
                shared.budget.store(budget, Relaxed);
                if flow?.is_break() {
                    return Ok(());
                }
            }
            (shared.native).get_or_init(|| Native::compile(source, outside, shared.is_forced));
        }
    }

    pub fn is_native(&self) -> bool {
        matches!(self.shared.native.get(), Some(Some(_)))
    }
}

#[cfg(not(native))]
impl Tier {
    pub fn new(_: &Code) -> Self {
        Self {}
    }

    #[inline(always)]
    pub(super) fn run(
        &self,
        [code, _]: [&Code; 2],
        outside: &mut impl Outside,
        scratch: &mut Scratch,
    ) -> Result<(), Error> {
        code.execute(outside, scratch, &mut { i64::MAX }).map(drop)
    }

    pub fn is_native(&self) -> bool {
        false
    }
}
