//! The whole state of a run as bytes.

use std::io::Write;
use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::{Run, Settings};
use crate::state::codec::misfit;
use crate::{Decoder, Encoder, Failure, Model};

impl Run {
    /// Goes on from what [`save`](Self::save) wrote, after `seconds` of steps. The model may differ from the saved
    /// run's in anything but its agents' definitions and their order.
    pub fn restore(
        model: Arc<Model>,
        settings: Settings,
        bytes: &[u8],
        seconds: f64,
    ) -> Result<Self, Failure> {
        let mut run = Self::empty(model, settings);
        let was_stopped = Decoder::read_from(bytes, |decoder| {
            let (was_stopped, count): (bool, usize) = decoder.take()?;
            if count != run.workplaces.len() {
                return Err(misfit(format_args!(
                    "it has {count} workplaces, not {}",
                    run.workplaces.len()
                )));
            }
            run.state = decoder.take()?;
            if let Some(timeline) = &mut run.timeline {
                *timeline = decoder.take()?;
            }
            run.workplaces
                .iter_mut()
                .try_for_each(|workplace| workplace.load(decoder, &run.model))?;
            Ok(was_stopped)
        })?;
        let limit = run.model.limits.steps;
        if was_stopped || limit.is_some_and(|limit| limit <= run.state.step) {
            run.review(seconds)?;
        }
        Ok(run)
    }

    /// Writes the whole state.
    pub fn save(&self, sink: &mut dyn Write) -> Result<(), Failure> {
        Encoder::write_to(sink, |encoder| {
            encoder.put(&(
                self.stopped_by.is_some(),
                self.workplaces.len(),
                &self.state,
            ))?;
            self.timeline
                .iter()
                .try_for_each(|timeline| encoder.put(timeline))?;
            self.fetched()?
                .iter()
                .try_for_each(|workplace| workplace.save(encoder))
        })
    }

    /// The SHA-256 of the whole state, in hexadecimal.
    pub fn digest(&self) -> Result<String, Failure> {
        let mut hasher = Sha256::new();
        self.save(&mut hasher)?;
        Ok(format!("{:x}", hasher.finalize()))
    }
}
