//! Finds the cyclic structure of a matrix, whatever file it came from.

use parshape_kernels::decoder::Edge;

use super::matrix::Matrix;

/// Layers of circulants that expand to a matrix.
pub(crate) struct Structure {
    pub lift: usize,
    /// Whether this is an IRA code in the order of DVB. Then `layers` leaves out the accumulator.
    pub dvb_order: bool,
    pub layers: Vec<Vec<Edge>>,
}

impl Structure {
    /// The structure with the largest lift that is at least `min_lift`.
    pub fn find(matrix: &Matrix, min_lift: usize) -> Option<Self> {
        let (n, m) = (matrix.columns.len(), matrix.rows.len());
        let accumulator = matrix.has_accumulator();
        let mut lifts = (min_lift..=m.min(n)).rev().filter(|&lift| n % lift == 0 && m % lift == 0);
        lifts.find_map(|lift| {
            let dvb = (accumulator && m / lift >= 2).then(|| Self::with_lift(matrix, lift, true));
            dvb.flatten().or_else(|| Self::with_lift(matrix, lift, false))
        })
    }

    pub fn with_lift(matrix: &Matrix, lift: usize, dvb_order: bool) -> Option<Self> {
        let q = matrix.rows.len() / lift;
        let end = if dvb_order { matrix.first_parity() } else { matrix.columns.len() } as u32;
        let check = |layer: usize, lane: usize| {
            let row = &matrix.rows[if dvb_order { layer + q * lane } else { layer * lift + lane }];
            &row[..row.partition_point(|&column| column < end)]
        };
        let z = lift as u32;
        let layers = (0..q).map(|layer| {
            let edges: Vec<_> =
                check(layer, 0).iter().map(|&c| Edge { column: c / z, shift: c % z }).collect();
            let is_rotation = |lane: usize| {
                let row = check(layer, lane);
                let has = |e: &Edge| row.binary_search(&(e.column * z + (e.shift + lane as u32) % z)).is_ok();
                row.len() == edges.len() && edges.iter().all(has)
            };
            (1..lift).all(is_rotation).then_some(edges)
        });
        Some(Self { lift, dvb_order, layers: layers.collect::<Option<_>>()? })
    }
}
