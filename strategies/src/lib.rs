//! Evolutionary computation on agewright's kernel.
//!
//! This crate is internal, and any version may change it. The supported API is the crate `agewright`.
//!
//! Everything is generic over a [`Representation`]. A configuration's [`Problem`] decides which one is used, and the
//! container then takes the fitting variant of each generic class.

#[cfg(not(test))]
extern crate agewright_container as agewright;
#[cfg(test)]
extern crate self as agewright;
#[cfg(test)]
use agewright_container::__unregistered as __private;

mod bits;
mod custom;
mod emas;
mod evaluation;
mod evaluator;
mod flock;
mod generational;
mod genes;
mod improvements;
mod individual;
mod integer;
mod interrupt;
mod judge;
mod known;
mod language;
mod operators;
pub mod outside;
mod pareto;
mod permutation;
mod population_state;
mod probes;
mod problem;
mod ranking;
mod real;
mod representation;
mod restart;
mod score;
mod search;
mod solution;
mod variation;

pub use bits::Bits;
pub use custom::{Candidates, Formulas, Objective, SuppliedObjective};
pub use emas::{EnergyTransfer, Fight, Litter, Pairing, Reproduction};
pub use evaluation::{Batch, EvaluationPolicy, Job, Outcome, Outcomes};
pub use evaluator::Evaluator;
pub use generational::{Replacement, Selection};
pub use genes::Genes;
pub use individual::Individual;
pub use integer::{Integer, IntegerBounds};
pub use interrupt::stop_evaluating_when;
pub use judge::{Judge, Verdict};
pub use language::RoleFormula;
pub use operators::{Crossover, Initialization, LocalSearch, Mutation, OperatorContext, Repair};
pub use permutation::Permutation;
pub use problem::{Evaluation, Problem};
pub use real::{Bounds, DifferentialCrossover, Real};
pub use representation::Representation;
pub use score::Score;
pub use search::Search;
pub use variation::Variation;

/// The generic classes, which [`representation!`] and [`positional_operators!`] must be able to name.
#[doc(hidden)]
pub mod __classes {
    pub use ::agewright::__private::register;

    pub use crate::emas::death::Death;
    pub use crate::emas::encounter::Encounter;
    pub use crate::emas::flocks::FlockFight;
    pub use crate::emas::standing::ParetoRanking;
    pub use crate::generational::generation::Generation;
    pub use crate::generational::migration::EliteMigration;
    pub use crate::individual::IndividualType;
    pub use crate::judge::SolutionJudge;
    pub use crate::known::KnownSolutions;
    pub use crate::language::improve::Improve;
    pub use crate::language::operators::{
        FormulaCrossover, FormulaInitialization, FormulaLocalSearch, FormulaMutation, FormulaRepair,
    };
    pub use crate::operators::combined::{
        CrossoverChoice, CrossoverSequence, InitializationChoice, LocalSearchChoice,
        LocalSearchSequence, MutationChoice, MutationSequence,
    };
    pub use crate::operators::neutral::{NoCrossover, NoMutation, UniformInitialization};
    pub use crate::operators::positional::{
        OnePointCrossover, TwoPointCrossover, UniformCrossover,
    };
    pub use crate::pareto::archive::Archive;
    pub use crate::pareto::decomposition::Decomposition;
    pub use crate::pareto::distance::IgdPlus;
    pub use crate::pareto::probe::Hypervolume;
    pub use crate::probes::{BestFitness, TotalEnergy};
    pub use crate::restart::Restart;
}

/// Registers the agents, actions, probes and general operators for a `Representation`.
#[macro_export]
macro_rules! representation {
    ($representation:ty) => {
        $crate::__classes::register!(
            $crate::__classes::Archive<$representation>,
            $crate::__classes::BestFitness<$representation>,
            $crate::__classes::Decomposition<$representation>,
            $crate::__classes::IgdPlus<$representation>,
            $crate::__classes::Death<$representation>,
            $crate::__classes::Encounter<$representation>,
            $crate::__classes::EliteMigration<$representation>,
            $crate::__classes::FlockFight<$representation>,
            $crate::__classes::Generation<$representation>,
            $crate::__classes::Hypervolume<$representation>,
            $crate::__classes::ParetoRanking<$representation>,
            $crate::__classes::IndividualType<$representation>,
            $crate::__classes::KnownSolutions<$representation>,
            $crate::__classes::NoCrossover<$representation>,
            $crate::__classes::NoMutation<$representation>,
            $crate::__classes::Restart<$representation>,
            $crate::__classes::SolutionJudge<$representation>,
            $crate::__classes::TotalEnergy<$representation>,
            $crate::__classes::UniformInitialization<$representation>,
            $crate::__classes::CrossoverChoice<$representation>,
            $crate::__classes::CrossoverSequence<$representation>,
            $crate::__classes::InitializationChoice<$representation>,
            $crate::__classes::LocalSearchChoice<$representation>,
            $crate::__classes::LocalSearchSequence<$representation>,
            $crate::__classes::MutationChoice<$representation>,
            $crate::__classes::MutationSequence<$representation>,
            $crate::__classes::FormulaInitialization<$representation>,
            $crate::__classes::FormulaCrossover<$representation>,
            $crate::__classes::FormulaMutation<$representation>,
            $crate::__classes::FormulaRepair<$representation>,
            $crate::__classes::FormulaLocalSearch<$representation>,
            $crate::__classes::Improve<$representation>,
        );
    };
}

/// Registers the crossovers that take each gene from the same position of a parent, for a [`Representation`] in
/// which any such mixture is valid.
#[macro_export]
macro_rules! positional_operators {
    ($representation:ty) => {
        $crate::__classes::register!(
            $crate::__classes::OnePointCrossover<$representation>,
            $crate::__classes::TwoPointCrossover<$representation>,
            $crate::__classes::UniformCrossover<$representation>,
        );
    };
}
