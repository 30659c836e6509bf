//! When a number of servers that is a function of time next changes.

/// The stretches of time that one search looks at. A longer one goes on in another event, so that the run can be stopped.
pub const MOST_STRETCHES: u32 = 5000;

/// What a search for the end of a shift has found.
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
    let (mut known, mut width) = (start, 1.0);
    for _ in 0..MOST_STRETCHES {
        let end = (known + width).clamp(known.next_up(), horizon);
        if stays(known.next_up(), end) {
            (known, width) = (end, 2.0 * (end - known));
        } else if end > known.next_up() {
            width = width.min(end - known) / 2.0;
        } else {
            return ShiftEnd::At(end);
        }
        if known == horizon {
            return ShiftEnd::Never;
        }
    }
    ShiftEnd::After(known)
}
