//! PNG pictures, with their numbers as they are stored.

use std::io::Cursor;

use png::{ColorType, Decoder, DecodingError, Limits};

use super::{Colouring, DEFLATE_RATIO, Raster, filled, sample};

/// The last chunk of every picture.
const END: &[u8] = b"\0\0\0\0IEND\xae\x42\x60\x82";

fn damaged(error: DecodingError) -> String {
    format!("it is damaged: {error}")
}

pub(super) fn read(bytes: &[u8]) -> Result<Raster, String> {
    if !bytes.windows(END.len()).rev().any(|part| part == END) {
        return Err("it is cut off: the mark that ends a PNG is missing".to_owned());
    }
    let most = bytes.len().saturating_mul(DEFLATE_RATIO);
    let mut decoder = Decoder::new_with_limits(Cursor::new(bytes), Limits { bytes: most });
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let mut reader = decoder.read_info().map_err(damaged)?;
    let size = reader.output_buffer_size().filter(|&size| size <= most);
    let size = size.ok_or("it is damaged: it is too short for its width and height")?;
    let mut rows = filled(size, 0)?;
    let frame = reader.next_frame(&mut rows).map_err(damaged)?;
    let (bands, bits) = (frame.color_type.samples(), frame.bit_depth as usize);
    let mut raster = Raster::blank(frame.width as usize, frame.height as usize, bands)?;
    let values = raster.values.chunks_mut(raster.width * bands);
    for (values, row) in values.zip(rows.chunks(frame.line_size)) {
        for (at, value) in values.iter_mut().enumerate() {
            *value = sample(row, at, bits) as f64;
        }
    }
    let info = reader.info();
    let clear = info.trns.as_deref().unwrap_or_default();
    raster.colouring = Colouring::Levels(f64::from((1 << bits) - 1));
    match frame.color_type {
        ColorType::GrayscaleAlpha | ColorType::Rgba => raster.apply_opacity(),
        ColorType::Indexed => {
            let colours = info.palette.as_deref().unwrap_or_default().chunks_exact(3);
            let colours = colours.map(|colour| sample(colour, 0, 24) as u32);
            raster.colouring = Colouring::Palette(colours.collect());
            let values = raster.values.iter_mut();
            (values.filter(|value| clear.get(**value as usize) == Some(&0)))
                .for_each(|value| *value = f64::NAN);
        }
        // One colour may be clear.
        _ if clear.len() >= bands => {
            let bits = 8 * (clear.len() / bands).min(2);
            let clear = Vec::from_iter((0..bands).map(|band| sample(clear, band, bits) as f64));
            let cells = raster.values.chunks_mut(bands);
            (cells.filter(|cell| **cell == clear)).for_each(|cell| cell.fill(f64::NAN));
        }
        _ => {}
    }
    Ok(raster)
}
