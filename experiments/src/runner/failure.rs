//! The end of a run that fails: its best solutions are kept.

use serde_json::{Map, Value};

use super::Observer;
use super::progress::ActiveRun;
use crate::folder::SOLUTIONS;
use crate::text::exact;

impl ActiveRun<'_> {
    /// Keeps what the run has found, whatever has ended it. Rows and checkpoints are on the disk already.
    pub fn salvage(&mut self, observer: &mut dyn Observer) {
        self.run.abandon();
        let details = self.run.details().unwrap_or_else(|failure| {
            if self.run.evaluations_here() > 0 {
                let cause = self.experiment.failed(failure).cause();
                observer.warn(&format!("the best solutions cannot be kept: {cause}"));
            }
            Map::new()
        });
        if let Some(found) = Found::in_details(&details) {
            let stored = self.output.as_ref().map(|(folder, _)| {
                let evaluations = self.run.evaluations_here();
                (folder.keep_unfinished(details, evaluations))
                    .map(|is_new| (is_new, folder.path.join(SOLUTIONS)))
            });
            if let Some(Err(error)) = &stored {
                observer.warn(&error.cause());
            }
            observer.note(&match stored {
                Some(Ok((true, path))) => format!("{}; see {}", found.headline, path.display()),
                Some(Ok((false, path))) => {
                    format!("An earlier try got further; see {}", path.display())
                }
                _ => format!("{}:\n{}", found.headline, found.genes),
            });
        }
        // The error that matters is the run's.
        let _ = self.update_derived_files();
    }
}

/// The best solution or the Pareto front, in words.
struct Found {
    headline: String,
    /// A line for each solution, as `evaluate` takes it.
    genes: String,
}

impl Found {
    fn in_details(details: &Map<String, Value>) -> Option<Self> {
        let list = |name| details.get(name)?.as_array().filter(|all| !all.is_empty());
        let number = |value: &Value| exact(value.as_f64().unwrap_or(f64::INFINITY));
        let (headline, shown) = match list("best") {
            Some(best) => {
                let mut text = match best[0]["fitness"].as_f64() {
                    Some(fitness) => format!("The best fitness so far is {}", exact(fitness)),
                    None => "The best fitness so far is not finite".to_owned(),
                };
                if best[0]["violation"] != 0.0 {
                    let amount = number(&best[0]["violation"]);
                    text += &format!(", and misses the constraints by {amount}");
                }
                (text, &best[..1])
            }
            None => {
                let front = list("front")?;
                let size = crate::counted(front.len(), "solution");
                (format!("The front so far has {size}"), &front[..])
            }
        };
        let line = |entry: &Value| {
            let genes = entry["solution"].as_array().into_iter().flatten();
            Vec::from_iter(genes.map(Value::to_string)).join(" ")
        };
        let genes = Vec::from_iter(shown.iter().map(line)).join("\n");
        Some(Self { headline, genes })
    }
}
