//! Evolutionary computation on agewright's kernel.
