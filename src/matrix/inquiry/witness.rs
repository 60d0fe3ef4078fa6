//! Turns vectors into witnesses. Each is rounded to a unit vector of doubles first, and then
//! vᵀAv is evaluated exactly, so how the vector was found has no bearing on the proof.

use super::{Inquiry, largest};
use crate::error::Step;
use crate::kernel::UNIT_ROUNDOFF;
use crate::matrix::backend::{Minor, Suspect};
use crate::matrix::exact::{ExactSum, Wide, times_power_of_two};
use crate::matrix::view::{balancing_scale, gamma};

/// An eigenvector for the lesser eigenvalue of a minor, with no entry above 1.
fn least_eigenvector(minor: Minor) -> [f64; 2] {
    let Minor { diagonal: [a, b], coupling, .. } = minor;
    let gap = (b - a).abs();
    let ratio = gap / coupling.abs() / 2.0;
    // Beyond 1e8, ratio + hypot(ratio, 1) rounds to twice the ratio, which may have overflowed.
    let tangent = if ratio > 1e8 { -coupling / gap } else { -coupling.signum() / (ratio + ratio.hypot(1.0)) };
    if a <= b { [1.0, tangent] } else { [tangent, 1.0] }
}

impl Inquiry<'_, '_> {
    /// The worst of all processes' suspects.
    pub(super) fn worst_minor(&mut self, suspect: Suspect) -> Step<Option<Minor>> {
        let space = &mut *self.run.space;
        if !space.is_distributed() {
            return Ok(suspect.minor);
        }
        let rank = largest(space, suspect.rank)?;
        if rank == 0 {
            return Ok(None);
        }
        // Among equals the last process that has rows speaks, and the others add zeros.
        let claim = suspect.minor.filter(|_| suspect.rank == rank && space.rows() > 0);
        let key = claim.map_or(0, |_| space.offset() + 1);
        let speaks = largest(space, key)? == key;
        let words = claim.filter(|_| speaks).map_or([0.0; 5], |Minor { rows, diagonal, coupling }| {
            [rows[0] as f64, rows[1] as f64, diagonal[0], diagonal[1], coupling]
        });
        let [i, j, a, b, coupling] = space.sum(words)?;
        Ok(Some(Minor { rows: [i as u64, j as u64], diagonal: [a, b], coupling }))
    }

    pub(super) fn offer_minor(&mut self, minor: Minor) -> Step<()> {
        let [a, b] = minor.diagonal;
        let [x, y] = if minor.rows[0] == minor.rows[1] {
            [1.0, 0.0]
        } else if self.known.repair == 0.0 && a.min(b) > 0.0 {
            // The verdict is about the scaled matrix, where the eigenvector is (1, ±1).
            let larger = a.max(b).sqrt();
            [b.sqrt() / larger, -minor.coupling.signum() * a.sqrt() / larger]
        } else {
            least_eigenvector(minor)
        };
        let length = x.hypot(y);
        let entries = [x / length, y / length];
        let scaled_length = (entries[0] / balancing_scale(a)).hypot(entries[1] / balancing_scale(b));
        if !scaled_length.is_finite() {
            return Ok(());
        }
        self.with_vectors(|this, [v]| {
            v.fill(0.0);
            for (row, entry) in minor.rows.into_iter().zip(entries) {
                let local = row.checked_sub(this.run.space.offset()).and_then(|row| v.get_mut(row as usize));
                if let Some(slot) = local {
                    *slot += entry;
                }
            }
            this.offer(v, scaled_length)
        })
    }

    pub(super) fn offer_zero_row(&mut self, row: u64) -> Step<()> {
        self.offer_minor(Minor { rows: [row; 2], diagonal: [0.0; 2], coupling: 0.0 })
    }

    pub(super) fn offer_breakdown(&mut self) -> Step<()> {
        self.with_vectors(|this, [y]| {
            this.backend.breakdown_vector(this.run.space, y)?;
            this.offer_scaled(y)
        })
    }

    /// Offers D y, for a y of any length. It overwrites y.
    pub(super) fn offer_scaled(&mut self, y: &mut [f64]) -> Step<()> {
        let length = self.run.space.norm(y)?;
        if !length.is_normal() {
            return Ok(());
        }
        let scaled_length = self.with_vectors(|this, [scales]| {
            this.scales(scales);
            let space = &mut *this.run.space;
            space.local_pass([y], [scales], move |[y], [d]| ([y / length * d], []));
            let length = space.norm(y)?;
            space.local_pass([y, scales], [], move |[v, d], []| ([v / length, v / length / d], []));
            space.norm(scales)
        })?;
        self.offer(y, scaled_length)
    }

    /// Finds what the witness, which came from another view, says of the selected one.
    pub(super) fn weigh_witness(&mut self) -> Step<()> {
        self.with_vectors(|this, [v]| {
            v.copy_from_slice(this.run.witness);
            this.offer_unscaled(v)
        })
    }

    /// Offers a unit vector as it is.
    pub(super) fn offer_unscaled(&mut self, v: &[f64]) -> Step<()> {
        let scaled_length = self.scaled_length(Some(v))?;
        self.offer(v, scaled_length)
    }

    /// In a view with a repair, takes the ceiling from the witness, so that σ can stay under it.
    pub(super) fn inherit_ceiling(&mut self) -> Step<()> {
        if self.run.finding.upper_bound < f64::INFINITY {
            let length = self.scaled_length(None)?;
            let quotient = (self.run.finding.upper_bound + self.known.repair) / length / length;
            self.known.ceiling = quotient.max(f64::MIN_POSITIVE);
        }
        Ok(())
    }

    /// ‖D⁻¹v‖, for this vector or else the witness.
    fn scaled_length(&mut self, v: Option<&[f64]>) -> Step<f64> {
        self.with_vectors(|this, [scales]| {
            this.scales(scales);
            this.run.space.local_pass([scales], [v.unwrap_or(this.run.witness)], |[d], [v]| ([v / d], []));
            this.run.space.norm(scales)
        })
    }

    /// Evaluates a unit vector v with ‖D⁻¹v‖ = `scaled_length`, and keeps it if it is the best so far.
    fn offer(&mut self, v: &[f64], scaled_length: f64) -> Step<()> {
        let [curvature, quotient] = self.evaluate(v)?;
        let upper_bound = quotient.rounded_up();
        let scaled = if self.known.repair == 0.0 {
            // The error of the length is at most that of a sum of n squares.
            let slack = gamma(self.run.space.global_rows() as f64 + 16.0);
            let scale = balancing_scale(scaled_length);
            let length = scaled_length * scale * scale;
            let fraction = curvature.fraction / length / length;
            let exponent = curvature.exponent + 4 * scale.log2().round() as i32;
            let value = times_power_of_two(fraction + slack * fraction.abs(), exponent).max(f64::MIN);
            if value == 0.0 && fraction != 0.0 { f64::from_bits(1).copysign(fraction) } else { value }
        } else {
            // This one only steers a search.
            (upper_bound + self.known.repair) / scaled_length / scaled_length
        };
        let nearer_null = !self.negative && scaled < self.known.ceiling && upper_bound < f64::INFINITY;
        if nearer_null || upper_bound < self.run.finding.upper_bound {
            self.run.space.reserve(&mut [self.run.witness])?;
            self.run.witness.copy_from_slice(v);
            (self.run.finding.upper_bound, self.negative) = (upper_bound, curvature.fraction < 0.0);
        }
        if upper_bound < f64::INFINITY {
            self.known.ceiling = self.known.ceiling.min(scaled);
        }
        Ok(())
    }

    /// Upper bounds, with the exact sign, on vᵀ(A − margin·I)v and on that over vᵀv.
    fn evaluate(&mut self, v: &[f64]) -> Step<[Wide; 2]> {
        let (mut form, mut square) = (ExactSum::new(), ExactSum::new());
        self.backend.add_quadratic_form(self.run.space, v, &mut form)?;
        // The test of whole groups, which has no branch, passes quickly over a short witness's zeros.
        let groups =
            v.chunks(32).filter(|group| group.iter().fold(false, |any, &entry| any | (entry != 0.0)));
        for &entry in groups.flatten() {
            form.add(-self.run.options.margin, entry, entry, false);
            square.add(1.0, entry, entry, false);
        }
        form.share(self.run.space)?;
        square.share(self.run.space)?;
        let [_, form] = form.bounds();
        let square = square.bounds()[usize::from(form.fraction < 0.0)];
        let mut fraction = form.fraction / square.fraction;
        if square.fraction != 1.0 {
            fraction += 2.0 * UNIT_ROUNDOFF * fraction.abs();
        }
        Ok([form, Wide { fraction, exponent: form.exponent - square.exponent }])
    }
}
