//! Successive-cancellation list decoding, with one path in each lane. Encoding is the same search,
//! from the prior alone.

use parshape_kernels::Backend;
use parshape_kernels::paths::{PATHS, Row, flat, flat_mut, permute};

/// The integer that stands for an LLR of 1.
pub const SCALE: f32 = 128.0;
/// The metric of a lane without a path.
const DEAD: i32 = 1 << 30;
const ZERO: Row = Row([0; PATHS]);

/// Which bits of u the search chooses.
#[derive(Clone)]
pub struct FreeBits {
    /// How many there are before each index.
    before: Vec<u32>,
}

impl FreeBits {
    pub fn new(is_free: impl Iterator<Item = bool>) -> Self {
        let mut before = vec![0];
        is_free.for_each(|free| before.push(before[before.len() - 1] + u32::from(free)));
        Self { before }
    }
}

/// x = u G, which is its own inverse. One byte for each bit.
pub fn transform(bits: &mut [u8]) {
    let mut half = 1;
    if let (words @ [_, ..], []) = bits.as_chunks_mut::<8>() {
        for bytes in words {
            let mut word = u64::from_le_bytes(*bytes);
            word ^= word >> 8 & 0x00ff_00ff_00ff_00ff;
            word ^= word >> 16 & 0x0000_ffff_0000_ffff;
            *bytes = (word ^ word >> 32).to_le_bytes();
        }
        half = 8;
    }
    while half < bits.len() {
        for pair in bits.chunks_exact_mut(2 * half) {
            let (left, right) = pair.split_at_mut(half);
            left.iter_mut().zip(right).for_each(|(left, right)| *left ^= *right);
        }
        half *= 2;
    }
}

/// ln(1 + e^−x) as ln 2 · (1 − x / 5.45)⁴, which is within 0.03 of it and has no steps.
#[inline(always)]
fn correction(x: u16) -> u16 {
    const END: u16 = 698;
    let squared = |a: u16| ((u32::from(a) * u32::from(a)) >> 16) as u16;
    // (18 · END)⁴ / 2⁴⁸ is ln 2 · SCALE.
    squared(squared(END.saturating_sub(x) * 18))
}

#[inline(always)]
fn box_plus(a: i16, b: i16) -> i16 {
    let (x, y) = (a.unsigned_abs(), b.unsigned_abs());
    let magnitude =
        (x.min(y) + correction(x.saturating_add(y))).saturating_sub(correction(x.abs_diff(y))) as i16;
    if (a ^ b) < 0 { -magnitude } else { magnitude }
}

/// −ln P(bit), where the bit is 0 or −1.
#[inline(always)]
fn penalty(llr: i16, bit: i16) -> i32 {
    i32::from(correction(llr.unsigned_abs()) + if (llr ^ bit) < 0 { llr.unsigned_abs() } else { 0 })
}

#[derive(Clone)]
pub struct ListSearch {
    backend: Backend,
    size: usize,
    /// The LLRs of the current node of each length `len`, at `len..2 * len`.
    llrs: Vec<Row>,
    /// Each path's code bits so far, as 0 or −1.
    sums: Vec<Row>,
    metrics: [i32; PATHS],
    known: Vec<u8>,
}

impl ListSearch {
    pub fn new(n: usize, size: usize, backend: Backend) -> Self {
        Self {
            backend,
            size,
            llrs: vec![ZERO; 2 * n],
            sums: vec![ZERO; n],
            metrics: [0; PATHS],
            known: vec![0; n],
        }
    }

    /// Searches for likely words whose bits of u equal `u` wherever they are not free. Returns the
    /// lanes that hold one, the likeliest first.
    pub fn run(&mut self, llrs: &[i16], free: &FreeBits, u: &[u8]) -> impl Iterator<Item = usize> + use<> {
        let n = llrs.len();
        self.known.copy_from_slice(u);
        self.metrics = std::array::from_fn(|lane| if lane == 0 { 0 } else { DEAD });
        self.backend.vectorise(
            #[inline(always)]
            || self.llrs[n..].iter_mut().zip(llrs).for_each(|(row, &llr)| *row = Row([llr; PATHS])),
        );
        self.node(free, 0, n);

        // The metrics are rounded at every step; the final ranking is exact.
        let mut costs = [0i64; PATHS];
        self.backend.vectorise(
            #[inline(always)]
            || {
                for (rows, llrs) in self.sums.chunks(1 << 15).zip(llrs.chunks(1 << 15)) {
                    let mut part = [0i32; PATHS];
                    for (row, &llr) in rows.iter().zip(llrs) {
                        part.iter_mut().zip(&row.0).for_each(|(cost, &bit)| *cost += i32::from(llr & bit));
                    }
                    costs.iter_mut().zip(part).for_each(|(cost, part)| *cost += i64::from(part));
                }
            },
        );
        let (mut lanes, metrics): ([usize; PATHS], _) = (std::array::from_fn(|lane| lane), self.metrics);
        lanes.sort_unstable_by_key(|&lane| (costs[lane], lane));
        lanes.into_iter().filter(move |&lane| metrics[lane] < DEAD)
    }

    /// The codeword in a lane.
    pub fn codeword(&self, lane: usize, x: &mut [u8]) {
        x.iter_mut().zip(&self.sums).for_each(|(bit, row)| *bit = (row.0[lane] & 1) as u8);
    }

    /// Decides the bits `first..first + len` of u. Returns each lane's parent, if any path moved.
    fn node(&mut self, free: &FreeBits, first: usize, len: usize) -> Option<Row> {
        let free_bits = (free.before[first + len] - free.before[first]) as usize;
        if free_bits == 0 {
            self.follow_known(first, len);
            return None;
        }
        if free_bits == len && self.follow_signs(first, len) {
            return None;
        }
        if len == 1 {
            return Some(self.branch(first));
        }

        let (half, backend) = (len / 2, self.backend);
        backend.vectorise(
            #[inline(always)]
            || {
                let (child, parent) = self.llrs[half..2 * len].split_at_mut(half);
                let (a, b) = parent.split_at(half);
                for (out, (&a, &b)) in flat_mut(child).iter_mut().zip(flat(a).iter().zip(flat(b))) {
                    *out = box_plus(a, b);
                }
            },
        );
        let left = self.node(free, first, half);
        if let Some(parents) = &left {
            permute(backend, parents, &mut self.llrs[len..2 * len]);
        }
        backend.vectorise(
            #[inline(always)]
            || {
                let (child, parent) = self.llrs[half..2 * len].split_at_mut(half);
                let (a, b) = parent.split_at(half);
                for ((out, bits), (a, b)) in flat_rows(child).zip(&self.sums[first..]).zip(a.iter().zip(b)) {
                    let (a, b, bits) = (a.0, b.0, bits.0);
                    for lane in 0..PATHS {
                        out[lane] = b[lane]
                            .saturating_add((a[lane] ^ bits[lane]).wrapping_sub(bits[lane]))
                            .max(-i16::MAX);
                    }
                }
            },
        );
        let mut right = self.node(free, first + half, half);
        let (left_sums, right_sums) = self.sums[first..first + len].split_at_mut(half);
        if let Some(parents) = &right {
            permute(backend, parents, left_sums);
        }
        backend.vectorise(
            #[inline(always)]
            || flat_mut(left_sums).iter_mut().zip(flat(right_sums)).for_each(|(left, right)| *left ^= right),
        );
        if let (Some(mut earlier), Some(later)) = (left, right) {
            permute(backend, &later, std::slice::from_mut(&mut earlier));
            right = Some(earlier);
        }
        right.or(left)
    }

    /// A node without free bits has one word.
    fn follow_known(&mut self, first: usize, len: usize) {
        let known = &mut self.known[first..first + len];
        transform(known);
        self.backend.vectorise(
            #[inline(always)]
            || {
                let mut metrics = self.metrics;
                for ((sums, llrs), &bit) in
                    self.sums[first..].iter_mut().zip(&self.llrs[len..2 * len]).zip(&*known)
                {
                    let bit = -i16::from(bit);
                    for (metric, &llr) in metrics.iter_mut().zip(&llrs.0) {
                        *metric = (*metric + penalty(llr, bit)).min(DEAD - i32::from(*metric < DEAD));
                    }
                    *sums = Row([bit; PATHS]);
                }
                self.metrics = metrics;
            },
        );
    }

    /// In a node of free bits, takes the signs of the LLRs if no other word could enter the list.
    fn follow_signs(&mut self, first: usize, len: usize) -> bool {
        self.backend.vectorise(
            #[inline(always)]
            || {
                let (mut metrics, mut weakest) = (self.metrics, [u16::MAX; PATHS]);
                for (sums, llrs) in self.sums[first..].iter_mut().zip(&self.llrs[len..2 * len]) {
                    let llrs = llrs.0;
                    for lane in 0..PATHS {
                        metrics[lane] += i32::from(correction(llrs[lane].unsigned_abs()));
                        weakest[lane] = weakest[lane].min(llrs[lane].unsigned_abs());
                        sums.0[lane] = llrs[lane] >> 15;
                    }
                }
                let (mut worst, mut best_rival) = (0, i32::MAX);
                for lane in 0..PATHS {
                    worst = worst.max(if lane < self.size { metrics[lane] } else { 0 });
                    best_rival = best_rival.min(metrics[lane] + i32::from(weakest[lane]));
                }
                if best_rival >= worst {
                    self.metrics = metrics;
                }
                best_rival >= worst
            },
        )
    }

    /// Splits every path at one bit. While the best flipped path beats the worst kept one, it takes its lane.
    fn branch(&mut self, index: usize) -> Row {
        self.backend.vectorise(
            #[inline(always)]
            || {
                // A key holds a metric above the best one, and a lane. Paths this far behind are alike.
                const FAR: i32 = (1 << 25) - 1;
                let (llrs, best) = (self.llrs[1].0, self.metrics.iter().copied().fold(DEAD, i32::min));
                let (mut kept, mut flipped, mut parents, mut bits) = ([0; PATHS], [0; PATHS], ZERO, ZERO);
                for lane in 0..PATHS {
                    let metric = self.metrics[lane] - best + i32::from(correction(llrs[lane].unsigned_abs()));
                    let cap = FAR - i32::from(self.metrics[lane] < DEAD);
                    kept[lane] = if lane < self.size { metric.min(cap) << 5 | lane as i32 } else { -1 };
                    flipped[lane] =
                        (metric + i32::from(llrs[lane].unsigned_abs())).min(cap) << 5 | lane as i32;
                    (parents.0[lane], bits.0[lane]) = (lane as i16, llrs[lane] >> 15);
                }
                loop {
                    let (worst, rival) = (
                        kept.iter().copied().fold(-1, i32::max),
                        flipped.iter().copied().fold(i32::MAX, i32::min),
                    );
                    if rival >> 5 >= worst >> 5 {
                        break;
                    }
                    let (to, from) = (worst as usize % PATHS, rival as usize % PATHS);
                    for lane in 0..PATHS {
                        kept[lane] = if kept[lane] == worst { rival & !31 | lane as i32 } else { kept[lane] };
                        flipped[lane] = if flipped[lane] == rival { i32::MAX } else { flipped[lane] };
                    }
                    (parents.0[to], bits.0[to]) = (from as i16, !(llrs[from] >> 15));
                }
                for (metric, key) in self.metrics.iter_mut().zip(kept) {
                    *metric = if key < 0 || key >> 5 == FAR { DEAD } else { key >> 5 };
                }
                self.sums[index] = bits;
                parents
            },
        )
    }
}

#[inline(always)]
fn flat_rows(rows: &mut [Row]) -> impl Iterator<Item = &mut [i16; PATHS]> {
    rows.iter_mut().map(|row| &mut row.0)
}
