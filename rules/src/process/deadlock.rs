//! Who holds what, and who waits, when no event is left.

use std::collections::BTreeMap;

use agewright_agents::Address;

use super::claims::{Claim, Part, Standing};
use super::plan::{Group, Plan};
use super::state::Processes;
use super::tasks::{Listens, Status, Task};

fn owner(plan: &Plan, group: usize, key: u64) -> String {
    match group {
        0 => "the world".to_owned(),
        1 => format!("place {key}"),
        _ => format!("`{}` {}", plan.groups[group].name, Address::from_bits(key)),
    }
}

impl Processes {
    fn pool_name(&self, plan: &Plan, pool: u32) -> String {
        let pool = &self.pools[pool as usize];
        let declared = &plan.pools[pool.declared as usize];
        match (declared.group, declared.site.label()) {
            (0, name) => format!("`{name}`"),
            (group, name) => format!("the `{name}` of {}", owner(plan, group, pool.owner)),
        }
    }

    /// The resources of those claims of a task that it holds, or else of the others.
    fn resources(&self, plan: &Plan, task: &Task, are_held: bool) -> Vec<String> {
        let is_meant = |claim: &&Claim| (claim.standing == Standing::Holds) == are_held;
        let parts =
            (task.claims.iter().filter(is_meant)).flat_map(|claim| &task.parts[claim.parts()]);
        let names = parts.map(|part| {
            let (name, capacity) = (self.pool_name(plan, part.pool), self.capacity(part.pool));
            let units = if part.units == 1.0 {
                String::new()
            } else {
                format!("{} of ", part.units)
            };
            match !are_held && part.units > capacity {
                true => format!("{units}{name}, whose capacity is {capacity}"),
                false => format!("{units}{name}"),
            }
        });
        names.collect()
    }

    /// Whether anybody could go on if some pools had these capacities.
    pub fn would_help(&self, capacities: &BTreeMap<u32, f64>) -> bool {
        let capacity = |pool: u32| {
            capacities
                .get(&pool)
                .copied()
                .unwrap_or(self.capacity(pool))
        };
        let can_have = |task: &Task, claim: &Claim| {
            let has_room = |part: &Part| {
                let holders = self.pools[part.pool as usize].holders.iter();
                let lower = holders.filter(|holder| {
                    claim.terms.preempts && holder.rank.priority < claim.rank.priority
                });
                let kept = self.pools[part.pool as usize].level()
                    - lower.map(|holder| holder.value).sum::<f64>();
                capacity(part.pool) - kept >= part.units
            };
            let mut parts = task.parts[claim.parts()].iter();
            if claim.terms.is_any {
                parts.any(has_room)
            } else {
                parts.all(has_room)
            }
        };
        let can_put = |(&pool, &capacity): (&u32, &f64)| {
            let pool = &self.pools[pool as usize];
            let amount =
                (pool.putters.front()).map(|first| if pool.has_items { 1.0 } else { first.value });
            amount.is_some_and(|amount| pool.level() + amount <= capacity)
        };
        capacities.iter().any(can_put)
            || self.tasks.iter().any(|task| {
                (task.claims.iter())
                    .any(|claim| claim.standing != Standing::Holds && can_have(task, claim))
            })
    }

    /// The tasks that wait for a resource, or that wait while they hold one; the holders first. Any other is only idle.
    pub fn stuck(&self, plan: &Plan) -> Vec<String> {
        let tasks = self
            .tasks
            .iter()
            .filter(|task| task.status != Status::Free && !task.parts.is_empty());
        let mut stuck = Vec::from_iter(tasks.map(|task| {
            let (script, group) = &plan.scripts[task.script as usize];
            let mut who = owner(plan, *group, self.members[*group][task.row].key);
            if let Some(name) = script.site.name() {
                who = format!("the script `{name}` of {who}");
            } else if *group < Group::FIRST_SPECIES {
                who = format!("a script of {who}");
            }
            let (held, wanted) = (
                self.resources(plan, task, true),
                self.resources(plan, task, false),
            );
            let wanted = match task.transfer {
                _ if !wanted.is_empty() => format!("for {}", wanted.join(", ")),
                Some(own) if own.is_put => {
                    format!("to put into {}", self.pool_name(plan, own.pool))
                }
                Some(own) => format!("to take from {}", self.pool_name(plan, own.pool)),
                None if task.waiting.listens != Listens::No => "for a message".to_owned(),
                None => "for a condition".to_owned(),
            };
            match held.is_empty() {
                true => (true, format!("{who} waits {wanted}")),
                false => (
                    false,
                    format!("{who} holds {} and waits {wanted}", held.join(", ")),
                ),
            }
        }));
        stuck.sort_by_key(|(holds_nothing, _)| *holds_nothing);
        stuck.into_iter().map(|(_, text)| text).collect()
    }
}
