#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};
use zonesplit::internal::{Assembly, SourceFile, decode, to_open_psa};
use zonesplit::{Language, Settings, check};

fuzz_target!(|bytes: &[u8]| -> Corpus {
    join(&decode(bytes));
    convert(&decode(bytes));
    zonesplit_fuzz::open(bytes, Language::OpenPsa)
});

/// Form feeds part the text into files, which include each other by their numbers.
fn join(text: &str) {
    let file = |name: &str| {
        let text =
            name.parse().ok().and_then(|number| text.split('\x0c').nth(number)).ok_or("it is missing")?;
        Ok::<_, String>(SourceFile { name: name.into(), text: text.into() })
    };
    let given = ["0", "1"].into_iter().flat_map(file).collect();
    let (assembly, error) = Assembly::new(given, &mut |_, name| file(name));
    let diagnostics =
        error.map_or_else(|| check(&assembly.text, &Settings::default()).diagnostics, |it| vec![it]);
    for (file, span) in diagnostics.iter().filter_map(|it| it.span).map(|span| assembly.locate(span)) {
        assert!(
            assembly.files[file].text.get(span.start..span.end).is_some(),
            "a place lies outside its file"
        );
    }
}

fn convert(text: &str) {
    let mut settings = Settings::default();
    settings.at = Some(10.0);
    if let Ok((written, _)) = to_open_psa(text, &settings) {
        let errors = check(&written, &settings).diagnostics;
        assert!(
            errors.iter().all(|it| it.message.contains("limit")),
            "a written file is refused: {errors:?}"
        );
    }
}
