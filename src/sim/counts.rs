//! What a simulation counts, and how sure it is.

/// How one frame went.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The wrong bits in the user's data. Any makes a frame error.
    pub bit_errors: u32,
    /// The wrong bits in the decoded message, before a dematcher spreads them.
    pub message_errors: u32,
    /// The decoder's iterations.
    pub iterations: u32,
    /// Whether the decoder's own test passed.
    pub converged: bool,
    /// With HARQ: the transmissions that were made, and how many the block could have had.
    pub transmissions: [u16; 2],
}

/// The totals of the frames at one SNR.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// The frames sent.
    pub frames: u64,
    /// The frames with a wrong bit in the user's data.
    pub frame_errors: u64,
    /// The wrong bits in the user's data.
    pub bit_errors: u64,
    /// The frame errors in which the decoder converged, to another codeword.
    pub undetected_errors: u64,
    /// The frame errors with at most [`Self::FEW_BITS`] wrong message bits: the mark of a floor.
    pub few_bit_errors: u64,
    /// The iterations of all frames.
    pub iterations: u64,
    /// The indices of the first [`Self::MAX_FAILED_FRAMES`] frame errors.
    pub failed_frames: Vec<u64>,
    /// The indices of the first [`Self::MAX_SMALL_FAILURES`] frame errors with at most [`Self::SMALL`] wrong
    /// message bits. They are kept apart, so that the waterfall's failures do not crowd them out.
    pub small_failures: Vec<u64>,
    /// With HARQ, by transmission: the blocks that it was made for, and those that were not right after it.
    pub transmissions: Vec<[u64; 2]>,
}

impl Counts {
    /// As many as the outer BCH code of DVB-S2 corrects.
    pub const FEW_BITS: u32 = 12;
    /// The limit of [`Self::failed_frames`].
    pub const MAX_FAILED_FRAMES: usize = 100;

    /// The most wrong message bits of one of [`Self::small_failures`].
    pub const SMALL: u32 = 32;
    /// The limit of [`Self::small_failures`].
    pub const MAX_SMALL_FAILURES: usize = 1000;

    pub(crate) fn add(&mut self, index: u64, outcome: Outcome) {
        self.frames += 1;
        self.iterations += u64::from(outcome.iterations);
        let [made, most] = outcome.transmissions.map(usize::from);
        self.transmissions.resize(most.max(self.transmissions.len()), [0; 2]);
        for (nth, [sent, wrong]) in self.transmissions.iter_mut().enumerate() {
            (*sent, *wrong) =
                (*sent + u64::from(nth < made), *wrong + u64::from(nth + 1 < made || outcome.bit_errors > 0));
        }
        if outcome.bit_errors > 0 {
            self.frame_errors += 1;
            self.bit_errors += u64::from(outcome.bit_errors);
            self.undetected_errors += u64::from(outcome.converged);
            self.few_bit_errors += u64::from(outcome.message_errors <= Self::FEW_BITS);
            if self.failed_frames.len() < Self::MAX_FAILED_FRAMES {
                self.failed_frames.push(index);
            }
            if outcome.message_errors <= Self::SMALL && self.small_failures.len() < Self::MAX_SMALL_FAILURES {
                self.small_failures.push(index);
            }
        }
    }

    /// The frame error rate.
    pub fn fer(&self) -> f64 {
        self.frame_errors as f64 / self.frames.max(1) as f64
    }

    /// The bit error rate (BER) of the user's data, where a frame has `data_bits`.
    pub fn ber(&self, data_bits: usize) -> f64 {
        self.bit_errors as f64 / (self.frames as f64 * data_bits as f64).max(1.0)
    }

    /// The exact (Clopper–Pearson) two-sided 95% interval of the frame error rate.
    pub fn fer_interval(&self) -> (f64, f64) {
        let (n, errors) = (self.frames as f64, self.frame_errors as f64);
        (lower_limit(errors, n), 1.0 - lower_limit(n - errors, n))
    }

    /// The iterations of an average frame.
    pub fn mean_iterations(&self) -> f64 {
        self.iterations as f64 / self.frames.max(1) as f64
    }
}

/// The probability at which `k` or more successes in `n` trials have a chance of 2.5%.
fn lower_limit(k: f64, n: f64) -> f64 {
    if k <= 0.0 {
        return 0.0;
    }
    let log_choices = libm::lgamma(n + 1.0) - libm::lgamma(k + 1.0) - libm::lgamma(n - k + 1.0);
    let (mut low, mut high) = (0.0, k / n);
    for _ in 0..60 {
        let p = f64::midpoint(low, high);
        // With p below k / n, the terms fall from the first one on.
        let mut term = (log_choices + k * p.ln() + (n - k) * (-p).ln_1p()).exp();
        let (mut tail, mut i) = (0.0, k);
        while term > 1e-12 * tail && tail < 0.025 {
            tail += term;
            term *= (n - i) / (i + 1.0) * p / (1.0 - p);
            i += 1.0;
        }
        (low, high) = if tail < 0.025 { (p, high) } else { (low, p) };
    }
    low
}
