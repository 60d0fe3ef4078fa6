//! The inertia of a small matrix of doubles, in integer arithmetic.

use num_bigint::{BigInt, Sign};
use pdcert::Inertia;

use crate::pair::Pair;

/// x = mantissa·2^exponent.
fn split(x: f64) -> (BigInt, i64) {
    let (field, fraction) = ((x.to_bits() >> 52 & 0x7ff) as i64, x.to_bits() & ((1 << 52) - 1));
    let mantissa = (if field == 0 { fraction } else { fraction | 1 << 52 }) as i64;
    let zeros = mantissa.trailing_zeros().min(52);
    (BigInt::from((mantissa >> zeros) * x.signum() as i64), field.max(1) - 1075 + i64::from(zeros))
}

/// The inertia of the symmetric matrix whose lower triangle is the sum of the products in `terms`, by
/// Bareiss's elimination.
pub fn inertia(size: usize, terms: &[(usize, usize, [f64; 2])]) -> Inertia {
    let product = |&(i, j, factors): &(usize, usize, [f64; 2])| {
        let [(a, p), (b, q)] = factors.map(split);
        (i, j, a * b, p + q)
    };
    let terms: Vec<_> = terms.iter().map(product).filter(|term| term.2.sign() != Sign::NoSign).collect();
    let (least, mut a) =
        (terms.iter().map(|term| term.3).min().unwrap_or(0), vec![vec![BigInt::ZERO; size]; size]);
    for (i, j, mantissa, exponent) in terms {
        a[i][j] += mantissa << (exponent - least);
        a[j][i] = a[i][j].clone();
    }
    let (mut left, mut previous, mut counts) =
        ((0..size).collect::<Vec<_>>(), BigInt::from(1), Inertia::default());
    loop {
        let nonzero = |&(i, j): &(usize, usize)| a[i][j].sign() != Sign::NoSign;
        let pairs = left.iter().flat_map(|&i| left.iter().map(move |&j| (i, j)));
        let Some((p, other)) = left.iter().map(|&i| (i, i)).chain(pairs).find(nonzero) else { break };
        if p != other {
            // The whole diagonal is zero. Adding a row and a column to another is a congruence that mends that.
            left.iter().for_each(|&k| a[p][k] = &a[p][k] + &a[other][k]);
            left.iter().for_each(|&k| a[k][p] = &a[k][p] + &a[k][other]);
        }
        *(if a[p][p].sign() == previous.sign() { &mut counts.positive } else { &mut counts.negative }) += 1;
        left.retain(|&i| i != p);
        for (place, &i) in left.iter().enumerate() {
            for &j in &left[..=place] {
                a[i][j] = (&a[i][j] * &a[p][p] - &a[i][p] * &a[p][j]) / &previous;
                a[j][i] = a[i][j].clone();
            }
        }
        previous = a[p][p].clone();
    }
    Inertia { zero: left.len(), ..counts }
}

impl Pair {
    /// Of the KKT matrix with the margin, plus `shift` times the weights or the identity in H.
    pub fn exact_inertia(&self, shift: f64, weighted: bool) -> Inertia {
        let entries = self.kkt(0.0).into_iter().map(|(i, j, value)| (i, j, [value, 1.0]));
        let added = (0..self.n).map(|i| (i, i, [shift, if weighted { self.weight(i) } else { 1.0 }]));
        inertia(self.n + self.m, &entries.chain(added).collect::<Vec<_>>())
    }

    /// The rank of [J, C]: the negative eigenvalues that the constraints account for.
    pub fn exact_rank(&self) -> usize {
        let h = (0..self.n).map(|i| (i, i, 1.0)).collect();
        Self { h, margin: 0.0, ..self.clone() }.exact_inertia(0.0, false).negative
    }

    /// The sign of the least curvature on the null space after a shift, where [J, C] has this rank.
    pub fn exact_sign(&self, shift: f64, weighted: bool, rank: usize) -> i32 {
        let counts = self.exact_inertia(shift, weighted);
        i32::from(counts.positive == self.n) - i32::from(counts.negative > rank)
    }
}

#[test]
fn the_oracle_counts_known_matrices() {
    let terms = |entries: &[(usize, usize, f64)]| {
        entries.iter().map(|&(i, j, x)| (i, j, [x, 1.0])).collect::<Vec<_>>()
    };
    let counts = |positive, negative, zero| Inertia { positive, negative, zero };
    assert_eq!(inertia(3, &terms(&[(1, 0, 0.5)])), counts(1, 1, 1));
    assert_eq!(inertia(3, &terms(&[(1, 0, 1.0), (2, 0, 1.0), (2, 1, 1.0)])), counts(1, 2, 0));
    assert_eq!(inertia(2, &terms(&[(0, 0, -1.0), (1, 0, 3.0), (1, 1, -9.0)])), counts(0, 1, 1));
    assert_eq!(inertia(2, &terms(&[(0, 0, 1.0), (1, 0, 3.0), (1, 1, 9.0), (1, 1, 5e-324)])), counts(2, 0, 0));
}
