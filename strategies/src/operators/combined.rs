//! Operators made of others: a weighted choice among them, or all of them in turn.

use std::any::Any;
use std::cell::RefCell;
use std::sync::Arc;

use agewright_agents::Failure;
use agewright_container::{Component, Fault};
use agewright_expression::Random;

use crate::{Crossover, Initialization, LocalSearch, Mutation, Problem, Representation};

/// The members that pick one of several operators.
#[derive(Component)]
#[component(part)]
struct Odds {
    /// How often each operator is picked, relative to the others; without it, equally often.
    #[property(min = 0, max = 1e100)]
    weights: Option<Vec<f64>>,
    /// For each operator, the probability that it or an earlier one is picked.
    thresholds: Vec<f64>,
}

impl Odds {
    fn share_among(&mut self, operators: usize) -> Result<(), Fault> {
        require_some(operators)?;
        self.thresholds = self.weights.take().unwrap_or_else(|| vec![1.0; operators]);
        let weights = self.thresholds.len();
        if weights != operators {
            let fault = Fault::new(format!(
                "each operator needs one weight: there are {operators}, and `weights` has {weights}"
            ));
            return Err(fault
                .property("weights")
                .help("separate weights by spaces, as in weights=\"3 1\""));
        }
        let mut total = 0.0;
        for threshold in &mut self.thresholds {
            total += *threshold;
            *threshold = total;
        }
        if total == 0.0 {
            return Err(
                Fault::new("all `weights` are 0, so no operator can be picked").property("weights"),
            );
        }
        self.thresholds
            .iter_mut()
            .for_each(|threshold| *threshold /= total);
        Ok(())
    }

    /// The last threshold is exactly 1, which no draw reaches.
    fn pick(&self, random: &mut Random) -> usize {
        let draw = random.unit();
        self.thresholds
            .partition_point(|&threshold| threshold <= draw)
    }
}

fn require_some(operators: usize) -> Result<(), Fault> {
    if operators == 0 {
        return Err(
            Fault::new("there are no operators to combine").help("write them inside this element")
        );
    }
    Ok(())
}

macro_rules! choices {
    ($($(#[$doc:meta])* $class:ident, $role:ident::$method:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
        $(#[$doc])*
        #[derive(Component)]
        #[component(provides = dyn $role<R>, when = dyn Problem<R>, init = Self::init)]
        pub struct $class<R: Representation> {
            #[flatten]
            odds: Odds,
            /// The operators to pick from.
            #[inject]
            operators: Vec<Arc<dyn $role<R>>>,
        }

        impl<R: Representation> $class<R> {
            fn init(&mut self) -> Result<(), Fault> {
                self.odds.share_among(self.operators.len())
            }
        }

        impl<R: Representation> $role<R> for $class<R> {
            fn $method(&self, $($argument: $type,)* random: &mut Random) $(-> $result)? {
                self.operators[self.odds.pick(random)].$method($($argument,)* random)
            }
        }
    )*};
}

choices! {
    /// Picks one of the initializations inside it for each first solution.
    InitializationChoice, Initialization::initialize(genes: &mut [R::Gene]);
    /// Picks one of the crossovers inside it for each child.
    CrossoverChoice, Crossover::cross(first: &[R::Gene], second: &[R::Gene], child: &mut [R::Gene]);
    /// Picks one of the mutations inside it for each child.
    MutationChoice, Mutation::mutate(genes: &mut [R::Gene]);
    /// Picks one of the local searches inside it for each new solution.
    LocalSearchChoice, LocalSearch::improve(genes: &mut [R::Gene]) -> Result<(), Failure>;
}

macro_rules! sequences {
    ($($(#[$doc:meta])* $class:ident, $role:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Component)]
        #[component(provides = dyn $role<R>, when = dyn Problem<R>, init = Self::init)]
        pub struct $class<R: Representation> {
            /// The operators, in order.
            #[inject]
            operators: Vec<Arc<dyn $role<R>>>,
        }

        impl<R: Representation> $class<R> {
            fn init(&mut self) -> Result<(), Fault> {
                require_some(self.operators.len())
            }
        }
    )*};
}

sequences! {
    /// Applies the crossovers inside it in turn: the child of one is crossed with the second parent by the next.
    CrossoverSequence, Crossover;
    /// Applies the mutations inside it in turn.
    MutationSequence, Mutation;
    /// Applies the local searches inside it in turn.
    LocalSearchSequence, LocalSearch;
}

impl<R: Representation> Mutation<R> for MutationSequence<R> {
    fn mutate(&self, genes: &mut [R::Gene], random: &mut Random) {
        (self.operators.iter()).for_each(|operator| operator.mutate(genes, random));
    }
}

impl<R: Representation> LocalSearch<R> for LocalSearchSequence<R> {
    fn improve(&self, genes: &mut [R::Gene], random: &mut Random) -> Result<(), Failure> {
        (self.operators.iter()).try_for_each(|operator| operator.improve(genes, random))
    }
}

impl<R: Representation> Crossover<R> for CrossoverSequence<R> {
    fn cross(
        &self,
        first: &[R::Gene],
        second: &[R::Gene],
        child: &mut [R::Gene],
        random: &mut Random,
    ) {
        thread_local! {
            /// Vectors of genes to reuse: a stack, since sequences nest.
            static SPARE: RefCell<Vec<Box<dyn Any>>> = RefCell::default();
        }
        let spare = SPARE
            .with_borrow_mut(Vec::pop)
            .and_then(|spare| spare.downcast().ok());
        let mut parent: Box<Vec<R::Gene>> = spare.unwrap_or_default();
        child.copy_from_slice(first);
        for operator in &self.operators {
            (*child).clone_into(&mut parent);
            operator.cross(&parent, second, child, random);
        }
        SPARE.with_borrow_mut(|spare| spare.push(parent));
    }
}
