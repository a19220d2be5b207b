//! What a reader must know about an explanation, and its wording.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Remark {
    Interrupted,
    NoFailure,
    NotCounted,
    CausesMissing,
    ElasticitiesMissing,
    StaticReading,
    Sampled,
    FewRuns,
    Negation,
    Fractional,
    Dependent,
    Estimated,
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Interrupted => "It was stopped early, so some figures are missing or rough.",
            Self::NoFailure => "There is no estimate above 0, so nothing has a share of one.",
            Self::NotCounted => "The decision diagram of the cut sets is too large, so they are not counted.",
            Self::CausesMissing => {
                "Too few runs reached the failure of some module, so its causes are not listed."
            }
            Self::ElasticitiesMissing => {
                "Some elasticities would need too many further runs, and are left out. A sweep can show one."
            }
            Self::StaticReading => {
                "Cut sets are counted on the tree's static reading, which ignores order, so some may never occur."
            }
            Self::Sampled => {
                "Shares with an interval are simulated. Each failing run counts for one cut set, and a cut set \
                 that no run met is not listed."
            }
            Self::FewRuns => "A share whose interval is unknown rests on a few runs. Where many cut sets are alike, those \
                 that are listed were met by chance, and their shares are too high.",
            Self::Negation => {
                "The tree has a negation or a mutex. A cut set brings it down while all other events are up."
            }
            Self::Fractional => {
                "Fussell–Vesely is in its fractional form: the share of the answer that goes if the event never fails."
            }
            Self::Dependent => {
                "An event without a Birnbaum importance is not an independent input of the answer: its timing \
                 matters, or it is tied to others. Its elasticities say what it does."
            }
            Self::Estimated => {
                "Birnbaum importance, criticality and the risk worths rest on simulated modules, and share their error."
            }
        })
    }
}
