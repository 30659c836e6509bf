//! What each request is answered with.

use std::time::Duration;

use agewright_xml_adapter::to_xml;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::http::{Content, Head, Refusal};
use super::{Link, Order, agents, controls};
use crate::Change;
use crate::folder::frames::Frame;

const FORMAT: u32 = 1;

/// It is the same for every run: users' text reaches it only as data.
const PAGE: &str = concat!(
    include_str!("live.html"),
    "<style>\n",
    include_str!("../chart/picture.css"),
    include_str!("live.css"),
    "</style>\n<script>\n",
    include_str!("../chart/picture.js"),
    include_str!("live.js"),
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

pub(super) fn answer(link: &Link, head: &Head, body: &[u8]) -> Result<Content, Refusal> {
    let value = match (head.method.as_str(), head.path.as_str()) {
        ("GET", "/") => {
            return Ok(Content {
                media_type: "text/html",
                text: PAGE.into(),
            });
        }
        ("GET", "/config.xml") => {
            let recorded = link.board().recorded.clone();
            return Ok(Content {
                media_type: "application/xml",
                text: to_xml(&recorded),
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
            let from = head.parameter("from").map_or(Ok(0), str::parse);
            let from = from.map_err(|_| Refusal::bad("`from` must be a whole number"))?;
            link.look(move |run| agents::list(run, &place, from))?
        }
        ("GET", "/frame") => link.look(|run| {
            let pictures = run
                .pictures(Frame::MOST_PICTURES)
                .map_err(|failure| failure.to_string())?;
            Ok(json!(Frame::new(run.step(), pictures)))
        })?,
        ("POST", "/pause") => link.order(Order::Pause)?,
        ("POST", "/step") => link.order(Order::Step(
            read::<Stepping>(body)?.steps.map_or(1, u64::from),
        ))?,
        ("POST", "/epoch") => link.order(Order::Epoch)?,
        ("POST", "/resume") => link.order(Order::Resume(read::<Resuming>(body)?.interval()?))?,
        ("POST", "/stop") if std::mem::take(&mut link.board().status.stays) => json!({}),
        ("POST", "/stop") => link.order(Order::Stop)?,
        ("POST", "/change") => {
            link.order(Order::Change(Box::new(read::<Changing>(body)?.change()?)))?
        }
        (method, path) => return Err(Refusal::new(404, format!("there is no {method} {path}"))),
    };
    Ok(value.into())
}

fn read<T: DeserializeOwned>(body: &[u8]) -> Result<T, Refusal> {
    let body = if body.is_empty() { b"{}" } else { body };
    serde_json::from_slice(body)
        .map_err(|error| Refusal::bad(format!("the JSON of the body: {error}")))
}

impl Resuming {
    fn interval(self) -> Result<Option<Duration>, Refusal> {
        match self.rate {
            None => Ok(None),
            Some(rate @ 0.01..=1e6) => Ok(Some(Duration::from_secs_f64(1.0 / rate))),
            Some(_) => Err(Refusal::bad(
                "`rate` is in steps a second, from 0.01 to 1000000",
            )),
        }
    }
}

impl Changing {
    /// The run sets its step.
    fn change(self) -> Result<Change, Refusal> {
        let (property, value) = match (self.property, self.value, self.actions) {
            (None, None, Some(actions)) => {
                return Ok(Change::actions(0, &self.target, actions.trim()));
            }
            (Some(property), Some(Value::String(value)), None) => (property, value),
            (Some(property), Some(value @ (Value::Number(_) | Value::Bool(_))), None) => {
                (property, value.to_string())
            }
            _ => {
                return Err(Refusal::bad(
                    "a change takes either `property` and `value`, or `actions`",
                ));
            }
        };
        Ok(Change::property(0, &self.target, &property, value.trim()))
    }
}

fn state(link: &Link) -> Value {
    let board = link.board();
    let (status, metrics, changes) = (
        board.status.clone(),
        board.history.latest(),
        board.changes.clone(),
    );
    drop(board);
    let describe = |change: &Change| json!({"step": change.step, "text": change.describe()});
    let mut state = json!(status);
    state["format"] = FORMAT.into();
    state["title"] = link.title.as_str().into();
    state["metrics"] = metrics;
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
