//! The parts of the language that `-feature` turns on and off.

/// The first release that has features, and the macros that test them.
pub const FEATURES_SINCE: u32 = 25;

/// Each feature, the release that brought it, and the one from which it is on by default.
pub const FEATURES: [(&str, u32, Option<u32>); 2] =
    [("maybe_expr", 25, Some(27)), ("compr_assign", 29, None)];
