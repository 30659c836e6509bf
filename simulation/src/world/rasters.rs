//! First values of places from rasters.

use agewright_config_model::{Diagnostic, Text, literal, memory};
use agewright_container::{Component, DataFile, Fault, Site};
use agewright_geodata::{Colouring, Placement, Raster as Cells};
use agewright_rules::Slot;
use agewright_rules::values::{Shape, colours, is_whole};
use agewright_tables::TableFormat;

use super::names::initial::Origin;
use super::runtime::start::Given;
use super::state::schema::Schema;

/// Fills a field of the `Places` around it from a GeoTIFF, a PNG, an ESRI ASCII grid or a matrix, cell for cell. North is up:
/// the file's first row has the greatest `y`.
///
/// A cell without data gets the field's `initial`, or else NaN if the field is a number.
#[derive(Component)]
#[component(weak)]
pub(crate) struct Raster {
    #[site]
    site: Site,
    /// The field: a number, an integer, a boolean (true unless 0), an enumeration or a colour.
    #[property(at_start)]
    field: Text,
    /// The file.
    #[property(at_start)]
    file: DataFile,
    /// Which of several bands is read, from 1. Those of a picture are red, green and blue.
    #[property(min = 1, at_start)]
    band: Option<usize>,
    /// A number that stands for no data, besides the one that the file names.
    #[property(at_start)]
    no_data: Option<f64>,
    /// For an enumeration, the number or the colour (`#RRGGBB`) that stands for each word. Without it, they count from 0.
    #[property(at_start)]
    codes: Option<Vec<Text>>,
    #[flatten]
    format: TableFormat,
}

/// What is taken of a cell.
#[derive(Clone, Copy, PartialEq)]
enum Reading {
    Band(usize),
    Colour,
}

/// Fills the fields that the rasters name.
pub(super) fn read(schema: &Schema, origin: &Origin<'_>, given: &mut Given) -> Result<(), Fault> {
    let (rasters, mut placed) = (origin.rasters, None::<(Placement, &Raster)>);
    for (at, raster) in rasters.iter().enumerate() {
        let (name, places) = (raster.field.as_str(), &schema.places);
        let refuse = |cause: String| Fault::new(cause).at(raster.field.span());
        let mut fields = places.slots.iter().zip(&origin.fields);
        let Some((slot, field)) = fields.find(|(slot, _)| slot.name == name) else {
            let fault =
                refuse(format!("the places have no field `{name}`")).suggest(name, places.names());
            return Err(fault.help(format!(
                "declare it beside the raster, as in <Field name=\"{name}\"/>"
            )));
        };
        if rasters[..at]
            .iter()
            .any(|other| other.field.as_str() == name)
        {
            return Err(refuse(format!("two rasters fill `{name}`")));
        }
        if given.has(slot.columns.start) {
            let warning =
                format!("the table of the places gives `{name}`, so this raster is not read");
            raster.site.warn(Diagnostic::warning(warning));
            continue;
        }
        let filled = raster.open(schema).and_then(|cells| {
            raster.fill(&cells, slot, field.initial.is_some(), given)?;
            Ok(cells.placement)
        });
        let placement = filled.map_err(|fault| Fault::from(fault.or_at(raster.site.span())))?;
        match (placement, placed) {
            (Some(own), Some((first, other))) if !is_aligned(own, first) => {
                let (own, other) = (raster.file.location(), other.file.location());
                let warning = Diagnostic::warning(format!(
                    "{own} and {other} do not cover the same area, and are laid cell on cell"
                ));
                raster
                    .site
                    .warn(warning.help("`gdalwarp` brings rasters to one grid"));
            }
            (Some(own), None) => placed = Some((own, raster)),
            _ => {}
        }
    }
    Ok(())
}

fn is_aligned(a: Placement, b: Placement) -> bool {
    (0..2).all(|axis| {
        (a.corner[axis] - b.corner[axis]).abs() < a.cell[axis] / 4.0
            && (a.cell[axis] / b.cell[axis] - 1.0).abs() < 1e-4
    })
}

impl Raster {
    pub fn fills(&self, slot: &Slot) -> bool {
        self.field.as_str() == slot.name
    }

    fn open(&self, schema: &Schema) -> Result<Cells, Fault> {
        let Some([width, height, 1]) = schema.outline().tiling.map(|tiling| tiling.size) else {
            return Err(Fault::new(
                "a raster fills cells in rows and columns, and the places of this space are not in one layer of such",
            ));
        };
        let name = self.file.location();
        let cells = Cells::read(name, self.file.bytes(), &self.format)?;
        (cells.warnings.iter()).for_each(|warning| self.site.warn(warning.clone()));
        if [cells.width, cells.height] != [width, height] {
            return Err(Fault::new(format!(
                "{name} is {} cells wide and {} high, and the space is {width} by {height}",
                cells.width, cells.height
            ))
            .help("a `GridSpace` takes its size from a `file`, in place of `width` and `height`"));
        }
        Ok(cells)
    }

    /// Those of an enumeration's words, and whether they are colours.
    fn codes(&self, shape: &Shape) -> Result<(Vec<f64>, bool), Fault> {
        let (codes, count) = match (&self.codes, shape) {
            (Some(codes), Shape::Enumeration(words)) => (codes, words.len()),
            (None, Shape::Enumeration(words)) => {
                return Ok(((0..words.len()).map(|at| at as f64).collect(), false));
            }
            (Some(_), _) => {
                return Err(Fault::new(
                    "`codes` is only for a field that is an enumeration",
                ));
            }
            (None, _) => return Ok((Vec::new(), *shape == Shape::Colour)),
        };
        if codes.len() != count {
            return Err(Fault::new(format!(
                "`{}` has {count} words, and there are {} `codes`",
                self.field,
                codes.len()
            )));
        }
        let (are_colours, mut numbers) = (codes[0].as_str().starts_with('#'), Vec::new());
        for code in codes {
            let parsed = match are_colours {
                true if code.as_str().starts_with('#') => colours::parse(code.as_str()),
                true => Err("the codes are all numbers, or all colours".to_owned()),
                false => literal::parse_number(code.as_str()),
            };
            let number = parsed.map_err(|cause| Fault::new(cause).at(code.span()))?;
            if numbers.contains(&number) {
                return Err(
                    Fault::new(format!("`{code}` is among the codes twice")).at(code.span())
                );
            }
            numbers.push(number);
        }
        Ok((numbers, are_colours))
    }

    fn reading(&self, cells: &Cells, wants_colour: bool) -> Result<Reading, Fault> {
        let (name, bands) = (self.file.location(), cells.bands);
        let is_grey = |cell: &[f64]| cell.iter().all(|band| band.to_bits() == cell[0].to_bits());
        match self.band {
            _ if wants_colour && cells.colouring == Colouring::None => Err(Fault::new(format!("{name} has numbers, and no colours"))),
            Some(_) if wants_colour => Err(Fault::new("a colour is read from all bands, so this takes no `band`")),
            Some(band) if band > bands => Err(Fault::new(format!("{name} has no band {band}: its last is {bands}"))),
            Some(band) => Ok(Reading::Band(band - 1)),
            None if wants_colour => Ok(Reading::Colour),
            None if cells.values.chunks(bands).all(is_grey) => Ok(Reading::Band(0)),
            None => Err(Fault::new(format!("{name} has {bands} bands that differ")).help(
                "choose one with band=\"1\"; the colours of a picture fill a field with type=\"colour\", or an enumeration with codes=\"#0000FF #00FF00\"",
            )),
        }
    }

    fn fill(
        &self,
        cells: &Cells,
        slot: &Slot,
        has_initial: bool,
        given: &mut Given,
    ) -> Result<(), Fault> {
        if matches!(
            slot.shape,
            Shape::Vector(_) | Shape::Address(_) | Shape::List(_)
        ) {
            return Err(Fault::new(format!(
                "`{}` is {}, which a raster cannot fill",
                slot.name, slot.kind
            )));
        }
        let (codes, wants_colour) = self.codes(&slot.shape)?;
        let (reading, count) = (
            self.reading(cells, wants_colour)?,
            cells.width * cells.height,
        );
        memory::claim::<[f64; 3]>(count, "the cells of a raster")
            .map_err(|full| Fault::new(full.to_string()))?;
        let is_missing = |number: f64| {
            // A file of 32 bits holds only the nearest of its own numbers.
            number.is_nan()
                || self
                    .no_data
                    .is_some_and(|code| number == code || number == f64::from(code as f32))
        };
        let mut values = Vec::with_capacity(count);
        for (x, y) in (0..cells.height).flat_map(|y| (0..cells.width).map(move |x| (x, y))) {
            let refuse = |cause: &str| {
                let (name, row) = (self.file.location(), cells.height - y);
                Fault::new(format!(
                    "{name}: the cell in row {row} and column {} {cause}",
                    x + 1
                ))
            };
            let cell = cells.cell(x, y);
            let number = match reading {
                Reading::Band(band) => Some(cell[band]).filter(|&number| !is_missing(number)),
                Reading::Colour if cell.iter().all(|&number| is_missing(number)) => None,
                Reading::Colour => Some(
                    cells
                        .colour(cell)
                        .ok_or_else(|| refuse("has no colour"))?
                        .into(),
                ),
            };
            values.push(match (number, &slot.shape) {
                (None, _) if has_initial || slot.shape == Shape::Number => f64::NAN,
                (None, _) => return Err(refuse("has no data").help(format!("give `{}` an `initial` for such cells", slot.name))),
                (Some(number), Shape::Boolean) => f64::from(number != 0.0),
                (Some(number), Shape::Integer) if !is_whole(number) => {
                    return Err(refuse(&format!("is {number}, which is no whole number")));
                }
                (Some(number), Shape::Enumeration(_)) => {
                    let position = codes.iter().position(|&code| code == number).ok_or_else(|| {
                        let shown = if wants_colour { colours::hex(number) } else { number.to_string() };
                        refuse(&format!("is {shown}, which stands for no word of `{}`", slot.name))
                            .help("`codes` gives the number or the colour of each word, and `no-data` one to pass over")
                    });
                    position? as f64
                }
                (Some(number), _) => number,
            });
        }
        if has_initial && values.iter().any(|value| value.is_nan()) {
            let known = values
                .into_iter()
                .enumerate()
                .filter(|(_, value)| !value.is_nan());
            given.partial.push((slot.columns.start, known.collect()));
        } else {
            given.numbers.push((slot.columns.start, values));
        }
        given.rows = Some(count);
        Ok(())
    }
}
