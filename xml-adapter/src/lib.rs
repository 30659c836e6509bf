//! Reads and writes agewright's XML configurations.
