//! A plot of seconds against probability, on logarithmic axes, as SVG.

/// The name of a line, its colour, and its points: a probability and seconds.
pub type Series<'a> = (&'a str, &'a str, Vec<(f64, f64)>);

const TIMES: [(f64, &str); 6] = [
    (1e-3, "1 ms"),
    (1.0, "1 second"),
    (3600.0, "1 hour"),
    (2.63e6, "1 month"),
    (3.16e8, "10 years"),
    (3.16e11, "10,000 years"),
];

fn x(probability: f64) -> f64 {
    110.0 - 34.0 * (probability.log10() + 3.0)
}

fn y(seconds: f64) -> f64 {
    300.0 - 16.0 * (seconds.log10() + 3.0)
}

fn text(x: f64, y: f64, anchor: &str, colour: &str, label: &str) -> String {
    format!(r#"<text x="{x:.0}" y="{y:.0}" text-anchor="{anchor}" fill="{colour}">{label}</text>"#)
}

pub fn svg(series: &[Series]) -> String {
    const INK: &str = "#444";
    let mut parts = vec![
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 620 350" width="620" font-family="sans-serif" font-size="13">"#.into(),
        r#"<rect width="620" height="350" fill="white"/>"#.into(),
        text(350.0, 342.0, "middle", INK, "Unreliability"),
        text(10.0, 18.0, "start", INK, "Processor time to ±5%"),
    ];
    for (seconds, label) in TIMES {
        parts.push(format!(r##"<path d="M110 {:.0}H600" stroke="#d5dae2"/>"##, y(seconds)));
        parts.push(text(102.0, y(seconds) + 4.0, "end", INK, label));
    }
    let powers = (4..=16).step_by(4);
    parts.extend(
        powers.map(|power| text(x(10f64.powi(-power)), 320.0, "middle", INK, &format!("1e-{power}"))),
    );
    for (name, colour, points) in series {
        let places: Vec<_> =
            points.iter().map(|&(probability, seconds)| (x(probability), y(seconds))).collect();
        let path: String = places.iter().map(|(x, y)| format!("{x:.0},{y:.0} ")).collect();
        parts.push(format!(r#"<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2"/>"#));
        parts.extend(
            places
                .iter()
                .map(|(x, y)| format!(r#"<circle cx="{x:.0}" cy="{y:.0}" r="3.5" fill="{colour}"/>"#)),
        );
        parts.extend(places.last().map(|&(x, y)| text(x - 12.0, y - 8.0, "end", colour, name)));
    }
    parts.join("\n") + "\n</svg>\n"
}
