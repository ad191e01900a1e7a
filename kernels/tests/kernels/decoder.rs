use parshape_kernels::Element;
use parshape_kernels::decoder::{
    Decodable, Edge, Frames, Graph, Mapped, Mapper, Outcome, Rule, Scratch, Settings, Strand, decode,
    decode_mapped, reference,
};

use crate::{Random, backends};

const TABLE: [u8; 16] = [3, 2, 2, 2, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0];
const WIDE_TABLE: [u8; 16] = [41, 34, 27, 22, 18, 15, 12, 9, 7, 6, 4, 4, 3, 2, 2, 0];

struct Batch<T> {
    frames: Vec<Vec<T>>,
    next: usize,
    wanted: usize,
    results: Vec<Option<(Vec<T>, Outcome)>>,
}

impl<T: Element> Frames<T> for Batch<T> {
    fn next(&mut self, llrs: &mut [T]) -> Option<usize> {
        let frame = self.frames.get(self.next)?;
        llrs[..frame.len()].copy_from_slice(frame);
        self.next += 1;
        Some(self.next - 1)
    }

    fn wanted(&self) -> usize {
        self.wanted
    }

    fn finish(&mut self, frame: usize, posteriors: &[T], outcome: Outcome) {
        assert!(self.results[frame].replace((posteriors.to_vec(), outcome)).is_none());
    }
}

/// Layers of these degrees. With a lift, a block often has two or three diagonals.
fn layers(random: &mut Random, lift: usize, columns: usize, degrees: &[usize]) -> Vec<Vec<Edge>> {
    let layer = |&degree: &usize| {
        let mut edges = Vec::new();
        while edges.len() < degree {
            let edge = Edge { column: random.below(columns) as u32, shift: random.below(lift) as u32 };
            if !edges.contains(&edge) {
                edges.push(edge);
            }
        }
        edges
    };
    degrees.iter().map(layer).collect()
}

/// The zero word under more and more noise, and now and then any value at all.
fn frames<T: Element>(random: &mut Random, count: usize, bits: usize, unit: i32) -> Vec<Vec<T>> {
    let llr = |random: &mut Random, frame: usize| match frame % 4 {
        3 => T::wrap(random.below(1 << 16) as i32),
        level => T::wrap(unit * 3 + (random.below(200) as i32 - 100) * unit * (level as i32 + 6) / 220),
    };
    (0..count).map(|frame| (0..bits).map(|_| llr(random, frame)).collect()).collect()
}

/// Returns how many frames converged and how many did not.
fn compare<T: Decodable + std::fmt::Debug>(
    graph: &Graph,
    count: usize,
    unit: i32,
    table: [u8; 16],
) -> [usize; 2] {
    let (mut random, mut tally) = (Random::new(graph.bits() as u64), [0, 0]);
    // The scratch is never cleared, so all but the first run start from another's leavings.
    let mut scratch = Scratch::default();
    let rules =
        [Rule::Offset(unit as u8 / 2), Rule::Normalised(13), Rule::Corrected(table), Rule::BoxPlus(table)];
    // Each rule with all posteriors, and with those of the first columns from LLRs within the limit:
    // only then do the bits of an accumulator go without posteriors.
    for (i, rule) in rules.into_iter().cycle().take(8).enumerate() {
        let limit = [12 * unit - 1, T::MAX_LIMIT, 10 * unit][usize::from(i == 1) + 2 * usize::from(i == 7)];
        let early_stop = !(i + graph.lift()).is_multiple_of(3);
        let settings =
            Settings { rule, limit, iterations: 5, early_stop, alternate: (i + graph.bits()) % 3 != 1 };
        let mut frames = frames::<T>(&mut random, count, graph.bits(), unit);
        if i >= 4 {
            let clip = |llr: &mut T| *llr = T::wrap(((*llr).into() * (i as i32 - 3)).clamp(-limit, limit));
            frames.iter_mut().flatten().for_each(clip);
        }
        let wanted = if i == 0 || i >= 4 { graph.bits() / 3 } else { graph.bits() };
        let expected = frames.iter().map(|frame| {
            let mut posteriors = frame.clone();
            let outcome = reference::decode(graph, &settings, &mut posteriors);
            tally[usize::from(!outcome.converged)] += 1;
            Some((posteriors[..wanted].to_vec(), outcome))
        });
        let expected: Vec<_> = expected.collect();
        for backend in backends() {
            let mut batch = Batch { frames: frames.clone(), next: 0, wanted, results: vec![None; count] };
            decode(backend, graph, &settings, &mut scratch, &mut batch);
            assert!(batch.results == expected, "{backend:?}, {rule:?}, lift {}", graph.lift());
        }
    }
    tally
}

fn compare_all(graphs: impl Iterator<Item = Graph>, count: usize) {
    let mut tally = [0, 0];
    for graph in graphs {
        for part in [compare::<i8>(&graph, count, 4, TABLE), compare::<i16>(&graph, count, 64, WIDE_TABLE)] {
            tally = [tally[0] + part[0], tally[1] + part[1]];
        }
    }
    assert!(tally.iter().all(|&frames| frames >= 10), "too few frames of one kind: {tally:?}");
}

#[test]
fn lifted_graphs_of_every_degree_equal_the_reference() {
    let degrees: Vec<usize> = (0..=16).chain([30]).collect();
    let graph = |lift| Graph::new(lift, 26, layers(&mut Random::new(lift as u64), lift, 25, &degrees));
    compare_all([2, 15, 16, 33, 64, 65, 127, 128, 129].into_iter().map(graph), 4);
}

#[test]
fn accumulators_equal_the_reference() {
    let graph = |(lift, q)| {
        Graph::with_accumulator(lift, 9, layers(&mut Random::new(q as u64), lift, 9, &vec![3; q]))
    };
    compare_all([(64, 2), (70, 15), (360, 16), (95, 19)].into_iter().map(graph), 4);
}

#[test]
fn direct_edges_of_every_degree_equal_the_reference() {
    let degrees: Vec<usize> = (0..=14).chain([25]).collect();
    let mut graphs = Vec::new();
    for lift in [20, 64, 100] {
        let mut layers = layers(&mut Random::new(lift as u64), lift, 12, &degrees);
        graphs.push(Graph::with_accumulator(lift, 12, layers.clone()));
        for (column, layer) in (12..).zip(&mut layers) {
            layer.push(Edge { column, shift: column % 3 });
        }
        graphs.push(Graph::new(lift, 12 + degrees.len(), layers));
    }
    compare_all(graphs.into_iter(), 4);
}

#[test]
fn frames_in_lanes_equal_the_reference() {
    let degrees: Vec<usize> = (0..40).map(|row| row % 9).collect();
    for count in [63, 131] {
        compare_all([Graph::new(1, 60, layers(&mut Random::new(1), 1, 60, &degrees))].into_iter(), count);
    }
}

#[test]
fn zero_llrs_never_converge() {
    for lift in [1, 64] {
        let graph = Graph::new(lift, 8, layers(&mut Random::new(2), lift, 8, &[4; 4]));
        let settings =
            Settings { rule: Rule::Offset(1), limit: 47, iterations: 3, early_stop: true, alternate: false };
        for backend in backends() {
            let mut batch =
                Batch { frames: vec![vec![0i8; graph.bits()]], next: 0, wanted: 0, results: vec![None] };
            decode(backend, &graph, &settings, &mut Scratch::default(), &mut batch);
            assert_eq!(batch.results, [Some((vec![], Outcome { converged: false, iterations: 3 }))]);
        }
    }
}

/// Any words, on strands in any order. Returns how many frames converged and how many did not.
fn compare_mapped<T: Decodable + std::fmt::Debug>(
    [lift, q, bits, width]: [usize; 4],
    unit: i32,
    table: [u8; 16],
) -> [usize; 2] {
    let (mut random, mut tally, mut scratch) =
        (Random::new((lift * q + width) as u64), [0, 0], Scratch::default());
    let (columns, count) = if lift == 1 { (q, 67) } else { (6, 4) };
    let mut layers = layers(&mut random, lift, columns, &vec![3; q]);
    let graph = if lift == 1 {
        for (i, edges) in layers.iter_mut().enumerate() {
            edges.extend(
                (i.saturating_sub(1)..=i).map(|bit| Edge { column: (columns + bit) as u32, shift: 0 }),
            );
        }
        Graph::new(1, columns + q, layers)
    } else {
        Graph::with_accumulator(lift, columns, layers)
    };
    let len = if q % bits == 0 { lift } else { lift / bits };
    let strand = |i: usize| Strand { layer: i % q, first: i / q * len, rotation: random.below(len) };
    let mut strands = Vec::from_iter((0..q * lift / len).map(strand));
    strands.sort_by_cached_key(|_| random.below(1000));
    let words =
        (0..1 << bits).map(|label| if label == 0 { 0 } else { 1 + random.below((1 << width) - 1) as u16 });
    let mapper = Mapper::new(words.collect(), width, q, len, &strands);
    let (mapped, wanted) = (Mapped { mapper: &mapper, table }, columns * lift);

    let rules = [Rule::Offset(1), Rule::Normalised(13), Rule::Corrected(table), Rule::BoxPlus(table)];
    for (i, rule) in rules.into_iter().enumerate() {
        let limit = if i == 1 { 5 * unit } else { 12 * unit - 1 };
        let settings = Settings { rule, limit, iterations: 6, early_stop: i != 2, alternate: i != 0 };
        let mut frames = frames::<T>(&mut random, count, wanted + mapper.slots(), unit);
        frames.iter_mut().flatten().for_each(|llr| *llr = T::wrap((*llr).into().clamp(-limit, limit)));
        let expected = Vec::from_iter(frames.iter().map(|frame| {
            let (posteriors, outcome) = reference::decode_mapped(&graph, mapped, &settings, frame);
            tally[usize::from(!outcome.converged)] += 1;
            Some((posteriors[..wanted].to_vec(), outcome))
        }));
        for backend in backends() {
            let mut batch = Batch { frames: frames.clone(), next: 0, wanted, results: vec![None; count] };
            decode_mapped(backend, &graph, Some(mapped), &settings, &mut scratch, &mut batch);
            assert!(batch.results == expected, "{backend:?}, {rule:?}, lift {lift}, {bits} bits");
        }
    }
    tally
}

#[test]
fn mapped_parity_equals_the_reference() {
    let shapes = [
        [360, 6, 3, 4],
        [64, 4, 2, 2],
        [129, 5, 3, 16],
        [68, 7, 4, 3],
        [65, 3, 1, 2],
        [1, 12, 3, 4],
        [1, 8, 4, 1],
    ];
    let tallies = shapes
        .map(|shape| [compare_mapped::<i8>(shape, 4, TABLE), compare_mapped::<i16>(shape, 64, WIDE_TABLE)]);
    for kind in 0..2 {
        assert!(tallies.as_flattened().iter().map(|tally| tally[kind]).sum::<usize>() >= 30, "{tallies:?}");
    }
}
