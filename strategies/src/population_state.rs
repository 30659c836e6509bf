//! What an algorithm keeps beside its individuals.

use agewright_agents::{Aggregate, Failure, Phase, Record};
use serde::{Deserialize, Serialize};

/// One for each table of an aggregate, as the individuals of different problems lie in different tables.
#[derive(Default, Serialize, Deserialize)]
struct ByTable<T>(Vec<T>);

impl<T: Record> Record for ByTable<T> {
    fn key() -> String {
        T::key()
    }
}

/// The keys and the tables of the states that have started anew since the last restart. It exists once there has been one.
#[derive(Default, Serialize, Deserialize)]
struct Renewed(Vec<(String, usize)>);

impl Record for Renewed {
    fn key() -> String {
        "renewed".to_owned()
    }
}

/// Has each state of the aggregate start from its default when it is next used.
pub(crate) fn forget_states(aggregate: &mut Aggregate) -> Result<(), Failure> {
    *aggregate.records_mut().entry()? = Renewed::default();
    Ok(())
}

/// Does `work` with the `T` of the actors' population, which is stored in their aggregate and migrates with it.
#[inline]
pub(crate) fn with_state<T: Record>(
    phase: &mut Phase<'_>,
    work: impl FnOnce(&mut T, &mut Phase<'_>) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let table = phase.table_index();
    let records = phase.aggregate().0.records_mut();
    let mut all = std::mem::take(records.entry::<ByTable<T>>()?);
    all.0.resize_with(all.0.len().max(table + 1), T::default);
    if (records.get::<Renewed>()?).is_some_and(|Renewed(all)| !all.contains(&(T::key(), table))) {
        records.entry::<Renewed>()?.0.push((T::key(), table));
        all.0[table] = T::default();
    }
    let done = work(&mut all.0[table], phase);
    *phase.aggregate().0.records_mut().entry()? = all;
    done
}

/// Lends `work` the workplace's buffers of this type, and leaves it the whole phase.
#[inline]
pub(crate) fn with_buffers<B: Default + Send + Sync + 'static>(
    phase: &mut Phase<'_>,
    work: impl FnOnce(&mut B, &mut Phase<'_>) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let mut buffers = phase
        .table()
        .1
        .with_scratch(|kept: &mut B, _| std::mem::take(kept));
    let done = work(&mut buffers, phase);
    phase.table().1.with_scratch(|kept, _| *kept = buffers);
    done
}
