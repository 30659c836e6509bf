"use strict";
// Draws the pictures of a frame, for the live view and for the report.
function drawPicture(canvas, { frame: [left, bottom, width, height], columns, tiles, lines, strokes, dots, palette }) {
  const scale = 960 / Math.max(width, height);
  [canvas.width, canvas.height] = [width, height].map((side) => Math.max(8, Math.round(side * scale)));
  const pen = canvas.getContext("2d");
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.setTransform(canvas.width / width, 0, 0, -canvas.height / height, 0, canvas.height);
  pen.translate(-left, -bottom);
  if (columns > 0 && tiles.length >= columns) {
    const image = new ImageData(columns, Math.floor(tiles.length / columns));
    tiles.forEach((tile, at) => image.data.set([palette[tile] >> 16, (palette[tile] >> 8) & 255, palette[tile] & 255, 255], 4 * at));
    const sheet = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
    sheet.getContext("2d").putImageData(image, 0, 0);
    pen.imageSmoothingEnabled = false;
    pen.drawImage(sheet, left, bottom, width, height);
  }
  Object.assign(pen, { strokeStyle: "#0004", lineWidth: 1 / scale });
  pen.beginPath();
  for (const [x, y, toX, toY] of lines) {
    pen.moveTo(x, y);
    pen.lineTo(toX, toY);
  }
  pen.stroke();
  const styles = palette.map((colour) => `#${colour.toString(16).padStart(6, "0")}`);
  for (const [[x, y, toX, toY], breadth, colour] of strokes) {
    Object.assign(pen, { strokeStyle: styles[colour], lineWidth: Math.max(breadth, 1 / scale), lineCap: "round" });
    pen.beginPath();
    pen.moveTo(x, y);
    pen.lineTo(toX, toY);
    pen.stroke();
  }
  for (const [x, y, diameter, colour] of dots) {
    pen.fillStyle = styles[colour];
    pen.beginPath();
    pen.arc(x, y, Math.max(diameter / 2, 1 / scale), 0, 2 * Math.PI);
    pen.fill();
  }
}

function showPictures(holder, pictures) {
  while (holder.children.length > pictures.length) holder.lastChild.remove();
  pictures.forEach((picture, index) => {
    const box = holder.children[index] ?? holder.appendChild(document.createElement("div"));
    if (!box.firstChild) box.append(document.createElement("canvas"), document.createElement("small"));
    Object.assign(box.firstChild, { role: "img", ariaLabel: `The space of ${picture.title}` });
    drawPicture(box.firstChild, picture);
    box.lastChild.textContent = [pictures.length > 1 && `${picture.title}.`, picture.note].filter(Boolean).join(" ");
  });
}
