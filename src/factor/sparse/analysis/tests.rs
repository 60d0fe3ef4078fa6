use super::*;
use crate::Triangle;

/// The couplings of a mesh with `side` nodes in each of its dimensions.
fn mesh(dimensions: u32, side: i32) -> Pattern {
    let steps = |node: i32| {
        (0..dimensions).map(move |axis| side.pow(axis)).filter(move |step| node / step % side + 1 < side)
    };
    let (rows, columns): (Vec<_>, Vec<_>) =
        (0..side.pow(dimensions)).flat_map(|node| steps(node).map(move |step| (node + step, node))).unzip();
    Pattern::coo(side.pow(dimensions) as usize, &rows, &columns, 0, Triangle::Lower).unwrap()
}

#[test]
fn nested_dissection_saves_work_and_factors_the_same_matrix() {
    let pattern = mesh(3, 40);
    let mut analysis = Analysis::new(&pattern).unwrap();
    analysis.order_by_degree().unwrap();
    let before = analysis.size.1;
    analysis.dissect(&mut Threads::new(2)).unwrap();
    assert!(analysis.size.1 < 0.7 * before, "{:?} against {before}", analysis.size);

    let least = 12.0 * (std::f64::consts::FRAC_PI_2 / 41.0).sin().powi(2);
    let (diagonal, slots) = (vec![6.0; pattern.n], vec![-1.0; pattern.row.len()]);
    for (share, definite) in [(0.999, true), (1.001, false)] {
        let passed =
            analysis.decompose(&mut Space::new(pattern.n), &pattern, (&diagonal, &slots), share * least);
        assert_eq!(passed.unwrap(), definite);
    }
    // faer counts the same order's fill one entry at a time.
    let counted = Permuted::new(&pattern, &analysis.position).unwrap().lay_out().unwrap();
    assert_eq!(counted.error_in_advance(1.0), analysis.factored().error_in_advance(1.0));
}

/// A product that the residual missed would leave 2^-25 or more, so a tiny one has them all. An
/// error planted in one entry must show.
#[test]
fn the_residual_is_tiny_and_sees_a_planted_error_in_each_layout() {
    let mut layouts = Vec::new();
    for (dimensions, side, reordered) in [(3, 7, false), (2, 25, true), (3, 12, true)] {
        let pattern = mesh(dimensions, side);
        let mut analysis = Analysis::new(&pattern).unwrap();
        if reordered {
            let (blocks, graph) = Blocks::new(&pattern).unwrap();
            (analysis.ordering, analysis.factor) =
                (Some((blocks, Core::new(graph).unwrap(), Search::Begun)), None);
        }
        let diagonal = vec![1.3; pattern.n];
        let slots: Vec<f64> =
            (0..pattern.row.len()).map(|k| (k as f64).sin() * 0.6 / f64::from(dimensions)).collect();
        assert!(analysis.decompose(&mut Space::new(pattern.n), &pattern, (&diagonal, &slots), 0.0).unwrap());
        let factor = analysis.factored();
        layouts.push(std::mem::discriminant(factor.layout()));

        let residual = |diagonal: &[f64], slots: &[f64]| {
            factor
                .error(
                    &mut Threads::new(1),
                    0.0,
                    Some(&|visit| analysis.visit(&pattern, (diagonal, slots), 0.0, visit)),
                )
                .unwrap()
        };
        let (coarse, clean) =
            (factor.error(&mut Threads::new(1), 0.0, None).unwrap(), residual(&diagonal, &slots));
        assert!(
            0.0 < clean && clean < coarse / 4.0 && coarse < factor.error_in_advance(1.3),
            "{clean:e}, {coarse:e}"
        );
        for slot in [0, slots.len() / 2, slots.len() - 1] {
            let mut planted = slots.clone();
            planted[slot] += 3.0 * clean;
            assert!(residual(&diagonal, &planted) >= 2.0 * clean);
        }
    }
    assert!(layouts[0] != layouts[1] && layouts[1] != layouts[2] && layouts[0] != layouts[2]);
}
