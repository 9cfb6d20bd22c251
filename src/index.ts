export { fitLoadWeights, type LoadFit } from "./analysis/adaptation/fit.js";
export {
  type ApparentProperties,
  apparentProperties,
  apparentStress,
  type ElasticProperties,
  type EngineeringConstants,
} from "./analysis/apparent/properties.js";
export { type Matrix6, rotateStiffness } from "./analysis/apparent/voigt.js";
export { type EvaluateOptions, type Evaluation, evaluateSolution } from "./analysis/checker/evaluate.js";
export type { YieldEvaluation, YieldGroup } from "./analysis/checker/yield-function.js";
export type { FailureOptions, PistoiaOptions } from "./analysis/failure/options.js";
export { effectiveStrain, type PistoiaResult, pistoia, pistoiaApplies } from "./analysis/failure/pistoia.js";
export { type Inertia, type InertiaOptions, type Matrix3, tensorOfInertia } from "./analysis/inertia.js";
export type { CurvePoint, YieldResponse } from "./analysis/response/load-curve.js";
export {
  forceByMaterial,
  type NodeVectors,
  nodeTorques,
  stiffness,
  totalVector,
  twistStatistics,
  vectorsAt,
} from "./analysis/response/nodal.js";
export { type LabelLoad, type LoadResponse, totalMoment } from "./analysis/response/response.js";
export { meanDisplacement, totalForce } from "./analysis/response/set-results.js";
export { elementField, fieldMean, fieldStatistics, type Statistics, statisticsOf } from "./analysis/statistics.js";
export { addEndCaps, type CappedBone, type EndCapOptions } from "./build/caps/end-caps.js";
export {
  addConstraint,
  type ConstraintEntries,
  createModel,
  removeConstraint,
  removeConvergenceSet,
  setConvergenceSet,
  setMaterials,
} from "./build/edit-model.js";
export {
  addDisplacement,
  addElementLoad,
  addFixedNodes,
  addNodalLoad,
  type Distribution,
  type ElementLoad,
  type Load,
} from "./build/loads/loads.js";
export type { Components, ComponentValues, VectorValues } from "./build/loads/vector-values.js";
export {
  calibrateDensity,
  type DensityMaterialOptions,
  type DensityOptions,
  densityMaterials,
  segmentByLaw,
} from "./build/materials/density.js";
export { setElementMaterials } from "./build/materials/element-materials.js";
export type { MaterialOptions } from "./build/materials/options.js";
export {
  type HommingaOptions,
  hommingaMaterials,
  homogeneousMaterials,
  materialArray,
  materialsFor,
  mohrCoulombConstants,
  scaleMaterial,
} from "./build/materials/tables.js";
export { type FaceName, type FaceSets, faceSets } from "./build/sets/face-sets.js";
export {
  type Bounds,
  boundsOf,
  elementsEnclosedBy,
  elementsOfMaterial,
  elementsTouching,
  filterNodesByMaterial,
  type MeshPart,
  nodesOfElements,
  nodesOnPlanes,
  type Planes,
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
  type SetOrNumbers,
  setPostProcessingSets,
  setRotationCenter,
} from "./build/sets/sets.js";
export { type VisibilityOptions, visibleNodes } from "./build/sets/visibility.js";
export type { AxisName } from "./build/tests/frame.js";
export type { TestOptions, TestSwitches } from "./build/tests/options.js";
export { type StandardTestOptions, standardTest } from "./build/tests/standard-tests.js";
export { type UnitStrain, unitStrainTest } from "./build/tests/unit-strains.js";
export {
  type FailureReason,
  NoLoadPathError,
  NotConvergedError,
  OutOfMemoryError,
  ThreadFailedError,
  UnsupportedLoadError,
} from "./engine/errors.js";
export { deriveFields, solve, solveAll } from "./engine/solve.js";
export type * from "./engine/types.js";
export { type AdapterInfo, type EngineName, type EngineOptions, listAdapters } from "./engine/webgpu/adapters.js";
export { type CoarsenFileOptions, coarsenFile, interpolateFile } from "./faim/coarsen/files.js";
export { coarsenImage } from "./faim/coarsen/image.js";
export { interpolateSolution } from "./faim/coarsen/interpolate.js";
export { type CoarsenOptions, coarsenModel } from "./faim/coarsen/model.js";
export { type DirectMechanicsSteps, directMechanicsFiles } from "./faim/direct-mechanics/files.js";
export {
  type DirectMechanicsOptions,
  type DirectMechanicsResult,
  directMechanics,
} from "./faim/direct-mechanics/solve.js";
export { directMechanicsText } from "./faim/direct-mechanics/text.js";
export { type GenerateOptions, generateModel } from "./faim/generator/generate.js";
export {
  type FailedMaterial,
  type FailureAnalysis,
  failureAnalysis,
  type TorsionalFailure,
} from "./faim/pistoia/failure.js";
export { type PistoiaReport, pistoiaReport } from "./faim/pistoia/report.js";
export { pistoiaText } from "./faim/pistoia/text.js";
export type { ElementStatistics } from "./faim/postfaim/material-statistics.js";
export {
  type LoadSharing,
  type MaterialSummary,
  type NodeSetStatistics,
  type PostProcessingResult,
  postProcess,
  type SetSummary,
} from "./faim/postfaim/numbers.js";
export type { PostProcessingOptions } from "./faim/postfaim/options.js";
export { type PostProcessingReport, postProcessFile } from "./faim/postfaim/report.js";
export { postfaimText } from "./faim/postfaim/text.js";
export { deriveFile, solveAndDerive, solveFile } from "./faim/solver/file.js";
export { type ProcessOptions, type ProcessResult, processFile } from "./faim/solver/process.js";
export {
  type DeriveModelOptions,
  deriveModel,
  type ModelSolve,
  type SolveModelOptions,
  type SolverName,
  type StepControls,
  solveModel,
} from "./faim/solver/solve.js";
export { type TabulateOptions, type Tabulation, tabulate, tabulationText } from "./faim/tabulate/tabulate.js";
export { type CopyModelOptions, compressModel, copyModel } from "./faim/utilities/copy-model.js";
export { extractFields } from "./faim/utilities/extract-fields.js";
export { type ExtractSetsOptions, extractSets } from "./faim/utilities/extract-sets.js";
export { fieldTable } from "./faim/utilities/field-table.js";
export {
  type ListedItem,
  type ListingSection,
  type ModelListing,
  modelListing,
  modelListingText,
} from "./faim/utilities/model-listing.js";
export { encodeAim } from "./formats/aim/write.js";
export {
  type ImageHeader,
  type ImageInput,
  imageFormatOf,
  MissingSpacingError,
  type ReadImageOptions,
  readImage,
  readImageHeader,
} from "./formats/image.js";
export { imageBlob, type WriteImageOptions, writeImage } from "./formats/image-output.js";
export type { ImageOrModel } from "./formats/input.js";
export { readMaterialDefinitions } from "./formats/material-definitions.js";
export { type ModelFormat, modelFormatOf, type ReadModelOptions, readModel, readModelTree } from "./formats/model.js";
export { type ModelOutputFormat, modelBlob, type WriteModelOptions, writeModel } from "./formats/model-output.js";
export { saveStream } from "./formats/save.js";
export { writeConstraintVtp, writeElementSetVtp, writeNodeSetVtp } from "./formats/vtk/vtp.js";
export { writeVtu } from "./formats/vtk/vtu.js";
export type { VtkWriteOptions } from "./formats/vtk/write-xml.js";
export {
  type Compartment,
  type CompartmentCounts,
  maskOffset,
  type SegmentedCompartments,
  segmentCompartments,
} from "./image/compartments.js";
export { keepRegions, labelRegions, type RegionChoice, type RegionMap } from "./image/connectivity.js";
export { DENSITY_LAWS, type DensityKind, type DensityLaw, modulusAt } from "./image/density-laws.js";
export { type ConnectivityFilter, type MeshedImage, type MeshOptions, meshImage } from "./image/mesh.js";
export { sampleImage } from "./image/sample.js";
export type { SampleOptions } from "./image/sample-options.js";
export { type SmoothingOptions, smoothImage } from "./image/smooth.js";
export {
  type GreyScale,
  type GreyUnit,
  greyScale,
  type LabelRange,
  type ThresholdOptions,
  thresholdImage,
} from "./image/threshold.js";
export { type AnalyzeOptions, type AnalyzeProgress, analyze, analyzeInDetail } from "./jobs/analyze/analyze.js";
export { type PreparedAnalysis, prepareAnalysis } from "./jobs/analyze/prepare.js";
export { type SolveControls, solvePrepared } from "./jobs/analyze/solve.js";
export { LoadNotCarriedError } from "./jobs/analyze/yield.js";
export { type BatchOptions, type BatchProgress, batch } from "./jobs/batch/batch.js";
export { estimateScan } from "./jobs/batch/estimate.js";
export { type BatchResult, gatherBatch } from "./jobs/batch/gather.js";
export { type PlanOptions, planBatch, readPlan } from "./jobs/batch/plan.js";
export { type Outcome as ScanOutcome, pendingScans } from "./jobs/batch/records.js";
export { type RunScanOptions, runScan } from "./jobs/batch/run-scan.js";
export { type SubmitOptions, type SubmittedBatch, submitBatch } from "./jobs/batch/slurm/submit.js";
export type { BatchPlan, PlannedScan, ScanEstimate } from "./jobs/batch/types.js";
export { type ConvertOptions, convert } from "./jobs/convert/convert.js";
export { fileInfo, type InfoOptions } from "./jobs/convert/info.js";
export {
  type FieldFile,
  fieldImage,
  fieldImages,
  fieldWarnings,
  type PlacedModel,
  type PlacedSolution,
} from "./jobs/fields/images.js";
export { type FieldFormat, solverFieldsFor } from "./jobs/fields/options.js";
export { InterruptedError, type Interruptible } from "./jobs/interruption.js";
export {
  estimateLoads,
  estimateLoadsInDetail,
  type LoadEstimateDetail,
  type LoadEstimateOptions,
} from "./jobs/loads/estimate-loads.js";
export { resolveProtocol } from "./jobs/protocol/protocols.js";
export { readSolvedModel, type SolvedModel } from "./jobs/solved-model.js";
export { elementCorners, nodeCoordinates } from "./model/cells.js";
export { WrongModelError } from "./model/doubts.js";
export { stiffnessOf } from "./model/elasticity.js";
export { TrabeculaError, UsageError, type Warn } from "./model/errors.js";
export { appendHistory, appendLog } from "./model/history.js";
export type { Calibration, Image, VoxelArray } from "./model/image.js";
export {
  type AnisotropicMaterial,
  type IsotropicMaterial,
  isElastoplastic,
  isMaterialArray,
  type Material,
  type MaterialArray,
  type MaterialDefinition,
  type MaterialTable,
  type MaterialType,
  type MaximumPrincipalStrainMaterial,
  type MohrCoulombMaterial,
  materialItem,
  type OrthotropicMaterial,
  type VonMisesMaterial,
} from "./model/material.js";
export {
  type MaterialIdArray,
  type Mesh,
  meshExtent,
  type Numbering,
  nodePosition,
  type StoredLayout,
} from "./model/mesh.js";
export type { Constraint, ConvergenceSet, Model, SolverLimits, StoredModel } from "./model/model.js";
export { difference, intersection, type NumberList, union } from "./model/number-lists.js";
export type { Occupancy } from "./model/occupancy.js";
export type {
  ElementFieldName,
  Field,
  FieldName,
  FieldPlace,
  GaussPointField,
  NodeFieldName,
  Solution,
} from "./model/solution.js";
export type {
  NetcdfAttribute,
  NetcdfDimension,
  NetcdfGroup,
  NetcdfNumbers,
  NetcdfType,
  NetcdfVariable,
} from "./model/stored.js";
export type { Axis, Vec3 } from "./model/vector.js";
export { VERSION } from "./model/version.js";
export { type CellList, meshFromCells } from "./model/voxel-grid.js";
export type { FileInput } from "./platform/files.js";
export type { ByteSink } from "./platform/output.js";
export { type ResultRow, resultsCsv } from "./reports/csv-results.js";
export type { AnalysisDetail, LoadedNodes } from "./reports/detail.js";
export { analysisPage } from "./reports/html/analysis.js";
export { type CohortRow, cohortPage } from "./reports/html/cohort.js";
export type { FileInfo, ImageInfo, MeshInfo, ModelInfo } from "./reports/info.js";
export type { EstimatedLoad, LoadEstimate } from "./reports/load-estimate.js";
export type { AnalysisResult, AnalysisSettings } from "./reports/result.js";
