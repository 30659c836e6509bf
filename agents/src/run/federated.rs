//! A run in a federation: it waits for the others before each epoch, and sends to them at the exchange.

use agewright_config_model::memory;

use super::Run;
use super::protocol::{Order, Report};
use crate::post::office::{Letter, Post, UNDER_WAY};
use crate::{
    Address, Aggregate, Context, Failure, Federation, FederationInput, Incoming, Joined, Kinds,
    Membership, Model, Outgoing,
};

pub(super) struct Federated {
    membership: Box<dyn Membership>,
    /// The end of the last epoch that has begun.
    end: f64,
    /// What each workplace has given in that epoch so far.
    unsent: Vec<Vec<Outgoing>>,
}

impl Run {
    /// Like [`populate`](Self::populate), for a run that has [joined](Federation::join) its federation.
    pub fn populate_joined(&mut self, (membership, hosts): Joined) -> Result<(), Failure> {
        self.federated = Some(Federated {
            membership,
            end: 0.0,
            unsent: self.workplaces.iter().map(|_| Vec::new()).collect(),
        });
        match hosts {
            Some(hosts) => self.populate_on(hosts),
            None => self.populate(),
        }
    }

    /// Leaves the federation, if it is in one. A last epoch that is cut short is sent first. Gives its warnings.
    pub fn resign(&mut self) -> Result<Vec<String>, Failure> {
        self.recall()?;
        if let (Some(federated), Some(federation)) = (&mut self.federated, self.model.federation())
            && !self.state.step.is_multiple_of(self.model.epoch())
        {
            for (workplace, unsent) in self.workplaces.iter().zip(&mut federated.unsent) {
                federation.observe(workplace, unsent)?;
            }
            self.send_outgoing()?;
        }
        let Some(mut federated) = self.federated.take() else {
            return Ok(Vec::new());
        };
        let time = match self.timeline {
            Some(_) => federated.end,
            None => self.state.step as f64,
        };
        federated.membership.resign(time)
    }

    pub(super) fn check_joined(&self) -> Result<(), Failure> {
        match (self.model.federation(), &self.federated) {
            (Some(federation), None) => Err(Failure::new(
                "a configuration with a `Federate` can only be a run of its own",
            )
            .at(federation.site().span())),
            _ => Ok(()),
        }
    }

    /// Waits for the first event of the next step, which may be an input.
    pub(super) fn await_event(&mut self) -> Result<(), Failure> {
        let (Some(federated), Some(timeline)) = (&mut self.federated, &mut self.timeline) else {
            return Ok(());
        };
        let subscribes = self.model.subscribes();
        let limit = self.model.limits.time.unwrap_or(f64::INFINITY);
        let own = timeline.next.unwrap_or(limit).min(limit).max(timeline.time);
        let first = federated.membership.advance(own, subscribes)?;
        if subscribes {
            timeline.next = Some(first);
        }
        Ok(())
    }

    /// Adds to the first `orders` of an epoch all inputs that it is to see.
    pub(super) fn await_inputs(&mut self, orders: &mut [Order]) -> Result<(), Failure> {
        let Some(Federated {
            membership, end, ..
        }) = &mut self.federated
        else {
            return Ok(());
        };
        let until = match &orders[0].window {
            Some(window) => window.until,
            None => membership.advance(self.state.step as f64, false)?,
        };
        *end = until;
        let incoming = Some(membership.inputs(until)?.into());
        (orders.iter_mut()).for_each(|order| order.incoming.clone_from(&incoming));
        Ok(())
    }

    /// Keeps what a round has given by workplace, so that its order does not depend on where the run has paused.
    pub(super) fn collect_outgoing(&mut self, reports: &mut [Report]) -> Result<(), Failure> {
        let unsent = self.federated.iter_mut().flat_map(|own| &mut own.unsent);
        for (unsent, report) in unsent.zip(reports) {
            memory::reserve(unsent, report.outgoing.len(), UNDER_WAY)?;
            unsent.append(&mut report.outgoing);
        }
        Ok(())
    }

    pub(super) fn send_outgoing(&mut self) -> Result<(), Failure> {
        let Some(federated) = &mut self.federated else {
            return Ok(());
        };
        let outgoing = federated.unsent.iter_mut().flat_map(std::mem::take);
        let (time, outgoing) = (
            federated.end + self.model.epoch_length(),
            outgoing.collect(),
        );
        match self.state.step {
            0 => Ok(()),
            _ => federated.membership.send(time, outgoing),
        }
    }
}

impl Model {
    /// The time of an epoch. Without societies the time is the step.
    pub fn epoch_length(&self) -> f64 {
        match self.is_timed() {
            true => self.lookahead(),
            false => self.epoch() as f64,
        }
    }

    /// The time at which a run is sure to stop.
    pub fn time_limit(&self) -> Option<f64> {
        match self.is_timed() {
            true => self.limits.time,
            false => self.limits.steps.map(|steps| steps as f64),
        }
    }

    /// Whether inputs can come from a federation.
    pub fn subscribes(&self) -> bool {
        self.federation()
            .is_some_and(|federation| federation.subscribes())
    }
}

impl Aggregate {
    /// Gives the inputs of an epoch to the aggregates of this tree that are no societies, and lists their messages.
    pub(super) fn take_incoming(
        &mut self,
        incoming: &[Incoming],
        (federation, kinds): (&dyn Federation, &Kinds),
        context: &mut Context,
        letters: &mut Vec<Letter>,
    ) -> Result<(), Failure> {
        let mut is_changed = false;
        for Incoming { input, .. } in incoming {
            match input {
                _ if kinds.is_society(self.kind) => break,
                FederationInput::Reflection(reflection) => {
                    is_changed |= federation.reflect(reflection, self, kinds, context)?;
                }
                FederationInput::Message(receivers, message) => {
                    for (to, message) in receivers.copies(message, context.step(), self) {
                        memory::reserve(letters, 1, UNDER_WAY)?;
                        let to = Some(to);
                        letters.push(Letter { to, message });
                    }
                }
            }
        }
        if is_changed {
            self.settle(kinds, context);
        }
        self.children_mut().try_for_each(|child| {
            child.take_incoming(incoming, (federation, kinds), context, letters)
        })
    }
}

impl Post {
    /// Copies the published messages that are due after `step`. An answer to the federation goes nowhere else.
    pub(super) fn publish_due(
        &mut self,
        step: u64,
        federation: &dyn Federation,
        outgoing: &mut Vec<Outgoing>,
    ) -> Result<(), Failure> {
        let is_published = |letter: &Letter| federation.publishes(letter.message.topic());
        let delayed = self.later.range_mut(..=step).map(|(_, letters)| letters);
        for letters in delayed.take(1).chain([&mut self.due]) {
            for Letter { to, message } in letters.iter().filter(|letter| is_published(letter)) {
                memory::reserve(outgoing, 1, UNDER_WAY)?;
                outgoing.push(Outgoing::Message {
                    time: None,
                    to: *to,
                    message: message.clone(),
                });
            }
            letters
                .retain(|letter| letter.to != Some(Address::federation()) || !is_published(letter));
        }
        Ok(())
    }
}
