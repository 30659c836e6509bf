//! MACE3J's three experiments, and agents whose behaviour is an outside program.

mod external;
mod information;
mod large_grain;
mod task_model;
