//! The subgraphs of families, as SVG. No text in it comes from the user.

use super::sets::checks_of;
use super::{BitKind, Family};
use crate::code::Code;

/// The side of a family's square, the squares in a row, and the height of the legend.
const SIDE: f64 = 340.0;
const COLUMNS: usize = 3;
const LEGEND: f64 = 40.0;
/// A larger subgraph would be a blot.
const MOST_BITS: usize = 100;
/// By [`BitKind`].
const COLOURS: [&str; 5] = ["#0072b2", "#e69f00", "#999999", "#009e73", "#cc79a7"];
const UNSATISFIED: &str = "#d55e00";

type Point = [f64; 2];

pub(super) fn svg(code: &Code, families: &[Family]) -> String {
    let (width, height) = (SIDE * COLUMNS as f64, LEGEND + SIDE * families.len().div_ceil(COLUMNS) as f64);
    let mut lines = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="14">"#
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.to_owned(),
    ];
    let bits = BitKind::ALL.map(|kind| (bit([0.0; 2], kind, ""), format!("{kind} bit")));
    let checks = [(false, "satisfied check"), (true, "unsatisfied check")]
        .map(|(is, name)| (check([0.0; 2], is), name.to_owned()));
    for (nth, (mark, name)) in bits.into_iter().chain(checks).enumerate() {
        lines.push(format!(
            r#"<g transform="translate({} 20)">{mark}<text x="12" y="5">{name}</text></g>"#,
            20 + 140 * nth
        ));
    }
    for (nth, family) in families.iter().enumerate() {
        let Family { bits, unsatisfied, kind, count, .. } = family;
        let (x, y) = (SIDE * (nth % COLUMNS) as f64, LEGEND + SIDE * (nth / COLUMNS) as f64);
        let frames = if *count == 1 { "frame" } else { "frames" };
        lines.push(format!(
            r#"<g transform="translate({x} {y})"><text x="{}" y="18" text-anchor="middle">({bits}, {unsatisfied}) {kind}, {count} {frames}</text>"#,
            SIDE / 2.0
        ));
        lines.extend(if *bits <= MOST_BITS { subgraph(code, family) } else { Vec::new() });
        lines.push("</g>".to_owned());
    }
    lines.join("\n") + "\n</svg>\n"
}

fn bit([x, y]: Point, kind: BitKind, title: &str) -> String {
    format!(
        r#"<circle cx="{x:.1}" cy="{y:.1}" r="6" fill="{}"><title>{title}</title></circle>"#,
        COLOURS[kind as usize]
    )
}

fn check([x, y]: Point, is_unsatisfied: bool) -> String {
    let fill = if is_unsatisfied { UNSATISFIED } else { "white" };
    format!(
        r#"<rect x="{:.1}" y="{:.1}" width="8" height="8" fill="{fill}" stroke="black"/>"#,
        x - 4.0,
        y - 4.0
    )
}

fn subgraph(code: &Code, family: &Family) -> Vec<String> {
    let columns = Vec::from_iter(family.positions.iter().map(|&column| column as u32));
    let checks = Vec::from_iter(checks_of(code, &columns));
    // The bits come first among the nodes.
    let node = |row: &u32| columns.len() + checks.partition_point(|(check, _)| check < row);
    let rows = columns.iter().map(|&column| &code.matrix().columns[column as usize]);
    let edges =
        Vec::from_iter(rows.enumerate().flat_map(|(bit, rows)| rows.iter().map(move |row| [bit, node(row)])));
    let places = lay_out(columns.len() + checks.len(), &edges);
    let lines = edges.iter().map(|edge| {
        let [[x1, y1], [x2, y2]] = edge.map(|node| places[node]);
        format!(r#"<line x1="{x1:.1}" y1="{y1:.1}" x2="{x2:.1}" y2="{y2:.1}" stroke="gray"/>"#)
    });
    let bits = places.iter().zip(&family.kinds).zip(&columns);
    let bits = bits.map(|((&place, &kind), column)| bit(place, kind, &format!("column {column}")));
    let checks =
        places[columns.len()..].iter().zip(&checks).map(|(&place, (_, edges))| check(place, edges % 2 == 1));
    lines.chain(bits).chain(checks).collect()
}

/// Places nodes in a square so that their distances are like those in the graph, by stress majorisation.
fn lay_out(count: usize, edges: &[[usize; 2]]) -> Vec<Point> {
    let distances = Vec::from_iter((0..count).map(|from| hops(from, count, edges)));
    // A sunflower's spiral starts the nodes evenly apart.
    let start = |nth: usize| [libm::cos, libm::sin].map(|wave| (nth as f64).sqrt() * wave(2.4 * nth as f64));
    let mut places = Vec::from_iter((0..count).map(start));
    for node in (0..count).cycle().take(150 * count) {
        let (mut sum, mut total) = ([0.0; 2], 0.0);
        for (other, &wanted) in places.iter().zip(&distances[node]).filter(|(_, wanted)| **wanted > 0.0) {
            let away = [0, 1].map(|axis| places[node][axis] - other[axis]);
            let (length, weight) =
                ((away[0] * away[0] + away[1] * away[1]).sqrt().max(1e-9), 1.0 / (wanted * wanted));
            sum = [0, 1].map(|axis| sum[axis] + weight * (other[axis] + wanted * away[axis] / length));
            total += weight;
        }
        places[node] = sum.map(|sum| sum / f64::max(total, 1e-9));
    }
    for (axis, first) in [(0, 25.0), (1, 40.0)] {
        let (low, high) = places
            .iter()
            .fold((f64::MAX, f64::MIN), |(l, h), place| (l.min(place[axis]), h.max(place[axis])));
        for place in &mut places {
            place[axis] = first + (SIDE - 60.0) * (place[axis] - low) / (high - low).max(1.0);
        }
    }
    places
}

/// The edges from one node to each other. Parts that are not connected get a fixed distance.
fn hops(from: usize, count: usize, edges: &[[usize; 2]]) -> Vec<f64> {
    let (mut hops, mut depth) = (vec![None; count], 0);
    hops[from] = Some(0);
    while hops.contains(&Some(depth)) {
        for [near, far] in edges.iter().flat_map(|&[a, b]| [[a, b], [b, a]]) {
            if hops[near] == Some(depth) {
                hops[far].get_or_insert(depth + 1);
            }
        }
        depth += 1;
    }
    hops.into_iter().map(|hops| hops.map_or(2.0 + (count as f64).sqrt(), f64::from)).collect()
}
