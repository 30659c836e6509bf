//! The notation for the values of a varied parameter: lists, ranges and distributions.

use std::collections::HashSet;

use agewright_config_model::{Diagnostic, Text, TextBuilder};

use super::MOST_VARIANTS;
use crate::chart::Spacing;
use crate::text::exact;

/// Reads `a,b,c`, in which each item may be a range: `1..5`, `0..1:0.25` or `1..1000:x10`.
pub(super) fn parse_list(text: &Text) -> Result<Vec<Text>, Diagnostic> {
    let mut values = Vec::new();
    for item in split(text) {
        let fault = |message: String| Diagnostic::error(message).at_text(&item);
        match Range::parse(item.as_str()) {
            _ if item.as_str().is_empty() => {
                return Err(Diagnostic::error("a value in this list is empty").at_text(text));
            }
            Some(range) => values.extend(
                range
                    .values()
                    .map_err(fault)?
                    .into_iter()
                    .map(|value| item.with_value(value)),
            ),
            None if looks_like_range(item.as_str()) => {
                return Err(fault(format!("`{}` is not a range", item.as_str())).help(RANGES));
            }
            None => values.push(item.clone()),
        }
        if values.len() > MOST_VARIANTS {
            return Err(fault(too_many()));
        }
    }
    Ok(values)
}

pub(super) fn refuse_repeats<'a>(
    values: impl IntoIterator<Item = &'a Text>,
) -> Result<(), Diagnostic> {
    let mut seen = HashSet::new();
    match values
        .into_iter()
        .find(|value| !seen.insert(value.as_str()))
    {
        Some(value) => {
            Err(Diagnostic::error(format!("`{}` is listed twice", value.as_str())).at_text(value))
        }
        None => Ok(()),
    }
}

const RANGES: &str =
    "write 1..5 for whole numbers, 0..1:0.25 for a step, or 1..1000:x10 for a factor";

pub(super) fn too_many() -> String {
    format!("a sweep may have {MOST_VARIANTS} variants, and this has more")
}

/// Commas inside brackets belong to an expression, and `\,` is a comma too.
fn split(text: &Text) -> Vec<Text> {
    let source = text.as_str();
    let (mut items, mut item) = (Vec::new(), TextBuilder::default());
    let (mut start, mut copied, mut depth) = (0, 0, 0usize);
    for (index, byte) in source.bytes().enumerate() {
        match byte {
            b'(' | b'[' => depth += 1,
            b')' | b']' => depth = depth.saturating_sub(1),
            b',' if source[..index].ends_with('\\') => {
                item.push_part(text, copied..index - 1);
                copied = index;
            }
            b',' if depth == 0 => {
                item.push_part(text, copied..index);
                items.push(
                    std::mem::take(&mut item)
                        .finish(text.span_of(start..index))
                        .trimmed(),
                );
                (start, copied) = (index + 1, index + 1);
            }
            _ => {}
        }
    }
    item.push_part(text, copied..source.len());
    items.push(item.finish(text.span_of(start..source.len())).trimmed());
    items
}

/// A number and two dots; `../cities.tsp` is a plain value.
fn looks_like_range(item: &str) -> bool {
    item.split_once("..")
        .is_some_and(|(from, _)| number(from).is_some())
}

fn number(text: &str) -> Option<f64> {
    text.trim()
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
}

struct Range<'a> {
    from: f64,
    to: f64,
    step: Option<&'a str>,
}

impl<'a> Range<'a> {
    fn parse(item: &'a str) -> Option<Self> {
        let (from, rest) = item.split_once("..").filter(|_| !item.contains("..."))?;
        let (to, step) = rest
            .split_once(':')
            .map_or((rest, None), |(to, step)| (to, Some(step.trim())));
        Some(Self {
            from: number(from)?,
            to: number(to)?,
            step,
        })
    }

    fn values(&self) -> Result<Vec<String>, String> {
        let Self { from, to, .. } = *self;
        if from > to {
            return Err(format!("the range is empty, because {from} is above {to}"));
        }
        let nth: Box<dyn Fn(f64) -> f64> = match self.step {
            None if from.fract() == 0.0 && to.fract() == 0.0 => Box::new(|index| from + index),
            None => return Err(format!("a range of fractions needs a step; {RANGES}")),
            Some(step) if step.starts_with('x') => {
                let factor = number(&step[1..]).filter(|&factor| factor > 1.0 && from > 0.0);
                let factor = factor.ok_or(
                    "a range with a factor must start above 0, and the factor must be above 1",
                )?;
                Box::new(move |index| to_digits(from * libm::pow(factor, index), 12))
            }
            Some(step) => {
                let step = number(step)
                    .filter(|&step| step > 0.0)
                    .ok_or(format!("the step must be a number above 0; {RANGES}"))?;
                // 0.1 + 2 · 0.1 is to be 0.3, as it would be typed.
                let places = decimal_places(from).max(decimal_places(step));
                Box::new(move |index| {
                    format!("{:.places$}", from + index * step)
                        .parse()
                        .unwrap_or(f64::NAN)
                })
            }
        };
        let values: Vec<f64> = (0..=MOST_VARIANTS)
            .map(|index| nth(index as f64))
            .take_while(|&value| value <= to)
            .collect();
        if values.windows(2).any(|pair| pair[0] >= pair[1]) {
            return Err("the step is too small to change numbers of this size".into());
        }
        Ok(values.into_iter().map(|value| exact(value + 0.0)).collect())
    }
}

fn decimal_places(value: f64) -> usize {
    value
        .to_string()
        .split_once('.')
        .map_or(0, |(_, places)| places.len())
}

fn to_digits(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// What a sample draws a parameter from.
#[derive(Clone, Debug)]
pub(super) enum Distribution {
    Choice(Vec<Text>),
    Interval(Interval),
}

#[derive(Clone, Debug)]
pub(super) struct Interval {
    written: Text,
    from: f64,
    to: f64,
    logarithmic: bool,
    /// Whether it gives whole numbers alone.
    whole: bool,
}

impl Interval {
    /// The value at a `share` of the way from its start to `to`.
    fn at(&self, share: f64, to: f64) -> f64 {
        let spacing = match self.logarithmic {
            true => Spacing::Logarithmic,
            false => Spacing::Linear,
        };
        spacing.between(self.from, to, share)
    }

    fn text(&self, value: f64) -> Text {
        let Self { from, to, .. } = *self;
        // Short enough to be a label, and fine enough for the interval.
        let shared_digits = libm::log10(from.abs().max(to.abs()) / (to - from)).max(0.0) as usize;
        let value = match self.whole {
            true => value.round() + 0.0,
            false => to_digits(value, (6 + shared_digits).min(17)),
        };
        self.written.with_value(exact(value.clamp(from, to)))
    }
}

impl Distribution {
    /// `0..1` is uniform and `0.001..1:log` uniform in the logarithm; `1..9:1` and `1..1000:log:1` are the same for
    /// whole numbers. Anything else is a list to choose from.
    pub fn parse(text: &Text) -> Result<Self, Diagnostic> {
        let list = || parse_list(text).map(Self::Choice);
        let Some(Range { from, to, step }) = Range::parse(text.as_str()) else {
            return list();
        };
        let has_whole_ends = [from, to]
            .iter()
            .all(|end| end.fract() == 0.0 && end.abs() < 1e15);
        let (logarithmic, whole) = match step {
            None => (false, false),
            Some("log") => (true, false),
            Some("1") if has_whole_ends && from < to => (false, true),
            Some("log:1") => (true, true),
            _ => return list(),
        };
        match () {
            _ if from >= to => Err(Diagnostic::error(format!(
                "the range is empty, because {from} is not below {to}"
            ))),
            _ if logarithmic && from <= 0.0 => {
                Err(Diagnostic::error("a logarithmic range must start above 0"))
            }
            _ if whole && !has_whole_ends => Err(Diagnostic::error(
                "a range of whole numbers must have whole ends, below 1e15",
            )),
            _ => Ok(Self::Interval(Interval {
                written: text.clone(),
                from,
                to,
                logarithmic,
                whole,
            })),
        }
        .map_err(|fault| fault.at_text(text))
    }

    /// How many values it can give.
    pub fn size(&self) -> usize {
        match self {
            Self::Choice(values) => values.len(),
            Self::Interval(range) if range.whole => (range.to - range.from + 1.0) as usize,
            Self::Interval(_) => usize::MAX,
        }
    }

    /// Whether it is even in the logarithm, as a list such as `1..1000:x10` is too.
    pub fn is_logarithmic(&self) -> bool {
        match self {
            Self::Interval(range) => range.logarithmic,
            Self::Choice(values) => {
                let numbers = values
                    .iter()
                    .map(|value| number(value.as_str()).unwrap_or(-1.0));
                Spacing::choices(numbers)[0] == Spacing::Logarithmic
            }
        }
    }

    /// The value for a uniform `share` from 0 up to 1.
    pub fn draw(&self, share: f64) -> Text {
        let index = ((share * self.size() as f64) as usize).min(self.size() - 1);
        match self {
            Self::Choice(values) => values[index].clone(),
            Self::Interval(range) => range.text(match (range.whole, range.logarithmic) {
                (false, _) => range.at(share, range.to),
                (true, false) => range.from + index as f64,
                (true, true) => range.at(share, range.to + 1.0).floor(),
            }),
        }
    }

    /// So many even levels from end to end, or fewer if it has fewer values; of a list, all its values.
    pub fn grid(&self, levels: usize) -> Vec<Text> {
        match self {
            Self::Choice(values) => values.clone(),
            Self::Interval(range) => {
                let last = levels.min(self.size()) - 1;
                let level = |index| range.text(range.at(index as f64 / last as f64, range.to));
                (0..=last).map(level).collect()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn list(text: &str) -> Result<String, String> {
        let values = parse_list(&Text::from(text)).map_err(|fault| fault.to_string())?;
        Ok(values
            .iter()
            .map(Text::as_str)
            .collect::<Vec<_>>()
            .join("|"))
    }

    #[test]
    fn lists_and_ranges_read_as_typed() {
        for (text, values) in [
            (" a, ż ,c", "a|ż|c"),
            ("max(x, 1),[1,2],a\\,b", "max(x, 1)|[1,2]|a,b"),
            ("../a.tsp,b..c", "../a.tsp|b..c"),
            ("-1..2,10", "-1|0|1|2|10"),
            ("-0.3..0.3:0.1", "-0.3|-0.2|-0.1|0|0.1|0.2|0.3"),
            ("0..10:4", "0|4|8"),
            ("1e-3..10:x10", "0.001|0.01|0.1|1|10"),
            ("1e5..3e5:1e5", "100000|200000|300000"),
        ] {
            assert_eq!(list(text).as_deref(), Ok(values));
        }
    }

    #[test]
    fn faulty_ranges_are_refused() {
        for (text, cause) in [
            ("a,,b", "empty"),
            ("5..1", "empty"),
            ("0.1..0.5", "needs a step"),
            ("1..5:0", "above 0"),
            ("0..5:x2", "start above 0"),
            ("1..", "not a range"),
            ("0...5", "not a range"),
            ("1..inf", "not a range"),
            ("1..1e15", "variants"),
            ("1e18..2e18", "too small"),
        ] {
            assert!(list(text).unwrap_err().contains(cause), "{text}");
        }
    }

    #[test]
    fn draws_follow_their_distribution() {
        let draw = |text: &str, share| {
            Distribution::parse(&Text::from(text))
                .unwrap()
                .draw(share)
                .as_str()
                .to_owned()
        };
        assert_eq!(draw("0..1", 0.25), "0.25");
        assert_eq!(draw("0.01..100:log", 0.75), "10");
        assert_eq!(draw("1000000..1000001", 0.5), "1000000.5");
        assert_eq!(draw("1..4:1", 0.999), "4");
        assert_eq!(draw("a,b", 0.0), "a");
        assert_eq!(draw("0..9999999:1", 0.5), "5000000");
        assert_eq!(draw("1..999:log:1", 0.5), "31");
        assert_eq!(draw("1..999:log:1", 0.999_999), "999");
        assert!(Distribution::parse(&Text::from("0..1:log")).is_err());
    }
}
