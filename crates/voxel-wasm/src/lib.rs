//! The voxel crate for JavaScript. `src/image` checks all arguments and owns these objects.

mod contours;
mod measures;
mod registration;
mod resample;

use voxel::{MaskBuilder, Mesh, Occupancy, Outline, Rays, Regions};
use wasm_bindgen::prelude::*;

/// Collects the non-zero voxels of an image, slab by slab.
#[wasm_bindgen]
pub struct RawMask(MaskBuilder);

#[wasm_bindgen]
impl RawMask {
    #[wasm_bindgen(constructor)]
    pub fn new(x: usize, y: usize, z: usize) -> Self {
        Self(MaskBuilder::new([x, y, z]))
    }

    /// Frees the mask.
    #[wasm_bindgen(js_name = intoRegions)]
    pub fn into_regions(self) -> RawRegions {
        RawRegions(Regions::new(self.0.finish()))
    }
}

macro_rules! add_rows {
    ($($name:ident, $js_name:ident: $voxel:ty;)*) => {$(
        #[wasm_bindgen]
        impl RawMask {
            /// Takes whole rows. Returns the index of the first value that is not a label, if there is one.
            #[wasm_bindgen(js_name = $js_name)]
            pub fn $name(&mut self, rows: &[$voxel]) -> Option<usize> {
                self.0.add_rows(rows).err()
            }
        }
    )*};
}

add_rows! {
    add_i8, addInt8Array: i8;
    add_u8, addUint8Array: u8;
    add_i16, addInt16Array: i16;
    add_u16, addUint16Array: u16;
    add_i32, addInt32Array: i32;
    add_u32, addUint32Array: u32;
    add_f32, addFloat32Array: f32;
    add_f64, addFloat64Array: f64;
}

#[wasm_bindgen]
pub struct RawRegions(Regions);

#[wasm_bindgen]
impl RawRegions {
    /// The voxels in each region, that of label 1 first.
    pub fn sizes(&self) -> Vec<u32> {
        self.0.sizes().to_vec()
    }

    pub fn largest(&self) -> Option<u32> {
        self.0.largest()
    }

    pub fn label(&self, x: usize, y: usize, z: usize) -> Option<u32> {
        self.0.label([x, y, z])
    }

    /// The point is measured from the centre of the first voxel.
    pub fn closest(&self, point: &[f64], spacing: &[f64]) -> Option<u32> {
        self.0.closest(triple(point), triple(spacing))
    }

    /// Takes a plane of zeros.
    #[wasm_bindgen(js_name = labelPlane)]
    pub fn label_plane(&self, z: usize, labels: &mut [u32]) {
        self.0.label_plane(z, labels);
    }

    /// The rows of bits of the regions with a non-zero flag, that of label 1 first. Frees the regions.
    #[wasm_bindgen(js_name = intoBits)]
    pub fn into_bits(self, chosen: &[u8]) -> Vec<u32> {
        self.0.keep(|label| chosen[label as usize - 1] != 0).into_bits()
    }

    /// Meshes the region with this label, or all if none is given. Returns nothing if that leaves no voxel.
    /// Frees the regions first, so that the mesh takes their memory.
    #[wasm_bindgen(js_name = intoMesh)]
    pub fn into_mesh(self, label: Option<u32>) -> Option<RawMesh> {
        let voxels = match label {
            Some(label) => self.0.keep(|other| other == label),
            None => self.0.into_voxels(),
        };
        Mesh::new(&voxels).map(RawMesh)
    }
}

#[wasm_bindgen]
pub struct RawMesh(Mesh);

#[wasm_bindgen]
#[derive(Clone, Copy)]
pub enum RawGrid {
    Elements,
    Nodes,
}

#[wasm_bindgen]
impl RawMesh {
    pub fn offset(&self) -> Vec<usize> {
        self.0.offset.to_vec()
    }

    pub fn dims(&self, grid: RawGrid) -> Vec<usize> {
        self.occupancy(grid).dims().to_vec()
    }

    pub fn bits(&self, grid: RawGrid) -> Vec<u32> {
        self.occupancy(grid).bits().to_vec()
    }

    pub fn ranks(&self, grid: RawGrid) -> Vec<u32> {
        self.occupancy(grid).ranks().to_vec()
    }

    fn occupancy(&self, grid: RawGrid) -> &Occupancy {
        match grid {
            RawGrid::Elements => &self.0.elements,
            RawGrid::Nodes => &self.0.nodes,
        }
    }
}

/// The grids are rows of bits: `voxels` and `targets` of size `dims`, and `nodes` one larger. `direction` is in voxels.
#[wasm_bindgen(js_name = visibleNodes)]
pub fn visible_nodes(
    dims: &[usize],
    voxels: Vec<u32>,
    targets: Vec<u32>,
    nodes: Vec<u32>,
    direction: &[f64],
) -> Vec<u32> {
    let dims = triple(dims);
    let [voxels, targets] = [voxels, targets].map(|bits| Occupancy::from_bits(dims, bits));
    let nodes = Occupancy::from_bits(dims.map(|count| count + 1), nodes);
    Rays::new(triple(direction)).visible_nodes(&voxels, &targets, &nodes)
}

/// The outline of rows of bits that fill their grid's bounds: its `voxel::Shape`, and the voxels inside it.
#[wasm_bindgen]
pub fn outline(dims: &[usize], bone: Vec<u32>, spacing: &[f64]) -> Vec<usize> {
    let Outline { shape, volume, .. } = Outline::new(&Occupancy::from_bits(triple(dims), bone), triple(spacing));
    vec![shape as usize, volume]
}

/// The rows of bits of the plate that covers those of one plane.
#[wasm_bindgen]
pub fn plate(width: usize, height: usize, contacts: Vec<u32>, dx: f64, dy: f64) -> Vec<u32> {
    voxel::plate(&Occupancy::from_bits([width, height, 1], contacts), [dx, dy]).into_bits()
}

fn triple<T: Copy>(values: &[T]) -> [T; 3] {
    [values[0], values[1], values[2]]
}
