use voxel::{Occupancy, Regions};

/// A set of voxels, as rows of bits in the layout of [`Occupancy`], whose padding is zero.
///
/// ```
/// let dashes = segment::Mask::from_fn([6, 1, 1], |[x, _, _]| x != 2);
/// assert_eq!(dashes.largest_piece().bits, [0b111000]);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mask {
    pub dims: [usize; 3],
    pub bits: Vec<u32>,
}

impl From<Occupancy> for Mask {
    fn from(points: Occupancy) -> Self {
        Self { dims: points.dims(), bits: points.into_bits() }
    }
}

impl From<Mask> for Occupancy {
    fn from(mask: Mask) -> Self {
        Self::from_bits(mask.dims, mask.bits)
    }
}

impl Mask {
    pub fn empty(dims: [usize; 3]) -> Self {
        Self { dims, bits: vec![0; dims[0].div_ceil(32) * dims[1] * dims[2]] }
    }

    pub fn from_fn(dims: [usize; 3], is_inside: impl FnMut([usize; 3]) -> bool) -> Self {
        Occupancy::from_fn(dims, is_inside).into()
    }

    pub(crate) fn words(&self) -> usize {
        self.dims[0].div_ceil(32)
    }

    pub fn count(&self) -> usize {
        self.bits.iter().map(|word| word.count_ones() as usize).sum()
    }

    #[inline(never)]
    fn combined(mut self, other: &Self, combine: impl Fn(u32, u32) -> u32) -> Self {
        assert_eq!(self.dims, other.dims);
        self.bits.iter_mut().zip(&other.bits).for_each(|(word, &bits)| *word = combine(*word, bits));
        self
    }

    pub fn and(self, other: &Self) -> Self {
        self.combined(other, |a, b| a & b)
    }

    pub fn or(self, other: &Self) -> Self {
        self.combined(other, |a, b| a | b)
    }

    pub fn minus(self, other: &Self) -> Self {
        self.combined(other, |a, b| a & !b)
    }

    #[inline(never)]
    pub fn inverted(mut self) -> Self {
        let words = self.words();
        let last = u32::MAX >> (32 * words - self.dims[0]);
        for row in self.bits.chunks_exact_mut(words) {
            row.iter_mut().for_each(|word| *word = !*word);
            row[words - 1] &= last;
        }
        self
    }

    /// Each slice across z, as a mask one voxel deep.
    pub(crate) fn slices(&self) -> impl Iterator<Item = Self> {
        let dims = [self.dims[0], self.dims[1], 1];
        self.bits.chunks_exact(self.words() * dims[1]).map(move |bits| Self { dims, bits: bits.to_vec() })
    }

    pub(crate) fn map_slices(&self, change: impl Fn(Self) -> Self) -> Self {
        let mut bits = Vec::with_capacity(self.bits.len());
        self.slices().for_each(|slice| bits.extend(change(slice).bits));
        Self { dims: self.dims, bits }
    }

    /// Pieces are joined through faces.
    pub(crate) fn pieces(self) -> Regions {
        Regions::new(self.into())
    }

    pub fn largest_piece(self) -> Self {
        let pieces = self.pieces();
        let largest = pieces.largest();
        pieces.keep(|label| Some(label) == largest).into()
    }

    pub(crate) fn pieces_of_size(self, is_kept: impl Fn(usize) -> bool) -> Self {
        let pieces = self.pieces();
        let kept: Vec<bool> = pieces.sizes().iter().map(|&size| is_kept(size as usize)).collect();
        pieces.keep(|label| kept[label as usize - 1]).into()
    }

    /// For each piece, whether it holds a voxel of `marks`, all of which must lie in a piece.
    pub(crate) fn marked_pieces(pieces: &Regions, marks: Self) -> Vec<bool> {
        let (mut marked, marks) = (vec![false; pieces.sizes().len()], Occupancy::from(marks.run_starts()));
        for z in 0..marks.dims()[2] {
            marks.for_each_in_plane(z, |_, x, y| {
                marked[pieces.label([x, y, z]).expect("marks lie in pieces") as usize - 1] = true;
            });
        }
        marked
    }

    /// The first voxel of each run within a word.
    fn run_starts(mut self) -> Self {
        self.bits.iter_mut().for_each(|word| *word &= !(*word << 1));
        self
    }

    /// Erodes each slice so many times by the four neighbours. Beyond the grid is background.
    pub fn peeled(&self, times: usize) -> Self {
        self.map_slices(|slice| (0..times).fold(slice, |slice, _| slice.peeled_once()))
    }

    #[inline(never)]
    fn peeled_once(&self) -> Self {
        let (words, mut peeled) = (self.words(), Self::empty(self.dims));
        for y in 1..self.dims[1].saturating_sub(1) {
            let [below, row, above] = [y - 1, y, y + 1].map(|y| &self.bits[y * words..][..words]);
            for (word, &bits) in row.iter().enumerate() {
                let left = bits << 1 | word.checked_sub(1).map_or(0, |before| row[before] >> 31);
                let right = bits >> 1 | row.get(word + 1).map_or(0, |after| after << 31);
                peeled.bits[y * words + word] = bits & left & right & below[word] & above[word];
            }
        }
        peeled
    }

    /// Applies `change` on a grid with at least this empty margin round each slice, and so many more slices at each end.
    pub(crate) fn with_margin(mut self, margin: usize, ends: usize, change: impl FnOnce(Self) -> Self) -> Self {
        let ([width, rows, slices], words, side) = (self.dims, self.words(), margin.div_ceil(32));
        let mut wide = Self::empty([32 * (words + 2 * side), rows + 2 * margin, slices + 2 * ends]);
        let start =
            |row: usize| ((row / rows + ends) * (rows + 2 * margin) + row % rows + margin) * (words + 2 * side) + side;
        for (row, bits) in self.bits.chunks_exact(words).enumerate() {
            wide.bits[start(row)..][..words].copy_from_slice(bits);
        }
        let wide = change(wide);
        for (row, bits) in self.bits.chunks_exact_mut(words).enumerate() {
            bits.copy_from_slice(&wide.bits[start(row)..][..words]);
            bits[words - 1] &= u32::MAX >> (32 * words - width);
        }
        self
    }
}

/// Appends the row of bits that these flags, each 0 or 1, stand for.
#[inline]
pub(crate) fn push_flags(flags: &[u8], bits: &mut Vec<u32>) {
    // Multiplying by this moves the low bit of byte k to bit 56 + k.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let (words, rest) = flags.as_chunks::<32>();
    bits.extend(words.iter().map(|word| {
        let (eights, _) = word.as_chunks();
        u32::from_le_bytes(std::array::from_fn(|k| (u64::from_le_bytes(eights[k]).wrapping_mul(GATHER) >> 56) as u8))
    }));
    if !rest.is_empty() {
        bits.push(rest.iter().rev().fold(0, |word, &flag| word << 1 | u32::from(flag)));
    }
}
