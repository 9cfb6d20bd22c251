//! Parts the cortex from the trabecular compartment, by the rules of Scanco's standard evaluation for XtremeCT II.

use crate::Mask;
use crate::periosteal::closed;

#[derive(Clone, Copy, Debug)]
pub enum Site {
    Radius,
    Tibia,
}

/// The rules give lengths and volumes in voxels of 60.7 µm.
#[derive(Clone, Copy, Debug)]
pub struct Rules {
    /// The scan's voxels along one of those.
    pub scale: f64,
}

impl Rules {
    fn length(&self, voxels: usize) -> usize {
        (voxels as f64 * self.scale).round() as usize
    }

    fn volume(&self, voxels: usize) -> usize {
        (voxels as f64 * self.scale.powi(3)).round() as usize
    }

    /// What lies under the thinnest cortex that the rules allow.
    fn under_rind(&self, outer: &Mask) -> Mask {
        outer.peeled(self.length(6).max(1))
    }

    /// All inside the outer contour that is not dense bone joined to the surface, shrunk so that pores and their
    /// canals fall apart. Each marrow cavity is one large piece of it.
    pub fn marrow_cores(&self, outer: &Mask, dense: &Mask) -> Mask {
        let cortex_and_outside = self.under_rind(outer).minus(dense).inverted().largest_piece();
        outer.clone().minus(&cortex_and_outside).shrunk(self.length(3))
    }

    /// The trabecular compartment that grows from one piece of [`Rules::marrow_cores`].
    pub fn trabecular(&self, outer: &Mask, core: Mask, site: Site) -> Mask {
        let (least_corner, closing) = match site {
            Site::Radius => (self.volume(800), self.length(30)),
            Site::Tibia => (self.volume(200_000), self.length(50)),
        };
        let (small, large, under_rind) = (self.length(3), self.length(15), self.under_rind(outer));
        // Only this closing mirrors the ends. The larger one would fill the waist that a tapering bone then has.
        let marrow = core.grown(small).closed_to_ends(large).and(&under_rind);

        // The opening removes bays that reach into the cortex, but also the cavity's own corners, which come back.
        let opened = marrow.clone().opened(large);
        let corner_cores = marrow.minus(&opened).shrunk(small).pieces_of_size(|size| size >= least_corner);
        let corner_sizes = least_corner..=self.volume(500_000);
        let corners = corner_cores.grown(small).pieces_of_size(|size| corner_sizes.contains(&size));
        let smoothed = opened.or(&corners).closed(closing).and(&under_rind).map_slices(Mask::largest_piece);

        // What the compartment encloses in a slice is no cortex.
        smoothed.map_slices(|slice| closed(&slice, 0.0, [1.0; 2])).and(outer)
    }
}
