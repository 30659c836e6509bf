//! What scripts ask for and can never have, as far as that is known before the run.

use agewright_config_model::Diagnostic;
use agewright_container::Site;
use agewright_expression::Term;

use super::plan::{Plan, Sort};
use super::program::Program;
use crate::Composer;
use crate::values::row_of;

/// What the statements of one script ask for.
#[derive(Default)]
pub(super) struct Demands {
    /// Each a statement, the number of a declaration, and the constant units or amount that it needs of that at once.
    amounts: Vec<(Site, usize, f64)>,
    /// The `Use`s that pre-empt.
    pub preempting: Vec<Site>,
    /// Whether any `Use` gives a priority.
    pub has_priority: bool,
}

impl Composer<'_> {
    /// Notes that a statement of a script needs an amount of a pool, if both are known.
    pub(super) fn note_demand(&mut self, site: &Site, pool: &Term, amount: &Term) {
        let declared = self.with_processes(|domain, _| {
            let mut pools = domain.plan().pools.iter().enumerate();
            let found = pools.find(|(_, own)| own.kind == pool.kind().element());
            Ok(found.and_then(|(at, own)| match own.group {
                0 => pool.constant().map(row_of),
                _ => Some(at),
            }))
        });
        if let (Ok(Some(declared)), Some(amount)) = (declared, amount.constant()) {
            let demand = (site.clone(), declared, amount);
            self.in_script(|script| script.requests.demands.amounts.push(demand));
        }
    }
}

impl Plan {
    /// Warns of what some `programs`, which are all of its own, ask in vain. `capacity` gives that of a declaration, if
    /// it is constant.
    pub fn warn<'p>(
        &self,
        programs: impl Iterator<Item = &'p Program> + Clone,
        capacity: impl Fn(usize) -> Option<f64>,
    ) {
        let all = programs.map(|program| &program.demands);
        for (site, declared, amount) in all.clone().flat_map(|own| &own.amounts) {
            let Some(capacity) = capacity(*declared).filter(|capacity| amount > capacity) else {
                continue;
            };
            let pool = &self.pools[*declared];
            let unit = match pool.sort {
                Sort::Resource if *amount == 1.0 => " unit",
                Sort::Resource => " units",
                _ => "",
            };
            let warning = Diagnostic::warning(format!(
                "this `{}` can never have {amount}{unit} of `{}`, whose capacity is {capacity}",
                site.class(),
                pool.site.label()
            ));
            site.warn(warning.also(pool.site.span(), "its capacity is set here"));
        }
        if !all.clone().any(|own| own.has_priority) {
            for site in all.flat_map(|own| &own.preempting) {
                let warning = "this `Use` never displaces anybody, as no `Use` has a `priority`";
                let help = "`preempt` displaces only those with a lower one; add priority=\"1\"";
                site.warn(Diagnostic::warning(warning).help(help));
            }
        }
    }
}
