// Paints lines and areas on canvas tiles. Positions are in Web Mercator, from 0 to 1 across the world.
const TILE_PX = 256;
const MARGIN_PX = 64; // Wider than any line.

export const mercatorX = (lon) => lon / 360 + 0.5;
export const mercatorY = (lat) => 0.5 - Math.asinh(Math.tan((Math.max(-86, Math.min(86, lat)) * Math.PI) / 180)) / (2 * Math.PI);

// Project a flat list of longitudes and latitudes, and find its bounds.
export function shapeOf(degrees) {
  const points = new Float64Array(degrees.length);
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  for (let at = 0; at < points.length; at += 2) {
    const x = (points[at] = mercatorX(degrees[at]));
    const y = (points[at + 1] = mercatorY(degrees[at + 1]));
    left = Math.min(left, x);
    right = Math.max(right, x);
    top = Math.min(top, y);
    bottom = Math.max(bottom, y);
  }
  return { points, left, top, right, bottom };
}

// A layer whose tiles are drawn by `paint`, which is given the zoom and the functions `cover`, `fill` and `stroke`.
export function paintedLayer(paint) {
  const layer = L.gridLayer({ pane: "base", zIndex: 1 });
  layer.createTile = (tile) => {
    const canvas = document.createElement("canvas");
    const ratio = Math.min(2, Math.ceil(devicePixelRatio));
    canvas.width = canvas.height = TILE_PX * ratio;
    const context = Object.assign(canvas.getContext("2d"), { lineJoin: "round", lineCap: "round" });
    context.scale(ratio, ratio);
    paint(tile.z, {
      cover(fillStyle, globalAlpha = 1) {
        Object.assign(context, { fillStyle, globalAlpha }).fillRect(0, 0, TILE_PX, TILE_PX);
        context.globalAlpha = 1;
      },
      fill: (shapes, fillStyle) => Object.assign(context, { fillStyle }).fill(pathOf(shapes, tile), "evenodd"),
      stroke: (shapes, strokeStyle, lineWidth) => Object.assign(context, { strokeStyle, lineWidth }).stroke(pathOf(shapes, tile)),
    });
    return canvas;
  };
  return layer;
}

function pathOf(shapes, tile) {
  const path = new Path2D();
  const scale = TILE_PX * 2 ** tile.z;
  const top = tile.y * TILE_PX;
  const misses = (from, to) => to < -MARGIN_PX || from > TILE_PX + MARGIN_PX;
  // A shape that crosses the date line runs on into the next copy of the world.
  for (const left of [-scale, 0, scale].map((shift) => tile.x * TILE_PX + shift)) {
    for (const shape of shapes) {
      if (misses(shape.left * scale - left, shape.right * scale - left) || misses(shape.top * scale - top, shape.bottom * scale - top)) continue;
      trace(path, shape.points, scale, left, top);
    }
  }
  return path;
}

// Add a line to a path, without the points that are too close together or too far off the tile to make a difference.
function trace(path, points, scale, left, top) {
  const far = TILE_PX + MARGIN_PX;
  const sidesOff = (x, y) => (x < -MARGIN_PX ? 1 : x > far ? 2 : 0) | (y < -MARGIN_PX ? 4 : y > far ? 8 : 0);
  let lastX = points[0] * scale - left;
  let lastY = points[1] * scale - top;
  path.moveTo(lastX, lastY);
  for (let at = 2; at < points.length; at += 2) {
    const x = points[at] * scale - left;
    const y = points[at + 1] * scale - top;
    if (at + 2 < points.length) {
      if (Math.abs(x - lastX) + Math.abs(y - lastY) < 1) continue;
      if (sidesOff(lastX, lastY) & sidesOff(x, y) & sidesOff(points[at + 2] * scale - left, points[at + 3] * scale - top)) continue;
    }
    path.lineTo((lastX = x), (lastY = y));
  }
}
