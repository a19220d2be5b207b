//! The time to the default precision on a tree as an engineer would write it.
//!
//! `PLANT=path` measures another tree, over the same year.

use crate::rarity::median;

/// Three trains with shared support, a common cause and one crew. The figures are invented.
const TREE: &str = "toplevel Flooded; Flooded or NoPumping NoOutfall;
    NoPumping and North South Mobile;
    North or NorthPumps NorthScreen NorthPower; South or SouthPumps SouthScreen SouthPower;
    Mobile or Tractor Hose; NorthPumps wsp NorthPump Reserve; SouthPumps wsp SouthPump Reserve;
    NorthPower and Grid NorthEngine; SouthPower and Grid SouthEngine; BadFuel fdep Fuel NorthEngine SouthEngine;
    NoOutfall 3of4 Gate1 Gate2 Gate3 Gate4;
    NorthPump fail~weibull(1.6, 25000) repair~lognormal(3, 0.6);
    SouthPump fail~weibull(1.6, 25000) repair~lognormal(3, 0.6);
    Reserve lambda=4e-5 dorm=0.2 repair~lognormal(3, 0.6);
    NorthScreen lambda=6e-6 repair~uniform(2, 10); SouthScreen lambda=6e-6 repair~uniform(2, 10);
    Tractor lambda=8e-5 repair~lognormal(3.2, 0.5); Hose lambda=4e-6 repair=0.25;
    Grid lambda=2e-5 repair=0.2; Fuel lambda=3e-6 repair=0.03;
    NorthEngine lambda=1e-4 repair~lognormal(3, 0.8); SouthEngine lambda=1e-4 repair~lognormal(3, 0.8);
    Gate1 lambda=1e-5 repair~uniform(6, 30); Gate2 lambda=1e-5 repair~uniform(6, 30);
    Gate3 lambda=1e-5 repair~uniform(6, 30); Gate4 lambda=1e-5 repair~uniform(6, 30);
    Fitters rbox prio NorthEngine SouthEngine NorthPump SouthPump Reserve Tractor NorthScreen SouthScreen
        Gate1 Gate2 Gate3 Gate4;";

pub fn measure() {
    let other =
        std::env::var_os("PLANT").map(|path| std::fs::read_to_string(path).expect("the tree can be read"));
    let result = median(other.as_deref().unwrap_or(TREE), |settings| settings.within = Some(8760.0));
    println!("  {:<13.1e}{:.3} s", result.estimate, result.seconds);
}
