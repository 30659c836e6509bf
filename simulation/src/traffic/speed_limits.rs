//! OpenStreetMap's `maxspeed`: a number with a unit, a range, or the code of a limit that a country's law implies.

use crate::geography::osm::{KMH, finite, values};

const MPH: f64 = 1.609_344 * KMH;
const WALK: f64 = 7.0 * KMH;

/// The kinds of road in the columns of [`COUNTRIES`].
const KINDS: [&str; 5] = ["urban", "rural", "trunk", "motorway", "living_street"];

/// The limits for cars in km/h, or in mph in Britain. 0 is a kind that has no one limit in that country.
#[rustfmt::skip]
const COUNTRIES: &[(&str, [u8; 5])] = &[
    ("ar", [40, 110, 120, 130, 0]), ("at", [50, 100, 100, 130, 7]), ("au", [50, 100, 0, 0, 10]),
    ("be", [50, 0, 120, 120, 20]), ("be-bru", [30, 70, 0, 0, 0]), ("be-vlg", [50, 70, 0, 0, 0]),
    ("be-wal", [50, 90, 0, 0, 0]), ("bg", [50, 90, 120, 140, 20]), ("by", [60, 90, 0, 110, 20]),
    ("ca", [50, 80, 0, 100, 0]), ("ch", [50, 80, 100, 120, 20]), ("cz", [50, 90, 110, 130, 20]),
    ("de", [50, 100, 0, 0, 7]), ("dk", [50, 80, 80, 130, 15]), ("ee", [50, 90, 0, 0, 20]),
    ("es", [50, 90, 90, 120, 20]), ("fi", [50, 80, 100, 120, 20]), ("fr", [50, 80, 110, 130, 20]),
    ("gb", [30, 60, 0, 70, 0]), ("gr", [50, 90, 110, 130, 20]), ("hr", [50, 90, 110, 130, 7]),
    ("hu", [50, 90, 110, 130, 20]), ("ie", [50, 80, 100, 120, 0]), ("it", [50, 90, 110, 130, 0]),
    ("kz", [60, 90, 0, 110, 20]), ("li", [50, 80, 0, 0, 0]), ("lt", [50, 90, 0, 130, 20]),
    ("lu", [50, 90, 0, 130, 20]), ("lv", [50, 90, 0, 0, 20]), ("md", [50, 90, 0, 110, 20]),
    ("nl", [50, 80, 100, 130, 15]), ("no", [50, 80, 0, 110, 7]), ("nz", [50, 100, 0, 100, 0]),
    ("ph", [30, 80, 0, 100, 0]), ("pl", [50, 90, 120, 140, 20]), ("pt", [50, 90, 100, 120, 20]),
    ("ro", [50, 90, 100, 130, 20]), ("rs", [50, 80, 100, 130, 10]), ("ru", [60, 90, 0, 110, 20]),
    ("se", [50, 70, 90, 110, 7]), ("si", [50, 90, 110, 130, 10]), ("sk", [50, 90, 90, 130, 20]),
    ("tr", [50, 90, 110, 120, 20]), ("ua", [50, 90, 110, 130, 20]), ("uz", [70, 100, 0, 110, 30]),
    ("za", [60, 100, 0, 120, 0]),
];

/// The kinds that only some countries have, in the same units.
#[rustfmt::skip]
const OTHERS: &[(&str, &str, u8)] = &[
    ("ar", "urban:primary", 60), ("ar", "urban:secondary", 60), ("be", "school", 30), ("be", "zone", 30),
    ("cz", "pedestrian_zone", 20), ("cz", "urban_motorway", 80), ("cz", "urban_trunk", 80),
    ("gb", "nsl_dual", 70), ("gb", "nsl_restricted", 30), ("gb", "nsl_single", 60), ("gb-wls", "nsl_restricted", 20),
    ("jp", "express", 100), ("jp", "nsl", 60), ("ph", "express", 100), ("sk", "motorway_urban", 90),
];

/// The values that say that no limit is fixed.
const UNLIMITED: &[&str] = &[
    "none",
    "no",
    "unlimited",
    "signals",
    "variable",
    "sign",
    "implicit",
    "unposted",
    "unknown",
    "de:motorway",
];

/// What a `maxspeed` gives.
#[derive(Debug, Default, PartialEq)]
pub struct Stated {
    /// The lowest of its limits, in metres a second.
    pub limit: Option<f64>,
    /// Whether any of its values could not be read.
    pub is_flawed: bool,
}

pub fn read(maxspeed: &str) -> Stated {
    let mut stated = Stated::default();
    let limits = values(maxspeed).map(str::to_ascii_lowercase);
    for value in limits.filter(|value| !UNLIMITED.contains(&value.as_str())) {
        match explicit(&value).or_else(|| implicit(&value)) {
            Some(speed) => {
                stated.limit = Some(stated.limit.map_or(speed, |other| other.min(speed)))
            }
            None => stated.is_flawed = true,
        }
    }
    stated
}

fn positive(text: &str) -> Option<f64> {
    finite(text).filter(|&number| number > 0.0)
}

/// `50`, `25 mph`, or the lower end of `80-110`.
fn explicit(value: &str) -> Option<f64> {
    let (numbers, unit) = value.split_at(value.find(char::is_alphabetic).unwrap_or(value.len()));
    let factor = match unit {
        "" | "km/h" | "kmh" | "kph" | "kmph" | "km/hr" => KMH,
        "mph" => MPH,
        "knots" => 1.852 * KMH,
        _ => return None,
    };
    let (from, to) = numbers.split_once(['-', '–']).unwrap_or((numbers, numbers));
    Some(factor * positive(from)?.min(positive(to)?))
}

/// `DE:rural`, `BE-VLG:rural`, `FR:zone30` or `DE:zone:30`.
fn implicit(value: &str) -> Option<f64> {
    let (region, kind) = value.split_once(':').unwrap_or(("", value));
    let country = match region.split('-').next()? {
        "uk" => "gb",
        country => country,
    };
    let unit = if matches!(country, "gb" | "us") {
        MPH
    } else {
        KMH
    };
    let in_law_of = |place: &str| {
        let other = OTHERS
            .iter()
            .find(|other| (other.0, other.1) == (place, kind));
        let usual = || {
            let (_, limits) = COUNTRIES.iter().find(|(code, _)| *code == place)?;
            Some(limits[KINDS.iter().position(|&other| other == kind)?]).filter(|&limit| limit > 0)
        };
        other.map(|other| other.2).or_else(usual).map(f64::from)
    };
    let zone = || {
        positive(
            kind.trim_start_matches("zone")
                .trim_start_matches([':', '_']),
        )
    };
    match kind {
        "walk" => Some(WALK),
        "bicycle_road" | "cyclestreet" => Some(30.0 * KMH),
        _ if region.contains(|letter: char| letter.is_ascii_digit()) => None,
        _ => in_law_of(region)
            .or_else(|| in_law_of(country))
            .or_else(zone)
            .map(|limit| limit * unit),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kmh(text: &str) -> (Option<f64>, bool) {
        let stated = read(text);
        (
            stated.limit.map(|speed| (speed / KMH).round()),
            stated.is_flawed,
        )
    }

    #[test]
    fn limits_are_read_with_their_units_and_by_their_codes() {
        for (text, expected) in [
            ("50", 50.0),
            ("25 mph", 40.0),
            ("['30 mph', '45', nan]", 45.0),
            ("60;40 km/h", 40.0),
            ("80-110", 80.0),
            ("30 – 20 mph", 32.0),
            ("FR:zone30", 30.0),
            ("DE:zone:20", 20.0),
            ("DE:30", 30.0),
            ("GB:zone20", 32.0),
            ("DE:rural", 100.0),
            ("RU:urban", 60.0),
            ("PL:motorway", 140.0),
            ("BE-VLG:rural", 70.0),
            ("BE-VLG:motorway", 120.0),
            ("UK:nsl_single", 97.0),
            ("GB:nsl_dual", 113.0),
            ("AT:walk", 7.0),
            ("['DE:urban', '70', 'signals']", 50.0),
        ] {
            assert_eq!(kmh(text), (Some(expected), false), "{text}");
        }
    }

    #[test]
    fn what_states_no_limit_differs_from_what_cannot_be_read() {
        for none in ["", "nan", "none", "DE:motorway", "['signals']"] {
            assert_eq!(kmh(none), (None, false), "{none}");
        }
        for bad in [
            "0",
            "-30",
            "30,5",
            "30 furlongs",
            "XX:urban",
            "BE:rural",
            "fast",
            "22:30",
        ] {
            assert_eq!(kmh(bad), (None, true), "{bad}");
        }
        assert_eq!(kmh("70;30 @ (22:00-06:00)"), (Some(70.0), true));
    }
}
