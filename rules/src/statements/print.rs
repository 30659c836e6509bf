//! Showing values while a rule runs. Its work is done by queries, so it changes no result and waits for no other turn.

use agewright_agents::Failure;
use agewright_config_model::Text;
use agewright_container::{Component, Fault, Site};
use agewright_expression::{Error, Frame, Term, Type};

use crate::values::{
    ANY_ADDRESS, NOBODY, colours, is_address, is_link, row_of, to_address, words_of,
};
use crate::{Composer, Mode, Query, Statement, View};

/// Writes a line with the step, the agent and some values to standard error. It changes no result.
#[derive(Component)]
#[component(provides = dyn Statement, weak)]
struct Print {
    #[site]
    site: Site,
    /// An expression of any type, or several with commas between them. They draw no random numbers.
    #[property]
    value: Text,
    /// What stands before the values. Without it, the expressions.
    #[property]
    label: Option<String>,
    /// A condition. If it does not hold, nothing is written.
    #[property]
    when: Option<Text>,
}

impl Statement for Print {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        if rule.mode() == Mode::Read {
            return Err(Fault::new(
                "a `Print` works only in a rule, and this is used by a measure or a drawing",
            ));
        }
        rule.aside(|rule| {
            rule.guarded(self.when.as_ref(), |rule| {
                self.line(rule).map_err(|error| rule.fault(error))
            })
        })
    }
}

impl Print {
    fn line(&self, rule: &mut Composer<'_>) -> Result<(), Error> {
        let values = rule.compiler().expressions(&self.value)?;
        let values = Vec::from_iter(values.into_iter().map(|value| printable(value, rule)));
        let label = self
            .label
            .clone()
            .unwrap_or_else(|| format!("{} =", self.value.as_str().trim()));
        // A line stays one line, and holds nothing that a terminal would obey.
        let label = label.replace(char::is_control, " ");
        rule.query(Begin(self.site.id()), &[], Type::Number);
        let mut before = label + " ";
        for value in &values {
            let is_tuple = value.kind().width().is_some();
            for (at, part) in value.parts().iter().enumerate() {
                before += if at > 0 {
                    ", "
                } else if is_tuple {
                    "["
                } else {
                    ""
                };
                let piece = Piece {
                    before: std::mem::take(&mut before),
                    kind: part.kind(),
                    after: if is_tuple && at + 1 == value.parts().len() {
                        "]"
                    } else {
                        ""
                    },
                };
                rule.query(piece, &[part], Type::Number);
            }
            before += ", ";
        }
        Ok(())
    }
}

/// An agent is shown by its address.
fn printable(value: Term, rule: &mut Composer<'_>) -> Term {
    let wanted = value.kind().with_element(ANY_ADDRESS);
    rule.compiler().convert(&value, wanted).unwrap_or(value)
}

fn error(frame: &Frame<'_>, failure: Failure) -> Error {
    frame.error(failure.to_string())
}

struct Begin(usize);

impl Query for Begin {
    fn answer(&self, view: &mut View<'_>, frame: Frame<'_>) -> Result<(), Error> {
        let agent = view.agent().map(|(table, row)| table.address(row));
        let begun = view.context().map(|context| context.print(agent, self.0));
        let begun = begun.ok_or_else(|| {
            frame.error("a `Print` works only in a rule, and not in this expression")
        })?;
        begun.map_err(|failure| error(&frame, failure))
    }
}

struct Piece {
    before: String,
    kind: Type,
    after: &'static str,
}

/// A longer list is cut.
const MOST_ITEMS: usize = 1000;

impl Piece {
    fn item(&self, value: f64) -> String {
        match self.kind.element() {
            Type::Boolean => (value != 0.0).to_string(),
            colours::COLOUR => colours::name(value),
            kind if is_address(kind) => {
                to_address(value).map_or("nobody".to_owned(), |address| address.to_string())
            }
            kind @ Type::Named(_) => match words_of(kind) {
                Some(mut words) => words.nth(value as usize).unwrap_or_default().to_owned(),
                None if is_link(kind) && value == NOBODY => "nobody".to_owned(),
                None if is_link(kind) => format!("link {}", row_of(value)),
                None if value == NOBODY => "nowhere".to_owned(),
                None => format!("place {}", row_of(value)),
            },
            _ if value.is_normal() && !(1e-5..1e16).contains(&value.abs()) => format!("{value:e}"),
            _ => value.to_string(),
        }
    }
}

impl Query for Piece {
    fn answer(&self, view: &mut View<'_>, frame: Frame<'_>) -> Result<(), Error> {
        let text = if self.kind.is_vector() {
            let all = frame.list(0);
            let mut items =
                Vec::from_iter(all.iter().take(MOST_ITEMS).map(|&value| self.item(value)));
            items.extend(
                (all.len() > MOST_ITEMS).then(|| format!("and {} more", all.len() - MOST_ITEMS)),
            );
            format!("[{}]", items.join(", "))
        } else {
            self.item(frame.value(0))
        };
        let added = view
            .context()
            .map(|context| context.print_more(&format!("{}{text}{}", self.before, self.after)));
        added
            .transpose()
            .map(drop)
            .map_err(|failure| error(&frame, failure))
    }
}
