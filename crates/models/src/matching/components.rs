//! Strongly connected components, by Gabow's path-based search.

const UNSEEN: usize = usize::MAX;

/// The number of each node's component. The numbers run from 0 without gaps.
pub(super) fn strong_components<I: Iterator<Item = usize>>(
    nodes: usize,
    successors: impl Fn(usize) -> I,
) -> Vec<usize> {
    let (mut components, mut count) = (vec![UNSEEN; nodes], 0);
    // The nodes that await a component, each one's place there, and where a component may begin.
    let (mut waiting, mut places, mut borders) = (Vec::new(), vec![UNSEEN; nodes], Vec::new());
    let mut path: Vec<(usize, I)> = Vec::new();
    for root in 0..nodes {
        let mut next = Some(root);
        loop {
            match next {
                Some(node) if places[node] == UNSEEN => {
                    places[node] = waiting.len();
                    borders.push(waiting.len());
                    waiting.push(node);
                    path.push((node, successors(node)));
                }
                Some(node) if components[node] == UNSEEN => {
                    while borders.pop_if(|border| *border > places[node]).is_some() {}
                }
                Some(_) => {}
                None => {
                    let place = path.pop().map_or(0, |(node, _)| places[node]);
                    if borders.pop_if(|border| *border == place).is_some() {
                        waiting.drain(place..).for_each(|node| components[node] = count);
                        count += 1;
                    }
                }
            }
            let Some((_, untried)) = path.last_mut() else { break };
            next = untried.next();
        }
    }
    components
}
