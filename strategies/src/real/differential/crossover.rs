//! Which genes a trial takes from the mutant.

use agewright_container::Component;
use agewright_expression::Random;

use super::DifferentialCrossover;

/// A trial of differential evolution takes a run of adjacent genes from the mutant, going round the end. It suits
/// problems in which only near genes depend on each other.
#[derive(Component)]
#[component(provides = dyn DifferentialCrossover)]
struct ExponentialCrossover {
    /// The probability CR that the run goes on after each gene.
    #[property(default = 0.9, min = 0, max = 1)]
    rate: f64,
}

impl DifferentialCrossover for ExponentialCrossover {
    fn rate(&self) -> f64 {
        self.rate
    }

    fn choose(&self, length: usize, rate: f64, random: &mut Random, taken: &mut Vec<usize>) {
        let start = random.below(length);
        let end = start + 1 + (1..length).take_while(|_| random.chance(rate)).count();
        taken.clear();
        taken.extend(start..end.min(length));
        taken.extend(0..end.saturating_sub(length));
    }
}

/// A trial of differential evolution takes one random gene from the mutant, and each other with some probability.
#[derive(Component)]
#[component(provides = dyn DifferentialCrossover)]
struct BinomialCrossover {
    /// That probability, CR.
    #[property(default = 0.9, min = 0, max = 1)]
    rate: f64,
}

impl DifferentialCrossover for BinomialCrossover {
    fn rate(&self) -> f64 {
        self.rate
    }

    fn choose(&self, length: usize, rate: f64, random: &mut Random, taken: &mut Vec<usize>) {
        let (sure, mut count) = (random.below(length), 0);
        // Gathered without a branch, since the draws cannot be predicted.
        taken.resize(length, 0);
        for at in 0..length {
            taken[count] = at;
            count += usize::from(random.chance(rate) | (at == sure));
        }
        taken.truncate(count);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_gene_is_taken_as_often_as_the_closed_form_says() {
        const DRAWS: usize = 10_000;
        let (mut random, mut taken) = (Random::new(1), Vec::new());
        for rate in [0.0, 0.6, 1.0] {
            let cases: [(&dyn DifferentialCrossover, f64); 2] = [
                (
                    &ExponentialCrossover { rate },
                    1.0 + rate + rate * rate + rate * rate * rate,
                ),
                (&BinomialCrossover { rate }, 1.0 + 3.0 * rate),
            ];
            for (crossover, mean) in cases {
                let mut shares = [0.0; 4];
                for _ in 0..DRAWS {
                    crossover.choose(4, rate, &mut random, &mut taken);
                    assert!(!taken.is_empty());
                    taken
                        .iter()
                        .for_each(|&at| shares[at] += 1.0 / DRAWS as f64);
                }
                let close = |share: &f64| (share - mean / 4.0).abs() < 0.02;
                assert!(shares.iter().all(close), "{shares:?} at {rate}");
            }
        }
    }
}
