#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| xylon_fuzz::tree(bytes));
