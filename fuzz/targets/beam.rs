//! Any bytes as a `.beam` file, and as abstract forms.
#![no_main]

use falsify_frontend::{read_beam, read_forms};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for unit in [read_beam("m.beam", bytes), read_forms("forms", bytes)].into_iter().flatten() {
        falsify_fuzz::translate(unit);
    }
});
