//! Strongly connected components, by Tarjan's algorithm with a stack of its own.

/// The components that `roots` reach among the vertices `0..count`, each after those it points to.
pub fn components(
    count: usize,
    roots: impl IntoIterator<Item = usize>,
    edges: impl Fn(usize) -> Vec<usize>,
) -> Vec<Vec<usize>> {
    const UNSEEN: usize = usize::MAX;
    const PLACED: usize = usize::MAX - 1;
    // For a vertex on `open`: the lowest position there that it is known to reach.
    let mut low = vec![UNSEEN; count];
    let mut open = Vec::new();
    let mut found = Vec::new();
    let mut path: Vec<(usize, usize, std::vec::IntoIter<usize>)> = Vec::new();
    for root in roots {
        let mut next = (low[root] == UNSEEN).then_some(root);
        loop {
            if let Some(vertex) = next.take() {
                low[vertex] = open.len();
                path.push((vertex, open.len(), edges(vertex).into_iter()));
                open.push(vertex);
            }
            let Some((vertex, position, targets)) = path.last_mut() else { break };
            let (vertex, position) = (*vertex, *position);
            match targets.next() {
                Some(target) if low[target] == UNSEEN => next = Some(target),
                Some(target) => low[vertex] = low[vertex].min(low[target]),
                None => {
                    path.pop();
                    if low[vertex] == position {
                        let members = open.split_off(position);
                        members.iter().for_each(|&member| low[member] = PLACED);
                        found.push(members);
                    } else if let Some(&(parent, ..)) = path.last() {
                        low[parent] = low[parent].min(low[vertex]);
                    }
                }
            }
        }
    }
    found
}
