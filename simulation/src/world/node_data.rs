//! First values of places from the data of their graph's nodes.

use agewright_config_model::{Diagnostic, literal};
use agewright_container::Fault;
use agewright_rules::values::{Shape, is_whole};
use agewright_tables::fold_name;

use super::names::initial::Origin;
use super::runtime::start::Given;
use super::sheet::column_names;
use super::state::schema::Schema;

/// Fills the fields that `given` lacks from the data of the same names.
pub(super) fn read(schema: &Schema, origin: &Origin<'_>, given: &mut Given) -> Result<(), Fault> {
    let Some(file) = schema.space.as_ref().and_then(|space| space.graph_file()) else {
        return Ok(());
    };
    let nodes = &file.graph().nodes;
    let keys =
        std::collections::BTreeSet::from_iter(nodes.iter().flat_map(|node| node.attributes.keys()));
    let open = schema.places.slots.iter().zip(&origin.fields);
    for (slot, field) in Vec::from_iter(
        open.filter(|(slot, _)| !given.has(slot.columns.start) && !slot.shape.is_listed()),
    ) {
        let mut columns = Vec::new();
        for (column, name) in slot.columns.clone().zip(column_names(slot)) {
            let folded = || keys.iter().find(|key| fold_name(key) == fold_name(&name));
            let (key, mut values) = (keys.get(&name).or_else(folded), Vec::new());
            for (place, node) in nodes.iter().enumerate() {
                if let Some(text) = key
                    .and_then(|key| node.attributes.get(*key))
                    .map(|text| text.trim())
                    .filter(|text| !text.is_empty())
                {
                    let refuse = |cause| {
                        file.fault(
                            node.line,
                            format_args!("the `{name}` of the node `{}`: {cause}", node.id),
                        )
                    };
                    values.push((place, parse(text, &slot.shape).map_err(refuse)?));
                }
            }
            columns.push((column, values));
        }
        let count = columns
            .iter()
            .map(|(_, values)| values.len())
            .min()
            .unwrap_or(0);
        if count == nodes.len() {
            let whole = |(column, values): (usize, Vec<(usize, f64)>)| {
                (column, values.into_iter().map(|(_, value)| value).collect())
            };
            given.numbers.extend(columns.into_iter().map(whole));
        } else if columns.iter().any(|(_, values)| !values.is_empty()) {
            if field.initial.is_none() {
                let warning = format!(
                    "{} of the {} nodes have no `{}`",
                    nodes.len() - count,
                    nodes.len(),
                    slot.name
                );
                field
                    .site
                    .warn(Diagnostic::warning(warning).help("an `initial` gives them their value"));
            }
            given.partial.extend(columns);
        }
        given.rows = Some(nodes.len());
    }
    Ok(())
}

fn parse(text: &str, shape: &Shape) -> Result<f64, String> {
    match shape {
        Shape::Boolean => literal::parse_bool(&text.to_lowercase())
            .map(f64::from)
            .or_else(|cause| match text {
                "0" | "1" => Ok(f64::from(text == "1")),
                _ => Err(cause),
            }),
        Shape::Enumeration(words) => {
            let exact = words.iter().position(|word| word == text);
            let found = exact.or_else(|| {
                words
                    .iter()
                    .position(|word| fold_name(word) == fold_name(text))
            });
            found
                .map(|at| at as f64)
                .ok_or_else(|| format!("`{text}` is not {}", shape.kind()))
        }
        Shape::Address(_) => {
            Err("an address cannot come from a graph; give the field another name".to_owned())
        }
        _ => match literal::parse_number(text)? {
            number if *shape == Shape::Integer && !is_whole(number) => {
                Err(format!("`{text}` is no whole number"))
            }
            number => Ok(number),
        },
    }
}
