//! The societies of a workplace: their agendas, and what passes between them at an epoch.

use agewright_expression::Random;
use serde::{Deserialize, Serialize};

use super::agenda::{Agenda, Seat, Status};
use super::notice::{Content, MOST_NAMED, Notice, Outlook};
use super::queue::What;
use crate::step::streams;
use crate::{
    Address, AddressMap, Aggregate, Cause, Context, Failure, Kinds, Name, Record, Society, Table,
};

/// The agenda between two turns. During a turn the context has it.
#[derive(Default, Serialize, Deserialize)]
struct StoredAgenda(Option<Box<Agenda>>);

impl Record for StoredAgenda {
    fn key() -> String {
        "agenda".to_owned()
    }
}

impl Aggregate {
    /// Its agenda, if it is a society and it is not its turn.
    pub(crate) fn agenda(&self) -> Result<Option<&Agenda>, Failure> {
        Ok(self
            .records
            .get::<StoredAgenda>()?
            .and_then(|kept| kept.0.as_deref()))
    }

    /// Gives a new society its number and its random stream, neither of which depends on its workplace.
    pub(crate) fn start_society(&mut self, context: &mut Context) -> Result<(), Failure> {
        if context.step() > 0 {
            return Err(Failure::new(
                "an aggregate with an `EventScheduler` cannot be made while the run is under way",
            ));
        }
        let number = context.next_society;
        context.next_society += 1;
        let random = Random::derive(
            context.streams.seed(streams::AGENTS),
            Name::new("society").0 ^ number as u64,
        );
        self.records.entry::<StoredAgenda>()?.0 = Some(Box::new(Agenda::new(number, random)));
        Ok(())
    }

    /// Does `work` with the society's agenda and random stream in the context.
    pub(crate) fn as_society(
        &mut self,
        context: &mut Context,
        work: impl FnOnce(&mut Self, &mut Context) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let kept = self.records.entry::<StoredAgenda>()?.0.take();
        let mut agenda = kept.ok_or_else(|| {
            Failure::new("an `EventScheduler` cannot be added while the run is under way")
        })?;
        agenda.restore();
        std::mem::swap(&mut agenda.random, &mut context.streams.main);
        let outer = context.agenda.replace(agenda);
        let done = work(self, context).and_then(|()| self.update_seats(context));
        let mut agenda = std::mem::replace(&mut context.agenda, outer);
        if let Some(agenda) = &mut agenda {
            std::mem::swap(&mut agenda.random, &mut context.streams.main);
        }
        self.records.entry::<StoredAgenda>()?.0 = agenda;
        done
    }

    /// The tables whose agents have seats.
    pub(super) fn seated(&self) -> impl Iterator<Item = &Table> {
        self.tables.iter().filter(|table| table.needs_seats)
    }

    /// Brings the seats in line with the agents that have come or gone outside the society's events.
    pub(super) fn update_seats(&self, context: &mut Context) -> Result<(), Failure> {
        let births = Some(context.counts.births);
        let agenda = context.events()?;
        if std::mem::replace(&mut agenda.births, births) == births
            && agenda.index.len() == self.seated().map(|table| table.len()).sum::<usize>()
        {
            return Ok(());
        }
        let gone = agenda
            .occupied()
            .filter(|(_, seat)| self.find(seat.agent).is_none());
        for seat in Vec::from_iter(gone.map(|(at, _)| at)) {
            agenda.vacate(seat);
        }
        for table in self.seated() {
            table
                .addresses
                .iter()
                .for_each(|&agent| agenda.register(agent));
        }
        Ok(())
    }

    /// What a failure calls the agent in `seat`.
    pub(super) fn name_of(&self, seat: &Seat, kinds: &Kinds) -> String {
        match (&seat.name, self.find(seat.agent)) {
            (Some(name), _) => name.clone(),
            (None, Some((table, row))) => format!(
                "`{}` {}",
                kinds.agent(self.tables[table].kind(row)).site().label(),
                seat.agent
            ),
            (None, None) => seat.agent.to_string(),
        }
    }

    fn each_society(
        &mut self,
        kinds: &Kinds,
        visit: &mut dyn FnMut(&Aggregate, &mut Agenda) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        if kinds.is_society(self.kind)
            && let Some(mut agenda) = self.records.entry::<StoredAgenda>()?.0.take()
        {
            agenda.restore();
            let visited = visit(self, &mut agenda);
            self.records.entry::<StoredAgenda>()?.0 = Some(agenda);
            visited?;
        }
        self.children_mut()
            .try_for_each(|child| child.each_society(kinds, visit))
    }

    /// Enters `notices` into the agendas of the societies in this tree. Gives those that are for none of their agents.
    pub(crate) fn announce<'n>(
        &mut self,
        notices: &'n [Notice],
        kinds: &Kinds,
    ) -> Result<Vec<&'n Notice>, Failure> {
        let mut left = Vec::from_iter(notices);
        if left.is_empty() {
            return Ok(left);
        }
        // A migrant needs its seat before a message can find it.
        left.sort_by_key(|notice| {
            (
                matches!(notice.content, Content::Message { .. }),
                notice.order,
            )
        });
        let (mut is_entered, mut by_receiver) = (vec![false; left.len()], None);
        self.each_society(kinds, &mut |society, agenda| {
            // Among many small societies, each looks for its agents' notices and does not try all.
            let candidates = if 8 * (society.len() + agenda.index.len() + 1) < left.len() {
                by_receiver
                    .get_or_insert_with(|| ByReceiver::new(&left))
                    .for_society(society, agenda)
            } else {
                Vec::from_iter(0..left.len())
            };
            for at in candidates {
                is_entered[at] = is_entered[at] || enter(left[at], society, agenda)?;
            }
            Ok(())
        })?;
        let mut is_entered = is_entered.into_iter();
        left.retain(|_| is_entered.next() == Some(false));
        Ok(left)
    }

    /// How the societies in this tree stand. Their notices go with it.
    pub(crate) fn outlook(&mut self, is_first: bool, kinds: &Kinds) -> Result<Outlook, Failure> {
        let (mut outlook, mut societies) = (Outlook::default(), Vec::new());
        self.each_society(kinds, &mut |society, agenda| {
            outlook.time = outlook.time.max(agenda.now);
            outlook.next = outlook
                .next
                .into_iter()
                .chain(agenda.next_time())
                .chain(society.next_process(kinds)?.map(|(time, _)| time))
                .reduce(f64::min);
            outlook.has_ended |= agenda.has_ended;
            outlook.notices.append(&mut agenda.notices);
            if is_first {
                societies.push((
                    agenda.number,
                    Society {
                        address: society.address,
                        kind: society.kind,
                    },
                ));
            }
            Ok(())
        })?;
        societies.sort_by_key(|&(number, _)| number);
        outlook.societies = societies.into_iter().map(|(_, society)| society).collect();
        if outlook.next.is_none() && outlook.notices.is_empty() {
            let (names, count) = &mut outlook.stuck;
            self.each_society(kinds, &mut |society, agenda| {
                for (_, seat) in agenda
                    .occupied()
                    .filter(|(_, seat)| seat.status == Status::Waiting)
                {
                    *count += 1;
                    if names.len() < MOST_NAMED {
                        names.push(format!(
                            "{} waits for a message",
                            society.name_of(seat, kinds)
                        ));
                    }
                }
                for process in kinds.processes(society.kind) {
                    let stuck = process.stuck(society)?;
                    *count += stuck.len();
                    names.extend(stuck.into_iter().take(MOST_NAMED));
                }
                Ok(())
            })?;
        }
        Ok(outlook)
    }
}

/// The positions of some notices.
#[derive(Default)]
struct ByReceiver {
    for_one: AddressMap<Vec<usize>>,
    for_everyone: Vec<usize>,
}

impl ByReceiver {
    fn new(notices: &[&Notice]) -> Self {
        let mut this = Self::default();
        for (at, notice) in notices.iter().enumerate() {
            match notice.to {
                Some(agent) => this.for_one.entry(agent).or_default().push(at),
                None => this.for_everyone.push(at),
            }
        }
        this
    }

    /// Those that may be for an agent of `society`, in order.
    fn for_society(&self, society: &Aggregate, agenda: &Agenda) -> Vec<usize> {
        let present = society.tables.iter().flat_map(|table| &table.addresses);
        let own = |agent: &Address| self.for_one.get(agent);
        let found = present.chain(agenda.index.keys()).filter_map(own).flatten();
        let mut found = Vec::from_iter(found.chain(&self.for_everyone).copied());
        found.sort_unstable();
        found.dedup();
        found
    }
}

/// Whether the notice is for one agent, which is in this society.
fn enter(notice: &Notice, society: &Aggregate, agenda: &mut Agenda) -> Result<bool, Failure> {
    let Notice {
        time,
        order,
        to,
        ref content,
    } = *notice;
    match (content, to) {
        (Content::Arrival { name }, Some(agent)) if society.find(agent).is_some() => {
            let seat = agenda.seat(agent);
            agenda.seats[seat as usize].name.clone_from(name);
            // It may bring mail that has not woken it yet.
            agenda.seats[seat as usize].has_missed = true;
            agenda.insert(time, order, seat, What::Wake(Cause::Arrival));
            Ok(true)
        }
        (Content::Message { message, too_soon }, Some(agent)) => {
            let Some(&seat) = agenda.index.get(&agent) else {
                return Ok(false);
            };
            if let Some(cause) = too_soon {
                return Err(Failure::new(cause.as_str()).of_agent(message.sender));
            }
            let what = agenda.letter(seat, message.clone());
            agenda.insert(time, order, seat, what);
            Ok(true)
        }
        (Content::Message { message, .. }, None) => {
            for seat in Vec::from_iter(
                agenda
                    .occupied()
                    .filter(|(_, seat)| seat.agent != message.sender)
                    .map(|(at, _)| at),
            ) {
                let what = agenda.letter(seat, message.clone());
                agenda.insert(time, order, seat, what);
            }
            Ok(false)
        }
        _ => Ok(false),
    }
}
