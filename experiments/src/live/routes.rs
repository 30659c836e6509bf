//! What each request is answered with.

use std::time::Duration;

use agewright_config_model::Configuration;
use agewright_xml_adapter::to_xml;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::differences::acts_at_start;
use super::http::{Content, Head, Refusal};
use super::origin::Origin;
use super::restart::Restarting;
use super::{Link, Order, agents, controls, space};
use crate::Change;

const FORMAT: u32 = 1;
const WHOLE: &str = "a whole number";

/// It is the same for every run: users' text reaches it only as data.
const PAGE: &str = concat!(
    include_str!("page/live.html"),
    "<style>\n",
    include_str!("../chart/picture.css"),
    include_str!("page/live.css"),
    "</style>\n<script>\n",
    include_str!("../chart/picture.js"),
    include_str!("../chart/animation.js"),
    include_str!("page/common.js"),
    include_str!("page/charts.js"),
    include_str!("page/space.js"),
    include_str!("page/tree.js"),
    include_str!("page/steering.js"),
    include_str!("page/restart.js"),
    include_str!("page/live.js"),
    "</script>\n",
);

/// The page lists so many changes, the latest.
const MOST_CHANGES: usize = 100;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Stepping {
    steps: Option<std::num::NonZeroU64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Resuming {
    rate: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Changing {
    target: String,
    property: Option<String>,
    value: Option<Value>,
    actions: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Choosing {
    name: String,
    /// Null stands for the original one.
    value: Value,
}

pub(super) fn answer(link: &Link, head: &Head, body: &[u8]) -> Result<Content, Refusal> {
    let value = match (head.method.as_str(), head.path.as_str()) {
        ("GET", "/") => {
            return Ok(Content {
                media_type: "text/html",
                text: PAGE.into(),
            });
        }
        ("GET", "/config.xml") => {
            let run = head.parsed::<usize>("run", WHOLE)?;
            let board = link.board();
            let earlier = board.earlier.iter().map(|earlier| &earlier.recorded);
            let all = Vec::from_iter(earlier.chain([&board.recorded]).cloned());
            drop(board);
            let recorded = all.get(run.unwrap_or(all.len()).wrapping_sub(1));
            let recorded = recorded.ok_or_else(|| Refusal::new(404, "there is no such run"))?;
            return Ok(Content {
                media_type: "application/xml",
                text: to_xml(recorded),
            });
        }
        ("GET", "/state") => state(link),
        ("GET", "/charts") => charts(link, head.parameter("flip").unwrap_or_default()),
        ("GET", "/controls") => {
            let board = link.board();
            let (recorded, changes, step) = (
                board.recorded.clone(),
                board.changes.clone(),
                board.status.next_epoch,
            );
            drop(board);
            controls::list(
                &recorded,
                changes.iter().filter(|change| change.step <= step),
            )
        }
        ("GET", "/agents") => {
            let place = head.parameter("in").unwrap_or_default().to_owned();
            let from = head.parsed("from", WHOLE)?.unwrap_or(0);
            link.look(move |run| agents::list(run, &place, from))?
        }
        ("GET", "/frame") => {
            let with_agents = head.parsed("agents", "true or false")?.unwrap_or(false);
            link.look(move |run| space::frame(run, with_agents))?
        }
        ("GET", "/inspect") => inspect(link, head)?,
        ("GET", "/histograms") => link.look(space::histograms)?,
        ("GET", "/console") => {
            let from = head.parsed("from", WHOLE)?.unwrap_or(0);
            link.board().console.since(from)
        }
        ("GET", "/runs") => (link.board().earlier.iter())
            .map(|run| run.summary.clone())
            .collect(),
        ("GET", "/parameters") => with_origin(link, |origin| Ok(origin.parameters()))?,
        ("GET", "/source") => with_origin(link, |origin| Ok(origin.saved()))?,
        ("POST", "/parameter") => {
            let Choosing { name, value } = read(body)?;
            let text = text_of(&value);
            if text.is_none() && !value.is_null() {
                return Err(Refusal::bad(
                    "`value` is a text, a number, true, false or null",
                ));
            }
            with_origin(link, |origin| origin.choose(&name, text.as_deref(), link))?
        }
        ("POST", "/restart") => {
            let restarting = read::<Restarting>(body)?;
            with_origin(link, |origin| restarting.carry_out(link, origin))?
        }
        ("POST", "/pause") => link.order(Order::Pause)?,
        ("POST", "/step") => link.order(Order::Step(
            read::<Stepping>(body)?.steps.map_or(1, u64::from),
        ))?,
        ("POST", "/epoch") => link.order(Order::Epoch)?,
        ("POST", "/resume") => {
            link.order(Order::Resume(interval(read::<Resuming>(body)?.rate)?))?
        }
        ("POST", "/stop") if std::mem::take(&mut link.board().status.stays) => json!({}),
        ("POST", "/stop") => link.order(Order::Stop)?,
        ("POST", "/change") => change(link, read::<Changing>(body)?.change()?)?,
        (method, path) => return Err(Refusal::new(404, format!("there is no {method} {path}"))),
    };
    Ok(value.into())
}

fn read<T: DeserializeOwned>(body: &[u8]) -> Result<T, Refusal> {
    let body = if body.is_empty() { b"{}" } else { body };
    serde_json::from_slice(body)
        .map_err(|error| Refusal::bad(format!("the JSON of the body: {error}")))
}

fn with_origin(
    link: &Link,
    work: impl FnOnce(&mut Origin) -> Result<Value, Refusal>,
) -> Result<Value, Refusal> {
    let lacking = || Err(Refusal::new(409, "this run cannot be restarted"));
    link.origin().as_mut().map_or_else(lacking, work)
}

/// The time from one step to the next.
pub(super) fn interval(rate: Option<f64>) -> Result<Option<Duration>, Refusal> {
    match rate {
        None => Ok(None),
        Some(rate @ 0.01..=1e6) => Ok(Some(Duration::from_secs_f64(1.0 / rate))),
        Some(_) => Err(Refusal::bad(
            "`rate` is in steps a second, from 0.01 to 1000000",
        )),
    }
}

fn text_of(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.trim().to_owned()),
        Value::Number(_) | Value::Bool(_) => Some(value.to_string()),
        _ => None,
    }
}

fn inspect(link: &Link, head: &Head) -> Result<Value, Refusal> {
    let address = |name| head.parsed(name, "an address such as 0.17");
    let number = |name| head.parsed::<f64>(name, "a number");
    match (
        address("agent")?,
        address("in")?,
        number("x")?,
        number("y")?,
    ) {
        (Some(agent), None, None, None) => link.look(move |run| space::agent(run, agent)),
        (None, Some(aggregate), Some(x), Some(y)) if (x + y).is_finite() => {
            link.look(move |run| space::point(run, aggregate, [x, y]))
        }
        _ => Err(Refusal::bad(
            "give either `agent`, or `in` with a finite `x` and `y`",
        )),
    }
}

fn change(link: &Link, change: Change) -> Result<Value, Refusal> {
    let mut origin = link.origin();
    let mut answer = link.order(Order::Change(vec![change.clone()]))?;
    let recorded = link.board().recorded.clone();
    if acts_at_start(&change, &mut Configuration::clone(&recorded)) {
        answer["note"] =
            "This is read when something is made, so on what exists it acts only at a restart."
                .into();
    }
    if let Some(origin) = origin.as_mut() {
        origin.remember(change);
    }
    Ok(answer)
}

impl Changing {
    /// The run sets its step.
    fn change(self) -> Result<Change, Refusal> {
        match (
            self.property,
            self.value.as_ref().map(text_of),
            self.actions,
        ) {
            (None, None, Some(actions)) => Ok(Change::actions(0, &self.target, actions.trim())),
            (Some(property), Some(Some(value)), None) => {
                Ok(Change::property(0, &self.target, &property, &value))
            }
            _ => Err(Refusal::bad(
                "a change takes either `property` and `value`, or `actions`",
            )),
        }
    }
}

fn state(link: &Link) -> Value {
    let board = link.board();
    let (status, printed, metrics, changes) = (
        board.status.clone(),
        board.console.total,
        board.history.latest(),
        board.changes.clone(),
    );
    drop(board);
    let describe = |change: &Change| json!({"step": change.step, "text": change.describe()});
    let mut state = json!(status);
    state["format"] = FORMAT.into();
    state["title"] = link.title.as_str().into();
    state["metrics"] = metrics;
    state["printed"] = printed.into();
    state["changes"] = changes[changes.len().saturating_sub(MOST_CHANGES)..]
        .iter()
        .map(describe)
        .collect();
    state
}

/// `flip` lists the charts to draw in the other scale than the one that suits them.
fn charts(link: &Link, flip: &str) -> Value {
    let board = link.board();
    let (history, changes) = (board.history.clone(), board.changes.clone());
    drop(board);
    let flipped: Vec<usize> = flip.split(',').flat_map(str::parse).collect();
    let steps: Vec<u64> = changes.iter().map(|change| change.step).collect();
    history.charts(&flipped, &steps)
}
