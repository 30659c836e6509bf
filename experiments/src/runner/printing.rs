//! Hands what rules have printed to the observer and the live view.

use super::Observer;
use super::progress::ActiveRun;

impl ActiveRun<'_> {
    pub(super) fn print(&mut self, observer: &mut dyn Observer) {
        let (model, sources) = (
            &self.experiment.model,
            &self.experiment.configuration().sources,
        );
        let mut places = std::collections::HashMap::new();
        for line in self.run.take_printed() {
            let place = places
                .entry(line.site)
                .or_insert_with(|| sources.place(model.container().span_of(line.site)));
            let time = line
                .time
                .map(|time| format!(", time {time}"))
                .unwrap_or_default();
            let who = line
                .agent
                .map_or(format!("workplace {}", line.workplace), |agent| {
                    format!("agent {agent}")
                });
            let line = format!("{place}: step {}{time}, {who}: {}", line.step, line.text);
            observer.print(&line);
            if let Some(steering) = &self.steering {
                steering.link.board().console.push(&line);
            }
        }
    }
}
