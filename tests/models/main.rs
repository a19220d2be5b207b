//! Whole models against values found without simulation. One binary, because each link takes time.

#![cfg(not(target_arch = "wasm32"))]

#[path = "../common/mod.rs"]
mod common;

mod analyses;
mod automata;
mod branching;
mod dialects;
mod distances;
mod distributions;
mod exact;
mod explain;
mod galileo;
mod gates;
mod generated;
mod guided;
mod intervals;
mod jani;
mod jobs;
mod limits;
mod long_run;
mod modest;
mod open_psa;
mod printing;
mod random_trees;
mod readings;
mod splitting;
mod zones;
