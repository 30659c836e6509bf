//! The table of the traffic in each street, period by period.

use std::sync::Arc;

use agewright_agents::{Context, Failure, LOG_PREFIX, Record, Row, Rows, StreamedTable, Workplace};
use agewright_container::{Component, Site};
use serde::{Deserialize, Serialize};

use super::conditions::completes_period;
use super::map::StreetMap;
use super::occupancy::StepContext;
use super::street::StreetState;
use super::survey::Survey;
use super::trips::rounded;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct StreetCounts {
    /// Those that have passed its end.
    vehicles: u64,
    /// What all cars together have spent and covered in it.
    seconds: f64,
    metres: f64,
}

/// What a district has counted in the current period.
#[derive(Default, Serialize, Deserialize)]
pub struct FlowCounts {
    begin: f64,
    streets: Vec<StreetCounts>,
}

impl Record for FlowCounts {
    fn key() -> String {
        format!("{LOG_PREFIX}city.flows")
    }
}

impl FlowCounts {
    pub fn cover(&mut self, streets: usize) {
        self.streets.resize(streets, StreetCounts::default());
    }

    pub fn count_vehicle(&mut self, row: u32) {
        (self.streets.get_mut(row as usize).into_iter()).for_each(|counts| counts.vehicles += 1);
    }
}

const COLUMNS: [&str; 13] = [
    "u", "v", "key", "osmid", "begin", "end", "vehicles", "flow", "speed", "density", "lanes",
    "length", "closed",
];

/// Writes the traffic in each street of a `City` to `tables/NAME.csv` in the run folder, period by period. `NAME` is the
/// definition's name, or else `flows`.
///
/// The columns are OSMnx's `u`, `v`, `key` and `osmid`; the period's `begin` and `end`; the `vehicles` that have passed the
/// street's end, and their `flow` in an hour; the mean `speed` in m/s and the `density` in cars a kilometre; and `lanes`,
/// `length` and `closed`.
#[derive(Component)]
#[component(provides = dyn StreamedTable, weak)]
pub struct Flows {
    #[site]
    site: Site,
    /// The seconds of a period.
    #[property(default = 300, above = 0)]
    period: f64,
    /// Leaves out the streets in which there was no car in a period.
    #[property(default = false)]
    skip_empty: bool,
    /// Also writes `NAME.geojson`, with the course of each street.
    #[property(default = true)]
    geojson: bool,
    /// The map.
    #[inject]
    map: Arc<StreetMap>,
}

impl Flows {
    pub(super) fn measure(
        &self,
        survey: &Survey,
        at: &StepContext<'_>,
        streets: &[StreetState],
        context: &mut Context,
    ) -> Result<(), Failure> {
        let all = context.records_mut().entry::<FlowCounts>()?;
        for (counts, road) in all.streets.iter_mut().zip(at.district.roads.clone()) {
            let (cars, speeds) = survey.traffic(road, at.layout);
            counts.seconds += cars * at.dt;
            counts.metres += speeds * at.dt;
        }
        if !completes_period(at.time, at.dt, self.period) {
            return Ok(());
        }
        let next = FlowCounts {
            begin: at.time,
            streets: Vec::new(),
        };
        let done = std::mem::replace(all, next);
        self.shown(&done, streets).try_for_each(|shown| {
            self.write(shown, [done.begin, at.time], context.row(self.name())?);
            Ok(())
        })
    }

    fn shown<'a>(
        &self,
        all: &'a FlowCounts,
        streets: &'a [StreetState],
    ) -> impl Iterator<Item = (&'a StreetCounts, &'a StreetState)> {
        (all.streets.iter().zip(streets))
            .filter(|(counts, _)| !self.skip_empty || counts.vehicles > 0 || counts.seconds > 0.0)
    }

    /// Speed and density are as Edie defines them, from the time and the distance of all cars.
    fn write(
        &self,
        (counts, street): (&StreetCounts, &StreetState),
        [begin, end]: [f64; 2],
        mut row: Row<'_>,
    ) {
        let (layout, index) = street.place.as_ref().expect("a city's streets have roads");
        let (map, period) = (&*layout.map, end - begin);
        let (road, tags) = (map.road(*index), &map.tags[*index as usize]);
        row.text(map.nodes.id(road.from))
            .text(map.nodes.id(road.to));
        row.text(&tags.key).text(&tags.osmid);
        row.number(rounded(begin)).number(rounded(end));
        row.whole(counts.vehicles);
        row.number(rounded(counts.vehicles as f64 * 3600.0 / period));
        row.number(rounded(counts.metres / counts.seconds));
        row.number(rounded(counts.seconds / period * 1000.0 / road.length));
        row.whole(layout.lanes(*index).into());
        row.number(rounded(road.length)).whole(street.closed.into());
    }
}

impl StreamedTable for Flows {
    fn name(&self) -> &str {
        self.site.name().unwrap_or("flows")
    }

    fn columns(&self) -> Vec<String> {
        COLUMNS.map(String::from).into()
    }

    fn last_rows(&self, workplace: &Workplace, rows: &mut Rows) -> Result<(), Failure> {
        let city = workplace.root();
        let streets = city.tables().first().and_then(|table| table.states());
        if let Some((all, streets)) = workplace.records().get::<FlowCounts>()?.zip(streets) {
            for shown in self.shown(all, streets) {
                self.write(shown, [all.begin, city.time()], rows.row(self.name())?);
            }
        }
        Ok(())
    }

    fn has_geometry(&self) -> bool {
        self.geojson && self.map.georeference.is_some()
    }

    fn coordinate_system(&self) -> Option<&str> {
        self.map.coordinate_system()
    }

    fn geometry(&self, cells: &[&str], points: &mut Vec<[f64; 2]>) {
        if let [from, to, key, ..] = cells
            && let Some(road) = self.map.find_road(from, to, key)
        {
            self.map.append_course(road, points);
        }
    }
}
