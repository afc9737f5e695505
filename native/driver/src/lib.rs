//! Finds files, loads libraries, schedules the engine and words its findings.
