//! The box with a node's name, its share and its badges. Its letters are all equally wide, so it can be measured.

use super::Size;
use crate::report::markup::escape;
use crate::report::number::share;

pub const FONT_SIZE: f64 = 10.0;
const LETTER: f64 = 0.61 * FONT_SIZE;
const SMALL_FONT_SIZE: f64 = 8.5;
const SMALL_LETTER: f64 = 0.61 * SMALL_FONT_SIZE;
const LINE: f64 = 12.0;
const PADDING: f64 = 3.0;
const LINE_LETTERS: usize = 17;
const MOST_LINES: usize = 6;
const MOST_BADGES: usize = 12;
/// A smaller share is not written.
const LEAST_SHARE: f64 = 0.001;
const FULL_SHADE: [f64; 3] = [247.0, 160.0, 84.0];

pub struct Plate {
    lines: Vec<String>,
    /// The rows below the name.
    tags: Vec<Vec<Tag>>,
    /// From 0 to 1.
    shade: f64,
}

struct Tag {
    text: String,
    is_badge: bool,
}

impl Tag {
    fn width(&self) -> f64 {
        self.text.chars().count() as f64 * SMALL_LETTER + 6.0
    }
}

impl Plate {
    pub fn new(name: &str, badges: &[String]) -> Self {
        let mut plate = Self { lines: wrap(name), tags: Vec::new(), shade: 0.0 };
        let more = (badges.len() > MOST_BADGES).then(|| format!("+{}", badges.len() - MOST_BADGES));
        for text in badges.iter().take(MOST_BADGES).cloned().chain(more) {
            plate.add(Tag { text, is_badge: true });
        }
        plate
    }

    /// The `largest` share gets the full shade.
    pub fn shaded(mut self, part: Option<f64>, largest: f64) -> Self {
        let Some(part) = part.filter(|&part| part > 0.0) else { return self };
        self.shade = (part / largest).sqrt();
        if part >= LEAST_SHARE {
            self.add(Tag { text: share(part, 2), is_badge: false });
        }
        self
    }

    fn add(&mut self, tag: Tag) {
        match self.tags.last_mut() {
            Some(row) if row_width(row) + tag.width() <= LINE_LETTERS as f64 * LETTER => row.push(tag),
            _ => self.tags.push(vec![tag]),
        }
    }

    pub fn size(&self) -> Size {
        let names = self.lines.iter().map(|line| line.chars().map(letters).sum::<usize>() as f64 * LETTER);
        let widest = names.chain(self.tags.iter().map(|row| row_width(row))).fold(4.0 * LETTER, f64::max);
        let height = (self.lines.len() + self.tags.len()) as f64 * LINE + 5.0;
        Size { width: (widest + 2.0 * PADDING).ceil(), height }
    }

    /// With its upper left corner at `left` and `top`, and stretched to `width`.
    pub fn svg(&self, left: f64, top: f64, width: f64) -> String {
        let [red, green, blue] = FULL_SHADE.map(|full| (255.0 + self.shade * (full - 255.0)) as u8);
        let (middle, height) = (left + width / 2.0, self.size().height);
        let mut svg = format!(
            r##"<rect x="{left}" y="{top}" width="{width}" height="{height}" fill="#{red:02x}{green:02x}{blue:02x}" stroke="#566070" stroke-width=".7"/>"##
        );
        let mut baseline = top;
        for line in &self.lines {
            baseline += LINE;
            svg += &format!(r#"<text x="{middle}" y="{baseline}">{}</text>"#, escape(line));
        }
        for row in &self.tags {
            baseline += LINE;
            let mut x = middle - row_width(row) / 2.0;
            for tag in row {
                if tag.is_badge {
                    let (x, y, width) = (x + 1.0, baseline - 8.5, tag.width() - 2.0);
                    svg += &format!(
                        r##"<rect x="{x:.1}" y="{y}" width="{width:.1}" height="11" rx="3" fill="#d8e4f8"/>"##
                    );
                }
                svg += &small_text(x + tag.width() / 2.0, baseline, &tag.text);
                x += tag.width();
            }
        }
        svg
    }
}

pub fn small_text(middle: f64, baseline: f64, text: &str) -> String {
    format!(r#"<text x="{middle:.1}" y="{baseline}" font-size="{SMALL_FONT_SIZE}">{}</text>"#, escape(text))
}

fn row_width(row: &[Tag]) -> f64 {
    row.iter().map(Tag::width).sum()
}

/// The scripts of East Asia, and pictures, take the room of two letters.
fn letters(character: char) -> usize {
    1 + usize::from(character >= '\u{2e80}')
}

/// Breaks between words where it can, also those of `snake_case` and `CamelCase`. A name too long for the plate
/// loses its middle, since like names differ at their ends.
fn wrap(name: &str) -> Vec<String> {
    let name: Vec<char> = name.chars().collect();
    let (mut rest, mut lines) = (&name[..], Vec::new());
    while !rest.is_empty() {
        let widths = rest.iter().scan(0, |sum, &character| {
            *sum += letters(character);
            Some(*sum)
        });
        let most = widths.take_while(|&width| width <= LINE_LETTERS).count();
        let starts_word = |&at: &usize| {
            at == rest.len()
                || !rest[at - 1].is_alphanumeric()
                || rest[at - 1].is_lowercase() && rest[at].is_uppercase()
        };
        let (line, after) = rest.split_at((most.div_ceil(2)..=most).rfind(starts_word).unwrap_or(most));
        lines.push(line.iter().collect());
        rest = after;
    }
    if lines.len() > MOST_LINES {
        lines.splice(MOST_LINES - 3..lines.len() - 2, ["…".to_owned()]);
    }
    lines
}
