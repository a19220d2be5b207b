//! Every CSV file, laid out as docs/formats.md says. A column is named after the JSON field that it holds.

use serde_json::{Value, json};

use crate::analysis::compare::Report;
use crate::analysis::curve::CurvePoint;
use crate::analysis::explain::Explanation;
use crate::analysis::failing_runs::FailingRun;
use crate::analysis::sweep::SweepReport;
use crate::job::Snapshot;

/// A run's result, in one row.
pub fn result(snapshot: &Snapshot) -> String {
    let columns = "format,release,estimate,lower,upper,confidence,runs,nonzero_runs,seed,stop,seconds,\
        setup_seconds,withheld,warnings,settings.within,settings.at,settings.method,settings.effort,\
        settings.importance,settings.thresholds,settings.depth,settings.resample,settings.prune,\
        settings.precision,settings.confidence,settings.runs,settings.max_seconds,settings.seed,\
        settings.property,settings.constants,settings.top,exact,unit,settings.reading";
    table(columns, [json!(snapshot)])
}

pub fn curve(points: &[CurvePoint]) -> String {
    table("time,estimate,lower,upper", points.iter().map(|point| json!(point)))
}

/// A row for each span of each lane.
pub fn failing_runs(runs: &[FailingRun]) -> String {
    let rows = (1..).zip(runs).flat_map(|(number, run)| {
        let spans = run.lanes.iter().flat_map(|lane| lane.spans.iter().map(move |span| (lane, span)));
        spans.map(move |(lane, span)| {
            json!({"run": number, "replication": run.replication, "end": run.end, "name": lane.name,
                   "state": span.state, "from": span.from, "to": span.to})
        })
    });
    table("run,replication,end,name,state,from,to", rows)
}

/// A row for each configuration.
pub fn comparison(report: &Report) -> String {
    let columns = "name,function,state,estimate,lower,upper,half_width,relative_error,runs,nonzero_runs,\
        nonzero_share,setup_seconds,seconds,seed,disagrees_with,reason";
    let rows = report.rows.iter().map(|row| {
        let mut fields = json!(row);
        fields["seed"] = row.settings.seed.into();
        fields
    });
    table(columns, rows)
}

/// A row for the answer, one for each cut set and one for each basic event, told apart by `kind`.
pub fn explanation(explanation: &Explanation) -> String {
    let columns = "kind,rank,name,events,probability,share,share_lower,share_upper,exact,order,order_share,\
        birnbaum,fussell_vesely,fussell_vesely_lower,fussell_vesely_upper,criticality,raw,rrw,\
        lifetime_elasticity.value,lifetime_elasticity.lower,lifetime_elasticity.upper,\
        lifetime_elasticity.change,lifetime_elasticity.change_is_exact,\
        repair_elasticity.value,repair_elasticity.lower,repair_elasticity.upper,\
        repair_elasticity.change,repair_elasticity.change_is_exact,\
        estimate,lower,upper,confidence,unit,cut_set_count,seed,stop,warnings,remarks";
    let mut answer = json!(explanation);
    let mut rows = Vec::new();
    for (kind, field) in [("cut-set", "cut_sets"), ("event", "importance")] {
        let Value::Array(items) = answer[field].take() else { continue };
        for (rank, mut row) in (1..).zip(items) {
            (row["kind"], row["rank"]) = (kind.into(), rank.into());
            for list in ["events", "order"] {
                // A name may hold any separator, so a list of names stays JSON.
                row[list] = json!(row[list].is_array().then(|| row[list].to_string()));
            }
            rows.push(row);
        }
    }
    answer["kind"] = "answer".into();
    table(columns, [answer].into_iter().chain(rows))
}

/// A row for each point.
pub fn sweep(report: &SweepReport) -> String {
    let columns =
        "vary,value,state,estimate,lower,upper,exact,runs,stop,seconds,seed,reused_from,reason,warnings";
    let rows = report.points.iter().map(|point| {
        let mut fields = json!(point);
        (fields["vary"], fields["seed"]) = (json!(report.vary), json!(report.settings.seed));
        fields
    });
    table(columns, rows)
}

fn table(columns: &str, rows: impl IntoIterator<Item = Value>) -> String {
    let line = |row: Value| {
        let field = |column: &str| cell(column.split('.').fold(&row, |object, name| &object[name]));
        columns.split(',').map(field).collect::<Vec<_>>().join(",") + "\n"
    };
    format!("{columns}\n") + &rows.into_iter().map(line).collect::<String>()
}

fn cell(value: &Value) -> String {
    let spaced = |words: Vec<String>| escape(&words.join(" "));
    match value {
        Value::Null => String::new(),
        Value::String(text) => escape(text),
        Value::Array(texts) => spaced(texts.iter().filter_map(Value::as_str).map(String::from).collect()),
        Value::Object(constants) => {
            let pair = |(name, value)| format!("{name}={}", cell(value).trim_end_matches(".0"));
            spaced(constants.iter().map(pair).collect())
        }
        _ => value.as_f64().filter(|_| value.is_f64()).map_or(value.to_string(), |real| format!("{real:?}")),
    }
}

/// Text as a cell that a spreadsheet neither runs as a formula nor splits, at commas or at semicolons.
fn escape(text: &str) -> String {
    let is_formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r', '\n']);
    let text = if is_formula { format!("'{text}") } else { text.to_owned() };
    if text.contains(['"', ',', ';', '\t', '\r', '\n']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}
