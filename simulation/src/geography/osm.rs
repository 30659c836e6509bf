//! The attributes of streets as OSMnx writes them: all are text, and a merged street has a Python list of them.

/// Metres a second in one kilometre an hour.
pub const KMH: f64 = 1.0 / 3.6;

/// The `highway` classes with their priority, and their speed in km/h where a street states none.
const CLASSES: &[(&str, u8, f64)] = &[
    ("motorway", 7, 110.0),
    ("trunk", 6, 80.0),
    ("primary", 5, 50.0),
    ("secondary", 4, 50.0),
    ("tertiary", 3, 40.0),
    ("unclassified", 2, 40.0),
    ("residential", 2, 30.0),
    ("living_street", 1, 15.0),
    ("service", 1, 20.0),
    ("track", 1, 20.0),
    ("pedestrian", 0, 10.0),
    ("footway", 0, 10.0),
    ("cycleway", 0, 10.0),
    ("path", 0, 10.0),
    ("steps", 0, 10.0),
];

/// Whether a value stands for none. pandas writes `nan` into the cells that it fills.
pub fn is_missing(text: &str) -> bool {
    ["", "nan", "null", "<na>"]
        .iter()
        .any(|word| text.trim().eq_ignore_ascii_case(word))
}

/// The values in `['a', 'b']`, `a;b` or `a`.
pub fn values(text: &str) -> impl Iterator<Item = &str> {
    let text = text.trim();
    let listed = text
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'));
    listed
        .unwrap_or(text)
        .split(move |letter| matches!(letter, ';' | '|') || (letter == ',' && listed.is_some()))
        .map(|value| value.trim().trim_matches(['\'', '"']).trim())
        .filter(|value| !is_missing(value))
}

/// The priority and the usual speed of the highest class that `highway` names.
pub fn class(highway: &str) -> Option<(u8, f64)> {
    let known = values(highway).filter_map(|value| {
        let value = value.trim_end_matches("_link");
        CLASSES
            .iter()
            .find(|class| class.0.eq_ignore_ascii_case(value))
    });
    known
        .max_by_key(|class| class.1)
        .map(|class| (class.1, class.2 * KMH))
}

pub fn finite(text: &str) -> Option<f64> {
    text.trim()
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
}

/// The points of `LINESTRING (x y, x y, …)`.
pub fn line(geometry: &str) -> Option<Vec<[f64; 2]>> {
    let (kind, points) = geometry.trim().strip_suffix(')')?.split_once('(')?;
    let point = |point: &str| {
        let mut numbers = point.split_whitespace().map(finite);
        Some([numbers.next()??, numbers.next()??])
    };
    let points: Vec<_> = points.split(',').map(point).collect::<Option<_>>()?;
    (kind.to_ascii_uppercase().starts_with("LINESTRING") && points.len() > 1).then_some(points)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_merged_street_has_its_highest_class() {
        assert_eq!(class("['steps', 'primary_link']"), class("primary"));
        assert_eq!(class("raceway"), None);
    }
}
