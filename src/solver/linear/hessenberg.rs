//! The small least-squares problem inside GMRES, reduced by Givens rotations as it grows.

pub struct Hessenberg {
    capacity: usize,
    /// The rotated columns, `capacity` apart.
    columns: Vec<f64>,
    rotations: Vec<(f64, f64)>,
    rhs: Vec<f64>,
}

impl Hessenberg {
    pub fn new(capacity: usize) -> Self {
        Self {
            capacity,
            columns: vec![0.0; capacity * capacity],
            rotations: Vec::with_capacity(capacity),
            rhs: vec![0.0; capacity + 1],
        }
    }

    pub fn restart(&mut self, residual: f64) {
        self.rotations.clear();
        self.rhs[0] = residual;
    }

    /// Adds the next column: the inner products with the basis so far, and the norm of the
    /// `remainder`. Returns the residual's norm.
    pub fn push(&mut self, overlaps: &[f64], remainder: f64) -> f64 {
        let last = self.rotations.len();
        let column = &mut self.columns[last * self.capacity..][..=last];
        column.copy_from_slice(overlaps);
        for (k, &(cos, sin)) in self.rotations.iter().enumerate() {
            (column[k], column[k + 1]) =
                (cos * column[k] + sin * column[k + 1], cos * column[k + 1] - sin * column[k]);
        }
        let length = column[last].hypot(remainder);
        let (cos, sin) = (column[last] / length, remainder / length);
        column[last] = length;
        self.rotations.push((cos, sin));
        (self.rhs[last], self.rhs[last + 1]) = (cos * self.rhs[last], -sin * self.rhs[last]);
        self.rhs[last + 1].abs()
    }

    /// The weights of the basis that minimise the residual. Call it once for each restart.
    pub fn solve(&mut self) -> &[f64] {
        let count = self.rotations.len();
        for k in (0..count).rev() {
            let column = &self.columns[k * self.capacity..][..=k];
            self.rhs[k] /= column[k];
            for row in 0..k {
                self.rhs[row] -= column[row] * self.rhs[k];
            }
        }
        &self.rhs[..count]
    }
}
