//! How EUnit, Common Test and PropEr know a test.

/// Common Test runs the modules whose names end so.
pub const SUITE_SUFFIX: &str = "_SUITE";
/// The files that a suite reads lie in a folder whose name ends so.
pub const SUITE_DATA_SUFFIX: &str = "_SUITE_data";
/// EUnit looks for the tests of `m` in `m_tests`.
pub const EUNIT_SUFFIX: &str = "_tests";
/// The endings of the names of modules that hold tests.
pub const MODULE_SUFFIXES: [&str; 3] = [SUITE_SUFFIX, EUNIT_SUFFIX, "_test"];

/// The macros that turn parts of OTP's headers for tests on and off.
pub const HEADER_SWITCHES: [&str; 5] = ["ASSERT", "NOASSERT", "NOTEST", "NODEBUG", "EUNIT_NOAUTO"];

/// Whether EUnit runs a function of this name and arity, as a test or as a generator of tests.
pub fn is_eunit_test(name: &str, arity: u32) -> bool {
    arity == 0 && (name.ends_with("_test") || name.ends_with("_test_"))
}

/// Whether PropEr takes a function of this name and arity for a property.
pub fn is_property(name: &str, arity: u32) -> bool {
    arity == 0 && name.starts_with("prop_")
}
