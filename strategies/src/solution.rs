//! Solutions as users read and write them.

use serde_json::{Map, Value};

use crate::{Problem, Representation};

/// The numbers that the problem is given.
pub(crate) fn values<R: Representation>(problem: &dyn Problem<R>, genes: &[R::Gene]) -> Vec<f64> {
    let mut numbers = Vec::new();
    R::to_numbers(genes, &mut numbers);
    match problem.named_genes() {
        Some(named) => named.values(&numbers),
        None => numbers,
    }
}

/// The values of named genes.
pub(crate) fn by_name<R: Representation>(
    problem: &dyn Problem<R>,
    genes: &[R::Gene],
) -> Option<Map<String, Value>> {
    let named = problem.named_genes()?;
    Some(named.by_name(&values(problem, genes)))
}

/// Adds the list `solution` to an entry of `solutions.json`, and the object `genes` if they have names.
pub(crate) fn describe<R: Representation>(
    problem: &dyn Problem<R>,
    genes: &[R::Gene],
    mut entry: Value,
) -> Value {
    match by_name(problem, genes) {
        None => entry["solution"] = genes.iter().copied().map(R::show).collect(),
        Some(named) => {
            let elements = |value: &Value| match value {
                Value::Array(elements) => elements.clone(),
                single => vec![single.clone()],
            };
            entry["solution"] = named.values().flat_map(elements).collect();
            entry["genes"] = named.into();
        }
    }
    entry
}

/// The solution in `text`, or what is wrong with it.
pub(crate) fn read<R: Representation>(
    problem: &dyn Problem<R>,
    text: &str,
) -> Result<Vec<R::Gene>, String> {
    let genes = match problem.named_genes() {
        Some(named) => R::parse(
            problem.domain(),
            &Value::from(named.read(text)?).to_string(),
        )?,
        None => R::parse(problem.domain(), text)?,
    };
    match (genes.len(), problem.dimension()) {
        (count, dimension) if count == dimension => Ok(genes),
        (count, dimension) => Err(format!(
            "it has {count} genes, and the problem has {dimension}"
        )),
    }
}
