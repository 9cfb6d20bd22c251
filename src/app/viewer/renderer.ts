/* Draws a picture when asked to, in portions that keep the page alive however slow the graphics card is. */
import { DepthTexture, LinearSRGBColorSpace, ShaderMaterial, WebGLRenderer, WebGLRenderTarget } from "three";
import { FullScreenQuad } from "three/addons/postprocessing/Pass.js";
import { CopyShader } from "three/addons/shaders/CopyShader.js";
import { canBeSeen, FacePainter, setUniforms } from "./face-painter.js";
import type { Frame, Viewport } from "./frame.js";
import { BACKGROUND } from "./palette.js";
import { SHADE_FRAGMENT } from "./shaders.js";
import { BATCH_FACES, type FaceSet } from "./types.js";

/** Device pixels to a CSS pixel in the finished picture. On a coarser screen they smooth its edges. */
export const FINE_SCALE = 2;
/** A finished picture that takes longer than this is preceded by a rough one. */
const SLOW_MS = 70;
/** The finished picture waits this long after a rough one, in case the view moves on. */
const REST_MS = 140;
/** Pixels to a CSS pixel, and the pairs of neighbours that are searched for hollows. */
const QUALITIES = { rough: { scale: 0.75, pairs: 3 }, fine: { scale: FINE_SCALE, pairs: 10 } };

type Quality = keyof typeof QUALITIES;

const pause = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

function newTargets(): { faces: WebGLRenderTarget; shaded: WebGLRenderTarget } {
  return {
    faces: new WebGLRenderTarget(1, 1, { depthTexture: new DepthTexture(1, 1) }),
    shaded: new WebGLRenderTarget(1, 1, { depthBuffer: false }),
  };
}

export class Renderer {
  private readonly renderer: WebGLRenderer;
  private readonly painter: FacePainter;
  private readonly targets = { rough: newTargets(), fine: newTargets() };
  private readonly shading = new ShaderMaterial({
    vertexShader: CopyShader.vertexShader,
    fragmentShader: SHADE_FRAGMENT,
  });
  private readonly copying = new ShaderMaterial(CopyShader);
  private wanted: Frame | undefined;
  private running: Promise<void> | undefined;
  private wake: (() => void) | undefined;
  private isSlow = true;
  /** Faces to draw before waiting for the card. It adapts to the card's speed. */
  private portion = BATCH_FACES;

  /** `onShown` is called as each frame, rough or finished, goes to the screen. */
  constructor(
    private readonly gl: WebGL2RenderingContext,
    private readonly onShown: (frame: Frame) => void,
  ) {
    this.renderer = new WebGLRenderer({ canvas: gl.canvas, context: gl });
    this.renderer.autoClear = false;
    this.renderer.sortObjects = false;
    this.renderer.outputColorSpace = LinearSRGBColorSpace;
    this.painter = new FacePainter(this.renderer);
  }

  /** Drops any frame under way. Resolves when the newest one is finished. */
  show(frame: Frame): Promise<void> {
    if (frame.picture.surface !== this.wanted?.picture.surface) {
      this.painter.release();
      this.isSlow ||= frame.picture.surface.draft !== undefined;
    }
    this.wanted = frame;
    this.wake?.();
    this.running ??= this.run();
    return this.running;
  }

  /** Copies the finished frame, at `FINE_SCALE`. */
  copyTo(context: CanvasDrawImage): void {
    if (!this.wanted) return;
    const { width, height } = this.wanted;
    this.shade(this.wanted, "fine", FINE_SCALE);
    this.present("fine");
    context.drawImage(this.gl.canvas, 0, 0, FINE_SCALE * width, FINE_SCALE * height);
  }

  clear(): void {
    this.wanted = undefined;
    this.painter.release();
    this.wipe(null);
  }

  private async run(): Promise<void> {
    try {
      let frame: Frame | undefined;
      do {
        await new Promise(requestAnimationFrame);
        frame = this.wanted;
        if (frame && !this.gl.isContextLost()) await this.draw(frame);
      } while (frame !== this.wanted);
    } finally {
      this.running = undefined;
    }
  }

  private async draw(frame: Frame): Promise<void> {
    const { faces, draft = faces } = frame.picture.surface;
    if (this.isSlow) {
      await this.paint(frame, "rough", draft);
      if (frame !== this.wanted) return;
      await new Promise<void>((resolve) => {
        this.wake = resolve;
        setTimeout(resolve, REST_MS);
      });
      if (frame !== this.wanted) return;
    }
    const start = performance.now();
    const isFinished = await this.paint(frame, "fine", faces);
    const isLong = performance.now() - start > SLOW_MS;
    this.isSlow = isLong || (this.isSlow && !isFinished);
  }

  /** A fine frame is given up, with false, if a newer one is wanted before it is whole. */
  private async paint(frame: Frame, quality: Quality, { batches, step }: FaceSet): Promise<boolean> {
    const { picture, inset } = frame;
    const target = this.targets[quality].faces;
    this.resize(target, frame, QUALITIES[quality].scale);
    let queued = 0;
    for (const viewport of inset ? [frame, inset] : [frame]) {
      this.confine(target, frame, viewport);
      this.wipe(target);
      for (const batch of batches.filter((candidate) => canBeSeen(candidate, picture, viewport.camera))) {
        if (quality === "fine" && queued >= this.portion) {
          await this.endPortion();
          if (frame !== this.wanted) return false;
          queued = 0;
        }
        this.painter.draw(batch, step, picture, viewport.camera);
        queued += batch.count;
      }
    }
    this.shade(frame, quality, Math.min(devicePixelRatio, QUALITIES[quality].scale));
    // Without a real card, the browser blocks the page until a canvas that was drawn on is ready.
    if (this.isSlow) await this.cardIdle();
    if (!this.wanted) return false;
    this.present(quality);
    this.onShown(frame);
    await this.cardIdle();
    return true;
  }

  private async endPortion(): Promise<void> {
    const ms = await this.cardIdle();
    if (ms < SLOW_MS / 2) this.portion *= 2;
    else if (ms > SLOW_MS) this.portion = Math.max(BATCH_FACES, this.portion / 2);
  }

  private resize(target: WebGLRenderTarget, { width, height }: Frame, scale: number): void {
    const allowed = Math.min(scale, this.renderer.capabilities.maxTextureSize / Math.max(width, height));
    target.setSize(Math.round(allowed * width), Math.round(allowed * height));
  }

  private confine(target: WebGLRenderTarget, frame: Frame, { left, top, width, height }: Viewport): void {
    const [across, up] = [target.width / frame.width, target.height / frame.height];
    target.viewport.set(across * left, up * (frame.height - top - height), across * width, up * height).round();
    target.scissor.copy(target.viewport);
    target.scissorTest = true;
  }

  private wipe(target: WebGLRenderTarget | null): void {
    this.renderer.setRenderTarget(target);
    this.renderer.setClearColor(BACKGROUND);
    this.renderer.clear();
  }

  private shade(frame: Frame, quality: Quality, scale: number): void {
    const { picture, camera, width, height } = frame;
    const { faces, shaded } = this.targets[quality];
    this.resize(shaded, frame, scale);
    this.pass(this.shading, shaded, {
      picture: faces.texture,
      depths: faces.depthTexture,
      pixel: [1 / width, 1 / height],
      depthInPixels: ((camera.far - camera.near) * height * camera.zoom) / (camera.top - camera.bottom),
      pairs: picture.isShaded ? QUALITIES[quality].pairs : 0,
    });
  }

  private present(quality: Quality): void {
    const { width, height, texture } = this.targets[quality].shaded;
    const { canvas } = this.gl;
    if (canvas.width !== width || canvas.height !== height) this.renderer.setSize(width, height, false);
    this.pass(this.copying, null, { tDiffuse: texture });
  }

  /** Runs a shader on every pixel of the target, or of the canvas. */
  private pass(material: ShaderMaterial, target: WebGLRenderTarget | null, uniforms: Record<string, unknown>): void {
    setUniforms(material, uniforms);
    this.renderer.setRenderTarget(target);
    new FullScreenQuad(material).render(this.renderer);
  }

  /** Waits, without blocking, until the card has done all that it was given. Resolves with the wait in ms. */
  private async cardIdle(): Promise<number> {
    const { gl } = this;
    const start = performance.now();
    const fence = gl.fenceSync(gl.SYNC_GPU_COMMANDS_COMPLETE, 0);
    gl.flush();
    while (fence && gl.getSyncParameter(fence, gl.SYNC_STATUS) === gl.UNSIGNALED) await pause(2);
    if (!gl.isContextLost()) gl.deleteSync(fence);
    return performance.now() - start;
  }
}
