"use strict";
// Draws the pictures of a frame, for the live view and for the report.

function save(name, type, content) {
  const href = URL.createObjectURL(new Blob([content], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

const styleOf = (colour) => `#${colour.toString(16).padStart(6, "0")}`;
const newCanvas = (width, height) => Object.assign(document.createElement("canvas"), { width, height });

// In a square from -1 to 1, upright. A heading turns the top of a shape towards it.
const SHAPES = new Map(Object.entries({
  circle: "M1 0A1 1 0 1 0 -1 0A1 1 0 1 0 1 0",
  square: "M-.85 -.85H.85V.85H-.85Z",
  triangle: "M0 1L-.95 -.75H.95Z",
  diamond: "M0 1L-.8 0L0 -1L.8 0Z",
  star: "M0 1L.24 .32L.95 .31L.38 -.12L.59 -.81L0 -.4L-.59 -.81L-.38 -.12L-.95 .31L-.24 .32Z",
  cross: "M-.3 1H.3V.3H1V-.3H.3V-1H-.3V-.3H-1V.3H-.3Z",
  arrow: "M0 1L.7 -.9L0 -.45L-.7 -.9Z",
  person: "M.28 .72A.28 .28 0 1 0 -.28 .72A.28 .28 0 1 0 .28 .72M-.5 .38H.5V-.3H.3V-1H.05V-.35H-.05V-1H-.3V-.3H-.5Z",
  house: "M0 1L1 .1H.7V-.9H-.7V.1H-1Z",
}).map(([name, outline]) => [name, new Path2D(outline)]));
const shapeOf = (name) => SHAPES.get(name) ?? SHAPES.get("circle");

const sheets = new WeakMap();

const ROW_PITCH = Math.sqrt(3) / 2;
const HEXAGON = [[0, 2], [-1, 1], [-1, -1], [0, -2], [1, -1], [1, 1]].map(([x, y]) => [x / 2, (y * ROW_PITCH) / 3]);

// Draws those that are on the canvas.
function drawHexagons(pen, { columns, tiles }, pixel, styles) {
  const inverse = pen.getTransform().inverse();
  const [low, high] = [{ x: 0, y: pen.canvas.height }, { x: pen.canvas.width, y: 0 }].map((corner) => inverse.transformPoint(corner));
  const span = (from, to, count) => [Math.max(0, Math.floor(from) - 1), Math.min(count, Math.ceil(to) + 1)];
  const [[left, right], [bottom, top]] = [span(low.x, high.x, columns), span(low.y / ROW_PITCH, high.y / ROW_PITCH, tiles.length / columns)];
  Object.assign(pen, { lineWidth: pixel, lineJoin: "round" });
  for (let row = bottom; row < top; row++) {
    for (let column = left; column < right; column++) {
      pen.beginPath();
      for (const [x, y] of HEXAGON) pen.lineTo(column + (row % 2) / 2 + x, row * ROW_PITCH + y);
      pen.closePath();
      pen.fillStyle = styles[tiles[row * columns + column]];
      pen.strokeStyle = pixel < 1 / 12 ? "#0002" : pen.fillStyle;
      pen.fill();
      pen.stroke();
    }
  }
}

// Each draws one kind of mark, in the units of the space, of which `pixel` is one on the canvas. Later ones lie on top.
const LAYERS = [
  function tiles(pen, picture, pixel, styles) {
    const { frame, columns, tiles, palette } = picture;
    if (!(columns > 0 && tiles.length >= columns)) return;
    // A hexagon of a few pixels looks like a square, which is much faster to draw.
    if (picture.hexagonal && pixel < 1 / 6) return drawHexagons(pen, picture, pixel, styles);
    if (sheets.get(pen)?.tiles !== tiles) {
      const image = new ImageData(columns, Math.floor(tiles.length / columns));
      tiles.forEach((tile, at) => image.data.set([palette[tile] >> 16, (palette[tile] >> 8) & 255, palette[tile] & 255, 255], 4 * at));
      sheets.set(pen, Object.assign(newCanvas(image.width, image.height), { tiles }));
      sheets.get(pen).getContext("2d").putImageData(image, 0, 0);
    }
    pen.imageSmoothingEnabled = false;
    pen.drawImage(sheets.get(pen), ...frame);
  },
  function polygons(pen, { polygons = [] }, pixel, styles) {
    Object.assign(pen, { strokeStyle: "#0005", lineWidth: pixel, lineJoin: "round" });
    for (const [rings, colour] of polygons) {
      pen.beginPath();
      for (const ring of rings) {
        ring.forEach(([x, y], index) => (index ? pen.lineTo(x, y) : pen.moveTo(x, y)));
        pen.closePath();
      }
      pen.fillStyle = styles[colour];
      pen.fill("evenodd");
      pen.stroke();
    }
  },
  function lines(pen, { lines }, pixel) {
    Object.assign(pen, { strokeStyle: "#0004", lineWidth: pixel });
    pen.beginPath();
    for (const [x, y, toX, toY] of lines) {
      pen.moveTo(x, y);
      pen.lineTo(toX, toY);
    }
    pen.stroke();
  },
  function strokes(pen, { strokes }, pixel, styles) {
    for (const [[x, y, toX, toY], breadth, colour] of strokes) {
      Object.assign(pen, { strokeStyle: styles[colour], lineWidth: Math.max(breadth, pixel), lineCap: "round" });
      pen.beginPath();
      pen.moveTo(x, y);
      pen.lineTo(toX, toY);
      pen.stroke();
    }
  },
  function dots(pen, { dots, outlines = [], shapes }, pixel, styles) {
    const [outlineOf, base] = [new Map(outlines.map((outline) => [outline[0], outline])), pen.getTransform()];
    dots.forEach(([x, y, diameter, colour], index) => {
      const [radius, [, shape, degrees = null] = []] = [Math.max(diameter / 2, pixel), outlineOf.get(index)];
      const turn = degrees === null ? 0 : ((degrees - 90) * Math.PI) / 180;
      const [cos, sin] = [radius * Math.cos(turn), radius * Math.sin(turn)];
      pen.setTransform(base);
      pen.transform(cos, sin, -sin, cos, x, y);
      pen.fillStyle = styles[colour];
      pen.fill(shapeOf(shapes?.[shape]));
    });
    pen.setTransform(base);
  },
];

// The part of a picture that is seen: as much as fits, with `centre` as near to its middle as the edges allow.
function visible({ frame }, { zoom, centre }) {
  const sizes = frame.slice(2).map((side) => side / zoom);
  const corner = sizes.map((size, axis) =>
    Math.max(frame[axis], Math.min((centre?.[axis] ?? -Infinity) - size / 2, frame[axis] + frame[axis + 2] - size)));
  return [...corner, ...sizes];
}

// `side` is the longer one of the canvas. The view's `mark` gets a ring.
function drawPicture(canvas, picture, view, side = 960) {
  const [left, bottom, width, height] = visible(picture, view);
  const scale = side / Math.max(width, height);
  [canvas.width, canvas.height] = [width, height].map((length) => Math.max(8, Math.round(length * scale)));
  const pen = canvas.getContext("2d");
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.setTransform(canvas.width / width, 0, 0, -canvas.height / height, 0, canvas.height);
  pen.translate(-left, -bottom);
  const styles = picture.palette.map(styleOf);
  for (const layer of LAYERS) layer(pen, picture, 1 / scale, styles);
  if (!view.mark) return;
  const [x, y, diameter = picture.columns ? 1 : 0] = view.mark;
  pen.beginPath();
  pen.arc(x, y, diameter / 2 + 14 / scale, 0, 2 * Math.PI);
  for (const [strokeStyle, breadth] of [["#fff", 9], ["#d5006d", 4]]) Object.assign(pen, { strokeStyle, lineWidth: breadth / scale }).stroke();
}

function legendParts({ label, colours, shape, is_range }) {
  const canvas = newCanvas(is_range ? 96 : 28 * colours.length, 28);
  const pen = canvas.getContext("2d");
  if (is_range) {
    pen.fillStyle = pen.createLinearGradient(0, 0, 96, 0);
    colours.forEach((colour, index) => pen.fillStyle.addColorStop(index / Math.max(1, colours.length - 1), styleOf(colour)));
    pen.fillRect(0, 0, 96, 28);
    return [`${label} from 0`, canvas, "to 1"];
  }
  colours.forEach((colour, index) => {
    pen.setTransform(13, 0, 0, -13, 14 + 28 * index, 14);
    Object.assign(pen, { fillStyle: styleOf(colour), strokeStyle: "#0008", lineWidth: 0.1 }).fill(shapeOf(shape));
    pen.stroke(shapeOf(shape));
  });
  return [canvas, label];
}

// One picture with its legend, which can be zoomed and dragged.
class PictureView {
  constructor({ onPick, beforeDraw }) {
    const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
    Object.assign(this, { zoom: 1, centre: null, mark: null, beforeDraw });
    [this.canvas, this.legend, this.note] = [element("canvas", { role: "img" }), element("span", { className: "legend" }), element("small")];
    const [keys, buttons] = [element("div", { className: "keys" }), element("span", { className: "zoom" })];
    for (const [textContent, title, factor] of [["+", "Zoom in", 2], ["−", "Zoom out", 0.5], ["Fit", "Show all", 0]]) {
      buttons.append(element("button", { textContent, title, onclick: () => this.magnify(factor, this.mark) }));
    }
    keys.append(buttons, this.legend);
    this.node = element("div", { view: this });
    this.node.append(this.canvas, keys, this.note);
    // The wheel alone scrolls the page, until the picture is zoomed.
    this.canvas.addEventListener("wheel", (event) => {
      if (this.zoom === 1 && !event.ctrlKey) return;
      event.preventDefault();
      this.magnify(event.deltaY < 0 ? 1.25 : 0.8, this.pointOf(event));
    }, { passive: false });
    let drag = null;
    this.canvas.onpointerdown = (event) => (drag = { held: this.pointOf(event), x: event.clientX, y: event.clientY, moved: false });
    this.canvas.onpointermove = (event) => {
      if (!drag || !event.buttons) return;
      drag.moved ||= Math.hypot(event.clientX - drag.x, event.clientY - drag.y) > 4;
      if (!drag.moved) return;
      const point = this.pointOf(event);
      this.centre = this.middle().map((middle, axis) => middle + drag.held[axis] - point[axis]);
      this.draw();
    };
    this.canvas.onclick = (event) => {
      // Small agents are hard to hit, but the cell beside one must stay within reach.
      const reach = (6 * visible(this.picture, this)[2]) / this.canvas.clientWidth;
      if (!drag?.moved) onPick?.(this, this.pointOf(event), this.picture.columns ? 0 : reach);
      drag = null;
    };
  }

  middle() {
    const [left, bottom, width, height] = visible(this.picture, this);
    return [left + width / 2, bottom + height / 2];
  }

  pointOf({ clientX, clientY }) {
    const [[left, bottom, width, height], box] = [visible(this.picture, this), this.canvas.getBoundingClientRect()];
    return [left + (width * (clientX - box.left)) / box.width, bottom + (height * (box.bottom - clientY)) / box.height];
  }

  // `anchor` stays where it is on the screen.
  magnify(factor, anchor) {
    const [zoom, middle] = [Math.min(256, Math.max(1, this.zoom * factor)), this.middle()];
    this.centre = middle.map((own, axis) => (anchor ? anchor[axis] + ((own - anchor[axis]) * this.zoom) / zoom : own));
    this.zoom = zoom;
    this.draw();
  }

  draw() {
    this.beforeDraw?.(this);
    this.canvas.classList.toggle("zoomed", this.zoom > 1);
    drawPicture(this.canvas, this.picture, this);
  }

  show(picture, isTitled) {
    if (JSON.stringify(picture.legend) !== JSON.stringify(this.picture?.legend)) {
      this.legend.replaceChildren(...(picture.legend ?? []).map((entry) => {
        const key = document.createElement("span");
        key.append(...legendParts(entry));
        return key;
      }));
    }
    this.picture = picture;
    this.canvas.ariaLabel = `The space of ${picture.title}`;
    this.note.textContent = [isTitled && `${picture.title}.`, picture.note].filter(Boolean).join(" ");
    this.draw();
  }
}

const viewsIn = (holder) => [...holder.children].map((node) => node.view);

function showPictures(holder, pictures, hooks = {}) {
  while (holder.children.length > pictures.length) holder.lastChild.remove();
  pictures.forEach((picture, index) => {
    const { view } = holder.children[index] ?? holder.appendChild(new PictureView(hooks).node);
    view.show(picture, pictures.length > 1);
  });
}
