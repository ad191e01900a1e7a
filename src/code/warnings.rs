//! What makes a code useless, though its matrix is well formed.

use super::Code;

pub(super) fn oddities(code: &Code) -> Option<String> {
    let (n, k) = (code.n(), code.k());
    if k >= n {
        return Some(format!("it sends only n = {n} bits for k = {k}, so it corrects nothing"));
    }
    let stuck = unreachable_bits(code);
    (stuck > 0).then(|| {
        format!(
            "it can never decode: {stuck} of its {} punctured bits are only in checks with other such bits, and no \
             message reaches them; send more bits",
            code.definition().punctured.len()
        )
    })
}

/// The largest stopping set among the punctured bits: what is left when checks give them one by one.
fn unreachable_bits(code: &Code) -> usize {
    let (matrix, punctured) = (code.matrix(), &code.definition().punctured);
    // By check: how many of its bits are unknown, and the XOR of their columns.
    let mut unknown = vec![(0u32, 0); if punctured.is_empty() { 0 } else { matrix.rows.len() }];
    for &column in punctured {
        for &check in &matrix.columns[column] {
            let (count, sum) = &mut unknown[check as usize];
            (*count, *sum) = (*count + 1, *sum ^ column);
        }
    }
    let (mut ready, mut left) = (Vec::from_iter(0..unknown.len()), punctured.len());
    while let Some(check) = ready.pop() {
        let (1, column) = unknown[check] else { continue };
        left -= 1;
        for &check in &matrix.columns[column] {
            let (count, sum) = &mut unknown[check as usize];
            (*count, *sum) = (*count - 1, *sum ^ column);
            ready.extend((*count == 1).then_some(check as usize));
        }
    }
    left
}
