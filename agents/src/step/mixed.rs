//! Phases in which the agents of several tables take their turns in one random order.

use agewright_config_model::memory;

use super::schedule::Entry;
use super::streams;
use super::turn::{Choose, Turn};
use crate::Failure;

/// For each turn, the table whose next agent has it.
#[derive(Default)]
struct TablesInTurn(Vec<u32>);

impl Turn<'_> {
    /// As [`run_phases_for`](Self::run_phases_for), but the tables take turns at random. If `choose` shuffles each, all
    /// orders of all agents are as likely. An action that needs all its agents at once still has a phase to itself.
    pub(crate) fn run_phases_mixed(&mut self, choose: Choose<'_>) -> Result<(), Failure> {
        let lineup = self.line_up(choose)?;
        let TablesInTurn(mut order) = self.context.with_scratch(|kept, _| std::mem::take(kept));
        order.clear();
        for (rows, table) in lineup.0.iter().zip(0..) {
            memory::reserve(&mut order, rows.len(), "the order of the agents")?;
            order.resize(order.len() + rows.len(), table);
        }
        self.context.stream(streams::ORDER).shuffle(&mut order);
        for group in self.schedule.entries().chunk_by(|a, b| a.group == b.group) {
            let is_divisible = |entry: &&Entry| entry.action.is_divisible();
            let mut mixed = Some(Vec::from_iter(group.iter().filter(is_divisible)));
            let is_mixed = mixed.as_ref().is_some_and(|all| all.len() > 1);
            for entry in group {
                if !(is_mixed && is_divisible(&entry)) {
                    self.run(entry, Some(&lineup.0[entry.table]))?;
                } else if let Some(entries) = mixed.take() {
                    self.interleave(&entries, &lineup.0, &order)?;
                }
            }
        }
        self.context
            .with_scratch(|kept, _| *kept = TablesInTurn(order));
        self.context.with_scratch(|kept, _| *kept = lineup);
        Ok(())
    }

    fn interleave(
        &mut self,
        entries: &[&Entry],
        lineup: &[Vec<usize>],
        order: &[u32],
    ) -> Result<(), Failure> {
        let mut waiting = Vec::from_iter(lineup.iter().map(|rows| (&rows[..], Vec::new())));
        entries
            .iter()
            .for_each(|&entry| waiting[entry.table].1.push(entry));
        for turns in order.chunk_by(u32::eq) {
            let (rest, entries) = &mut waiting[turns[0] as usize];
            let rows = rest.split_off(..turns.len()).unwrap_or_default();
            // The definitions that share a table have an entry each.
            for rows in rows.chunks(if entries.len() > 1 { 1 } else { rows.len() }) {
                (entries.iter()).try_for_each(|entry| self.run(entry, Some(rows)))?;
            }
        }
        Ok(())
    }
}
