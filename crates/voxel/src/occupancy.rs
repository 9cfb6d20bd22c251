use alloc::vec::Vec;

/// The filled points of a grid, numbered from 0 in raster order (x fastest, z slowest).
///
/// One bit a point. Each row along x starts a new 32-bit word, with x = 0 in the lowest bit.
///
/// ```
/// let diagonal = voxel::Occupancy::from_fn([3, 3, 1], |[x, y, _]| x == y);
/// assert_eq!(diagonal.number([2, 2, 0]), Some(2));
/// assert_eq!(diagonal.position(1), [1, 1, 0]);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Occupancy {
    dims: [usize; 3],
    bits: Vec<u32>,
    /// Filled points before each word, then the total.
    ranks: Vec<u32>,
}

impl Occupancy {
    /// Takes rows of bits whose padding is zero.
    pub fn from_bits(dims: [usize; 3], bits: Vec<u32>) -> Self {
        assert_eq!(bits.len(), dims[0].div_ceil(32) * dims[1] * dims[2], "the bits do not fill the grid");
        let mut ranks = Vec::with_capacity(bits.len() + 1);
        let mut count = 0u32;
        ranks.extend(bits.iter().map(|word| {
            let before = count;
            count += word.count_ones();
            before
        }));
        ranks.push(count);
        Self { dims, bits, ranks }
    }

    pub fn from_fn(dims: [usize; 3], mut is_filled: impl FnMut([usize; 3]) -> bool) -> Self {
        let words = dims[0].div_ceil(32);
        let mut bits = alloc::vec![0; words * dims[1] * dims[2]];
        for (row, bits) in bits.chunks_exact_mut(words.max(1)).enumerate() {
            for x in 0..dims[0] {
                bits[x / 32] |= u32::from(is_filled([x, row % dims[1], row / dims[1]])) << (x % 32);
            }
        }
        Self::from_bits(dims, bits)
    }

    pub fn dims(&self) -> [usize; 3] {
        self.dims
    }

    pub fn count(&self) -> usize {
        self.ranks[self.bits.len()] as usize
    }

    pub fn bits(&self) -> &[u32] {
        &self.bits
    }

    pub fn into_bits(self) -> Vec<u32> {
        self.bits
    }

    pub fn ranks(&self) -> &[u32] {
        &self.ranks
    }

    pub fn words_per_row(&self) -> usize {
        self.dims[0].div_ceil(32)
    }

    #[inline]
    fn row_start(&self, y: usize, z: usize) -> usize {
        (z * self.dims[1] + y) * self.words_per_row()
    }

    #[inline]
    pub fn row(&self, y: usize, z: usize) -> &[u32] {
        &self.bits[self.row_start(y, z)..][..self.words_per_row()]
    }

    /// The number of the first point with this z or a greater one; z may equal the grid's depth.
    pub fn plane_start(&self, z: usize) -> usize {
        self.ranks[self.row_start(0, z)] as usize
    }

    /// The first point of each plane, then the number of points.
    pub fn plane_starts(&self) -> Vec<usize> {
        (0..=self.dims[2]).map(|z| self.plane_start(z)).collect()
    }

    /// How many filled points come before this one, which must lie inside the grid.
    #[inline]
    pub fn rank(&self, [x, y, z]: [usize; 3]) -> usize {
        let word = self.row_start(y, z) + x / 32;
        (self.ranks[word] + (self.bits[word] & ((1 << (x % 32)) - 1)).count_ones()) as usize
    }

    /// False outside the grid.
    #[inline]
    pub fn contains(&self, [x, y, z]: [usize; 3]) -> bool {
        x < self.dims[0]
            && y < self.dims[1]
            && z < self.dims[2]
            && self.bits[self.row_start(y, z) + x / 32] >> (x % 32) & 1 == 1
    }

    #[inline]
    pub fn number(&self, point: [usize; 3]) -> Option<usize> {
        self.contains(point).then(|| self.rank(point))
    }

    /// The point with this number, by binary search.
    pub fn position(&self, number: usize) -> [usize; 3] {
        let word = self.ranks.partition_point(|&rank| rank as usize <= number) - 1;
        let mut bits = self.bits[word];
        for _ in self.ranks[word] as usize..number {
            bits &= bits - 1;
        }
        let row = word / self.words_per_row();
        [word % self.words_per_row() * 32 + bits.trailing_zeros() as usize, row % self.dims[1], row / self.dims[1]]
    }

    /// Calls `visit(number, x, y)` for the filled points of plane z, in order.
    #[inline]
    pub fn for_each_in_plane(&self, z: usize, mut visit: impl FnMut(usize, usize, usize)) {
        let mut number = self.plane_start(z);
        for y in 0..self.dims[1] {
            for (word, &bits) in self.row(y, z).iter().enumerate() {
                let mut left = bits;
                while left != 0 {
                    visit(number, word * 32 + left.trailing_zeros() as usize, y);
                    number += 1;
                    left &= left - 1;
                }
            }
        }
    }

    /// The number of unbroken stretches of points along an axis.
    pub fn runs_along(&self, axis: usize) -> usize {
        let (row, plane) = (self.words_per_row(), self.words_per_row() * self.dims[1]);
        let (step, period) = [(1, row), (row, plane), (plane, self.bits.len())][axis];
        let firsts = self.bits.iter().enumerate().map(|(word, &bits)| {
            let before = if word % period >= step { self.bits[word - step] } else { 0 };
            bits & !if axis == 0 { bits << 1 | before >> 31 } else { before }
        });
        firsts.map(|firsts| firsts.count_ones() as usize).sum()
    }

    /// The corners of these voxels, on a grid one point larger along each axis.
    pub fn corners(&self) -> Self {
        let dims = self.dims.map(|n| n + 1);
        let words = dims[0].div_ceil(32);
        let mut bits = alloc::vec![0; words * dims[1] * dims[2]];
        for (z, plane) in bits.chunks_exact_mut(words * dims[1]).enumerate() {
            self.fill_corner_plane(z, plane);
        }
        Self::from_bits(dims, bits)
    }

    #[inline(never)]
    fn fill_corner_plane(&self, z: usize, plane: &mut [u32]) {
        let around = |index: usize, axis: usize| index.saturating_sub(1)..self.dims[axis].min(index + 1);
        for (y, corners) in plane.chunks_exact_mut((self.dims[0] + 1).div_ceil(32)).enumerate() {
            for voxel_z in around(z, 2) {
                for voxel_y in around(y, 1) {
                    corners.iter_mut().zip(self.row(voxel_y, voxel_z)).for_each(|(word, voxels)| *word |= voxels);
                }
            }
            let mut carry = 0;
            for word in corners {
                (*word, carry) = (*word | *word << 1 | carry, *word >> 31);
            }
        }
    }
}
