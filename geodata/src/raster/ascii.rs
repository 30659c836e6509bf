//! ESRI's ASCII grid: lines of a key and a number, and then the cells.

use std::collections::BTreeMap;

use agewright_config_model::decode;

use super::{Placement, Raster};

const KEYS: [&str; 10] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
];

/// ArcGIS writes the decimal sign of the user's language.
fn number(word: &str, line: usize) -> Result<f64, String> {
    let parsed = word.parse().or_else(|_| word.replace(',', ".").parse());
    parsed.map_err(|_| {
        let shown = String::from_iter(word.chars().take(40));
        format!(
            "line {line} has `{}`, which is no number",
            shown.escape_debug()
        )
    })
}

pub(super) fn read(bytes: &[u8], warnings: &mut Vec<String>) -> Result<Raster, String> {
    let text = decode(bytes).map_err(|error| error.to_string())?;
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}');
    let lines = text.split(if text.contains('\n') { '\n' } else { '\r' });
    let words = lines
        .zip(1..)
        .flat_map(|(text, line)| text.split_whitespace().map(move |word| (word, line)));
    let (mut words, mut header) = (words.peekable(), BTreeMap::new());
    let key_of = |word: &str| KEYS.into_iter().find(|key| key.eq_ignore_ascii_case(word));
    while let Some(key) = words.peek().and_then(|(word, _)| key_of(word)) {
        let value = words.nth(1).filter(|_| words.peek().is_some());
        let (word, line) = value.ok_or("it is cut off in its header")?;
        if header.insert(key, number(word, line)?).is_some() {
            return Err(format!("line {line} repeats `{key}`"));
        }
    }
    if words.clone().nth(1).is_none() && header.get("ncols").is_none_or(|&count| count != 1.0) {
        return Err("it is cut off before its first row ends".to_owned());
    }
    let side = |key: &str| match header.get(key) {
        Some(&count) if count >= 1.0 && count.fract() == 0.0 => Ok(count as usize),
        Some(count) => Err(format!("its `{key}` is {count}, which is no count")),
        None => Err(format!("its header has no `{key}`")),
    };
    let (width, height) = (side("ncols")?, side("nrows")?);
    // A word that is no number would otherwise show only as one too many.
    (words.clone().take(1)).try_for_each(|(word, line)| number(word, line).map(drop))?;
    let (found, wanted) = (words.clone().count(), width.saturating_mul(height));
    if found != wanted {
        let cause = if found < wanted {
            "is cut off"
        } else {
            "is too long"
        };
        return Err(format!(
            "it {cause}: it has {found} numbers, and its header promises {height} rows of {width}"
        ));
    }
    let mut raster = Raster::blank(width, height, 1)?;
    let missing = header.get("nodata_value").copied();
    for (value, (word, line)) in raster.values.iter_mut().zip(words) {
        let read = number(word, line)?;
        // The lowest number of 32 bits is written with more or fewer digits.
        let is_missing = |missing: f64| read == missing || read.max(missing) < -3.4e38;
        if !read.is_nan() && !missing.is_some_and(is_missing) {
            *value = read;
        }
    }
    if !text.ends_with(char::is_whitespace) {
        warnings.push("its last line does not end, so its last number may be cut off".to_owned());
    }
    raster.placement = placement(&header);
    Ok(raster)
}

fn placement(header: &BTreeMap<&str, f64>) -> Option<Placement> {
    let axis = |size: &str, corner: &str, centre: &str| {
        let size = *header.get(size).or(header.get("cellsize"))?;
        let from_centre = || Some(header.get(centre)? - size / 2.0);
        let corner = header.get(corner).copied().or_else(from_centre)?;
        (size > 0.0 && (corner + size).is_finite()).then_some((corner, size))
    };
    let (west, width) = axis("dx", "xllcorner", "xllcenter")?;
    let (south, height) = axis("dy", "yllcorner", "yllcenter")?;
    Some(Placement {
        corner: [west, south],
        cell: [width, height],
    })
}
