//! What a caller sees of a frame between two iterations, and how it steers it.

use parshape_kernels::decoder::{
    Edge, Frames, Graph, Lent, Next, Outcome, PosteriorView, Rule, Scratch, Settings, decode, reference,
};
use parshape_kernels::signal::llrs::count_beyond;

use crate::{Random, backends};

const TABLE_SUM_PRODUCT: Rule = Rule::TableSumProduct([
    [63, 36, 21, 16, 13, 10, 8, 6, 5, 4, 3, 2, 2, 2, 2, 0],
    [14, 10, 8, 7, 6, 5, 4, 4, 3, 3, 2, 2, 2, 2, 1, 0],
]);
const COLUMNS: usize = 12;

/// The unsatisfied checks by layer, the weak bits with and without room for them, and the decisions.
type Sight = (Vec<usize>, Vec<u32>, Option<usize>, Vec<u64>);

fn look(graph: &Graph, view: &dyn PosteriorView) -> Sight {
    let (mut weak, mut words) = (vec![0; graph.bits()], vec![u64::MAX; graph.bits() / 64 + 2]);
    let count = view.weak(COLUMNS - 1, 5, &mut weak).unwrap();
    weak.truncate(count);
    weak.sort_unstable();
    view.decide(&mut words);
    let unsatisfied = (0..graph.layer_count()).map(|layer| view.unsatisfied_checks(layer)).collect();
    (unsatisfied, weak, view.weak(2, 2, &mut [0; 20]), words)
}

fn steer(iterations: u32) -> Next {
    [Next::Iterate, Next::Rule(Rule::Offset(1)), Next::Rule(TABLE_SUM_PRODUCT), Next::Finish]
        [iterations as usize - 1]
}

struct Watched<'a> {
    graph: &'a Graph,
    llrs: Option<&'a [i8]>,
    lent: Option<Lent<'a, i8>>,
    wanted: usize,
    sights: Vec<Sight>,
    result: Option<(Vec<i8>, Outcome)>,
}

impl Frames<i8> for Watched<'_> {
    fn next(&mut self, llrs: &mut [i8]) -> Option<usize> {
        let own = self.llrs.take()?;
        if self.lent.is_none() {
            llrs[..own.len()].copy_from_slice(own);
        }
        Some(0)
    }

    fn lent(&self) -> Option<Lent<'_, i8>> {
        self.lent
    }

    fn wanted(&self) -> usize {
        self.wanted
    }

    fn after_iteration(&mut self, _: usize, iterations: u32, _: &[i8], view: &dyn PosteriorView) -> Next {
        self.sights.push(look(self.graph, view));
        steer(iterations)
    }

    fn finish(&mut self, _: usize, posteriors: &[i8], outcome: Outcome) {
        self.result = Some((posteriors.to_vec(), outcome));
    }
}

/// Plain, with an accumulator, and with a column of its own for each layer.
fn graphs(random: &mut Random, lift: usize) -> [Graph; 3] {
    let mut layer = |degree: usize| {
        let mut edges = Vec::new();
        while edges.len() < degree {
            let edge = Edge { column: random.below(COLUMNS) as u32, shift: random.below(lift) as u32 };
            edges.extend((!edges.contains(&edge)).then_some(edge));
        }
        edges
    };
    let layers = Vec::from_iter((1..=19).map(&mut layer));
    let own = |(edges, column): (&Vec<Edge>, u32)| [&edges[..], &[Edge { column, shift: 0 }]].concat();
    [
        Graph::new(lift, COLUMNS, layers.clone()),
        Graph::new(lift, COLUMNS + layers.len(), layers.iter().zip(COLUMNS as u32..).map(own)),
        Graph::with_accumulator(lift, COLUMNS, layers),
    ]
}

#[test]
fn views_changes_of_rule_and_lent_frames_equal_the_reference() {
    let (mut random, mut scratch) = (Random::new(1), Scratch::default());
    for lift in [20, 64, 80, 129, 360] {
        for (nth, graph) in graphs(&mut random, lift).iter().enumerate() {
            let first_column = usize::from(!graph.has_accumulator());
            let given = Vec::from_iter(
                (0..graph.bits()).map(|_| (random.below(90) as i8 - 25) / (1 + nth as i8 % 2)),
            );
            let mut llrs = Vec::from_iter(given.iter().map(|llr| *llr.min(&47)));
            llrs[..first_column * lift].fill(0);
            let settings = Settings {
                rule: TABLE_SUM_PRODUCT,
                limit: 47,
                iterations: 9,
                early_stop: false,
                alternate: lift > 64,
            };
            let (mut posteriors, mut sights, wanted) = (llrs.clone(), Vec::new(), COLUMNS * lift - 3);
            let outcome =
                reference::decode_steered(graph, &settings, &mut posteriors, wanted, |iterations, view| {
                    sights.push(look(graph, view));
                    steer(iterations)
                });
            assert!(
                outcome.iterations == 4 && sights[0].0.iter().sum::<usize>() > 0 && !sights[0].1.is_empty()
            );
            for backend in backends() {
                for lent in [None, Some(Lent { first_column, llrs: &given[first_column * lift..] })] {
                    let mut frame =
                        Watched { graph, llrs: Some(&llrs), lent, wanted, sights: vec![], result: None };
                    decode(backend, graph, &settings, &mut scratch, &mut frame);
                    assert!(frame.sights == sights, "{backend:?}, lift {lift}, graph {nth}");
                    assert!(frame.result == Some((posteriors[..wanted].to_vec(), outcome)));
                }
            }
        }
    }
}

#[test]
fn values_beyond_a_limit_are_counted() {
    let mut random = Random::new(2);
    let llrs = Vec::from_iter((0..40_000).map(|_| random.below(256) as i8));
    for (backend, length) in
        backends().into_iter().flat_map(|backend| [0, 63, 65, 40_000].map(|n| (backend, n)))
    {
        for limit in [0, 47, 127] {
            let expected = llrs[..length].iter().filter(|llr| llr.unsigned_abs() > limit).count();
            assert_eq!(count_beyond(backend, &llrs[..length], limit), expected);
        }
    }
}
