//! The run's side of the live view: it takes orders between two stretches of steps, and posts how far it has come.

use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use agewright_agents::{Run, Sample};
use serde_json::json;

use super::progress::{ActiveRun, STRETCH};
use super::{Moment, Observer};
use crate::folder::METRICS;
use crate::folder::metrics::MetricsReader;
use crate::live::{Answer, History, Link, Order, Request, Stage, Start};
use crate::text::terminal_text;
use crate::{Change, Error};

/// The most time that orders get between two stretches, so that no number of them stalls the run.
const ATTENTION: Duration = Duration::from_millis(5);

/// What the run may do next.
pub(super) enum NextMove {
    /// At most so many steps.
    Steps(u64),
    Wait,
    Stop,
}

enum Pace {
    Free,
    /// One step at `next`, and one after each `interval`.
    Slow {
        interval: Duration,
        next: Instant,
    },
    /// After so many more steps.
    Paused(u64),
    Stopping,
}

impl Pace {
    fn going(interval: Option<Duration>) -> Self {
        interval.map_or(Self::Free, |interval| Self::Slow {
            interval,
            next: Instant::now(),
        })
    }
}

pub(super) struct Steering {
    pub link: Arc<Link>,
    requests: Receiver<Request>,
    pace: Pace,
}

impl Steering {
    /// What the run may do, and how long it can wait for orders before that may have changed.
    fn next_move(&self) -> (NextMove, Duration) {
        match self.pace {
            _ if self.link.is_restarting() => (NextMove::Stop, Duration::ZERO),
            Pace::Free => (NextMove::Steps(u64::MAX), Duration::ZERO),
            Pace::Slow { next, .. } => match next.checked_duration_since(Instant::now()) {
                Some(early) => (NextMove::Wait, early.min(STRETCH)),
                None => (NextMove::Steps(1), Duration::ZERO),
            },
            Pace::Paused(0) => (NextMove::Wait, STRETCH),
            Pace::Paused(steps) => (NextMove::Steps(steps), Duration::ZERO),
            Pace::Stopping => (NextMove::Stop, Duration::ZERO),
        }
    }
}

impl ActiveRun<'_> {
    /// Connects the run to the runner's live view, if it has one.
    pub fn show_live(&mut self, observer: &mut dyn Observer) -> Result<(), Error> {
        let connect = |link: &Arc<Link>| Some((link.clone(), link.connect()?));
        let Some((link, requests)) = self.runner.live.as_ref().and_then(connect) else {
            return Ok(());
        };
        let mut history = History::new(self.run.model().columns(), &self.experiment.outputs.charts);
        if let Some((folder, _)) = &self.output {
            let (mut rows, mut values) =
                (MetricsReader::open(&folder.path.join(METRICS))?, Vec::new());
            while let Some(step) = rows.next_row(&mut values)? {
                history.push(step, &values);
            }
        }
        let mut board = link.board();
        board.history = history;
        let (Start { paused, interval }, is_first) = (board.start, board.status.run == 1);
        drop(board);
        let pace = if paused {
            Pace::Paused(0)
        } else {
            Pace::going(interval)
        };
        let url = link.url.clone();
        self.steering = Some(Steering {
            link,
            requests,
            pace,
        });
        self.post_changes();
        self.post_metrics()?;
        self.post_status();
        if is_first {
            observer.note(&format!("Live view: {url}"));
        }
        Ok(())
    }

    /// Carries out the orders that have come, and waits a little for one if there is nothing else to do.
    pub fn steer(&mut self, observer: &mut dyn Observer) -> Result<NextMove, Error> {
        let mut deadline = None;
        loop {
            let Some(steering) = &self.steering else {
                return Ok(NextMove::Steps(u64::MAX));
            };
            let (next_move, patience) = steering.next_move();
            let in_time = deadline.is_none_or(|deadline| Instant::now() < deadline);
            let request = in_time.then(|| steering.requests.recv_timeout(patience).ok());
            let Some(Request { order, reply }) = request.flatten() else {
                return Ok(next_move);
            };
            deadline.get_or_insert(Instant::now() + ATTENTION);
            let answer = self.obey(order, observer)?;
            self.post_status();
            // The client may have gone.
            let _ = reply.send(answer);
        }
    }

    fn obey(&mut self, order: Order, observer: &mut dyn Observer) -> Result<Answer, Error> {
        let pace = match (order, self.steering.as_ref().map(|steering| &steering.pace)) {
            (Order::Look(look), _) => {
                self.on_run(Run::gather)?;
                return Ok(look(&self.run));
            }
            (Order::Change(changes), _) => return self.take_changes(changes, observer),
            (Order::Stop, _) | (_, Some(Pace::Stopping)) => Pace::Stopping,
            (Order::Pause, _) => self.post_metrics().map(|()| Pace::Paused(0))?,
            (Order::Step(more), Some(Pace::Paused(steps))) => {
                Pace::Paused(steps.saturating_add(more))
            }
            (Order::Step(steps), _) => Pace::Paused(steps),
            (Order::Epoch, _) => {
                let epoch = self.run.model().epoch();
                Pace::Paused(epoch - self.run.step() % epoch)
            }
            (Order::Resume(interval), _) => Pace::going(interval),
        };
        if let Some(steering) = &mut self.steering {
            steering.pace = pace;
        }
        Ok(Ok(json!({"step": self.run.step()})))
    }

    fn take_changes(
        &mut self,
        changes: Vec<Change>,
        observer: &mut dyn Observer,
    ) -> Result<Answer, Error> {
        let words = terminal_text(&Vec::from_iter(changes.iter().map(Change::describe)).join("; "));
        let step = match self.propose(changes) {
            Ok(step) => step,
            Err(refusal) => return Ok(Err(refusal.to_string())),
        };
        observer.note(&format!("Changed after step {step}: {words}"));
        if self.output.is_none() {
            observer.warn("no folder records this change; to repeat the run, save config.xml from the live view");
        }
        self.apply_due_changes()?;
        self.post_changes();
        Ok(Ok(json!({"step": step})))
    }

    /// Tells the live view of `steps` more steps, and of their rows of metrics.
    pub fn show_stretch(&mut self, steps: u64, samples: &[Sample]) -> Result<(), Error> {
        let Some(Steering { link, pace, .. }) = &mut self.steering else {
            return Ok(());
        };
        let mut board = link.board();
        samples
            .iter()
            .for_each(|sample| board.history.push(sample.step, &sample.values));
        drop(board);
        match pace {
            Pace::Paused(left) => *left = left.saturating_sub(steps),
            Pace::Slow { interval, next } => *next = Instant::now().max(*next + *interval),
            Pace::Free | Pace::Stopping => {}
        }
        if matches!(pace, Pace::Paused(0)) {
            self.post_metrics()?;
        }
        self.post_status();
        Ok(())
    }

    /// Leaves the last state to the live view, which can show its agents when the run is over.
    pub fn hand_over(mut self) -> Result<(), Error> {
        self.post_metrics()?;
        self.post_status();
        if let Some(steering) = self.steering {
            steering.link.keep(self.run);
        }
        Ok(())
    }

    /// Posts the metrics of this very step, at which no probe may be due.
    fn post_metrics(&mut self) -> Result<(), Error> {
        if let Some(link) = (self.steering.as_ref()).map(|steering| steering.link.clone()) {
            let sample = self.on_run(Run::metrics)?;
            link.board().history.push(sample.step, &sample.values);
        }
        Ok(())
    }

    fn post_changes(&self) {
        if let Some(Steering { link, .. }) = &self.steering {
            let recorded = match &self.output {
                Some((folder, _)) => folder.with_copies(&self.recorded),
                None => self.recorded.clone(),
            };
            let mut board = link.board();
            board.recorded = Arc::new(recorded);
            board.changes = self.changes.as_slice().into();
        }
    }

    fn post_status(&self) {
        let Some(Steering { link, pace, .. }) = &self.steering else {
            return;
        };
        let moment = Moment {
            run: &self.run,
            samples: &[],
            seconds: self.seconds,
        };
        let folder = self
            .output
            .as_ref()
            .map(|(folder, _)| folder.path.to_string_lossy());
        let status = &mut link.board().status;
        status.stage = if matches!(pace, Pace::Paused(0)) {
            Stage::Paused
        } else {
            Stage::Running
        };
        status.rate = match pace {
            Pace::Slow { interval, .. } => Some((1e3 / interval.as_secs_f64()).round() / 1e3),
            _ => None,
        };
        (status.step, status.next_epoch) = (self.run.step(), self.next_epoch());
        (status.seconds, status.fraction) = (self.seconds, moment.fraction());
        (status.seed, status.folder) = (self.seed.to_string(), folder.map(Into::into));
        status.stopped_by = self.run.stopped_by();
    }
}
