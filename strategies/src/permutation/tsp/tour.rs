//! A round trip that knows where each city is, and the two edits that all moves are made of.

/// A permutation read as a cycle. A *path* is given by its first and last city, in the order of
/// travel, and may run over the end of the slice.
pub(super) struct Tour<'a> {
    order: &'a mut [u32],
    places: &'a mut [u32],
}

impl<'a> Tour<'a> {
    pub(super) fn new(order: &'a mut [u32], places: &'a mut Vec<u32>) -> Self {
        places.resize(order.len(), 0);
        for (place, &city) in order.iter().enumerate() {
            places[city as usize] = place as u32;
        }
        Self { order, places }
    }

    #[inline]
    fn place(&self, city: u32) -> usize {
        self.places[city as usize] as usize
    }

    /// Brings a place of up to twice the length back into the slice, without a division.
    #[inline]
    fn wrap(&self, place: usize) -> usize {
        if place >= self.order.len() {
            place - self.order.len()
        } else {
            place
        }
    }

    #[inline]
    pub(super) fn after(&self, city: u32) -> u32 {
        self.order[self.wrap(self.place(city) + 1)]
    }

    #[inline]
    pub(super) fn before(&self, city: u32) -> u32 {
        self.order[self.wrap(self.place(city) + self.order.len() - 1)]
    }

    /// The number of edges on the path.
    #[inline]
    pub(super) fn hops(&self, first: u32, last: u32) -> usize {
        self.wrap(self.place(last) + self.order.len() - self.place(first))
    }

    /// Turns the path round.
    pub(super) fn reverse(&mut self, first: u32, last: u32) {
        self.reverse_places(self.place(first), self.hops(first, last) + 1);
    }

    /// Turns round the path or the rest of the tour, whichever is shorter. The edges are the same
    /// either way, but not their direction.
    pub(super) fn reverse_either(&mut self, first: u32, last: u32) {
        let cities = self.hops(first, last) + 1;
        let rest = self.order.len() - cities;
        if cities <= rest {
            self.reverse_places(self.place(first), cities);
        } else {
            self.reverse_places(self.wrap(self.place(last) + 1), rest);
        }
    }

    /// Cuts the tour before each of three cities, given in the order of travel, and joins the
    /// three paths in the other cyclic order, each in its old direction.
    pub(super) fn exchange(&mut self, starts: [u32; 3]) {
        let lengths = [0, 1, 2].map(|path| self.hops(starts[path], starts[(path + 1) % 3]));
        // Swapping any two of the paths gives the same cycle, so the longest stays put.
        let longest = (0..3).max_by_key(|&path| lengths[path]).unwrap_or(0);
        let (first, second) = ((longest + 1) % 3, (longest + 2) % 3);
        let start = self.place(starts[first]);
        self.reverse_places(start, lengths[first] + lengths[second]);
        self.reverse_places(start, lengths[second]);
        self.reverse_places(self.wrap(start + lengths[second]), lengths[first]);
    }

    fn reverse_places(&mut self, start: usize, count: usize) {
        for step in 0..count / 2 {
            let (left, right) = (self.wrap(start + step), self.wrap(start + count - 1 - step));
            self.order.swap(left, right);
            self.places[self.order[left] as usize] = left as u32;
            self.places[self.order[right] as usize] = right as u32;
        }
    }
}
