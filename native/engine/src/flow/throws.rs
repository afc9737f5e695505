//! What is thrown to a handler.

use std::rc::Rc;

use falsify_lambda::atom;
use falsify_lambda::term::Term;

use super::outline::Usage;
use super::search::{Done, Search, Then};
use super::store::{Content, FrameId, Instance, Shared, Thunk, Thunks, ValueId};
use crate::node::NodeId;
use crate::types::Ty;

/// A throw is looked for this many calls below its handler.
const MAX_THROW_DEPTH: u32 = 3;

impl<'p, 'a> Search<'p, 'a> {
    /// The class, the reason and the stack trace of a throw.
    pub fn exception(&mut self, thrown: ValueId) -> Thunks {
        let class = self.analysis.types.atom(atom!("throw"));
        let all = [self.store.symbol(class), thrown, self.store.symbol(Ty::LIST)];
        self.store.add_thunks(all.map(Thunk::Value))
    }

    /// What the body of a `try` throws.
    pub fn thrown(&mut self, attempt: Instance<'p>, then: Then<'_, 'p, 'a, ValueId>) -> Done {
        self.once(Shared::Thrown(attempt.frame, NodeId::of(attempt.term)), then, |this, then| {
            match this.culprit {
                Some(_) => this.give(Ty::ANY, Content::Symbol, None, then),
                None => this.throws(attempt.frame, Some(attempt.term), 0, then),
            }
        })
    }

    /// What a body throws to this `try` of its own, or to its caller.
    fn throws(
        &mut self,
        frame: FrameId,
        to: Option<&'p Term>,
        depth: u32,
        then: Then<'_, 'p, 'a, ValueId>,
    ) -> Done {
        let outline = Rc::clone(self.outline(frame));
        let all = outline.bodies[self.store.frame(frame).body].sites.iter();
        if !self.scan(all.len()) {
            return false;
        }
        let sites = Vec::from_iter(all.filter(|site| {
            site.thrown_to.map(NodeId::of) == to.map(NodeId::of)
                && matches!(site.usage, Usage::Throw(_) | Usage::Call(..))
        }));
        self.choose(sites.len(), |this, at| {
            this.step()
                && this.reach(frame, sites[at].point, &mut |this, ()| match sites[at].usage {
                    Usage::Throw(term) => this.force(frame.thunk(term), then),
                    Usage::Call(call, _) if depth < MAX_THROW_DEPTH => this
                        .callees(frame.at(call), &mut |this, callee| {
                            this.throws(callee, None, depth + 1, then)
                        }),
                    _ => false,
                })
        })
    }
}
