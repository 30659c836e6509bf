//! A table of trips between the nodes of a map.

use std::sync::Arc;

use agewright_config_model::{Diagnostic, Text, memory};
use agewright_container::{Choice, Component, DataFile, Fault, Site};
use agewright_tables::{Row, Table, TableFormat, clock_time};

use super::map::StreetMap;
use super::reachability::Reachability;

/// The most trips of one row.
const MOST_TRIPS: f64 = 1e9;

#[derive(Choice, Clone, Copy, Default, PartialEq)]
pub enum Spacing {
    #[default]
    Even,
    Poisson,
}

#[derive(Choice, Clone, Copy, Default, PartialEq)]
enum Unreachable {
    #[default]
    Refuse,
    Skip,
}

/// One trip, or a flow of them.
pub struct DemandRow {
    pub id: String,
    /// Its place in the table, from 0.
    pub number: usize,
    line: usize,
    /// The nodes of its origin and its destination.
    pub ends: [u32; 2],
    /// They are equal for single trips.
    pub begin: f64,
    pub end: f64,
    /// How many trips it has on average.
    pub count: f64,
    /// Its place among the names of cars.
    pub car: usize,
}

/// Trips between the nodes of a map, from a table. A `City` makes a car for each, and removes it when it is done.
///
/// The columns `origin` and `destination` have the ids of nodes. A row is one trip with a `departure`, or a flow from `begin` to
/// `end` with a `count` of trips or a `flow` in an hour. Times are seconds, or as `07:30`. The columns `id` and `car` may name
/// the row, and one of the city's definitions of cars.
#[derive(Component)]
#[component(weak, init = Self::init)]
pub struct Demand {
    #[site]
    site: Site,
    /// The table, such as a CSV file.
    #[property]
    file: DataFile,
    #[flatten]
    format: TableFormat,
    /// Multiplies the number of trips. A fraction of a trip is made with that probability.
    #[property(default = 1, min = 0, fixed)]
    pub(super) scale: f64,
    /// How a flow's trips follow each other: at equal intervals, or as a Poisson process.
    #[property(default = "even", fixed)]
    pub(super) spacing: Spacing,
    /// The begin of the flows that state none. Without it, the start.
    #[property(fixed)]
    begin: Option<Text>,
    /// The end of the flows that state none.
    #[property(fixed)]
    end: Option<Text>,
    /// The table's time at which the run starts. Without it 0; or, if times are written as `07:30`, the `start` of another
    /// demand, or else the earliest time of all.
    #[property(fixed)]
    start: Option<Text>,
    /// The definition of the cars of the rows that name none. Without it, the city's first.
    #[property]
    car: Option<Text>,
    /// What becomes of rows from whose origin no way leads to their destination.
    #[property(default = "refuse", fixed)]
    unreachable: Unreachable,
    /// The map.
    #[inject]
    map: Arc<StreetMap>,
    /// In the order of their begin.
    pub(super) rows: Vec<DemandRow>,
    /// The time of day from which their times count, if the table has times of day.
    origin_of_time: Option<f64>,
    /// The names in the column `car`, each with its first line. The first stands for none.
    cars: Vec<(String, usize)>,
}

struct Columns {
    ends: [usize; 2],
    departure: Option<usize>,
    begin: Option<usize>,
    end: Option<usize>,
    count: Option<usize>,
    flow: Option<usize>,
    id: Option<usize>,
    car: Option<usize>,
}

impl Columns {
    fn has(&self, column: usize) -> bool {
        let optional = [
            self.departure,
            self.begin,
            self.end,
            self.count,
            self.flow,
            self.id,
            self.car,
        ];
        self.ends.contains(&column) || optional.contains(&Some(column))
    }
}

const TIME: &str = "seconds, or a time such as 07:30 or 07:30:15";

fn time_property(text: &Option<Text>) -> Result<Option<f64>, Fault> {
    let read = |text: &Text| {
        let seconds = text.as_str().trim().parse().ok();
        (clock_time(text.as_str()).or(seconds))
            .filter(|seconds: &f64| (0.0..f64::INFINITY).contains(seconds))
            .ok_or_else(|| Fault::new(format!("expected {TIME}, found `{text}`")).at(text.span()))
    };
    text.as_ref().map(read).transpose()
}

impl Demand {
    fn init(&mut self) -> Result<(), Fault> {
        let wanted = ["origin", "destination", "from", "to"];
        let table = Table::open(
            self.file.location(),
            self.file.bytes(),
            &self.format,
            &wanted,
        )?;
        (table.warnings().iter()).for_each(|warning| self.site.warn(warning.clone()));
        let either = |name, other| Ok::<_, Fault>(table.column(name)?.or(table.column(other)?));
        let required = |name, other| either(name, other)?.ok_or_else(|| table.lacks(name));
        let columns = Columns {
            ends: [required("origin", "from")?, required("destination", "to")?],
            departure: either("departure", "depart")?,
            begin: table.column("begin")?,
            end: table.column("end")?,
            count: either("count", "trips")?,
            flow: table.column("flow")?,
            id: table.column("id")?,
            car: table.column("car")?,
        };
        for (column, name) in table.names().iter().enumerate() {
            if !name.is_empty() && !columns.has(column) {
                let cause = format!(
                    "the column `{name}` of {} is not read",
                    self.file.location()
                );
                self.site.warn(Diagnostic::warning(cause).help(
                    "a demand has origin, destination, departure, begin, end, count, flow, car and id",
                ));
            }
        }
        let [begin, end, start] = [&self.begin, &self.end, &self.start].map(time_property);
        let (start, defaults) = (start?, [begin?, end?]);
        let defaults = [defaults[0].or(start), defaults[1]];
        let (mut rows, mut cars) = (Vec::new(), vec![(String::new(), 0)]);
        let mut by_clock = (self.begin.as_ref()).is_some_and(|text| text.as_str().contains(':'));
        memory::reserve(&mut rows, table.rows(), "the rows of a demand").map_err(Fault::new)?;
        table.each_row(|row| {
            let read = self.read(row, &columns, defaults, &mut by_clock)?;
            let name = columns.car.filter(|&column| !row.is_missing(column));
            let name = name
                .map(|column| row.text(column))
                .transpose()?
                .unwrap_or_default();
            let car = cars
                .iter()
                .position(|(other, _)| *other == name)
                .unwrap_or(cars.len());
            // A few are enough to find one that is unknown.
            if car == cars.len() && car < 1000 {
                cars.push((name.into_owned(), row.line()));
            }
            let id = columns.id.filter(|&column| !row.is_missing(column));
            rows.push(DemandRow {
                id: match id {
                    Some(column) => row.text(column)?.into_owned(),
                    None => (rows.len() + 1).to_string(),
                },
                number: rows.len(),
                car: car.min(cars.len() - 1),
                ..read
            });
            Ok(())
        })?;
        rows.sort_by(|a: &DemandRow, b| a.begin.total_cmp(&b.begin));
        let earliest = rows.first().filter(|_| by_clock).map(|first| first.begin);
        let start = start.or(earliest).unwrap_or(0.0);
        if let Some(first) = rows.first().filter(|first| first.begin < start) {
            return Err(table.fault(first.line, "this is before the `start` of the run"));
        }
        (rows.iter_mut())
            .for_each(|row| (row.begin, row.end) = (row.begin - start, row.end - start));
        self.origin_of_time = by_clock.then_some(start).filter(|_| !rows.is_empty());
        rows.retain(|row| row.count > 0.0);
        if rows.is_empty() {
            let cause = format!("{} has no trips", self.file.location());
            self.site.warn(Diagnostic::warning(cause));
        }
        self.drop_impossible(&mut rows, &table)?;
        (self.rows, self.cars) = (rows, cars);
        Ok(())
    }

    /// All of a row but its names. `by_clock` is set if it has a time with a colon.
    fn read(
        &self,
        row: &mut Row<'_>,
        columns: &Columns,
        [begin, end]: [Option<f64>; 2],
        by_clock: &mut bool,
    ) -> Result<DemandRow, Fault> {
        let [origin, destination] = columns.ends.map(|column| {
            let id = row.text(column)?;
            // pandas writes a column of whole numbers so, if one is missing.
            let whole = || self.map.nodes.find(id.trim().strip_suffix(".0")?);
            (self.map.nodes.find(id.trim()).or_else(whole)).ok_or_else(|| {
                let example = self.map.nodes.id(0);
                (row.fault(column, format_args!("the map has no node `{id}`"))).help(format!(
                    "a node goes by its `id` in the map, such as `{example}`"
                ))
            })
        });
        let ends = [origin?, destination?];
        let mut number = |column: Option<usize>, is_time: bool| {
            let Some(column) = column.filter(|&column| !row.is_missing(column)) else {
                return Ok(None);
            };
            let text = row.text(column)?;
            let value = match is_time && text.contains(':') {
                true => clock_time(&text).inspect(|_| *by_clock = true),
                false => Some(row.number(column)?),
            };
            let expected = if is_time { TIME } else { "0 or more" };
            match value.filter(|value| (0.0..f64::INFINITY).contains(value)) {
                None => Err(row.fault(column, format_args!("expected {expected}, found `{text}`"))),
                value => Ok(value),
            }
        };
        let departure = number(columns.departure, true)?;
        let period = [number(columns.begin, true)?, number(columns.end, true)?];
        let (count, flow) = (number(columns.count, false)?, number(columns.flow, false)?);
        let refuse = |cause: &str| {
            Err(Fault::new(format!(
                "{}:{}: {cause}",
                self.file.location(),
                row.line()
            )))
        };
        let (begin, end, count) = match (departure, period[1].or(end)) {
            (Some(_), _) if period != [None; 2] || flow.is_some() => {
                return refuse(
                    "a trip with a `departure` cannot have a `begin`, an `end` or a `flow`",
                );
            }
            (Some(time), _) => (time, time, count.unwrap_or(1.0)),
            (None, None) => {
                return refuse(
                    "a trip needs a `departure`; a flow needs an `end`, here or on the `Demand`",
                );
            }
            (None, Some(end)) => {
                let begin = period[0].or(begin).unwrap_or(0.0);
                match (count, flow) {
                    _ if end <= begin => {
                        return refuse("the flow's `end` is not after its `begin`");
                    }
                    (Some(count), None) => (begin, end, count),
                    (None, Some(flow)) => (begin, end, flow * (end - begin) / 3600.0),
                    _ => {
                        return refuse(
                            "a flow needs either a `count` of trips or a `flow` in an hour",
                        );
                    }
                }
            }
        };
        if count * self.scale > MOST_TRIPS {
            return refuse("a row has at most 1e9 trips");
        }
        Ok(DemandRow {
            id: String::new(),
            number: 0,
            line: row.line(),
            ends,
            begin,
            end,
            count,
            car: 0,
        })
    }

    /// Drops the rows that stay inside one junction, and drops or refuses those that have no way.
    fn drop_impossible(&self, rows: &mut Vec<DemandRow>, table: &Table<'_>) -> Result<(), Fault> {
        let warn = |dropped: Vec<DemandRow>, cause: &str| {
            if let Some(first) = dropped.iter().map(|row| row.line).min() {
                let others = match dropped.len() {
                    1 => "it is left out".to_owned(),
                    count => format!("{count} such rows are left out"),
                };
                let place = self.file.location();
                (self.site).warn(Diagnostic::warning(format!(
                    "{place}:{first}: {cause}; {others}"
                )));
            }
        };
        let junction = |node: u32| self.map.junction_of[node as usize];
        let is_local = |row: &mut DemandRow| junction(row.ends[0]) == junction(row.ends[1]);
        warn(
            rows.extract_if(.., is_local).collect(),
            "this trip ends in the junction where it starts",
        );
        let mut ways = Reachability::new(&self.map, rows.iter().map(|row| row.ends));
        let lost = Vec::from_iter(rows.extract_if(.., |row| !ways.connects(row.ends)));
        let Some(first) = lost.iter().min_by_key(|row| row.line) else {
            return Ok(());
        };
        let [from, to] = first.ends.map(|node| self.map.nodes.id(node));
        let cause = format!("no way leads from `{from}` to `{to}`");
        if self.unreachable == Unreachable::Refuse {
            return Err(table.fault(first.line, cause).help(format!(
                "unreachable=\"skip\" leaves out such rows, of which there are {}",
                lost.len()
            )));
        }
        warn(lost, &cause);
        Ok(())
    }

    /// The seconds of a run after which its times start to count. Those of `all` that have times of day share one clock.
    pub(super) fn delay(&self, all: &[Arc<Self>]) -> Result<f64, Fault> {
        let Some(own) = self.origin_of_time.filter(|_| self.start.is_none()) else {
            return Ok(0.0);
        };
        let earliest = |is_stated: bool| {
            let those = all
                .iter()
                .filter(|other| other.start.is_some() == is_stated);
            those
                .filter_map(|other| other.origin_of_time)
                .reduce(f64::min)
        };
        let delay = own - earliest(true).or(earliest(false)).unwrap_or(own);
        (delay >= 0.0).then_some(delay).ok_or_else(|| {
            let cause = format!(
                "{} begins before the `start` of another demand",
                self.file.location()
            );
            Fault::new(cause).at(self.site.span())
        })
    }

    /// The file and the line of a row.
    pub(super) fn place(&self, row: &DemandRow) -> String {
        format!("{}:{}", self.file.location(), row.line)
    }

    /// What to say of the rows that begin after the `end` of a run, where its times have this `delay`.
    pub(super) fn warning_of_late_rows(&self, end: f64, delay: f64) -> Option<String> {
        let late = &self.rows[self
            .rows
            .partition_point(|row| row.begin + delay <= end + 1e-6)..];
        let first = late.first()?;
        Some(format!(
            "{}: this row begins at {} s, after the run's end at {end:.0} s, so {} of {} rows made no trip; raise `steps`, or set the demand's `start`",
            self.place(first),
            first.begin + delay,
            late.len(),
            self.rows.len()
        ))
    }

    /// What comes before the names of its trips, if it is the one with this `index` of several.
    pub(super) fn prefix(&self, index: usize) -> String {
        match self.site.name() {
            Some(name) => format!("{name}-"),
            None => format!("demand{}-", index + 1),
        }
    }

    /// For each name in its column `car`, the place among the `names` of a city's definitions.
    pub(super) fn fleets(&self, names: &[&str]) -> Result<Vec<usize>, Fault> {
        let find = |(name, line): &(String, usize)| {
            let (name, place) = match (*line, &self.car) {
                (0, None) if !names.is_empty() => return Ok(0),
                (0, own) => (own.as_ref().map_or("car", Text::as_str), String::new()),
                _ => (name.as_str(), format!("{}:{line}: ", self.file.location())),
            };
            names.iter().position(|other| *other == name).ok_or_else(|| {
                (Fault::new(format!("{place}the city has no cars named `{name}`")).at(self.site.span()))
                    .suggest(name, names.iter().copied())
                    .help("define them in its list `cars`, inside <multiple count=\"0\"> if only the demand needs them")
            })
        };
        self.cars.iter().map(find).collect()
    }
}
