//! Times of day.

/// The seconds since midnight of `7:30` or `07:30:15.5`. Hours may pass 24.
pub fn clock_time(text: &str) -> Option<f64> {
    let parts = Vec::from_iter(text.trim().split(':'));
    let mut seconds = 0.0;
    for (part, unit) in parts.iter().zip([3600.0, 60.0, 1.0]) {
        let is_plain = |sign: char| sign.is_ascii_digit() || (sign == '.' && unit == 1.0);
        let value = part
            .parse::<f64>()
            .ok()
            .filter(|_| part.chars().all(is_plain));
        seconds += unit * value.filter(|&value| value < if unit == 3600.0 { 1e9 } else { 60.0 })?;
    }
    (2..=3).contains(&parts.len()).then_some(seconds)
}
