//! The wrong bits of one failed frame, and their cyclic shifts.

use parshape_kernels::bits;

use crate::code::Code;
use crate::error::Result;
use crate::sim::LinkExperiment;
use crate::sim::replay::{Replayer, Sent};

/// A trapping set has at most so many bits. The failures of a short code's waterfall have fewer too, so one with
/// more than half the root of the length also needs so many bits for each unsatisfied check.
const MOST_BITS: usize = 100;
const BITS_FOR_A_CHECK: usize = 4;
/// A trapped frame has few wrong bits after this share of the iterations already. One that still converges has not.
const EARLIER: f64 = 0.7;

pub(super) enum Finding {
    Decoded,
    Waterfall,
    Small(Failure),
}

#[derive(Clone, Debug)]
pub(super) struct Failure {
    /// The wrong columns, ascending.
    pub columns: Vec<u32>,
    /// The same for all cyclic shifts of them.
    pub canonical: Vec<u32>,
    pub unsatisfied: usize,
    /// Whether it is a codeword that the LLRs favour over the one sent.
    pub is_likelier: bool,
    /// The mean LLR of these bits, towards what was sent and with the priors, over that of the whole frame.
    pub level: f64,
}

#[derive(Clone)]
pub(super) struct Examiner {
    whole: Replayer,
    earlier: Replayer,
    priors: Vec<f32>,
}

impl Examiner {
    pub fn new(experiment: &LinkExperiment, point: f64) -> Result<Self> {
        let (whole, earlier) =
            (Replayer::new(experiment, point, 1.0)?, Replayer::new(experiment, point, EARLIER)?);
        Ok(Self { priors: whole.link.priors(), whole, earlier })
    }

    pub fn examine(&mut self, seed: u64) -> Result<Finding> {
        let (sent, code) = (self.whole.send(seed)?, self.whole.link.code().clone());
        let received = self.whole.receive(&sent);
        if received.bit_errors == 0 {
            return Ok(Finding::Decoded);
        }
        let codeword = self.whole.codeword(&sent);
        let wrong = |decisions: &[u64]| {
            let differs = |&column: &u32| {
                bits::get(decisions, column as usize) != bits::get(&codeword, column as usize)
            };
            Vec::from_iter((0..code.columns() as u32).filter(differs))
        };
        let columns = wrong(&received.decisions);
        let unsatisfied = checks_of(&code, &columns).filter(|(_, edges)| edges % 2 == 1).count();
        let is_tight = unsatisfied * BITS_FOR_A_CHECK <= columns.len();
        let most = if is_tight { MOST_BITS } else { (code.columns().isqrt() / 2).clamp(8, MOST_BITS) };
        let mut was_small = || wrong(&self.earlier.receive(&sent).decisions).len() <= 2 * MOST_BITS;
        let is_small = columns.len() <= most && (received.converged || was_small());
        if columns.is_empty() || !is_small && !received.converged {
            return Ok(Finding::Waterfall);
        }
        let level = self.level(&sent, &received.decisions);
        let canonical = shifts(&code, &columns).min().unwrap_or_default();
        let is_likelier = unsatisfied == 0 && level < 0.0;
        Ok(Finding::Small(Failure { columns, canonical, unsatisfied, is_likelier, level }))
    }

    fn level(&self, sent: &Sent, decisions: &[u64]) -> f64 {
        let (decided, n) = (self.whole.link.bits_sent(decisions), sent.llrs.len());
        let differs =
            |&place: &usize| (decided[place / 8] ^ sent.bits[place / 8]) >> (7 - place % 8) & 1 == 1;
        let towards = |place: usize, prior: f32| f64::from(sent.sign(place) * (sent.llrs[place] + prior));
        let mean = (0..n).map(|place| towards(place, 0.0)).sum::<f64>() / n as f64;
        let own = Vec::from_iter((0..n).filter(differs).map(|place| towards(place, self.priors[place])));
        own.iter().sum::<f64>() / own.len().max(1) as f64 / mean.max(1e-9)
    }
}

/// Each check that these columns are in, with how many of them it has.
pub(super) fn checks_of(code: &Code, columns: &[u32]) -> impl Iterator<Item = (u32, usize)> + use<> {
    let mut edges = std::collections::BTreeMap::new();
    for &check in columns.iter().flat_map(|&column| &code.matrix().columns[column as usize]) {
        *edges.entry(check).or_default() += 1;
    }
    edges.into_iter()
}

/// The cyclic shifts of a set of columns, each ascending. A code without circulants has only the set itself.
pub(super) fn shifts<'a>(code: &'a Code, columns: &'a [u32]) -> impl Iterator<Item = Vec<u32>> + 'a {
    let (graph, end, checks) = (code.circulants(), code.columns() as u32, code.checks().len() as u32);
    let lift = graph.lift() as u32;
    // In the order of DVB, one shift moves the accumulator by a check of each layer.
    let first_parity = if graph.has_accumulator() { end - checks } else { end };
    let shifted = move |column: u32, by: u32| match column.checked_sub(first_parity) {
        Some(parity) => first_parity + (parity + by * (checks / lift)) % checks,
        None => column - column % lift + (column + by) % lift,
    };
    let all = (0..lift).map(move |by| {
        let mut set = Vec::from_iter(columns.iter().map(|&column| shifted(column, by)));
        set.sort_unstable();
        set
    });
    // The last circulant of a trimmed code is not whole.
    all.filter(move |set| set.iter().all(|&column| column < end))
}
