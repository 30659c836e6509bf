//! First values from the data of a graph's nodes or edges, or of a map's features.

use std::collections::{BTreeMap, BTreeSet};

use agewright_agents::{Edge, GraphFile, Node};
use agewright_config_model::{Diagnostic, Text, literal};
use agewright_container::Fault;
use agewright_geodata::Feature;
use agewright_rules::List;
use agewright_rules::values::colours;
use agewright_rules::values::{NOBODY, Shape, canonical, handle, is_whole};
use agewright_tables::fold_name;

use super::names::initial::Origin;
use super::runtime::start::Given;
use super::sheet::{column_names, find_word, items as items_in, locate};
use super::state::keys::Keys;
use super::state::schema::{Owner, Schema};

/// The datum that says which species a node is of.
pub(super) const SPECIES: &str = "species";

/// What gives one place, agent or link its values.
#[derive(Clone, Copy)]
pub(super) enum Item<'a> {
    Node(&'a Node),
    Edge(&'a Edge),
    /// With its number.
    Feature(&'a Feature, usize),
}

impl<'a> Item<'a> {
    fn data(self) -> &'a BTreeMap<String, String> {
        match self {
            Item::Node(node) => &node.attributes,
            Item::Edge(edge) => &edge.attributes,
            Item::Feature(feature, _) => &feature.properties,
        }
    }

    fn refuse(self, file: &str, name: &str, cause: String) -> Fault {
        let (line, item) = match self {
            Item::Node(node) => (node.line, format!("node `{}`", node.id)),
            Item::Edge(edge) => (edge.line, "edge".to_owned()),
            Item::Feature(feature, number) => (feature.line, format!("feature {number}")),
        };
        Fault::new(format!(
            "{file}:{line}: the `{name}` of the {item}: {cause}"
        ))
        .property("file")
    }

    fn plural(self) -> &'static str {
        match self {
            Item::Node(_) => "nodes",
            Item::Edge(_) => "edges",
            Item::Feature(..) => "features",
        }
    }
}

/// Fills the fields of the places that `given` lacks from the data of their nodes or polygons.
pub(super) fn read(schema: &Schema, origin: &Origin<'_>, given: &mut Given) -> Result<(), Fault> {
    let owner = (schema, Owner::Places);
    if let Some(file) = schema.space.as_ref().and_then(|space| space.graph_file()) {
        let nodes = Vec::from_iter(file.graph().nodes.iter().map(Item::Node));
        return fill(&file.name(), &nodes, owner, origin, given);
    }
    let Some(polygons) = schema.outline().polygons else {
        return Ok(());
    };
    let features = polygons.features.iter().zip(0..);
    let features = Vec::from_iter(features.map(|(feature, number)| Item::Feature(feature, number)));
    fill(&polygons.file, &features, owner, origin, given)
}

/// The nodes that become agents of a species: those that say so if any names a species of the world, and otherwise all.
fn nodes_of<'f>(file: &'f GraphFile, schema: &Schema, species: usize) -> Vec<&'f Node> {
    let named = |node: &Node| schema.species_number(node.attributes.get(SPECIES)?);
    let nodes = file.graph().nodes.iter();
    let is_mixed = nodes.clone().any(|node| named(node).is_some());
    Vec::from_iter(nodes.filter(|node| !is_mixed || named(node) == Some(species)))
}

/// The keys of the agents that are the nodes of a graph: their datum `key`, or else their ids.
pub(super) fn keys(
    file: &GraphFile,
    schema: &Schema,
    species: usize,
    origin: &Origin<'_>,
) -> Result<Keys, Fault> {
    let nodes = nodes_of(file, schema, species);
    let data = BTreeSet::from_iter(
        nodes
            .iter()
            .flat_map(|node| node.attributes.keys().map(String::as_str)),
    );
    let datum = origin.key.map(Text::as_str);
    if let Some(key) = origin
        .key
        .filter(|key| !(key.as_str() == "id" || nodes.is_empty() || data.contains(key.as_str())))
    {
        let fault = Fault::new(format!(
            "the nodes of {} have no datum `{key}`",
            file.name()
        ));
        return Err((fault.at(key.span()).suggest(key.as_str(), data))
            .help("without `key`, their ids are the keys"));
    }
    let mut keys = Keys::new(&schema.species[species].name, datum.unwrap_or("id"));
    for node in nodes {
        (keys.push_node(node, datum)).map_err(|cause| file.fault(node.line, cause))?;
    }
    Ok(keys)
}

/// Their first values.
pub(super) fn read_agents(
    file: &GraphFile,
    schema: &Schema,
    species: usize,
    origin: &Origin<'_>,
) -> Result<Given, Fault> {
    let nodes = nodes_of(file, schema, species);
    let mut given = Given {
        rows: Some(nodes.len()),
        ..Given::default()
    };
    if origin.at.is_none() {
        given.locations = locations(file, &nodes, schema)?;
    }
    let nodes = Vec::from_iter(nodes.into_iter().map(Item::Node));
    let owner = (schema, Owner::Species(species));
    fill(&file.name(), &nodes, owner, origin, &mut given).map(|()| given)
}

/// The columns of their locations, if they have the data that a table would have columns for.
fn locations(file: &GraphFile, nodes: &[&Node], schema: &Schema) -> Result<Vec<Vec<f64>>, Fault> {
    let (locus, has) = (schema.locus, |name: &str| {
        nodes.iter().any(|node| node.attributes.contains_key(name))
    });
    let (names, shape) =
        match locus.places().is_some() && has("place") && !(locus.is_point() && has("x")) {
            true => (&["place"][..], Shape::Integer),
            false if locus.axis_names().iter().any(|name| has(name)) => {
                (locus.axis_names(), Shape::Number)
            }
            false => return Ok(Vec::new()),
        };
    let number = |node: &Node, name: &str| {
        let text = node
            .attributes
            .get(name)
            .ok_or("it has none, and other nodes have a location".to_owned());
        (text.and_then(|text| parse(text, &shape, None)))
            .map_err(|cause| Item::Node(node).refuse(&file.name(), name, cause))
    };
    let columns = names
        .iter()
        .map(|name| nodes.iter().map(|node| number(node, name)).collect());
    let fault_in = |row: usize, cause: std::fmt::Arguments<'_>| {
        (file.fault(nodes[row].line, cause))
            .help("with an `at`, the species does not read the nodes' locations")
    };
    locate(
        columns.collect::<Result<_, _>>()?,
        schema,
        locus.is_point(),
        &fault_in,
    )
}

/// Fills the fields that `given` lacks from the data of the same names.
pub(super) fn fill(
    file: &str,
    items: &[Item<'_>],
    (schema, owner): (&Schema, Owner),
    origin: &Origin<'_>,
    given: &mut Given,
) -> Result<(), Fault> {
    let names = BTreeSet::from_iter(items.iter().flat_map(|item| item.data().keys()));
    let expects_data = owner != Owner::Places || matches!(items, [Item::Feature(..), ..]);
    let open = schema.group(owner).slots.iter().zip(&origin.fields);
    let open = open.filter(|(slot, _)| {
        !(given.has(slot.columns.start) || slot.shape.is_listed() && owner == Owner::Places)
    });
    for (slot, field) in Vec::from_iter(open) {
        let (shape, mut columns, mut lists) = (&slot.shape, Vec::new(), Vec::new());
        let keys = schema.keys_in(shape).map(|(_, keys)| keys);
        // An empty list and `nobody` are written as no datum.
        let may_be_empty = keys.is_some() || shape.is_listed();
        for (column, name) in slot.columns.clone().zip(column_names(slot)) {
            let folded = || names.iter().find(|own| fold_name(own) == fold_name(&name));
            let (found, mut values) = (names.get(&name).or_else(folded), Vec::new());
            for (row, item) in items.iter().enumerate().filter(|_| found.is_some()) {
                let text = found.and_then(|&found| item.data().get(found));
                let text = text.map_or("", |text| text.trim());
                let refuse = |cause| item.refuse(file, &name, cause);
                if shape.is_listed() {
                    let list = parse_list(text, shape, keys).map_err(refuse)?;
                    values.push((row, list.len() as f64));
                    lists.push(list);
                } else if may_be_empty || !text.is_empty() {
                    values.push((row, parse(text, shape, keys).map_err(refuse)?));
                }
            }
            columns.push((column, values));
        }
        let count = columns
            .iter()
            .map(|(_, values)| values.len())
            .min()
            .unwrap_or(0);
        if count == items.len() {
            let whole = |(column, values): (usize, Vec<(usize, f64)>)| {
                (column, values.into_iter().map(|(_, value)| value).collect())
            };
            given.numbers.extend(columns.into_iter().map(whole));
            (given.lists).extend(shape.is_listed().then_some((slot.columns.start, lists)));
        } else if columns.iter().any(|(_, values)| !values.is_empty()) {
            if field.initial.is_none() {
                let (total, name) = (items.len(), &slot.name);
                let noun = items[0].plural();
                let warning = format!("{} of the {total} {noun} have no `{name}`", total - count);
                field
                    .site
                    .warn(Diagnostic::warning(warning).help("an `initial` gives them their value"));
            }
            given.partial.extend(columns);
        } else if expects_data && field.initial.is_none() {
            let warning = format!("{} has no data `{}` for this field", file, slot.name);
            let warning = Diagnostic::warning(warning)
                .suggest(&slot.name, names.iter().map(|name| name.as_str()));
            field
                .site
                .warn(warning.help("an `initial` gives it its value"));
        }
        given.rows = Some(items.len());
    }
    Ok(())
}

fn parse_list(text: &str, shape: &Shape, keys: Option<&Keys>) -> Result<List, String> {
    let list = items_in(text).map(|item| parse(item, shape, keys));
    match (list.collect::<Result<List, _>>()?, shape) {
        (list, Shape::Vector(width)) if list.len() != *width => {
            Err(format!("expected {width} numbers with spaces between them"))
        }
        (list, _) => Ok(list),
    }
}

fn parse(text: &str, shape: &Shape, keys: Option<&Keys>) -> Result<f64, String> {
    match shape {
        Shape::Boolean => literal::parse_bool(&text.to_lowercase())
            .map(f64::from)
            .or_else(|cause| match text {
                "0" | "1" => Ok(f64::from(text == "1")),
                _ => Err(cause),
            }),
        Shape::Colour => colours::parse(text),
        Shape::Enumeration(words) => {
            find_word(words, text)
                .map(|at| at as f64)
                .ok_or_else(|| format!("`{text}` is not {}", shape.kind()))
        }
        Shape::Address(_) | Shape::List(Some(_)) => match keys {
            Some(_) if text.is_empty() => Ok(NOBODY),
            Some(keys) => keys.find_id(text).map(handle),
            None => Err("an address cannot come from a graph unless its `species` has keys; give the field another name".to_owned()),
        },
        Shape::Number | Shape::Vector(_) | Shape::List(None) if matches!(text, "NaN" | "Infinity" | "-Infinity") => {
            Ok(text.parse().map_or(f64::NAN, canonical))
        }
        _ => match literal::parse_number(text)? {
            number if *shape == Shape::Integer && !is_whole(number) => {
                Err(format!("`{text}` is no whole number"))
            }
            number => Ok(number),
        },
    }
}
