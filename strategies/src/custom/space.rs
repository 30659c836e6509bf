//! The members that give a user's own problem its genes.

use agewright_container::{Component, Fault};

use crate::{Bounds, IntegerBounds};

macro_rules! bounded_spaces {
    ($($space:ident: $gene:ty, $bounds:ty;)*) => {$(
        #[derive(Component)]
        #[component(part, init = Self::init)]
        pub(super) struct $space {
            /// The number of genes.
            #[property(min = 1, max = 1e7, fixed)]
            dimension: usize,
            /// The least value of the genes: one number, or one for each.
            #[property]
            lower: Vec<$gene>,
            /// The greatest value of the genes: one number, or one for each.
            #[property]
            upper: Vec<$gene>,
            pub domain: $bounds,
        }

        impl $space {
            fn init(&mut self) -> Result<(), Fault> {
                self.domain = <$bounds>::new(self.dimension, &self.lower, &self.upper)?;
                Ok(())
            }
        }
    )*};
}

bounded_spaces! {
    RealSpace: f64, Bounds;
    IntegerSpace: i64, IntegerBounds;
}

/// For a representation whose domain is just a length.
#[derive(Component)]
#[component(part)]
pub(super) struct Length {
    /// The number of genes.
    #[property(name = "dimension", min = 1, max = 1e7)]
    pub domain: usize,
}
