//! What happens in a body whatever it is given: a visit with unknown arguments.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::Analysis;
use crate::interpret::{Event, Reach};
use crate::node::NodeId;
use crate::summary::Site;
use crate::types::FunId;

/// Each body is visited when it is first asked about.
#[derive(Default)]
pub struct Inherent(FxHashMap<FunId, Visit>);

#[derive(Default)]
struct Visit {
    failed: FxHashSet<Site>,
    passed: FxHashSet<Site>,
    taken: FxHashSet<NodeId>,
}

impl Inherent {
    pub fn fails(&mut self, analysis: &mut Analysis, fun: FunId, site: Site) -> bool {
        let visit = self.visit(analysis, fun);
        visit.failed.contains(&site) && !visit.passed.contains(&site)
    }

    pub fn may_take(&mut self, analysis: &mut Analysis, fun: FunId, clause: NodeId) -> bool {
        self.visit(analysis, fun).taken.contains(&clause)
    }

    fn visit(&mut self, analysis: &mut Analysis, fun: FunId) -> &Visit {
        self.0.entry(fun).or_insert_with(|| {
            let (mut visit, args) = (Visit::default(), analysis.unknown_arguments(fun));
            for event in
                analysis.trace(fun, &args, true).iter().flat_map(|trace| trace.events.iter())
            {
                match event {
                    Event::Failed { site, .. } => _ = visit.failed.insert(*site),
                    Event::Passed(site) => _ = visit.passed.insert(*site),
                    Event::Clause(it) if matches!(it.reach, Reach::Taken(_)) => {
                        visit.taken.insert(NodeId::of(it.clause));
                    }
                    _ => {}
                }
            }
            visit
        })
    }
}
