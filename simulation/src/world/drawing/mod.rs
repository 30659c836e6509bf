//! How a world looks in the live view and in a report.

mod inspection;
mod layout;
mod links;
mod look;
mod maps;
mod projection;
mod words;

use agewright_agents::{Failure, Marker, Picture};
use agewright_rules::values::row_of;

use super::runtime::reader::WorldReader;
use super::runtime::view::ColumnSource;
use super::space::hexagons::ROW_PITCH;
use super::space::{Adjacency, DiscreteSpace, Geometry};
use super::state::schema::Owner;
pub(crate) use inspection::inspect;
pub(crate) use look::{Appearance, Look};
use projection::{Mark, project};

const BACKGROUND: u32 = 0xF2F2F2;
const NODE: u32 = 0xC8C8C8;

/// Where an agent is. In two dimensions z is 0.
fn point(reader: &WorldReader<'_>, species: usize, row: usize) -> [f64; 3] {
    let (view, schema) = (&reader.view, reader.view.schema);
    let read = |column: usize| view.source.column(column)[row];
    if !schema.locus.is_point() {
        return view
            .geometry
            .position(row_of(read(schema.location(species).start)));
    }
    let mut columns = schema.coordinates(species);
    [(); 3].map(|()| columns.next().map_or(0.0, read))
}

/// Where an agent is drawn.
fn position(reader: &WorldReader<'_>, species: usize, row: usize) -> [f64; 2] {
    project(reader.view.geometry, point(reader, species, row))
}

/// The looks of the places, of each species and of each kind of link.
pub(crate) struct Drawing {
    pub places: Look,
    pub species: Vec<Look>,
    pub links: Vec<Look>,
    pub layouts: layout::Layouts,
}

/// The cells of a grid that are drawn: every so many in each direction.
struct Tiles {
    stride: usize,
    columns: usize,
    colours: Vec<u32>,
}

/// An empty picture of the rectangle that the cells of a space cover.
fn tiled_frame(geometry: &Geometry) -> Picture {
    let [width, height] = geometry.extent;
    match geometry.tiling.map(|tiling| tiling.adjacency) {
        // The tips of a row reach a third of the pitch into the next.
        Some(Adjacency::Hexagons) => Picture::new(
            [-0.5, -ROW_PITCH * 2.0 / 3.0],
            [width + 0.5, height + ROW_PITCH / 3.0],
        ),
        _ if geometry.cells.is_some() => Picture::new([0.0; 2], geometry.extent),
        _ => Picture::new([-0.5; 2], geometry.extent),
    }
}

impl Drawing {
    pub fn picture(&self, reader: &mut WorldReader<'_>) -> Result<Picture, Failure> {
        let (geometry, schema) = (reader.view.geometry, reader.view.schema);
        if schema.space.is_none() {
            return self.linked_agents(reader);
        }
        let (extent, space) = (geometry.extent, geometry.places.as_deref());
        let longer = Some(extent[0].max(extent[1]))
            .filter(|&side| side > 0.0)
            .unwrap_or(1.0);
        let usual = if schema.locus.is_point() {
            longer.max(geometry.side(2)) / 100.0
        } else {
            0.8
        };
        let mut marks = Vec::<Mark>::new();
        let (mut picture, mut tiles, diameter) = match space.map(|space| (space, space.links())) {
            _ if geometry.depth.is_some() => {
                let mut picture = projection::frame(geometry);
                let cells = self.coloured_cells(reader, &mut picture)?.into_iter();
                marks.extend(cells.map(|(place, marker)| (geometry.position(place), marker, None)));
                (picture, None, usual)
            }
            _ if let Some(polygons) = &geometry.polygons => {
                let (picture, diameter) = self.polygons(reader, polygons)?;
                (picture, None, diameter)
            }
            _ if let Some(streets) = &geometry.streets => {
                let (picture, diameter) = maps::streets(streets);
                (picture, None, diameter)
            }
            None => (Picture::new([0.0; 2], extent), None, usual),
            Some((space, None)) => {
                let mut picture = tiled_frame(geometry);
                let tiles = self.tiles(reader, space, &mut picture)?;
                (picture, Some(tiles), usual)
            }
            Some((space, Some(links))) => {
                let diameter = longer * (1.5 / space.count() as f64).clamp(0.008, 0.05);
                (
                    self.network(reader, space, &links, diameter)?,
                    None,
                    diameter,
                )
            }
        };
        let agents: usize = (0..self.species.len())
            .map(|species| reader.rows(Owner::Species(species)))
            .sum();
        let mut is_thinned = false;
        for (species, look) in self.species.iter().enumerate() {
            let all = 0..reader.rows(Owner::Species(species));
            // An agent that has a cell to itself fills it, unless it has a size or a shape.
            if let Some(tiles) = tiles
                .as_mut()
                .filter(|_| schema.locus.is_exclusive() && look.is_plain)
            {
                let cell = |reader: &WorldReader<'_>, row| match geometry.tiling {
                    Some(tiling) => {
                        let place = row_of(reader.view.source.locations(schema, species)[row]);
                        [place % tiling.size[0], place / tiling.size[0]]
                    }
                    None => position(reader, species, row).map(|coordinate| coordinate as usize),
                };
                let rows = Vec::from_iter(
                    all.filter(|&row| cell(reader, row).iter().all(|at| at % tiles.stride == 0)),
                );
                let markers = look.of(reader, &rows, diameter, &mut picture)?;
                for (&row, marker) in rows.iter().zip(markers) {
                    let [x, y] = cell(reader, row).map(|at| at / tiles.stride);
                    tiles.colours[y * tiles.columns + x] = marker.colour;
                }
            } else {
                let rows = Vec::from_iter(
                    all.clone()
                        .step_by(agents.div_ceil(Picture::MOST_MARKS).max(1)),
                );
                is_thinned |= rows.len() < all.len();
                let markers = look.of(reader, &rows, diameter, &mut picture)?;
                for (&row, marker) in rows.iter().zip(markers) {
                    let address = reader.view.source.roster(species).address(row);
                    marks.push((point(reader, species, row), marker, Some(address)));
                }
            }
        }
        // What is nearer is drawn later.
        marks.sort_by(|(a, ..), (b, ..)| a[2].total_cmp(&b[2]));
        for (point, marker, agent) in marks {
            picture.dot(project(geometry, point), marker, agent);
        }
        let locate = |reader: &WorldReader<'_>, species, row| Some(position(reader, species, row));
        self.draw_links(reader, &locate, diameter, &mut picture)?;
        if is_thinned {
            picture.note(&format!(
                "One agent in {} is drawn.",
                agents.div_ceil(Picture::MOST_MARKS)
            ));
        }
        if let Some(Tiles {
            stride,
            columns,
            colours,
        }) = tiles
        {
            picture.tile(columns, &colours);
            if stride > 1 {
                picture.note(&format!("One row and one column in {stride} are drawn."));
            } else if geometry
                .tiling
                .is_some_and(|own| own.adjacency == Adjacency::Hexagons)
            {
                picture.make_hexagonal();
            }
        }
        Ok(picture)
    }

    fn tiles(
        &self,
        reader: &mut WorldReader<'_>,
        space: &dyn DiscreteSpace,
        picture: &mut Picture,
    ) -> Result<Tiles, Failure> {
        let (extent, tiling) = (reader.view.geometry.extent, reader.view.geometry.tiling);
        let [width, height] = tiling.map_or(extent.map(|side| (side as usize).max(1)), |own| {
            [own.size[0], own.size[1]]
        });
        let stride = width.max(height).div_ceil(Picture::MOST_TILES);
        let cells = (0..height)
            .step_by(stride)
            .flat_map(|y| (0..width).step_by(stride).map(move |x| [x, y]));
        let places = Vec::from_iter(cells.map(|[x, y]| match tiling {
            Some(_) => Some(y * width + x),
            None => space.place_at([x as f64, y as f64]),
        }));
        let mut looks = self
            .places
            .of(
                reader,
                &Vec::from_iter(places.iter().flatten().copied()),
                1.0,
                picture,
            )?
            .into_iter();
        let colours = places.iter().map(|place| {
            place
                .and_then(|_| looks.next())
                .map_or(0xFFFFFF, |marker| marker.colour)
        });
        Ok(Tiles {
            stride,
            columns: width.div_ceil(stride),
            colours: colours.collect(),
        })
    }

    fn network(
        &self,
        reader: &mut WorldReader<'_>,
        space: &dyn DiscreteSpace,
        links: &[[usize; 2]],
        diameter: f64,
    ) -> Result<Picture, Failure> {
        let mut picture = Picture::new(
            [-diameter; 2],
            reader
                .view
                .geometry
                .extent
                .map(|side| side + 2.0 * diameter),
        );
        let [of_links, of_nodes] =
            [links.len(), space.count()].map(|count| count.div_ceil(Picture::MOST_MARKS).max(1));
        links
            .iter()
            .step_by(of_links)
            .for_each(|&[from, to]| picture.line(space.position(from), space.position(to)));
        let nodes = Vec::from_iter((0..space.count()).step_by(of_nodes));
        let markers = self
            .places
            .of(reader, &nodes, 1.4 * diameter, &mut picture)?;
        for (&node, marker) in nodes.iter().zip(markers) {
            let colour = if marker.colour == BACKGROUND {
                NODE
            } else {
                marker.colour
            };
            picture.dot(space.position(node), Marker { colour, ..marker }, None);
        }
        if of_links.max(of_nodes) > 1 {
            picture.note(&format!(
                "One edge in {of_links} and one node in {of_nodes} are drawn."
            ));
        }
        Ok(picture)
    }
}
