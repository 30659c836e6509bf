//! How a world looks in the live view and in a report.

use std::sync::Arc;

use agewright_agents::{Failure, Picture};
use agewright_config_model::Text;
use agewright_container::{Fault, Site};
use agewright_expression::{Term, Type};
use agewright_rules::values::{Shape, row_of};
use agewright_rules::{Composer, Mode};

use super::names::NameResolver;
use super::names::initial::Guests;
use super::runtime::WorldScript;
use super::runtime::reader::WorldReader;
use super::runtime::turns::Rows;
use super::runtime::view::ColumnSource;
use super::space::DiscreteSpace;
use super::state::COLOUR;
use super::state::schema::{Owner, Schema};

const BACKGROUND: u32 = 0xF2F2F2;
const NODE: u32 = 0xC8C8C8;

/// Okabe and Ito's colours, which stay apart for the colour-blind, and then some that words may ask for.
const NAMED: [(&str, u32); 12] = [
    ("blue", 0x0072B2),
    ("orange", 0xE69F00),
    ("green", 0x009E73),
    ("red", 0xD53E00),
    ("pink", 0xCC79A7),
    ("cyan", 0x56B4E9),
    ("yellow", 0xF0E442),
    ("black", 0x000000),
    ("purple", 0x7B3FA0),
    ("brown", 0x8C5A2B),
    ("grey", 0x909090),
    ("white", 0xFFFFFF),
];

/// From a pale yellow at 0 to a dark blue at 1.
const RAMP: [[f64; 3]; 3] = [
    [250.0, 240.0, 180.0],
    [60.0, 170.0, 160.0],
    [20.0, 40.0, 110.0],
];

/// What the value of a `colour` expression means.
enum Palette {
    Direct,
    Ramp,
    Listed(Vec<u32>),
}

impl Palette {
    fn colour(&self, value: f64) -> u32 {
        match self {
            Palette::Direct => value as u32,
            Palette::Listed(colours) => colours[value as usize],
            Palette::Ramp if value.is_nan() => NODE,
            Palette::Ramp => {
                let along = 2.0 * value.clamp(0.0, 1.0);
                let first = usize::from(along >= 1.0);
                let mix = |part: usize| {
                    RAMP[first][part]
                        + (along - first as f64) * (RAMP[first + 1][part] - RAMP[first][part])
                };
                (0..3).fold(0, |colour, part| colour << 8 | mix(part) as u32)
            }
        }
    }
}

/// The colour and the size of a species' agents, or of the places.
pub(crate) struct Look {
    script: WorldScript,
    palette: Palette,
    is_sized: bool,
}

impl Look {
    pub fn new(
        schema: &Arc<Schema>,
        (subject, site): (Owner, &Site),
        colour: Option<&Text>,
        size: Option<&Text>,
        guests: Guests<'_>,
    ) -> Result<Self, Fault> {
        let names = NameResolver::host(schema, subject);
        let mut composer = Composer::new(names.clone(), guests(), Mode::Read, site)?;
        let plain = match subject {
            Owner::Species(species) => NAMED[species % 8].1,
            _ => BACKGROUND,
        };
        let (shade, palette) = match colour {
            None => (
                Term::fixed(f64::from(plain), COLOUR, &(0..0)),
                Palette::Direct,
            ),
            Some(text) => {
                let shade = composer.expression(text)?;
                let palette = palette_for(schema, shade.kind(), subject).ok_or_else(|| {
                    let fault = Fault::new(format!("{} is no colour", shade.kind())).at(text.span());
                    fault.help("give an enumeration, a condition, a number from 0 to 1, or `rgb(red, green, blue)`")
                })?;
                (shade, palette)
            }
        };
        let diameter = size.map_or(Ok(Term::fixed(0.0, Type::Number, &(0..0))), |size| {
            composer.value(size, Type::Number)
        })?;
        composer.own_effect(0, &[&shade, &diameter], 0..0);
        Ok(Self {
            script: names.finish(composer),
            palette,
            is_sized: size.is_some(),
        })
    }

    /// The colour and the diameter of each of `rows`.
    fn of(
        &self,
        reader: &mut WorldReader<'_>,
        rows: &[usize],
        diameter: f64,
    ) -> Result<Vec<(u32, f64)>, Failure> {
        let mut looks = Vec::with_capacity(rows.len());
        reader.run(&self.script, Rows::Listed(rows.iter()), &mut |values| {
            looks.push((
                self.palette.colour(values[0]),
                if self.is_sized { values[1] } else { diameter },
            ));
        })?;
        Ok(looks)
    }
}

fn palette_for(schema: &Schema, kind: Type, subject: Owner) -> Option<Palette> {
    let shape = schema
        .groups()
        .flat_map(|group| &group.slots)
        .find(|slot| slot.kind == kind)
        .map(|slot| &slot.shape);
    Some(match (kind, shape) {
        (COLOUR, _) => Palette::Direct,
        (Type::Number, _) => Palette::Ramp,
        (Type::Boolean, _) if subject == Owner::Places => {
            Palette::Listed(vec![BACKGROUND, 0x222222])
        }
        (Type::Boolean, _) => Palette::Listed(vec![NAMED[0].1, NAMED[1].1]),
        (_, Some(Shape::Enumeration(words))) => {
            let mut spare = NAMED[..8]
                .iter()
                .filter(|(name, _)| !words.iter().any(|word| word == name))
                .cycle();
            let mut colour = |word: &String| {
                NAMED
                    .iter()
                    .find(|(name, _)| name == word)
                    .or_else(|| spare.next())
                    .map_or(NODE, |named| named.1)
            };
            Palette::Listed(words.iter().map(&mut colour).collect())
        }
        _ => return None,
    })
}

/// The looks of the places, and of each species.
pub(crate) struct Drawing {
    pub places: Look,
    pub species: Vec<Look>,
}

/// The cells of a grid that are drawn: every so many in each direction.
struct Tiles {
    stride: usize,
    columns: usize,
    colours: Vec<u32>,
}

impl Drawing {
    pub fn picture(&self, reader: &mut WorldReader<'_>) -> Result<Picture, Failure> {
        let (geometry, schema) = (reader.view.geometry, reader.view.schema);
        let (extent, space) = (geometry.extent, geometry.places.as_deref());
        let longer = Some(extent[0].max(extent[1]))
            .filter(|&side| side > 0.0)
            .unwrap_or(1.0);
        let (mut picture, mut tiles, diameter) = match space.map(|space| (space, space.links())) {
            None => (Picture::new([0.0; 2], extent), None, longer / 100.0),
            Some((space, None)) => (
                Picture::new([-0.5; 2], extent),
                Some(self.tiles(reader, space)?),
                0.8,
            ),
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
            let first = schema.species[species].columns.start;
            let position = |reader: &WorldReader<'_>, row: usize| match space {
                Some(space) => space.position(row_of(reader.view.source.column(first)[row])),
                None => [first, first + 1].map(|column| reader.view.source.column(column)[row]),
            };
            let all = 0..reader.rows(Owner::Species(species));
            // An agent that has a cell to itself fills it, unless it has a size.
            if let Some(tiles) = tiles
                .as_mut()
                .filter(|_| schema.locus.is_exclusive() && !look.is_sized)
            {
                let cell = |reader: &WorldReader<'_>, row| {
                    position(reader, row).map(|coordinate| coordinate as usize)
                };
                let rows = Vec::from_iter(
                    all.filter(|&row| cell(reader, row).iter().all(|at| at % tiles.stride == 0)),
                );
                for (&row, (colour, _)) in rows.iter().zip(look.of(reader, &rows, diameter)?) {
                    let [x, y] = cell(reader, row).map(|at| at / tiles.stride);
                    tiles.colours[y * tiles.columns + x] = colour;
                }
            } else {
                let rows = Vec::from_iter(
                    all.clone()
                        .step_by(agents.div_ceil(Picture::MOST_MARKS).max(1)),
                );
                is_thinned |= rows.len() < all.len();
                for (&row, (colour, diameter)) in rows.iter().zip(look.of(reader, &rows, diameter)?)
                {
                    picture.dot(position(reader, row), diameter, colour);
                }
            }
        }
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
            }
        }
        Ok(picture)
    }

    fn tiles(
        &self,
        reader: &mut WorldReader<'_>,
        space: &dyn DiscreteSpace,
    ) -> Result<Tiles, Failure> {
        let [width, height] = reader
            .view
            .geometry
            .extent
            .map(|side| (side as usize).max(1));
        let stride = width.max(height).div_ceil(Picture::MOST_TILES);
        let cells = (0..height).step_by(stride).flat_map(|y| {
            (0..width)
                .step_by(stride)
                .map(move |x| [x as f64, y as f64])
        });
        let places = Vec::from_iter(cells.map(|cell| space.place_at(cell)));
        let mut looks = self
            .places
            .of(
                reader,
                &Vec::from_iter(places.iter().flatten().copied()),
                1.0,
            )?
            .into_iter();
        let colours = places.iter().map(|place| {
            place
                .and_then(|_| looks.next())
                .map_or(0xFFFFFF, |(colour, _)| colour)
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
        for (&node, (colour, diameter)) in
            nodes
                .iter()
                .zip(self.places.of(reader, &nodes, 1.4 * diameter)?)
        {
            picture.dot(
                space.position(node),
                diameter,
                if colour == BACKGROUND { NODE } else { colour },
            );
        }
        if of_links.max(of_nodes) > 1 {
            picture.note(&format!(
                "One edge in {of_links} and one node in {of_nodes} are drawn."
            ));
        }
        Ok(picture)
    }
}
