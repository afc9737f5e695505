//! Bounds on input, each far above anything in OTP. `docs/limits.md` states them for users.

/// The depth of a syntax tree. Each operator of a chain such as `A + B + C` is one level.
pub const MAX_DEPTH: u32 = 2_500;
