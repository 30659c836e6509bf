//! Solutions that are vectors of real numbers.

#[cfg(feature = "bbob")]
mod bbob;
mod cma;
mod crossover;
mod differential;
mod dtlz;
mod functions;
mod mutation;
mod polynomial;
mod problems;
mod repair;
mod search;
mod zdt;

use agewright_config_model::literal::parse_number;
use agewright_config_model::memory;
use agewright_container::Fault;
use agewright_expression::{Random, maths, simd};

pub use self::differential::DifferentialCrossover;
use crate::representation::{read_numbers, words};
use crate::{Problem, Representation};

#[cfg(not(feature = "bbob"))]
agewright_container::__private::inventory::submit! {
    agewright_container::__private::LeftOut { class: "Bbob", feature: "bbob" }
}

/// The representation whose genes are real numbers within [`Bounds`].
pub struct Real;

crate::representation!(Real);
crate::positional_operators!(Real);

/// The least and the greatest value of each gene.
#[derive(Clone, Debug, Default)]
pub struct Bounds {
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// The bounds, if all genes have the same.
    common: Option<(f64, f64)>,
}

impl Bounds {
    /// Bounds from the properties `lower` and `upper`, each of which is one number or one for each gene.
    pub fn new(dimension: usize, lower: &[f64], upper: &[f64]) -> Result<Self, Fault> {
        let (lower, upper) = (
            per_gene("lower", lower, dimension)?,
            per_gene("upper", upper, dimension)?,
        );
        for (gene, (low, high)) in lower.iter().zip(&upper).enumerate() {
            if low > high || !(high - low).is_finite() {
                let cause = if low > high {
                    "the lower is above the upper"
                } else {
                    "they are too far apart"
                };
                return Err(Fault::new(format!(
                    "the bounds of gene {gene} are {low:?} and {high:?}: {cause}"
                ))
                .property("lower"));
            }
        }
        let same = |values: &[f64]| {
            values
                .first()
                .copied()
                .filter(|first| values.iter().all(|value| value == first))
        };
        Ok(Self {
            common: same(&lower).zip(same(&upper)),
            lower,
            upper,
        })
    }

    /// The least value of each gene.
    pub fn lower(&self) -> &[f64] {
        &self.lower
    }

    /// The greatest value of each gene.
    pub fn upper(&self) -> &[f64] {
        &self.upper
    }
}

/// One value for each gene, from a property that gives one for all or one for each.
pub(crate) fn per_gene<T: Copy>(
    property: &'static str,
    values: &[T],
    dimension: usize,
) -> Result<Vec<T>, Fault> {
    memory::claim::<T>(dimension, format_args!("`{property}` of each gene")).map_err(Fault::new)?;
    match values {
        [value] => Ok(vec![*value; dimension]),
        _ if values.len() == dimension => Ok(values.to_vec()),
        _ => Err(Fault::new(format!(
            "`{property}` has {} numbers, and the dimension is {dimension}",
            values.len()
        ))
        .property(property)
        .help("give one number for all genes, or one for each")),
    }
}

/// For each gene, the distance between two whole numbers or choices; 0 for a real.
fn cells(problem: &dyn Problem<Real>) -> Vec<f64> {
    (problem.named_genes()).map_or_else(|| vec![0.0; problem.dimension()], |genes| genes.cells())
}

/// Clamps by plain comparisons, which vectorise and turn NaN into the lower bound.
#[inline(always)]
fn clamp(gene: f64, low: f64, high: f64) -> f64 {
    let raised = if gene > low { gene } else { low };
    if raised < high { raised } else { high }
}

impl Representation for Real {
    const NAME: &'static str = "real";
    type Gene = f64;
    type Domain = Bounds;

    fn length(bounds: &Bounds) -> usize {
        bounds.lower.len()
    }

    fn sample(bounds: &Bounds, genes: &mut [f64], random: &mut Random) {
        for ((gene, &low), &high) in genes.iter_mut().zip(&bounds.lower).zip(&bounds.upper) {
            *gene = random.between(low, high);
        }
    }

    fn confine(bounds: &Bounds, genes: &mut [f64]) {
        simd::dispatch(
            #[inline(always)]
            || match bounds.common {
                Some((low, high)) => genes
                    .iter_mut()
                    .for_each(|gene| *gene = clamp(*gene, low, high)),
                None => {
                    for ((gene, &low), &high) in
                        genes.iter_mut().zip(&bounds.lower).zip(&bounds.upper)
                    {
                        *gene = clamp(*gene, low, high);
                    }
                }
            },
        );
    }

    /// A solution outside the bounds is read too: the function is defined there.
    fn parse(_: &Bounds, text: &str) -> Result<Vec<f64>, String> {
        words(text).map(parse_number).collect()
    }

    fn show(gene: f64) -> serde_json::Value {
        gene.into()
    }

    fn to_numbers(genes: &[f64], numbers: &mut Vec<f64>) {
        numbers.extend_from_slice(genes);
    }

    fn from_numbers(_: &Bounds, numbers: &[f64], genes: &mut [f64]) -> Result<(), String> {
        // Infinities of both signs make a NaN too, and are then read one by one.
        let sum = simd::dispatch(
            #[inline(always)]
            || {
                maths::sum_terms(
                    [numbers],
                    #[inline(always)]
                    |[number]| number,
                )
            },
        );
        if sum.is_nan() {
            return read_numbers(numbers, genes, "a number", |number| {
                (!number.is_nan()).then_some(number)
            });
        }
        genes.copy_from_slice(numbers);
        Ok(())
    }

    fn limits(bounds: &Bounds, position: usize) -> [f64; 2] {
        [bounds.lower[position], bounds.upper[position]]
    }
}
