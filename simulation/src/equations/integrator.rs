//! One step of Dormand and Prince's method of order 5, with its error and a polynomial for the times within it.

use agewright_agents::Failure;
use serde::{Deserialize, Serialize};

const NODES: [f64; 6] = [0.2, 0.3, 0.8, 8.0 / 9.0, 1.0, 1.0];

/// The last row gives the solution, whose slope is then the seventh stage.
const WEIGHTS: [&[f64]; 6] = [
    &[0.2],
    &[3.0 / 40.0, 9.0 / 40.0],
    &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
    &[
        19372.0 / 6561.0,
        -25360.0 / 2187.0,
        64448.0 / 6561.0,
        -212.0 / 729.0,
    ],
    &[
        9017.0 / 3168.0,
        -355.0 / 33.0,
        46732.0 / 5247.0,
        49.0 / 176.0,
        -5103.0 / 18656.0,
    ],
    &[
        35.0 / 384.0,
        0.0,
        500.0 / 1113.0,
        125.0 / 192.0,
        -2187.0 / 6784.0,
        11.0 / 84.0,
    ],
];

const ERROR: [f64; 7] = [
    71.0 / 57600.0,
    0.0,
    -71.0 / 16695.0,
    71.0 / 1920.0,
    -17253.0 / 339200.0,
    22.0 / 525.0,
    -1.0 / 40.0,
];

const DENSE: [f64; 7] = [
    -12715105075.0 / 11282082432.0,
    0.0,
    87487479700.0 / 32700410799.0,
    -10690763975.0 / 1880347072.0,
    701980252875.0 / 199316789632.0,
    -1453857185.0 / 822651844.0,
    69997945.0 / 29380423.0,
];

/// The solution over one step.
#[derive(Serialize, Deserialize)]
pub(crate) struct Segment {
    from: f64,
    length: f64,
    polynomials: Vec<[f64; 5]>,
}

/// A step that is yet to be accepted.
pub(crate) struct Trial {
    pub segment: Segment,
    /// The greatest error of a level, as a multiple of what is tolerated. Infinite if a value is not finite.
    pub error: f64,
    /// That level.
    pub worst: usize,
}

impl Segment {
    pub fn value(&self, level: usize, time: f64) -> f64 {
        let (done, [a, b, c, d, e]) = ((time - self.from) / self.length, self.polynomials[level]);
        let left = 1.0 - done;
        a + done * (b + left * (c + done * (d + left * e)))
    }

    /// Tries a step from the values `start` at the time `from`. `rates` gives the slopes at a time and values.
    pub fn attempt(
        (from, length): (f64, f64),
        start: &[f64],
        tolerance: f64,
        rates: &mut impl FnMut(f64, &[f64]) -> Result<Vec<f64>, Failure>,
    ) -> Result<Trial, Failure> {
        let mix = |weights: &[f64], stages: &[Vec<f64>], level: usize| {
            length
                * weights
                    .iter()
                    .zip(stages)
                    .map(|(weight, stage)| weight * stage[level])
                    .sum::<f64>()
        };
        let (mut stages, mut end) = (vec![rates(from, start)?], start.to_vec());
        for (node, weights) in NODES.into_iter().zip(WEIGHTS) {
            end.iter_mut()
                .enumerate()
                .for_each(|(level, value)| *value = start[level] + mix(weights, &stages, level));
            stages.push(rates(from + node * length, &end)?);
        }
        let mut trial = Trial {
            segment: Segment {
                from,
                length,
                polynomials: Vec::new(),
            },
            error: 0.0,
            worst: 0,
        };
        for (level, (&start, &end)) in start.iter().zip(&end).enumerate() {
            let error = mix(&ERROR, &stages, level).abs()
                / (tolerance * (1.0 + start.abs().max(end.abs())));
            let error = if error.is_finite() && end.is_finite() {
                error
            } else {
                f64::INFINITY
            };
            if error > trial.error {
                (trial.error, trial.worst) = (error, level);
            }
            let (rise, bend) = (end - start, length * stages[0][level] - (end - start));
            trial.segment.polynomials.push([
                start,
                rise,
                bend,
                rise - length * stages[6][level] - bend,
                mix(&DENSE, &stages, level),
            ]);
        }
        Ok(trial)
    }
}
