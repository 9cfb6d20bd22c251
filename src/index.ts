// The library is what the user docs show.
export { fitLoadWeights } from "./analysis/adaptation/fit.js";
export { apparentProperties, apparentStress } from "./analysis/apparent/properties.js";
export { rotateStiffness } from "./analysis/apparent/voigt.js";
export { evaluateSolution } from "./analysis/checker/evaluate.js";
export { effectiveStrain, pistoia } from "./analysis/failure/pistoia.js";
export { tensorOfInertia } from "./analysis/inertia.js";
export {
  forceByMaterial,
  meanDisplacement,
  stiffness,
  totalForce,
  totalVector,
  vectorsAt,
} from "./analysis/response/nodal.js";
export { totalMoment } from "./analysis/response/response.js";
export { elementField, fieldStatistics } from "./analysis/statistics.js";
export { addEndCaps } from "./build/caps/end-caps.js";
export {
  addConstraint,
  createModel,
  removeConstraint,
  removeConvergenceSet,
  setConvergenceSet,
  setElementMaterials,
  setMaterials,
} from "./build/edit-model.js";
export {
  addDisplacement,
  addElementLoad,
  addFixedNodes,
  addNodalLoad,
  type Distribution,
  type Load,
} from "./build/loads/loads.js";
export { calibrateDensity, densityMaterials, segmentByLaw } from "./build/materials/density.js";
export {
  hommingaMaterials,
  homogeneousMaterials,
  materialArray,
  materialsFor,
  scaleMaterial,
} from "./build/materials/tables.js";
export {
  boundsOf,
  elementsEnclosedBy,
  elementsOfMaterial,
  filterNodesByMaterial,
  nodesOnPlanes,
  selectElements,
  selectNodes,
} from "./build/sets/selection.js";
export {
  addElementSet,
  addFaceSets,
  addNodeAndElementSets,
  addNodeSet,
  elementSet,
  nodeSet,
  removeElementSet,
  removeNodeSet,
  setPostProcessingSets,
  setRotationCenter,
} from "./build/sets/sets.js";
export { visibleNodes } from "./build/sets/visibility.js";
export { standardTest } from "./build/tests/standard-tests.js";
export { unitStrainTest } from "./build/tests/unit-strains.js";
export {
  type FailureReason,
  NoLoadPathError,
  NotConvergedError,
  ThreadFailedError,
  UnsupportedLoadError,
} from "./engine/errors.js";
export { deriveFields, solve, solveAll } from "./engine/solve.js";
export type { SolveOptions, SolveProgress, SolveResult, SolverState } from "./engine/types.js";
export { listAdapters } from "./engine/webgpu/adapters.js";
export { coarsenImage } from "./faim/coarsen/image.js";
export { interpolateSolution } from "./faim/coarsen/interpolate.js";
export { coarsenModel } from "./faim/coarsen/model.js";
export { directMechanicsFiles } from "./faim/direct-mechanics/files.js";
export {
  type DirectMechanicsOptions,
  type DirectMechanicsResult,
  directMechanics,
} from "./faim/direct-mechanics/solve.js";
export { directMechanicsText } from "./faim/direct-mechanics/text.js";
export { type GenerateOptions, generateModel } from "./faim/generator/generate.js";
export { failureAnalysis, pistoiaReport } from "./faim/pistoia/failure.js";
export { pistoiaText } from "./faim/pistoia/text.js";
export { postProcess, postProcessFile } from "./faim/postfaim/numbers.js";
export { postfaimText } from "./faim/postfaim/text.js";
export { deriveFile, processFile, solveAndDerive, solveFile } from "./faim/solver/file.js";
export { deriveModel, solveModel } from "./faim/solver/solve.js";
export { tabulate } from "./faim/tabulate/tabulate.js";
export { encodeAim } from "./formats/aim/write.js";
export { type ImageInput, imageFormatOf, readImage, readImageHeader } from "./formats/image.js";
export { imageBlob, writeImage } from "./formats/image-output.js";
export { modelFormatOf, readModel, readModelTree } from "./formats/model.js";
export { modelBlob, writeModel } from "./formats/model-output.js";
export { MissingSpacingError } from "./formats/raster/geometry.js";
export { saveStream } from "./formats/save.js";
export { readMaterialDefinitions } from "./formats/settings/material-definitions.js";
export { writeConstraintVtp, writeElementSetVtp, writeNodeSetVtp } from "./formats/vtk/vtp.js";
export { maskOffset, segmentCompartments } from "./image/compartments.js";
export { keepRegions, labelRegions } from "./image/connectivity.js";
export { DENSITY_LAWS, type DensityLaw, modulusAt } from "./image/density-laws.js";
export { keepLabels } from "./image/labels.js";
export { meshImage } from "./image/mesh.js";
export { sampleImage } from "./image/sample.js";
export { smoothImage } from "./image/smooth.js";
export { greyScale, thresholdImage } from "./image/threshold.js";
export { type AnalyzeOptions, type AnalyzeProgress, analyze, analyzeInDetail } from "./jobs/analyze/analyze.js";
export { type PreparedAnalysis, prepareAnalysis } from "./jobs/analyze/prepare.js";
export { solvePrepared } from "./jobs/analyze/solve.js";
export { LoadNotCarriedError } from "./jobs/analyze/yield.js";
export { type BatchOptions, batch } from "./jobs/batch/batch.js";
export { estimateScan } from "./jobs/batch/estimate.js";
export { type BatchResult, gatherBatch } from "./jobs/batch/gather.js";
export { planBatch, readPlan } from "./jobs/batch/plan.js";
export { pendingScans } from "./jobs/batch/records.js";
export { runScan } from "./jobs/batch/run-scan.js";
export { submitBatch } from "./jobs/batch/slurm/submit.js";
export type { BatchPlan } from "./jobs/batch/types.js";
export { type CompareOptions, compare } from "./jobs/compare/compare.js";
export { convert } from "./jobs/convert/convert.js";
export { fileInfo } from "./jobs/convert/info.js";
export { poseImage } from "./jobs/convert/posed-image.js";
export { fieldImage, fieldImages, fieldWarnings } from "./jobs/fields/images.js";
export { solverFieldsFor } from "./jobs/fields/options.js";
export { InterruptedError } from "./jobs/interruption.js";
export { estimateLoads, estimateLoadsInDetail, type LoadEstimateOptions } from "./jobs/loads/estimate-loads.js";
export { type MeasureOptions, measure, measureInDetail } from "./jobs/measure/measure.js";
export { resolveProtocol } from "./jobs/protocol/protocols.js";
export { type Segmentation, type SegmentOptions, segment } from "./jobs/segment/segment.js";
export { elementsTouching, nodesOfElements } from "./model/adjacency.js";
export { elementCorners, nodeCoordinates } from "./model/cells.js";
export { WrongModelError } from "./model/doubts.js";
export { stiffnessOf } from "./model/elasticity.js";
export { OutOfMemoryError, TrabeculaError, UsageError } from "./model/errors.js";
export { appendHistory, appendLog } from "./model/history.js";
export type { Image } from "./model/image.js";
export {
  type Material,
  type MaterialArray,
  type MaterialDefinition,
  type MaterialTable,
  materialItem,
} from "./model/material.js";
export { type Mesh, meshExtent, nodePosition } from "./model/mesh.js";
export type { Constraint, Model } from "./model/model.js";
export { difference, intersection, union } from "./model/number-lists.js";
export type { Vec3 } from "./model/vector.js";
export { VERSION } from "./model/version.js";
export { mohrCoulombConstants } from "./model/yield-laws.js";
export type { Comparison, VisitResult } from "./reports/comparison.js";
export type { AnalysisDetail } from "./reports/detail.js";
export { analysisPage } from "./reports/html/analysis.js";
export { cohortPage } from "./reports/html/cohort.js";
export type { LoadEstimate } from "./reports/load-estimate.js";
export type { AnalysisResult, MeasureResult } from "./reports/result.js";
