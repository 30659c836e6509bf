//! Groups the actions of an aggregate's agents by type.

use std::sync::Arc;

use crate::definition::kinds::Bound;
use crate::{Kind, Kinds, Table};

/// The phases of an aggregate's step.
#[derive(Default)]
pub(crate) struct Schedule {
    /// How many kinds the tables had seen when it was made. They only ever see more.
    kinds_seen: usize,
    /// Shared by aggregates that are alike, so that they do not push each other out of the caches.
    entries: Option<Arc<[Entry]>>,
}

/// Some phases, with the kind of aggregate and the kinds in each table that they were planned for.
pub(crate) struct Planned {
    host: Kind,
    seen: Vec<Vec<Kind>>,
    entries: Arc<[Entry]>,
}

/// One action over one table.
pub(crate) struct Entry {
    pub table: usize,
    /// The same for the actions of one class that run together.
    pub group: usize,
    pub action: Bound,
    /// The kinds that perform it, unless all of the table's do.
    pub only: Option<Vec<Kind>>,
}

/// The actions of one class that run together.
struct Group {
    class: &'static str,
    entries: Vec<(usize, Bound, Vec<Kind>)>,
}

impl Schedule {
    pub fn entries(&self) -> &[Entry] {
        self.entries.as_deref().unwrap_or_default()
    }

    /// Plans again if a new kind has come into the tables of an aggregate of the kind `host`.
    #[inline]
    pub fn update(
        &mut self,
        host: Kind,
        tables: &[Table],
        kinds: &Kinds,
        last: &mut Option<Planned>,
    ) {
        let kinds_seen = tables.iter().map(|table| table.seen.len()).sum();
        if kinds_seen != self.kinds_seen {
            let seen = tables.iter().map(|table| &table.seen);
            last.take_if(|last| last.host != host || !seen.eq(&last.seen));
            let planned = last.get_or_insert_with(|| plan(host, tables, kinds));
            (self.kinds_seen, self.entries) = (kinds_seen, Some(planned.entries.clone()));
        }
    }
}

/// Groups run in the order in which they are first listed, and every kind keeps the order of its own list, unless the
/// host's `ActionOrder` says otherwise.
fn plan(host: Kind, tables: &[Table], kinds: &Kinds) -> Planned {
    let mut groups = Vec::new();
    for (index, table) in tables.iter().enumerate() {
        table
            .seen
            .iter()
            .for_each(|&kind| merge(&mut groups, index, kind, kinds.actions(kind)));
    }
    let entries = groups
        .into_iter()
        .enumerate()
        .flat_map(|(at, group)| group.entries.into_iter().map(move |entry| (at, entry)))
        .map(|(group, (table, action, performers))| Entry {
            group,
            only: (performers.len() < tables[table].seen.len()).then_some(performers),
            table,
            action,
        });
    let mut entries: Vec<Entry> = entries.collect();
    if let Some(order) = &kinds.environment(host).action_order {
        entries.sort_by_key(|entry| order.rank(entry.action.site()));
    }
    Planned {
        host,
        seen: tables.iter().map(|table| table.seen.clone()).collect(),
        entries: entries.into(),
    }
}

fn merge(groups: &mut Vec<Group>, table: usize, kind: Kind, actions: &[Bound]) {
    let mut cursor = 0;
    for (position, action) in actions.iter().enumerate() {
        let find = |action: &Bound| {
            groups[cursor..]
                .iter()
                .position(|group| group.class == action.site().class())
        };
        let at = match find(action) {
            Some(offset) => cursor + offset,
            None => {
                let before = actions[position + 1..]
                    .iter()
                    .find_map(find)
                    .map_or(groups.len(), |offset| cursor + offset);
                groups.insert(
                    before,
                    Group {
                        class: action.site().class(),
                        entries: Vec::new(),
                    },
                );
                before
            }
        };
        let entries = &mut groups[at].entries;
        match entries
            .iter_mut()
            .find(|(other, bound, _)| *other == table && bound.is_same(action))
        {
            Some((_, _, performers)) => performers.push(kind),
            None => entries.push((table, action.clone(), vec![kind])),
        }
        cursor = at + 1;
    }
}
