//! Models as people save them, and their errors.

use std::fs;

use crate::{BROKEN, finish, start, zonesplit};

#[test]
fn every_example_passes_check_without_a_warning() {
    let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap();
    let mut examples: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    examples.retain(|path| path.extension().is_some_and(|extension| extension == "dft"));
    assert!(examples.len() >= 3);
    for path in examples {
        let outcome = finish(start(&["check", path.to_str().unwrap(), "--reading", "zonesplit"]), "");
        assert_eq!((outcome.status, outcome.stderr.as_str()), (Some(0), ""), "{path:?}");
        assert!(!outcome.stdout.trim().is_empty());
    }
}

#[test]
fn every_error_in_a_model_is_shown_in_place() {
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/broken.dft");
    fs::write(path, BROKEN).unwrap();
    for arguments in [&["check", path][..], &["run", path, "--within", "1", "--json"]] {
        let parts = ["broken.dft:2:18", "\"Top\" and \"Pump\" \"Vlave\";", "help:", "Valve", "broken.dft:3:"];
        finish(start(arguments), "").assert_refused(&parts);
    }
}

#[test]
fn places_hold_for_any_line_end_and_encoding() {
    for line_end in ["\r\n", "\r"] {
        zonesplit("check -", BROKEN.replace('\n', line_end)).assert_refused(&["<stdin>:2:18"]);
    }
    let accented = format!("\u{feff}{}", BROKEN.replace("Pump", "Pümp"));
    let utf16: Vec<u8> = accented.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [accented.as_bytes(), &utf16] {
        zonesplit("check -", bytes).assert_refused(&["<stdin>:2:18", "Pümp"]);
    }
}

#[test]
fn every_language_gives_the_same_digits_however_it_is_saved() {
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/saved.txt");
    for (example, flags) in [
        ("cooling-pumps.dft", "--within 1e5"),
        ("switch-buffer.sa", "--property 2"),
        ("lossy-link.modest", ""),
    ] {
        let clean = fs::read_to_string(format!("{}/examples/{example}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let run = |model: &str, input: &[u8]| {
            let flags = format!("{flags} --runs 20 --seed 1 --threads 1 --method fixed-effort --json");
            let arguments = [vec!["run", model], flags.split_whitespace().collect()].concat();
            finish(start(&arguments), input).json()["estimate"].as_f64().unwrap()
        };
        let replaced =
            |pairs: &[(&str, &str)]| pairs.iter().fold(clean.clone(), |text, (a, b)| text.replace(a, b));
        let word =
            replaced(&[("\n", "\r\n"), (" ", "\u{a0}"), ("-", "–"), ("'", "’"), ("\"", "”"), ("~", "˜")]);
        let typeset =
            replaced(&[("\n", "\r"), ("->", "→"), ("-", "−"), ("<=", "≤"), ("\"", "“"), ("~", "∼")]);
        let windows_1252 = |character: char| {
            (0..=255)
                .find(|&byte| zonesplit::internal::decode(&[byte]).starts_with(character))
                .unwrap_or(b'?')
        };
        let marked = format!("\u{feff}{word}");
        let expected = run("-", clean.as_bytes());
        assert!(expected > 0.0, "{example}");
        for bytes in [
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            typeset.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            word.chars().map(windows_1252).collect(),
            marked.into_bytes(),
            typeset.into_bytes(),
        ] {
            fs::write(path, &bytes).unwrap();
            assert_eq!([run(path, b""), run("-", &bytes)], [expected; 2], "{example}");
        }
    }
}

#[test]
fn input_that_is_no_model_is_refused() {
    let every_byte: Vec<u8> = (0..=255).cycle().take(4096).collect();
    let long_line = format!("toplevel \"{}\" \u{1b}[31m", "é漢".repeat(300));
    for input in [&b""[..], b"toplevel", b"toplevel \"A\n", &every_byte, long_line.as_bytes()] {
        zonesplit("check -", input).assert_refused(&["error"]);
    }
    zonesplit("check -", vec![b' '; 5 << 20]).assert_refused(&["4 MB"]);
    zonesplit("check missing.dft", "").assert_refused(&["cannot read missing.dft"]);
    zonesplit("check examples", "").assert_refused(&["cannot read examples"]);
}
