//! What workplaces publish at an epoch, for the others to read until the next.

use serde::{Deserialize, Serialize};

use crate::{Failure, Model, Name, Workplace};

/// What one workplace publishes.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Bulletin {
    /// The mean of the field that the run's topology depends on.
    feature: f64,
    /// What each query about other workplaces selects of this one.
    selections: Vec<(Name, Vec<f64>)>,
}

/// The bulletins of all workplaces.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Board {
    pub features: Vec<f64>,
    selections: Vec<Vec<(Name, Vec<f64>)>>,
}

impl Bulletin {
    /// None if nothing in the model reads other workplaces.
    pub fn of(workplace: &Workplace, model: &Model) -> Result<Option<Self>, Failure> {
        let feature = model.topology().and_then(|topology| topology.feature());
        if feature.is_none() && model.kinds.published.is_empty() {
            return Ok(None);
        }
        let (mut tables, mut bulletin) = (Vec::new(), Self::default());
        workplace.walk(&mut |table| tables.push(table));
        for query in &model.kinds.published {
            let mut values = Vec::new();
            tables.iter().try_for_each(|table| {
                query
                    .inquiry
                    .collect(table, 0..table.len(), workplace.step(), &mut values)
            })?;
            bulletin.selections.push((query.key, values));
        }
        if let Some(name) = feature {
            let mut values = Vec::new();
            tables
                .iter()
                .for_each(|table| table.read_field(name.as_str(), &mut values));
            values.retain(|value| !value.is_nan());
            bulletin.feature = if values.is_empty() {
                f64::NAN
            } else {
                values.iter().sum::<f64>() / values.len() as f64
            };
        }
        Ok(Some(bulletin))
    }
}

impl Board {
    pub fn pin(&mut self, workplace: usize, bulletin: Bulletin) {
        let count = self.features.len().max(workplace + 1);
        self.features.resize(count, f64::NAN);
        self.selections.resize(count, Vec::new());
        (self.features[workplace], self.selections[workplace]) =
            (bulletin.feature, bulletin.selections);
    }

    /// Nothing for a query that a change has brought in since the last epoch.
    pub fn values(&self, workplace: usize, query: Name) -> &[f64] {
        let mut selections = self.selections.get(workplace).into_iter().flatten();
        selections
            .find(|(key, _)| *key == query)
            .map_or(&[], |(_, values)| values)
    }
}
