//! Dialyzer's classes of warning, and the options that turn them off.

/// The class that `dialyzer:run/1` gives with each warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tag {
    Behaviour,
    BinConstruction,
    Callgraph,
    ContractTypes,
    FailingCall,
    FunApp,
    MapConstruction,
    Matching,
    ReturnNoExit,
    Unknown,
}

/// The options of a `-dialyzer` attribute that each turn off one class.
const OPTIONS: [(&str, Tag); 7] = [
    ("no_behaviours", Tag::Behaviour),
    ("no_contracts", Tag::ContractTypes),
    ("no_fail_call", Tag::FailingCall),
    ("no_fun_app", Tag::FunApp),
    ("no_match", Tag::Matching),
    ("no_missing_calls", Tag::Callgraph),
    ("no_return", Tag::ReturnNoExit),
];

impl Tag {
    pub fn name(self) -> &'static str {
        match self {
            Tag::Behaviour => "warn_behaviour",
            Tag::BinConstruction => "warn_bin_construction",
            Tag::Callgraph => "warn_callgraph",
            Tag::ContractTypes => "warn_contract_types",
            Tag::FailingCall => "warn_failing_call",
            Tag::FunApp => "warn_fun_app",
            Tag::MapConstruction => "warn_map_construction",
            Tag::Matching => "warn_matching",
            Tag::ReturnNoExit => "warn_return_no_exit",
            Tag::Unknown => "warn_unknown",
        }
    }

    pub fn is_turned_off_by(self, option: &str) -> bool {
        OPTIONS.contains(&(option, self))
    }
}
