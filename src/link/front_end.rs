//! From samples to the decoder, by the quickest way that the decoder's stage allows.

use parshape_kernels::signal::noise::BLOCK;

use super::Link;
#[cfg(feature = "parallel")]
use crate::channel::Medium;
use crate::decoder::{Llr, Quantiser, first_nan};
use crate::mapping::{Mapping, Signal, Tables};

/// Takes whole blocks of samples, each with its offset.
type Blocks<'a> = dyn FnMut(usize, &[f32]) + 'a;

/// A link's demapper, with its tables.
#[derive(Clone)]
pub(crate) struct FrontEnd {
    link: Link,
    tables: Tables,
    /// A frame with zeros for its NaNs.
    erased: Vec<f32>,
}

impl FrontEnd {
    pub fn new(link: &Link) -> Self {
        Self { link: link.clone(), tables: Tables::new(link.mapping()), erased: Vec::new() }
    }

    pub fn prepare(&mut self, erases_nan: bool) {
        crate::memory::reserve(&mut self.erased, if erases_nan { self.link.samples() } else { 0 });
    }

    /// Sends a frame over a channel, straight into the decoder.
    #[cfg(feature = "parallel")]
    pub fn send(&mut self, medium: &Medium, sent: &[u8], seed: u64, quantiser: &mut Quantiser) {
        let (link, count) = (&self.link, self.link.samples());
        let Some(channel) = medium.plain() else {
            return medium.stream_llrs(sent, link.n(), seed, link.0.bit_priors(), &mut |start, llrs| {
                link.0.order.receive(start, llrs, 1.0, quantiser)
            });
        };
        if link.0.order.is_in_order()
            && channel.send_bytes(sent, link.n(), seed, link.0.bit_priors(), quantiser).is_some()
        {
            return;
        }
        self.demap(channel.mapping(), channel.signal(), quantiser, |take| {
            channel.stream(sent, count, seed, |start, samples| take(start, samples));
        });
    }

    /// Takes a frame that has been checked. Without a signal, it estimates one.
    pub fn receive(
        &mut self,
        mapping: &Mapping,
        samples: &[f32],
        signal: Option<Signal>,
        quantiser: &mut Quantiser,
    ) {
        let Some(signal) = mapping.signal_of(samples, signal) else {
            let n = self.link.n();
            return (0..n)
                .step_by(BLOCK)
                .for_each(|start| quantiser.write(start, &[0i8; BLOCK][..BLOCK.min(n - start)], 1.0));
        };
        self.demap(mapping, signal, quantiser, |take| take(0, samples));
    }

    /// The same for a frame that may hold NaNs. Their bits are left to the priors.
    pub fn receive_erasing(
        &mut self,
        mapping: &Mapping,
        samples: &[f32],
        signal: Option<Signal>,
        quantiser: &mut Quantiser,
    ) {
        if first_nan(samples, mapping.backend()).is_none() {
            return self.receive(mapping, samples, signal, quantiser);
        }
        let mut erased = std::mem::take(&mut self.erased);
        // A gain is found from the other samples alone.
        let symbols = samples.chunks(mapping.modulation().dimensions());
        erased.clear();
        erased.extend(symbols.filter(|symbol| !symbol.iter().any(|x| x.is_nan())).flatten());
        let signal = mapping.signal_of(&erased, signal);
        erased.clear();
        erased.extend(
            samples.iter().map(|&sample| if sample.is_nan() || signal.is_none() { 0.0 } else { sample }),
        );
        self.receive(mapping, &erased, signal, quantiser);
        self.erased = erased;

        let (link, section) = (&self.link.0, self.link.n() / mapping.label_bits());
        for (index, _) in samples.iter().enumerate().filter(|(_, sample)| sample.is_nan()) {
            for place in (index / mapping.label_dimensions()..self.link.n()).step_by(section) {
                let mut prior = [0.0];
                link.bit_priors().add([0.0; 2], place, &[0.0], &mut prior);
                link.order.receive(place, &prior, 1.0, quantiser);
            }
        }
    }

    fn demap(
        &mut self,
        mapping: &Mapping,
        signal: Signal,
        quantiser: &mut Quantiser,
        blocks: impl FnOnce(&mut Blocks),
    ) {
        let (n, order, priors) = (self.link.n(), &self.link.0.order, self.link.0.bit_priors());
        if quantiser.takes_table && mapping.has_table() && mapping.has_points_of(self.link.mapping()) {
            self.tables.choose(mapping, signal);
            return blocks(&mut |start, samples| {
                self.tables.demap(mapping, (signal, n), (start, samples), |start, llrs| {
                    order.receive(start, llrs, i8::SCALE, quantiser)
                });
            });
        }
        let is_bare = priors.classes.is_empty() && order.is_in_order() && quantiser.scales_exactly();
        if let Some([factor, 0.0]) = mapping.llr_line(signal).filter(|_| is_bare) {
            return blocks(&mut |start, samples| quantiser.write_times(start, samples, factor));
        }
        let mut demapping = mapping.demapping(signal, n, priors);
        blocks(&mut |start, samples| {
            for (start, samples) in (start..).step_by(BLOCK).zip(samples.chunks(BLOCK)) {
                demapping.run(start, samples, |start, llrs| order.receive(start, llrs, 1.0, quantiser));
            }
        });
    }
}
