//! Reads TSP and ATSP instances in the TSPLIB format.

use std::iter::Peekable;

use super::distances::{Distances, Metric, Point};
use super::matrix::{LAYOUTS, Layout};

/// With [`LARGEST_COORDINATE`], this keeps every tour's length within an `i64`.
const MOST_CITIES: usize = 10_000_000;
const LARGEST_COORDINATE: f64 = 1e11;

#[derive(Clone, Copy, PartialEq)]
enum Weights {
    Listed,
    /// By a metric, from so many coordinates.
    Computed(Metric, usize),
}

const WEIGHT_TYPES: [(&str, Weights); 10] = [
    ("EXPLICIT", Weights::Listed),
    ("EUC_2D", Weights::Computed(Metric::Euclidean, 2)),
    ("EUC_3D", Weights::Computed(Metric::Euclidean, 3)),
    ("CEIL_2D", Weights::Computed(Metric::EuclideanRoundedUp, 2)),
    ("MAN_2D", Weights::Computed(Metric::Manhattan, 2)),
    ("MAN_3D", Weights::Computed(Metric::Manhattan, 3)),
    ("MAX_2D", Weights::Computed(Metric::Maximum, 2)),
    ("MAX_3D", Weights::Computed(Metric::Maximum, 3)),
    ("ATT", Weights::Computed(Metric::PseudoEuclidean, 2)),
    ("GEO", Weights::Computed(Metric::Geographic, 2)),
];

/// What a file describes.
#[derive(Debug, Default)]
pub(super) struct Instance {
    pub(super) distances: Distances,
    /// Where to draw each city; empty if the file does not say.
    pub(super) map: Vec<[f64; 2]>,
}

/// Why a file is refused, and on which line, counted from 1.
#[derive(Debug)]
pub(super) struct Refusal {
    pub(super) line: usize,
    pub(super) cause: String,
}

pub(super) fn read(text: &str) -> Result<Instance, Refusal> {
    // Old DOS tools end a file with Ctrl-Z.
    let text = text.trim_end_matches('\u{1a}');
    let lines = text
        .lines()
        .flat_map(|line| line.split('\r'))
        .map(str::trim)
        .zip(1..);
    let lines = lines.filter(|(line, _)| !line.is_empty()).peekable();
    let mut reader = Reader {
        lines,
        line: 1,
        found: Found::default(),
    };
    let closed = reader.read_entries()?;
    let line = reader.line;
    let refusal = |cause: &str| Refusal {
        line,
        cause: cause.to_owned(),
    };
    let instance = reader.found.into_instance().map_err(refusal)?;
    if !closed && text.ends_with(|last: char| !last.is_whitespace()) {
        return Err(refusal(
            "the file stops in the middle of a line, so its last number may be cut off; \
             if the file is whole, end it with a line `EOF`",
        ));
    }
    Ok(instance)
}

/// The entries read so far.
#[derive(Default)]
struct Found {
    keywords: Vec<String>,
    cities: Option<usize>,
    weights: Option<Weights>,
    layout: Option<Layout>,
    solid: bool,
    table: Option<Vec<i32>>,
    points: Option<Vec<Point>>,
    display: Option<Vec<Point>>,
}

impl Found {
    fn into_instance(self) -> Result<Instance, &'static str> {
        let cities = self.cities.ok_or("the file ends without a DIMENSION")?;
        let flat = |points: Vec<Point>| points.into_iter().map(|[x, y, _]| [x, y]).collect();
        match self
            .weights
            .ok_or("the file ends without an EDGE_WEIGHT_TYPE")?
        {
            Weights::Listed => {
                let table = self
                    .table
                    .ok_or("the file ends without an EDGE_WEIGHT_SECTION")?;
                let map = self.display.or(self.points).map(flat).unwrap_or_default();
                Ok(Instance {
                    distances: Distances::from_table(cities, table),
                    map,
                })
            }
            Weights::Computed(metric, _) => {
                let points = self
                    .points
                    .ok_or("the file ends without a NODE_COORD_SECTION")?;
                let projected = || points.iter().map(|&city| metric.on_map(city)).collect();
                let map = self.display.map_or_else(projected, flat);
                Ok(Instance {
                    distances: Distances::from_points(metric, points),
                    map,
                })
            }
        }
    }
}

struct Reader<Lines: Iterator> {
    /// The lines that are not blank, trimmed, with their numbers.
    lines: Peekable<Lines>,
    /// The number of the line last taken.
    line: usize,
    found: Found,
}

impl<'text, Lines: Iterator<Item = (&'text str, usize)>> Reader<Lines> {
    /// Returns whether the file is closed by `EOF`.
    fn read_entries(&mut self) -> Result<bool, Refusal> {
        while let Some((text, line)) = self.lines.next() {
            self.line = line;
            let is_separator = |c: char| c == ':' || c.is_whitespace();
            let (keyword, value) = text.split_once(is_separator).unwrap_or((text, ""));
            if keyword.eq_ignore_ascii_case("EOF") {
                return Ok(true);
            }
            self.read_entry(keyword, value.trim_start_matches(is_separator))
                .map_err(|cause| Refusal {
                    line: self.line,
                    cause,
                })?;
        }
        Ok(false)
    }

    fn read_entry(&mut self, written: &str, value: &str) -> Result<(), String> {
        let keyword = written.to_ascii_uppercase();
        if self.found.keywords.contains(&keyword) {
            return Err(format!("{keyword} is given twice"));
        }
        match keyword.as_str() {
            "NAME" | "COMMENT" | "DISPLAY_DATA_TYPE" => return Ok(()),
            "TYPE" => choose(&keyword, value, &[("TSP", ()), ("ATSP", ())])?,
            "DIMENSION" => {
                let cities = value.parse().ok().filter(|n| (2..=MOST_CITIES).contains(n));
                self.found.cities = Some(cities.ok_or_else(|| {
                    format!(
                        "DIMENSION must be a whole number from 2 to {MOST_CITIES}, not {}",
                        quoted(value)
                    )
                })?);
            }
            "EDGE_WEIGHT_TYPE" => {
                self.found.weights = Some(choose(&keyword, value, &WEIGHT_TYPES)?)
            }
            "EDGE_WEIGHT_FORMAT" if value.eq_ignore_ascii_case("FUNCTION") => {}
            "EDGE_WEIGHT_FORMAT" => self.found.layout = Some(choose(&keyword, value, &LAYOUTS)?),
            "NODE_COORD_TYPE" => {
                let kinds = [
                    ("TWOD_COORDS", false),
                    ("THREED_COORDS", true),
                    ("NO_COORDS", false),
                ];
                self.found.solid = choose(&keyword, value, &kinds)?;
            }
            "NODE_COORD_SECTION" | "DISPLAY_DATA_SECTION" | "EDGE_WEIGHT_SECTION" => {
                self.read_section(&keyword, value)?;
            }
            "FIXED_EDGES_SECTION"
            | "EDGE_DATA_FORMAT"
            | "EDGE_DATA_SECTION"
            | "TOUR_SECTION"
            | "CAPACITY"
            | "DEMAND_SECTION"
            | "DEPOT_SECTION" => {
                return Err(format!(
                    "{keyword} is not supported: only plain TSP and ATSP instances are"
                ));
            }
            _ => {
                return Err(format!(
                    "expected a TSPLIB keyword such as DIMENSION, found {}",
                    quoted(written)
                ));
            }
        }
        self.found.keywords.push(keyword);
        Ok(())
    }

    fn read_section(&mut self, section: &str, rest: &str) -> Result<(), String> {
        if !rest.is_empty() {
            return Err(format!(
                "the numbers of {section} must start on the next line"
            ));
        }
        let missing = |entry: &str| format!("{section} needs {entry} before it");
        let cities = self.found.cities.ok_or_else(|| missing("a DIMENSION"))?;
        let weights = self
            .found
            .weights
            .ok_or_else(|| missing("an EDGE_WEIGHT_TYPE"))?;
        match (section, weights) {
            ("EDGE_WEIGHT_SECTION", Weights::Listed) => {
                let layout = self
                    .found
                    .layout
                    .ok_or_else(|| missing("a matrix's EDGE_WEIGHT_FORMAT"))?;
                self.found.table = Some(self.read_table(cities, layout)?);
            }
            ("EDGE_WEIGHT_SECTION", _) => return Err(missing("EDGE_WEIGHT_TYPE: EXPLICIT")),
            ("DISPLAY_DATA_SECTION", _) => {
                self.found.display = Some(self.read_points(section, cities, 2)?)
            }
            (_, Weights::Computed(_, axes)) => {
                self.found.points = Some(self.read_points(section, cities, axes)?)
            }
            (_, Weights::Listed) => {
                let axes = 2 + usize::from(self.found.solid);
                self.found.points = Some(self.read_points(section, cities, axes)?);
            }
        }
        Ok(())
    }

    /// The next line, unless it starts with a keyword and so ends the section.
    fn next_numbers(&mut self) -> Option<&'text str> {
        let (text, line) = self
            .lines
            .next_if(|(text, _)| !text.starts_with(char::is_alphabetic))?;
        self.line = line;
        Some(text)
    }

    /// Moves on to the line that ends a section too early, and says so.
    fn cut_off(&mut self, section: &str, share: String) -> String {
        let Some((text, line)) = self.lines.next() else {
            return format!("the file is cut off: {section} has only {share}");
        };
        self.line = line;
        format!("{section} has only {share} before {}", quoted(text))
    }

    // Here and in `read_table` memory grows with the lines read, so a wrong DIMENSION costs none.
    fn read_points(
        &mut self,
        section: &str,
        cities: usize,
        axes: usize,
    ) -> Result<Vec<Point>, String> {
        let mut listed = Vec::new();
        while let Some(text) = self.next_numbers() {
            if listed.len() == cities {
                return Err(format!(
                    "{section} has more than the {cities} cities of DIMENSION"
                ));
            }
            let (number, point) = city(text, cities, axes)?;
            listed.push((number, self.line, point));
        }
        if listed.len() < cities {
            return Err(self.cut_off(section, format!("{} of {cities} cities", listed.len())));
        }
        listed.sort_by_key(|&(number, ..)| number);
        if let Some(pair) = listed.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let [(number, first, _), (_, again, _)] = [pair[0], pair[1]];
            self.line = again;
            return Err(format!("city {number} is already on line {first}"));
        }
        Ok(listed.into_iter().map(|(.., point)| point).collect())
    }

    fn read_table(&mut self, cities: usize, layout: Layout) -> Result<Vec<i32>, String> {
        let count = layout.count(cities);
        let mut cells = layout.cells(cities);
        let mut listed = Vec::new();
        while let Some(text) = self.next_numbers() {
            for word in text.split_whitespace() {
                let (row, column) = cells.next().ok_or_else(|| {
                    format!("EDGE_WEIGHT_SECTION has more than the {count} weights that DIMENSION and EDGE_WEIGHT_FORMAT call for")
                })?;
                // No tour uses the diagonal, and files fill it with any huge number.
                listed.push(if row == column {
                    number(word).map(|_| 0)
                } else {
                    weight(word)
                }?);
            }
        }
        if cells.next().is_some() {
            return Err(self.cut_off(
                "EDGE_WEIGHT_SECTION",
                format!("{} of {count} weights", listed.len()),
            ));
        }
        Ok(layout.expand(cities, listed))
    }
}

/// Looks up the first word of `value`: a remark may follow it, as in `TSP (author)`.
fn choose<T: Copy>(keyword: &str, value: &str, choices: &[(&str, T)]) -> Result<T, String> {
    let word = value.split_whitespace().next().unwrap_or("");
    let chosen = choices
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(word));
    chosen.map(|&(_, choice)| choice).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|&(name, _)| name).collect();
        format!(
            "{keyword} {} is not supported; these are: {}",
            quoted(word),
            names.join(", ")
        )
    })
}

fn city(text: &str, cities: usize, axes: usize) -> Result<(usize, Point), String> {
    let words: Vec<_> = text.split_whitespace().collect();
    if words.len() != 1 + axes {
        return Err(format!(
            "expected a city's number and {axes} coordinates, found {}",
            quoted(text)
        ));
    }
    let city = words[0]
        .parse()
        .ok()
        .filter(|city| (1..=cities).contains(city));
    let city = city.ok_or_else(|| {
        format!(
            "cities are numbered from 1 to {cities}, found {}",
            quoted(words[0])
        )
    })?;
    let mut point = [0.0; 3];
    for (coordinate, word) in point.iter_mut().zip(&words[1..]) {
        *coordinate = number(word)?;
        if coordinate.abs() > LARGEST_COORDINATE {
            return Err(format!(
                "the coordinate {} is beyond ±{LARGEST_COORDINATE:e}",
                quoted(word)
            ));
        }
    }
    Ok((city, point))
}

fn number(word: &str) -> Result<f64, String> {
    let number = word.parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| format!("expected a number, found {}", quoted(word)))
}

fn weight(word: &str) -> Result<i32, String> {
    let number = number(word)?;
    if f64::from(number as i32) != number {
        return Err(format!(
            "a weight must be a whole number within ±{}, found {}; scale the weights to fit",
            i32::MAX,
            quoted(word)
        ));
    }
    Ok(number as i32)
}

/// The start of some text from the file, fit to stand in a message.
fn quoted(text: &str) -> String {
    let start: String = text
        .chars()
        .take(40)
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect();
    format!(
        "`{start}{}`",
        if text.chars().nth(40).is_some() {
            "…"
        } else {
            ""
        }
    )
}

#[cfg(test)]
mod tests;
