//! TIFF, BigTIFF and GeoTIFF.
//!
//! A map's numbers are wanted as they are stored. The `tiff` crate reads pictures: it refuses a palette, which most maps
//! of land cover have, and inverts the numbers where white is zero.

mod compression;
mod directory;
mod samples;

use super::{Colouring, Placement, Raster, filled};
use compression::Compression;
use directory::{Directory, directories};
use samples::Samples;

const REWRITE: &str = "convert it with `gdal_translate -co COMPRESS=DEFLATE`";

mod tag {
    pub const SUBFILE_TYPE: u16 = 254;
    pub const WIDTH: u16 = 256;
    pub const HEIGHT: u16 = 257;
    pub const BITS: u16 = 258;
    pub const COMPRESSION: u16 = 259;
    pub const PHOTOMETRIC: u16 = 262;
    pub const FILL_ORDER: u16 = 266;
    pub const STRIP_OFFSETS: u16 = 273;
    pub const ORIENTATION: u16 = 274;
    pub const BANDS: u16 = 277;
    pub const ROWS_PER_STRIP: u16 = 278;
    pub const STRIP_LENGTHS: u16 = 279;
    pub const PLANAR: u16 = 284;
    pub const PREDICTOR: u16 = 317;
    pub const PALETTE: u16 = 320;
    pub const TILE_WIDTH: u16 = 322;
    pub const TILE_HEIGHT: u16 = 323;
    pub const TILE_OFFSETS: u16 = 324;
    pub const TILE_LENGTHS: u16 = 325;
    pub const EXTRA_BANDS: u16 = 338;
    pub const SAMPLE_FORMAT: u16 = 339;
    pub const PIXEL_SCALE: u16 = 33550;
    pub const TIE_POINTS: u16 = 33922;
    pub const TRANSFORMATION: u16 = 34264;
    pub const GEO_KEYS: u16 = 34735;
    pub const NO_DATA: u16 = 42113;
}

pub(super) fn read(bytes: &[u8], warnings: &mut Vec<String>) -> Result<Raster, String> {
    let images = directories(bytes)?;
    images
        .iter()
        .try_for_each(|image| blocks(image).map(drop))?;
    let is_overview = |image: &Directory<'_>| image.whole(tag::SUBFILE_TYPE).unwrap_or(0) & 1 == 1;
    let mut full = images.iter().filter(|image| !is_overview(image));
    let image = full.next().unwrap_or(&images[0]);
    if full.next().is_some() {
        warnings
            .push("it has further images or a mask, and only the first image is read".to_owned());
    }
    let compression = Compression::of(image.whole(tag::COMPRESSION).unwrap_or(1))?;
    let photometric = image.whole(tag::PHOTOMETRIC).unwrap_or(1);
    if photometric > 3 {
        return Err(
            "its colours are CMYK, YCbCr or Lab, and only grey, RGB and a palette are read"
                .to_owned(),
        );
    }
    if image.whole(tag::FILL_ORDER) == Some(2) {
        return Err(format!(
            "the bits of its bytes are reversed, which is not read; {REWRITE}"
        ));
    }
    let may_predict = matches!(compression, Compression::Lzw | Compression::Deflate);
    let samples = Samples::of(image, may_predict)?;
    let mut raster = cells(image, compression, samples)?;
    if raster.bands > 1 && matches!(image.wholes(tag::EXTRA_BANDS).last(), Some(1 | 2)) {
        raster.apply_opacity();
    }
    raster.colouring = match (photometric, samples.brightest()) {
        (3, _) => palette(image),
        (1 | 2, Some(most)) if (photometric == 1) == (raster.bands == 1) => Colouring::Levels(most),
        _ => Colouring::None,
    };
    turn_north(image, &mut raster)?;
    Ok(raster)
}

/// The packed bytes of each strip or tile.
fn blocks<'a>(image: &Directory<'a>) -> Result<Vec<&'a [u8]>, String> {
    let (offsets, lengths) = match image.has(tag::TILE_OFFSETS) {
        true => (tag::TILE_OFFSETS, tag::TILE_LENGTHS),
        false => (tag::STRIP_OFFSETS, tag::STRIP_LENGTHS),
    };
    let parts = image.wholes(offsets).zip(image.wholes(lengths));
    (parts.map(|(start, length)| image.file.part(start, length))).collect()
}

/// How an image is cut into strips or tiles.
struct Layout {
    size: [usize; 2],
    block: [usize; 2],
    bands: usize,
    /// The bands in one block: all, or one.
    together: usize,
}

impl Layout {
    fn of(image: &Directory<'_>) -> Result<Self, String> {
        let count = |tag, what: &str, usual: Option<u64>| match image.whole(tag).or(usual) {
            Some(count @ 1..=0xFFFF_FFFF) => Ok(count as usize),
            _ => Err(format!("it is damaged: it does not say {what}")),
        };
        let width = count(tag::WIDTH, "its width", None)?;
        let height = count(tag::HEIGHT, "its height", None)?;
        let bands = count(tag::BANDS, "how many bands it has", Some(1))?;
        let block = if image.has(tag::TILE_WIDTH) {
            let side = |tag| count(tag, "the size of its tiles", None);
            [side(tag::TILE_WIDTH)?, side(tag::TILE_HEIGHT)?]
        } else {
            let rows = count(
                tag::ROWS_PER_STRIP,
                "the rows of a strip",
                Some(height as u64),
            )?;
            [width, rows.min(height)]
        };
        Ok(Self {
            size: [width, height],
            block,
            bands,
            together: if image.whole(tag::PLANAR) == Some(2) {
                1
            } else {
                bands
            },
        })
    }

    fn counts(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.size[axis].div_ceil(self.block[axis]))
    }

    /// The first band of a block, its first cell, and how many of its columns and rows are in the image.
    fn locate(&self, block: usize) -> (usize, [usize; 2], [usize; 2]) {
        let [across, down] = self.counts();
        let first = [
            block % across * self.block[0],
            block / across % down * self.block[1],
        ];
        let used = [0, 1].map(|axis| self.block[axis].min(self.size[axis] - first[axis]));
        (block / across / down, first, used)
    }
}

fn cells(
    image: &Directory<'_>,
    compression: Compression,
    samples: Samples,
) -> Result<Raster, String> {
    let (layout, blocks) = (Layout::of(image)?, blocks(image)?);
    let (
        Layout {
            bands, together, ..
        },
        [across, down],
    ) = (&layout, layout.counts());
    let wanted = across.saturating_mul(down).saturating_mul(bands / together);
    if blocks.len() != wanted {
        return Err(format!(
            "it is damaged: it has {} strips or tiles, and its size needs {wanted}",
            blocks.len()
        ));
    }
    let row_length = (layout.block[0]
        .saturating_mul(*together)
        .saturating_mul(samples.bits))
    .div_ceil(8);
    let length = |block: usize| row_length.saturating_mul(layout.locate(block).2[1]);
    let damaged = |block: usize| format!("its strip or tile {} is damaged or cut off", block + 1);
    // Before the memory is taken. A block of no bytes is one that a sparse file leaves out.
    let is_short = |&block: &usize| {
        let most = blocks[block].len().saturating_mul(compression.ratio());
        (1..length(block)).contains(&most)
    };
    if let Some(block) = (0..wanted).find(is_short) {
        return Err(damaged(block));
    }
    let missing = no_data(image)?.map(|missing| samples.nearest(missing));
    let mut raster = Raster::blank(layout.size[0], layout.size[1], *bands)?;
    if missing.is_none() {
        raster.values.fill(0.0);
    }
    for (block, packed) in blocks
        .iter()
        .enumerate()
        .filter(|(_, packed)| !packed.is_empty())
    {
        let (band, [left, top], [columns, _]) = layout.locate(block);
        let (mut bytes, mut words) = (filled(length(block), 0)?, filled(columns * together, 0)?);
        (compression.unpack(packed, &mut bytes)).ok_or_else(|| damaged(block))?;
        for (row, y) in bytes.chunks_mut(row_length).zip(top..) {
            samples.decode(row, *together, &mut words);
            let values = raster.values[(y * raster.width + left) * bands + band..].iter_mut();
            for (value, &word) in values.step_by(bands / together).zip(&words) {
                let read = samples.value(word);
                let has_data = !read.is_nan() && Some(read) != missing;
                *value = if has_data { read } else { f64::NAN };
            }
        }
    }
    Ok(raster)
}

fn no_data(image: &Directory<'_>) -> Result<Option<f64>, String> {
    let parse = |text: &str| {
        let shown = String::from_iter(text.chars().take(40));
        (text.replace(',', ".").parse()).map_err(|_| {
            format!(
                "its value for no data is `{}`, which is no number",
                shown.escape_debug()
            )
        })
    };
    let text = image.text(tag::NO_DATA).filter(|text| !text.is_empty());
    text.map(parse).transpose()
}

/// The file has all reds, then all greens and all blues, in 16 bits.
fn palette(image: &Directory<'_>) -> Colouring {
    let levels = Vec::from_iter(image.wholes(tag::PALETTE).map(|level| (level >> 8) as u8));
    let count = levels.len() / 3;
    let colour =
        |at: usize| u32::from_be_bytes([0, levels[at], levels[count + at], levels[2 * count + at]]);
    Colouring::Palette((0..count).map(colour).collect())
}

/// Gives the raster its placement, and puts its northern row first.
fn turn_north(image: &Directory<'_>, raster: &mut Raster) -> Result<(), String> {
    let turned = || "it is turned or mirrored; put north up with `gdalwarp`".to_owned();
    let [scale, ties, matrix] =
        [tag::PIXEL_SCALE, tag::TIE_POINTS, tag::TRANSFORMATION].map(|tag| image.doubles(tag));
    // The first cell's outer corner, and the way to the next column and row.
    let frame = match (&scale[..], &ties[..], &matrix[..]) {
        (&[east, south, ..], &[column, row, _, x, y, _], _) => {
            Some(([x - column * east, y + row * south], [east, -south]))
        }
        (_, _, &[east, 0.0, _, x, 0.0, north, _, y, ..]) => Some(([x, y], [east, north])),
        (_, _, []) => None,
        _ => return Err(turned()),
    };
    let frame = frame.filter(|(first, step)| {
        (first[0] + first[1]).is_finite() && (step[0] * step[1]).is_normal()
    });
    let is_upside_down = match (image.whole(tag::ORIENTATION), frame) {
        (_, Some((_, [..0.0, _]))) => return Err(turned()),
        (None | Some(0 | 1), _) => frame.is_some_and(|(_, step)| step[1] > 0.0),
        (Some(4), None) => true,
        _ => return Err(turned()),
    };
    if is_upside_down {
        raster.values.reverse();
        (raster.values.chunks_mut(raster.width * raster.bands)).for_each(<[f64]>::reverse);
    }
    // This key says that coordinates name the middle of a cell.
    let keys = Vec::from_iter(image.wholes(tag::GEO_KEYS));
    let shift = if keys.chunks(4).any(|key| key == [1025, 0, 1, 2]) {
        0.5
    } else {
        0.0
    };
    raster.placement = frame.map(|([x, y], [east, north])| Placement {
        corner: [
            x - shift * east,
            y - shift * north + north.min(0.0) * raster.height as f64,
        ],
        cell: [east, north.abs()],
    });
    Ok(())
}
