//! The failure probability, shared out among random tests whose number is not known in advance.

pub(crate) struct RiskBudget {
    pub total: f64,
    shares: f64,
}

impl RiskBudget {
    pub fn new(total: f64) -> Self {
        Self { total, shares: 0.0 }
    }

    /// The risk of one more test: 1/2, 1/6, 1/12 and so on of the total, which add up to less.
    pub fn share(&mut self) -> f64 {
        self.shares += 1.0;
        self.total / (self.shares * (self.shares + 1.0))
    }

    /// All that is left, for the last test.
    pub fn rest(&self) -> f64 {
        self.total / (self.shares + 1.0)
    }
}
