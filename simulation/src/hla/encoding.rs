//! The encodings of IEEE 1516.2, for the values of fields.

use agewright_agents::Address;
use agewright_rules::values::{NOBODY, Shape, canonical, is_whole, of_address, to_address};

/// A basic data representation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Basic {
    pub kind: BasicKind,
    pub bytes: usize,
    pub is_big_endian: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum BasicKind {
    Signed,
    Unsigned,
    Float,
}

/// How the numbers of a field lie in a parameter or an attribute.
#[derive(Clone, Debug, Default)]
pub(super) struct Encoding {
    /// One value, or those of a fixed array or a fixed record; or what a variable array holds.
    pub elements: Vec<Basic>,
    pub is_variable: bool,
    /// For an enumeration or a boolean, the value that stands for each of its own.
    pub enumerators: Vec<i128>,
}

const COUNT: Basic = Basic {
    kind: BasicKind::Signed,
    bytes: 4,
    is_big_endian: true,
};

impl Basic {
    /// One of the standard's, by its name.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.strip_prefix("HLA")?;
        let (stem, is_big_endian) = match (name.strip_suffix("BE"), name.strip_suffix("LE")) {
            (Some(stem), _) => (stem, true),
            (_, Some(stem)) => (stem, false),
            _ => (name, name == "octet"),
        };
        let (kind, bytes) = match stem {
            "octet" => (BasicKind::Unsigned, 1),
            "octetPair" => (BasicKind::Unsigned, 2),
            "integer16" => (BasicKind::Signed, 2),
            "integer32" => (BasicKind::Signed, 4),
            "integer64" => (BasicKind::Signed, 8),
            "float32" => (BasicKind::Float, 4),
            "float64" => (BasicKind::Float, 8),
            _ => return None,
        };
        (stem != name || is_big_endian).then_some(Self {
            kind,
            bytes,
            is_big_endian,
        })
    }

    /// Appends the low bytes of `bits`, at a multiple of their number.
    fn put(self, bits: u64, bytes: &mut Vec<u8>) {
        bytes.resize(bytes.len().next_multiple_of(self.bytes), 0);
        match self.is_big_endian {
            true => bytes.extend(&bits.to_be_bytes()[8 - self.bytes..]),
            false => bytes.extend(&bits.to_le_bytes()[..self.bytes]),
        }
    }

    fn take(self, bytes: &[u8], at: &mut usize) -> Option<u64> {
        let start = at.next_multiple_of(self.bytes);
        *at = start + self.bytes;
        let (own, push) = (bytes.get(start..*at)?.iter(), |bits: u64, &byte: &u8| {
            bits << 8 | u64::from(byte)
        });
        Some(if self.is_big_endian {
            own.fold(0, push)
        } else {
            own.rfold(0, push)
        })
    }

    fn integer(self, bits: u64) -> i128 {
        let unused = 64 - 8 * self.bytes;
        match self.kind {
            BasicKind::Signed => ((bits << unused) as i64 >> unused).into(),
            _ => (bits << unused >> unused).into(),
        }
    }
}

pub(super) fn is_address(shape: &Shape) -> bool {
    matches!(shape, Shape::Address(_) | Shape::List(Some(_)))
}

impl Encoding {
    /// The bytes of a field's `numbers`, or what is wrong with one of those.
    pub fn encode(&self, shape: &Shape, numbers: &[f64]) -> Result<Vec<u8>, String> {
        let mut bytes = Vec::new();
        if self.is_variable {
            COUNT.put(numbers.len() as u64, &mut bytes);
            bytes.resize(bytes.len().next_multiple_of(self.elements[0].bytes), 0);
        }
        for (&number, basic) in numbers.iter().zip(self.elements.iter().cycle()) {
            let bits = match basic.kind {
                _ if is_address(shape) => to_address(number).map_or(u64::MAX, Address::to_bits),
                BasicKind::Float if basic.bytes == 8 => number.to_bits(),
                BasicKind::Float if number.is_finite() && (number as f32).is_infinite() => {
                    return Err(format!("{number:e} is too large for a float of 32 bits"));
                }
                BasicKind::Float => (number as f32).to_bits().into(),
                _ => {
                    let listed = self.enumerators.get(shape.nearest(number) as usize);
                    let whole = listed.copied().unwrap_or(number as i128);
                    if listed.is_none() && number.fract() != 0.0
                        || basic.integer(whole as u64) != whole
                    {
                        let sign = if basic.kind == BasicKind::Signed {
                            ""
                        } else {
                            " without a sign"
                        };
                        return Err(format!(
                            "{number} is no integer of {} bits{sign}",
                            8 * basic.bytes
                        ));
                    }
                    whole as u64
                }
            };
            basic.put(bits, &mut bytes);
        }
        Ok(bytes)
    }

    /// The numbers of a field, or what is wrong with its `bytes`.
    pub fn decode(&self, shape: &Shape, bytes: &[u8]) -> Result<Vec<f64>, String> {
        let (mut at, mut numbers, length) = (0, Vec::new(), bytes.len());
        let misfit = || match self.is_variable {
            true => format!(
                "its {length} bytes are no array of {} bytes an element",
                self.elements[0].bytes
            ),
            false => {
                let end = |at: usize, basic: &Basic| at.next_multiple_of(basic.bytes) + basic.bytes;
                format!(
                    "it has {length} bytes, and its data type has {}",
                    self.elements.iter().fold(0, end)
                )
            }
        };
        let count = match self.is_variable {
            true => COUNT.take(bytes, &mut at).ok_or_else(misfit)? as usize,
            false => self.elements.len(),
        };
        for basic in self.elements.iter().cycle().take(count) {
            numbers.push(self.number(
                shape,
                *basic,
                basic.take(bytes, &mut at).ok_or_else(misfit)?,
            )?);
        }
        // Encoders differ on whether the count of an empty array is padded.
        let is_padded = count == 0 && length == at.next_multiple_of(self.elements[0].bytes);
        match shape {
            _ if at != length && !is_padded => Err(misfit()),
            Shape::Vector(width) if *width != count => Err(format!(
                "it has {count} elements, and the vector has {width}"
            )),
            _ => Ok(numbers),
        }
    }

    fn number(&self, shape: &Shape, basic: Basic, bits: u64) -> Result<f64, String> {
        let whole = basic.integer(bits);
        let number = match basic.kind {
            _ if is_address(shape) && bits == u64::MAX => return Ok(NOBODY),
            _ if is_address(shape) => {
                let value = of_address(Address::from_bits(bits));
                return (!value.is_nan())
                    .then_some(value)
                    .ok_or(format!("{whole} is no address"));
            }
            BasicKind::Float if basic.bytes == 8 => canonical(f64::from_bits(bits)),
            BasicKind::Float => canonical(f32::from_bits(bits as u32).into()),
            _ if !self.enumerators.is_empty() => {
                let found = self.enumerators.iter().position(|&value| value == whole);
                found.ok_or_else(|| format!("{whole} is none of the field's values"))? as f64
            }
            _ if whole.abs() > 1 << 53 => {
                return Err(format!("{whole} is past 2^53, which a field holds exactly"));
            }
            _ => whole as f64,
        };
        match shape {
            Shape::Colour => agewright_rules::values::colours::parse(&number.to_string()),
            Shape::Integer if !is_whole(number) => Err(format!(
                "{number} is not whole, and the field is an integer"
            )),
            _ => Ok(number),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(names: &[&str], is_variable: bool) -> Encoding {
        Encoding {
            elements: names
                .iter()
                .map(|name| Basic::named(name).unwrap())
                .collect(),
            is_variable,
            enumerators: Vec::new(),
        }
    }

    #[test]
    fn values_have_the_bytes_and_the_padding_of_the_standard() {
        let cases: [(Encoding, Shape, &[f64], &[u8]); 6] = [
            (
                of(&["HLAfloat64BE"], false),
                Shape::Number,
                &[1.5],
                &[0x3F, 0xF8, 0, 0, 0, 0, 0, 0],
            ),
            (
                of(&["HLAfloat32LE"], false),
                Shape::Number,
                &[-2.0],
                &[0, 0, 0, 0xC0],
            ),
            (
                of(&["HLAinteger16BE"], false),
                Shape::Integer,
                &[-2.0],
                &[0xFF, 0xFE],
            ),
            (
                of(&["HLAinteger64BE"], false),
                Shape::Address(None),
                &[NOBODY],
                &[0xFF; 8],
            ),
            (
                of(&["HLAoctet", "HLAinteger32LE"], false),
                Shape::Vector(2),
                &[200.0, 258.0],
                &[200, 0, 0, 0, 2, 1, 0, 0],
            ),
            (
                of(&["HLAfloat64BE"], true),
                Shape::List(None),
                &[2.0],
                &[0, 0, 0, 1, 0, 0, 0, 0, 0x40, 0, 0, 0, 0, 0, 0, 0],
            ),
        ];
        for (encoding, shape, numbers, bytes) in cases {
            assert_eq!(encoding.encode(&shape, numbers).unwrap(), bytes);
            assert_eq!(encoding.decode(&shape, bytes).unwrap(), numbers);
        }
    }

    #[test]
    fn what_does_not_fit_is_refused() {
        let (short, list) = (of(&["HLAinteger16BE"], false), of(&["HLAfloat64BE"], true));
        for number in [32768.0, 0.5, f64::NAN, f64::INFINITY] {
            assert!(short.encode(&Shape::Number, &[number]).is_err(), "{number}");
        }
        assert!(
            of(&["HLAoctet"], false)
                .encode(&Shape::Number, &[-1.0])
                .is_err()
        );
        assert!(
            short
                .decode(&Shape::Number, &[0; 4])
                .unwrap_err()
                .contains("has 4 bytes")
        );
        assert!(list.decode(&Shape::List(None), &[0xFF; 16]).is_err());
        assert!(
            list.decode(&Shape::Vector(2), &[0; 4])
                .unwrap_err()
                .contains("0 elements")
        );
        for empty in [&[0; 4][..], &[0; 8]] {
            assert!(list.decode(&Shape::List(None), empty).unwrap().is_empty());
        }
    }
}
