//! Numbers as Java writes them.

use crate::ValueType;

/// The plain form of a number with a suffix, such as `0.5d` or `5L`, or of a hexadecimal one, such as `0x1.8p1`.
pub(crate) fn plain_number(text: &str, declared: ValueType) -> Option<String> {
    let suffixes: &[char] = match declared {
        ValueType::Double | ValueType::Float => &['d', 'D', 'f', 'F'],
        ValueType::Long => &['l', 'L'],
        _ => return None,
    };
    let is_number = |rest: &&str| rest.ends_with(|last: char| last.is_ascii_digit() || last == '.');
    let bare = text.strip_suffix(suffixes).filter(is_number);
    match hexadecimal(&bare.unwrap_or(text).to_ascii_lowercase()) {
        Some(number) => Some(number.to_string()),
        None => bare
            .filter(|bare| bare.parse::<f64>().is_ok())
            .map(str::to_owned),
    }
}

fn hexadecimal(text: &str) -> Option<f64> {
    let (sign, rest) = text
        .split_once("0x")
        .filter(|(sign, _)| ["", "+", "-"].contains(sign))?;
    let (digits, exponent) = rest.split_once('p')?;
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let mantissa = u64::from_str_radix(&format!("{whole}{fraction}"), 16).ok()?;
    let exponent = i64::from(exponent.parse::<i16>().ok()?) - 4 * fraction.len() as i64;
    // Doubling and halving are exact on every platform.
    let factor = if exponent < 0 { 0.5 } else { 2.0 };
    let size = (0..exponent.abs()).fold(mantissa as f64, |number, _| number * factor);
    Some(if sign == "-" { -size } else { size }).filter(|number| number.is_finite())
}
