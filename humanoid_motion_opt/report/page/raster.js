// Shaded triangles with a depth buffer. A robot's PC or a remote desktop may have no WebGL.

class Raster {
  constructor() {
    this.canvas = document.createElement("canvas");
  }

  clear(width, height) {
    if (this.image?.width !== width || this.image.height !== height) {
      Object.assign(this.canvas, { width, height });
      this.image = new ImageData(width, height);
      this.pixels = new Uint32Array(this.image.data.buffer);
      this.nearness = new Float32Array(width * height);
    }
    this.pixels.fill(0);
    this.nearness.fill(-Infinity);
  }

  /** `points` holds x, y and nearness in pixels, and `paint` maps a face's light to its pixel. */
  draw(points, faces, paint) {
    for (let face = 0; face < faces.length; face += 3) {
      let a = 3 * faces[face],
        b = 3 * faces[face + 1],
        c = 3 * faces[face + 2],
        swap;
      if (points[a + 1] > points[b + 1]) ((swap = a), (a = b), (b = swap));
      if (points[b + 1] > points[c + 1]) ((swap = b), (b = c), (c = swap));
      if (points[a + 1] > points[b + 1]) ((swap = a), (a = b), (b = swap));
      this.triangle(points, a, b, c, paint);
    }
  }

  /** The corners a, b and c run from the top down. */
  triangle(points, a, b, c, paint) {
    const { pixels, nearness } = this,
      { width, height } = this.image;
    const x = points[a],
      y = points[a + 1],
      z = points[a + 2];
    const bx = points[b] - x,
      by = points[b + 1] - y,
      bz = points[b + 2] - z;
    const cx = points[c] - x,
      cy = points[c + 1] - y,
      cz = points[c + 2] - z;
    const area = bx * cy - cx * by;
    if (!area) return;
    const perX = (bz * cy - cz * by) / area,
      perY = (cz * bx - bz * cx) / area;
    // The light comes from the upper left, in front.
    const light = (0.35 * perX + 0.55 * perY + 0.76) / Math.sqrt(perX * perX + perY * perY + 1);
    const pixel = paint(light);
    for (let row = Math.max(Math.ceil(y), 0); row < y + cy && row < height; row++) {
      const down = row - y;
      const long = (cx * down) / cy;
      const short = down < by ? (bx * down) / by : bx + ((cx - bx) * (down - by)) / (cy - by);
      const stop = Math.min(x + Math.max(long, short), width);
      for (
        let column = Math.max(Math.ceil(x + Math.min(long, short)), 0);
        column < stop;
        column++
      ) {
        const near = z + perX * (column - x) + perY * down,
          index = row * width + column;
        if (near > nearness[index]) {
          nearness[index] = near;
          pixels[index] = pixel;
        }
      }
    }
  }

  finish() {
    this.canvas.getContext("2d").putImageData(this.image, 0, 0);
    return this.canvas;
  }
}

/** A `paint` for `Raster.draw`, from [r, g, b] in rising light. */
function paintOf(shades) {
  const pixels = new Uint32Array(Uint8Array.from(shades.flatMap((rgb) => [...rgb, 255])).buffer);
  return (light) => pixels[light > 0 ? (light * (pixels.length - 1)) | 0 : 0];
}
