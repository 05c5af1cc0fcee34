/** Pictures and trends as SVG. Boxes stand in columns, by their distance from the first. */
import type { Arrow, Box, Line, Picture } from "../pipeline/view/picture.js";
import { html, type Markup } from "./markup.js";

const CHARACTER_WIDTH = 7.3;
const CHARACTERS_MAX = 36;
const VALUE_LINES_MAX = 4;
const LINE_HEIGHT = 19;
const PADDING = 10;
const ROW_GAP = 16;
const MARGIN = 14;
/** Between two arrows that join the same boxes. */
const FAN = 30;

interface Placed extends Box {
  readonly column: number;
  x: number;
  y: number;
  width: number;
  readonly height: number;
}

function cut(text: string): string {
  const characters = [...text];
  return characters.length <= CHARACTERS_MAX ? text : `${characters.slice(0, CHARACTERS_MAX - 1).join("")}…`;
}

/** Two values may differ only at their ends, so a long one goes on over further lines. */
function wrapped({ text, isMarked }: Line): Line[] {
  const pieces = text.match(new RegExp(`.{1,${CHARACTERS_MAX}}`, "gsu")) ?? [];
  const texts = [...pieces.slice(0, VALUE_LINES_MAX - 1), pieces.slice(VALUE_LINES_MAX - 1).join("")];
  return texts.filter((one) => one !== "").map((one) => ({ text: one, isMarked }));
}

const widthOf = (text: string): number =>
  [...cut(text)].reduce((sum, one) => sum + (one > "\u2e7f" ? 1.7 : 1), 0) * CHARACTER_WIDTH;

/** What is missing does not pull boxes together. Unconnected parts stand side by side. */
function columnsOf({ boxes, arrows }: Picture): number[] {
  const columns = new Map<number, number>();
  const links = [arrows.filter(({ look }) => look !== "missing"), arrows];
  for (const start of boxes.keys()) {
    if (!columns.has(start)) columns.set(start, 0);
    for (const some of links) {
      for (const [place, column] of columns) {
        for (const { from, to } of some) {
          const other = from === place ? to : to === place ? from : place;
          if (!columns.has(other)) columns.set(other, column + 1);
        }
      }
    }
  }
  return boxes.map((_, place) => columns.get(place) ?? 0);
}

function layOut(picture: Picture, room: number): { placed: Placed[]; width: number; height: number } {
  const columns = columnsOf(picture);
  const boxes = picture.boxes.map((box) => ({ ...box, lines: box.lines.flatMap(wrapped) }));
  const placed = boxes.map(
    (box, place): Placed => ({
      ...box,
      column: columns[place] ?? 0,
      x: 0,
      y: 0,
      width: 0,
      height: PADDING + LINE_HEIGHT * (1 + box.lines.length) + 2,
    }),
  );
  const stacks = [...new Set(columns)]
    .sort((a, b) => a - b)
    .map((column) => placed.filter((box) => box.column === column));
  const heightOf = (stack: readonly Placed[]): number =>
    stack.reduce((sum, box) => sum + box.height + ROW_GAP, -ROW_GAP);
  const height = Math.max(...stacks.map(heightOf)) + 2 * (MARGIN + room);
  let x = MARGIN;
  for (const [column, stack] of stacks.entries()) {
    const width =
      2 * PADDING +
      Math.max(...stack.flatMap(({ title, lines }) => [title, ...lines.map(({ text }) => text)]).map(widthOf));
    let y = (height - heightOf(stack)) / 2;
    for (const box of stack) {
      Object.assign(box, { x, y, width });
      y += box.height + ROW_GAP;
    }
    const leaving = picture.arrows.filter(({ from, to }) => Math.min(columns[from] ?? 0, columns[to] ?? 0) === column);
    x += width + (leaving.length === 0 ? MARGIN : 64 + Math.max(...leaving.map(({ text }) => widthOf(text))));
  }
  return { placed, width: x, height };
}

/** `lane` is its place among the arrows between these two boxes, from their middle. */
function arrowMarkup({ text, look }: Arrow, from: Placed, to: Placed, lane: number): Markup {
  const middle = (box: Placed): number => box.y + box.height / 2 + 4 * lane;
  const [isBack, isSideways, isLoop] = [from.column > to.column, from.column === to.column, from === to];
  const [x1, x2] = [isBack ? from.x : from.x + from.width, isBack || isSideways ? to.x + to.width : to.x];
  const [y1, y2] = isLoop ? [from.y + 2, from.y + 12] : [middle(from), middle(to)];
  const reach = isSideways ? 44 + 12 * lane : (x2 - x1) / 3;
  // One that passes a column goes above it, and a loop above the arrows that leave its box.
  const bend = FAN * lane - (Math.abs(from.column - to.column) > 1 ? 64 : isLoop ? 14 : 0);
  const path = `M${x1} ${y1}C${x1 + reach} ${y1 + bend} ${isSideways ? x2 + reach : x2 - reach} ${y2 + bend} ${x2} ${y2}`;
  const back = isBack || isSideways ? 8 : -8;
  const [x, y] = [
    isSideways ? x1 + 0.75 * reach + 6 + widthOf(text) / 2 : (x1 + x2) / 2,
    (y1 + y2) / 2 + 0.75 * bend + 4,
  ];
  return html`<g class="arrow ${look}"><path d="${path}"/>${look !== "tie" && html`<polygon points="${x2},${y2} ${x2 + back},${y2 - 4} ${x2 + back},${y2 + 4}"/>`}
${text !== "" && html`<rect x="${x - widthOf(text) / 2 - 3}" y="${y - 12}" width="${widthOf(text) + 6}" height="16"/><text x="${x}" y="${y}"><title>${text}</title>${cut(text)}</text>`}</g>`;
}

function boxMarkup({ x, y, width, height, title, lines, look }: Placed): Markup {
  const rows = lines.map(({ text, isMarked }, at) => {
    const top = y + PADDING / 2 + LINE_HEIGHT * (at + 1);
    return html`${isMarked && html`<rect class="mark" x="${x + 4}" y="${top}" width="${width - 8}" height="${LINE_HEIGHT}" rx="3"/>`}<text class="${isMarked && "marked"}" x="${x + PADDING}" y="${top + 14}"><title>${text}</title>${cut(text)}</text>`;
  });
  return html`<g class="box ${look}"><rect x="${x}" y="${y}" width="${width}" height="${height}" rx="8"/><text class="title" x="${x + PADDING}" y="${y + PADDING / 2 + 15}"><title>${title}</title>${cut(title)}</text>${rows}</g>`;
}

export function pictureMarkup(picture: Picture, description: string): Markup {
  const { arrows, boxes } = picture;
  const pair = ({ from, to }: Arrow): string => [from, to].sort().join();
  const lanes = arrows.map((arrow) => {
    const twins = arrows.filter((other) => pair(other) === pair(arrow));
    return twins.indexOf(arrow) - (twins.length - 1) / 2;
  });
  const columns = columnsOf(picture);
  const passes = arrows.some(({ from, to }) => Math.abs((columns[from] ?? 0) - (columns[to] ?? 0)) > 1);
  const { placed, width, height } = layOut(
    picture,
    Math.max(passes ? 36 : 0, ...lanes.map((lane) => FAN * lane * 0.8)),
  );
  // In a fan of like arrows, one label speaks for all.
  const drawn = arrows
    .map((arrow, at) => {
      const alike = arrows.filter(({ text, look }) => text === arrow.text && look === arrow.look);
      const text = alike.length < 3 || alike[alike.length >> 1] === arrow ? arrow.text : "";
      return { ...arrow, text, lane: lanes[at] ?? 0 };
    })
    .sort((a, b) => a.text.length - b.text.length)
    .map((arrow) => arrowMarkup(arrow, placed[arrow.from] as Placed, placed[arrow.to] as Placed, arrow.lane));
  const notes = [
    [...arrows, ...boxes].some(({ look }) => look === "missing") && "Dashed parts are missing.",
    picture.isPartial && "Not all members are drawn.",
  ].filter((note) => note !== false);
  return html`<figure><div class="scroll" tabindex="0"><svg class="picture" role="img" aria-label="${description}" width="${Math.ceil(width)}" height="${height}">${drawn}${placed.map(boxMarkup)}</svg></div>${notes.length > 0 && html`<figcaption>${notes.join(" ")}</figcaption>`}</figure>`;
}

export function trendMarkup(counts: readonly number[]): Markup {
  const [width, height, most] = [90, 24, Math.max(1, ...counts)];
  const points = (counts.length > 1 ? counts : [...counts, ...counts]).map(
    (count, at, all) =>
      `${((at * width) / (all.length - 1)).toFixed(1)},${(height - 2 - (count * (height - 4)) / most).toFixed(1)}`,
  );
  return html`<svg class="trend" role="img" aria-label="from ${counts[0]} to ${counts.at(-1)}" width="${width}" height="${height}"><polyline points="${points.join(" ")}"/></svg>`;
}
