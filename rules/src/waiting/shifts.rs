//! When a number of servers that is a function of time next changes.

/// The stretches of time that one search looks at. A longer one goes on in another event, so that the run can be stopped.
pub const MOST_STRETCHES: u32 = 5000;

/// A number is taken for round if so many of its last bits are 0.
const ROUND: u32 = 20;

/// What a search for the end of a shift has found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ShiftEnd {
    /// The first time at which there may be other servers.
    At(f64),
    /// None up to the horizon.
    Never,
    /// None up to this time, at which the search has stopped.
    After(f64),
}

/// Looks at the times after `start`, up to `horizon`. `stays` says whether the servers are sure not to change in a stretch.
pub fn shift_end(
    (start, horizon): (f64, f64),
    mut stays: impl FnMut(f64, f64) -> bool,
) -> ShiftEnd {
    if horizon <= start || stays(start.next_up(), horizon) {
        return ShiftEnd::Never;
    }
    // Shifts mostly end at round numbers. So each stretch ends just before a multiple of a power of two, and one that
    // starts at such a number is tried at its first instants before it is halved.
    let (mut known, mut width, mut tried) = (start, 1.0, start);
    for _ in 0..MOST_STRETCHES {
        let first = known.next_up();
        width = power_of_two(width)
            .max(first.next_up() - first)
            .min(power_of_two(f64::MAX));
        let end = (((first / width).floor() + 1.0) * width).next_down();
        let end = end.clamp(first, horizon);
        if stays(first, end) {
            if end == horizon {
                return ShiftEnd::Never;
            }
            (known, width) = (end, 2.0 * width);
            continue;
        }
        if end == first {
            return ShiftEnd::At(first);
        }
        if first.to_bits().trailing_zeros() >= ROUND && tried < first {
            tried = first;
            let mut instants = [first, first.next_up()].into_iter();
            if let Some(time) = instants.find(|&time| !stays(time, time)) {
                return ShiftEnd::At(time);
            }
        }
        width = (width / 2.0).min(end - first);
    }
    ShiftEnd::After(known)
}

/// The greatest that is not above `number`, or 0 for 0.
fn power_of_two(number: f64) -> f64 {
    let bits = number.to_bits();
    f64::from_bits(match bits & f64::INFINITY.to_bits() {
        0 => bits.checked_ilog2().map_or(0, |place| 1 << place),
        exponent => exponent,
    })
}

#[cfg(test)]
mod tests {
    use agewright_expression::Random;

    use super::*;

    /// What a search finds if the servers change at `change`, and how many stretches it looks at.
    fn search(start: f64, change: f64, horizon: f64) -> (ShiftEnd, u32) {
        let mut count = 0;
        let found = shift_end((start, horizon), |from, to| {
            assert!(start < from && from <= to && to <= horizon);
            count += 1;
            to < change
        });
        (found, count)
    }

    #[test]
    fn the_very_instant_is_found_at_any_scale_and_a_round_one_soon() {
        let mut random = Random::new(3);
        for exponent in (-300..300).step_by(7) {
            let scale = 10f64.powi(exponent);
            let start = scale * random.below(3) as f64 * random.unit();
            let change = start + scale * (0.01 + random.unit());
            for horizon in [change, 2.0 * change, f64::MAX] {
                assert_eq!(search(start, change, horizon).0, ShiftEnd::At(change));
            }
            assert_eq!(search(start, change, change.next_down()).0, ShiftEnd::Never);
        }
        assert_eq!(search(0.0, f64::MAX, f64::MAX).0, ShiftEnd::At(f64::MAX));
        for change in [4820.0, 4820f64.next_up(), 4820.5] {
            let (found, count) = search(4808.0, change, f64::MAX);
            assert!(found == ShiftEnd::At(change) && count < 30, "{count}");
        }
    }
}
