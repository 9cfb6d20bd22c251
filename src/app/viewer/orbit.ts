/* The camera: a parallel projection, turned about z. Its coordinates are mm from the centre of the model's box. */
import { OrthographicCamera, Vector3 } from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { AXES, type Vec3 } from "../../model/vector.js";
import type { Viewport } from "./frame.js";

/** Where the camera stands. Along z it leans by a hair, which puts y upwards from above. */
export const VIEWS = {
  Oblique: [0.62, -1, 0.62],
  "From +x": [1, 0, 0],
  "From −x": [-1, 0, 0],
  "From +y": [0, 1, 0],
  "From −y": [0, -1, 0],
  "From +z": [0, -1e-6, 1],
  "From −z": [0, -1e-6, -1],
  "From below": [0.62, -1, -0.62],
} as const satisfies Record<string, Vec3>;

export type ViewName = keyof typeof VIEWS;

const KEY_VIEWS: Readonly<Record<string, ViewName>> = {
  Home: "Oblique",
  x: "From +x",
  X: "From −x",
  y: "From +y",
  Y: "From −y",
  z: "From +z",
  Z: "From −z",
};

/** Right and down. */
export const ARROWS: Readonly<Record<string, readonly [number, number]>> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

const KEY_STEPS = { radians: Math.PI / 18, pixels: 30, zoom: 1.25 };
const INSET = { share: 0.22, margin: 8, caption: 18 };

type Box = Omit<Viewport, "camera">;

/** Deep enough for a ball about the model's centre. */
function setDepth(camera: OrthographicCamera, radius: number): void {
  camera.updateMatrixWorld();
  const centre = -new Vector3().applyMatrix4(camera.matrixWorldInverse).z;
  Object.assign(camera, { near: centre - radius, far: centre + radius });
  camera.updateProjectionMatrix();
}

export class Orbit {
  private readonly camera = new OrthographicCamera();
  private readonly controls: OrbitControls;
  private extent: Vec3 = [1, 1, 1];
  /** The direction for which the model is fitted to the picture. */
  private fitted: Vec3 = VIEWS.Oblique;

  constructor(
    surface: HTMLElement,
    private readonly onChange: () => void,
  ) {
    this.camera.up.set(0, 0, 1);
    this.controls = new OrbitControls(this.camera, surface);
    Object.assign(this.controls, { zoomToCursor: true, minZoom: 0.1, maxZoom: 2000 });
    this.controls.addEventListener("change", onChange);
  }

  /** Fits a box with these edges, mm. */
  look(view: ViewName, extent = this.extent): void {
    this.extent = extent;
    this.fitted = VIEWS[view];
    this.controls.target.set(0, 0, 0);
    this.camera.position.set(...this.fitted).setLength(2 * Math.hypot(...extent));
    this.camera.zoom = 1;
    this.controls.update();
    this.onChange();
  }

  /** Takes another box, and keeps the direction and the zoom. */
  refit(extent: Vec3): void {
    this.extent = extent;
  }

  /** Whether the key is one of the camera's. */
  press({ key, shiftKey }: KeyboardEvent): boolean {
    const arrow = ARROWS[key];
    if (KEY_VIEWS[key]) this.look(KEY_VIEWS[key]);
    else if (key === "+" || key === "=") this.controls.dollyIn(1 / KEY_STEPS.zoom);
    else if (key === "-") this.controls.dollyOut(1 / KEY_STEPS.zoom);
    else if (!arrow) return false;
    else if (shiftKey) this.controls.pan(KEY_STEPS.pixels * arrow[0], KEY_STEPS.pixels * arrow[1]);
    else {
      this.controls.rotateLeft(KEY_STEPS.radians * arrow[0]);
      this.controls.rotateUp(KEY_STEPS.radians * arrow[1]);
    }
    return true;
  }

  /**
   * For a picture of this size, whose points have moved by up to `margin` mm. The model lies between the `head` and the
   * `foot`, and beside or below the inset, whichever leaves it larger.
   */
  viewports(
    { width, height, head, foot }: Record<"width" | "height" | "head" | "foot", number>,
    margin: number,
    hasInset: boolean,
  ): Viewport & { inset?: Viewport } {
    const { camera } = this;
    const [across, upright] = this.spanFrom(new Vector3(...this.fitted).normalize());
    const size = Math.round(INSET.share * Math.sqrt(width * height));
    const corner = { left: width - size - INSET.margin, top: head, width: size, height: size };
    const below = (top: number): Box => ({ left: 0, top, width, height: Math.max(height - foot - top, height / 8) });
    const places = hasInset
      ? [{ ...below(head), width: corner.left }, below(head + size + INSET.caption)]
      : [below(head)];
    const scaleIn = (box: Box): number => 1.08 * Math.max(across / box.width, upright / box.height);
    const [free] = places.sort((a, b) => scaleIn(a) - scaleIn(b));
    const [mmPerPixel, x, y] = [scaleIn(free), free.width / 2, free.top + free.height / 2];
    Object.assign(camera, {
      left: -mmPerPixel * x,
      right: mmPerPixel * (width - x),
      top: mmPerPixel * y,
      bottom: -mmPerPixel * (height - y),
    });
    setDepth(camera, 0.51 * Math.hypot(...this.extent) + margin);
    const inset = hasInset ? { ...corner, camera: this.opposite() } : undefined;
    return { camera: camera.clone(), left: 0, top: 0, width, height, inset };
  }

  /** Sees the whole model from the other side. */
  private opposite(): OrthographicCamera {
    const back = this.camera.getWorldDirection(new Vector3());
    const half = 0.5 * Math.max(...this.spanFrom(back));
    const camera = new OrthographicCamera(-half, half, half, -half);
    camera.up.copy(this.camera.up);
    camera.position.copy(back);
    camera.lookAt(0, 0, 0);
    setDepth(camera, (this.camera.far - this.camera.near) / 2);
    return camera;
  }

  /** The width and height of the model's box, mm, seen from this direction. */
  private spanFrom(back: Vector3): number[] {
    const right = new Vector3(0, 0, 1).cross(back).normalize();
    return [right, back.clone().cross(right)].map((along) =>
      AXES.reduce<number>((sum, axis) => sum + Math.abs(along.getComponent(axis)) * this.extent[axis], 0),
    );
  }
}
