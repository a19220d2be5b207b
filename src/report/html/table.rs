//! The causes or the ranking, as an HTML table.

use super::paragraphs;
use crate::report::explanation::{NONE, Table, TableColumn, TableRow};
use crate::report::markup::escape;

/// With more columns, the figures are smaller and may break.
const MOST_ROOMY_COLUMNS: usize = 8;

/// With a bar for each share, and the meanings of the columns below it.
pub fn table(Table { columns, rows, omitted }: &Table) -> String {
    let Some((first, others)) = columns.split_first() else { return String::new() };
    let largest = rows.iter().filter_map(|row| row.share).fold(0.0, f64::max);
    let headings = others.iter().filter(|column| column.is_figure).enumerate().map(|(at, column)| {
        let layout = if at == 0 && largest > 0.0 { "colspan=\"2\"" } else { "class=\"figure\"" };
        format!("<th {layout}>{}</th>", escape(&column.heading))
    });
    let meanings =
        others.iter().map(|it| format!("<b>{}</b>: {}. ", escape(&it.heading), escape(&it.meaning)));
    format!(
        r#"<div class="table{density}"><table>
<thead><tr><th>{name}</th>{headings}</tr></thead>
<tbody>
{body}</tbody>
</table></div>
<p class="key">{meanings}{scale}</p>
{omitted}"#,
        density = if columns.len() > MOST_ROOMY_COLUMNS { " dense" } else { "" },
        name = escape(&first.heading),
        headings = headings.collect::<String>(),
        body = rows.iter().map(|it| row(it, others, largest)).collect::<String>(),
        meanings = meanings.collect::<String>(),
        scale = if largest > 0.0 { "Bars are relative to the largest share." } else { "" },
        omitted = paragraphs(omitted),
    )
}

/// `columns` are those after the name. One of words goes under the name, where it has room.
fn row(TableRow { cells, share }: &TableRow, columns: &[TableColumn], largest: f64) -> String {
    let (mut name, mut figures) = (escape(&cells[0]), Vec::new());
    for (cell, column) in cells[1..].iter().zip(columns) {
        if column.is_figure {
            figures.push(format!("<td class=\"figure\">{}</td>", unbroken(cell)));
        } else if cell != NONE {
            name += &format!("<div class=\"aside\">{}: {}</div>", escape(&column.heading), escape(cell));
        }
    }
    if largest > 0.0 {
        let length = 100.0 * share.unwrap_or(0.0).max(0.0) / largest;
        figures.insert(1, format!("<td class=\"bar\"><div style=\"width:{length:.1}%\"></div></td>"));
    }
    format!("<tr><td class=\"name\">{name}</td>{}</tr>\n", figures.concat())
}

/// A browser would break `1e-5` at its hyphen.
fn unbroken(figure: &str) -> String {
    figure.split(' ').map(|word| format!("<span>{}</span>", escape(word))).collect::<Vec<_>>().join(" ")
}
