//! The BEAM binding.
