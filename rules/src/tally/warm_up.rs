//! What is said of a run that ends before its statistics start.

use std::sync::Arc;

use agewright_container::Site;

use super::Tally;

/// The warnings for a world or a network, with its `warm-up` and its tallies, whose clock has stopped at `end`.
pub fn warm_up_warnings(
    (host, warm_up): (&Site, f64),
    tallies: &[Arc<Tally>],
    end: f64,
) -> Vec<String> {
    let warning = |name: String, warm_up: f64, effect: &str| {
        format!(
            "the run ends at time {end}, and the `warm-up` of {name} lasts until {warm_up}, so {effect}; let it run for longer, or lower that"
        )
    };
    let own = (warm_up > 0.0 && end <= warm_up).then(|| {
        let name = format!("the `{}`", host.class());
        warning(name, warm_up, "its statistics cover no time")
    });
    let of_tallies = tallies.iter().filter_map(|tally| {
        let (name, warm_up) = (
            format!("the tally `{}`", tally.site.label()),
            tally.warm_up?,
        );
        (end < warm_up).then(|| warning(name, warm_up, "that is empty"))
    });
    Vec::from_iter(own.into_iter().chain(of_tallies))
}
