//! Help and completions.

use crate::zonesplit;

#[test]
fn every_command_has_an_example() {
    for command in
        ["run", "explain", "check", "convert", "zones", "compare", "sweep", "merge", "submit", "completions"]
    {
        zonesplit("--help", "").assert_prints(&[&format!("\n  {command} ")]);
        zonesplit(&format!("{command} --help"), "")
            .assert_prints(&["Example", &format!("\n  zonesplit {command} ")]);
    }
}

#[test]
fn completions_know_the_commands_and_flags() {
    for shell in ["bash", "zsh", "fish"] {
        zonesplit(&format!("completions {shell}"), "").assert_prints(&["merge", "failing-runs"]);
    }
}
