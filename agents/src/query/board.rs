//! What workplaces publish at an epoch, for the others to read until the next.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use agewright_config_model::memory;
use serde::{Deserialize, Serialize};

use super::SELECTED;
use super::pooled::{Pool, Poolable};
use crate::state::codec::misfit;
use crate::{Decoder, Encoder, Failure, Model, Name, Workplace};

/// Past so many workplaces a board is stored once for all, and answers are pooled. Either would change the digests of
/// smaller runs, which do not need them.
pub(crate) const MANY: usize = 256;

type Selections = Vec<(Name, Vec<f64>)>;

/// What one workplace publishes.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Bulletin {
    /// The mean of the field that the run's topology depends on.
    feature: f64,
    /// What each query about other workplaces selects of this one.
    selections: Selections,
}

/// The bulletins of all workplaces.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Board {
    pub features: Vec<f64>,
    selections: Vec<Selections>,
    #[serde(skip)]
    derived: Derived,
}

/// What the first workplace that needs it works out for all.
#[derive(Default)]
struct Derived {
    pools: Mutex<Vec<(Name, Arc<[Pool]>)>>,
    /// The workplaces that are in a cluster, each after its key, in order.
    clusters: OnceLock<Vec<(u64, usize)>>,
}

/// A board is cloned only to be changed.
impl Clone for Derived {
    fn clone(&self) -> Self {
        Self::default()
    }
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
                    .selector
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
    pub fn set(&mut self, workplace: usize, bulletin: Bulletin) {
        self.derived = Derived::default();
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

    /// The reductions of a query over `workplaces`.
    pub fn pools(
        &self,
        query: Name,
        poolable: &dyn Poolable,
        workplaces: usize,
    ) -> Result<Arc<[Pool]>, Failure> {
        let mut kept = (self.derived.pools.lock()).unwrap_or_else(PoisonError::into_inner);
        if let Some((_, pools)) = kept.iter().find(|(key, _)| *key == query) {
            return Ok(pools.clone());
        }
        let pool = |(index, reduction)| {
            let terms = (0..workplaces).map(|workplace| {
                let values = self.values(workplace, query);
                memory::claim::<f64>(values.len(), SELECTED)?;
                poolable.terms(index, values)
            });
            Pool::new(reduction, &terms.collect::<Result<Vec<_>, _>>()?)
        };
        let reductions = poolable.reductions().into_iter().enumerate();
        let pools: Arc<[Pool]> = reductions.map(pool).collect::<Result<_, _>>()?;
        kept.push((query, pools.clone()));
        Ok(pools)
    }

    /// The workplaces whose features have the `key` that the one of `own` has, in order and each after that key.
    pub fn cluster(&self, own: usize, key: impl Fn(f64) -> Option<u64>) -> &[(u64, usize)] {
        let all = self.derived.clusters.get_or_init(|| {
            let keyed = self.features.iter().zip(0..);
            let mut all =
                Vec::from_iter(keyed.filter_map(|(&feature, at)| Some((key(feature)?, at))));
            all.sort_unstable();
            all
        });
        let Some(own) = self.features.get(own).copied().and_then(key) else {
            return &[];
        };
        &all[all.partition_point(|&(key, _)| key < own)
            ..all.partition_point(|&(key, _)| key <= own)]
    }

    /// Whether it is so large that a state holds it once, as format 2 of checkpoints can.
    pub fn is_stored_once(&self) -> bool {
        self.features.len() > MANY
    }

    fn has_bits_of(&self, other: &Self) -> bool {
        let same = |a: &[f64], b: &[f64]| {
            a.iter()
                .map(|x| x.to_bits())
                .eq(b.iter().map(|x| x.to_bits()))
        };
        let same_selections = |(a, b): (&Selections, &Selections)| {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.0 == b.0 && same(&a.1, &b.1))
        };
        same(&self.features, &other.features)
            && self
                .selections
                .iter()
                .zip(&other.selections)
                .all(same_selections)
    }
}

/// Writes or reads the boards of one state, of which each workplace has one and most are the same.
///
/// In place of a large board that repeats the one before it stands a mark: a board with one selection and no feature.
/// Format 1 has no marks, and so is read by the same code.
#[derive(Default)]
pub(crate) struct BoardCodec(Option<Arc<Board>>);

impl BoardCodec {
    /// The last board, if `board` repeats it. That is decided by content, as a digest must be.
    fn repeated(&mut self, board: &Arc<Board>) -> Option<Arc<Board>> {
        let is_same = |last: &Arc<Board>| Arc::ptr_eq(last, board) || last.has_bits_of(board);
        let repeated = self.0.clone().filter(is_same);
        if repeated.is_none() {
            self.0 = Some(board.clone());
        }
        repeated
    }

    pub fn save(&mut self, board: &Arc<Board>, encoder: &mut Encoder<'_>) -> Result<(), Failure> {
        if board.is_stored_once() && self.repeated(board).is_some() {
            return encoder.put(&Board {
                selections: vec![Vec::new()],
                ..Board::default()
            });
        }
        encoder.put(board)
    }

    pub fn load(&mut self, decoder: &mut Decoder<'_>) -> Result<Arc<Board>, Failure> {
        let board: Arc<Board> = decoder.take()?;
        match (board.features.len(), board.selections.len()) {
            (0, 1) => self.0.clone().ok_or_else(|| misfit("a board is missing")),
            (features, selections) if features != selections => Err(misfit("a board is damaged")),
            _ => Ok(self.repeated(&board).unwrap_or(board)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn boards_that_format_1_stored_in_full_are_read_and_then_stored_once() {
        let board = |value: f64| {
            let (mut board, selections) = (Board::default(), vec![(Name::new("q"), vec![value])]);
            for workplace in 0..=MANY {
                board.set(
                    workplace,
                    Bulletin {
                        feature: f64::NAN,
                        selections: selections.clone(),
                    },
                );
            }
            Arc::new(board)
        };
        let values = [1.0, 1.0, 1.0, 2.0, 2.0, 2.0];
        let read = |bytes: &[u8]| {
            let mut codec = BoardCodec::default();
            let boards: Vec<_> = Decoder::read_from(bytes, |decoder| {
                values.iter().map(|_| codec.load(decoder)).collect()
            })
            .unwrap();
            assert!(
                boards
                    .iter()
                    .map(|board| board.values(MANY, Name::new("q"))[0])
                    .eq(values)
            );
            assert!(Arc::ptr_eq(&boards[0], &boards[2]));
            boards
        };
        let old = Encoder::append_to(Vec::new(), |encoder| {
            values
                .iter()
                .try_for_each(|&value| encoder.put(&board(value)))
        })
        .unwrap();
        let (boards, mut codec) = (read(&old), BoardCodec::default());
        let new = Encoder::append_to(Vec::new(), |encoder| {
            boards
                .iter()
                .try_for_each(|board| codec.save(board, encoder))
        })
        .unwrap();
        assert!(new.len() < old.len() / 3 + 20);
        read(&new);
    }
}
