//! The centre and the spread of one sample.

use std::f64::consts::FRAC_PI_2;

use serde::Serialize;

const CONFIDENCE: f64 = 0.95;

/// What is said about one sample. Intervals are at 95%, and absent where the sample is too small to give one.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Description {
    pub min: f64,
    pub q1: f64,
    pub median: f64,
    pub q3: f64,
    pub max: f64,
    pub median_interval: Option<[f64; 2]>,
    pub mean: f64,
    pub sd: Option<f64>,
    pub mean_interval: Option<[f64; 2]>,
}

impl Description {
    /// Describes finite values in rising order, if there are any.
    pub fn of(sorted: &[f64]) -> Option<Self> {
        let (&min, &max) = (sorted.first()?, sorted.last()?);
        let count = sorted.len() as f64;
        let median = quantile(sorted, 0.5);
        // Centring keeps equal values exact; scaling keeps the squares of 1e-200 and of 1e200 in range.
        let mean = median
            + sorted
                .iter()
                .map(|value| value / count - median / count)
                .sum::<f64>();
        let scale = (max - mean).max(mean - min).max(f64::MIN_POSITIVE);
        let squares: f64 = sorted
            .iter()
            .map(|value| ((value - mean) / scale).powi(2))
            .sum();
        let sd = (sorted.len() > 1).then(|| scale * (squares / (count - 1.0)).sqrt());
        Some(Self {
            min,
            q1: quantile(sorted, 0.25),
            median,
            q3: quantile(sorted, 0.75),
            max,
            median_interval: median_interval(sorted),
            mean,
            sd,
            mean_interval: sd.map(|sd| {
                let margin = student_bound(sorted.len() - 1) * sd / count.sqrt();
                [mean - margin, mean + margin]
            }),
        })
    }
}

/// Interpolates linearly between the values, as NumPy and R do by default. There must be at least one.
pub(crate) fn quantile(sorted: &[f64], share: f64) -> f64 {
    let place = share * (sorted.len() - 1) as f64;
    let (below, above) = (
        sorted[place.floor() as usize],
        sorted[place.ceil() as usize],
    );
    below + (above - below) * place.fract()
}

/// The narrowest symmetric pair of order statistics that covers the median, whatever the distribution.
fn median_interval(sorted: &[f64]) -> Option<[f64; 2]> {
    let count = sorted.len();
    let mut log_mass = -(count as f64) * std::f64::consts::LN_2;
    let mut tail = 0.0;
    let mut interval = None;
    for outside in 0..count / 2 {
        tail += libm::exp(log_mass);
        if 2.0 * tail > 1.0 - CONFIDENCE {
            break;
        }
        interval = Some([sorted[outside], sorted[count - 1 - outside]]);
        log_mass += libm::log((count - outside) as f64 / (outside + 1) as f64);
    }
    interval
}

/// The t for which Student's distribution has 95% of its mass within ±t.
fn student_bound(freedom: usize) -> f64 {
    let (mut low, mut high) = (0.0, FRAC_PI_2);
    for _ in 0..60 {
        let angle = (low + high) / 2.0;
        if student_mass(angle, freedom) < CONFIDENCE {
            low = angle;
        } else {
            high = angle;
        }
    }
    (freedom as f64).sqrt() * libm::tan(low)
}

/// The mass within ±√freedom·tan(angle). For whole degrees of freedom it is a finite series in the cosine.
fn student_mass(angle: f64, freedom: usize) -> f64 {
    let (sine, cosine) = libm::sincos(angle);
    let odd = freedom % 2 == 1;
    let mut term = if odd { cosine } else { 1.0 };
    let mut series = 0.0;
    for power in (freedom % 2..freedom - 1).step_by(2) {
        series += term;
        term *= cosine * cosine * (power + 1) as f64 / (power + 2) as f64;
    }
    if odd {
        (angle + sine * series) / FRAC_PI_2
    } else {
        sine * series
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn first(count: u32) -> Vec<f64> {
        (1..=count).map(f64::from).collect()
    }

    #[test]
    fn describes_a_small_sample() {
        let found = Description::of(&[1.0, 2.0, 4.0, 9.0]).unwrap();
        assert_eq!(
            [found.q1, found.median, found.q3, found.mean],
            [1.75, 3.0, 5.25, 4.0]
        );
        assert!((found.sd.unwrap() - (38.0f64 / 3.0).sqrt()).abs() < 1e-12);
        assert!(Description::of(&[]).is_none());
        assert!(Description::of(&[1.0]).unwrap().mean_interval.is_none());
    }

    #[test]
    fn equal_and_extreme_values_keep_their_spread() {
        let equal = Description::of(&[0.1; 7]).unwrap();
        assert_eq!((equal.mean, equal.sd), (0.1, Some(0.0)));
        for unit in [1e-200, 1e200] {
            let sd = Description::of(&[unit, 2.0 * unit, 3.0 * unit])
                .unwrap()
                .sd
                .unwrap();
            assert!((sd / unit - 1.0).abs() < 1e-12);
        }
    }

    #[test]
    fn the_interval_of_the_median_has_the_ranks_of_the_sign_test() {
        assert_eq!(median_interval(&first(5)), None);
        assert_eq!(median_interval(&first(6)), Some([1.0, 6.0]));
        assert_eq!(median_interval(&first(30)), Some([10.0, 21.0]));
        assert_eq!(median_interval(&first(100)), Some([40.0, 61.0]));
        assert_eq!(median_interval(&first(10_000)), Some([4902.0, 5099.0]));
    }

    #[test]
    fn students_bound_matches_the_tables() {
        for (freedom, bound) in [
            (1, 12.7062),
            (2, 4.3027),
            (5, 2.5706),
            (29, 2.0452),
            (1000, 1.9623),
        ] {
            assert!((student_bound(freedom) - bound).abs() < 1e-4, "{freedom}");
        }
    }
}
