//! The environment of a set of agents.

use crate::step::schedule::Schedule;
use crate::{
    Address, Context, Decoder, Encoder, Failure, Kind, Kinds, Newborns, Records, Surroundings,
    Table,
};

/// The agents inside a workplace or inside another agent.
pub struct Aggregate {
    pub(crate) address: Address,
    pub(crate) kind: Kind,
    pub(crate) time: f64,
    pub(crate) tables: Vec<Table>,
    pub(crate) records: Records,
    /// Derived from the kinds in the tables.
    pub(crate) schedule: Schedule,
}

impl Aggregate {
    pub(crate) fn new(address: Address, kind: Kind) -> Self {
        Self {
            address,
            kind,
            time: 0.0,
            tables: Vec::new(),
            records: Records::default(),
            schedule: Schedule::default(),
        }
    }

    /// The address of the agent that this is the inside of.
    pub fn address(&self) -> Address {
        self.address
    }

    /// The definition of that agent.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The time on its clock.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// Its agents, one table for each type.
    pub fn tables(&self) -> &[Table] {
        &self.tables
    }

    /// Its agents, to change.
    pub fn tables_mut(&mut self) -> &mut [Table] {
        &mut self.tables
    }

    /// The state that its agents share.
    pub fn records(&self) -> &Records {
        &self.records
    }

    /// The state that its agents share, to change.
    pub fn records_mut(&mut self) -> &mut Records {
        &mut self.records
    }

    /// Its tables and its records, to change together.
    #[doc(hidden)]
    pub fn parts(&mut self) -> (&mut [Table], &mut Records) {
        (&mut self.tables, &mut self.records)
    }

    /// How many agents are present in it, without those further down.
    pub fn len(&self) -> usize {
        self.tables.iter().map(|table| table.len()).sum()
    }

    /// Whether no agent is present in it.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The table and the row of the agent with this address.
    pub fn find(&self, address: Address) -> Option<(usize, usize)> {
        self.tables
            .iter()
            .enumerate()
            .find_map(|(index, table)| Some((index, table.find(address)?)))
    }

    /// How many of its agents are in the tables before `table`. A topology numbers them table after table.
    pub(crate) fn offset(&self, table: usize) -> usize {
        self.tables[..table].iter().map(|table| table.len()).sum()
    }

    /// The number of the agent with this address, if it is present.
    pub(crate) fn member(&self, address: Address) -> Option<usize> {
        let (table, row) = self.find(address)?;
        (row < self.tables[table].len()).then(|| self.offset(table) + row)
    }

    /// The address of the agent with this number.
    pub(crate) fn member_address(&self, mut member: usize) -> Address {
        let mut table = 0;
        while member >= self.tables[table].len() {
            member -= self.tables[table].len();
            table += 1;
        }
        self.tables[table].address(member)
    }

    pub(crate) fn read_field(&self, name: &str) -> Vec<f64> {
        let mut values = Vec::new();
        self.tables
            .iter()
            .for_each(|table| table.read_field(name, &mut values));
        values
    }

    /// Adds `count` new agents of `kind`, with the agents that they are configured to hold. They are present from
    /// the next step on. Returns the index of their table, of which they are the last rows.
    pub fn create(
        &mut self,
        kind: Kind,
        count: usize,
        kinds: &Kinds,
        context: &mut Context,
    ) -> Result<usize, Failure> {
        let (agent, index) = (kinds.agent(kind), self.table_for(kind, kinds));
        let first = self.tables[index].rows();
        context.check_room(count)?;
        let create = || {
            let roster = &mut self.tables[index].roster;
            roster.grow(count)?;
            for _ in 0..count {
                roster.push(context.new_address()?, kind);
            }
            if let Some(added) = self.tables[index].added_mut() {
                added.add_ages(count)?;
            }
            let rows = first..first + count;
            agent.create(self, index, rows.clone(), context)?;
            agent.start(&mut Newborns::new(self, index, rows, kinds), context)?;
            self.tables[index].fill_children();
            Ok(())
        };
        Failure::catching(create).map_err(|failure| failure.in_component(agent.site()))?;
        let table = &mut self.tables[index];
        for child in table
            .children
            .iter_mut()
            .flat_map(|children| &mut children[first..])
        {
            child.populate(kinds, context)?;
        }
        Ok(index)
    }

    /// Adds one agent as [`create`](Self::create) does, to the aggregate of `surroundings`, which is known only by its
    /// [`parts`](Self::parts). It must have a table for the agent.
    #[doc(hidden)]
    pub fn create_in_parts(
        (tables, records): (&mut [Table], &mut Records),
        surroundings: Surroundings<'_>,
        kind: Kind,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let kinds = surroundings.kinds();
        if tables
            .iter()
            .all(|table| table.layout != kinds.layout(kind))
        {
            let label = kinds.agent(kind).site().label();
            return Err(Failure::new(format!(
                "this aggregate is not configured to hold `{label}`"
            )));
        }
        let mut whole = Self {
            time: surroundings.time,
            tables: tables
                .iter()
                .map(|table| Table::new(table.first_kind(), kinds))
                .collect(),
            ..Self::new(surroundings.address, surroundings.kind)
        };
        let mut exchange = |whole: &mut Self| {
            tables.swap_with_slice(&mut whole.tables);
            std::mem::swap(records, &mut whole.records);
        };
        exchange(&mut whole);
        let created = Failure::catching(|| whole.create(kind, 1, kinds, context));
        exchange(&mut whole);
        created.map(drop)
    }

    /// Creates the agents that its definition lists.
    pub(crate) fn populate(&mut self, kinds: &Kinds, context: &mut Context) -> Result<(), Failure> {
        let fill = |this: &mut Self, context: &mut Context| {
            let (processes, mut members) = (kinds.processes(this.kind), kinds.members(this.kind));
            let is_one_by_one = processes
                .iter()
                .any(|process| process.reads_others_at_start());
            for process in processes {
                Failure::catching(|| process.start(this, kinds, context))
                    .map_err(|failure| failure.in_component(process.site()))?;
                for (site, count) in is_one_by_one
                    .then(|| process.members())
                    .into_iter()
                    .flatten()
                {
                    this.create(kinds.at(site), count as usize, kinds, context)?;
                    // Those of the processes are the last.
                    members = &members[..members.len() - 1];
                }
            }
            for &(kind, count) in members {
                this.create(kind, count as usize, kinds, context)?;
            }
            for process in processes {
                Failure::catching(|| process.finish_start(this, context))
                    .map_err(|failure| failure.in_component(process.site()))?;
            }
            this.settle(kinds, context);
            Ok(())
        };
        context.with_randomizer(kinds.environment(self.kind), |context| {
            if !kinds.is_society(self.kind) {
                return fill(self, context);
            }
            self.start_society(context)?;
            self.as_society(context, fill)
        })
    }

    /// Calls `visit` with this aggregate and with each inside it, at any depth.
    #[doc(hidden)]
    pub fn try_each<'a>(
        &'a self,
        visit: &mut dyn FnMut(&'a Self) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        visit(self)?;
        self.children().try_for_each(|child| child.try_each(visit))
    }

    /// The insides of those of its agents that are aggregates.
    pub(crate) fn children(&self) -> impl Iterator<Item = &Self> {
        (self.tables.iter()).flat_map(|table| table.children.iter().flatten())
    }

    pub(crate) fn children_mut(&mut self) -> impl Iterator<Item = &mut Self> {
        (self.tables.iter_mut()).flat_map(|table| table.children.iter_mut().flatten())
    }

    /// The index of the table for agents of `kind`, which is added if there is none.
    pub(crate) fn table_for(&mut self, kind: Kind, kinds: &Kinds) -> usize {
        let layout = kinds.layout(kind);
        let index = self
            .tables
            .iter()
            .position(|table| table.layout == layout)
            .unwrap_or_else(|| {
                // Most aggregates hold one type, and there may be very many of them.
                self.tables.reserve_exact(1);
                self.tables.push(Table::new(kind, kinds));
                self.tables.len() - 1
            });
        self.tables[index].see(kind);
        index
    }

    pub(crate) fn settle(&mut self, kinds: &Kinds, context: &mut Context) {
        for process in kinds.processes(self.kind) {
            process.before_settling(self).unwrap_or_else(Failure::raise);
        }
        self.tables
            .iter_mut()
            .for_each(|table| table.settle(self.address, kinds, context));
    }

    /// Calls `visit` with each table at any depth.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Table)) {
        self.tables.iter().for_each(|table| table.walk(visit));
    }

    pub(crate) fn each_address(&self, visit: &mut dyn FnMut(Address)) {
        self.walk(&mut |table| table.addresses.iter().copied().for_each(&mut *visit));
    }

    pub(crate) fn save(&self, encoder: &mut Encoder<'_>) -> Result<(), Failure> {
        self.records.save(encoder)?;
        encoder.put(&(self.time, self.tables.len()))?;
        self.tables.iter().try_for_each(|table| table.save(encoder))
    }

    pub(crate) fn load(&mut self, decoder: &mut Decoder<'_>, kinds: &Kinds) -> Result<(), Failure> {
        self.records = Records::load(decoder)?;
        let tables: usize;
        (self.time, tables) = decoder.take()?;
        self.tables = (0..tables)
            .map(|_| Table::load(decoder, kinds))
            .collect::<Result<_, _>>()?;
        Ok(())
    }
}
