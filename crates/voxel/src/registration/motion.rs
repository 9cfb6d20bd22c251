//! Rigid motions. Lengths are mm, and angles radians.

use core::array::from_fn;

pub type Vector = [f64; 3];

pub fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

pub fn minus(a: Vector, b: Vector) -> Vector {
    from_fn(|axis| a[axis] - b[axis])
}

pub fn length(vector: Vector) -> f64 {
    libm::sqrt(dot(vector, vector))
}

/// Takes p to `rotation` p + `translation`. The rotation is listed by rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Motion {
    pub rotation: [Vector; 3],
    pub translation: Vector,
}

impl Motion {
    /// Turns about the vector `turn` by its length (Rodrigues' formula), and takes the point `from` to `to`.
    pub fn new(turn: Vector, from: Vector, to: Vector) -> Self {
        let angle = length(turn);
        let axis = turn.map(|part| if angle > 0.0 { part / angle } else { 0.0 });
        let (sin, cos) = libm::sincos(angle);
        let rotation = from_fn(|row| {
            let unit: Vector = from_fn(|column| f64::from(column == row));
            let across = cross(unit, axis);
            from_fn(|column| cos * unit[column] + sin * across[column] + (1.0 - cos) * axis[row] * axis[column])
        });
        Self { rotation, translation: minus(to, rotation.map(|row| dot(row, from))) }
    }

    #[inline]
    pub fn apply(&self, point: Vector) -> Vector {
        from_fn(|axis| dot(self.rotation[axis], point) + self.translation[axis])
    }

    /// Applies the inverse of the rotation.
    #[inline]
    pub fn turn_back(&self, [x, y, z]: Vector) -> Vector {
        let [first, second, third] = self.rotation;
        from_fn(|axis| x * first[axis] + y * second[axis] + z * third[axis])
    }

    /// First `inner`, and then this.
    pub fn after(&self, inner: &Self) -> Self {
        Self { rotation: self.rotation.map(|row| inner.turn_back(row)), translation: self.apply(inner.translation) }
    }

    /// How far apart two motions take the points that lie `radius` from `centre` along an axis, at the most.
    pub fn distance(&self, other: &Self, centre: Vector, radius: f64) -> f64 {
        let points = (0..6).map(|side| {
            let mut point = centre;
            point[side / 2] += if side % 2 == 0 { radius } else { -radius };
            point
        });
        points.map(|point| length(minus(self.apply(point), other.apply(point)))).fold(0.0, f64::max)
    }
}
