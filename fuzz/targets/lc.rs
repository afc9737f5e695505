//! Any text as λC. What can be read must print as a text that can be read again.
#![no_main]

use falsify_lambda::text::{parse, print_module};

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(parsed) = parse("m.lc", text) {
        let printed = print_module(&parsed.module);
        if let Err(error) = parse("m.lc", &printed) {
            panic!("{error} in\n{printed}");
        }
    }
});
