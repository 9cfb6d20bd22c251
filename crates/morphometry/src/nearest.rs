//! The nearest background voxel to each voxel, found by propagation as Scanco's IPL finds it. That is not quite the
//! exact distance transform, and the order of the scans settles ties, on which a sphere's diameter depends.

use std::ops::Range;
use voxel::Occupancy;

/// In place of a site, and of its rank, until some background has been reached.
const NONE: u32 = u32::MAX;
/// The senses (y, x) of the scans of a slice on the way up. On the way down they are reversed.
const SCANS: [[i32; 2]; 4] = [[1, 1], [1, -1], [-1, -1], [-1, 1]];

/// A site is a voxel's three indices in one word. These are the first bits of y and z.
#[derive(Clone, Copy)]
struct Packing([u32; 2]);

impl Packing {
    fn new(dims: [usize; 3]) -> Self {
        let [x, y, z] = [dims[0] - 1, dims[1] - 1, dims[2]].map(|last| usize::BITS - last.leading_zeros());
        assert!(x + y + z <= 32 && dims.iter().all(|&count| count <= 1 << 14), "the grid is too large");
        Self([x, x + y])
    }

    #[inline]
    fn site(self, [x, y, z]: [usize; 3]) -> u32 {
        x as u32 | (y as u32) << self.0[0] | (z as u32) << self.0[1]
    }

    #[inline]
    fn vector(self, site: u32, [x, y, z]: [i32; 3]) -> [i32; 3] {
        let [of_y, of_z] = self.0;
        let below = |bit: u32| site & ((1 << bit) - 1);
        [below(of_y) as i32 - x, (below(of_z) >> of_y) as i32 - y, (site >> of_z) as i32 - z]
    }

    /// Twice the squared distance. The lowest bit is left to mark a site that loses a tie.
    #[inline]
    fn rank(self, site: u32, from: [i32; 3]) -> u32 {
        let [x, y, z] = self.vector(site, from).map(|part| part.wrapping_mul(part));
        if site == NONE { NONE } else { (x.wrapping_add(y).wrapping_add(z) as u32) << 1 }
    }
}

/// The part of a row that is being scanned.
struct Row<'a> {
    packing: Packing,
    sites: &'a mut [u32],
    ranks: &'a mut [u32],
    span: Range<usize>,
    y: i32,
    z: i32,
}

impl Row<'_> {
    /// Offers each voxel the site that `other` has at x + `shift`. A `late` one yields to an equally near site of the
    /// neighbour along x, which comes earlier in the order but can only be tried last.
    #[inline(never)]
    fn offer(&mut self, other: &[u32], shift: i32, late: bool) {
        let start = self.span.start.max(usize::from(shift < 0));
        let end = self.span.end.min(other.len() - usize::from(shift > 0)).max(start);
        let offered = &other[start.wrapping_add_signed(shift as isize)..][..end - start];
        let (sites, ranks) = (&mut self.sites[start..end], &mut self.ranks[start..end]);
        let (packing, y, z) = (self.packing, self.y, self.z);
        for at in 0..offered.len() {
            let rank = packing.rank(offered[at], [(start + at) as i32, y, z]) | u32::from(late);
            // Written without a branch, so that the loop becomes SIMD.
            let taken = u32::from(rank < ranks[at]).wrapping_neg();
            sites[at] ^= (sites[at] ^ offered[at]) & taken;
            ranks[at] = ranks[at].min(rank);
        }
    }

    /// Hands sites along the row, in the order of `xs`, starting with that of the voxel `behind` it.
    #[inline(never)]
    fn hand_along(&mut self, behind: Option<usize>, xs: impl Iterator<Item = usize>) {
        let mut carried = behind.map_or(NONE, |x| self.sites[x]);
        for x in xs {
            let rank = self.packing.rank(carried, [x as i32, self.y, self.z]);
            if rank < self.ranks[x] {
                (self.sites[x], self.ranks[x]) = (carried, rank);
            } else {
                carried = self.sites[x];
            }
        }
        for rank in &mut self.ranks[self.span.clone()] {
            *rank &= !1 | u32::from(*rank == NONE);
        }
    }
}

pub struct Nearest {
    dims: [usize; 3],
    packing: Packing,
    sites: Vec<u32>,
}

impl Nearest {
    /// None if there is no background. What lies outside the grid is not background.
    pub fn new(object: &Occupancy) -> Option<Self> {
        let dims @ [width, height, depth] = object.dims();
        if object.count() == width * height * depth {
            return None;
        }
        let mut nearest = Self { dims, packing: Packing::new(dims), sites: Vec::with_capacity(width * height * depth) };
        let mut ranks = vec![0; width * height];
        for z in 0..depth {
            nearest.start_slice(object, z);
            nearest.scan_slice(object, z, 1, &mut ranks);
        }
        for z in (0..depth).rev() {
            nearest.scan_slice(object, z, -1, &mut ranks);
        }
        Some(nearest)
    }

    /// From a voxel to its nearest background.
    #[inline]
    pub fn vector(&self, point @ [x, y, z]: [usize; 3]) -> [i32; 3] {
        self.packing.vector(self.sites[(z * self.dims[1] + y) * self.dims[0] + x], point.map(|index| index as i32))
    }

    #[inline(never)]
    fn start_slice(&mut self, object: &Occupancy, z: usize) {
        for y in 0..self.dims[1] {
            let (bits, first) = (object.row(y, z), self.packing.site([0, y, z]));
            let site = |x: usize| (first + x as u32) | (bits[x / 32] >> (x % 32) & 1).wrapping_neg();
            self.sites.extend((0..self.dims[0]).map(site));
        }
    }

    /// Each voxel tries its neighbours behind in the order z, y, x, zy, zx, yx, zyx.
    #[inline(never)]
    fn scan_slice(&mut self, object: &Occupancy, z: usize, sense: i32, ranks: &mut [u32]) {
        let ([width, height, _], packing) = (self.dims, self.packing);
        let (below, rest) = self.sites.split_at_mut(z * width * height);
        let (slice, above) = rest.split_at_mut(width * height);
        let behind = if sense > 0 { below.rchunks_exact(slice.len()).next() } else { above.get(..slice.len()) };
        let spans: Vec<_> = (0..height).map(|y| row_ends(object, y, z)).collect();
        for (y, (sites, ranks)) in slice.chunks_exact(width).zip(ranks.chunks_exact_mut(width)).enumerate() {
            for (x, (&site, rank)) in sites.iter().zip(ranks).enumerate() {
                *rank = packing.rank(site, [x as i32, y as i32, z as i32]);
            }
        }

        // The slice behind stays as it is, so a neighbour in it need be tried only once.
        let mut tried = [[false; 3]; 3];
        for [along_y, along_x] in SCANS.map(|senses| senses.map(|step| step * sense)) {
            let [z_, zy, zx, zyx] = [[0, 0], [along_y, 0], [0, along_x], [along_y, along_x]].map(|[y, x]| {
                behind.filter(|_| !std::mem::replace(&mut tried[(y + 1) as usize][(x + 1) as usize], true))
            });
            for step in 0..height {
                let y = if along_y > 0 { step } else { height - 1 - step };
                let Some([first, last]) = spans[y] else { continue };
                let (before, rest) = slice.split_at_mut(y * width);
                let (sites, after) = rest.split_at_mut(width);
                let back = (step > 0).then(|| y.wrapping_add_signed(-along_y as isize));
                let y_ = back.map(|y| if along_y > 0 { &before[y * width..] } else { &after[..width] });
                let (ranks, span) = (&mut ranks[y * width..][..width], first..last + 1);
                let mut row = Row { packing, sites, ranks, span: span.clone(), y: y as i32, z: z as i32 };
                let offers = [
                    (row_of(z_, Some(y), width), 0, false),
                    (y_, 0, false),
                    (row_of(zy, back, width), 0, true),
                    (row_of(zx, Some(y), width), -along_x, true),
                    (y_, -along_x, true),
                    (row_of(zyx, back, width), -along_x, true),
                ];
                for (other, shift, late) in offers {
                    other.inspect(|other| row.offer(other, shift, late));
                }
                if along_x > 0 {
                    row.hand_along(first.checked_sub(1), span);
                } else {
                    row.hand_along(Some(last + 1).filter(|&x| x < width), span.rev());
                }
            }
        }
    }
}

fn row_of(slice: Option<&[u32]>, y: Option<usize>, width: usize) -> Option<&[u32]> {
    Some(&slice?[y? * width..][..width])
}

/// The x of a row's first voxel and of its last.
fn row_ends(object: &Occupancy, y: usize, z: usize) -> Option<[usize; 2]> {
    let (first, count) = (object.rank([0, y, z]), object.row(y, z).iter().map(|word| word.count_ones()).sum::<u32>());
    (count > 0).then(|| [first, first + count as usize - 1].map(|number| object.position(number)[0]))
}
