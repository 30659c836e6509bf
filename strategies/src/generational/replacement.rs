//! Who lives on into the next generation.

use agewright_container::Component;

use crate::Replacement;

/// The children take the places of all but the best few of their parents' generation.
#[derive(Component)]
#[component(provides = dyn Replacement)]
struct Elitism {
    /// How many of the best live on. With 0, none does.
    #[property(default = 1)]
    count: usize,
    /// The children of a generation; without it, as many as there are free places. If there are more, the best of
    /// them and the elite get the places.
    #[property(min = 1, max = 1e8)]
    children: Option<usize>,
}

impl Replacement for Elitism {
    fn children(&self, size: usize) -> usize {
        self.children
            .unwrap_or(size.saturating_sub(self.count).max(1))
    }

    fn contenders(&self, _: usize) -> usize {
        self.count
    }
}

/// The best of parents and children together live on, as in NSGA-II and the (μ + λ) evolution strategy.
#[derive(Component)]
#[component(provides = dyn Replacement)]
struct BestSurvive {
    /// The children of a generation; without it, as many as there are places. With 1 the algorithm is steady-state.
    #[property(min = 1, max = 1e8)]
    children: Option<usize>,
}

impl Replacement for BestSurvive {
    fn children(&self, size: usize) -> usize {
        self.children.unwrap_or(size)
    }

    fn contenders(&self, _: usize) -> usize {
        usize::MAX
    }
}
