/* GLSL, after three's own declarations. Colours stay in sRGB throughout, so an unshaded pixel is exactly a colour of the legend. */
import { SHADE } from "./palette.js";
import { CUT_FLAG, ROW_FACES } from "./types.js";

/** There are no attributes: vertex 4 f + c is corner c of face f, whose data lie in textures. */
export const FACE_VERTEX = `
uniform usampler2D cells;
uniform sampler2D values;
uniform isampler2D displacements;
uniform vec3 corners[4], dims, spacing;
uniform float cellSize, displacementScale;
uniform vec2 range;
uniform bool isByNode;
out float share;
out vec2 place;
flat out uint flags;

void main() {
  int face = gl_VertexID >> 2, corner = gl_VertexID & 3;
  ivec2 ofFace = ivec2(face & ${ROW_FACES - 1}, face >> ${Math.log2(ROW_FACES)});
  ivec2 ofCorner = ivec2(4 * ofFace.x + corner, ofFace.y);
  uvec4 cell = texelFetch(cells, ofFace, 0);
  vec3 point = (min((vec3(cell.xyz) + corners[corner]) * cellSize, dims) - 0.5 * dims) * spacing;
  if (displacementScale != 0.0) point += displacementScale * vec3(texelFetch(displacements, ofCorner, 0).xyz);
  float value = texelFetch(values, isByNode ? ofCorner : ofFace, 0).r;
  bool isNumber = (floatBitsToUint(value) & 0x7fffffffu) <= 0x7f800000u;
  share = range.y > range.x ? (value - range.x) / (range.y - range.x) : 0.5 + sign(value - range.x);
  share = isNumber ? clamp(share, -1e4, 1e4) : -1e30;
  place = vec2(corner & 1, corner >> 1);
  flags = cell.w;
  gl_Position = projectionMatrix * (viewMatrix * vec4(point, 1.0));
}`;

/** Alpha is 0 on a cut, which is never shaded. */
export const FACE_FRAGMENT = `
uniform sampler2D palette;
uniform vec3 markColours[4], noValueColour;
uniform float light;
in float share;
in vec2 place;
flat in uint flags;
out vec4 colour;

void main() {
  int nearestCorner = int(place.x > 0.5) + 2 * int(place.y > 0.5);
  int mark = int(flags >> (3 * nearestCorner)) & 7;
  int entries = textureSize(palette, 0).x;
  int entry = min(int(clamp(share, 0.0, 1.0) * float(entries)), entries - 1);
  vec3 paint = share < -1e5 ? noValueColour : texelFetch(palette, ivec2(entry, 0), 0).rgb;
  if (mark > 0) paint = markColours[mark - 1];
  colour = (flags & ${CUT_FLAG}u) != 0u ? vec4(paint, 0.0) : vec4(light * paint, 1.0);
}`;

/** Darkens what lies behind its surroundings. Neighbours are taken in opposite pairs, so a plane keeps its colour. */
export const SHADE_FRAGMENT = `
uniform sampler2D picture, depths;
uniform vec2 pixel;
uniform float depthInPixels;
uniform int pairs;
in vec2 vUv;

void main() {
  vec4 paint = texture(picture, vUv);
  float depth = texture(depths, vUv).r, hollow = 0.0;
  if (depth < 1.0) {
    for (int pair = 0; pair < pairs; pair++) {
      float radius = 1.5 + 14.0 * pow(float(pair) / float(pairs), 1.5), angle = 2.4 * float(pair);
      vec2 away = radius * pixel * vec2(cos(angle), sin(angle));
      vec2 rise = depth - vec2(textureLod(depths, vUv + away, 0.0).r, textureLod(depths, vUv - away, 0.0).r);
      rise = max(rise * depthInPixels / radius, -4.0);
      hollow += smoothstep(0.4, 3.0, rise.x + rise.y) / float(pairs);
    }
  }
  gl_FragColor = vec4(paint.rgb * mix(1.0, ${SHADE.hollow}, paint.a * min(1.6 * hollow, 1.0)), 1.0);
}`;
