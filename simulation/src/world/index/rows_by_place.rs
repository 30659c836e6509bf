//! The agents of one species at each place.

use std::hint::select_unpredictable;

use super::{resize, room};
use agewright_rules::values::handle;

const END: u32 = u32::MAX;

/// A doubly linked list of rows for each place.
#[derive(Default)]
pub(crate) struct RowsByPlace {
    heads: Vec<u32>,
    /// For each row, the one before it and the one after it. Empty where a place holds one agent.
    links: Vec<[u32; 2]>,
    is_exclusive: bool,
    /// The places to clear, while they are few: a large space may be nearly empty.
    used: Vec<u32>,
}

impl RowsByPlace {
    pub fn reset(&mut self, places: usize, is_exclusive: bool) {
        if self.heads.len() == places && !self.is_busy() {
            self.used
                .iter()
                .for_each(|&place| self.heads[place as usize] = END);
        } else {
            self.heads.clear();
            resize(&mut self.heads, places, END);
        }
        self.used.clear();
        self.is_exclusive = is_exclusive;
    }

    #[inline]
    fn is_busy(&self) -> bool {
        self.used.len() >= self.heads.len() / 32
    }

    #[inline(always)]
    pub fn insert(&mut self, row: usize, place: usize) {
        if !self.is_busy() {
            self.used.push(place as u32);
        }
        let next = std::mem::replace(&mut self.heads[place], row as u32);
        if self.is_exclusive {
            return;
        }
        if self.links.len() <= row {
            std::hint::cold_path();
            resize(&mut self.links, row + 1, [END; 2]);
        }
        // Without a successor the row writes to its own link, which spares a branch that is hard to predict.
        self.links[if next == END { row } else { next as usize }][0] = row as u32;
        self.links[row] = [END, next];
    }

    #[inline(always)]
    pub fn remove(&mut self, row: usize, place: usize) {
        if self.is_exclusive {
            return self.heads[place] = END;
        }
        // As in `insert`, the row's own links take what has no other place.
        let [before, after] = self.links[row];
        let [left, right] =
            [before, after].map(|other| select_unpredictable(other == END, row, other as usize));
        (self.links[left][1], self.links[right][0]) = (after, before);
        let head = &mut self.heads[place];
        *head = select_unpredictable(before == END, after, *head);
    }

    /// Replaces `found` by the agents at `places`, to each of which `shift` is added, without the row `except`.
    #[inline(always)]
    pub fn collect(
        &self,
        (places, shift): (&[u32], usize),
        except: usize,
        first_rows: &mut Vec<u32>,
        found: &mut Vec<f64>,
    ) {
        if first_rows.len() < places.len() {
            resize(first_rows, places.len(), END);
        }
        // Whether a place is empty is hard to guess, so those are left out first, with no branch.
        let (heads, first_rows, mut count) =
            (&self.heads[shift..], &mut first_rows[..places.len()], 0);
        for &place in places {
            let row = heads[place as usize];
            first_rows[count] = row;
            count += usize::from(row != END);
        }
        if self.is_exclusive {
            let rows = &first_rows[..count];
            (room(found, count).iter_mut().zip(rows))
                .for_each(|(agent, &row)| *agent = handle(row as usize));
            if except < END as usize
                && let Some(own) = rows.iter().position(|&row| row == except as u32)
            {
                found.remove(own);
            }
            return;
        }
        found.clear();
        let links = self.links.as_slice();
        for &first in &first_rows[..count] {
            let mut row = first;
            while let Some(&[_, next]) = links.get(row as usize) {
                found.push(handle(row as usize));
                found.truncate(found.len() - usize::from(row as usize == except));
                row = next;
            }
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, place: usize) {
        agewright_agents::prefetch_item(&self.heads, place);
    }

    /// The rows at one place.
    #[inline]
    pub fn at(&self, place: usize) -> impl Iterator<Item = usize> + Clone {
        let row = |link: u32| (link != END).then_some(link as usize);
        std::iter::successors(row(self.heads[place]), move |&before| {
            row(self.links.get(before)?[1])
        })
    }
}
