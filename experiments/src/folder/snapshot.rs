//! Tables of the agents at one step.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use agewright_agents::{FieldType, Kind, Kinds, Run};
use agewright_config_model::{Diagnostic, Text};
use agewright_container::{Component, Fault, Site};

use super::disk::{write_json, write_with_folder};
use super::{FORMAT, SNAPSHOT_TYPES, graphml, places};
use crate::text::{csv_text, exact};
use crate::{Error, named_fields};

/// Writes the agents to `snapshots/NAME-STEP.csv` in the run folder, a row for each, at the end of the run.
///
/// The columns are `address`, `workplace`, `agent` and the agents' fields. A vector's numbers share one cell, with
/// spaces between them, and an enumeration has its words. Named genes have a column each. `NAME` is the definition's name, or else `agents`.
#[derive(Component)]
pub(crate) struct Snapshot {
    /// Also writes them at the start, and after every so many steps.
    #[property(min = 1)]
    pub every: Option<u64>,
    /// The name or the class of the agents to write. Without it, all are.
    #[property]
    agents: Option<Text>,
    /// The fields to write. Without it, all are.
    #[property]
    fields: Option<Vec<Text>>,
    /// The name of a `Links`. It then writes those links and their agents, with all their fields, to
    /// `snapshots/NAME-STEP.graphml`. Without a name of its own, `NAME` is that of the links.
    #[property]
    links: Option<Text>,
    /// Whether it writes the places of a `World` instead: their fields, positions and numbers. `NAME` is then `places` by default.
    #[property(default = false)]
    places: bool,
    #[site]
    site: Site,
}

impl Snapshot {
    fn name(&self) -> &str {
        let links = self.links.as_ref().map(Text::as_str);
        let usual = if self.places { "places" } else { "agents" };
        self.site.name().or(links).unwrap_or(usual)
    }

    pub fn check_all(snapshots: &[Arc<Self>], kinds: &Kinds) -> Result<(), Vec<Diagnostic>> {
        let faults = snapshots.iter().enumerate().filter_map(|(at, snapshot)| {
            let name = snapshot.name();
            let fault = if !name
                .chars()
                .all(|c| c.is_alphanumeric() || "-_ ".contains(c))
            {
                Fault::new(format!(
                    "`{name}` names files, so it may hold only letters, digits, spaces, `-` and `_`"
                ))
            } else if snapshots[..at].iter().any(|other| other.name() == name) {
                Fault::new(format!("two snapshots are named `{name}`"))
                    .help("give each a name of its own")
            } else if snapshot.places {
                match (&snapshot.agents, &snapshot.links) {
                    (None, None) => places::columns(snapshot.fields.as_deref(), kinds).err()?,
                    _ => Fault::new("a snapshot of `places` takes no `agents` and no `links`"),
                }
            } else if let Some(links) = &snapshot.links {
                match (&snapshot.agents, &snapshot.fields) {
                    (None, None) => graphml::check(links, kinds).err()?,
                    _ => Fault::new("a snapshot of `links` has all their agents and fields, and takes no `agents` or `fields`"),
                }
            } else {
                snapshot.select(kinds).err()?
            };
            Some(fault.or_at(snapshot.site.span()))
        });
        let faults: Vec<_> = faults.collect();
        if faults.is_empty() {
            Ok(())
        } else {
            Err(faults)
        }
    }

    /// The kinds to write, and the names of the fields.
    fn select(&self, kinds: &Kinds) -> Result<(Vec<Kind>, Vec<String>), Fault> {
        let chosen = self
            .agents
            .as_ref()
            .map_or_else(|| Ok(kinds.all().collect()), |name| kinds.named(name))?;
        let mut known: Vec<String> = Vec::new();
        for &kind in &chosen {
            let fields = kinds.storage(kind).fields();
            let named = kinds.agent(kind).named_values();
            let values = named.map(|named| named_fields::names(named, &fields));
            let own = fields.into_iter().map(|(name, _)| name.into_owned());
            for name in own.chain(values.into_iter().flatten()) {
                if !known.contains(&name) {
                    known.push(name);
                }
            }
        }
        let Some(fields) = &self.fields else {
            return Ok((chosen, known));
        };
        match fields
            .iter()
            .find(|field| !known.iter().any(|name| name == field.as_str()))
        {
            Some(field) => Err(Fault::new(format!("the agents have no field `{field}`"))
                .at(field.span())
                .suggest(field.as_str(), known.iter().map(String::as_str))
                .help(format!("they have: {}", known.join(", ")))),
            None => Ok((chosen, fields.iter().map(ToString::to_string).collect())),
        }
    }

    /// Notes the fields whose cells look like plain numbers and are not, if there are any. No change to a run alters them.
    pub fn write_types(all: &[Arc<Self>], run_folder: &Path, kinds: &Kinds) -> Result<(), Error> {
        let of_agents = all.iter().filter(|one| !one.places && one.links.is_none());
        let mut snapshots = BTreeMap::new();
        for snapshot in of_agents {
            let (chosen, names) = snapshot.select(kinds).unwrap_or_default();
            let typed = |name: String| Some((name.clone(), field_type(kinds, &chosen, &name)?));
            let types = BTreeMap::from_iter(names.into_iter().filter_map(typed));
            snapshots.extend((!types.is_empty()).then_some((snapshot.name(), types)));
        }
        let path = run_folder.join(SNAPSHOT_TYPES);
        if snapshots.is_empty() || path.exists() {
            return Ok(());
        }
        let types = serde_json::json!({"format": FORMAT, "snapshots": snapshots});
        write_json(&path, &types)
    }

    pub fn write(&self, folder: &Path, run: &Run) -> Result<(), Error> {
        if let Some(links) = &self.links {
            let path = folder.join(format!("{}-{}.graphml", self.name(), run.step()));
            return write_with_folder(&path, |file| graphml::write(file, links.as_str(), run));
        }
        write_with_folder(
            &folder.join(format!("{}-{}.csv", self.name(), run.step())),
            |file| match self.places {
                true => places::write(file, self.fields.as_deref(), run),
                false => self.write_rows(file, run),
            },
        )
    }

    fn write_rows(&self, file: &mut dyn Write, run: &Run) -> io::Result<()> {
        let kinds = run.model().kinds();
        let (chosen, names) = self.select(kinds).map_err(io::Error::other)?;
        let mut csv = csv::Writer::from_writer(file);
        let header = named_fields::IDENTITY
            .into_iter()
            .chain(names.iter().map(String::as_str));
        csv.write_record(header.map(|name| csv_text(name).into_owned()))?;
        let mut values = Vec::new();
        for workplace in run.workplaces() {
            let mut tables = Vec::new();
            workplace.walk(&mut |table| tables.push(table));
            for table in tables {
                let own = table.storage().fields();
                let fields: Vec<_> = names
                    .iter()
                    .map(|name| own.iter().position(|(other, _)| other == name))
                    .collect();
                for row in (0..table.len()).filter(|&row| chosen.contains(&table.kind(row))) {
                    csv.write_field(table.address(row).to_string())?;
                    csv.write_field(workplace.index().to_string())?;
                    csv.write_field(&*csv_text(kinds.agent(table.kind(row)).site().label()))?;
                    let named = named_fields::of_row(kinds, table, &own, row);
                    csv.write_record(fields.iter().zip(&names).map(|(field, name)| {
                        if let Some((_, text)) = named.iter().find(|(own, _)| own == name) {
                            return csv_text(text).into_owned();
                        }
                        values.clear();
                        field.inspect(|&field| table.storage().read(field, row, &mut values));
                        let words = field.map_or(&[][..], |field| table.storage().words(field));
                        cell_text(&values, words)
                    }))?;
                }
            }
        }
        csv.flush()
    }
}

/// The type of the field `name`, if all of `chosen` that have it agree.
pub(crate) fn field_type(kinds: &Kinds, chosen: &[Kind], name: &str) -> Option<FieldType> {
    let mut types = chosen.iter().filter_map(|&kind| {
        let storage = kinds.storage(kind);
        let field = storage.fields().iter().position(|(own, _)| own == name)?;
        Some(storage.field_type(field))
    });
    let first = types.next()?;
    first.filter(|_| types.all(|other| other == first))
}

/// The numbers of one field, or the word that they stand for.
pub(super) fn cell_text(values: &[f64], words: &[String]) -> String {
    match values.first().and_then(|&at| words.get(at as usize)) {
        Some(word) => word.clone(),
        None => csv_text(&Vec::from_iter(values.iter().copied().map(exact)).join(" ")).into_owned(),
    }
}
