//! The plastic strain, kept only for the elements that have yielded.

use super::points::Points;
use crate::Body;
use crate::mesh::Layers;
use alloc::vec::Vec;
use core::array::from_fn;
use material::State;
use parallel::{F32x4, F64x4, Lanes, unrolled};

/// A strain at each Gauss point. Point k is the one nearest corner k.
pub type GaussPoints = [[f32; 6]; 8];

/// The state at the Gauss points of the low and of the high side along x, with a lane for each (y, z).
pub(super) type Sides = [State<F64x4>; 2];

#[derive(Clone, Copy)]
pub struct Yielded {
    pub element: u32,
    /// For each side, the six components and then κ.
    values: [[[f32; 4]; 7]; 2],
}

impl Yielded {
    pub(super) fn new(element: usize, state: &Sides) -> Self {
        let value =
            |side: &State<F64x4>, i: usize| side.plastic_strain.get(i).unwrap_or(&side.accumulated).narrow().lanes();
        Self { element: element as u32, values: from_fn(|side| from_fn(|i| value(&state[side], i))) }
    }

    #[inline(always)]
    pub(super) fn side<V: Points>(&self, side: usize) -> State<V> {
        let value = |i: usize| V::from_single(F32x4::read(&self.values[side][i]));
        State { plastic_strain: unrolled!(6, |i| value(i)), accumulated: value(6) }
    }

    pub fn strains(&self) -> GaussPoints {
        from_fn(|point| from_fn(|i| self.values[point & 1][i][point >> 1]))
    }

    /// κ at each Gauss point.
    pub fn accumulated(&self) -> [f32; 8] {
        from_fn(|point| self.values[point & 1][6][point >> 1])
    }
}

/// The default is no plastic strain anywhere.
#[derive(Default)]
pub struct PlasticStrain {
    /// For each layer, in element order. There may be fewer layers than the mesh has.
    pub(super) layers: Vec<Vec<Yielded>>,
}

impl PlasticStrain {
    /// Elements must be added in ascending order.
    pub fn push(&mut self, body: &Body, element: usize, points: &GaussPoints, accumulated: &[f32; 8]) {
        let layer = body.mesh.elements.position(element)[2];
        self.layers.resize_with(body.mesh.layer_count(), Vec::new);
        assert!(self.layers[layer].last().is_none_or(|last| (last.element as usize) < element));
        let value = |point: usize, i: usize| *points[point].get(i).unwrap_or(&accumulated[point]);
        let values = from_fn(|side| from_fn(|i| from_fn(|lane| value(2 * lane + side, i))));
        self.layers[layer].push(Yielded { element: element as u32, values });
    }

    /// In all partitions together.
    pub fn yielded_elements(&self, body: &Body) -> usize {
        body.peers().count(body.planes().owned_layers().map(|layer| self.layer(layer).len()).sum())
    }

    /// The elements that have yielded, in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = &Yielded> {
        self.layers.iter().flatten()
    }

    /// Zeros for an element that has not yielded.
    pub fn of_element(&self, body: &Body, element: usize) -> GaussPoints {
        self.find(body.mesh.elements.position(element)[2], element).map_or([[0.0; 6]; 8], Yielded::strains)
    }

    fn layer(&self, layer: usize) -> &[Yielded] {
        self.layers.get(layer).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn find(&self, layer: usize, element: usize) -> Option<&Yielded> {
        let yielded = self.layer(layer);
        yielded.binary_search_by_key(&(element as u32), |one| one.element).ok().map(|place| &yielded[place])
    }

    /// A look-up for the elements of one layer, which must each be asked for, in order.
    pub(crate) fn cursor<'a>(&'a self, layer: usize) -> impl FnMut(usize) -> Option<&'a Yielded> {
        let mut yielded = self.layer(layer).iter().peekable();
        move |element| yielded.next_if(|one| one.element as usize == element)
    }
}
