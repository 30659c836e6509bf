//! A space for agents that are not of a `World`, as the topology of their aggregate.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, PoisonError, RwLock};

use agewright_agents::{Aggregate, Failure, Kind, Kinds, Members, Topology};
use agewright_config_model::{Text, memory};
use agewright_container::{Component, Fault, Site};

use super::{Geometry, Space};

/// The most cells along one axis into which a continuous space is cut.
const MOST_CELLS: f64 = 4096.0;

/// Agents are neighbours while they are near each other in the space inside it. It must be named `neighbourhood`.
///
/// Where each is, at the start of a step, is in a field of its own, which its rules can change. A position outside the space
/// counts as on its edge, or on a torus as round it.
#[derive(Component)]
#[component(provides = dyn Topology, init = Self::init, weak)]
struct Nearby {
    #[site]
    site: Site,
    /// The field: a vector of two coordinates, or in a grid or a network the number of a place.
    #[property(default = "position")]
    field: Text,
    /// The greatest distance between neighbours. In a grid or a network it counts steps.
    #[property(default = 1, min = 0, max = 1e100)]
    radius: f64,
    /// The space.
    #[inject]
    space: Arc<dyn Space>,
    /// By seed, which may change the edges of a network.
    geometries: RwLock<HashMap<u64, Geometry>>,
}

impl Nearby {
    fn init(&mut self) -> Result<(), Fault> {
        match self.site.name() {
            _ if self.space.outline().depth.is_some() => {
                Err(Fault::new("a `Nearby` takes a space of two dimensions")
                    .help("agents in three dimensions are a `Species` of a `World`"))
            }
            Some("neighbourhood") => Ok(()),
            _ => Err(Fault::new("a `Nearby` arranges agents, and not workplaces")
                .help("add name=\"neighbourhood\"")),
        }
    }

    fn geometry(&self, seed: u64) -> Geometry {
        let known = self
            .geometries
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .get(&seed)
            .cloned();
        known.unwrap_or_else(|| {
            let mut all = self
                .geometries
                .write()
                .unwrap_or_else(PoisonError::into_inner);
            all.entry(seed)
                .or_insert_with(|| self.space.geometry(seed))
                .clone()
        })
    }

    /// The cells along each axis of a continuous space, which are wider than the radius.
    fn cells(&self, geometry: &Geometry) -> [usize; 2] {
        geometry
            .extent
            .map(|extent| (extent / (self.radius * 1.000_001)).clamp(1.0, MOST_CELLS) as usize)
    }

    fn cell(&self, geometry: &Geometry, point: [f64; 2]) -> [usize; 2] {
        let cells = self.cells(geometry);
        [0, 1].map(|axis| {
            ((point[axis] / geometry.extent[axis] * cells[axis] as f64) as usize)
                .min(cells[axis] - 1)
        })
    }

    /// The place or the cell of an agent whose field holds `values`, and its coordinates.
    fn locate(&self, geometry: &Geometry, values: &[f64]) -> Option<[f64; 3]> {
        let point = match (values, geometry.places_of_agents()) {
            (&[place], Some(places)) => {
                return (place.fract() == 0.0 && (0.0..places.count() as f64).contains(&place))
                    .then_some([place, 0.0, 0.0]);
            }
            (&[x, y], _) if x.is_finite() && y.is_finite() => {
                [geometry.confine(x, 0), geometry.confine(y, 1)]
            }
            _ => return None,
        };
        let key = match geometry.places_of_agents() {
            // The far edges belong to no cell.
            Some(places) => places
                .place_at([0, 1].map(|axis| point[axis].min(geometry.extent[axis].next_down())))?,
            None => {
                let [column, row] = self.cell(geometry, point);
                row * self.cells(geometry)[0] + column
            }
        };
        Some([key as f64, point[0], point[1]])
    }

    /// The places or the cells in which the neighbours of an agent can be.
    fn reach(&self, geometry: &Geometry, [key, x, y]: [f64; 3]) -> Vec<Range<usize>> {
        let mut runs = Vec::new();
        if let Some(places) = geometry.places_of_agents() {
            places.within(key as usize, geometry.reach(self.radius), &mut runs);
            return runs;
        }
        let (cells, own) = (self.cells(geometry), self.cell(geometry, [x, y]));
        // Past an edge there is nobody within the radius, unless the space is a torus.
        let around = |axis: usize| {
            (0..cells[axis].min(3))
                .map(move |step| (own[axis] + cells[axis] - 1 + step) % cells[axis])
        };
        let keys = around(1).flat_map(|row| around(0).map(move |column| row * cells[0] + column));
        keys.map(|key| key..key + 1).collect()
    }
}

impl Topology for Nearby {
    fn check_agents(&self, agents: &[Kind], kinds: &Kinds) -> Result<(), Fault> {
        let fields = Vec::from_iter(agents.iter().flat_map(|&kind| kinds.storage(kind).fields()));
        let (name, has_places) = (
            self.field.as_str(),
            self.space.outline().places_of_agents().is_some(),
        );
        let fault = match fields.iter().find(|(other, _)| other == name) {
            None => Fault::new(format!("the agents have no field `{name}`")),
            Some((_, true)) if !has_places => Fault::new(format!(
                "`{name}` is one number, and this space has no numbered places"
            )),
            Some(_) => return Ok(()),
        };
        Err(fault.help(format!("declare it in them, as in <Field name=\"{name}\" type=\"vector\" initial=\"[uniform(0, 10), uniform(0, 10)]\"/>")))
    }

    /// The place or the cell and the two coordinates of each member, and then the members in the order of those places.
    fn arrange(&self, aggregate: &Aggregate, seed: u64) -> Result<Vec<f64>, Failure> {
        let (geometry, mut features, mut values) = (self.geometry(seed), Vec::new(), Vec::new());
        memory::reserve(
            &mut features,
            4 * aggregate.len(),
            "the positions of the agents",
        )?;
        for table in aggregate.tables() {
            let Some(field) = table
                .storage()
                .fields()
                .iter()
                .position(|(name, _)| name == self.field.as_str())
            else {
                features.resize(features.len() + 3 * table.len(), f64::INFINITY);
                continue;
            };
            for row in 0..table.len() {
                values.clear();
                table.storage().read(field, row, &mut values);
                let outside = || {
                    Failure::new(format!(
                        "`{}` is {values:?}, which is no place in the space",
                        self.field
                    ))
                };
                features.extend(
                    self.locate(&geometry, &values)
                        .ok_or_else(|| outside().of_agent(table.address(row)))?,
                );
            }
        }
        let mut order = Vec::from_iter(0..aggregate.len());
        order.sort_by(|&a, &b| features[3 * a].total_cmp(&features[3 * b]));
        features.extend(order.into_iter().map(|member| member as f64));
        Ok(features)
    }

    fn neighbours(&self, member: usize, members: Members<'_>, found: &mut Vec<usize>) {
        let (located, order) = members.features.split_at(members.features.len() / 4 * 3);
        let (located, _) = located.as_chunks::<3>();
        let Some(&own) = located.get(member).filter(|own| own[0].is_finite()) else {
            return;
        };
        let geometry = self.geometry(members.seed);
        let is_near = |&other: &usize| {
            let [dx, dy] =
                [0, 1].map(|axis| geometry.offset(located[other][axis + 1] - own[axis + 1], axis));
            other != member
                && (geometry.places_of_agents().is_some()
                    || dx * dx + dy * dy <= self.radius * self.radius)
        };
        for run in self.reach(&geometry, own) {
            let [first, end] = [run.start, run.end]
                .map(|key| order.partition_point(|&other| located[other as usize][0] < key as f64));
            found.extend(
                order[first..end]
                    .iter()
                    .map(|&other| other as usize)
                    .filter(is_near),
            );
        }
    }
}
