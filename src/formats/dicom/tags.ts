/** The group, then the element. */
export const TAGS = {
  storageClass: 0x0002_0002,
  transferSyntax: 0x0002_0010,
  manufacturer: 0x0008_0070,
  sliceThickness: 0x0018_0050,
  spacingBetweenSlices: 0x0018_0088,
  series: 0x0020_000e,
  instanceNumber: 0x0020_0013,
  position: 0x0020_0032,
  orientation: 0x0020_0037,
  sliceLocation: 0x0020_1041,
  planePosition: 0x0020_9113,
  planeOrientation: 0x0020_9116,
  samplesPerPixel: 0x0028_0002,
  frames: 0x0028_0008,
  rows: 0x0028_0010,
  columns: 0x0028_0011,
  pixelSpacing: 0x0028_0030,
  bitsAllocated: 0x0028_0100,
  bitsStored: 0x0028_0101,
  highBit: 0x0028_0102,
  pixelRepresentation: 0x0028_0103,
  padding: 0x0028_0120,
  paddingLimit: 0x0028_0121,
  intercept: 0x0028_1052,
  slope: 0x0028_1053,
  modalityLut: 0x0028_3000,
  lutDescriptor: 0x0028_3002,
  lutData: 0x0028_3006,
  pixelMeasures: 0x0028_9110,
  valueTransformation: 0x0028_9145,
  sharedGroups: 0x5200_9229,
  perFrameGroups: 0x5200_9230,
  pixelData: 0x7fe0_0010,
  item: 0xfffe_e000,
  itemEnd: 0xfffe_e00d,
  sequenceEnd: 0xfffe_e0dd,
} as const;

export function tagName(tag: number): string {
  const digits = tag.toString(16).toUpperCase().padStart(8, "0");
  return `(${digits.slice(0, 4)},${digits.slice(4)})`;
}
