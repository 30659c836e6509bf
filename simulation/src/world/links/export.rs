//! The links of one kind and their agents, as the text that a file gets.

use agewright_agents::{Address, Aggregate, Failure, LinkTables, Table, TextColumn};
use agewright_config_model::memory;
use agewright_rules::values::{Shape, colours, to_address};

use crate::world::World;
use crate::world::node_data::SPECIES;
use crate::world::runtime::reader::WorldReader;
use crate::world::runtime::view::ColumnSource;
use crate::world::sheet::column_names;
use crate::world::state::columns::SpeciesStorage;
use crate::world::state::keys::FirstAddresses;
use crate::world::state::schema::Owner;

fn number(value: f64) -> String {
    match value {
        f64::INFINITY => "Infinity".to_owned(),
        f64::NEG_INFINITY => "-Infinity".to_owned(),
        _ => format!("{value:?}"),
    }
}

fn text(shape: &Shape, value: f64) -> String {
    match shape {
        Shape::Integer => (value as i64).to_string(),
        Shape::Boolean => (value != 0.0).to_string(),
        Shape::Colour => colours::name(value),
        Shape::Enumeration(words) => words[value as usize].clone(),
        Shape::Address(_) | Shape::List(Some(_)) => {
            to_address(value).map_or(String::new(), |address| address.to_string())
        }
        _ => number(value),
    }
}

fn column(
    name: &str,
    kind: &'static str,
    values: impl ExactSizeIterator<Item = String>,
) -> Result<TextColumn, Failure> {
    memory::claim::<[String; 3]>(values.len(), "a snapshot of links")?;
    Ok(TextColumn {
        name: name.to_owned(),
        kind,
        values: values.collect(),
    })
}

/// The fields of all links of a kind, or of all agents of a species.
fn fields(reader: &WorldReader<'_>, owner: Owner) -> Result<Vec<TextColumn>, Failure> {
    let (source, mut columns) = (&reader.view.source, Vec::new());
    for slot in &reader.view.schema.group(owner).slots {
        let shape = &slot.shape;
        let kind = match shape {
            Shape::Integer => "long",
            Shape::Boolean => "boolean",
            Shape::Number | Shape::Vector(_) if !shape.is_listed() => "double",
            _ => "string",
        };
        for (at, name) in slot.columns.clone().zip(column_names(slot)) {
            let cell = |row: usize| match shape.is_listed() {
                true => Vec::from_iter(source.lists(at)[row].iter().map(|&item| text(shape, item)))
                    .join(" "),
                false => text(shape, source.column(at)[row]),
            };
            columns.push(column(&name, kind, (0..reader.rows(owner)).map(cell))?);
        }
    }
    Ok(columns)
}

/// The agents of a species, with their fields, their location, the name of the species and their keys.
fn agents(
    reader: &WorldReader<'_>,
    (species, table): (usize, &Table),
    first: Option<Address>,
) -> Result<(Vec<Address>, Vec<TextColumn>), Failure> {
    let (schema, storage) = (reader.view.schema, table.storage());
    let group = &schema.species[species];
    let addresses = Vec::from_iter((0..table.rows()).map(|row| table.address(row)));
    let mut columns = fields(reader, Owner::Species(species))?;
    for (field, (name, _)) in storage.fields().iter().enumerate().skip(group.slots.len()) {
        let values = (0..table.rows()).map(|row| number(storage.number(field, row)));
        columns.push(column(name, "double", values)?);
    }
    let mut more = vec![column(
        SPECIES,
        "string",
        addresses.iter().map(|_| group.name.clone()),
    )?];
    if let Some((keys, first)) = schema.keys[species].as_ref().zip(first) {
        let key = |address: &Address| {
            let row = address.to_bits().checked_sub(first.to_bits())?;
            Some(keys.by_row.get(row as usize)?.to_string())
        };
        let values = addresses
            .iter()
            .map(|address| key(address).unwrap_or_default());
        more.push(column(keys.datum(), "string", values)?);
    }
    more.retain(|own| columns.iter().all(|field| field.name != own.name));
    columns.extend(more);
    Ok((addresses, columns))
}

impl World {
    pub(in crate::world) fn export_links(
        &self,
        aggregate: &Aggregate,
        number: usize,
    ) -> Result<Option<LinkTables>, Failure> {
        let (schema, tables, mut found) = (&self.setup().schema, aggregate.tables(), None);
        let (kind, table_of) = (&schema.links[number], SpeciesStorage::find(tables, schema));
        let firsts = aggregate.records().get::<FirstAddresses>()?;
        WorldReader::of(schema, aggregate, None, 0, &mut |reader| {
            let (source, set) = (&reader.view.source, &reader.view.source.links()[number]);
            let of_side = |side: usize| {
                let species = kind.species[side];
                let first = firsts.and_then(|firsts| firsts.of(species));
                Some(agents(
                    reader,
                    (species, &tables[table_of[species]?]),
                    first,
                ))
            };
            let ends = |link| {
                [0, 1].map(|end| {
                    source
                        .roster(kind.species[end])
                        .address(set.agent(set.ends(link)[end]))
                })
            };
            found = Some(LinkTables {
                is_directed: kind.is_directed,
                agents: kind.sides().filter_map(of_side).collect::<Result<_, _>>()?,
                links: (
                    set.all().map(ends).collect(),
                    fields(reader, Owner::Links(number))?,
                ),
            });
            Ok(())
        })?;
        Ok(found)
    }
}
