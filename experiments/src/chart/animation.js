// Saves frames as an animated GIF, which plays wherever a picture can be shown.

const ANIMATION_SIDE = 600;
const HUNDREDTHS_A_FRAME = 12;

// The 256 most frequent colours, and the nearest of them for each pixel. So flat areas keep their exact colour.
function indexColours({ data }) {
  const [pixels, counts] = [new Uint32Array(data.length / 4), new Map()];
  for (let at = 0; at < pixels.length; at++) pixels[at] = (data[4 * at] << 16) | (data[4 * at + 1] << 8) | data[4 * at + 2];
  for (let at = 0, end = 0; at < pixels.length; at = end) {
    while (pixels[end] === pixels[at]) end++;
    counts.set(pixels[at], (counts.get(pixels[at]) ?? 0) + end - at);
  }
  let colours = [...counts.keys()].sort((a, b) => counts.get(b) - counts.get(a));
  // Of many colours, those that are much like a more frequent one give way, so that rare hues keep a place.
  for (const mask of [0xf8f8f8, 0xf0f0f0, 0xe0e0e0]) {
    const seen = new Set();
    if (colours.length > 256) colours = colours.filter((colour, rank) => seen.size < seen.add(colour & mask).size || rank < 32);
  }
  const table = colours.slice(0, 256).map((colour) => [colour >> 16, (colour >> 8) & 255, colour & 255]);
  const nearest = new Map();
  for (const colour of counts.keys()) {
    let [best, least] = [0, Infinity];
    table.forEach((entry, index) => {
      const distance = (entry[0] - (colour >> 16)) ** 2 + (entry[1] - ((colour >> 8) & 255)) ** 2 + (entry[2] - (colour & 255)) ** 2;
      if (distance < least) [best, least] = [index, distance];
    });
    nearest.set(colour, best);
  }
  const bytes = new Uint8Array(768);
  bytes.set(table.flat());
  return [bytes, new Uint8Array(pixels.map((colour) => nearest.get(colour)))];
}

// GIF's LZW for 8 bits a pixel, in blocks of at most 255 bytes.
function compress(indices) {
  const [CLEAR, END, FULL] = [256, 257, 4096];
  const [bytes, known] = [[], new Map()];
  let [buffer, bits, width, next, prefix] = [0, 0, 9, END + 1, indices[0]];
  const put = (code) => {
    buffer |= code << bits;
    for (bits += width; bits >= 8; bits -= 8, buffer >>= 8) bytes.push(buffer & 255);
    // The reader adds to its table one code later, and widens its codes then.
    if (next >= 1 << width && width < 12) width++;
  };
  put(CLEAR);
  for (let at = 1; at < indices.length; at++) {
    const key = (prefix << 8) | indices[at];
    const code = known.get(key);
    if (code !== undefined) {
      prefix = code;
      continue;
    }
    put(prefix);
    prefix = indices[at];
    if (next < FULL) {
      known.set(key, next++);
    } else {
      put(CLEAR);
      known.clear();
      [width, next] = [9, END + 1];
    }
  }
  put(prefix);
  put(END);
  if (bits > 0) bytes.push(buffer);
  const blocks = [8];
  for (let at = 0; at < bytes.length; at += 255) blocks.push(Math.min(255, bytes.length - at), ...bytes.slice(at, at + 255));
  blocks.push(0);
  return new Uint8Array(blocks);
}

// The pictures of a frame stand side by side, zoomed as they are in `holder`. `button` shows the progress.
async function saveAnimation(name, frames, holder, button) {
  frames = frames.filter((frame) => frame.pictures.length > 0);
  if (frames.length === 0) return;
  const [label, views, part] = [button.textContent, viewsIn(holder), newCanvas(1, 1)];
  const draw = (picture, index) => drawPicture(part, picture, { zoom: 1, ...views[index], mark: null }, ANIMATION_SIDE);
  const sizes = frames.at(-1).pictures.map((picture, index) => (draw(picture, index), [part.width, part.height]));
  const [width, height] = [sizes.reduce((sum, [own]) => sum + own, 0), Math.max(...sizes.map(([, own]) => own)) + 22];
  const pen = newCanvas(width, height).getContext("2d", { willReadFrequently: true });
  const [bytes, pair] = [(...values) => new Uint8Array(values), (number) => [number & 255, number >> 8]];
  const size = [...pair(width), ...pair(height)];
  // The header, and the extension that makes it repeat.
  const parts = ["GIF89a", bytes(...size, 0x70, 0, 0, 0x21, 0xff, 11), "NETSCAPE2.0", bytes(3, 1, 0, 0, 0)];
  button.disabled = true;
  for (const [done, { step, pictures }] of frames.entries()) {
    Object.assign(pen, { fillStyle: "#fff" }).fillRect(0, 0, width, height);
    let left = 0;
    pictures.forEach((picture, index) => {
      draw(picture, index);
      pen.drawImage(part, left, 0);
      left += part.width;
    });
    Object.assign(pen, { fillStyle: "#222", font: "14px Helvetica, Arial, sans-serif" }).fillText(`Step ${step}`, 4, height - 6);
    const [table, indices] = indexColours(pen.getImageData(0, 0, width, height));
    // Its delay, and an image with a table of its own.
    parts.push(bytes(0x21, 0xf9, 4, 0, ...pair(HUNDREDTHS_A_FRAME), 0, 0, 0x2c, 0, 0, 0, 0, ...size, 0x87), table, compress(indices));
    button.textContent = `${done + 1} of ${frames.length}`;
    await new Promise((resume) => setTimeout(resume));
  }
  Object.assign(button, { disabled: false, textContent: label });
  save(name, "image/gif", new Blob([...parts, bytes(0x3b)]));
}
