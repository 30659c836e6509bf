//! The keys of a species' table, and tables of links, which name agents by them.

use agewright_config_model::Text;
use agewright_container::{DataFile, Fault};
use agewright_tables::TableFormat;

use super::Reader;
use crate::world::names::initial::Origin;
use crate::world::runtime::start::Given;
use crate::world::state::keys::Keys;
use crate::world::state::schema::{Owner, Schema};

/// The usual names of the columns of a link's two agents.
const USUAL: [[&str; 2]; 2] = [["from", "to"], ["source", "target"]];

pub(in crate::world) fn read_keys(
    file: (&DataFile, &TableFormat),
    (schema, species): (&Schema, usize),
    key: &Text,
) -> Result<Keys, Fault> {
    let name = &schema.species[species].name;
    let reader = Reader::open(file, schema, Owner::Species(species), &[key.as_str()])?;
    let (column, mut keys) = (
        reader.table.require(key.as_str())?,
        Keys::new(name, key.as_str()),
    );
    let only = reader.definitions.zip(reader.own_definition(schema, name)?);
    reader.table.each_row(|row| match only {
        Some((definitions, own)) if row.text(definitions)? != own => Ok(()),
        _ => (keys.push(&row.text(column)?)).map_err(|cause| row.fault(column, cause)),
    })?;
    Ok(keys)
}

/// How the two agents of each row are found.
pub(in crate::world) struct Ends<'a> {
    /// Their columns, unless those have the usual names.
    pub names: Option<[&'a str; 2]>,
    /// The agent that a cell of the first or the second column names.
    pub find: &'a dyn Fn(usize, &str) -> Result<usize, String>,
    /// Whether the link between two agents, in a line, is taken.
    pub admits: &'a mut dyn FnMut([usize; 2], usize) -> Result<bool, Fault>,
}

/// The fields of the links that are taken.
pub(in crate::world) fn read_links(
    file: (&DataFile, &TableFormat),
    (schema, owner): (&Schema, Owner),
    origin: &Origin<'_>,
    ends: Ends<'_>,
) -> Result<Given, Fault> {
    let choices = ends.names.map_or(USUAL.to_vec(), |names| vec![names]);
    let mut reader = Reader::open(file, schema, owner, choices.as_flattened())?;
    let is_there = |names: &&[&str; 2]| matches!(reader.table.column(names[0]), Ok(Some(_)));
    let names = choices.iter().find(is_there).unwrap_or(&choices[0]);
    let help = "ends=\"… …\" names the two columns that hold the agents";
    let require = |end: usize| (reader.table.require(names[end])).map_err(|fault| fault.help(help));
    let agents = [require(0)?, require(1)?];
    reader.key_columns.extend(agents);
    let columns = reader.want_fields(schema, owner, origin)?;
    reader.read(|row| {
        let find = |end: usize| {
            (ends.find)(end, &row.text(agents[end])?).map_err(|cause| row.fault(agents[end], cause))
        };
        (ends.admits)([find(0)?, find(1)?], row.line())
    })?;
    reader.warn(file.0, origin, schema.group(owner).names());
    Ok(reader.take_fields(columns))
}
