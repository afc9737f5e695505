//! Names for the nodes of λC that borrow nothing.

/// A node of the program, by its address, which holds for as long as the program does.
///
/// Addresses differ between runs, so these have no order. A node may share its address with its
/// first part, so one table holds nodes of one type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId(usize);

impl NodeId {
    pub fn of<T>(node: &T) -> NodeId {
        NodeId(std::ptr::from_ref(node).addr())
    }
}
