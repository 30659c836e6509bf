//! An amount of memory, as people write it.

use std::fmt;
use std::str::FromStr;

const PREFIXES: [char; 6] = ['k', 'M', 'G', 'T', 'P', 'E'];

/// So many bytes. `500MB` counts in thousands; `4GiB` and `4G` count in 1024s, as in Slurm and Java.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size(pub u64);

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim().to_ascii_lowercase();
        let number = text.trim_end_matches(char::is_alphabetic);
        let mut unit = text[number.len()..].chars();
        let prefix = unit.next();
        let power = (PREFIXES.iter()).position(|own| Some(own.to_ascii_lowercase()) == prefix);
        let scale = match (power, prefix, unit.as_str()) {
            (Some(power), _, "b") => Some(1000u64.pow(power as u32 + 1)),
            (Some(power), _, "" | "i" | "ib") => Some(1024u64.pow(power as u32 + 1)),
            (None, None | Some('b'), "") => Some(1),
            _ => None,
        };
        let number = number.trim().parse::<f64>().ok();
        match number.zip(scale).map(|(n, scale)| n * scale as f64) {
            // A bare number this small is more likely meant as megabytes than as bytes.
            Some(bytes) if prefix.is_none() && (1.0..1e6).contains(&bytes) => {
                Err(format!("give it a unit, as in {text}MB or {text}G"))
            }
            Some(bytes) if bytes >= 1.0 => Ok(Self(bytes.round() as u64)),
            _ => Err("write a size above 0, such as 4G or 500MB".to_owned()),
        }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut number, mut prefix) = (self.0 as f64, None);
        for larger in PREFIXES {
            if number >= 999.5 {
                (number, prefix) = (number / 1000.0, Some(larger));
            }
        }
        let decimals = usize::from(number < 99.95) + usize::from(number < 9.995);
        match prefix {
            Some(prefix) => write!(f, "{number:.decimals$} {prefix}B"),
            None => write!(f, "{number} bytes"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_with_their_units() {
        for (text, bytes) in [
            ("4G", 4 << 30),
            ("4 GiB", 4 << 30),
            ("512Mi", 512 << 20),
            ("1.5g", 3 << 29),
            ("500MB", 500_000_000),
            ("64kb", 64_000),
            ("2e9", 2_000_000_000),
            ("100B", 100),
        ] {
            assert_eq!(text.parse(), Ok(Size(bytes)), "{text}");
        }
        for text in [
            "", "G", "0", "-1G", "4X", "4GBs", "nan", "4,5G", "500", "4é",
        ] {
            assert!(text.parse::<Size>().is_err(), "{text}");
        }
    }

    #[test]
    fn sizes_are_shown_with_three_digits() {
        let shown = [12, 999_600, 52_430_000, 500_000_000, 4 << 30].map(|n| Size(n).to_string());
        assert_eq!(
            shown,
            ["12 bytes", "1.00 MB", "52.4 MB", "500 MB", "4.29 GB"]
        );
    }
}
