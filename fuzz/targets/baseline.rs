//! Any bytes as a baseline file.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = falsify_driver::baseline::parse(bytes);
});
