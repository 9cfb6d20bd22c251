/* Batches of faces on the graphics card. */
import * as THREE from "three";
import { colourOf } from "../../reports/colour-map.js";
import { SHADES } from "../../reports/html/colour-bar.js";
import { axisOfSide, FACE_CORNERS, FACE_TRIANGLES } from "./corners.js";
import type { Picture } from "./frame.js";
import { CATEGORY_COLOURS, MARK_COLOURS, NO_VALUE_COLOUR, SHADE } from "./palette.js";
import { FACE_FRAGMENT, FACE_VERTEX } from "./shaders.js";
import { BATCH_FACES, type FaceBatch, FULL_DISPLACEMENT, ROW_FACES } from "./types.js";

/** Seen from the camera: right, up and towards it. Off centre, so that a box's three faces differ. */
const LIGHT = new THREE.Vector3(-0.25, 0.45, 0.86).normalize();

const shaderColour = (colour: string): number[] => colourOf(colour).map((part) => part / 255);

function textureOf(...given: ConstructorParameters<typeof THREE.DataTexture>): THREE.DataTexture {
  return Object.assign(new THREE.DataTexture(...given), { needsUpdate: true });
}

function paletteOf(colours: readonly string[]): THREE.DataTexture {
  return textureOf(Uint8Array.from(colours.flatMap((colour) => [...colourOf(colour), 255])), colours.length, 1);
}

function quadGeometry(): THREE.BufferGeometry {
  const corners = FACE_TRIANGLES.flat();
  const index = new Uint32Array(6 * BATCH_FACES).map((_, at) => 4 * Math.floor(at / 6) + corners[at % 6]);
  return new THREE.BufferGeometry().setIndex(new THREE.BufferAttribute(index, 1));
}

/** The outward normal of a side as the camera sees it. */
function normalOf(side: number, camera: THREE.Camera): THREE.Vector3 {
  const normal = new THREE.Vector3().setComponent(axisOfSide(side), side & 1 ? 1 : -1);
  return normal.transformDirection(camera.matrixWorldInverse);
}

/** Undeformed, the faces of a side all look towards the camera or all away. */
export function canBeSeen({ side }: FaceBatch, { exaggeration }: Picture, camera: THREE.Camera): boolean {
  return exaggeration !== 0 || normalOf(side, camera).z > 1e-5;
}

export class FacePainter {
  private readonly textures = new Map<FaceBatch, readonly THREE.DataTexture[]>();
  private readonly palettes = { field: paletteOf(SHADES), categories: paletteOf(CATEGORY_COLOURS) };
  /** An integer sampler must have an integer texture even when it is not read. */
  private readonly noDisplacements = textureOf(new Int16Array(4), 1, 1, THREE.RGBAIntegerFormat, THREE.ShortType);
  private readonly mesh = new THREE.Mesh(
    quadGeometry(),
    new THREE.ShaderMaterial({ glslVersion: THREE.GLSL3, vertexShader: FACE_VERTEX, fragmentShader: FACE_FRAGMENT }),
  );

  constructor(private readonly renderer: THREE.WebGLRenderer) {
    this.mesh.frustumCulled = false;
  }

  draw(batch: FaceBatch, step: number, picture: Picture, camera: THREE.Camera): void {
    const { description, surface, range, exaggeration, isShaded } = picture;
    const [cells, values, displacements = this.noDisplacements] = this.texturesOf(batch);
    const normal = normalOf(batch.side, camera);
    // A face that looks straight at the camera has its full colour.
    const lit = THREE.MathUtils.clamp(normal.dot(LIGHT) / LIGHT.z, 0, 1);
    setUniforms(this.mesh.material, {
      cells,
      values,
      displacements,
      corners: FACE_CORNERS[batch.side].flat(),
      dims: description.dims,
      spacing: description.spacing,
      cellSize: step,
      displacementScale: batch.displacements ? (exaggeration * description.largestDisplacement) / FULL_DISPLACEMENT : 0,
      range: surface.scale.kind === "field" ? range : [-0.5, CATEGORY_COLOURS.length - 0.5],
      isByNode: batch.values.length === batch.cells.length,
      palette: this.palettes[surface.scale.kind],
      markColours: Object.values(MARK_COLOURS).flatMap(shaderColour),
      noValueColour: shaderColour(NO_VALUE_COLOUR),
      light: isShaded ? SHADE.face + (1 - SHADE.face) * lit : 1,
    });
    this.mesh.geometry.setDrawRange(0, 6 * batch.count);
    this.renderer.render(this.mesh, camera);
  }

  /** Frees the card's copy of every batch that has been drawn. */
  release(): void {
    for (const texture of [...this.textures.values()].flat()) texture.dispose();
    this.textures.clear();
  }

  /** A batch is uploaded when it is first drawn, which spreads the work over frames. */
  private texturesOf(batch: FaceBatch): readonly THREE.DataTexture[] {
    const { cells, values, displacements } = batch;
    const rows = cells.length / (4 * ROW_FACES);
    const textures = this.textures.get(batch) ?? [
      textureOf(cells, ROW_FACES, rows, THREE.RGBAIntegerFormat, THREE.UnsignedShortType),
      textureOf(values, values.length / rows, rows, THREE.RedFormat, THREE.FloatType),
      ...(displacements
        ? [textureOf(displacements, 4 * ROW_FACES, rows, THREE.RGBAIntegerFormat, THREE.ShortType)]
        : []),
    ];
    this.textures.set(batch, textures);
    return textures;
  }
}

export function setUniforms(material: THREE.ShaderMaterial, values: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(values)) {
    material.uniforms[name] ??= { value };
    material.uniforms[name].value = value;
  }
  material.uniformsNeedUpdate = true;
}
