//! What a host can tell of its state, so that machine code reads and writes it in place.
//!
//! All of it is optional. It gives other ways to do what the methods of [`Host`](super::Host) do, and must agree with
//! them. A wrong description gives wrong results, and never a wrong access to memory.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ops::Range;

use super::{ARRAYS, Array, EffectLog, Lattice, Member};
use crate::Random;

/// As a value a row is its bits, and this is no row.
pub const NO_ROW: f64 = -1.0;

/// The most [packed](Exposed::packed) arrays.
pub const PACKED: usize = 3;

/// The form of a host whose slots are columns, with a row for each turn. Code is compiled for one layout.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Layout {
    /// Whether its columns are [lent](Columns::Lent), and not only shown.
    pub is_lent: bool,
    /// Whether its [`Turns`] list their rows.
    pub is_listed: bool,
    /// Whether its effects go to [`Exposed::deferred`].
    pub defers: bool,
    /// The [mark](Exposed::marks) of a row that has no turn, if rows can lose theirs.
    pub gone: Option<u8>,
    /// Its places, if they are the cells of a grid.
    pub lattice: Option<Lattice>,
    /// Whether each turn starts its stream anew, as [`Random::of_row`] of [`Exposed::key`].
    pub has_own_streams: bool,
    /// Set if its turns write only their own rows, and those to [`Exposed::part`].
    pub part: Option<PartReads>,
}

/// Where the turns of a [`Part`] read the slots that they write.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PartReads {
    /// In the part, so that a turn sees its own changes.
    Part,
    /// In the host's columns, which stay as they are.
    Columns,
}

/// Some rows of the columns that a routine [writes](super::Routine::written_slots), which take all that it writes.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    /// The first of the rows.
    pub first: usize,
    /// By slot. The others are empty.
    pub columns: &'a [&'a [Cell<f64>]],
}

/// The state of a host, until it is next called.
#[derive(Default)]
pub struct Exposed<'a> {
    /// What [`Host::random`](super::Host::random) gives.
    pub random: Option<&'a mut Random>,
    /// By slot and row.
    pub columns: Columns<'a>,
    /// Those in which its [other slots](super::SlotPlace) are.
    pub arrays: Option<[Array<'a>; ARRAYS]>,
    /// How many rows the columns of those who have turns hold.
    pub rows: usize,
    /// A byte for each row. It may be empty while no row is [gone](Layout::gone).
    pub marks: Bytes<'a>,
    /// Whether it would store each offer of a row.
    pub takes_offers: bool,
    /// Values that stay the same through all turns.
    pub given: [f64; 2],
    /// Where its effects wait.
    pub deferred: Option<&'a mut EffectLog>,
    /// What the turns' [own streams](Layout::has_own_streams) are derived from.
    pub key: u64,
    /// Where its turns write, if its layout [says so](Layout::part).
    pub part: Option<Part<'a>>,
    /// Arrays with a few bits for each cell of its lattice. One that is not at hand is empty.
    pub packed: [Bytes<'a>; PACKED],
}

/// Columns of numbers.
pub enum Columns<'a> {
    /// To read and write.
    Lent(&'a mut [Vec<f64>]),
    /// To read.
    Shown(&'a [&'a [f64]]),
}

impl Default for Columns<'_> {
    #[inline(always)]
    fn default() -> Self {
        Columns::Shown(&[])
    }
}

/// Memory that is only read.
#[derive(Clone, Copy)]
#[cfg_attr(not(native), allow(dead_code))]
pub struct Bytes<'a> {
    pub(super) bytes: *const [u8],
    borrow: PhantomData<&'a [u8]>,
}

impl<'a> Bytes<'a> {
    /// That of integers, or of the values of an enum with `#[repr(u8)]`.
    #[inline(always)]
    pub fn new<T: Copy>(values: &'a [T]) -> Self {
        Self {
            bytes: std::ptr::slice_from_raw_parts(values.as_ptr().cast(), size_of_val(values)),
            borrow: PhantomData,
        }
    }
}

impl Default for Bytes<'_> {
    #[inline(always)]
    fn default() -> Self {
        Self::new::<u8>(&[])
    }
}

/// The rows of some turns, in order.
pub enum Turns<'a> {
    /// Each of these.
    All(Range<usize>),
    /// Each of these.
    Listed(&'a [usize]),
}

/// What a call of a host with a [`Layout`] comes to. A function of a value also applies to each item of a list.
pub enum Shortcut<'a> {
    /// The row whose turn it is.
    Row,
    /// Whether that row is [gone](Layout::gone).
    IsGone,
    /// One of the values that are [given](Exposed::given).
    Given(usize),
    /// The value of this column in a row.
    Field(usize),
    /// A row as a number.
    Number,
    /// A row below this one, by one draw of [`Random::below`].
    RandomBelow(usize),
    /// The same below [`Exposed::rows`], unless that row is gone.
    RandomRow,
    /// The same without the row whose turn it is, unless the first of the values that are given is 0.
    RandomOtherRow,
    /// Moves a count of one of the [arrays](Exposed::arrays) from a row to another: an amount that is rounded down, or
    /// all that the first has. It gives `true`.
    Transfer(usize, Member),
    /// A random one among the items of a list, unless it is empty.
    Pick,
    /// The item of a list with the least or the greatest of as many numbers, unless one is NaN. If several have it,
    /// it is the same among them.
    Best {
        /// Which of the two.
        is_least: bool,
    },
    /// The coordinate of a cell along this axis.
    Coordinate(usize),
    /// The cell at two coordinates within the lattice, after this is added to each.
    CellAt(f64),
    /// The other cells within a radius of a cell. The function gives them, for a radius and a cell. Their offsets must
    /// depend only on the [class](Lattice) of the cell for the whole part of the radius.
    Around(Box<dyn Fn(f64, usize) -> Vec<usize> + 'a>),
    /// One of them. The function gives candidates in the same way, of which one is drawn by [`Random::below`] until
    /// that is a cell.
    RandomAround(Box<dyn Fn(f64, usize) -> Vec<Option<usize>> + 'a>),
    /// Whether a cell's bit is 0 in this [packed](Exposed::packed) array of `u64`.
    IsClear(usize),
    /// How many cells within a radius of a cell have the value that is the third argument.
    Count(PackedCount<'a>),
}

/// Where a [`Shortcut::Count`] finds its values.
pub struct PackedCount<'a> {
    /// A [packed](Exposed::packed) array of bytes, with eight more after those of the cells. For each cell it holds
    /// the value plus one, or else 0, from the lowest bit on.
    pub array: usize,
    /// For each cell: 2, 4 or 8.
    pub bits: usize,
    /// The cells that count, as for [`Shortcut::Around`].
    pub cells: Box<dyn Fn(f64, usize) -> Vec<usize> + 'a>,
}

/// An effect that only writes its arguments to columns, with the one NaN for any other.
#[derive(Clone, Debug)]
pub struct ColumnWrite {
    /// One for each value.
    pub columns: Range<usize>,
    /// Whether the first argument is the row. If not, it is that whose turn it is.
    pub has_row: bool,
    /// Whether the values are added.
    pub adds: bool,
    /// Whether it fails for a result that is not [whole](is_whole).
    pub is_whole: bool,
}

/// The greatest whole number whose neighbours can be held too.
pub(super) const MOST_WHOLE: f64 = (1u64 << 53) as f64;

/// Whether a number is whole, and small enough that the whole numbers beside it exist too.
#[inline]
pub fn is_whole(number: f64) -> bool {
    number as i64 as f64 == number && number.abs() <= MOST_WHOLE
}
