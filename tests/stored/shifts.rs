//! The shift search: its factor, its warm start, and matrices whose scaling hides the answer.

use pdcert::{Method, Triangle, Verdict};

use crate::exact::{Exact, check_witness};
use crate::formats::{Entries, FORMATS, Format, SPARSE, solver};

#[test]
fn any_factor_is_kept() {
    let (entries, least) = Entries::mesh(2, 12, 1.5);
    for format in FORMATS {
        for factor in [1.0001, 1.1, 2.0, 10.0, 1e300] {
            let mut solver = solver(entries.n);
            solver.set_shift_factor(factor).unwrap();
            let outcome = entries.store(format).shift(&mut solver).unwrap();
            let shift = outcome.shift().unwrap();
            assert!(-least < shift && shift <= -least * factor, "{format:?}, {factor}: {}", shift / -least);
            assert!(check_witness(&entries, 0.0, &outcome) && shift <= -outcome.upper_bound() * factor);
            assert!(outcome.shift_count() <= 6, "{format:?}, {factor}: {}", outcome.shift_count());
        }
    }
}

#[test]
fn a_slowly_changing_sequence_takes_few_factorizations() {
    for format in [SPARSE, Format::Dense(Triangle::Lower), Format::Band(Triangle::Lower)] {
        let mut stored = Entries::mesh(2, 20, 1.0).0.store(format);
        let (mut solver, mut factorizations) = (solver(400), 0);
        // The least shift rises, falls by a tenth a step, and ends at zero.
        let excess = |step: i32| 0.9f64.powi((step - 15).abs()) - 0.01;
        for step in 0..70 {
            let (entries, least) = Entries::mesh(2, 20, 1.0 + excess(step));
            stored.values = entries.store(format).values;
            let outcome = stored.shift(&mut solver).unwrap();
            let (shift, needed) = (outcome.shift().unwrap(), (-least).max(0.0));
            assert!(
                if least > 0.0 { shift == 0.0 } else { needed < shift && shift <= 2.0 * needed },
                "{step}"
            );
            factorizations += outcome.shift_count();
        }
        println!("{format:?}: {} factorizations a call", factorizations as f64 / 70.0);
        assert!(factorizations <= 2 * 70);
    }
}

#[test]
fn a_start_that_is_far_off_does_no_harm() {
    for format in FORMATS {
        let mut solver = solver(36);
        for scale in [1.0, 1e-150, 1e150, 1e-9, 1.0] {
            let (entries, least) = Entries::mesh(2, 6, 1.2);
            let outcome = entries.scaled(scale).store(format).shift(&mut solver).unwrap();
            let ratio = outcome.shift().unwrap() / (-least * scale);
            assert!(
                1.0 < ratio && ratio <= 2.0 && outcome.shift_count() <= 6,
                "{format:?}, {scale:e}: {outcome:?}"
            );
        }
    }
}

/// A barrier term of 1e20 makes 4τ huge, and the shift still follows the small negative eigenvalue.
#[test]
fn a_badly_scaled_matrix_gets_the_shift_that_it_needs() {
    let entries = Entries::from_rows([[1e20, 1e9, 0.0], [1e9, 1.0, 2.0], [0.0, 2.0, 1.0]]);
    for format in FORMATS {
        let shift = entries.shift(format).shift().unwrap();
        let exact = Exact::new(&entries);
        assert_eq!([exact.plus(shift).sign(), exact.plus(shift / 2.0).sign()], [1, -1]);
    }
}

#[test]
fn the_shift_is_for_the_matrix_less_its_margin() {
    for method in [Method::Auto, Method::Cholesky, Method::Ladder, Method::Cg] {
        for format in FORMATS {
            let mut solver = solver(2);
            solver.set_margin(4.0).unwrap();
            solver.set_method(method);
            let outcome =
                Entries::from_rows([[5.0, 4.0], [4.0, 5.0]]).store(format).shift(&mut solver).unwrap();
            assert_eq!(outcome.verdict(), Verdict::Indefinite);
            assert!(
                outcome.shift().is_some_and(|shift| 3.0 < shift && shift <= 6.0),
                "{method:?}, {format:?}"
            );
        }
    }
}
