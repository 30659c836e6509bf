//! Links between agents.

mod drawing;
mod files;
mod functions;
mod mistakes;
mod statements;

use std::collections::BTreeMap;

use agewright_agents::{LinkTables, Run, TextColumn};

/// The links of one kind in the first workplace.
fn tables(run: &Run, kind: &str) -> LinkTables {
    let root = run.workplaces()[0].root();
    let processes = run.model().kinds().processes(root.kind());
    processes[0].link_tables(root, kind).unwrap().unwrap()
}

fn column<'a>(columns: &'a [TextColumn], name: &str) -> &'a [String] {
    let found = columns.iter().find(|column| column.name == name);
    &found.unwrap_or_else(|| panic!("no `{name}`")).values
}

/// Each link as the field `name` of its two agents, and then its own fields, in the order of the list.
fn listed(run: &Run, kind: &str, name: &str) -> Vec<String> {
    let LinkTables { agents, links, .. } = tables(run, kind);
    let names =
        (agents.iter()).flat_map(|(agents, columns)| agents.iter().zip(column(columns, name)));
    let names = BTreeMap::from_iter(names);
    let describe = |(row, [from, to]): (usize, &[_; 2])| {
        let fields = links
            .1
            .iter()
            .map(|column| format!(" {}", column.values[row]));
        format!("{}-{}{}", names[from], names[to], String::from_iter(fields))
    };
    links.0.iter().enumerate().map(describe).collect()
}
