export {
  type ApparentProperties,
  apparentProperties,
  apparentStress,
  type ElasticProperties,
  type EngineeringConstants,
} from "./analysis/direct-mechanics.js";
export { type EvaluateOptions, type Evaluation, evaluateSolution } from "./analysis/evaluate.js";
export {
  type FailedMaterial,
  type FailureAnalysis,
  failureAnalysis,
  type TorsionalFailure,
} from "./analysis/failure.js";
export { type Inertia, type InertiaOptions, type Matrix3, tensorOfInertia } from "./analysis/inertia.js";
export type { CurvePoint, YieldResponse } from "./analysis/load-curve.js";
export { fitLoadWeights, type LoadFit } from "./analysis/load-estimation.js";
export type { ElementStatistics } from "./analysis/material-statistics.js";
export {
  forceByMaterial,
  type NodeVectors,
  nodeTorques,
  stiffness,
  totalVector,
  twistStatistics,
  vectorsAt,
} from "./analysis/nodal.js";
export type { FailureOptions, PistoiaOptions } from "./analysis/options.js";
export { effectiveStrain, type PistoiaResult, pistoia, pistoiaApplies } from "./analysis/pistoia.js";
export {
  type LoadSharing,
  type MaterialSummary,
  type NodeSetStatistics,
  type PostProcessingResult,
  postProcess,
  type SetSummary,
} from "./analysis/post-processing.js";
export type { PostProcessingOptions } from "./analysis/post-processing-options.js";
export { type LabelLoad, type LoadResponse, totalMoment } from "./analysis/response.js";
export { meanDisplacement, totalForce } from "./analysis/set-results.js";
export { elementField, fieldMean, fieldStatistics, type Statistics, statisticsOf } from "./analysis/statistics.js";
export { type Matrix6, rotateStiffness } from "./analysis/voigt.js";
export type { YieldEvaluation, YieldGroup } from "./analysis/yield-function.js";
export {
  type FailureReason,
  NoLoadPathError,
  NotConvergedError,
  OutOfMemoryError,
  ThreadFailedError,
  UnsupportedLoadError,
} from "./engine/errors.js";
export { deriveFields, solve, solveAll, solvePlastic } from "./engine/solve.js";
export type * from "./engine/types.js";
export { type AdapterInfo, type EngineName, type EngineOptions, listAdapters } from "./engine/webgpu/adapters.js";
export { encodeAim } from "./formats/aim/write.js";
export { saveStream } from "./formats/files.js";
export {
  type ImageHeader,
  type ImageInput,
  imageFormatOf,
  MissingSpacingError,
  type ReadImageOptions,
  readImage,
  readImageHeader,
  type WriteImageOptions,
  writeImage,
} from "./formats/image.js";
export { imageBlob } from "./formats/image-output.js";
export { readMaterialDefinitions } from "./formats/material-definitions.js";
export {
  type ModelFormat,
  type ModelOutputFormat,
  modelBlob,
  modelFormatOf,
  type ReadModelOptions,
  readModel,
  readModelTree,
  type WriteModelOptions,
  writeModel,
} from "./formats/model.js";
export { writeConstraintVtp, writeElementSetVtp, writeNodeSetVtp } from "./formats/vtk/vtp.js";
export { writeVtu } from "./formats/vtk/vtu.js";
export type { VtkWriteOptions } from "./formats/vtk/write-xml.js";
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
export type { Constraint, ConvergenceSet, Model, SolverLimits } from "./model/model.js";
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
  StoredModel,
} from "./model/stored.js";
export type { Axis, Vec3 } from "./model/vector.js";
export { VERSION } from "./model/version.js";
export { type CellList, meshFromCells } from "./model/voxel-grid.js";
export type { FileInput } from "./platform/files.js";
export type { ByteSink } from "./platform/output.js";
export { type CoarsenOptions, coarsenModel } from "./prepare/coarsen.js";
export { coarsenImage } from "./prepare/coarsen-image.js";
export {
  type Compartment,
  type CompartmentCounts,
  maskOffset,
  type SegmentedCompartments,
  segmentCompartments,
} from "./prepare/compartments.js";
export { keepRegions, labelRegions, type RegionChoice, type RegionMap } from "./prepare/connectivity.js";
export {
  calibrateDensity,
  type DensityMaterialOptions,
  type DensityOptions,
  densityMaterials,
  segmentByLaw,
} from "./prepare/density.js";
export { DENSITY_LAWS, type DensityKind, type DensityLaw, modulusAt } from "./prepare/density-laws.js";
export {
  addConstraint,
  type ConstraintEntries,
  createModel,
  removeConstraint,
  removeConvergenceSet,
  setConvergenceSet,
  setMaterials,
} from "./prepare/edit-model.js";
export { setElementMaterials } from "./prepare/element-materials.js";
export { addEndCaps, type CappedBone, type EndCapOptions } from "./prepare/end-caps.js";
export { type FaceName, type FaceSets, faceSets } from "./prepare/face-sets.js";
export { interpolateSolution } from "./prepare/interpolate.js";
export {
  addDisplacement,
  addElementLoad,
  addFixedNodes,
  addNodalLoad,
  type Distribution,
  type ElementLoad,
  type Load,
} from "./prepare/loads.js";
export type { MaterialOptions } from "./prepare/material-options.js";
export {
  type HommingaOptions,
  hommingaMaterials,
  homogeneousMaterials,
  materialArray,
  materialsFor,
  mohrCoulombConstants,
  scaleMaterial,
} from "./prepare/materials.js";
export { type ConnectivityFilter, type MeshedImage, type MeshOptions, meshImage } from "./prepare/mesh.js";
export type { SampleOptions, TestOptions, TestSwitches } from "./prepare/options.js";
export { sampleImage } from "./prepare/sample.js";
export {
  type GreyScale,
  type GreyUnit,
  greyScale,
  type LabelRange,
  type ThresholdOptions,
  thresholdImage,
} from "./prepare/segment.js";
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
} from "./prepare/selection.js";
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
} from "./prepare/sets.js";
export { type SmoothingOptions, smoothImage } from "./prepare/smooth.js";
export { type StandardTestOptions, standardTest } from "./prepare/standard-tests.js";
export type { AxisName } from "./prepare/test-frame.js";
export { type UnitStrain, unitStrainTest } from "./prepare/unit-strains.js";
export type { Components, ComponentValues, VectorValues } from "./prepare/vector-values.js";
export { type VisibilityOptions, visibleNodes } from "./prepare/visibility.js";
export { type ResultRow, resultsCsv } from "./reports/csv-results.js";
export type { AnalysisDetail, LoadedNodes } from "./reports/detail.js";
export { directMechanicsText } from "./reports/direct-mechanics.js";
export { fieldTable } from "./reports/field-table.js";
export { analysisPage } from "./reports/html/analysis.js";
export { type CohortRow, cohortPage } from "./reports/html/cohort.js";
export type { FileInfo, ImageInfo, MeshInfo, ModelInfo } from "./reports/info.js";
export type { EstimatedLoad, LoadEstimate } from "./reports/load-estimate.js";
export {
  type ListedItem,
  type ListingSection,
  type ModelListing,
  modelListing,
  modelListingText,
} from "./reports/model-listing.js";
export { pistoiaText } from "./reports/pistoia.js";
export { postfaimText } from "./reports/postfaim.js";
export type { AnalysisResult, AnalysisSettings } from "./reports/result.js";
export { type Tabulation, tabulationText } from "./reports/tabulate.js";
export {
  type AnalyzeOptions,
  type AnalyzeProgress,
  analyze,
  analyzeInDetail,
  type SolveControls,
  solvePrepared,
} from "./workflows/analyze.js";
export { LoadNotCarriedError } from "./workflows/analyze-plastic.js";
export { type PreparedAnalysis, prepareAnalysis } from "./workflows/analyze-prepare.js";
export { type BatchOptions, type BatchProgress, batch } from "./workflows/batch/batch.js";
export { estimateScan } from "./workflows/batch/estimate.js";
export { type BatchResult, gatherBatch } from "./workflows/batch/gather.js";
export { type PlanOptions, planBatch, readPlan } from "./workflows/batch/plan.js";
export { type Outcome as ScanOutcome, pendingScans } from "./workflows/batch/records.js";
export { type RunScanOptions, runScan } from "./workflows/batch/run-scan.js";
export { type SubmitOptions, type SubmittedBatch, submitBatch } from "./workflows/batch/slurm.js";
export type { BatchPlan, PlannedScan, ScanEstimate } from "./workflows/batch/types.js";
export { type CoarsenFileOptions, coarsenFile, interpolateFile } from "./workflows/coarsen-file.js";
export { type ConvertOptions, convert } from "./workflows/convert.js";
export { type CopyModelOptions, compressModel, copyModel } from "./workflows/copy-model.js";
export {
  type DirectMechanicsOptions,
  type DirectMechanicsResult,
  directMechanics,
} from "./workflows/direct-mechanics.js";
export { type DirectMechanicsSteps, directMechanicsFiles } from "./workflows/direct-mechanics-files.js";
export {
  estimateLoads,
  estimateLoadsInDetail,
  type LoadEstimateDetail,
  type LoadEstimateOptions,
} from "./workflows/estimate-loads.js";
export { extractFields } from "./workflows/extract-fields.js";
export { type ExtractSetsOptions, extractSets } from "./workflows/extract-sets.js";
export {
  type FieldFile,
  fieldImage,
  fieldImages,
  fieldWarnings,
  type PlacedModel,
  type PlacedSolution,
} from "./workflows/field-images.js";
export { type FieldFormat, solverFieldsFor } from "./workflows/field-options.js";
export { type GenerateOptions, generateModel } from "./workflows/generate.js";
export { fileInfo, type InfoOptions } from "./workflows/info.js";
export { InterruptedError, type Interruptible } from "./workflows/interruption.js";
export type { ImageOrModel } from "./workflows/load-input.js";
export { type PistoiaReport, pistoiaReport } from "./workflows/pistoia-report.js";
export { type PostProcessingReport, postProcessFile } from "./workflows/postfaim.js";
export { type ProcessOptions, type ProcessResult, processFile } from "./workflows/process-file.js";
export { resolveProtocol } from "./workflows/protocols.js";
export { deriveFile, solveAndDerive, solveFile } from "./workflows/solve-file.js";
export {
  type DeriveModelOptions,
  deriveModel,
  type ModelSolve,
  type SolveModelOptions,
  type SolverName,
  type StepControls,
  solveModel,
} from "./workflows/solve-model.js";
export { readSolvedModel, type SolvedModel } from "./workflows/solved-model.js";
export { type TabulateOptions, tabulate } from "./workflows/tabulate.js";
