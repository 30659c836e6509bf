//! Run folders, sweeps, statistics and reports of agewright.
