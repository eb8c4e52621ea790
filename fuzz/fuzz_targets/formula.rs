#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| eddyscope::internals::fuzzing::formula(bytes));
