//! Bounds on input, each above anything in OTP. `docs/limits.md` states them for users.

/// The bytes of one source file, header or file of terms.
pub const MAX_SOURCE_BYTES: usize = 16 << 20;

/// The bytes of a `.beam` file, and of its debug info once that is uncompressed.
pub const MAX_BEAM_BYTES: usize = 128 << 20;

/// The tokens of one function or attribute.
pub const MAX_FORM_TOKENS: usize = 4_000_000;

/// The depth of a syntax tree. Each operator of a chain such as `A + B + C` is one level.
pub const MAX_DEPTH: u32 = 2_500;

/// The digits of one number. Reading them takes quadratic time.
pub const MAX_DIGITS: usize = 20_000;

/// The tokens that macros and headers add to one module. Long literals count for several.
pub const MAX_EXPANSION: usize = 5_000_000;

/// Macros used in the bodies of macros.
pub const MAX_MACRO_DEPTH: u8 = 250;

/// Headers included by headers. `erlc` stops at 8.
pub const MAX_INCLUDE_DEPTH: usize = 32;

/// The problems that are listed for one module.
pub const MAX_PROBLEMS: usize = 100;
