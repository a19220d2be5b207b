use super::assert_refused_at;
use crate::diagnostic::Error;
use crate::model::{Bound, Choices, Loaded, read_with};

const KEPLER: &str = "toplevel T; T and G C; G or A B; A prob=0.5; B prob=1; C lambda=1; F fdep C C;";
const TWO_ROOTS: &str = "<opsa-mef><define-fault-tree name='Plant'>
    <define-gate name='Fire'><event name='A'/></define-gate>
    <define-gate name='^Flood'><event name='A'/></define-gate>
    <define-house-event name='A'/></define-fault-tree></opsa-mef>";

fn under(top: &str, text: &str) -> Result<Loaded, Error> {
    read_with(text, &Choices { top: Some(top), ..Choices::NONE })
}

#[test]
fn any_node_can_be_the_top_event() {
    let storm = r#"{"nodes": [{"data": {"id": 1, "name": "Pump", "type": "be", "rate": 1}}]}"#;
    for (top, text) in [("G", KEPLER), ("C", KEPLER), ("Flood", &TWO_ROOTS.replace('^', "")), ("Pump", storm)]
    {
        let loaded = under(top, text).unwrap();
        let outline = loaded.model.outline().unwrap();
        assert_eq!((&*outline.nodes[outline.top].name, loaded.warnings.len()), (top, 0));
    }
}

#[test]
fn a_top_event_that_cannot_be_is_refused() {
    assert_refused_at(TWO_ROOTS, "2 gates could be the top event: `Fire`, `Flood`");
    for (top, text, cause) in [
        ("g", KEPLER, "`g` is not defined, so it cannot be the top event; did you mean `G`?"),
        ("F", KEPLER, "`F` is a dependency, so it cannot be the top event"),
        ("M", "module M endmodule", "automata have no top event to choose; choose a `property` instead"),
    ] {
        assert_eq!(under(top, text).err().unwrap().to_string(), cause);
    }
}

#[test]
fn a_top_event_above_no_timer_is_timeless() {
    assert_eq!(under("G", KEPLER).unwrap().bound, Bound::Timeless);
}
