//! The tree of agents, one page of one aggregate at a time.

use agewright_agents::{Address, Aggregate, FieldValue, Kinds, Run, Table, Workplace};
use serde_json::{Value, json};

use super::Answer;
use crate::named_fields;
use crate::text::rounded;

const PAGE: usize = 12;
const MOST_NUMBERS: usize = 3;

/// The agents from number `from` on in `place`, which lists addresses from a workplace down, with commas between
/// them. An empty `place` holds the workplaces.
pub(super) fn list(run: &Run, place: &str, from: usize) -> Answer {
    let kinds = run.model().kinds();
    let page = |total: usize| {
        // The population may have shrunk under the page that was asked for.
        let from = if from < total {
            from
        } else {
            total.saturating_sub(1) / PAGE * PAGE
        };
        from..total.min(from + PAGE)
    };
    let (total, rows, agents): (_, _, Vec<Value>) = if place.is_empty() {
        let (all, rows) = (run.workplaces(), page(run.workplaces().len()));
        (
            all.len(),
            rows.clone(),
            all[rows].iter().map(|one| workplace(one, kinds)).collect(),
        )
    } else {
        let aggregate =
            find(run, place).ok_or_else(|| format!("there is no aggregate at `{place}`"))?;
        let (rows, mut before, mut agents) = (page(aggregate.len()), 0, Vec::new());
        for table in aggregate.tables() {
            let own =
                rows.start.saturating_sub(before)..rows.end.saturating_sub(before).min(table.len());
            agents.extend(own.map(|row| agent(table, row, kinds)));
            before += table.len();
        }
        (aggregate.len(), rows, agents)
    };
    Ok(
        json!({"step": run.step(), "total": total, "from": rows.start, "page": PAGE, "agents": agents}),
    )
}

fn find<'a>(run: &'a Run, place: &str) -> Option<&'a Aggregate> {
    let mut addresses = place.split(',').map(address);
    let first = addresses.next()?.filter(|first| first.serial() == 0)?;
    addresses.try_fold(
        run.workplaces().get(first.home())?.root(),
        |aggregate, address| {
            let (table, row) = aggregate.find(address?)?;
            aggregate.tables()[table].children(row)
        },
    )
}

fn address(text: &str) -> Option<Address> {
    let (home, serial) = text.split_once('.')?;
    let bits = Address::workplace(home.parse().ok()?).to_bits() | serial.parse::<u64>().ok()?;
    Some(Address::from_bits(bits)).filter(|address| address.to_string() == text)
}

fn workplace(workplace: &Workplace, kinds: &Kinds) -> Value {
    let root = workplace.root();
    let counts = [
        ("evaluations", workplace.evaluations()),
        ("migrations", workplace.migrations()),
    ];
    let fields = counts.into_iter().filter(|(_, count)| *count > 0);
    json!({
        "address": root.address().to_string(),
        "name": kinds.agent(root.kind()).site().label(),
        "inside": root.len(),
        "fields": fields.map(|(name, count)| (name, count.to_string())).collect::<Value>(),
    })
}

/// Those that hold anything, and the named values among them.
pub(super) fn fields(table: &Table, row: usize, kinds: &Kinds) -> Vec<(String, FieldValue)> {
    let (storage, mut fields) = (table.storage(), Vec::new());
    let own = storage.fields();
    for (field, (name, _)) in own.iter().enumerate() {
        let mut values = Vec::new();
        storage.read(field, row, &mut values);
        let Some(&first) = values.first() else {
            continue;
        };
        let word = storage.words(field).get(first as usize).cloned();
        fields.push((
            name.to_string(),
            word.map_or(FieldValue::Numbers(values), FieldValue::Word),
        ));
    }
    for (name, text) in named_fields::of_row(kinds, table, &own, row) {
        let words = Vec::from_iter(text.split(' '));
        let short = |word: &&str| {
            word.parse()
                .map_or((*word).to_owned(), |value| rounded(value, 6))
        };
        let shown = FieldValue::Word(listed(words.iter().map(short), words.len(), MOST_NUMBERS));
        match fields.iter_mut().find(|(other, _)| *other == name) {
            Some((_, value)) => *value = shown,
            None => fields.push((name, shown)),
        }
    }
    fields
}

fn agent(table: &Table, row: usize, kinds: &Kinds) -> Value {
    let brief = |(name, value)| match value {
        FieldValue::Word(word) => Some((name, word)),
        FieldValue::Numbers(values) => {
            let digits = if values.len() == 1 { 6 } else { 3 };
            let shown = values.iter().map(|&value| rounded(value, digits));
            Some((name, listed(shown, values.len(), MOST_NUMBERS)))
        }
        FieldValue::Agents(_) => None,
    };
    let fields: Value = fields(table, row, kinds)
        .into_iter()
        .filter_map(brief)
        .collect();
    json!({
        "address": table.address(row).to_string(),
        "name": kinds.agent(table.kind(row)).site().label(),
        "inside": table.children(row).map(Aggregate::len),
        "fields": fields,
    })
}

/// The first `most` of `count` texts.
pub(super) fn listed(texts: impl Iterator<Item = String>, count: usize, most: usize) -> String {
    let rest = (count > most).then(|| format!("… ({count})"));
    Vec::from_iter(texts.take(most).chain(rest)).join(", ")
}
