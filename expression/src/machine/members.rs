//! Slots that lie in arrays of structs, so that machine code reads them in place as it does columns.

use std::any::TypeId;
use std::marker::PhantomData;

/// How many arrays a host can expose.
pub const ARRAYS: usize = 3;

/// Where a slot is that is no column.
#[derive(Clone, Copy, Debug)]
pub enum SlotPlace {
    /// Its value is the row itself. It is never fetched for another.
    Row,
    /// In the item of each row, in one of the [arrays](super::Exposed::arrays).
    Member(usize, Member),
}

/// An item for each row.
#[cfg_attr(not(native), allow(dead_code))]
pub struct Array<'a> {
    pub(super) start: *mut u8,
    pub(super) length: usize,
    pub(super) item: TypeId,
    borrow: PhantomData<&'a mut [u8]>,
}

impl<'a> Array<'a> {
    /// These.
    #[inline(always)]
    pub fn new<T: 'static>(items: &'a mut [T]) -> Self {
        Self {
            start: items.as_mut_ptr().cast(),
            length: items.len(),
            item: TypeId::of::<T>(),
            borrow: PhantomData,
        }
    }
}

/// One word of the items of an [`Array`].
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(native), allow(dead_code))]
pub struct Member {
    pub(super) item: TypeId,
    pub(super) stride: usize,
    pub(super) offset: usize,
    pub(super) form: Form,
}

/// Machine code writes only counts and rows, for which any bits are valid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    Number,
    /// A number that is negated if the byte at this offset is set.
    Signed(usize),
    /// A `u64`.
    Count,
    /// The bits of a row.
    Row,
}

/// The [`Member`] that is a `u64` field of a struct.
#[macro_export]
macro_rules! count_member {
    ($item:ty, $field:ident) => {{
        let _: fn(&$item) -> [u64; 1] = |item| [item.$field];
        // SAFETY: the line above compiles only for a `u64`.
        unsafe { $crate::Member::count::<$item>(::std::mem::offset_of!($item, $field)) }
    }};
}

impl Member {
    fn new<T: 'static>(offset: usize, form: Form) -> Self {
        assert!(offset < size_of::<T>() && size_of::<T>() - offset >= size_of::<u64>());
        Self {
            item: TypeId::of::<T>(),
            stride: size_of::<T>(),
            offset,
            form,
        }
    }

    /// The `f64` at an offset.
    pub fn number<T: 'static>(offset: usize) -> Self {
        Self::new::<T>(offset, Form::Number)
    }

    /// The same, negated if the `bool` at another offset holds.
    pub fn signed<T: 'static>(offset: usize, is_negated: usize) -> Self {
        assert!(is_negated < size_of::<T>());
        Self::new::<T>(offset, Form::Signed(is_negated))
    }

    /// Use [`count_member`].
    ///
    /// # Safety
    /// Each `T` must hold a `u64` at the offset.
    #[allow(unsafe_code)]
    #[doc(hidden)]
    pub unsafe fn count<T: 'static>(offset: usize) -> Self {
        Self::new::<T>(offset, Form::Count)
    }

    /// The items of an array of `u64`.
    pub fn counts() -> Self {
        Self::new::<u64>(0, Form::Count)
    }

    /// The same if they are the bits of rows.
    pub fn rows() -> Self {
        Self::new::<u64>(0, Form::Row)
    }

    /// One of the rows in each item of an array of `[usize; N]`. None where a row is narrower than a number.
    pub fn row<const N: usize>(at: usize) -> Option<Self> {
        (size_of::<usize>() == size_of::<u64>())
            .then(|| Self::new::<[usize; N]>(at * size_of::<usize>(), Form::Row))
    }
}
