//! Any bytes as a source file, and as a file of terms.
#![no_main]

use std::path::Path;

use falsify_frontend::{HeaderCache, Options, decode, parse_source, parse_terms};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Headers are left to the preprocessor's target, which reads only one that it wrote.
    if decode(bytes).contains("include") {
        return;
    }
    let (options, cache) = (Options::default(), HeaderCache::default());
    falsify_fuzz::translate(parse_source(Path::new("m.erl"), bytes, &options, &cache));
    _ = parse_terms(bytes);
});
