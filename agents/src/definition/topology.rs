//! Who is whose neighbour.

use agewright_container::Fault;

/// A relation over the members `0..size` of a set: the workplaces of a run, or the agents of a table. It need not be
/// symmetric or transitive.
pub trait Topology: Send + Sync {
    /// Refuses a number of members that it cannot arrange.
    fn check(&self, _size: usize) -> Result<(), Fault> {
        Ok(())
    }

    /// Appends the neighbours of `member`, each once and never itself.
    fn neighbours(&self, member: usize, size: usize, found: &mut Vec<usize>);
}
