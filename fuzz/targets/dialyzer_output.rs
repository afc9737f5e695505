//! Any bytes as a saved run of Dialyzer.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = falsify_compare::read_dialyzer_output(&falsify_frontend::decode(bytes));
});
