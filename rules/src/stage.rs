//! What the parts of a script are given while it runs.

use agewright_agents::{Above, Aggregate, Context, Failure, Records, Roster, Surroundings, Table};
use agewright_expression::{Error, Frame, Random};

/// A change that a [`Statement`](crate::Statement) makes while its rule runs.
pub trait Effect: Send + Sync + 'static {
    /// Makes it. `arguments` are the values that were given to [`Composer::effect`](crate::Composer::effect), a
    /// vector as its elements.
    fn apply(&self, stage: &mut Stage<'_>, arguments: &[f64]) -> Result<(), Failure>;

    /// Whether it runs scripts that may read the state of the rule's own domain.
    #[doc(hidden)]
    fn runs_scripts(&self) -> bool {
        false
    }
}

/// A value that is worked out in Rust while a rule or a measure runs.
pub trait Query: std::any::Any + Send + Sync {
    /// Reads the arguments that were given to [`Composer::query`](crate::Composer::query), and gives the result.
    fn answer(&self, view: &mut View<'_>, frame: Frame<'_>) -> Result<(), Error>;
}

/// An aggregate while a rule changes it. The state of the rule's own domain may be away, as that domain is running.
pub struct Stage<'a> {
    /// The aggregate's tables.
    #[doc(hidden)]
    pub tables: &'a mut [Table],
    /// Its records.
    #[doc(hidden)]
    pub records: &'a mut Records,
    /// The workplace.
    #[doc(hidden)]
    pub context: &'a mut Context,
    /// The time on its clock.
    #[doc(hidden)]
    pub time: f64,
    surroundings: Option<Surroundings<'a>>,
    agent: Option<(usize, usize)>,
    is_dying: bool,
}

impl<'a> Stage<'a> {
    /// `agent` is the table and the row of the one whose turn it is.
    #[doc(hidden)]
    #[inline]
    pub fn new(
        (tables, records): (&'a mut [Table], &'a mut Records),
        context: &'a mut Context,
        surroundings: Option<Surroundings<'a>>,
        time: f64,
        agent: Option<(usize, usize)>,
    ) -> Self {
        Self {
            tables,
            records,
            context,
            time,
            surroundings,
            agent,
            is_dying: false,
        }
    }

    /// The roster and the row of the agent whose turn it is, unless it is that of a place or of the world; and the
    /// workplace.
    pub fn agent(&mut self) -> (Option<(&Roster, usize)>, &mut Context) {
        let agent = self.agent.map(|(table, row)| (&*self.tables[table], row));
        (agent, self.context)
    }

    /// The same agent, to change its fate.
    pub(crate) fn agent_mut(&mut self) -> Option<(&mut Roster, usize, &mut Context)> {
        let (table, row) = self.agent?;
        Some((&mut self.tables[table], row, self.context))
    }

    /// Removes the agent whose turn it is from the space when this effect ends, and from the run after the step.
    pub fn die(&mut self) {
        self.is_dying = self.agent.is_some();
    }

    /// Whether an effect has asked for that. The host carries it out.
    #[doc(hidden)]
    pub fn is_dying(&self) -> bool {
        self.is_dying
    }

    /// What is above and around the aggregate, unless it is only starting.
    pub fn surroundings(&self) -> Option<Surroundings<'a>> {
        self.surroundings
    }
}

/// An aggregate as a [`Query`] sees it. The state of the rule's own domain may be away, as that domain is running.
pub struct View<'a> {
    tables: &'a [Table],
    records: &'a Records,
    step: u64,
    time: f64,
    agent: Option<(usize, usize)>,
    /// None for a measure, which must not change the run.
    context: Option<&'a mut Context>,
    /// The stream of a host that does not draw from the run's.
    random: Option<&'a mut Random>,
    above: Option<&'a Above<'a>>,
    surroundings: Option<&'a Surroundings<'a>>,
    /// A table that stands in for the aggregate's own of its layout.
    preferred: Option<&'a Table>,
    /// The row in that of the agent that is being measured.
    measured: usize,
}

impl<'a> View<'a> {
    /// For a rule. `agent` is the table and the row of the one whose turn it is.
    #[doc(hidden)]
    #[inline]
    pub fn of_rule(
        parts: (&'a [Table], &'a Records),
        context: &'a mut Context,
        time: f64,
        agent: Option<(usize, usize)>,
    ) -> Self {
        let view = Self::of_measure(parts, context.step(), time, agent);
        Self {
            context: Some(context),
            ..view
        }
    }

    /// For a measure or a drawing after `step`.
    #[doc(hidden)]
    #[inline]
    pub fn of_measure(
        (tables, records): (&'a [Table], &'a Records),
        step: u64,
        time: f64,
        agent: Option<(usize, usize)>,
    ) -> Self {
        Self {
            tables,
            records,
            step,
            time,
            agent,
            context: None,
            random: None,
            above: None,
            surroundings: None,
            preferred: None,
            measured: 0,
        }
    }

    /// The same for a whole aggregate.
    #[doc(hidden)]
    pub fn of_aggregate(aggregate: &'a Aggregate, step: u64) -> Self {
        Self::of_measure(
            (aggregate.tables(), aggregate.records()),
            step,
            aggregate.time(),
            None,
        )
    }

    /// The same for the rule of an agent, which can see the aggregates around its own.
    #[doc(hidden)]
    pub fn within(self, surroundings: Option<Surroundings<'a>>) -> Self {
        Self {
            above: surroundings.and_then(|surroundings| surroundings.above()),
            ..self
        }
    }

    /// The same for one that can also see its neighbours.
    pub(crate) fn among(self, surroundings: Option<&'a Surroundings<'a>>) -> Self {
        Self {
            above: surroundings.and_then(|surroundings| surroundings.above()),
            surroundings,
            ..self
        }
    }

    pub(crate) fn surroundings(&self) -> Option<&'a Surroundings<'a>> {
        self.surroundings
    }

    /// The same for a measure of the agent in `row` of `table`, which may be one of migrants.
    pub(crate) fn preferring(self, table: Option<&'a Table>, row: usize) -> Self {
        Self {
            measured: row,
            preferred: table,
            ..self
        }
    }

    /// The table with this layout.
    #[inline]
    pub(crate) fn table(&self, layout: usize) -> Option<&'a Table> {
        self.preferred
            .into_iter()
            .chain(self.tables)
            .find(|table| table.layout() == layout)
    }

    /// The aggregate so many levels up.
    pub(crate) fn outer(&mut self, depth: usize) -> Option<View<'_>> {
        let Above {
            aggregate,
            table,
            row,
            ..
        } = *std::iter::successors(self.above, |above| above.above).nth(depth - 1)?;
        Some(View {
            context: self.context.as_deref_mut(),
            random: self.random.as_deref_mut(),
            agent: Some((table, row)),
            ..View::of_aggregate(aggregate, self.step)
        })
    }

    /// The same with a stream of the host's own, if it has one.
    #[doc(hidden)]
    pub fn drawing_from(self, random: Option<&'a mut Random>) -> Self {
        Self { random, ..self }
    }

    /// The aggregate's agents, one table for each type.
    pub fn tables(&self) -> &'a [Table] {
        self.tables
    }

    /// The state that they share.
    pub fn records(&self) -> &'a Records {
        self.records
    }

    /// The number of the step.
    pub fn step(&self) -> u64 {
        self.step
    }

    /// The time on the aggregate's clock.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The table and the row of the agent whose turn it is, if it is an agent's.
    pub fn agent(&self) -> Option<(&'a Table, usize)> {
        self.agent.map(|(table, row)| (&self.tables[table], row))
    }

    /// The same, or those of the agent that is being measured.
    #[doc(hidden)]
    pub fn subject(&self) -> Option<(&'a Table, usize)> {
        self.agent()
            .or(self.preferred.map(|table| (table, self.measured)))
    }

    /// The run's random stream, unless a measure asks.
    pub fn random(&mut self) -> Option<&mut Random> {
        self.random
            .as_deref_mut()
            .or(self.context.as_deref_mut().map(Context::random))
    }

    /// The workplace, unless a measure asks.
    #[doc(hidden)]
    pub fn context(&mut self) -> Option<&mut Context> {
        self.context.as_deref_mut()
    }
}
