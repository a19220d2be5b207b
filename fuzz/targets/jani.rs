#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};
use zonesplit::Language;

fuzz_target!(|bytes: &[u8]| -> Corpus { zonesplit_fuzz::open(bytes, Language::Jani) });
