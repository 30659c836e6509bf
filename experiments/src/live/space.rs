//! What the page shows of the state beside the tree: pictures, one agent or place, and histograms.

use agewright_agents::{Address, FieldValue, Inspected, Inspection, Run};
use serde_json::{Value, json};

use super::{Answer, agents};
use crate::folder::frames::Frame;
use crate::report::axis_title;
use crate::text::rounded;
use crate::wiring::Outputs;

/// Of one vector or list, or at one place.
const MOST_ITEMS: usize = 50;

/// `with_agents` adds to each picture the address of its aggregate, and that of each dot's agent.
pub(super) fn frame(run: &Run, with_agents: bool) -> Answer {
    let pictures = run.pictures(Frame::MOST_PICTURES);
    let frame = Frame::new(run.step(), pictures.map_err(|failure| failure.to_string())?);
    let mut answer = json!(frame);
    for (index, picture) in frame.pictures.iter().enumerate().filter(|_| with_agents) {
        let text = |address: Option<Address>| Value::from(address.map(|it| it.to_string()));
        let (aggregate, agents) = picture.subjects();
        answer["pictures"][index]["aggregate"] = text(aggregate);
        answer["pictures"][index]["agents"] = agents.iter().copied().map(text).collect();
    }
    Ok(answer)
}

/// The agent with this address, wherever it is.
pub(super) fn agent(run: &Run, address: Address) -> Answer {
    let holder = run.find_aggregate(|aggregate| aggregate.find(address).is_some());
    let Some((holder, (table, row))) = holder.and_then(|one| Some((one, one.find(address)?)))
    else {
        return Ok(json!({"step": run.step(), "found": false}));
    };
    let known = run.inspect(holder, Inspected::Agent(address));
    let known = known.map_err(|failure| failure.to_string())?;
    let (table, kinds) = (&holder.tables()[table], run.model().kinds());
    let inspection = known.unwrap_or_else(|| Inspection {
        name: kinds.agent(table.kind(row)).site().label().to_owned(),
        fields: agents::fields(table, row, kinds),
        ..Inspection::default()
    });
    Ok(describe(run, holder.address(), inspection))
}

/// What lies at a point in the picture of an aggregate.
pub(super) fn point(run: &Run, aggregate: Address, point: [f64; 2]) -> Answer {
    let holder = run.find_aggregate(|other| other.address() == aggregate);
    let found = holder.map(|holder| run.inspect(holder, Inspected::Point(point)));
    match found
        .transpose()
        .map_err(|failure| failure.to_string())?
        .flatten()
    {
        Some(inspection) => Ok(describe(run, aggregate, inspection)),
        None => Ok(json!({"step": run.step(), "found": false})),
    }
}

fn describe(run: &Run, aggregate: Address, inspection: Inspection) -> Value {
    let addresses = |all: &[Address]| {
        let shown = all.iter().take(MOST_ITEMS).map(Address::to_string);
        json!({"agents": Vec::from_iter(shown), "total": all.len()})
    };
    let field = |(name, value): &(String, FieldValue)| {
        let mut field = match value {
            FieldValue::Agents(agents) => addresses(agents),
            FieldValue::Word(word) => json!({"text": word}),
            FieldValue::Numbers(numbers) => {
                let texts = numbers.iter().map(|&number| rounded(number, 6));
                json!({"text": agents::listed(texts, numbers.len(), MOST_ITEMS)})
            }
        };
        field["name"] = name.as_str().into();
        field
    };
    json!({
        "step": run.step(),
        "found": true,
        "aggregate": aggregate.to_string(),
        "name": inspection.name,
        "position": inspection.position,
        "fields": inspection.fields.iter().map(field).collect::<Value>(),
        "occupants": addresses(&inspection.occupants),
        "exclusive": inspection.is_exclusive,
    })
}

/// Each as a chart of `/charts`, with its bins.
pub(super) fn histograms(run: &Run) -> Answer {
    let outputs = Outputs::of(run.model());
    let all = outputs
        .charts
        .distributions(run)
        .map_err(|failure| failure.to_string())?;
    let drawn = all.iter().map(|one| {
        let mut chart = json!(one);
        chart["svg"] = one.bins.draw(&axis_title(&one.value), 0).into();
        chart["value"] = match one.left_out {
            0 => format!("n = {}", one.bins.total()).into(),
            more => format!("n = {}, {more} left out", one.bins.total()).into(),
        };
        chart
    });
    Ok(drawn.collect())
}
