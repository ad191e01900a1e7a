//! The shortest cycle of a Tanner graph.

use super::matrix::Matrix;

/// The length of the shortest cycle through any of the columns `starts`.
pub(crate) fn girth(matrix: &Matrix, starts: impl Iterator<Item = usize>) -> Option<usize> {
    // The nodes are the columns, then the rows.
    let n = matrix.columns.len();
    let nodes = n + matrix.rows.len();
    let neighbours = |node: usize| {
        let (list, offset) = if node < n { (&matrix.columns[node], n) } else { (&matrix.rows[node - n], 0) };
        list.iter().map(move |&other| other as usize + offset)
    };
    let mut degrees: Vec<usize> = (0..nodes).map(|node| neighbours(node).len()).collect();
    let mut removed = vec![false; nodes];
    let mut doomed: Vec<usize> = (0..nodes).filter(|&node| degrees[node] < 2).collect();
    let mut seen_from = vec![usize::MAX; nodes];
    let (mut best, mut queue) = (usize::MAX, Vec::new());

    for start in starts {
        // A searched column and a node of degree 1 lie on no new cycle. Without them, trees cost nothing.
        while let Some(node) = doomed.pop() {
            if !std::mem::replace(&mut removed[node], true) {
                for other in neighbours(node) {
                    degrees[other] -= 1;
                    doomed.extend((degrees[other] == 1).then_some(other));
                }
            }
        }
        if removed[start] {
            continue;
        }
        queue.clear();
        queue.push((start, start, 0));
        seen_from[start] = start;
        let mut next = 0;
        while let Some(&(node, parent, depth)) = queue.get(next).filter(|entry| 2 * entry.2 + 2 < best) {
            for other in neighbours(node).filter(|&other| other != parent && !removed[other]) {
                if std::mem::replace(&mut seen_from[other], start) == start {
                    best = 2 * depth + 2;
                } else {
                    queue.push((other, node, depth + 1));
                }
            }
            next += 1;
        }
        if best == 4 {
            break;
        }
        doomed.push(start);
    }
    (best != usize::MAX).then_some(best)
}
