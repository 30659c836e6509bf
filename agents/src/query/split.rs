//! Takes the `value` of a query apart into its reductions and the formula around them.

use agewright_expression::{Program, Scope, Type};

use super::pooled::{Poolable, Reduction};
use super::selection::compile_single;
use crate::Failure;

/// Such as `mean(a * b) / n`, as the terms `a * b`, their mean, and a formula of that mean.
#[derive(Clone)]
pub(super) struct Split {
    /// Each with the expression for one agent's number. The first gives `n`.
    reductions: Vec<(Reduction, Program)>,
    /// Its variables are the results of the reductions, and then `step`.
    formula: Program,
    /// The numbers that are collected of each agent.
    width: usize,
}

impl Split {
    /// None unless `columns` occur only inside reductions, in arithmetic on one agent. The types decide that: the terms
    /// must compile where each column is one number, and the formula where there is no column.
    pub fn new(text: &str, columns: &[&str]) -> Option<Self> {
        let (mut of_one, mut of_all) = (Scope::new(), Scope::new());
        for &name in columns {
            of_one.variable(name, Type::Number);
        }
        of_all.variable("n", Type::Number);
        let mut reductions = vec![(Reduction::Length, compile_single(&of_one, "0").ok()?)];
        let (mut formula, mut rest, mut bound) = (String::new(), text, Vec::new());
        while let Some((before, word, after)) = next_word(rest) {
            formula += before;
            rest = after;
            let next = after.trim_start();
            bound.extend((next.starts_with('=') && !next.starts_with("==")).then_some(word));
            let Some((reduction, term, after)) = reduction_call(word, after) else {
                formula += word;
                continue;
            };
            // In a term, a list would mean something else, and so would a name that `let` has taken.
            let words = std::iter::successors(next_word(term), |(.., rest)| next_word(rest));
            if term.contains('[') || words.into_iter().any(|(_, word, _)| bound.contains(&word)) {
                return None;
            }
            let name = format!("pooled_result_{}", reductions.len());
            formula += &name;
            let is_truth = matches!(reduction, Reduction::Any | Reduction::All);
            of_all.variable(
                name,
                if is_truth {
                    Type::Boolean
                } else {
                    Type::Number
                },
            );
            reductions.push((reduction, compile_single(&of_one, term).ok()?));
            rest = after;
        }
        of_all.variable("step", Type::Number);
        Some(Self {
            formula: compile_single(&of_all, &(formula + rest)).ok()?,
            reductions,
            width: columns.len().max(1),
        })
    }
}

/// What comes before the next name or number, that word, and what follows it.
fn next_word(text: &str) -> Option<(&str, &str, &str)> {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    let (before, rest) = text.split_at(text.find(is_in_word)?);
    let (word, after) = rest.split_at(rest.find(|c| !is_in_word(c)).unwrap_or(rest.len()));
    Some((before, word, after))
}

/// If `name` and the start of `text` are a call of a reduction: that, its vector, and what follows the call.
fn reduction_call<'t>(name: &str, text: &'t str) -> Option<(Reduction, &'t str, &'t str)> {
    let inside = text.trim_start().strip_prefix('(')?;
    let (mut depth, mut start, mut arguments) = (0, 0, Vec::new());
    let mut marks = inside.match_indices(['(', '[', ')', ']', ',']);
    let after = loop {
        let (at, mark) = marks.next()?;
        match (mark, depth) {
            ("(" | "[", _) => depth += 1,
            (",", 1..) => {}
            (_, 1..) => depth -= 1,
            _ => {
                arguments.push(&inside[start..at]);
                start = at + 1;
                if mark != "," {
                    break &inside[start..];
                }
            }
        }
    };
    let reduction = match (name, &arguments[1..]) {
        ("len", []) => Reduction::Length,
        ("sum" | "count", []) => Reduction::Sum,
        ("mean", []) => Reduction::Mean,
        ("min", []) => Reduction::Min,
        ("max", []) => Reduction::Max,
        ("var", []) => Reduction::Variance,
        ("std", []) => Reduction::StandardDeviation,
        ("any", []) => Reduction::Any,
        ("all", []) => Reduction::All,
        ("median", []) => Reduction::Quantile(0.5),
        ("quantile", [share]) => {
            let share = share.trim().parse().ok();
            Reduction::Quantile(share.filter(|share| (0.0..=1.0).contains(share))?)
        }
        _ => return None,
    };
    Some((reduction, arguments[0], after))
}

impl Poolable for Split {
    fn reductions(&self) -> Vec<Reduction> {
        self.reductions
            .iter()
            .map(|(reduction, _)| *reduction)
            .collect()
    }

    fn terms(&self, reduction: usize, values: &[f64]) -> Result<Vec<f64>, Failure> {
        let (agents, term) = (
            values.chunks_exact(self.width),
            &self.reductions[reduction].1,
        );
        agents.map(|agent| evaluate(term, agent)).collect()
    }

    fn conclude(&self, results: &[f64], step: u64) -> Result<f64, Failure> {
        evaluate(&self.formula, &[results, &[step as f64]].concat())
    }
}

fn evaluate(program: &Program, variables: &[f64]) -> Result<f64, Failure> {
    (program.number(&variables)).map_err(|error| Failure::new(error.to_string()))
}

#[cfg(test)]
mod tests {
    use agewright_expression::Random;

    use super::super::pooled::Pool;
    use super::*;

    /// The answers for each workplace by pooling, and by the whole expression over the vectors of all the others.
    fn both_ways(text: &str, workplaces: &[Vec<f64>]) -> Vec<[f64; 2]> {
        let split = Split::new(text, &["a", "b"]).unwrap_or_else(|| panic!("{text}"));
        let pool = |(at, reduction)| {
            let terms = workplaces.iter().map(|part| split.terms(at, part).unwrap());
            Pool::new(reduction, &Vec::from_iter(terms)).unwrap()
        };
        let pools = Vec::from_iter(split.reductions().into_iter().enumerate().map(pool));
        let mut scope = Scope::new();
        for name in ["a", "b"] {
            scope.variable(name, Type::Numbers(None));
        }
        scope.variable("n", Type::Number);
        scope.constant("step", 7.0);
        let whole = compile_single(&scope, text).unwrap();
        let answers = |own: usize| {
            let others = [&workplaces[..own], &workplaces[own + 1..]]
                .concat()
                .concat();
            let [a, b] =
                [0, 1].map(|at| Vec::from_iter(others.iter().copied().skip(at).step_by(2)));
            let results = Vec::from_iter(pools.iter().map(|pool| pool.without(own)));
            let n = vec![a.len() as f64];
            [
                split.conclude(&results, 7).unwrap(),
                whole.number(&[a, b, n]).unwrap(),
            ]
        };
        (0..workplaces.len()).map(answers).collect()
    }

    #[test]
    fn a_pooled_answer_is_that_of_the_expression_over_all_the_others() {
        let mut random = Random::new(1);
        let mut part = |agents: usize| {
            let agent = |_| [1e6 + random.normal(), random.below(4) as f64];
            Vec::from_iter((0..agents).flat_map(agent))
        };
        let ordinary = [3, 0, 1, 8, 2, 0, 5].map(&mut part).to_vec();
        let cases = [
            ordinary,
            vec![part(2), vec![]],
            vec![part(2), vec![f64::NAN, 1.0], part(3)],
            vec![part(2), vec![f64::INFINITY, 1.0], part(3)],
            vec![part(2), vec![1e30, 1.0], part(3)],
        ];
        for text in [
            "n + step",
            "len(a)",
            "sum(a * b) / n",
            "mean (a) - 2 * std(b)",
            "var(a)",
            "max(min(a), 3) + max(min(a, b))",
            "count(b > 1) + mean(b == 2)",
            "any(b > 2) and not all(b > 0)",
            "median(a)",
            "quantile(b, 0.9) - quantile(b, 0) + quantile(b, 1)",
            "let m = mean(abs(a - 1e6)) in m * m",
        ] {
            for [pooled, whole] in cases.iter().flat_map(|case| both_ways(text, case)) {
                let is_same = pooled == whole || pooled.is_nan() && whole.is_nan();
                let is_near = (pooled - whole).abs() <= 1e-8 * whole.abs();
                assert!(is_same || is_near, "{text}: {pooled} against {whole}");
            }
        }
    }

    #[test]
    fn what_needs_the_whole_vector_is_not_split() {
        for text in [
            "a[0]",
            "argmin(a)",
            "dot(a, b)",
            "mean(a - mean(a))",
            "sum(a / n)",
            "count(a < step)",
            "sum(cumsum(a))",
            "mean(a[b > 0])",
            "sum(a * sum([a, 1]))",
            "let e = 2 in sum(a * e)",
            "quantile(a, 1 / n)",
        ] {
            assert!(Split::new(text, &["a", "b"]).is_none(), "{text}");
        }
    }
}
