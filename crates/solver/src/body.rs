//! A mesh with its materials, and its stiffness as a matrix-free operator.

use crate::element::corner_of;
use crate::element::kernel::{AnyKernel, Kernel, with_kernel};
use crate::element::modes::{Face, Modes};
use crate::memory::{Counts, bytes};
use crate::mesh::{Layers, Mesh, Run};
use crate::planes::{Cuts, Planes};
use crate::sweep::{Finish, Window, sweep};
use crate::{Material, Materials, NodeVector};
use material::{Elasticity, Evolution, Plasticity};
use parallel::{F64x4, Lanes, Peers, Sum, Team, unrolled};
use voxel::Occupancy;

pub struct Body {
    /// The threads that do all work on the body.
    pub(crate) team: &'static Team,
    pub(crate) mesh: Mesh,
    /// Element edges, mm.
    pub(crate) spacing: [f64; 3],
    /// The same over the mesh's longest edge.
    relative_spacing: [f64; 3],
    pub(crate) materials: Materials,
    pub(crate) kernel: AnyKernel<F64x4>,
    /// Only load steps and fields heed it. A linear solve always has small strains.
    pub large_deformation: bool,
    pub(crate) softens: bool,
}

impl Body {
    pub fn new(team: &'static Team, elements: Occupancy, spacing: [f64; 3], materials: Materials) -> Self {
        Self::partition(team, Cuts::new(alloc::vec![0, elements.dims()[2] + 1]), elements, spacing, materials)
    }

    /// `elements` are the layers between the planes that the team's rank holds.
    pub fn partition(
        team: &'static Team,
        cuts: Cuts,
        elements: Occupancy,
        spacing: [f64; 3],
        materials: Materials,
    ) -> Self {
        let is_uniform = materials.table.len() == 1 && materials.of_elements.is_empty();
        assert!(is_uniform || materials.of_elements.len() == elements.count(), "every element needs a material");
        let kernel = AnyKernel::new(&materials, spacing, 1.0);
        let mesh = Mesh::new(team, cuts, elements);
        let longest = (0..3).map(|axis| mesh.elements.dims()[axis] as f64 * spacing[axis]).fold(0.0, f64::max);
        let relative_spacing = spacing.map(|edge| edge / longest);
        let softens = materials.plasticity.iter().flatten().filter_map(Plasticity::evolution).any(Evolution::softens);
        Self { team, mesh, spacing, relative_spacing, materials, kernel, large_deformation: false, softens }
    }

    /// Whether the load can fall as the body is moved further.
    pub fn can_peak(&self) -> bool {
        self.large_deformation || self.softens
    }

    pub(crate) fn yields(&self) -> bool {
        self.materials.plasticity.iter().any(Option::is_some)
    }

    pub(crate) fn bytes(counts: &Counts) -> f64 {
        let table = counts.materials;
        let of_table = bytes::<Material>(table.entries) + bytes::<Option<Plasticity>>(table.plastic_entries);
        let materials = of_table + bytes::<Elasticity>(table.laws) + bytes::<u32>(table.indexed_elements);
        // An occupancy has a rank beside each word of bits.
        let mesh = bytes::<[u32; 2]>(counts.grid_words) + bytes::<Run>(counts.runs);
        mesh + materials + AnyKernel::<F64x4>::bytes(table)
    }

    pub fn zeros<T: bytemuck::Pod + Send + Sync>(&self) -> NodeVector<T> {
        NodeVector::zeros(self.team, self.node_count())
    }

    /// Calls `update(node, grid indices, its x, y and z)` for every node of a vector.
    pub(crate) fn update_nodes<T: Copy + Send>(
        &self,
        u: &mut [T],
        update: impl Fn(usize, [usize; 3], &mut [T; 3]) + Sync,
    ) {
        let (starts, owned) = (self.mesh.plane_starts(), self.planes().owned());
        self.team.split(u.as_chunks_mut().0, &starts[owned.start..=owned.end], |index, u| {
            let z = owned.start + index;
            self.mesh.nodes.for_each_in_plane(z, |node, x, y| update(node, [x, y, z], &mut u[node - starts[z]]));
        });
        self.planes().refresh(u);
    }

    pub(crate) fn planes(&self) -> &Planes {
        self.mesh.planes()
    }

    pub fn peers(&self) -> Peers {
        self.team.peers()
    }

    /// In all partitions together.
    pub(crate) fn total_nodes(&self) -> usize {
        self.planes().total_nodes
    }

    pub(crate) fn total_freedoms(&self) -> f64 {
        3.0 * self.total_nodes() as f64
    }

    /// Whether this partition answers for the node.
    pub(crate) fn owns(&self, node: usize) -> bool {
        self.planes().owned_nodes().contains(&node)
    }

    /// The entries at the freedoms of those nodes, from an ascending list.
    pub(crate) fn owned<'a>(&self, entries: &'a [(usize, f64)]) -> &'a [(usize, f64)] {
        let (nodes, place) =
            (self.planes().owned_nodes(), |node: usize| entries.partition_point(|entry| entry.0 / 3 < node));
        &entries[place(nodes.start)..place(nodes.end)]
    }

    pub fn element_count(&self) -> usize {
        self.mesh.elements.count()
    }

    pub fn node_count(&self) -> usize {
        self.mesh.node_count()
    }

    /// From the middle of the mesh to the node at these grid indices, over the mesh's longest edge.
    #[inline(always)]
    pub(crate) fn arm(&self, position: [usize; 3]) -> [f64; 3] {
        let dims = self.mesh.elements.dims();
        unrolled!(3, |axis| (position[axis] as f64 - dims[axis] as f64 / 2.0) * self.relative_spacing[axis])
    }

    /// The same for the corners of the element at these grid indices.
    #[inline(always)]
    pub(crate) fn corner_arms(&self, element: [usize; 3]) -> [[f64; 3]; 8] {
        unrolled!(8, |k| self.arm(corner_of(element, k)))
    }

    /// The diagonal of an element's matrix at one corner, N/mm. It is the same at all eight for an orthotropic law.
    pub(crate) fn diagonal(&self, law: &Elasticity, corner: usize) -> [f64; 3] {
        let volume: f64 = self.spacing.iter().product();
        let slope = |axis: usize| (2.0 * (corner >> axis & 1) as f64 - 1.0) / self.spacing[axis];
        let component = |a: usize, b: usize| if a == b { a } else { 6 - a - b };
        core::array::from_fn(|axis| {
            let term = |a: usize, b: usize| {
                let overlap = if a == b { 1.0 / 9.0 } else { 1.0 / 12.0 };
                law.entry(component(axis, a), component(axis, b)) * slope(a) * slope(b) * overlap
            };
            volume * (0..9).map(|pair| term(pair / 3, pair % 3)).sum::<f64>()
        })
    }

    /// Hands K x to `finish`. No freedom is treated as fixed.
    pub(crate) fn multiply<V: Lanes, S: Sum>(
        &self,
        kernel: &AnyKernel<V>,
        x: &NodeVector<V::Real>,
        output: &mut [f32],
        finish: &Finish<V::Real, S>,
    ) -> S {
        let add_layer = |layer, window: Window<V>| with_kernel!(kernel, |k| self.add_layer(k, layer, x, window));
        sweep(self.planes(), &add_layer, output, finish)
    }

    #[inline(never)]
    pub(crate) fn add_layer<V: Lanes>(
        &self,
        kernel: &impl Kernel<V>,
        z: usize,
        x: &NodeVector<V::Real>,
        mut window: Window<V>,
    ) {
        assert_eq!(x.nodes(), self.node_count());
        let mut element = self.mesh.elements.plane_start(z);
        for run in &self.mesh.runs[z] {
            let rows = run.nodes;
            // SAFETY: each of a run's rows has `length + 1` nodes of the mesh, and `x` has every node.
            let read = |step: u32| unrolled!(4, |row| unsafe { x.node_unchecked::<V>((rows[row] + step) as usize) });
            let mut add = |step: u32, forces: [V; 4]| {
                // SAFETY: the first two rows lie in the layer's lower plane, the others in its upper one.
                unrolled!(4, |row| unsafe { window.add_unchecked(row >> 1, rows[row] + step, forces[row]) });
            };
            let mut left = Face::from_nodes(read(0));
            let mut carried = Face::zero();
            for step in 0..run.length {
                let right = Face::from_nodes(read(step + 1));
                let forces = kernel.forces(self.materials.index_of(element), Modes::from_faces(left, right));
                let (on_left, on_right) = forces.to_faces();
                add(step, (carried + on_left).to_nodes());
                (left, carried) = (right, on_right);
                element += 1;
            }
            add(run.length, carried.to_nodes());
        }
    }
}
