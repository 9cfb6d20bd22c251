/* One picture as it lies on the screen. Pixels are CSS pixels, counted right and down. */
import { type OrthographicCamera, Vector3 } from "three";
import { type Vec3, vec3 } from "../../model/vector.js";
import type { Range, SceneDescription, Surface } from "./types.js";

export type Pixel = readonly [x: number, y: number];

/** All that decides the picture, apart from the camera. */
export interface Picture {
  readonly description: SceneDescription;
  readonly surface: Surface;
  /** The values at the two ends of the colour map. */
  readonly range: Range;
  /** 0 for the undeformed shape. */
  readonly exaggeration: number;
  readonly isShaded: boolean;
  /** Whether a threshold or a set has left only scattered elements, which need the outline of the whole. */
  readonly isPart: boolean;
  /** What a reader of the picture must know: what is left out, and what is exaggerated. */
  readonly captions: readonly string[];
}

export interface Viewport {
  /** A copy, which does not move while the frame is drawn. */
  readonly camera: OrthographicCamera;
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

export interface Frame extends Viewport {
  readonly picture: Picture;
  /** The model from the opposite side, since the surfaces that hold and load it are seldom in sight together. */
  readonly inset?: Viewport;
}

function centreOf({ picture }: Frame): Vector3 {
  const { origin, dims, spacing } = picture.description;
  return new Vector3(...vec3((axis) => origin[axis] + (dims[axis] * spacing[axis]) / 2));
}

function holds({ left, top, width, height }: Viewport, [x, y]: Pixel): boolean {
  return x >= left && x < left + width && y >= top && y < top + height;
}

/** Of a point in the model's coordinates. */
export function pixelOf(frame: Frame, point: Vec3): Pixel {
  const { x, y } = new Vector3(...point).sub(centreOf(frame)).project(frame.camera);
  return [(frame.width * (1 + x)) / 2, (frame.height * (1 - y)) / 2];
}

/** In the model's coordinates. */
export function lineOfSight(frame: Frame, pixel: Pixel): { origin: Vec3; direction: Vec3 } {
  const { camera, left, top, width, height } = frame.inset && holds(frame.inset, pixel) ? frame.inset : frame;
  const near = new Vector3((2 * (pixel[0] - left)) / width - 1, 1 - (2 * (pixel[1] - top)) / height, -1);
  return {
    origin: near.unproject(camera).add(centreOf(frame)).toArray(),
    direction: camera.getWorldDirection(new Vector3()).toArray(),
  };
}
