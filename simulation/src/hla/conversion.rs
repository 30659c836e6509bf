//! Between the fields of a link and the bytes of its parameters or attributes.

use std::collections::BTreeMap;

use agewright_agents::{Address, Failure, FederationInput, Message, Receivers};
use agewright_rules::values::{NOBODY, Shape, of_address, to_address};

use super::links::{Link, Subject};

impl Link {
    /// A fault in what `sender` has sent. That is empty if the RTI does not tell.
    pub fn blame(&self, sender: &str, cause: &str) -> Failure {
        let sender = match sender {
            "" => "another federate".to_owned(),
            name => format!("the federate `{name}`"),
        };
        Failure::new(format!("{sender} has sent a `{}` {cause}", self.class)).at(self.span)
    }

    /// The bytes of each member, from the numbers of each.
    pub fn encode<'a>(
        &self,
        numbers: impl Iterator<Item = &'a [f64]>,
    ) -> Result<Vec<Vec<u8>>, Failure> {
        let encoded = self.members.iter().zip(numbers).map(|(member, numbers)| {
            member
                .encoding
                .encode(&member.shape, numbers)
                .map_err(|cause| {
                    Failure::new(format!(
                        "`{}` of `{}` cannot be sent: {cause}",
                        member.name, self.class
                    ))
                    .at(self.span)
                })
        });
        encoded.collect()
    }

    pub fn encode_message(
        &self,
        message: &Message,
        to: Option<Address>,
    ) -> Result<Vec<Vec<u8>>, Failure> {
        let Subject::Message { slots, .. } = &self.subject else {
            return Ok(Vec::new());
        };
        let (mut rest, mut fields) = (message.numbers(), Vec::new());
        for slot in slots {
            let misfit = || {
                Failure::new("a message does not hold the fields of its `Message`").at(self.span)
            };
            let numbers = slot.unpack(&mut rest).ok_or_else(misfit)?;
            fields.push(Vec::from_iter(
                numbers.iter().map(|&number| slot.shape.nearest(number)),
            ));
        }
        fields.extend([
            vec![of_address(message.sender())],
            vec![to.map_or(NOBODY, of_address)],
        ]);
        self.encode(self.members.iter().map(|member| &fields[member.field][..]))
    }

    /// The position and the numbers of each field that has a value. An interaction must have all.
    pub fn decode(&self, values: &[Option<Vec<u8>>]) -> Result<Vec<(usize, Vec<f64>)>, String> {
        let mut fields = Vec::new();
        for (at, member) in self.members.iter().enumerate() {
            match (values.get(at).and_then(Option::as_ref), &member.name) {
                (None, name) if self.is_interaction() => {
                    return Err(format!("without its parameter `{name}`"));
                }
                (None, _) => {}
                (Some(bytes), name) => {
                    let misfit =
                        |cause| format!("whose `{name}` does not fit the object model: {cause}");
                    fields.push((
                        member.field,
                        member
                            .encoding
                            .decode(&member.shape, bytes)
                            .map_err(misfit)?,
                    ));
                }
            }
        }
        Ok(fields)
    }

    /// The message with these `fields` and blanks for the others, unless it is for nobody.
    pub fn message(&self, fields: Vec<(usize, Vec<f64>)>) -> Option<FederationInput> {
        let Subject::Message {
            topic,
            slots,
            receivers,
        } = &self.subject
        else {
            return None;
        };
        let (fields, mut payload) = (BTreeMap::from_iter(fields), Vec::new());
        for (at, slot) in slots.iter().enumerate() {
            match (fields.get(&at), &slot.shape) {
                (Some(items), Shape::List(_)) => {
                    payload.extend([items.len() as f64].iter().chain(items))
                }
                (Some(numbers), _) => payload.extend(numbers),
                (None, Shape::Vector(width)) => payload.resize(payload.len() + width, 0.0),
                (None, shape) => payload.push(shape.blank()),
            }
        }
        let receivers = match fields.get(&(slots.len() + 1)) {
            Some(receiver) => Receivers::One(to_address(receiver[0])?),
            None => Receivers::All(receivers.clone()),
        };
        Some(FederationInput::Message(
            receivers,
            Message::new(*topic, &payload),
        ))
    }
}
