use std::collections::BTreeSet;

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::Triangle;
use crate::kernel::Threads;
use crate::storage::sparse::pattern::Pattern;

fn graph(n: usize, links: &[[u32; 2]]) -> Adjacency {
    let links: BTreeSet<_> =
        links.iter().filter(|[i, j]| i != j).map(|&[i, j]| [i.max(j), i.min(j)]).collect();
    Adjacency::new(n, || links.iter().copied()).unwrap()
}

fn mesh(dimensions: u32, side: u32) -> Vec<[u32; 2]> {
    let steps = move |node: u32| {
        let steps = (0..dimensions).map(move |axis| side.pow(axis));
        steps.filter(move |step| node / step % side + 1 < side).map(move |step| [node + step, node])
    };
    (0..side.pow(dimensions)).flat_map(steps).collect()
}

/// Checks that the order has each node once.
fn flops(graph: &Adjacency, order: &[u32]) -> f64 {
    let mut sorted = order.to_vec();
    sorted.sort_unstable();
    assert!(sorted.into_iter().eq(0..graph.nodes() as u32));
    EliminationTree::new(graph, order).unwrap().size().1
}

/// The entries and operations, by playing the elimination on sets.
fn eliminate(graph: &Adjacency, order: &[u32]) -> (f64, f64) {
    let mut near: Vec<BTreeSet<u32>> =
        (0..graph.nodes() as u32).map(|i| graph.of(i).iter().copied().collect()).collect();
    let mut size = (0.0, 0.0);
    for &node in order {
        let clique = std::mem::take(&mut near[node as usize]);
        let below: u32 = clique.iter().map(|&i| graph.weights[i as usize]).sum();
        for column in (1..=graph.weights[node as usize]).map(|own| f64::from(below + own)) {
            size = (size.0 + column, size.1 + column * column);
        }
        for &i in &clique {
            near[i as usize].extend(&clique);
            near[i as usize].retain(|&j| j != i && j != node);
        }
    }
    size
}

#[test]
fn any_graph_gets_an_order_whose_size_is_counted_exactly() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for case in 0..300 {
        let n = random.random_range(1..if case % 30 == 0 { 500u32 } else { 60 });
        let (hubs, reach) = (random.random_range(1..=n), random.random_range(1..=n));
        let link = |_| {
            let i = random.random_range(0..n);
            [i, (i + random.random_range(0..reach)) % if case % 2 == 0 { n } else { hubs }]
        };
        let mut whole = graph(n as usize, &(0..n * (case % 7) / 2).map(link).collect::<Vec<_>>());
        whole.weights.fill_with(|| random.random_range(1..4));
        let core = Core::new(whole).unwrap();
        for order in [core.minimum_degree(), core.nested_dissection(&mut Threads::new(1))].map(Result::unwrap)
        {
            flops(&core.whole, &order);
            let (size, played) =
                (EliminationTree::new(&core.whole, &order).unwrap().size(), eliminate(&core.whole, &order));
            assert!(size.0 == played.0 && (size.1 - played.1).abs() < 1e-9 * played.1, "{size:?} {played:?}");
        }
    }
}

#[test]
fn a_tree_does_not_fill() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    let links: Vec<_> = (1..5000).map(|i| [i, random.random_range(0..i)]).collect();
    let tree = graph(5000, &links);
    let entries =
        EliminationTree::new(&tree, &degree::minimum_degree(&tree, 5000).unwrap()).unwrap().size().0;
    assert_eq!(entries, 9999.0);
}

/// George's order of a k by k mesh of squares takes about 20k³ of these operations, and a cube's planes 23k⁶/3.
#[test]
fn meshes_fill_less_than_by_straight_cuts_in_any_numbering() {
    for (dimensions, side, straight) in
        [(2, 150u32, 20.0 * 150f64.powi(3)), (3, 30, 23.0 / 3.0 * 30f64.powi(6))]
    {
        let mut names: Vec<u32> = (0..side.pow(dimensions)).collect();
        for _ in 0..2 {
            let links: Vec<_> =
                mesh(dimensions, side).iter().map(|link| link.map(|i| names[i as usize])).collect();
            let core = Core::new(graph(names.len(), &links)).unwrap();
            let [one, three] =
                [1, 3].map(|threads| core.nested_dissection(&mut Threads::new(threads)).unwrap());
            assert!(
                one == three && flops(&core.whole, &one) < 0.75 * straight,
                "{}",
                flops(&core.whole, &one) / straight
            );
            assert!(flops(&core.whole, &core.minimum_degree().unwrap()) < straight);
            names.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(3));
        }
    }
}

#[test]
fn components_and_dense_rows_leave_a_mesh_its_order() {
    let (inner, n) = (8000, 28_001);
    let alone = Core::new(graph(inner as usize, &mesh(3, 20))).unwrap();
    let mut links = mesh(3, 20);
    links.extend((inner..inner + 10_000).step_by(2).map(|i| [i, i + 1]));
    links.extend((0..inner).step_by(2).map(|i| [i, n - 1]));
    let beside = Core::new(graph(n as usize, &links)).unwrap();
    let [first, second] = [&alone, &beside].map(|core| core.nested_dissection(&mut Threads::new(2)).unwrap());
    assert_eq!(second.last(), Some(&(n - 1)));
    assert!(flops(&beside.whole, &second) < 1.1 * flops(&alone.whole, &first));
}

#[test]
fn blocks_are_found_though_entries_are_missing() {
    let links = [mesh(3, 8), (0..512).map(|i| [i, i]).collect()].concat();
    let entries = links.iter().flat_map(|&[i, j]| (0..36).map(move |k| (6 * i + k / 6, 6 * j + k % 6)));
    let (rows, columns): (Vec<_>, Vec<_>) =
        entries.filter(|(i, j)| i >= j && (i * 7 + j * 13) % 211 != 0).unzip();
    let mut by_row: Vec<_> = rows.iter().copied().zip(columns.iter().copied()).collect();
    by_row.sort_unstable();
    let (upper_columns, upper_rows): (Vec<_>, Vec<_>) = by_row.into_iter().unzip();
    for pattern in [
        Pattern::coo(3072, &rows, &columns, 0, Triangle::Lower),
        Pattern::coo(3072, &upper_rows, &upper_columns, 0, Triangle::Upper),
    ] {
        let found = Blocks::new(&pattern.unwrap()).unwrap().1;
        assert_eq!((&found.weights[..], found.neighbours.len()), (&[6; 512][..], 2 * mesh(3, 8).len()));
    }
}
