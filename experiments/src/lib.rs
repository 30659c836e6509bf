//! Run folders, sweeps, statistics and reports of agewright.

mod text;
