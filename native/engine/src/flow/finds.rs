//! Decides which of the refusals that the search meets are reported.

use rustc_hash::{FxHashMap, FxHashSet};

use super::evidence;
use super::refusals::{Fault, Refused};
use super::search::{Done, Search};
use super::store::FrameId;
use super::suspect::Suspect;
use super::{Unhandled, excuses, report};
use crate::Kind;
use crate::name::{Meaning, Name};
use crate::node::NodeId;
use crate::summary::Site;

/// The steps for confirming the paths to one operation of the root, with all that lies below it.
const FUEL_TO_CONFIRM: u64 = 20_000;

/// How many paths are tried from one term to one operation.
const MAX_ATTEMPTS: u32 = 4;

/// What the search from one function has found.
pub struct Finds {
    root: FrameId,
    /// Each with the operation that refuses it.
    found: Vec<(Site, Unhandled)>,
    /// The names that each operation refuses on some possible path, but for failures and absences.
    refused: FxHashMap<Site, FxHashSet<Name>>,
    /// Whether a pattern of the root has a name that nothing builds, and so may be a near miss.
    pub has_idle_name: bool,
    /// By the term that builds the value, and the operation.
    attempts: FxHashMap<(NodeId, Site), u32>,
    fuel: u64,
}

impl Finds {
    pub fn new(search: &Search, root: FrameId) -> Finds {
        let mut names = search.outline(root).names.iter();
        let has_idle_name = names.any(|&it| search.analysis.code.index.is_idle(it));
        Finds {
            root,
            has_idle_name,
            found: Vec::new(),
            refused: FxHashMap::default(),
            attempts: FxHashMap::default(),
            fuel: 0,
        }
    }

    pub fn refuel(&mut self) {
        self.fuel = FUEL_TO_CONFIRM;
    }

    /// Keeps a refusal that has evidence and lies on a possible path. The search goes on either way.
    pub fn consider<'p>(&mut self, search: &mut Search<'p, '_>, refused: Refused<'p>) -> Done {
        self.try_to_keep(search, refused);
        false
    }

    fn try_to_keep<'p>(&mut self, search: &mut Search<'p, '_>, refused: Refused<'p>) -> Option<()> {
        let suspect = Suspect::of(search, refused.frame, &refused.misses)?;
        let attempts =
            self.attempts.entry((NodeId::of(suspect.origin.term), refused.place.site)).or_default();
        (*attempts < MAX_ATTEMPTS && self.fuel > 0).then_some(())?;
        let evidence = evidence::find(search, &refused, &suspect).filter(|_| {
            !excuses::is_seed(search, &suspect) && !excuses::is_of_a_macro(search, &suspect)
        })?;
        // A callee may choose by another argument how many arguments a fun takes, but not whether it is one.
        let is_no_fun = matches!(&refused.fault, Fault::Here(it) if it.reason == Kind::BadFun);
        let (is_possible, cost) = search.confirm(suspect.miss.value, &mut |search, marks| {
            (is_no_fun || !excuses::is_conditional(search, &suspect, marks))
                && !excuses::is_echo(search, &suspect)
                && search.is_called(self.root, &[])
        });
        self.fuel = self.fuel.saturating_sub(cost);
        *attempts = if is_possible { MAX_ATTEMPTS } else { *attempts + 1 };
        is_possible.then_some(())?;
        let (site, ty) = (refused.place.site, search.store.value(suspect.miss.value).ty);
        let name = Name::of_type(&mut search.analysis.types, ty)
            .filter(|it| it.meaning() == Meaning::Other);
        self.refused.entry(site).or_default().extend(name);
        self.found.push((site, report::describe(search, refused, &suspect, evidence)?));
        Some(())
    }

    /// An operation that refuses several kinds of value picks its own on purpose, as a parser picks tokens.
    pub fn into_findings(self) -> Vec<Unhandled> {
        let is_slip = |site: &Site| self.refused[site].len() <= 1;
        self.found.into_iter().filter(|it| is_slip(&it.0)).map(|it| it.1).collect()
    }
}
