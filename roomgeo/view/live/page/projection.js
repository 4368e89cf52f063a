// Between the room and the screen, for a camera of vtk.js: where the pointer takes it, and which target is under that.
const sum = (a, b, times = 1) => a.map((value, i) => value + times * b[i]);
const dot = (a, b) => a.reduce((total, value, i) => total + value * b[i], 0);
const cross = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];
const unit = a => a.map(value => value / Math.hypot(...a));
// Pixels within which even the smallest thing is hit.
const LEAST_REACH = { point: 13, ring: 6, hull: 3 };
const RADIANS_PER_PIXEL = 0.006;

function toSegment(p, a, b) {
  const along = sum(b, a, -1);
  const share = Math.min(1, Math.max(0, dot(sum(p, a, -1), along) / (dot(along, along) || 1)));
  return Math.hypot(...sum(sum(a, along, share), p, -1));
}

// A point is in the hull of others if no half-plane through it holds them all.
function inHull(p, points) {
  const angles = points.map(([x, y]) => Math.atan2(y - p[1], x - p[0])).sort((a, b) => a - b);
  return angles.every((angle, i) => (angles[i + 1] ?? angles[0] + 2 * Math.PI) - angle < Math.PI);
}

export class Projection {
  constructor(camera, width, height) {
    this.eye = camera.position;
    this.focus = camera.focalPoint;
    this.scale = camera.parallelScale;
    this.ahead = unit(sum(camera.focalPoint, this.eye, -1));
    this.right = unit(cross(this.ahead, camera.viewUp));
    this.up = cross(this.right, this.ahead);
    this.middle = [width / 2, height / 2];
    this.parallel = Boolean(camera.parallelProjection);
    const half = this.parallel ? camera.parallelScale : Math.tan((camera.viewAngle * Math.PI) / 360);
    this.step = (2 * half) / height;
    this.distance = Math.hypot(...sum(camera.focalPoint, this.eye, -1));
  }

  // Metres across a pixel at this depth.
  pixel(depth = this.distance) {
    return this.parallel ? this.step : this.step * depth;
  }

  depth(point) {
    return dot(sum(point, this.eye, -1), this.ahead);
  }

  toScreen(point) {
    const offset = sum(point, this.eye, -1);
    const size = this.pixel(Math.max(this.depth(point), 1e-3));
    return [this.middle[0] + dot(offset, this.right) / size, this.middle[1] - dot(offset, this.up) / size];
  }

  ray([x, y]) {
    const aside = sum(sum([0, 0, 0], this.right, x - this.middle[0]), this.up, this.middle[1] - y);
    if (this.parallel) return { origin: sum(this.eye, aside, this.step), direction: this.ahead };
    return { origin: this.eye, direction: unit(sum(this.ahead, aside, this.step)) };
  }

  // The camera after a drag by so many pixels, round the upright through its focus. It stays above the floor.
  turned([dx, dy]) {
    const [x, y, z] = this.ahead;
    const azimuth = Math.atan2(-y, -x) - dx * RADIANS_PER_PIXEL;
    const elevation = Math.min(1.55, Math.max(0.03, Math.asin(-z) + dy * RADIANS_PER_PIXEL));
    const back = [Math.cos(azimuth) * Math.cos(elevation), Math.sin(azimuth) * Math.cos(elevation), Math.sin(elevation)];
    return { position: sum(this.focus, back, this.distance), viewUp: [0, 0, 1] };
  }

  panned([dx, dy]) {
    const shift = sum(sum([0, 0, 0], this.right, -dx * this.pixel()), this.up, dy * this.pixel());
    return { position: sum(this.eye, shift), focalPoint: sum(this.focus, shift) };
  }

  // What is at this pixel stays there.
  zoomed(p, factor) {
    const { position, focalPoint } = this.panned(sum(p, this.middle, -1).map(offset => offset * (factor - 1)));
    if (this.parallel) return { position, focalPoint, parallelScale: this.scale * factor };
    return { position: sum(focalPoint, this.ahead, -this.distance * factor), focalPoint };
  }

  hits(target, p) {
    const points = target.points.map(point => this.toScreen(point));
    const least = LEAST_REACH[target.ring ? "ring" : points.length > 1 ? "hull" : "point"];
    const reach = Math.max(least, target.reach / this.pixel(this.depth(target.points[0])));
    const near = points.some((a, i) => toSegment(p, a, points.at(i - 1)) <= reach);
    return near || (!target.ring && points.length > 2 && inHull(p, points));
  }

  targetAt(targets, p) {
    const depth = ({ points }) => points.reduce((total, point) => total + this.depth(point), 0) / points.length;
    const hit = targets.filter(target => (this.parallel || depth(target) > 0) && this.hits(target, p));
    return hit.sort((a, b) => a.rank - b.rank || depth(a) - depth(b))[0];
  }
}
