//! The flooding schedule against its reference.

use parshape_kernels::decoder::{
    Decodable, Edge, Frames, Graph, Outcome, Rule, Scratch, Settings, decode_flooding, reference,
};

use crate::{Random, backends};

struct Queue<'a, T> {
    frames: &'a [Vec<T>],
    results: Vec<Option<(Vec<T>, Outcome)>>,
}

impl<T: Copy> Frames<T> for Queue<'_, T> {
    fn next(&mut self, llrs: &mut [T]) -> Option<usize> {
        llrs.copy_from_slice(self.frames.get(self.results.len())?);
        self.results.push(None);
        Some(self.results.len() - 1)
    }

    fn wanted(&self) -> usize {
        self.frames[0].len()
    }

    fn budget(&self, frame: usize) -> u32 {
        1 + frame as u32 % 9
    }

    fn finish(&mut self, frame: usize, posteriors: &[T], outcome: Outcome) {
        self.results[frame] = Some((posteriors.to_vec(), outcome));
    }
}

fn assert_equal<T: Decodable>(graph: &Graph, rule: Rule, limit: i32, random: &mut Random) -> usize {
    let settings = Settings { rule, limit, iterations: 6, early_stop: true, alternate: false };
    let frame = |nth: usize| {
        let shift = limit / (2 + nth as i32 % 4 * 6);
        Vec::from_iter(
            (0..graph.bits()).map(|_| T::wrap((random.below(limit as usize) as i32 - shift).max(-limit))),
        )
    };
    let frames = Vec::from_iter((0..if graph.lift() == 1 { 70 } else { 8 }).map(frame));
    let expected = Vec::from_iter(frames.iter().cloned().zip(0..).map(|(mut llrs, nth)| {
        let outcome = reference::decode_flooding(
            graph,
            &Settings { iterations: 6.min(1 + nth % 9), ..settings },
            &mut llrs,
        );
        Some((llrs, outcome))
    }));
    for backend in backends() {
        let mut queue = Queue { frames: &frames, results: Vec::new() };
        decode_flooding(backend, graph, &settings, &mut Scratch::default(), &mut queue);
        assert!(queue.results == expected, "{backend:?}, lift {}, {rule:?}", graph.lift());
    }
    expected.iter().flatten().filter(|(_, outcome)| outcome.converged).count()
}

#[test]
fn every_rule_floods_like_the_reference() {
    let (mut random, table, mut converged) =
        (Random::new(3), [3, 2, 2, 2, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0], 0);
    for lift in [1, 7, 64, 75] {
        let mut layer = |first: u32| {
            let columns = (first..first + 3 + first % 4).map(|i| i * 5 % 12);
            Vec::from_iter(columns.map(|column| Edge { column, shift: random.below(lift) as u32 }))
        };
        let layers = Vec::from_iter((0..9).map(&mut layer));
        let with_accumulator = (lift > 1).then(|| Graph::with_accumulator(lift, 12, layers.clone()));
        for graph in with_accumulator.into_iter().chain([Graph::new(lift, 12, layers)]) {
            for rule in [Rule::Offset(1), Rule::Normalised(13), Rule::Corrected(table), Rule::BoxPlus(table)]
            {
                converged += assert_equal::<i8>(&graph, rule, 47, &mut random);
                converged += assert_equal::<i16>(&graph, rule, 1536, &mut random);
            }
        }
    }
    assert!(converged > 50, "{converged}");
}
