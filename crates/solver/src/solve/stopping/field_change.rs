//! How much one step changed the fields, in each class of stiffness.
//!
//! The energy norm hardly sees a soft phase, nor a stiff one in series with it, and a result may count either alone.

use crate::fields::centre_strain;
use crate::linear_algebra::{inner, length};
use crate::mesh::Layers;
use crate::solve::LoadCase;
use crate::{Displacement, NodeVector};
use alloc::vec::Vec;
use material::{State, von_mises_stress};
use parallel::{F32x4, F64x4, Sum, impl_sum, sqrt, unrolled};

/// Each class has moduli within a factor of 4, and the last has all that are softer still.
const CLASSES: usize = 16;
/// A class with a smaller share of the elements counts only as part of the whole.
const SMALLEST_CLASS: f64 = 0.005;
/// The share of the most strained elements, among which a failure criterion finds its quantile.
const MOST_STRAINED: f64 = 0.05;
/// Each bin spans a factor of 2 in the squared strain, and the middle one has that of a uniformly strained body.
const BINS: usize = 64;
/// A larger mesh is sampled by rows, to about this many elements or a sixteenth of them.
const SAMPLE: usize = 250_000;

/// Changes over one step, each relative to the size of what changed, in the class where it is largest.
pub struct FieldChange {
    /// Of the mean strain energy density and the mean von Mises stress.
    pub scalar_means: f64,
    /// Of the whole body's mean stress and mean strain, over their mean magnitudes.
    pub tensor_means: f64,
    /// The rms change in strain energy density, over its rms value.
    pub energy_density: f64,
    /// The rms relative change in effective strain, among the most strained elements.
    pub high_strains: f64,
    /// The softest class's modulus, over the mean that squared strains weight. Up to about 1.
    pub softness: f64,
}

/// A quantity's magnitude and its change.
type Changing = [f64; 2];
/// A tensor after the step, and its change.
type Tensors = [[f64; 6]; 2];

/// Sums over the elements of one class.
#[derive(Clone, Copy)]
struct Sums {
    count: f64,
    compliance: f64,
    /// 2 U / E.
    squared_strain: f64,
    energy_density: Changing,
    squared_energy_density: Changing,
    von_mises: Changing,
    /// Of the stress and of the strain.
    tensor_sizes: [f64; 2],
    tensor_changes: [[f64; 6]; 2],
    /// By squared strain: the count, and the squared relative change of the effective strain.
    bins: [[f32; 2]; BINS],
}

impl_sum!(Sums: count, compliance, squared_strain, energy_density, squared_energy_density, von_mises, tensor_sizes, tensor_changes, bins);

pub fn relative([size, change]: Changing) -> f64 {
    if change == 0.0 { 0.0 } else { change.abs() / size }
}

/// ⌊log₂ x⌋.
#[inline(always)]
fn exponent(x: f64) -> i32 {
    (x.abs().to_bits() >> 52) as i32 - 1023
}

impl Sums {
    /// `typical` is a squared strain.
    #[inline(always)]
    fn add(&mut self, [stress, stress_change]: Tensors, [strain, change]: Tensors, modulus: f64, typical: f64) {
        let energy = inner(&stress, &strain) / 2.0;
        let energy_change = inner(&stress, &change) - inner(&stress_change, &change) / 2.0;
        let (equivalent, before) =
            (von_mises_stress(stress), von_mises_stress(unrolled!(6, |i| stress[i] - stress_change[i])));
        let (compliance, squared_strain) = (1.0 / modulus, 2.0 * energy / modulus);
        self.count += 1.0;
        self.compliance += compliance;
        self.squared_strain += squared_strain;
        self.energy_density = self.energy_density.plus([energy, energy_change]);
        self.squared_energy_density =
            self.squared_energy_density.plus([energy * energy, energy_change * energy_change]);
        self.von_mises = self.von_mises.plus([equivalent, equivalent - before]);
        self.tensor_sizes = self.tensor_sizes.plus([length(&stress), length(&strain)]);
        self.tensor_changes = self.tensor_changes.plus([stress_change, change]);
        // The bin below all others has elements that are as good as unstrained.
        let bin = exponent(squared_strain) - exponent(typical) + BINS as i32 / 2;
        if bin >= 0 {
            let (bin, relative) = (&mut self.bins[(bin as usize).min(BINS - 1)], energy_change / (2.0 * energy));
            *bin = [bin[0] + 1.0, bin[1] + (relative * relative) as f32];
        }
    }

    fn high_strains(&self) -> f64 {
        let (mut count, mut squares) = (0.0, 0.0);
        let wanted = MOST_STRAINED * self.bins.iter().map(|bin| f64::from(bin[0])).sum::<f64>();
        for &[in_bin, of_bin] in self.bins.iter().rev().filter(|bin| bin[0] > 0.0) {
            let taken = f64::from(in_bin).min(wanted - count);
            (count, squares) = (count + taken, squares + taken * f64::from(of_bin / in_bin));
        }
        sqrt(relative([count, squares]))
    }

    fn tensor_means(&self) -> f64 {
        let changes = [0, 1].map(|i| self.tensor_changes[i].map(|change| relative([self.tensor_sizes[i], change])));
        changes.into_iter().flatten().fold(0.0, f64::max)
    }
}

/// Whether a row of elements is in a sample of this share. The plastic number's powers spread the rows evenly.
fn is_sampled(y: usize, z: usize, share: f64) -> bool {
    let place = (y as u32).wrapping_mul(3_242_174_889).wrapping_add((z as u32).wrapping_mul(2_447_445_414));
    f64::from(place) <= share * f64::from(u32::MAX)
}

impl FieldChange {
    /// After `u` has moved by `length` times `direction`. `energy` is u·Ku.
    pub fn new(case: &LoadCase, u: &Displacement, length: f64, direction: &NodeVector, energy: f64) -> Self {
        let (body, materials) = (case.solver.body, &case.solver.body.materials);
        let stiffest =
            (0..materials.table.len() as u32).map(|index| materials.law(index).modulus()).fold(0.0, f64::max);
        let mean_energy = energy / (body.mesh.total_elements as f64 * body.spacing.iter().product::<f64>());
        let share = (SAMPLE as f64 / body.mesh.total_elements as f64).max(1.0 / 16.0);
        let by_edges = body.spacing.map(|edge| 0.25 / edge);

        let layers = body.planes().map_layers(|layer| {
            let mut classes: Vec<Sums> = Vec::new();
            body.mesh.for_each_element(layer, |element, [_, y], corners| {
                if !is_sampled(y, layer, share) || !case.strains(corners[0] as usize) {
                    return;
                }
                let strain = centre_strain(unrolled!(8, |k| u.node::<F64x4>(corners[k] as usize)), by_edges);
                let step = unrolled!(8, |k| direction.node::<F32x4>(corners[k] as usize).widen());
                let change = centre_strain(step, by_edges.map(|by| by * length));
                let law = materials.law(materials.index_of(element));
                let modulus = law.modulus();
                let class = (exponent(stiffest / modulus) as usize / 2).min(CLASSES - 1);
                if class >= classes.len() {
                    classes.resize(class + 1, Sums::ZERO);
                }
                let stresses = [law.stress(strain, State::virgin()), law.stress(change, State::virgin())];
                classes[class].add(stresses, [strain, change], modulus, mean_energy / modulus);
            });
            classes
        });
        let of_class = |class: usize| Sums::of(layers.iter().filter_map(|layer| layer.get(class).copied()));
        let classes: [Sums; CLASSES] = body.peers().total(core::array::from_fn(of_class));
        Self::of_classes(&classes)
    }

    fn of_classes(classes: &[Sums]) -> Self {
        let whole = Sums::of(classes.iter().copied());
        let counted = || classes.iter().filter(|class| class.count >= SMALLEST_CLASS * whole.count);
        let largest = |measure: &dyn Fn(&Sums) -> f64| counted().map(measure).fold(measure(&whole), f64::max);
        let softest = counted().next_back().unwrap_or(&whole);
        Self {
            scalar_means: largest(&|sums| relative(sums.energy_density).max(relative(sums.von_mises))),
            tensor_means: whole.tensor_means(),
            energy_density: largest(&|sums| sqrt(relative(sums.squared_energy_density))),
            high_strains: counted().map(Sums::high_strains).fold(0.0, f64::max),
            softness: softest.count / softest.compliance * whole.squared_strain / (2.0 * whole.energy_density[0]),
        }
    }
}
