//! Rectangles of numbers.

mod ascii;
mod png;
mod tiff;

use std::fmt::Display;

use agewright_config_model::{Diagnostic, memory};
use agewright_container::Fault;
use agewright_tables::{Matrix, TableFormat};

use crate::kind::Kind;

/// The most bytes that deflate makes of one.
const DEFLATE_RATIO: usize = 1032;

/// The cells of a matrix, an ESRI ASCII grid, a TIFF file or a PNG picture.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Raster {
    /// The cells in a row: at least one.
    pub width: usize,
    /// The rows: at least one.
    pub height: usize,
    /// The numbers in a cell, without its opacity.
    pub bands: usize,
    /// Row after row from the north, and cell after cell from the west. NaN where there is no data.
    pub values: Vec<f64>,
    /// How its numbers stand for colours.
    pub colouring: Colouring,
    /// Where it lies, if the file says so.
    pub placement: Option<Placement>,
    /// What was passed over or assumed. The caller shows it.
    pub warnings: Vec<Diagnostic>,
}

/// How the numbers of a cell stand for a colour.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Colouring {
    /// They do not.
    #[default]
    None,
    /// One grey, or red, green and blue, from 0 to this number.
    Levels(f64),
    /// By their position among these, which are `0xRRGGBB`.
    Palette(Vec<u32>),
}

/// Where a raster lies, in the coordinates of its map.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Placement {
    /// Its outer corner in the south-west.
    pub corner: [f64; 2],
    /// The width and the height of a cell.
    pub cell: [f64; 2],
}

impl Raster {
    /// Reads a file, which messages call `name`. `format` is for a matrix.
    pub fn read(name: impl Display, bytes: &[u8], format: &TableFormat) -> Result<Self, Fault> {
        let mut warnings = Vec::new();
        let foreign = |what: &str| {
            Fault::new(format!("{name} is {what}, which is not read as a raster")).help(
                "give a GeoTIFF, a PNG, an ESRI ASCII grid or a matrix; `gdal_translate` converts rasters, and `gdal_rasterize` shapes",
            )
        };
        let read = match Kind::of(bytes) {
            Kind::Tiff => tiff::read(bytes, &mut warnings),
            Kind::Png => png::read(bytes),
            Kind::AsciiGrid => ascii::read(bytes, &mut warnings),
            Kind::Json => return Err(foreign("JSON")),
            Kind::Foreign(what) => return Err(foreign(what)),
            Kind::Unknown => return Self::of_matrix(&name, bytes, format),
        };
        let mut raster = read.map_err(|cause| Fault::new(format!("{name}: {cause}")))?;
        let warning = |cause| Diagnostic::warning(format!("{name}: {cause}"));
        raster.warnings = warnings.into_iter().map(warning).collect();
        Ok(raster)
    }

    fn of_matrix(name: &dyn Display, bytes: &[u8], format: &TableFormat) -> Result<Self, Fault> {
        let matrix = Matrix::read(name, bytes, format).map_err(|fault| {
            fault.help("it does not start as a TIFF, a PNG or an ESRI ASCII grid does, so it is read as a matrix")
        })?;
        if matrix.values.is_empty() {
            return Err(Fault::new(format!("{name} has no row of numbers")));
        }
        Ok(Self {
            width: matrix.columns,
            height: matrix.rows,
            bands: 1,
            values: matrix.values,
            warnings: matrix.warnings,
            ..Self::default()
        })
    }

    /// One without data, if the memory can hold it.
    fn blank(width: usize, height: usize, bands: usize) -> Result<Self, String> {
        let count = width.saturating_mul(height).saturating_mul(bands);
        if count == 0 {
            return Err("it has no cell".to_owned());
        }
        Ok(Self {
            width,
            height,
            bands,
            values: filled(count, f64::NAN)?,
            ..Self::default()
        })
    }

    /// The numbers of a cell, whose `y` counts from the south.
    pub fn cell(&self, x: usize, y: usize) -> &[f64] {
        &self.values[((self.height - 1 - y) * self.width + x) * self.bands..][..self.bands]
    }

    /// The colour of a cell that has data, as `0xRRGGBB`, if it has one.
    pub fn colour(&self, cell: &[f64]) -> Option<u32> {
        let mix = |parts: [f64; 3], most: f64| {
            let level = |part: f64| u32::from((255.0 * part / most).round() as u8);
            (parts.into_iter()).fold(0, |colour, part| colour << 8 | level(part))
        };
        match (&self.colouring, cell) {
            (Colouring::Palette(colours), &[at]) => colours.get(at as usize).copied(),
            (&Colouring::Levels(most), &[grey]) => Some(mix([grey; 3], most)),
            (&Colouring::Levels(most), &[red, green, blue, ..]) => {
                Some(mix([red, green, blue], most))
            }
            _ => None,
        }
    }

    /// Takes the last band out, and with it the data of the cells in which it is 0.
    fn apply_opacity(&mut self) {
        let (old, new) = (self.bands, self.bands - 1);
        for cell in 0..self.width * self.height {
            let is_clear = self.values[cell * old + new] == 0.0;
            (self.values).copy_within(cell * old..cell * old + new, cell * new);
            if is_clear {
                self.values[cell * new..][..new].fill(f64::NAN);
            }
        }
        self.values.truncate(self.width * self.height * new);
        self.bands = new;
    }
}

fn filled<T: Clone>(count: usize, value: T) -> Result<Vec<T>, String> {
    let mut all = Vec::new();
    if count > isize::MAX as usize / size_of::<T>() {
        return Err("it has more cells than any memory holds".to_owned());
    }
    memory::reserve(&mut all, count, "the cells of a raster").map_err(|full| full.to_string())?;
    all.resize(count, value);
    Ok(all)
}

/// One of the whole numbers in a row, which have 1, 2 or 4 bits, or whole bytes. The highest bits come first.
#[inline]
fn sample(row: &[u8], at: usize, bits: usize) -> u64 {
    if bits < 8 {
        return u64::from(row[at * bits / 8] >> (8 - bits - at * bits % 8)) & ((1 << bits) - 1);
    }
    let bytes = row[at * (bits / 8)..][..bits / 8].iter();
    bytes.fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}
