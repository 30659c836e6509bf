//! Reads what an outside program answers. An error ends the sentence "it answered so, which …".

use serde_json::Value;

use crate::Outcome;

/// How many numbers an answer has.
#[derive(Clone, Copy)]
pub(super) struct Expected {
    pub objectives: usize,
    pub constraints: usize,
}

impl Expected {
    /// The answer for one solution: numbers, or JSON.
    pub fn read(self, line: &str) -> Result<Outcome, String> {
        if line.starts_with(['[', '{']) {
            return self.read_json(&json(line)?);
        }
        if self.objectives + self.constraints == 1 {
            return self.outcome(&[number(line).ok_or_else(|| self.refusal(line))?]);
        }
        let words = line.split(|c: char| c == ',' || c.is_whitespace());
        let numbers: Option<Vec<f64>> = words.filter(|word| !word.is_empty()).map(number).collect();
        self.outcome(&numbers.ok_or_else(|| self.refusal(line))?)
    }

    /// The answer for `count` solutions: a JSON array of their answers.
    pub fn read_batch(self, line: &str, count: usize) -> Result<Vec<Outcome>, String> {
        match json(line) {
            Ok(Value::Array(answers)) if answers.len() == count => {
                let read = |answer| {
                    (self.read_json(answer))
                        .map_err(|cause| format!("holds {answer}, and that {cause}"))
                };
                answers.iter().map(read).collect()
            }
            _ => Err(format!(
                "is not a JSON array with an answer for each of the {count} solutions of the batch"
            )),
        }
    }

    fn read_json(self, answer: &Value) -> Result<Outcome, String> {
        let Value::Object(parts) = answer else {
            return self.outcome(&numbers(answer).ok_or_else(|| self.refusal(""))?);
        };
        let part = |value: Option<&Value>| value.map_or(Some(Vec::new()), numbers);
        let objectives = part(parts.get("objectives").or(parts.get("fitness")));
        match (objectives, part(parts.get("constraints"))) {
            (Some(first), _) if matches!(first[..], [only] if only.is_nan()) => {
                self.outcome(&first)
            }
            (Some(first), Some(second))
                if (first.len(), second.len()) == (self.objectives, self.constraints) =>
            {
                self.outcome(&[first, second].concat())
            }
            _ => Err(format!(
                "does not have {} in `objectives` or `fitness`, and {} in `constraints`, as the properties of those names say",
                self.objectives, self.constraints
            )),
        }
    }

    /// A constraint holds where its number is at most 0. One NaN does for a whole answer.
    pub fn outcome(self, numbers: &[f64]) -> Result<Outcome, String> {
        if matches!(numbers, [only] if only.is_nan()) {
            return Ok(Outcome::failed(0));
        }
        if numbers.len() != self.objectives + self.constraints {
            return Err(self.refusal(""));
        }
        let (objectives, constraints) = numbers.split_at(self.objectives);
        let misses = constraints
            .iter()
            .filter(|miss| **miss > 0.0 || miss.is_nan());
        Ok(Outcome {
            fitness: objectives[0],
            violation: misses.fold(0.0, |sum, miss| sum + miss),
            objectives: if self.objectives > 1 {
                objectives.to_vec()
            } else {
                Vec::new()
            },
            failures: 0,
        })
    }

    fn refusal(self, line: &str) -> String {
        match (self.objectives, self.constraints) {
            (1, 0) if line.replace(',', ".").parse::<f64>().is_ok() => {
                "is not one number: write it with a decimal point".to_owned()
            }
            (1, 0) => "is not one number: anything else belongs on standard error".to_owned(),
            (objectives, constraints) => format!(
                "is not {} numbers: {objectives} for `objectives` and then {constraints} for `constraints`",
                objectives + constraints
            ),
        }
    }
}

fn number(word: &str) -> Option<f64> {
    // Fortran writes the exponent of a double with a D.
    word.replace(['D', 'd'], "e").parse().ok()
}

/// Python and others write numbers that are not finite as words that JSON lacks.
fn json(line: &str) -> Result<Value, String> {
    let quoted = || {
        let pieces = line.split_inclusive([',', ':', '[', ']', '}']);
        String::from_iter(pieces.map(|piece| {
            let word = piece.trim_end_matches([',', ']', '}']).trim();
            match number(word) {
                Some(_) => piece.replacen(word, &format!("\"{word}\""), 1),
                None => piece.to_owned(),
            }
        }))
    };
    serde_json::from_str(line).or_else(|error| {
        serde_json::from_str(&quoted()).map_err(|_| format!("is not JSON: {error}"))
    })
}

fn numbers(value: &Value) -> Option<Vec<f64>> {
    let one = |value: &Value| match value {
        Value::Null => Some(f64::NAN),
        Value::String(word) => number(word),
        other => other.as_f64(),
    };
    match value {
        Value::Array(values) => values.iter().map(one).collect(),
        single => Some(vec![one(single)?]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TWO_AND_TWO: Expected = Expected {
        objectives: 2,
        constraints: 2,
    };

    #[test]
    fn each_form_of_an_answer_means_the_same() {
        for line in [
            "1 inf -3 0.5",
            "1.0D0, Infinity,-3,5e-1",
            "[1, Infinity, -3, 0.5]",
            r#"{"constraints": [-Infinity, 0.5], "objectives": [1, inf], "note": "a, b"}"#,
        ] {
            let outcome = TWO_AND_TWO.read(line).unwrap();
            assert_eq!(outcome.objectives, [1.0, f64::INFINITY], "{line}");
            assert_eq!(outcome.violation, 0.5);
        }
    }

    #[test]
    fn a_wrong_count_is_refused_and_one_nan_is_not() {
        for line in [
            "1 2 3",
            "[1, 2]",
            "1",
            "",
            r#"{"objectives": [1, 2, 3], "constraints": 0}"#,
        ] {
            assert!(TWO_AND_TWO.read(line).is_err(), "{line}");
        }
        let batch = TWO_AND_TWO
            .read_batch("[null, NaN, [1, 2, 0, 0]]", 3)
            .unwrap();
        assert!(batch[0].fitness.is_nan() && batch[1].fitness.is_nan() && batch[2].fitness == 1.0);
        assert!(TWO_AND_TWO.read_batch("[null]", 2).is_err());
    }
}
