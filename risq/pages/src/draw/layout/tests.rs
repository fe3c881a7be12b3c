use super::*;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn figure(width: f64, depth: usize) -> Figure {
    Figure { size: Size { width, height: 30.0 }, outline: Outline::Box, depth, row: None }
}

fn wire(from: usize, to: usize) -> Wire {
    Wire { from, to, span: 2, label: None }
}

/// How far a point lies outside a frame that is larger by `margin`; negative inside it.
fn distance(frame: &Frame, point: Point, margin: Size) -> f64 {
    f64::max(
        (frame.centre.x - point.x).abs() - (frame.size.width + margin.width) / 2.0,
        (frame.centre.y - point.y).abs() - (frame.size.height + margin.height) / 2.0,
    )
}

fn random_graph(seed: u64) -> (Vec<Figure>, Vec<Wire>) {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut below = |limit: usize| random.next_u32() as usize % limit;
    let count = 1 + below(25);
    let figures = (0..count).map(|_| figure(20.0 + below(200) as f64, below(5))).collect();
    let wires = (0..below(50)).map(|_| {
        let from = below(count);
        let to = below(count);
        let size = Size { width: 10.0 + below(150) as f64, height: 10.0 + below(90) as f64 };
        Wire { label: (from == to || below(2) == 0).then_some(size), ..wire(from, to) }
    });
    (figures, wires.collect())
}

#[test]
fn nothing_overlaps_in_graphs_with_cycles_loops_and_parallel_wires() {
    for seed in 0..200 {
        let (figures, wires) = random_graph(seed);
        let layout = Layout::new(&figures, &wires, &[]);
        let labels = layout.routes.iter().filter_map(|route| route.label);
        let frames: Vec<Frame> = layout.figures.iter().copied().chain(labels).collect();
        for (index, frame) in frames.iter().enumerate() {
            let Frame { centre, size } = *frame;
            assert!(
                frames[..index].iter().all(|other| distance(other, centre, size) > 0.0),
                "{seed}"
            );
            assert!(centre.x - size.width / 2.0 > -1e-6 && centre.y - size.height / 2.0 > -1e-6);
            assert!(centre.x + size.width / 2.0 < layout.size.width + 1e-6);
            assert!(centre.y + size.height / 2.0 < layout.size.height + 1e-6);
        }
    }
}

#[test]
fn wires_join_the_outlines_of_their_ends_and_pass_through_no_figure() {
    for seed in 0..200 {
        let (figures, wires) = random_graph(seed);
        let layout = Layout::new(&figures, &wires, &[]);
        let outside = |figure: usize, at| distance(&layout.figures[figure], at, Size::default());
        for (wire, Route { points, .. }) in wires.iter().zip(&layout.routes) {
            assert!(outside(wire.from, points[0]).abs() < 0.1, "{seed}");
            assert!(outside(wire.to, points[points.len() - 1]).abs() < 0.1, "{seed}");
            for (leg, part) in points.windows(2).flat_map(|leg| (0..9).map(move |part| (leg, part)))
            {
                let between = |a: f64, b: f64| a + (b - a) * f64::from(part) / 9.0;
                let at = Point { x: between(leg[0].x, leg[1].x), y: between(leg[0].y, leg[1].y) };
                assert!((0..figures.len()).all(|figure| outside(figure, at) > -0.1), "{seed}");
            }
        }
    }
}

#[test]
fn a_tree_keeps_its_children_in_order_under_their_parent() {
    let figures: Vec<Figure> = (0..7).map(|index| figure(50.0, index)).collect();
    let wires: Vec<Wire> = (1..7).map(|child| wire((child - 1) / 2, child)).collect();
    let x: Vec<f64> =
        Layout::new(&figures, &wires, &[]).figures.iter().map(|f| f.centre.x).collect();
    for parent in 0..3 {
        let left = x[2 * parent + 1];
        let right = x[2 * parent + 2];
        assert!(left < right && (x[parent] - f64::midpoint(left, right)).abs() < 1e-6, "{x:?}");
    }
}

#[test]
fn a_needless_crossing_is_removed() {
    let figures = [0, 0, 1, 1].map(|depth| figure(50.0, depth));
    let layout = Layout::new(&figures, &[wire(0, 2), wire(0, 3), wire(1, 2)], &[]);
    let x = |figure: usize| layout.figures[figure].centre.x;
    assert_eq!(x(0) < x(1), x(3) < x(2));
}

#[test]
fn a_broad_graph_is_turned_sideways() {
    let figures: Vec<Figure> = (0..100).map(|index| figure(80.0, index.min(1))).collect();
    let layout =
        Layout::new(&figures, &(1..100).map(|leaf| wire(0, leaf)).collect::<Vec<_>>(), &[]);
    assert!(layout.sideways && layout.size.width < 400.0);
}

#[test]
fn a_deep_chain_whose_links_all_share_a_child_takes_linear_room() {
    let count = 10_000;
    let figures: Vec<Figure> = (0..count).map(|depth| figure(50.0, depth)).collect();
    let wires = (1..count).flat_map(|node| [wire(node - 1, node), wire(node - 1, count - 1)]);
    let layout = Layout::new(&figures, &wires.collect::<Vec<_>>(), &[]);
    assert!(layout.figures.is_sorted_by(|a, b| a.centre.y < b.centre.y));
    assert!(layout.routes.iter().map(|route| route.points.len()).sum::<usize>() < 50 * count);
}
